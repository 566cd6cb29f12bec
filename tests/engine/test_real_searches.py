"""One person of each suite. `benchmarks.accuracy` scores them all."""

import pytest

from benchmarks.accuracy import COUNTS, Trial


@pytest.mark.parametrize(
    ("person", "protocol", "least"),
    [
        ("adl/p02", "own", 0.96),
        ("adl/p02", "remounted", 0.93),
        ("gestures/p01", "own", 0.95),
        ("meals/p38_fork", "own", 0.99),
        ("therapy/p02", "sessions", 0.95),
    ],
)
def test_f1(data, tmp_path_factory, person, protocol, least):
    trial = Trial(tmp_path_factory.getbasetemp() / "real", [])
    hits, false_alarms, misses = trial.score(data / "detection" / person, protocol)[COUNTS].sum()
    assert 2 * hits / (2 * hits + false_alarms + misses) >= least
