"""The size and speed of the report of a long simulated recording, in headless Chromium."""

import argparse
import shutil
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from playwright.sync_api import sync_playwright

import acts_imu
from acts_imu.simulate.day import live
from acts_imu.simulate.script import LAB_PROTOCOL, perform
from acts_imu.simulate.tasks import TASKS
from benchmarks.measure import ACTS, cost

DEVICES = ("trunk", "left_wrist", "right_wrist")
# The longest of twenty clicks, each until the frame after it is drawn.
SLOWEST_MS = """async (ids) => {
  let slowest = 0;
  for (let i = 0; i < 20; i++) {
    const start = performance.now();
    document.getElementById(ids[i % ids.length]).click();
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    slowest = Math.max(slowest, performance.now() - start);
  }
  return slowest;
}"""


def prepare(folder: Path, hours: float, rate_hz: float) -> None:
    warnings.simplefilter("ignore", acts_imu.ActsWarning)
    lab = perform(LAB_PROTOCOL, seed=1, rate_hz=rate_hz, devices=DEVICES)
    templates = [acts_imu.build_template(lab.repetitions(task), name=task) for task in TASKS]
    acts_imu.add_templates(templates, folder / "templates.h5")
    week = live(hours, rate_hz=rate_hz, devices=DEVICES).recording
    acts_imu.write(replace(week, start=datetime(2026, 3, 2, 7)), folder / "week.h5")


def in_browser(path: Path) -> dict[str, object]:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        started = time.perf_counter()
        page.goto(path.as_uri())
        return {
            "opening (s)": round(time.perf_counter() - started, 2),
            "detections and near misses": page.inner_text("#position").split()[-1],
            "slowest zoom (ms)": round(page.evaluate(SLOWEST_MS, ["zoom-in", "zoom-out"])),
            "slowest verdict (ms)": round(page.evaluate(SLOWEST_MS, ["confirm", "reject"])),
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=216, help="nine days hold 2,000 tasks")
    parser.add_argument("--rate", type=float, default=32, help="in Hz")
    parser.add_argument("--keep", type=Path, metavar="FILE", help="copy the page here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder, path = Path(temporary), Path(temporary) / "report.html"
        with ProcessPoolExecutor(1) as pool:
            pool.submit(prepare, folder, options.hours, options.rate).result()
        library = ("--library", folder / "templates.h5")
        seconds, peak_gb = cost(*ACTS, "report", folder / "week.h5", *library, "-o", path)
        figures = {
            "acts report (s)": round(seconds, 1),
            "peak memory (GB)": round(peak_gb, 2),
            "page (MB)": round(path.stat().st_size / 1e6, 2),
            **in_browser(path),
        }
        if options.keep:
            shutil.copy(path, options.keep)
    for name, value in figures.items():
        print(f"{name}\t{value}")


if __name__ == "__main__":
    main()
