import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from acts_imu.kinematics import angles


def euler(order, *degrees):
    return Rotation.from_euler(order, degrees, degrees=True).as_quat(scalar_first=True)


@given(st.floats(-10, 150), st.floats(-30, 30), st.floats(-100, 100))
def test_the_elbow_is_the_isb_sequence(flexion, carrying, pronation):
    found = angles.elbow(euler("ZXY", flexion, carrying, pronation))
    assert list(found.values()) == pytest.approx([flexion, pronation], abs=1e-6)


@given(st.floats(-60, 120), st.floats(0, 160), st.floats(-50, 50))
def test_the_shoulder_follows_the_isb_sequence(plane, elevation, axial):
    found = angles.shoulder(euler("YXY", plane, -elevation, axial))
    assert found["shoulder_elevation"] == pytest.approx(elevation, abs=1e-5)
    assert found["shoulder_rotation"] == pytest.approx(plane + axial, abs=1e-6)


def test_signs_are_clinical_on_both_sides():
    neutral = euler("XYZ", 0, 0, 0)
    for side, outward in (("right", -1), ("left", 1)):
        out = angles.joint(neutral, euler("XYZ", outward * 40, 0, 0), side)
        ahead = angles.joint(neutral, euler("XYZ", 0, 0, 30), side)
        assert angles.shoulder(out)["shoulder_abduction"] == pytest.approx(40)
        assert angles.shoulder(ahead)["shoulder_flexion"] == pytest.approx(30)
        assert angles.wrist(out)["wrist_flexion"] == pytest.approx(-40)  # away from the thigh
        assert angles.wrist(ahead)["wrist_deviation"] == pytest.approx(-30)  # toward the thumb


def test_projections_are_blanked_at_their_poles_and_go_on_overhead():
    arms = np.array([euler("ZXY", *a, 0) for a in ((80, 0), (0, -80), (30, 0), (170, 5))]).T
    table = pd.DataFrame({f"left_{k}_deg": v for k, v in angles.shoulder(arms).items()})
    kept = angles.blank_near_poles(table)
    assert kept["left_shoulder_abduction_deg"].isna().tolist() == [True, False, False, False]
    assert kept["left_shoulder_flexion_deg"].isna().tolist() == [False, True, False, False]
    assert kept["left_shoulder_abduction_deg"][3] == pytest.approx(185, abs=0.1)
