"""Every explorer's redraw time, and every notebook's run time and peak memory, each in a real kernel.

A redraw is all that the kernel does for one move: sampling, drawing, encoding and sending. The baseline is
one move of interact + plt.hist (10,000 draws, 50 bins, 640 x 400), timed in the same kernels.
Linux or macOS. Run from the repository's root: python -m benchmarks.course [CHAPTER ...]
"""

import json
import resource
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parents[1]


def move(widget: Any, value: int) -> float:
    start = time.perf_counter()
    widget.value = type(widget.value)(value)
    return time.perf_counter() - start


def at_defaults(panel: Any) -> float:
    """The median time of a move that arrives at the defaults from the next position of some control."""
    seconds = []
    for name, widget in panel.inputs.items():
        home, last = panel.explorer.defaults[name], len(panel.explorer.controls[name].values) - 1
        for _ in range(3):
            move(widget, home + 1 if home < last else home - 1)
            seconds.append(move(widget, home))
    return median(seconds)


def at_maximum(panel: Any) -> float:
    """The slowest redraw with every slider at its right end, over the choices of each menu."""
    controls = panel.explorer.controls
    panel.resetting = True
    for name, widget in panel.inputs.items():
        move(widget, len(controls[name].values) - 1)
    panel.resetting = False
    start = time.perf_counter()
    panel.redraw()
    seconds = [time.perf_counter() - start]
    for name, control in controls.items():
        if control.kind != "slider":
            seconds += [move(panel.inputs[name], i) for i in range(len(control.values))]
    return max(seconds)


def baseline() -> float:
    import matplotlib.pyplot as plt
    import numpy as np
    from ipywidgets import interactive

    def histogram(p: int = 12) -> None:
        z = np.sqrt(12 * p) * (np.random.default_rng(1).random((10_000, p)).mean(axis=1) - 0.5)
        x = np.linspace(-4, 4, 200)
        plt.figure(figsize=(6.4, 4))
        plt.hist(z, 50, density=True)
        plt.plot(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi))
        plt.show()

    slider = interactive(histogram, p=(1, 48)).children[0]
    return median([move(slider, p) for p in (13, 12, 11, 12, 13, 12)][1:])


def in_kernel(started: float) -> str:
    """What the last cell of a notebook measures, as JSON."""
    from mc_course.display.panel import _open

    seconds = time.time() - started
    explorers = {panel.explorer.name: (at_defaults(panel), at_maximum(panel)) for panel in _open}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return json.dumps({"seconds": seconds, "explorers": explorers, "peak": peak, "baseline": baseline()})


def measure(path: Path) -> dict[str, Any]:
    notebook = nbformat.read(path, as_version=4)
    last = f"import runpy\nprint(runpy.run_path({__file__!r})['in_kernel']({time.time()}))"
    notebook.cells.append(nbformat.v4.new_code_cell(last))
    NotebookClient(notebook, timeout=300, kernel_name="python3").execute()
    return json.loads("".join(output.get("text", "") for output in notebook.cells[-1].outputs))


def main() -> None:
    wanted = [int(chapter) for chapter in sys.argv[1:]]
    paths = [p for p in sorted(ROOT.glob("notebooks/*.ipynb")) if not wanted or int(p.name[:2]) in wanted]
    results = []
    print(f"{'':42}{'defaults':>10}{'maximum':>10}")
    for path in paths:
        results.append(result := measure(path))
        print(f"{path.stem}: runs in {result['seconds']:.1f} s, peaks at {result['peak'] / 1e6:.0f} MB")
        for name, (usual, most) in result["explorers"].items():
            print(f"  {name:40}{1000 * usual:7.0f} ms{1000 * most:7.0f} ms", flush=True)
    peer = median(result["baseline"] for result in results)
    usual, most = zip(*(times for result in results for times in result["explorers"].values()), strict=True)
    print(f"\n{len(usual)} explorers; baseline {1000 * peer:.0f} ms")
    for what, value in [
        ("median default redraw / baseline", median(usual) / peer),
        ("slowest default redraw / baseline", max(usual) / peer),
        ("slowest redraw at the maximum, s", max(most)),
        ("slowest notebook, with its kernel's start, s", max(result["seconds"] for result in results)),
        ("largest peak memory, GB", max(result["peak"] for result in results) / 1e9),
    ]:
        print(f"{what:46}{value:6.2f}")


if __name__ == "__main__":
    main()
