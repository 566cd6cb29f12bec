from .labelling import label as label
from .training import Training as Training
from .training import train as train
