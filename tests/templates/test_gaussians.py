import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acts_imu.model.phases import Gaussian, Phases
from acts_imu.templates.gaussians import LEAST_PHASE_S, MOST_PHASES, fit_phases

SHARES = np.linspace(0, 1, 1000)


def summed(*gaussians):
    return sum(height * np.exp(-(((SHARES - at) / sd) ** 2) / 2) for height, at, sd in gaussians)


def test_known_gaussians_come_back_ranked_by_area():
    true = [(2, 0.5, 0.08), (3, 0.15, 0.04), (1.5, 0.85, 0.04)]
    phases = fit_phases(summed(*true), 6)
    np.testing.assert_allclose(phases.gaussians, true, rtol=0.01)
    assert phases.r_squared > 0.999
    assert phases.count == 3


def test_the_border_is_the_intersection():
    # Of equal width s, they cross at the midpoint + s² ln(h1 / h2) / (c2 - c1).
    phases = fit_phases(summed((3, 0.3, 0.1), (1, 0.7, 0.1)), 5)
    assert phases.borders == pytest.approx((0, 0.5 + 0.01 * np.log(3) / 0.4, 1), abs=0.002)


def test_a_long_hold_is_divided_in_its_middle():
    phases = fit_phases(summed((1, 0.03, 0.008), (1, 0.97, 0.008)), 60)
    assert phases.borders == pytest.approx((0, 0.5, 1), abs=0.02)


@pytest.mark.parametrize("extra", [(1.8, 0.55, 0.008), (3, 0.25, 0.015)], ids=["small", "overlaps"])
def test_a_gaussian_that_cannot_stand_alone_is_merged(extra):
    phases = fit_phases(summed((2, 0.25, 0.08), (2, 0.8, 0.06), extra), 10)
    assert (len(phases.gaussians), phases.count) == (3, 2)


@pytest.mark.parametrize("level", [0, 3, np.nan])
def test_flat_input_is_one_phase(level):
    assert fit_phases(np.full(1000, level), 4) == Phases()


@given(
    st.lists(
        st.builds(Gaussian, st.floats(0.1, 5), st.floats(0, 1), st.floats(0.005, 0.3)),
        min_size=1,
        max_size=12,
    ),
    st.floats(0.2, 120),
)
def test_phases_are_few_and_long_enough(gaussians, duration_s):
    phases = fit_phases(summed(*gaussians), duration_s)
    assert (phases.borders[0], phases.borders[-1]) == (0, 1)
    assert phases.count <= MOST_PHASES
    assert np.diff(phases.borders).min() * duration_s >= min(LEAST_PHASE_S, duration_s) - 1e-9
    assert 0 <= phases.r_squared <= 1
