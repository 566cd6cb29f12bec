from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acts_imu.model.channels import Channel
from acts_imu.model.recording import Recording, Stream
from acts_imu.report.clock import DAY_S, HOUR_S, Clock, spoken
from acts_imu.report.coverage import Coverage, merged

CHANNELS = tuple(Channel("left_wrist", "acc", axis) for axis in "xyz")


def hours(count):
    samples = np.random.default_rng(0).normal((0, 0, 9.8), 1, (count * HOUR_S, 3))
    return Recording("day", Stream(CHANNELS, 1.0, samples))


@pytest.mark.parametrize(("month", "day", "length_h"), [(3, 28, 23), (10, 24, 25)])
def test_the_day_on_which_clocks_change(month, day, length_h):
    start = datetime(2026, month, day, 22, 10, tzinfo=ZoneInfo("Europe/Amsterdam"))
    clock = Clock.of(replace(hours(30), start=start))
    wall_s, borders_s = clock.borders_s(DAY_S)
    assert np.diff(borders_s).tolist() == [DAY_S, length_h * HOUR_S, DAY_S]
    assert clock.day(wall_s[1]).startswith(f"Sun {day + 1}")
    assert (np.diff(clock.borders_s(HOUR_S)[1]) >= 0).all()


def test_wear_leaves_out_gaps_and_a_device_on_the_table():
    stream = hours(3).motion
    stream.samples[HOUR_S : 2 * HOUR_S] = (0, 0, 9.8) + stream.samples[:HOUR_S] / 1000
    stream = replace(stream, run_rows=(0, 9000), run_onsets_s=(0.0, 9600.0))
    coverage = Coverage.of(Recording("day", stream))
    assert coverage.worn_s(np.arange(5) * HOUR_S).tolist() == [3600, 0, 3000, 600]
    assert [problem.split(", ")[-1] for problem in coverage.problems] == [
        "10 min in all.",
        "1 h in all.",
    ]


spans = st.lists(st.tuples(st.integers(0, 99), st.integers(1, 30)), max_size=6)


@given(spans, spans)
def test_wear_equals_a_count_of_seconds(gaps, not_worn):
    worn = np.ones(100)
    for onset, length in gaps + not_worn:
        worn[onset : onset + length] = 0
    both = (merged(np.reshape(s, (-1, 2)).cumsum(axis=1)) for s in (gaps, not_worn))
    found = Coverage(Clock(100), *both, []).worn_s(np.arange(0, 101, 20))
    np.testing.assert_allclose(found, worn.reshape(5, 20).sum(axis=1), atol=1e-9)


def test_durations_in_words():
    said = [spoken(seconds) for seconds in (0, 4.26, 42, 59.7, 3590, 5400)]
    assert said == ["0 s", "4.3 s", "42 s", "1 min", "1 h", "1 h 30 min"]
