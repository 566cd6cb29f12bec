import warnings

import numpy as np
import pytest
from scipy import signal

from acts_imu import (
    ActsWarning,
    InputError,
    build_template,
    merge_templates,
    mirror_template,
    search,
)
from acts_imu.simulate.body import Person
from acts_imu.simulate.script import perform, step
from acts_imu.simulate.tasks import TASKS
from acts_imu.templates.overview import warn_of_twins
from tests.engine.changes import errors, turn, with_channels, with_samples

pytestmark = pytest.mark.filterwarnings("error::acts_imu.ActsWarning")


def test_the_mean_is_the_papers(shown, lab_library):
    sos, stack = signal.butter(4, 2.5, fs=64, output="sos"), []
    for repetition in shown.repetitions("drinking"):
        filtered = signal.sosfiltfilt(sos, repetition.motion.read()[:, 21])
        stack.append(np.interp(np.linspace(0, 1, 1000), np.linspace(0, 1, len(filtered)), filtered))
    assert lab_library["drinking"].mean.shape == (1000, 36)
    np.testing.assert_allclose(
        lab_library["drinking"].mean[50:-50, 21], np.mean(stack, 0)[50:-50], atol=0.01
    )


@pytest.mark.parametrize("sensors", [("acc", "gyr"), ("acc",)])
def test_from_an_uncut_session(sensors):
    session, day = perform(["drinking"] * 5, seed=1), perform(TASKS * 2, seed=2)
    session, recording = (
        with_channels(s.recording, lambda c: c.sensor in sensors) for s in (session, day)
    )
    template = build_template(session, "drinking")
    assert len(template.repetitions) == 5
    assert errors(search(recording, template), day.events.query("trial_type == 'drinking'")) == (
        0,
        0,
    )


def test_from_events(shown, lab_library):
    template = build_template(shown.recording, "eating", events=shown.events)
    assert template.threshold == pytest.approx(lab_library["eating"].threshold)


def test_another_task_among_the_repetitions_is_left_out(shown):
    mixed = [*shown.repetitions("drinking")[:4], shown.repetitions("eating")[0]]
    with pytest.warns(ActsWarning, match="eating 1: unlike the other"):
        assert len(build_template(mixed, "drinking").repetitions) == 4


def test_doubts_are_voiced(shown, lab_library):
    with pytest.warns(ActsWarning, match="rests on 1 repetition"):
        build_template(shown.recording, "drinking", events=shown.events[:1])
    with pytest.warns(ActsWarning, match="too unlike"):
        build_template(perform(["fidgeting"] * 4).repetitions("fidgeting"))
    twin = build_template(perform(["drinking"] * 3, seed=2).repetitions("drinking"), "twin")
    with pytest.warns(ActsWarning, match="'drinking' and 'twin' are too alike") as said:
        warn_of_twins(lab_library | {"twin": twin}, ["twin", "eating"])
    assert len(said) == 1


def test_flat_repetitions_are_refused(shown):
    with pytest.raises(InputError, match="nothing moves"):
        build_template([with_samples(shown.recording, np.ones((200, 36)))] * 3)


def test_cyclic_can_be_overruled(shown):
    wipes = perform([step("wiping", cycles=6)] * 3).repetitions("wiping")
    assert build_template(wipes).cycle_s and not build_template(wipes, cyclic=False).cycle_s
    assert build_template(shown.repetitions("drinking"), cyclic=True).cycle_s


def test_mirrored_to_the_other_arm(lab_library):
    mirrored = [mirror_template(template, name=name) for name, template in lab_library.items()]
    day = perform(TASKS * 2, person=Person(0, "left"), seed=2)
    assert "left_wrist" in mirrored[0].devices
    with pytest.warns(ActsWarning, match="seems turned"):  # as the simulated devices sit at random
        assert errors(search(day.recording, mirrored), day.events) == (0, 0)
    np.testing.assert_array_equal(mirror_template(mirrored[0]).mean, lab_library[TASKS[0]].mean)


def with_a_band(seed, script, side="right"):
    """One device, whose name does not say which arm wore it."""
    done = perform(script, person=Person(seed, side), seed=seed, devices=(f"{side}_wrist",))
    channels = tuple(c._replace(device="band") for c in done.recording.motion.channels)
    done.recording = with_samples(done.recording, done.recording.motion.read(), channels=channels)
    return done


@pytest.mark.parametrize("side", ["right", "left"])
def test_generic_templates_suit_a_new_person(side):
    libraries = []
    for seed in range(1, 5):
        shown = with_a_band(seed, ["drinking"] * 3, "left" if seed == 3 else "right")
        if seed == 2:
            shown.recording = turn(shown.recording, "band")
        libraries.append(build_template(shown.repetitions("drinking"), "drinking"))
    generic = merge_templates(libraries)["drinking"]
    assert generic.people == 4 and min(generic.likeness) > generic.threshold
    day = with_a_band(9, ["drinking", "phone_call", "drinking"] * 3, side)
    with warnings.catch_warnings(action="ignore"):  # of how the band sat
        found = search(day.recording, generic)
    assert errors(found, day.events) == (0, 0) and found.attrs["mirrored"] == (side == "left")


def test_merging_needs_two_people_and_a_common_sensor(lab_library):
    with pytest.raises(InputError, match="at least two"):
        merge_templates([lab_library])
    other = build_template(with_a_band(1, ["drinking"] * 3).repetitions("drinking"), "drinking")
    with pytest.raises(InputError, match="no sensor in common"):
        merge_templates([lab_library, other])
