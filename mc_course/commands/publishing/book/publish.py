"""Copying a built site into a folder that may hold other people's files."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from mc_course.commands import CommandError, versions

MANIFEST = ".mc-course-book"  # a line "checksum name" for each file that the book wrote


def entry(folder: Path, name: str) -> str | None:
    """The manifest line of a file as it is now; None for anything but a plain file inside `folder`."""
    path = folder / name
    if not path.is_file() or path.resolve() != path or not path.is_relative_to(folder):
        return None
    return f"{hashlib.sha256(path.read_bytes()).hexdigest()} {name}"


def obstacle(folder: Path, name: str, ours: set[str]) -> Path | None:
    """What writing `name` would destroy, or be stopped by."""
    path = folder / name
    for parent in (folder / part for part in Path(name).parents):
        if parent.is_symlink() or (parent.exists() and not parent.is_dir()):
            return parent
    return path if os.path.lexists(path) and entry(folder, name) not in ours else None


def replace(path: Path, content: bytes) -> None:
    """Write all of a file or none of it, since half a page would look like somebody's edit."""
    path.parent.mkdir(parents=True, exist_ok=True)
    versions.replace(path, content, durable=False)


def publish(site: Path, folder: Path, manifest_name: str = MANIFEST) -> None:
    """Make `folder` hold `site`. Only files of the manifest, unchanged since, are replaced or removed."""
    site, folder = site.resolve(), folder.resolve()
    manifest = folder / manifest_name
    old = set(manifest.read_text("utf-8", errors="replace").splitlines()) if manifest.exists() else set()
    names = sorted(path.relative_to(site).as_posix() for path in site.rglob("*") if path.is_file())
    new = set(filter(None, (entry(site, name) for name in names)))

    ours = old | new
    in_the_way = sorted(set(filter(None, (obstacle(folder, name, ours) for name in names))))
    if in_the_way:
        listed = "".join(f"\n    {path}" for path in in_the_way[:10])
        raise CommandError(
            "the command would overwrite files that it did not make, or that were edited since, "
            f"so nothing was written. Move them, or choose another FOLDER:{listed}"
        )

    replace(manifest, "\n".join(sorted(ours)).encode())  # an interrupted run can then be run again
    for name in names:
        replace(folder / name, (site / name).read_bytes())
    for line in old - new:
        name = line.partition(" ")[2]
        if entry(folder, name) == line:
            (folder / name).unlink()
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):  # It holds something else.
                    (folder / parent).rmdir()
    replace(manifest, "\n".join(sorted(new)).encode())
