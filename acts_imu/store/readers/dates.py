"""Clock text: dates in any order, times of day, and offsets from UTC."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

import numpy as np
import pyarrow as pa

from acts_imu.store.readers.rows import to_numpy

DAY_S = 86_400
EPOCH = datetime(1970, 1, 1)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_DATE = r"\d{1,4}[-/. ](?:\d{1,2}|[a-z]{3,9})[-/. ]\d{1,4}"
_CLOCK = (
    rf"(?i)^\s*(?:(?P<date>{_DATE})[t_, ]+)?(?P<hour>\d{{1,4}}):(?P<minute>\d\d?)"
    r"(?::(?P<second>\d\d?))?(?:[.,:_](?P<fraction>\d+))?\s*(?P<half>[ap]m)?"
    r"\s*(?P<zone>z|utc|(?:gmt|utc)?[+-]\d\d?(?::?\d\d)?)?\s*$"
)


def is_clock(cell: str) -> bool:
    return ":" in cell and bool(re.match(_CLOCK, cell))


class ClockText:
    """Turns the cells of one column, block after block, into seconds on the clock they show."""

    def __init__(self, description: str = "") -> None:
        stated = re.search(r"(?i)date format ([dmy])", description)
        self._orders = ["mdy", "dmy"] if stated and stated[1] in "mM" else ["dmy", "mdy"]
        if stated:
            self._orders = ["ymd" if stated[1] in "yY" else self._orders[0]]
        self._first_date = ""
        self._last_date = ""
        self._days: dict[str, float] = {}
        self._zone: tzinfo | None = None

    @property
    def start(self) -> datetime | None:
        """The wall clock at second 0, where the cells hold a date."""
        if not self._first_date:
            return None
        day = _date(self._first_date, self._orders[0])
        return datetime(day.year, day.month, day.day, tzinfo=self._zone) if day else None

    @property
    def doubt(self) -> str | None:
        if len({_date(self._first_date, order) for order in self._orders}) == 1:
            return None
        return (
            f"the date {self._first_date} may have the day or the month first, and was read as "
            f"{self.start:%d %B %Y}. Times within the recording do not depend on it."
        )

    def seconds(self, cells: pa.Array) -> np.ndarray:
        """NaN for a cell that is no clock text."""
        for shortcut in (self._as_iso, self._by_minute) if len(cells) > 1 else ():
            with suppress(pa.ArrowInvalid):
                return shortcut(cells)
        return self._by_pattern(cells)

    def _as_iso(self, cells: pa.Array) -> np.ndarray:
        zoned = re.search(r":.*[Z+-]", cells[0].as_py() or "")
        moments = cells.cast(pa.timestamp("ns", "UTC" if zoned else None)).cast(pa.int64())
        since_ns = moments.to_numpy() - moments[0].as_py()
        first_s = self._by_pattern(cells[:1])
        if np.isnan(first_s[0]):
            raise pa.ArrowInvalid("no time of day")
        return first_s + since_ns / 1e9

    def _by_minute(self, cells: pa.Array) -> np.ndarray:
        """The pattern is slow, so it reads each minute once, and the seconds are numbers."""
        import pyarrow.compute as pc

        if not pc.all(pc.equal(pc.count_substring(cells, ":"), 2)).as_py():
            raise pa.ArrowInvalid("not hours, minutes and seconds")
        halves = pc.split_pattern(cells, ":", max_splits=1, reverse=True)
        seconds = to_numpy(pc.list_element(halves, 1).cast(pa.float64()))
        minutes = pc.dictionary_encode(pc.list_element(halves, 0))
        whole_s = self._by_pattern(minutes.dictionary)[minutes.indices.to_numpy()]
        return whole_s + np.where((seconds >= 0) & (seconds < 61), seconds, np.nan)

    def _by_pattern(self, cells: pa.Array) -> np.ndarray:
        import pyarrow.compute as pc

        parts = pc.extract_regex(cells, _CLOCK)

        def number(name: str) -> np.ndarray:
            digits = pc.struct_field(parts, name)
            return to_numpy(pc.utf8_lpad(digits, 1, "0").cast(pa.float64()))

        def looked_up(name: str, value_of: Callable[[str], float]) -> np.ndarray:
            coded = pc.dictionary_encode(parts.field(name))
            values = np.array([value_of(word) for word in coded.dictionary.to_pylist()], float)
            return values[to_numpy(coded.indices.cast(pa.float64())).astype(int)]

        hour, half = (
            number("hour"),
            looked_up("half", lambda word: "ap".find(word[:1].lower() or "-")),
        )
        if (half >= 0).any() and not self._first_date and len(self._orders) > 1:
            self._orders = ["mdy", "dmy"]
        hour = np.where(half < 0, hour, hour % 12 + 12 * half)
        seconds = 3600 * hour + 60 * number("minute") + number("second")
        places = to_numpy(pc.binary_length(parts.field("fraction")).cast(pa.float64()))
        # Excel shows a short time as minutes and seconds: 12:34.5.
        short = (looked_up("second", len) == 0) & (places > 0)
        seconds = np.where(short, seconds / 60, seconds) + number("fraction") / 10 ** places.clip(
            0, 99
        )
        return seconds + DAY_S * looked_up("date", self._day) - looked_up("zone", self._shift)

    def _day(self, text: str) -> float:
        """Days since the first date. A change of date shows which part is the day."""
        if text and text not in self._days:
            orders = [order for order in self._orders if _date(text, order)]
            if not orders:
                return np.nan
            self._first_date = self._first_date or text
            steps = [abs(_days(self._last_date or text, text, order)) for order in orders]
            self._orders = [order for order, step in zip(orders, steps) if step == min(steps)]
            self._days[text] = _days(self._first_date, text, self._orders[0])
            self._last_date = text
        return self._days[text] if text else 0.0

    def _shift(self, text: str) -> float:
        """Seconds by which an offset from UTC lies ahead of the column's first."""
        if not text:
            return 0.0
        sign, hours, minutes = (re.findall(r"([+-])(\d\d?):?(\d\d)?$", text) or [("+", 0, 0)])[0]
        offset = int(f"{sign}1") * timedelta(hours=int(hours) % 24, minutes=int(minutes or 0) % 60)
        self._zone = self._zone or timezone(offset)
        return (offset - (self._zone.utcoffset(None) or timedelta())).total_seconds()


def _date(text: str, order: str) -> date | None:
    parts = re.split(r"[-/. ]", text.lower())
    if len(parts) != 3:
        return None
    if parts[1].isalpha():
        parts[1], order = str(_MONTHS.find(parts[1][:3]) // 4 + 1), "dmy"
    elif order == "mdy" and "." in text:
        return None
    try:
        fields = dict(zip("ymd" if len(parts[0]) == 4 else order, map(int, parts)))
        year = fields["y"] + (2000 if fields["y"] < 100 else 0)
        return date(year, fields["m"], fields["d"]) if 1900 <= year < 2200 else None
    except ValueError:
        return None


def _days(first: str, second: str, order: str) -> int:
    earlier, later = _date(first, order), _date(second, order)
    return (later - earlier).days if earlier and later else 0


def from_epoch(seconds: float) -> datetime:
    return EPOCH.replace(tzinfo=UTC) + timedelta(seconds=seconds)
