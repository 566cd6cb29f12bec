"""The one reader of tables. `formats` adds what a maker's table does not say itself."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import chain, pairwise

import numpy as np

from acts_imu.model.channels import AXES, Channel
from acts_imu.model.errors import InputError
from acts_imu.store.readers import dates, names, text
from acts_imu.store.readers.file import File
from acts_imu.store.readers.formats import RATE
from acts_imu.store.readers.header import SENSORS, Column, Head, describe, find_columns, read_head
from acts_imu.store.readers.header import split as split_lines
from acts_imu.store.readers.options import ReadOptions, check_channel_count, check_rate
from acts_imu.store.readers.rows import Block, Body, to_numpy
from acts_imu.store.readers.series import UNNAMED, NotARecordingError, Series, Variant
from acts_imu.store.readers.stamps import Stamps, is_text, no_rate

Sensors = dict[tuple[str, str], list[Column]]  # by device and sensor


@dataclass(frozen=True)
class _Timing:
    """Columns with the same timing were sampled together."""

    clock: Column | None
    rate_hz: float | None
    emg: bool
    filled: tuple[bool, ...]  # for a sensor that has cells in only some rows: in which


def read(file: File, options: ReadOptions) -> list[Series]:
    head = read_head(file)
    columns = find_columns(head, options.columns)
    sensors = _sensors(head, columns)
    description = f"{head.description}\n{_sidecar(head)}"
    stated = head.format.find(RATE, head.description)
    rate_hz = float(stated.replace(",", ".")) if stated else options.rate_hz
    clocks = _clocks(head, columns)
    groups: dict[_Timing, list[Column]] = defaultdict(list)
    for members in sensors.values():
        groups[_timing(head, members, clocks, rate_hz)] += members

    date = next((c for c in columns if c.meaning.kind == "date" and c not in clocks), None)
    if date and any(
        re.search(r"\d[-/.]\d+[-/.]", "".join(head.cells(c.index)[:1])) for c in clocks
    ):
        date = None
    key = next((c for c in columns if c.meaning.kind == "device"), None)
    used = {timing.clock for timing in groups if timing.clock}
    textual = [c.index for c in (date, key, *(c for c in used if is_text(head, c))) if c]
    numeric = [c.index for c in (*chain(*groups.values()), *used) if c.index not in textual]
    body = Body(head, numeric, textual, ragged=len(groups) > 1)

    builders: dict[str, list[_Builder]] = {}
    for block in body.blocks():
        for device, rows in _by_device(block, key).items():
            if device not in builders:
                builders[device] = [
                    _Builder(head, members, timing, date, options, len(groups) > 1)
                    for timing, members in groups.items()
                ]
                check_channel_count(file.name, len(builders) * sum(map(len, groups.values())))
            for builder in builders[device]:
                builder.add(rows)
    found = [
        builder.finish(description, clocks, device if len(builders) > 1 else "")
        for device, of_device in builders.items()
        for builder in of_device
        if len(builder.series.values)
    ]
    if not found:
        raise _no_samples(head)
    found[0].warnings += body.warnings
    return found


def _no_samples(head: Head) -> InputError:
    return NotARecordingError(
        f"{head.file.name}: has a header but no whole row of samples. Export the recording again."
    )


def _sidecar(head: Head) -> str:
    file = head.file.sibling(head.format.sidecar) if head.format.sidecar else None
    lines = text.decode(file.head).splitlines()[:10] if file else []
    return describe(split_lines(lines, text.delimiter_of(lines)))


def _sensors(head: Head, columns: list[Column]) -> Sensors:
    """The best variant of each sensor, with its axes in order."""
    variants: dict[tuple[str, str], dict[Variant, list[Column]]] = defaultdict(dict)
    for column in columns:
        meaning = column.meaning
        if meaning.kind in SENSORS:
            of_sensor = variants[meaning.device, meaning.kind]
            of_sensor.setdefault(meaning.variant, []).append(column)
    if not variants:
        found = [column.name for column in columns if column.meaning.kind == "axis"]
        cause = f"does not say which sensor {', '.join(found[:3])} are from" if found else None
        raise NotARecordingError(
            f"{head.file.name}: {cause or 'has no column with the name of a sensor, like acc_x'}. "
            "If it is a recording, name each column with --column acc_x=NAME or acc_x=NUMBER."
        )
    if not head.rows:
        raise _no_samples(head)
    sensors = {}
    for sensor, found_as in variants.items():
        best = min(found_as, key=lambda v: (not head.cells(found_as[v][0].index), v))
        sensors[sensor] = _in_order(head, found_as[best])
    if all(column.meaning.plain for members in sensors.values() for column in members):
        return sensors
    devices = list(dict.fromkeys(device for device, _ in sensors))
    order = sorted(sensors, key=lambda key: (devices.index(key[0]), SENSORS.index(key[1])))
    return {key: sensors[key] for key in order}


def _in_order(head: Head, members: list[Column]) -> list[Column]:
    axes = [column.meaning.axis for column in members]
    if twice := [column for column in members if axes.count(column.meaning.axis) > 1]:
        same = [column for column in twice if column.meaning.axis == twice[0].meaning.axis]
        raise InputError(
            f"{head.file.name}: columns {same[0].index + 1} and {same[1].index + 1} "
            f"('{same[0].name}', '{same[1].name}') name the same signal. "
            "Rename one, or tell them apart with --column NAME=NUMBER."
        )
    if members[0].meaning.plain:
        return members
    return sorted(members, key=lambda column: column.meaning.axis.rjust(9))


def _clocks(head: Head, columns: list[Column]) -> list[Column]:
    """The columns that tell time, the best first: the finest, and of those the calibrated."""

    def merit(column: Column) -> tuple[bool, Variant, float, bool]:
        cells = head.cells(column.index)
        distinct = round(4 * len(set(cells)) / len(cells))
        aside = bool(
            re.search(r"\b(system|host|arrival|received|chip)\b", names.words(column.name))
        )
        return column.meaning.kind == "counter", column.meaning.variant, -distinct, aside

    def tells_time(column: Column) -> bool:
        cells = head.cells(column.index)
        if column.meaning.kind not in ("time", "counter", "date") or not cells:
            return False
        if column.meaning.kind == "date":
            return is_text(head, column)
        if is_text(head, column) or 2 * sum(head.numbers.parse(c) is None for c in cells) < len(
            cells
        ):
            return True
        unreadable.append(column)
        return False

    unreadable: list[Column] = []
    clocks = sorted(filter(tells_time, columns), key=merit)
    if unreadable and not clocks:
        name, cell = unreadable[0].name, head.cells(unreadable[0].index)[0]
        raise InputError(
            f"{head.file.name}: '{name}' holds {cell[:40]!r}, "
            "which is no time. Give seconds, Unix time, or text like 2024-03-31 14:05:09.250."
        )
    return clocks


def _timing(
    head: Head, members: list[Column], clocks: list[Column], rate_hz: float | None
) -> _Timing:
    first = min(members, key=lambda column: column.index)
    own = [c for c in clocks if c.meaning.device == first.meaning.device != ""] or clocks
    clock = own[0] if own else None
    if clock:  # where it is repeated for each sensor or device, the one just before
        alike = [c for c in own if _kind_of_clock(c) == _kind_of_clock(clock)]
        clock = max(
            (c for c in alike if c.index < first.index), key=lambda c: c.index, default=clock
        )
    if first.rate_hz:
        clock, rate_hz = None, first.rate_hz
    if rate_hz is not None:
        check_rate(head.file.name, rate_hz)
    elif clock is None:
        raise no_rate(head.file.name, "no column tells the time")
    filled = [first.index < len(row) and row[first.index] not in text.MISSING for row in head.rows]
    changes = sum(this != following for this, following in pairwise(filled))
    scattered = clock is not None and changes > max(len(filled) // 20, 4)
    return _Timing(clock, rate_hz, first.meaning.kind == "emg", tuple(filled) if scattered else ())


def _kind_of_clock(column: Column) -> tuple[str, Variant]:
    name = re.sub(r".*(time series)|[ \d]+$", r"\1", names.words(column.name))
    return name, column.meaning.variant


def _by_device(block: Block, key: Column | None) -> dict[str, Block]:
    """The rows of each device, where a column says whose they are."""
    if key is None:
        return {"": block}
    import pyarrow as pa
    import pyarrow.compute as pc

    coded = pc.dictionary_encode(pc.utf8_trim_whitespace(block[key.index]))
    codes = to_numpy(coded.indices.cast(pa.float64()))
    devices = coded.dictionary.to_pylist()
    if len(devices) == 1:
        return {devices[0]: block}
    rows = {device: np.flatnonzero(codes == code) for code, device in enumerate(devices[:1000])}
    return {d: {i: cells.take(rows[d]) for i, cells in block.items()} for d in rows if d}


class _Builder:
    """Gathers the columns of one timing into a series."""

    def __init__(
        self,
        head: Head,
        columns: list[Column],
        timing: _Timing,
        date: Column | None,
        options: ReadOptions,
        skip_blank: bool,
    ) -> None:
        self._head, self._columns, self._timing, self._options = head, columns, timing, options
        self._stamps = timing.clock and Stamps(head, timing.clock, date, timing.rate_hz, options)
        self._skip_blank, self._rows = skip_blank or bool(timing.filled), 0
        if all(column.meaning.plain for column in columns):
            self._columns = sorted(columns, key=lambda column: column.index)
        self.series = Series(head.file.name, self._channels(""), {}, timing.rate_hz)

    def _channels(self, device: str) -> tuple[Channel, ...]:
        def name(own: str) -> str:
            return "_".join(filter(None, (names.device_name(device) or device, own))) or UNNAMED

        meanings = (column.meaning for column in self._columns)
        return tuple(Channel(name(m.device), m.kind, m.axis) for m in meanings)

    def add(self, block: Block) -> None:
        with np.errstate(over="ignore"):
            values = np.array([block[column.index] for column in self._columns], np.float32).T
        values[np.isinf(values)] = np.nan
        time_s = self._stamps.seconds(block) if self._stamps else None
        if self._skip_blank:
            if time_s is None:
                time_s = (self._rows + np.arange(len(values))) / (self._timing.rate_hz or 1)
            self._rows += len(values)
            kept = ~np.isnan(values).all(axis=1)
            values, time_s = values[kept], time_s[kept]
        self.series.append(values, time_s)

    def finish(self, description: str, clocks: list[Column], device: str) -> Series:
        series, described = self.series, self._head.format
        series.channels = self._channels(device)
        meanings = dict(zip(series.channels, (column.meaning for column in self._columns)))
        units = {c: m.unit or described.units.get(m.kind, "") for c, m in meanings.items()}
        series.units = {c: unit for c, unit in units.items() if meanings[c].variant != Variant.RAW}
        series.variants = {channel: meaning.variant for channel, meaning in meanings.items()}
        series.gravity_removed = frozenset(
            c.device for c, m in meanings.items() if m.kind == "acc" and m.variant == Variant.FREE
        )
        series.plain = all(meaning.plain for meaning in meanings.values())
        series.serial = (
            names.device_name(described.find(described.device, description) or "") or None
        )
        series.shares_ticks = bool(described.find(described.shares_ticks, description))
        if self._stamps:
            series.notes += self._stamps.notes
            series.warnings += self._stamps.warnings
            series.start = self._stamps.start
            if self._stamps.doubt:
                series.warnings.append(f"{series.name}: {self._stamps.doubt}")
        series.start = series.start or self._start_from_elsewhere(description, clocks)
        series.warnings += _lacking_axes(series)
        return series

    def _start_from_elsewhere(self, description: str, clocks: list[Column]) -> datetime | None:
        """The wall clock at time 0, from above the table or from another column."""
        time_s = self.series.time_s[:1]
        first_s = float(time_s[0]) if len(time_s) else 0.0
        start, doubt = dates.stated_start(description)
        for column in clocks if start is None else ():
            if column != self._timing.clock and (start := _first_moment(self._head, column)):
                break
        if doubt:
            self.series.notes.append(f"{self.series.name}: {doubt}")
        if self._head.format.sidecar:  # which gives the start of the clock, not of this sensor
            first_s = 0.0
        return start - timedelta(seconds=first_s) if start and abs(first_s) < 1e9 else None


def _first_moment(head: Head, column: Column) -> datetime | None:
    """The wall clock in the first row of a column, if it has one."""
    import pyarrow as pa

    if column.meaning.kind == "counter" or "chip" in names.words(column.name):
        return None
    cells = head.cells(column.index)
    values = (
        pa.array(cells)
        if is_text(head, column)
        else np.array(list(map(head.numbers.parse, cells)), float)
    )
    stamps = Stamps(head, column, None, 1.0, ReadOptions())
    first_s = float(stamps.seconds({column.index: values})[0])
    return (
        stamps.start + timedelta(seconds=first_s) if stamps.start and abs(first_s) < 1e10 else None
    )


def _lacking_axes(series: Series) -> list[str]:
    sensors = dict.fromkeys(channel[:2] for channel in series.channels)
    wanted = [Channel(*sensor, axis) for sensor in sensors for axis in AXES.get(sensor[1], "")]
    lacking = [channel.name for channel in wanted if channel not in series.channels]
    return [f"{series.name}: has no column for {', '.join(lacking)}."] if lacking else []
