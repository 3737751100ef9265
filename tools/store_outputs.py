"""Run notebooks and store their outputs: the same bytes every time, small pictures, no widgets.

Usage: python tools/store_outputs.py [NOTEBOOK ...]    (all of notebooks/ by default)

A cell tagged nbval-ignore-output shows timings. It keeps its stored text unless --timings is given.
A picture is always drawn afresh, so one that shows timings is the exception to "the same bytes".
"""

import argparse
import base64
import copy
import io
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode
from PIL import Image

from mc_course.saving import WIDGET_VIEW

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
TIMED = "nbval-ignore-output"
METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def shrink(encoded: str) -> str:
    """A base-64 PNG with its colours reduced to a palette."""
    picture = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    file = io.BytesIO()
    picture.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        file, "png", optimize=True
    )
    return base64.b64encode(file.getvalue()).decode()


def tidy(output: NotebookNode) -> None:
    """Drop the live widget from an output and shrink its picture."""
    if output.get("name") == "stderr":
        raise RuntimeError(f"a cell wrote to stderr, which would store a local path:\n{output.text}")
    data = output.get("data", {})
    data.pop(WIDGET_VIEW, None)
    if "image/png" in data:
        full, data["image/png"] = data["image/png"], shrink(data["image/png"])
        if "text/html" in data:  # The same picture, folded under a prediction.
            data["text/html"] = data["text/html"].replace(full, data["image/png"])


def store(path: Path, timings: bool = False) -> None:
    """Run one notebook in its folder and write it back."""
    notebook = nbformat.read(path, as_version=4)
    before = copy.deepcopy(notebook.cells)
    client = NotebookClient(notebook, timeout=120, kernel_name="python3", record_timing=False)
    client.coalesce_streams, client.store_widget_state = True, False
    client.execute(cwd=str(path.parent))
    for cell, old in zip(notebook.cells, before, strict=True):
        for output in cell.get("outputs", []):
            tidy(output)
        drawn = any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))
        if TIMED in cell.metadata.get("tags", []) and old.outputs and not timings and not drawn:
            cell.outputs = old.outputs
            for output in cell.outputs:
                if "execution_count" in output:
                    output.execution_count = cell.execution_count
    notebook.metadata = nbformat.from_dict(METADATA)
    nbformat.validate(notebook)
    nbformat.write(notebook, path)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("notebooks", nargs="*", type=Path)
    parser.add_argument("--timings", action="store_true", help="also replace the outputs that show timings")
    options = parser.parse_args()
    for path in options.notebooks or sorted(NOTEBOOKS.glob("*.ipynb")):
        store(path, options.timings)
        print(f"{path.name}: {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
