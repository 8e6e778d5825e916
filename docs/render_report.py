"""Make docs/pictures/report.png, for the README, from the report of a demo run. Needs Chromium."""

from __future__ import annotations

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from slottedline.present.rendering import report_html
from slottedline.present.sections import report_of
from slottedline.present.view import View
from slottedline.procedure import run_demo

PICTURE = Path(__file__).parent / "pictures" / "report.png"
# The summary on the left, and the bench and the readings on the right, with the rest left out.
EXCERPT = """() => {
    const column = (...parts) => {
        const box = document.createElement("div");
        box.append(...parts);
        return box;
    };
    const [verdict, matrix] = [document.querySelector("h3"), document.querySelector(".table:has(.figures)")];
    const sketch = document.querySelector("figure.small");
    sketch.style = "display: flex; align-items: center; gap: 1em; margin: 0";
    sketch.lastElementChild.textContent = sketch.firstElementChild.alt;
    const answer = [document.querySelector(".warning"), verdict, matrix, sketch];
    const [bench, , scans] = document.querySelectorAll("figure:not(.small) img");
    bench.style = "width: 100%; margin-bottom: 1.5em";
    scans.style = "width: 100%; aspect-ratio: 7.2 / 4.22; object-fit: cover; object-position: top";
    document.body.replaceChildren(column(...answer), column(bench, scans));
    document.body.style = "display: grid; grid-template-columns: 1fr 1fr; gap: 2em; max-width: none";
    document.body.style.margin = "0.6em 0";
}"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        demo = run_demo(Path(folder) / "run", box="h-tee", seed=1)
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_viewport_size({"width": 1280, "height": 580})
        view = View(truths={box.name: demo.truth for box in demo.evaluation.boxes})
        page.set_content(report_html(report_of(demo.evaluation, view), view))
        page.evaluate(EXCERPT)
        screenshot = Image.open(io.BytesIO(page.screenshot()))
    screenshot.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
