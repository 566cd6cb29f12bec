"""How the library says that something is wrong."""

import warnings
from collections.abc import Callable

Progress = Callable[[float], None]
"""Called now and then with the share of the work that is done, from 0 to 1."""


class InputError(ValueError):
    """Wrong input. The message names the file, the cause and the way out."""


class ActsWarning(UserWarning):
    """Something the user should know about a result that was still produced."""


def warn(message: str) -> None:
    warnings.warn(message, ActsWarning, stacklevel=3)
