"""The Python that runs in the browser: Pyodide's files, and an archive of what the course adds to them."""

import hashlib
import json
import os
import shutil
import subprocess
import tempfile
import zipfile
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from mc_course.commands import CommandError, folders

VERSION = "0.27.7"
OFFICIAL = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/"
LOCK = "pyodide-lock.json"
CORE = [LOCK, "pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip"]
PACKAGES = ["scipy", "matplotlib", "ipython", "jedi", "micropip", "ssl"]  # The last four are for the kernel.
BORROWED = ["comm", "ipywidgets", "tqdm"]  # Pure Python, copied from this environment with their licences.
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "mc-course")


def package_files(lock: Path) -> dict[str, str]:
    """The SHA-256 of each file that holds one of the PACKAGES, or one that they depend on."""
    known, found, pending = json.loads(lock.read_bytes())["packages"], {}, list(PACKAGES)
    while pending:
        package = known[pending.pop().lower().replace("_", "-")]
        pending += package["depends"] if package["file_name"] not in found else []
        found[package["file_name"]] = package["sha256"]
    return found


def pyodide_files(folder: Path) -> list[Path]:
    """The files that the course needs from a Pyodide distribution, once they are seen to be whole."""
    wanted = f"--pyodide must be a folder of Pyodide {VERSION} with its packages"
    try:
        version = json.loads((folder / LOCK).read_bytes())["info"]["version"]
        sums = package_files(folder / LOCK) if version == VERSION else {}
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise CommandError(f"{wanted}, and {folder} has no readable {LOCK}") from error
    if version != VERSION:
        raise CommandError(f"{wanted}, and {folder} is version {version}")
    for name in [*CORE, *sums]:
        if not (folder / name).is_file():
            raise CommandError(f"{wanted}, and {folder} lacks {name}")
        if name in sums and hashlib.sha256((folder / name).read_bytes()).hexdigest() != sums[name]:
            raise CommandError(f"{wanted}, and {folder / name} is damaged")
    return [folder / name for name in [*CORE, *sums]]


def compiled(pyodide: Path) -> Path | None:
    """A folder with a checked distribution's packages, unzipped and compiled. Node makes it once."""
    scripts = folders.PACKAGE / "web" / "live"
    recipe = [PACKAGES, *((scripts / name).read_bytes() for name in ("compile.cjs", "precompile.py"))]
    folder = CACHE / f"{VERSION}-compiled-{hashlib.sha256(repr(recipe).encode()).hexdigest()[:10]}"
    try:
        if not folder.exists():
            CACHE.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
                (made := Path(scratch, "made")).mkdir()
                arguments = map(str, [scripts / "compile.cjs", pyodide.resolve(), ",".join(PACKAGES), made])
                subprocess.run([shutil.which("node") or "node", *arguments], check=True, capture_output=True)
                with suppress(OSError):  # Another build was quicker.
                    made.rename(folder)
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"Chapters will start more slowly, since Node.js could not compile their modules: {error}")
    return folder if folder.exists() else None


def write_archive(path: Path, modules: dict[str, Path] | None = None) -> None:
    """Zip what goes into site-packages: the course without its commands, the BORROWED, and these modules."""
    files = dict(modules or {})
    files |= {f.relative_to(folders.PACKAGE.parent).as_posix(): f for f in folders.PACKAGE.rglob("*")}
    for name in BORROWED:
        files |= {file.as_posix(): Path(file.locate()) for file in metadata.files(name) or []}
    with zipfile.ZipFile(path, "w") as archive:
        for name, file in sorted(files.items()):
            unused = {"..", "__pycache__", "commands", "notebooks", "tests", "web"} & set(name.split("/"))
            if file.is_file() and not unused:  # No date, so that the same files make the same archive.
                archive.writestr(zipfile.ZipInfo(name), file.read_bytes(), zipfile.ZIP_DEFLATED)
