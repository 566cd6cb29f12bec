import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from acts_imu.kinematics import quaternions


def quat(rotation):
    return rotation.as_quat(scalar_first=True).T


def rotation(q):
    return Rotation.from_quat(q.T, scalar_first=True)


@given(st.integers(0, 10**6))
def test_the_algebra_is_scipys(seed):
    random = np.random.default_rng(seed)
    p, q = (Rotation.from_quat(random.normal(size=(5, 4))) for _ in range(2))
    vector, heading = random.normal(size=(3, 5)), random.uniform(-3, 3)
    turned = Rotation.from_rotvec([0, 0, heading]) * q
    assert rotation(quaternions.between(quat(p), quat(q))).approx_equal(p.inv() * q).all()
    assert rotation(quaternions.turn(quat(q), heading)).approx_equal(turned).all()
    assert np.allclose(np.cos(quaternions.heading_to(quat(q), quat(turned)) - heading), 1)
    assert np.allclose(quaternions.rotate(quat(q), vector), q.apply(vector.T).T)
    assert np.allclose(quaternions.y_axis(quat(q)), q.apply([0, 1, 0]).T)
    assert np.allclose(quaternions.up_in(quat(q)), q.inv().apply([0, 0, 1]).T)
    assert np.allclose(
        quaternions.angle_deg(quat(p), quat(q)), np.degrees((p.inv() * q).magnitude())
    )
    assert rotation(quaternions.mean(quat(q))).approx_equal(q.mean(), atol=1e-6)


def test_any_direction_can_be_turned_upward():
    ups = np.array([[0, 0, 1], [0, 0, -1], [0.6, 0, 0.8], [0, -1, 0]], float).T
    assert np.allclose(quaternions.up_in(quaternions.from_up(9.8 * ups)), ups)
