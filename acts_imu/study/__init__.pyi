from .running import Study as Study
from .running import run as run
