"""Runs inside Pyodide, for compile.cjs: imports what a chapter does, and compiles those modules."""

import importlib
import importlib.util
import io
import marshal
import site
import sys
import zipfile
from pathlib import Path

STANDARD = ["asyncio", "colorsys", "csv", "difflib", "getpass", "importlib.metadata", "sqlite3", "ssl"]
KERNEL = ["IPython.core.shellapp", "matplotlib_inline.backend_inline", "micropip"]
COURSE = ["matplotlib.pyplot", "mpl_toolkits.mplot3d", "scipy.stats"]
UNCHECKED = importlib.util.MAGIC_NUMBER + b"\1" + bytes(11)  # The header of bytecode that is never stale.


def work_like_a_chapter() -> None:
    for name in [*STANDARD, *KERNEL, *COURSE]:
        importlib.import_module(name)
    sys.modules["IPython"].InteractiveShell.instance()
    figure = sys.modules["matplotlib.figure"].Figure()
    figure.subplots().set(title="$x^2$", xscale="log")
    figure.savefig(io.BytesIO(), format="png")


def bytecode(source: bytes, path: str) -> bytes:
    return UNCHECKED + marshal.dumps(compile(source, path, "exec", dont_inherit=True))


def main() -> list[str]:
    """Write the standard library with its bytecode. Return the files of the packages, now with theirs."""
    work_like_a_chapter()
    files = {getattr(module, "__dict__", {}).get("__file__") or "" for module in list(sys.modules.values())}
    library = next(path for path in sys.path if path.endswith(".zip"))

    with zipfile.ZipFile(library) as plain, zipfile.ZipFile("/made/library.zip", "w") as archive:
        for name in plain.namelist():
            source = plain.read(name)
            archive.writestr(zipfile.ZipInfo(name), source, zipfile.ZIP_DEFLATED)
            if (path := f"{library}/{name}") in files:
                archive.writestr(zipfile.ZipInfo(f"{name}c"), bytecode(source, path), zipfile.ZIP_DEFLATED)

    for path in files:
        if path.endswith(".py") and Path(path).is_file():
            compiled = Path(importlib.util.cache_from_source(path))
            compiled.parent.mkdir(exist_ok=True)
            compiled.write_bytes(bytecode(Path(path).read_bytes(), path))
    # Among them is now matplotlib's list of fonts.
    return sorted(str(file) for file in Path(site.getsitepackages()[0]).rglob("*") if file.is_file())
