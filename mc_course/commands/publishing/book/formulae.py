"""JupyterLab sets formulae aside before it reads Markdown. The book's and Voilà's readers do not."""

import re

CODE_OR_FORMULA = re.compile(r"(?s)(`+).+?\1|\\.|(?P<formula>\$\$.+?\$\$|\$(?:(?!\n\s*\n)[^$])+\$)")


def protect_formulae(markdown: str) -> str:
    r"""Rewrite formulae so that no line passes for a list item, and no bar for the edge of a table.

    Examples
    --------
    >>> print(protect_formulae("$$a\n+ b$$\n| $|x|$ | `$|$` |"))
    $$a + b$$
    | $\vert x\vert{}$ | `$|$` |
    """

    def protect(found: re.Match[str]) -> str:
        if found["formula"] is None:
            return found[0]
        line = markdown[: found.start()].rpartition("\n")[2].lstrip()
        formula = re.sub(r"(?<!\\)%.*\n", "\n", found[0])
        formula = re.sub(r"\s*\n[ >]*" if line.startswith(">") else r"\s*\n\s*", " ", formula)
        if line.startswith("|"):
            formula = formula.replace(r"\|", r"\Vert ").replace("|", r"\vert ").replace("ert $", "ert{}$")
        return formula

    return CODE_OR_FORMULA.sub(protect, markdown)
