from .model.errors import ActsWarning as ActsWarning
from .model.errors import InputError as InputError
from .store.sources import read as read

__version__: str
