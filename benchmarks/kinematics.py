"""Orientation, joint angles and displacement against optical motion capture.

python -m benchmarks.kinematics [orientation] [angles] [maxima] [displacement] [drift]
"""

import argparse
import functools
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import vqf
from scipy.signal import find_peaks, peak_widths
from scipy.spatial.transform import Rotation

from acts_imu import ActsWarning, kinematics
from acts_imu.model.recording import Recording
from acts_imu.simulate.body import Person
from acts_imu.simulate.day import live
from acts_imu.simulate.script import CALIBRATION
from acts_imu.store.sources import open_recording
from benchmarks.measure import real_data

MEASURES = {
    "elevation": "shoulder_elevation_deg",
    "abduction": "shoulder_abduction_deg",
    "elbow": "elbow_flexion_deg",
    "pronation": "forearm_pronation_deg",
    "trunk": "trunk_flexion_deg",
    "reach_cm": "reach_distance_m",
}
PROMINENCE = {"abduction": 20, "trunk": 10, "reach_cm": 5}  # of a peak that counts as a movement
DRIFT_SD_DEG_S = 0.05  # of the heading drift that is added to stand for a missing magnetometer
NEARLY_STILL_M_S = 0.05
LEAST_REACH_M = 0.10
DURATIONS_S = (0, 1, 2, 3, 5, 10)


def folders(kind: str) -> list[Path]:
    return sorted((real_data() / "kinematics" / kind).iterdir())


@functools.cache
def load(folder: Path) -> tuple[Recording, pd.DataFrame]:
    return open_recording(folder / "recording.csv.gz"), pd.read_csv(folder / "reference.csv.gz")


def sensor(recording: Recording, name: str) -> np.ndarray:
    stream = recording.motion
    return np.ascontiguousarray(stream.read()[:, stream.columns("imu", name)], float)


def quats(recording: Recording, method: str = "auto") -> np.ndarray:
    return kinematics.estimate(recording, method=method).filter(like="quat").to_numpy(float)


def orientation_errors(quat: np.ndarray, reference: pd.DataFrame) -> dict[str, float]:
    """As Laidig et al. (2021) define them."""
    true = reference.filter(like="quat").to_numpy()
    scored = (reference["movement"] == 1).to_numpy() & np.isfinite(true).all(axis=1)
    ours, theirs = (Rotation.from_quat(q[scored], scalar_first=True) for q in (quat, true))
    w, _, _, z = (ours * theirs.inv()).as_quat(scalar_first=True).T
    halves = {"total": np.abs(w), "inclination": np.hypot(w, z)}
    return {name: rms(2 * np.degrees(np.arccos(c.clip(0, 1)))) for name, c in halves.items()}


def orientation() -> pd.DataFrame:
    """RMSE in degrees, mean over the trials."""
    rows = []
    for recording, reference in map(load, folders("orientation")):
        signals = (sensor(recording, name) for name in ("gyr", "acc", "mag"))
        found = {
            "vqf alone": vqf.VQF(1 / recording.motion.rate_hz).updateBatch(*signals)["quat9D"],
            "acts": quats(recording),
            "acts, madgwick": quats(recording, "madgwick"),
        }
        rows += [{"method": m} | orientation_errors(q, reference) for m, q in found.items()]
    return pd.DataFrame(rows).groupby("method", sort=False).mean()


def measures(table: pd.DataFrame) -> pd.DataFrame:
    table = table.rename(columns=lambda name: name.removeprefix("right_"))
    chosen = pd.DataFrame({name: table[column] for name, column in MEASURES.items()})
    return chosen.assign(reach_cm=100 * chosen["reach_cm"])


