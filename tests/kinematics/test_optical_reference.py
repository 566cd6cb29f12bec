"""Accuracy on real recordings. `python -m benchmarks.kinematics` gives the full figures."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import kinematics as benchmark

pytestmark = [
    pytest.mark.usefixtures("data"),
    pytest.mark.filterwarnings("ignore::acts_imu.ActsWarning"),
]


def test_joint_angles_beat_a_static_calibration():
    errors = [np.subtract(*benchmark.arm(f)).apply(benchmark.rms) for f in benchmark.folders("arm")]
    limits = pd.Series([7, 9, 11, 14, 1, 3.5], list(benchmark.MEASURES))
    assert (pd.DataFrame(errors).mean() <= limits).all()


def test_orientation_is_as_good_as_published_for_vqf():
    trials = map(benchmark.load, benchmark.folders("orientation"))
    errors = pd.DataFrame(benchmark.orientation_errors(benchmark.quats(a), b) for a, b in trials)
    assert errors["total"].mean() <= 1.5
    assert errors["inclination"].mean() <= 0.75
