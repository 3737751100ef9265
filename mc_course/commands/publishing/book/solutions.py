"""Taking the folded answers out of a chapter, for ``mc-course book --no-solutions``."""

import re
from typing import Any

from mc_course.commands.cells import is_code, source

ANSWER = re.compile(
    r"<details[^>]*>\s*<summary[^>]*>(?:<[^>]*>|[\s*_])*(Solution|Answer|Model answer|Marking guide)", re.I
)
FOLD = re.compile(r"<(/?)details\b[^>]*>", re.I)


def without_answers(markdown: str) -> str:
    """The text without its folds of solutions, model answers and marking guides, and all that they hold.

    Examples
    --------
    >>> without_answers("Why? <details><summary>Solution</summary><details>So.</details></details>Next.")
    'Why? Next.'
    """
    while found := ANSWER.search(markdown):
        depth, end = 0, len(markdown)  # A fold that is never closed runs to the end of its cell.
        for tag in FOLD.finditer(markdown, found.start()):
            if not (depth := depth + (-1 if tag[1] else 1)):
                end = tag.end()
                break
        markdown = markdown[: found.start()] + markdown[end:]
    return markdown


def without_solutions(notebook: dict[str, Any]) -> dict[str, Any]:
    cells = [c if is_code(c) else c | {"source": without_answers(source(c))} for c in notebook["cells"]]
    return notebook | {"cells": [cell for cell in cells if is_code(cell) or cell["source"].strip()]}
