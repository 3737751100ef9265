"""Reading the verdicts of checked exercises from saved notebooks, without running anything."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mc_course.commands.cells import CHECK, has_tag, text_of
from mc_course.exercises.registry import numbers

STATUSES = NOT_ATTEMPTED, FAILED, PASSED = "not attempted", "failed", "passed"
NOT_RUN, SHORTCUT = "not run", "shortcut"
RANKS = NOT_ATTEMPTED, NOT_RUN, FAILED, SHORTCUT, PASSED  # from worst to best
# "Exercise 4.3 (polar): failed", or "Exercise polar: failed" for a teacher's own and up to version 0.2.0.
FIRST_LINE = re.compile(rf"^Exercise (?:[\d.]+ \()?(.+?)\)?: ({'|'.join(STATUSES)})\s*?$", re.M)
STUB = re.compile(r":\s+\.\.\.$(?!\n\s)|= \.\.\.$|raise NotImplementedError", re.M)


class DamagedNotebook(ValueError):
    """The file cannot be read as a notebook; the message says why."""


def read_notebook(path: Path) -> dict[str, Any]:
    try:
        return parse_notebook(path.read_bytes())
    except OSError as error:
        raise DamagedNotebook(error.strerror) from error


def parse_notebook(content: bytes) -> dict[str, Any]:
    """Read a notebook however an editor re-encoded it: UTF-8, 16 or 32, with or without a mark."""
    try:
        if not content.strip():
            raise DamagedNotebook("the file is empty")
        notebook = json.loads(content.decode(json.detect_encoding(content), errors="replace"))
    except json.JSONDecodeError as error:
        raise DamagedNotebook(f"not valid JSON at line {error.lineno}") from error
    except (RecursionError, ValueError) as error:
        raise DamagedNotebook(str(error)) from error
    match notebook:
        case {"cells": list(cells)} if all(map(_is_cell, cells)):
            return notebook
    raise DamagedNotebook("not a notebook in format 4")


def _is_cell(cell: Any) -> bool:
    return (
        isinstance(cell, dict)
        and isinstance(cell.get("outputs", []), list)
        and not isinstance(cell.get("id"), list | dict)
    )


def verdict_of(output: Any) -> tuple[str, str] | None:
    r"""The exercise and status that an output shows, if it is a verdict.

    Examples
    --------
    >>> verdict_of({"data": {"text/plain": ["Exercise 4.3 (polar): failed\n", "The mean is 2."]}})
    ('polar', 'failed')
    """
    match output:
        case {"metadata": {"mc_course": {"format": 1, "exercise": str(name), "status": status}}} if (
            status in STATUSES
        ):
            return name, status
        case {"data": {"text/plain": str(text) | [str(text), *_]}}:  # some front ends drop metadata
            if found := FIRST_LINE.fullmatch(text.partition("\n")[0].rstrip()):
                return found[1], found[2]
    return None


def _reason(message: str) -> str:
    """What a verdict says is wrong, without the case and the figures that differ between students."""
    if found := re.search(r"^Likely slip: (.*)|^Shortcut: (your result comes from `.*?`)", message, re.M):
        return (found[1] or found[2]).strip()
    first = re.sub(r"^With .*?, (?=(your|the|all|a) )", "", message.strip().partition("\n")[0])
    first = re.sub(r"^(Your|The|All|A) ", lambda word: word[0].lower(), first)
    return re.sub(r"(?<!\w)-?\d[\d.,e+-]*(?<![.,])", "…", re.split(r"[:.;](?: |$)", first.strip())[0])[:200]


def _shown(cell: dict[str, Any], checks: bool) -> Iterator[tuple[str, str, str]]:
    """The name, status and message of each verdict that a cell displayed or, if it `checks`, printed."""
    for output in cell.get("outputs", []):
        match output:
            case {"output_type": "stream", "text": text} if checks:
                _, *parts = FIRST_LINE.split(text_of(text))
                yield from zip(parts[::3], parts[1::3], parts[2::3], strict=True)
            case _ if found := verdict_of(output):
                data = output.get("data")
                text = text_of(data.get("text/plain")) if isinstance(data, dict) else ""
                yield *found, text.partition("\n")[2] or _marked_shortcut(output)


def _marked_shortcut(output: Any) -> str:
    match output:
        case {"metadata": {"mc_course": {"shortcut": str(routine)}}}:
            return f"Shortcut: your result comes from `{routine}`"
    return ""


def is_blank(source: str) -> bool:
    """Whether the code is still a stub. A ``...`` that was left beside an answer does not make it one."""
    lines = (line.partition("#")[0].rstrip() for line in re.sub(r'(?s)""".*?"""', "", source).splitlines())
    return bool(STUB.search("\n".join(filter(None, lines))))


def own_verdicts(notebook: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    """Each exercise in a notebook with one of the RANKS and its reason. Demonstrations are left out."""
    defined: dict[str, str] = {}  # The cell of each function, which may be checked in a later one.
    for cell in notebook["cells"]:
        if has_tag(cell, "demo") or cell.get("cell_type", "code") != "code":
            continue
        source = text_of(cell.get("source"))
        for name, status, message in _shown(cell, "check(" in source):
            status = SHORTCUT if status == PASSED and message.lstrip().startswith("Shortcut:") else status
            yield name, status, _reason(message) if status in (FAILED, SHORTCUT) else ""
        defined |= dict.fromkeys(re.findall(r"(?m)^def (\w+)", source), source)
        for name, answer in CHECK.findall(source):  # Any verdict but "not attempted" outranks this.
            name = numbers().get(name, name) if "." in name else name
            yield name, NOT_ATTEMPTED if is_blank(defined.get(answer, source)) else NOT_RUN, ""
