"""A person's measurements in JSON."""

from __future__ import annotations

import json
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias

from acts_imu.model.errors import InputError, warn
from acts_imu.model.subject import Subject
from acts_imu.store.files import PathLike

SubjectSource: TypeAlias = PathLike | Subject | None

KEYS = [field.name for field in fields(Subject)]
EXAMPLE = '{"height_m": 1.72, "side": "right"}'


def read_subject(source: SubjectSource) -> Subject:
    if source is None or isinstance(source, Subject):
        return source or Subject()
    given = {key.strip().lower(): value for key, value in _load(Path(source)).items()}
    for key in sorted(given.keys() - KEYS):
        # Other keys (a name, an age) are welcome, but a near miss is a length that would be lost.
        if meant := get_close_matches(key, KEYS, 1, 0.75):
            warn(f"{source}: '{key}' is not used. The key that acts reads is {meant[0]}.")
    values = {key: _tidy(given[key]) for key in KEYS if key in given}
    for key, value in values.items():
        if isinstance(value, list | dict):
            raise InputError(f"{source}: {key} holds several values. Give one, as in {EXAMPLE}.")
    try:
        return Subject(**values)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _tidy(value: object) -> Any:
    """Forms and spreadsheets give numbers as text, and nothing as an empty text."""
    if not isinstance(value, str):
        return value
    try:
        return float(value)
    except ValueError:
        return None if value.strip().lower() in ("", "n/a") else value.strip().lower()


def _load(path: Path) -> dict:
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    content = path.read_bytes()
    try:
        # Only ASCII keys and values are used, so text in another code page can do no harm.
        given = json.loads(content.decode(json.detect_encoding(content), errors="replace"))
    except ValueError as error:
        raise InputError(f"{path}: is not JSON ({error}). Write it like {EXAMPLE}.") from None
    if not isinstance(given, dict):
        raise InputError(f"{path}: is not a JSON object. Write it like {EXAMPLE}.")
    return given
