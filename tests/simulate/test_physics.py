import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from acts_imu.simulate.body import Person, arm_devices
from acts_imu.simulate.paths import JointPath, Stroke
from acts_imu.simulate.script import perform, step
from acts_imu.simulate.sensors import BIAS_SD, FIELD_UT, NOISE_SD

RATE_HZ = 500
DEVICES = (*arm_devices("left", "right"), "left_shoulder")


def signal(simulation, device, sensor):
    stream = simulation.recording.motion
    return stream.read()[:, stream.columns(device, sensor)].astype(float)


@pytest.fixture(scope="module")
def exact():
    script = ["eating", step("walking", seconds=2, facing_deg=100), step("fidgeting", seconds=2)]
    simulation = perform(script, rate_hz=RATE_HZ, devices=DEVICES, noise=0, rest_s=0.2)
    return simulation, simulation.truth()


@pytest.mark.parametrize("device", DEVICES)
def test_signals_are_the_derivatives_of_the_true_path(exact, device):
    simulation, truth = exact
    turned = Rotation.from_quat(truth.filter(like=f"{device}_quat").to_numpy(), scalar_first=True)
    position = truth.filter(like=f"{device}_pos").to_numpy()

    spin = (turned[:-2].inv() * turned[2:]).as_rotvec() * RATE_HZ / 2
    force = turned[1:-1].inv().apply(np.diff(position, 2, axis=0) * RATE_HZ**2 + [0, 0, 9.80665])
    assert np.abs(spin).max() > 0.5
    assert np.abs(signal(simulation, device, "gyr")[1:-1] - spin).max() < 1e-3
    # Jerk jumps where a stroke begins, which the finite difference smears.
    assert np.abs(signal(simulation, device, "acc")[1:-1] - force).max() < 0.1
    assert np.abs(signal(simulation, device, "acc")[1:-1] - force).mean() < 1e-3
    assert np.abs(turned.apply(signal(simulation, device, "mag")) - FIELD_UT).max() < 1e-3


def test_a_stroke_peaks_at_the_speed_that_flash_and_hogan_give():
    path = JointPath(np.array([1.0]), [Stroke(1.0, 2.0, np.array([4.0]))])
    position, speed, _ = path.at(np.array([0.0, 2.0, 9.0]))[:, 0]
    assert position.tolist() == [1, 3, 5]
    assert speed.tolist() == [0, 1.875 * 4 / 2, 0]


@given(
    st.lists(st.tuples(st.floats(0, 10), st.floats(0.1, 5), st.floats(-90, 90)), max_size=8),
    st.floats(0, 12),
)
def test_overlapping_strokes_add_up(strokes, first_s):
    time_s = first_s + np.arange(50) / 10
    expected, under_way = np.zeros(50), np.zeros(50, bool)
    for onset, duration, change in strokes:
        t = np.clip((time_s - onset) / duration, 0, 1)
        expected += change * (10 * t**3 - 15 * t**4 + 6 * t**5)
        under_way |= (onset <= time_s) & (time_s < onset + duration)
    path = JointPath(np.zeros(1), [Stroke(o, d, np.array([c])) for o, d, c in strokes])
    assert path.at(time_s)[0, 0] == pytest.approx(expected, abs=1e-9)
    assert (path.moving(time_s) == under_way).all()


@pytest.mark.parametrize(("side", "east"), [("left", -1), ("right", 1)])
def test_calibration_poses_have_their_textbook_angles(side, east):
    simulation = perform(["n_pose", "t_pose", "elbow_90_pose"], person=Person(side=side))
    hanging, out, bent = (
        simulation.truth(onset_s=onset + 1, end_s=onset + 2).iloc[0]
        for onset in simulation.activities["onset"]
    )
    upper_arm, forearm = (simulation.subject[f"{s}_length_m"] for s in ("upper_arm", "forearm"))
    arm = upper_arm + forearm

    def wrist(row):
        return row.filter(like=f"{side}_wrist_centre").to_numpy()

    assert hanging[f"{side}_reach_distance_m"] == pytest.approx(arm)
    assert hanging["trunk_flexion_deg"] == pytest.approx(0, abs=1e-6)
    assert out[f"{side}_shoulder_elevation_deg"] == pytest.approx(90)
    assert out[f"{side}_shoulder_abduction_deg"] == pytest.approx(90)
    assert wrist(out) - wrist(hanging) == pytest.approx([east * arm, 0, arm])
    assert bent[f"{side}_reach_distance_m"] == pytest.approx(np.hypot(upper_arm, forearm))
    assert wrist(bent) - wrist(hanging) == pytest.approx([0, forearm, forearm], abs=1e-9)


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_back_of_the_wrist_faces_up_when_the_palm_faces_down(side):
    script = [step("palms_down", seconds=2), step("palms_up", seconds=2)]
    simulation = perform(script, person=Person(side=side))
    rows = [round((onset + 1) * 64) for onset in simulation.activities["onset"]]
    down, up = signal(simulation, f"{side}_wrist", "acc")[rows, 2]
    assert down > 8 and up < -8
    assert simulation.truth()[f"{side}_forearm_pronation_deg"][rows[0]] > 60


def test_rest_holds_only_noise_and_bias():
    simulation = perform([step("rest", seconds=200)])
    for sensor, sd in zip(("acc", "gyr", "mag"), NOISE_SD):
        assert signal(simulation, "trunk", sensor).std(axis=0) == pytest.approx([sd] * 3, rel=0.05)
    assert 0.2 < np.linalg.norm(signal(simulation, "trunk", "gyr").mean(axis=0)) / BIAS_SD[1] < 4
