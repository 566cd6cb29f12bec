"""The sub-phases of a task, in shares of its duration so that they hold at any speed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Gaussian(NamedTuple):
    height: float  # in the unit of the resultant
    centre: float
    width: float  # the standard deviation

    def at(self, shares: np.ndarray) -> np.ndarray:
        return self.height * np.exp(-0.5 * ((shares - self.centre) / self.width) ** 2)


@dataclass(frozen=True)
class Phases:
    borders: tuple[float, ...] = (0.0, 1.0)  # rising; one more than there are phases
    gaussians: tuple[Gaussian, ...] = ()  # the largest area within the task first
    r_squared: float = 0.0  # of their sum against the resultant

    @property
    def count(self) -> int:
        return len(self.borders) - 1
