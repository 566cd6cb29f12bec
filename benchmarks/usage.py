"""Time and memory of `acts usage` on a simulated day of both arms, and on a quarter of it."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.measure import ACTS, cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--rate", type=float, default=100, help="in Hz")
    options = parser.parse_args()
    print("hours\thand paths\tseconds\tseconds an hour\tpeak GB")
    for hours in (options.hours / 4, options.hours):
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            size = ("--hours", hours, "--rate", options.rate)
            cost(*ACTS, "simulate", folder, *size, "--both-arms", "--calibration")
            body = (
                "--calibration",
                folder / "activities.tsv",
                "--subject",
                folder / "subject.json",
            )
            for paths, flags in (("no", ()), ("yes", body)):
                seconds, peak_gb = cost(*ACTS, "usage", folder / "day.h5", *flags)
                print(f"{hours:g}\t{paths}\t{seconds:.1f}\t{seconds / hours:.2f}\t{peak_gb:.2f}")


if __name__ == "__main__":
    main()
