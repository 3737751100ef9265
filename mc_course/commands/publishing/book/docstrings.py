"""A Sphinx extension that lets docstrings be written as they read best in ``help``."""

import re
from collections.abc import Iterator
from typing import Any

# Bars would start a substitution, and the dots of a formula would end a summary.
SPELLINGS = {"|": r"\|", "...": "…"}
CODE_OR_SIGN = re.compile(r"(`+).+?\1|\\\||\||\.\.\.")
SEVERAL_NAMES = re.compile(r"(\w+(?:, \w+)+)( : .*)?")


def as_rst(lines: list[str]) -> Iterator[str]:
    r"""Spell out what reStructuredText would misread, and give attributes a line each.

    Examples
    --------
    >>> list(as_rst(["|X|, ``a | b``", ">>> a | b", "", "Attributes", "---", "low, high : float"]))
    ['\\|X\\|, ``a | b``', '>>> a | b', '', 'Attributes', '---', 'low : float', 'high : float']
    """
    in_code, section, previous = False, "", ""
    for line in lines:
        in_code = line.lstrip().startswith(">>>") or (in_code and bool(line.strip()))
        section, previous = previous if line.startswith("---") else section, line
        if in_code:
            yield line
        elif section == "Attributes" and (several := SEVERAL_NAMES.fullmatch(line)):
            yield from (name + (several[2] or "") for name in several[1].split(", "))
        else:
            yield CODE_OR_SIGN.sub(lambda found: SPELLINGS.get(found[0], found[0]), line)


def _process(app: Any, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    lines[:] = list(as_rst(lines))


def setup(app: Any) -> None:
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-docstring", _process, priority=400)  # before napoleon reads the sections
