from .correlation import ncc as ncc
from .rescoring import likeness as likeness
