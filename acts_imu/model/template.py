"""A task as it was shown, with all that a search needs to find it again."""

from __future__ import annotations

import html
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from acts_imu.model.channels import Channel, devices_of
from acts_imu.model.errors import InputError
from acts_imu.model.phases import Phases

POINTS = 1000  # every repetition is stretched to this many before averaging (Lemmens et al.)


@dataclass(frozen=True)
class Preparation:
    """How repetitions and recordings alike are filtered before they are compared."""

    rate_hz: float = 16.0  # keeps all that the low-pass leaves, and brushing at up to 6 Hz
    cutoff_hz: float = 2.5  # Lemmens et al.
    order: int = 4  # Lemmens et al.


class Example(NamedTuple):
    """One stretch of movement, unfiltered, in the template's channels."""

    values: np.ndarray  # (time, channel)
    rate_hz: float
    person: int = 0  # tells the people of a generic template apart
    review: str = ""  # identifies the reviewed event it came from, if it did

    @property
    def duration_s(self) -> float:
        return len(self.values) / self.rate_hz


@dataclass(frozen=True, eq=False, repr=False)
class Template:
    """Made by `build_template`. `name`, `devices`, `duration_s` and `threshold` are public."""

    name: str
    channels: tuple[Channel, ...]
    repetitions: tuple[Example, ...]
    counterexamples: tuple[Example, ...] = ()  # look-alikes known not to be the task
    preparation: Preparation = field(default_factory=Preparation)
    gravity_removed: frozenset[str] = frozenset()
    cycle_s: float | None = None  # the period, if the task is cyclic
    # The rest follows from the above.
    mean: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))  # (POINTS, channel)
    resultant: np.ndarray = field(default_factory=lambda: np.empty(0))  # what the phases model
    phases: Phases = field(default_factory=Phases)
    likeness: tuple[float, ...] = ()  # each repetition's score against the others
    threshold: float = 1.0
    review: str = ""  # a digest of the last review that it learnt from
    previous: Template | None = None  # as it was before the last refinement

    @property
    def devices(self) -> tuple[str, ...]:
        return devices_of(self.channels)

    @property
    def duration_s(self) -> float:
        return float(np.median([example.duration_s for example in self.repetitions]))

    @property
    def people(self) -> int:
        return len({example.person for example in self.repetitions})

    def __repr__(self) -> str:
        return (
            f"<Template {self.name!r}: {len(self.repetitions)} repetitions of "
            f"{self.duration_s:.1f} s, {self.phases.count} phases, threshold {self.threshold:.2f}>"
        )

    def _repr_html_(self) -> str:
        """The mean resultant with its phase borders, for notebooks."""
        heights = self.resultant[::4] / (self.resultant.max(initial=0) or 1)
        across = np.linspace(0, 400, len(heights))
        points = " ".join(f"{x:.0f},{88 - 86 * y:.1f}" for x, y in zip(across, heights))
        borders = "".join(f"M{400 * share:.0f} 0V90" for share in self.phases.borders[1:-1])
        return (
            f"<div><code>{html.escape(repr(self))}</code><br>"
            '<svg width="400" height="90" fill="none" role="img" aria-label="mean movement">'
            f'<path d="{borders}" stroke="gray" stroke-dasharray="4 3"/>'
            f'<polyline points="{points}" stroke="#0072B2" stroke-width="2"/></svg></div>'
        )


def check_name(name: str) -> str:
    """A task's name goes into tables, where a tab or a line break would shift every cell."""
    if not name.strip() or any(character < " " for character in name):
        raise InputError(f"{name!r} cannot name a task. Use a line of text, such as 'drinking'.")
    return name
