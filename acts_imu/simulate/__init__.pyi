from .day import write_day as write_day
from .script import Simulation as Simulation
