"""The book with moving explorers: how soon its first slider works, what a move costs, and the build.

Chapter 4 is opened in a fresh Chromium profile, from a plain web server on this machine that compresses
nothing. A move runs from the input to the frame after the new picture is in the page. It takes turns with
ready-made pictures sent through ipywidgets.Image in JupyterLab.
Run from the repository's root: python -m benchmarks.book [--whole] [--site FOLDER] [--rounds N]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.slider_to_pixels import EXPLORER, LIMIT, MOVES, lags, up_to
from tests.browser.live import SUB_PATH, host
from tests.browser.support import Lab, chromium, jupyterlab, new_page
from tools.store_outputs import NOTEBOOKS

CHAPTER = next(NOTEBOOKS.glob("04_*.ipynb"))
MOVE = """async (explorer, step) => {
    const slider = explorer.querySelector("input[aria-label=p]");
    const picture = () => explorer.querySelector(".mc-stage img");
    const before = picture()?.src, start = performance.now();
    slider.stepUp(step);
    slider.dispatchEvent(new Event("input"));
    while (!picture() || picture().src === before) await new Promise(done => setTimeout(done, 1));
    await picture().decode();
    await new Promise(requestAnimationFrame);
    return performance.now() - start;
}"""
# Scrolls to the first explorer as soon as there is one, and moves it.
FIRST_MOVE = f"""window.firstMove = (async () => {{
    while (!document.querySelector("mc-explorer input")) await new Promise(done => setTimeout(done, 5));
    const explorer = document.querySelector("mc-explorer");
    explorer.scrollIntoView({{behavior: "instant"}});
    await ({MOVE})(explorer, -1);
    return performance.now();
}})()"""


def build(site: Path, scratch: Path, whole: bool) -> None:
    """Build the book with no frame in the cache. Chapter 4 alone is then built again, unchanged."""
    notebooks = NOTEBOOKS
    if not whole:
        (notebooks := scratch / "notebooks").mkdir()
        shutil.copy(CHAPTER, notebooks)
    command = [
        sys.executable,
        "-m",
        "mc_course",
        "book",
        str(site),
        "--explorers",
        f"--notebooks={notebooks}",
    ]
    for name in ["Build"] if whole else ["Build", "Rebuild"]:
        start, before = time.perf_counter(), os.times()
        subprocess.run(command, env=os.environ | {"XDG_CACHE_HOME": str(scratch / "cache")}, check=True)
        processor = sum(os.times()[2:4]) - sum(before[2:4])
        print(f"{name}: {time.perf_counter() - start:.0f} s, {processor:.0f} s of processor time")
    size = sum(path.stat().st_size for path in site.rglob("*") if path.is_file())
    explorers, frames = (len(list(site.glob(pattern))) for pattern in ("_frames/*/*", "_frames/*/*/*.png"))
    print(f"{explorers} explorers, {frames:,} frames; the site takes {size / 1e6:.0f} MB")


def first_slider(browser: Any, server: Any) -> tuple[float, float, float]:
    """Milliseconds and megabytes until the first slider has moved its picture; megabytes in the end."""
    page, start = new_page(browser), len(server.sent)

    def megabytes() -> float:
        return sum(Path(name).stat().st_size for name in server.sent[start:] if name) / 1e6

    page.add_init_script(FIRST_MOVE)
    page.goto(f"{server.url}/{CHAPTER.stem}.html", wait_until="commit")
    milliseconds, by_then = page.evaluate("firstMove"), megabytes()
    page.wait_for_load_state()
    page.evaluate("async () => { await MathJax.startup.promise; await document.fonts.ready; }")
    page.close()
    return milliseconds, by_then, megabytes()


def moves(browser: Any, server: Any) -> list[float]:
    """Milliseconds for each step of p, from end to end and back, in a page with nothing in its cache."""
    page = new_page(browser)
    page.goto(f"{server.url}/{CHAPTER.stem}.html")
    page.evaluate("MathJax.startup.promise")
    explorer = page.locator("mc-explorer").first
    slider = explorer.get_by_role("slider", name="p", exact=True)
    slider.press("Home")
    page.wait_for_timeout(1000)
    last, found = int(slider.get_attribute("max")), []
    for count in range(MOVES):
        page.wait_for_timeout(150)
        found.append(explorer.evaluate(MOVE, -1 if count // last % 2 else 1))
    page.close()
    return found


def measure(root: Path, rounds: int) -> None:
    (folder := root / "lab").mkdir()
    with chromium() as browser, host(root) as server:
        milliseconds, by_then, in_all = np.array([first_slider(browser, server) for _ in range(rounds)]).T
        print(f"First slider: {np.median(milliseconds):.0f} ms; round by round: {milliseconds.round()}")
        print(f"Fetched: {by_then.max():.2f} MB by then, {in_all.max():.2f} MB once all formulae are set")
        with jupyterlab(folder) as jupyter:
            lab = Lab(new_page(browser), jupyter, folder)
            ready_made = lab.cell(up_to(lab, 4, f"def {EXPLORER}(", LIMIT) + 1)
            times = np.array([[moves(browser, server), lags(ready_made)] for _ in range(rounds)])
            lab.stop_kernels()
    (book, peer), by_round = np.median(times, axis=(0, 2)), np.median(times, axis=2)
    print(f"A move, median of {rounds * MOVES}: {book:.0f} ms in the book, {peer:.0f} ms through ipywidgets")
    print(f"Ratio: {book / peer:.2f}; round by round: {(by_round[:, 0] / by_round[:, 1]).round(2)}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--whole", action="store_true", help="build the whole course, not chapter 4 alone")
    parser.add_argument("--site", type=Path, help="where to keep the book; if it is there, it is not built")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        site = (options.site or root / "site").resolve()
        if not site.exists():
            build(site, root, options.whole)
        (root / SUB_PATH).parent.mkdir()
        (root / SUB_PATH).symlink_to(site)
        measure(root, options.rounds)


if __name__ == "__main__":
    main()
