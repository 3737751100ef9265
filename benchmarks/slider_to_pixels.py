"""From a slider move to new pixels in real JupyterLab, and the frame rate of Play.

Chapter 4's first explorer takes turns with interact + plt.hist, which draws the same picture, and with the
limit: ready-made pictures sent through ipywidgets.Image. The time runs in the page, from the key press to the
frame after the new image is decoded. Play is that of chapter 12's Metropolis explorer.
Run from the repository's root: python -m benchmarks.slider_to_pixels [ROUNDS]
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import numpy as np

from tests.browser.support import Lab, chromium, jupyterlab, new_page, write_notebook
from tools.store_outputs import NOTEBOOKS

ROUNDS, MOVES, PLAYS = 6, 20, 3
EXPLORER = "sum_of_p_uniforms"
PEER = """
import matplotlib.pyplot as plt
from ipywidgets import interact

@interact(n=(10, 100_000), p=(1, 48), nc=(5, 200))
def peer(n=1000, p=12, nc=40):
    z = mc.sum_of_uniforms(n, p, rng=1)
    plt.figure(figsize=(7.2, 3.9))
    counts, edges, _ = plt.hist(z, nc, range=(-4, 4), density=True, color="#6DB3DF", label="sample")
    mass, unit = np.diff(stats.norm.cdf(edges)), n * 8 / nc
    low, high = stats.binom.ppf([[0.025], [0.975]], n, mass) / unit
    plt.stairs(high, edges, baseline=low, color="#555555", hatch="///", label="95% noise band")
    grid = np.linspace(-4, 4, 401)
    plt.plot(grid, stats.norm.pdf(grid), "k", label="normal")
    plt.plot(grid, density_of_z(grid, p), "C1--", label="Irwin-Hall")
    p_value = stats.chisquare(counts / counts.sum() * n, n * mass / mass.sum()).pvalue
    plt.text(1.5, 0.56, f"χ² test: p-value {p_value:.2f}")
    plt.gca().set(xlim=(-4, 4), ylim=(0, 0.6), xlabel="z", ylabel="density")
    plt.title(f"{n:,} draws of Z with p = {p}")
    plt.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=4)
    plt.show()
"""
LIMIT = f"""
import ipywidgets
from mc_course.display.png import png

ready = [png({EXPLORER}.render({{"p": i}})) for i in range(11, 12 + {MOVES // 2})]
image = ipywidgets.Image(value=ready[0], width=720, height=390)
slider = ipywidgets.IntSlider(0, 0, len(ready) - 1, description="p")
slider.observe(lambda change: setattr(image, "value", ready[change.new]), "value")
ipywidgets.VBox([slider, image])
"""
ONE_MOVE = """async (cell, key) => {
    const frame = () => new Promise(requestAnimationFrame);
    const image = () => cell.querySelector(".jp-OutputArea img");
    const sliders = [...cell.querySelectorAll(".widget-slider")];
    const slider = sliders.find(s => /^p\\b/.test(s.querySelector("label").textContent));
    const before = image().src, start = performance.now();
    slider.querySelector(".noUi-handle").dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
    while (!image() || image().src === before) await new Promise(done => setTimeout(done, 1));
    await image().decode();
    await frame();
    return performance.now() - start;
}"""
# A frame counts when the page paints a picture that it has not painted before.
ONE_PLAY = """async panel => {
    const image = panel.querySelector("img"), button = panel.querySelector("button[title^=Play]");
    const times = [], start = performance.now();
    const playing = () => button.textContent.includes("Pause");
    let shown = image.src;
    button.click();
    while (times.length < 2 || playing() && performance.now() - start < 5000) {
        const now = await new Promise(requestAnimationFrame);
        if (image.complete && image.src !== shown) times.push(now), shown = image.src;
    }
    if (playing()) button.click();
    return 1000 * (times.length - 1) / (times.at(-1) - times[0]);
}"""


def up_to(lab: Lab, chapter: int, words: str, *more: str) -> int:
    """Run a chapter's code up to the first cell with these words, then more. Return that cell's index."""
    cells = nbformat.read(next(NOTEBOOKS.glob(f"{chapter:02}_*.ipynb")), as_version=4).cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    index = next(i for i, source in enumerate(code) if words in source)
    lab.open(write_notebook(lab.folder / f"{chapter}.ipynb", *code[: index + 1], *more).name)
    lab.run_all()
    if "prediction=" in code[index]:
        lab.cell(index).locator(".mc-prediction summary").first.click()
    return index


def settle(cell: Any) -> None:
    cell.locator(".jp-OutputArea img").scroll_into_view_if_needed()
    cell.page.wait_for_timeout(1000)  # Let the page finish scrolling.


def lags(cell: Any) -> list[float]:
    """Milliseconds for each step of p, as it goes up and back down."""
    settle(cell)
    found = []
    for key in ["ArrowRight"] * (MOVES // 2) + ["ArrowLeft"] * (MOVES // 2):
        cell.page.wait_for_timeout(150)
        found.append(cell.evaluate(ONE_MOVE, key))
    return found


def frame_rate(cell: Any) -> float:
    """Frames a second, over five seconds of Play from the slider's start."""
    cell.locator(".widget-hbox:has(> button[title^=Play]) .noUi-handle").first.press("Home")
    settle(cell)
    return cell.locator(".mc-explorer").evaluate(ONE_PLAY)


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else ROUNDS
    with tempfile.TemporaryDirectory() as name, chromium() as browser, jupyterlab(Path(name)) as server:
        lab = Lab(new_page(browser), server, Path(name))
        first = up_to(lab, 4, f"def {EXPLORER}(", PEER, LIMIT)
        # They take turns, so that a change in the machine's speed reaches all three.
        times = np.array([[lags(lab.cell(first + k)) for k in range(3)] for _ in range(count)])
        lab.stop_kernels()
        metropolis = lab.cell(up_to(lab, 12, "mc.play("))
        rates = [frame_rate(metropolis) for _ in range(min(count, PLAYS))]
        lab.stop_kernels()
    (explorer, peer, limit), rounds = np.median(times, axis=(0, 2)), np.median(times, axis=2)
    print(f"Medians of {count * MOVES} moves")
    print(f"mc.explore           {explorer:5.0f} ms")
    print(f"interact + plt.hist  {peer:5.0f} ms")
    print(f"a ready-made picture {limit:5.0f} ms")
    print(f"{peer / explorer:.1f} times faster than interact")
    print("  round by round:", (rounds[:, 1] / rounds[:, 0]).round(1))
    print(f"{explorer / limit:.2f} times the limit")
    print("  round by round:", (rounds[:, 0] / rounds[:, 2]).round(2))
    print(f"Play: {np.median(rates):.1f} frames a second")
    print("  play by play:", np.round(rates, 1))


if __name__ == "__main__":
    main()
