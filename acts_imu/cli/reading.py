"""The flags that settle what a file does not say, for every command that takes a recording."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from acts_imu.store.sources import ReadOptions as Reading
else:
    Reading = Any  # keeps numpy out of `--help`

PANEL = "When a file does not say"


def _options(
    rate: Annotated[
        float | None,
        typer.Option("--rate", metavar="HZ", help="Sampling rate.", rich_help_panel=PANEL),
    ] = None,
) -> Reading:
    from acts_imu.store.sources import ReadOptions

    return ReadOptions(rate_hz=rate)


def with_reading(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of `_options`, gathered in its parameter `reading: Reading`."""
    flags = inspect.signature(_options, eval_str=True).parameters
    own = inspect.signature(command, eval_str=True).parameters
    parameters = [p for p in own.values() if p.name != "reading"]
    parameters += [p.replace(kind=p.KEYWORD_ONLY) for p in flags.values()]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        reading = _options(**{name: given.pop(name) for name in flags})
        command(**given, reading=reading)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run
