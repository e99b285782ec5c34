"""Draw the images of docs/pictures.md and the README again. It needs chromium on PATH.

python experiments/manual_images.py
"""

import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

import qcsp
from qcsp.generators import generate_week
from qcsp.plotting import plot_berths, plot_convergence, plot_gantt

IMAGES = Path(__file__).parent.parent / "docs" / "images"


def draw_forty_bays(folder: Path) -> None:
    instance = qcsp.example("forty-bays")
    plan = qcsp.solve(instance, evaluations=3_000_000, workers=1)
    qcsp.write(plan, folder / "forty-bays.png", instance=instance)
    figure = Figure(figsize=(14, 5.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    plot_gantt(instance, plan, ax=left)
    plot_convergence(plan, ax=right)
    figure.savefig(folder / "charts.png", dpi=90)
    front = qcsp.front(instance, evaluations=1_000_000, workers=1)
    qcsp.write(front, folder / "front.png", instance=instance)


def draw_a_week(folder: Path) -> None:
    instance = generate_week(seed=1)
    instance = replace(instance, quay=replace(instance.quay, bay_length=14.5))
    plan = qcsp.berth(instance, evaluations=100_000, workers=1)
    figure = Figure(figsize=(14, 6.5), layout="constrained")
    plot_berths(instance, plan, figure.add_subplot())
    figure.savefig(folder / "berths.png", dpi=110)


def draw_a_breakdown(folder: Path) -> None:
    instance = qcsp.example("terminal")
    plan = qcsp.solve(instance, weights="on-time", evaluations=300_000, workers=1)
    simulation = qcsp.simulate(instance, plan, qcsp.Conditions(work_cv=0.2))
    qcsp.write(simulation, folder / "finishes.png", instance=instance)
    hour = 3600 // instance.time_unit
    down = {"QC2": 7 * hour}
    plan = qcsp.replan(instance, plan, at=4 * hour, down=down, evaluations=100_000, workers=1)
    for name in "breakdown.png", "report.html":
        qcsp.write(plan, folder / name, instance=instance)
    chromium = shutil.which("chromium") or sys.exit("there is no chromium on PATH")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1366, "height": 1200}, offline=True)
        page.goto((folder / "report.html").as_uri())
        page.screenshot(path=folder / "report.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for draw in draw_forty_bays, draw_a_week, draw_a_breakdown:
            draw(Path(folder))
        for image in Path(folder).glob("*.png"):
            few_colours = Image.open(image).convert("RGB").quantize(256, dither=Image.Dither.NONE)
            few_colours.save(IMAGES / image.name, optimize=True)


if __name__ == "__main__":
    main()
