"""Time how long a report takes to open in headless Chromium.

python experiments/report_opening.py INSTANCE PLAN_OR_FRONT
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from playwright.sync_api import Browser, sync_playwright

import qcsp

FLAGS = ["--disable-background-networking", "--disable-gpu", "--disable-quic"]
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def opening_time(browser: Browser, file: Path) -> float:
    """Seconds from asking a new tab for the page until its diagram has been painted."""
    with browser.new_page(viewport={"width": 1440, "height": 900}, offline=True) as page:
        began = perf_counter()
        page.goto(file.as_uri())
        page.wait_for_selector("#diagram .axis")
        page.evaluate(PAINTED)
        return perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    chromium = shutil.which("chromium") or sys.exit("there is no chromium on PATH")
    instance, result = qcsp.read(arguments.instance), qcsp.read_plan(arguments.plan)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        file = Path(folder) / "report.html"
        qcsp.write(result, file, instance=instance)
        browser = driver.chromium.launch(executable_path=chromium, args=FLAGS)
        times = [opening_time(browser, file) for _ in range(arguments.runs)]
        print(
            f"{instance.name}: {file.stat().st_size / 1000:,.0f} kB, opens in "
            f"{statistics.median(times):.2f} s (median of {len(times)}, slowest {max(times):.2f} s)"
        )
        browser.close()


if __name__ == "__main__":
    main()
