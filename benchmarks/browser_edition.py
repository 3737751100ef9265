"""The browser edition beside a site built from another tree of the course, such as that of version 0.2.0.

Both publish the other tree's chapter 4. A visit starts two clocks, the wall's and the processor's,
when it asks for the chapter, and stops them when the first slider and picture exist. Where a chapter does
not run by itself, Run All is chosen at once. A first visit has a new profile, and a later one that profile
in a new browser. Then the slider p is moved, as in slider_to_pixels. The two sites take turns.
Run from the repository's root, after python -m tools.get_pyodide:
python -m benchmarks.browser_edition OTHER_TREE [ROUNDS]
"""

import gzip
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.slider_to_pixels import EXPLORER, lags
from tests.browser import live, support

ROUNDS, CHAPTER, WORDS = 3, "04_gaussian_variables.ipynb", f"def {EXPLORER}("
FIRST_SLIDER = f"""words => {{
    const {{node}} = {live.CELLS}.find(cell => cell.model.sharedModel.source.includes(words));
    return node.querySelector(".noUi-handle") && node.querySelector(".widget-image");
}}"""
BUILD = "import sys; from tests.browser import live; live.build(*sys.argv[1:])"


def processor_time() -> float:
    """Seconds used so far by the browser's processes."""
    seconds = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            seconds += sum(process.cpu_times()[:4]) if "chrom" in process.name() else 0
    return seconds


def visit(playwright: Any, profile: Path, server: Any) -> list[float]:
    """Both times to the first slider, milliseconds a move, and megabytes as sent and as gzip would send."""
    context = playwright.chromium.launch_persistent_context(
        profile,
        executable_path=support.find_chromium(),
        args=support.CHROMIUM_FLAGS,
        viewport={"width": 1366, "height": 768},
    )
    context.set_default_timeout(live.LOADING)
    server.sent.clear()
    lab, start, used = live.Lite(context.pages[0], server, None), time.perf_counter(), processor_time()
    lab.open(CHAPTER)
    if not lab.page.locator(".mc-bar").count():
        lab.run_all()
    lab.go_to(WORDS)
    lab.page.wait_for_function(FIRST_SLIDER, arg=WORDS, polling=100)
    seconds = time.perf_counter() - start, processor_time() - used
    lab.wait_until_run()
    move = float(np.median(lags(lab.go_to(WORDS))))
    context.close()
    files = [Path(path).read_bytes() for path in server.sent if path]
    return [*seconds, move, sum(map(len, files)) / 1e6, sum(len(gzip.compress(f, 6)) for f in files) / 1e6]


def compare(sites: list[Path], rounds: int) -> None:
    found = np.zeros((rounds, 2, 2, 5))  # By round, visit, site and figure.
    with sync_playwright() as playwright, live.host(sites[0]) as ours, live.host(sites[1]) as other:
        for turn in range(rounds):
            with tempfile.TemporaryDirectory() as profiles:
                for later, k in np.ndindex(2, 2):
                    site = (k + turn) % 2
                    found[turn, later, site] = visit(
                        playwright, Path(profiles, str(site)), (ours, other)[site]
                    )
    print(f"Medians of {rounds} rounds      seconds  processor  ms a move    MB sent  with gzip")
    for later, kind in enumerate(["first visit", "later visit"]):
        for name, row in zip(["this tree", "the other"], np.median(found[:, later], axis=0), strict=True):
            print(f"{kind}, {name}" + "".join(f"{figure:11.1f}" for figure in row))
        wall, processor, move = (found[:, later, 0, :3] / found[:, later, 1, :3]).round(2).T
        print(f"  ratios, round by round: seconds {wall}, processor {processor}, a move {move}")


def main() -> None:
    if not sys.argv[1:]:
        raise SystemExit(__doc__)
    trees = Path.cwd(), Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        notebooks, *sites = (Path(scratch, name) for name in ("notebooks", "ours", "other"))
        notebooks.mkdir()
        shutil.copy(trees[1] / "notebooks" / CHAPTER, notebooks)
        for tree, site in zip(trees, sites, strict=True):
            variables = os.environ | {"PYTHONPATH": str(tree)}
            subprocess.run(
                [sys.executable, "-c", BUILD, site, notebooks], cwd=tree, env=variables, check=True
            )
        compare(sites, int(sys.argv[2]) if sys.argv[2:] else ROUNDS)


if __name__ == "__main__":
    main()
