"""The choices that a search offers."""

from __future__ import annotations

from dataclasses import dataclass

from acts_imu.model.errors import InputError

METHODS = ("robust", "lemmens", "resultants")
MATCHES = ("both", "complete", "phases")
PAPER_SCALES = tuple(round(0.6 + 0.05 * step, 2) for step in range(17))


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"There is no {name} '{value}'. Choose from {', '.join(choices)}.")


@dataclass(frozen=True)
class Scoring:
    """All that decides what a stretch of signal scores."""

    method: str = "robust"
    match: str = "both"
    scales: tuple[float, ...] | None = None  # the paper's, widened to fit the repetitions
    fft: str | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("match", self.match, MATCHES)
        if (self.method, self.match) == ("lemmens", "both"):
            raise InputError("The method lemmens matches either complete or phases. Choose one.")
        if self.scales is not None and not (
            self.scales and all(0.1 <= scale <= 10 for scale in self.scales)
        ):
            raise InputError("Scales are durations over the template's. Give some from 0.1 to 10.")