def arm(
    folder: Path, only: list[str] | None = None, drifting: bool = False
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Our measures and the reference's, over what follows the calibration."""
    recording, reference = load(folder)
    events = pd.read_csv(folder / "calibration.tsv", sep="\t")
    table = kinematics.estimate(
        with_drift(recording, seed=int(folder.name[1:])) if drifting else recording,
        calibration=events[events["trial_type"].isin(only)] if only else events,
        subject=folder / "subject.json",
        magnetometer=not drifting,
    )
    scored = reference["time"] >= events.set_index("trial_type").loc["scored", "onset"]
    return measures(table)[scored], measures(reference)[scored]


def with_drift(recording: Recording, seed: int) -> Recording:
    random, stream = np.random.default_rng(seed), recording.motion
    samples = stream.read().copy()
    for device in stream.devices:
        columns = stream.columns(device, "quat")
        heading = random.uniform(0, 360) + random.normal(0, DRIFT_SD_DEG_S) * stream.time()
        turn = Rotation.from_rotvec(np.outer(heading, [0, 0, 1]), degrees=True)
        turned = turn * Rotation.from_quat(samples[:, columns], scalar_first=True)
        samples[:, columns] = turned.as_quat(scalar_first=True)
    return replace(recording, motion=replace(stream, samples=samples))


def angles() -> pd.DataFrame:
    """RMSE with no offset removed, mean over the people."""
    settings = {
        "all four": {},
        "n_pose and elbow_90_pose": {"only": ["n_pose", "elbow_90_pose"]},
        "n_pose": {"only": ["n_pose"]},
        "all four, drifting headings": {"drifting": True},
    }
    errors = {
        name: pd.DataFrame(np.subtract(*arm(f, **options)).apply(rms) for f in folders("arm"))
        for name, options in settings.items()
    }
    worst = {"all four, worst person": errors["all four"].max()}
    return pd.DataFrame({name: table.mean() for name, table in errors.items()} | worst).T


def maxima() -> pd.DataFrame:
    """The error of each movement's maximum. A movement is a peak of the reference."""
    rows = []
    for ours, theirs in map(arm, folders("arm")):
        for name, prominence in PROMINENCE.items():
            true = theirs[name].interpolate(limit_direction="both").to_numpy()
            peaks, _ = find_peaks(true, prominence=prominence)
            for start, stop in np.transpose(peak_widths(true, peaks)[2:]).astype(int):
                a, b = (table[name].to_numpy()[start : stop + 1] for table in (ours, theirs))
                if np.isfinite(b).all():
                    rows.append((name, a.max() - b.max()))
    errors = pd.DataFrame(rows, columns=["measure", "error"]).groupby("measure")["error"]
    return errors.agg(movements="size", rmse=rms, bias="mean")


def displacement() -> pd.DataFrame:
    """The error in cm of the furthest distance, between any two nearly still moments."""
    rows = []
    for recording, reference in map(load, folders("orientation")):
        rate_hz, acc, quat = recording.motion.rate_hz, sensor(recording, "acc"), quats(recording)
        position = reference.filter(like="pos").rolling(15, center=True).mean().to_numpy()
        speed = np.linalg.norm(np.gradient(position, axis=0), axis=1) * rate_hz
        stills, _ = find_peaks(-speed, height=-NEARLY_STILL_M_S, distance=rate_hz / 2)
        for start in stills:
            for stop in stills[(stills > start) & (stills < start + DURATIONS_S[-1] * rate_hz)]:
                true = np.linalg.norm(position[start:stop] - position[start], axis=1).max()
                if true >= LEAST_REACH_M:
                    path, _ = kinematics.integrate_path(acc[start:stop], quat[start:stop], rate_hz)
                    error = abs(np.linalg.norm(path, axis=1).max() - true)
                    rows.append(((stop - start) / rate_hz, 100 * true, 100 * error))
    table = pd.DataFrame(rows, columns=["seconds", "true", "error"])
    return table.groupby(pd.cut(table["seconds"], DURATIONS_S), observed=True).agg(
        movements=("error", "size"),
        median_reach=("true", "median"),
        median_error=("error", "median"),
        error_90th=("error", lambda errors: errors.quantile(0.9)),
    )


def drift() -> pd.DataFrame:
    """RMSE over a simulated hour that opens with a calibration, mean over four people."""
    rows = []
    for seed in range(4):
        day = live(1, person=Person(seed=seed), rate_hz=50, opening=CALIBRATION)
        truth = measures(day.truth())
        for magnetometer in (True, False):
            table = kinematics.estimate(
                day.recording,
                calibration=day.activities,
                subject=kinematics.Subject(**day.subject),
                magnetometer=magnetometer,
            )
            error = measures(table) - truth
            error["abduction"] = (error["abduction"] + 180) % 360 - 180
            rows.append({"magnetometer": magnetometer, **error.apply(rms)})
    return pd.DataFrame(rows).groupby("magnetometer").mean()


def rms(values: np.ndarray | pd.Series) -> float:
    return float(np.sqrt(np.nanmean(np.square(values))))


def main() -> None:
    parts = {part.__name__: part for part in (orientation, angles, maxima, displacement, drift)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    warnings.simplefilter("ignore", ActsWarning)
    for name in parser.parse_args().parts or parts:
        print(f"\n{name}: {parts[name].__doc__}\n{parts[name]().round(2).to_string()}")


if __name__ == "__main__":
    main()
