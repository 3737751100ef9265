"""What the browser edition asks of Python: the merge of ``mc-course update``, and zips of a student's work.

A file is as JupyterLite stores it: a path, a format (json, text or base64) and the content in that format.
"""

import base64
import io
import json
import os
import zipfile
from contextlib import suppress
from typing import Any, TypeAlias

from mc_course.commands import CommandError
from mc_course.commands.editions import Notebook, fingerprint, origin, stamp_of
from mc_course.commands.student.changes import cautions, news
from mc_course.commands.student.merging import merge

File: TypeAlias = dict[str, Any]
LARGEST = 500 * 10**6  # Bytes that a zip may unpack to.


def combine(copies: list[Notebook], earlier: dict[str, list[Notebook]], today: Notebook) -> dict[str, Any]:
    """Today's chapter with the work of all these copies in it, and what to tell the student."""
    # A checkpoint is a clean text only if it still has the fingerprint that it was published with.
    known = earlier["clean"] + [text for text in earlier["perhaps"] if fingerprint(text) == stamp_of(text)]
    result, lines = today, []
    for own in copies:
        base = origin(own, known, today)
        corrected = merge(own, base, today)
        result = corrected if result is today else merge(corrected, today, result)
        lines += [news(base, today), *cautions(own, today, corrected)]
    return {"notebook": result, "lines": list(filter(None, dict.fromkeys(lines)))}


def pack(files: list[File]) -> str:
    """A zip, in base 64. Of two files with one path it holds the later."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for path, file in {file["path"]: file for file in files}.items():
            content = json.dumps(file["content"], indent=1) if file["format"] == "json" else file["content"]
            binary = file["format"] == "base64"
            archive.writestr(path, base64.b64decode(content) if binary else content.encode(errors="replace"))
    return base64.b64encode(buffer.getvalue()).decode()


def _file(path: str, content: bytes) -> File:
    with suppress(ValueError):
        if path.endswith(".ipynb") or path.startswith(".mc-course/"):
            return {"path": path, "format": "json", "content": json.loads(content)}
    with suppress(UnicodeError):
        return {"path": path, "format": "text", "content": content.decode()}
    return {"path": path, "format": "base64", "content": base64.b64encode(content).decode()}


def _is_wanted(name: str) -> bool:
    """Not a folder, nor what an archiver or Jupyter adds, nor a path that leads outside."""
    parts = name.replace(".mc-course/", "").split("/")
    return all(part and not part.startswith((".", "__MACOSX", "__pycache__")) for part in parts)


def unpack(encoded: str) -> list[File]:
    """The files of a zip, less the folder around them if it has one."""
    try:
        with zipfile.ZipFile(io.BytesIO(base64.b64decode(encoded))) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST:
                raise CommandError(f"that zip unpacks to more than {LARGEST // 10**6} MB")
            names = list(filter(_is_wanted, archive.namelist()))
            if not any(name.endswith(".ipynb") for name in names):
                raise CommandError("that zip holds no notebook")
            around = os.path.commonprefix(names).rfind("/") + 1
            return [_file(name[around:], archive.read(name)) for name in names]
    except zipfile.BadZipFile as error:
        raise CommandError(f"that file is not a whole zip ({error})") from error


def call(name: str, arguments: str) -> str:
    """Call one of the three functions, in JSON."""
    functions: dict[str, Any] = {"combine": combine, "pack": pack, "unpack": unpack}
    try:
        return json.dumps({"result": functions[name](*json.loads(arguments))})
    except CommandError as error:
        return json.dumps({"error": str(error)})
