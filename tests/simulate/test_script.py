import numpy as np
import pytest
from scipy.signal import find_peaks

from acts_imu.simulate.body import Person, arm_devices
from acts_imu.simulate.script import ACTIVITIES, LAB_PROTOCOL, perform, step


def wrist_speed(simulation, side="right"):
    position = simulation.truth().filter(like=f"{side}_wrist_centre").to_numpy()
    return np.linalg.norm(np.diff(position, axis=0), axis=1) * simulation.recording.motion.rate_hz


@pytest.mark.parametrize("name", sorted(ACTIVITIES.keys() - {"rest"}))
def test_every_activity_is_labelled_and_humanly_possible(name):
    simulation = perform([name], rate_hz=32)
    stream, truth = simulation.recording.motion, simulation.truth()
    assert set(simulation.activities["trial_type"]) == {name}
    assert np.abs(stream.read()[:, stream.columns("right_hand", "acc")]).max() < 40
    assert np.abs(stream.read()[:, stream.columns("right_hand", "gyr")]).max() < 12
    assert truth["right_elbow_flexion_deg"].between(-20, 165).all()


def test_the_lab_protocol_moves_during_its_events_and_only_then():
    simulation = perform(LAB_PROTOCOL, rate_hz=32)
    events, speed = simulation.events, wrist_speed(simulation)
    assert events["trial_type"].value_counts().tolist() == [5, 5, 5]
    inside = np.zeros(len(speed), bool)
    for onset, duration in zip(events["onset"], events["duration"]):
        start, stop = int(onset * 32), int((onset + duration) * 32) + 1
        inside[start:stop] = True
        assert speed[start : start + 8].max() > 0.02 and speed[stop - 8 : stop].max() > 0.02
    assert speed[~inside].max() < 1e-9


def test_repetitions_start_at_zero_and_differ():
    simulation = perform(["drinking"] * 3)
    streams = [recording.motion for recording in simulation.repetitions("drinking")]
    assert [s.time()[0] for s in streams] == [0, 0, 0]
    assert [s.end_s for s in streams] == pytest.approx(
        list(simulation.events["duration"]), abs=0.02
    )
    assert len({len(s) for s in streams}) == 3


def test_ways_of_drinking_differ_in_their_phases():
    def phases(variant):
        simulation = perform([step("drinking", variant=variant)])
        assert simulation.events["variant"].tolist() == [variant]
        return simulation.phases.set_index("trial_type")["duration"]

    assert phases("no_reach").index.tolist() == ["lift", "sip", "lower"]
    assert phases("interrupted").index.tolist()[:3] == ["reach", "interruption", "lift"]
    assert phases("emptying")["sip"] > 3 * phases("standard")["sip"]
    with pytest.raises(ValueError, match="gulping"):
        phases("gulping")


@pytest.mark.parametrize("pieces", [1, 2, 5])
def test_a_movement_in_pieces_has_as_many_speed_peaks(pieces):
    simulation = perform([step("spatial_reach", pieces=pieces)], posture="standing")
    assert len(find_peaks(wrist_speed(simulation), prominence=0.05)[0]) == 2 * pieces


@pytest.mark.parametrize("cycles", [2, 9])
def test_wiping_has_the_cycles_asked_for(cycles):
    truth = perform([step("wiping", cycles=cycles)]).truth()
    assert len(find_peaks(truth["right_wrist_deviation_deg"], prominence=8)[0]) == cycles


def test_an_impaired_arm_is_slower_and_reaches_with_the_trunk():
    well, ill = (perform(["drinking"] * 3, person=Person(impaired=s)) for s in (None, "right"))
    assert ill.events["duration"].sum() > 1.3 * well.events["duration"].sum()
    assert ill.truth()["trunk_flexion_deg"].max() > well.truth()["trunk_flexion_deg"].max() + 10


def test_a_one_handed_task_leaves_the_other_arm_still():
    truth = perform([step("drinking", side="left")], devices=arm_devices("left", "right")).truth()
    assert np.ptp(truth["left_elbow_flexion_deg"]) > 60
    assert np.ptp(truth["right_elbow_flexion_deg"]) < 1e-9


def test_devices_put_on_again_turn_the_signals_and_not_the_movement():
    first, again = (perform(["drinking"], person=Person(wearing=n), noise=0) for n in (0, 1))
    a, b = (s.recording.motion.read().reshape(-1, 3) for s in (first, again))
    assert np.linalg.norm(a, axis=1) == pytest.approx(np.linalg.norm(b, axis=1), abs=1e-4)
    assert np.abs(a - b).max() > 1


def test_truth_of_a_part_is_that_part_of_the_truth():
    simulation = perform(["drinking"])
    whole, part = simulation.truth(), simulation.truth(onset_s=3, end_s=4)
    assert part.to_numpy() == pytest.approx(whole[192:256].to_numpy(), nan_ok=True)
    assert simulation.truth(onset_s=99).shape == (0, whole.shape[1])
