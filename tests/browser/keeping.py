"""A student who types, and a teacher who publishes again, for the tests of work that must not be lost."""

import json
import re

from mc_course.commands.cells import new_cell
from mc_course.commands.publishing.book.live import live_notebook
from tests.browser import support

NAME = "05_ziggurat.ipynb"
PANEL = "jupyterapp.shell.currentWidget"
FOLD = "<details><summary>Solution</summary>\n\nBy symmetry.\n\n</details>"
CELLS = {
    "title": ("markdown", "# 5. Small\n\n## 5.1 First"),
    "set-up": ("code", "import mc_course as mc"),
    "question": ("markdown", f"**Question 5.1.** Why?\n\n{FOLD}"),
    "first": ("code", 'def f(n, rng):\n    ...\n\nmc.check("die", f)'),
    "second": ("code", 'def g(n, rng):\n    ...\n\nmc.check("polar", g)'),
}


def chapter(**corrections):
    cells = [
        new_cell(kind, text + corrections.get(id_, "")) | {"id": id_} for id_, (kind, text) in CELLS.items()
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}


def publish(site, notebook, name=NAME):
    """Replace one chapter of a built site, as building it again would."""
    (site / "live/files" / name).write_text(json.dumps(live_notebook(notebook)))


def wait_for(page, name=NAME):
    page.wait_for_function(
        f"""name => window.jupyterapp && {PANEL}?.context?.path === name && {PANEL}.context.isReady
            && !document.getElementById("jupyterlab-splash") && document.body.matches(".mc-reading")""",
        arg=name,
    )


def text(page):
    return page.evaluate(f"{PANEL}.model.sharedModel.cells.map(cell => cell.source).join('\\n')")


def type_in(page, index, words):
    """Type a new line at the end of a cell, on the keyboard."""
    page.bring_to_front()
    page.evaluate(
        f"""async index => {{
            const notebook = {PANEL}.content;
            notebook.activeCellIndex = index % notebook.widgets.length;
            await notebook.scrollToItem(notebook.activeCellIndex);
            await notebook.activeCell.ready;
            notebook.mode = "edit";
        }}""",
        index,
    )
    page.locator(".jp-NotebookPanel:not(.lm-mod-hidden) .jp-Cell.jp-mod-active .cm-content").focus()
    page.keyboard.press("Control+End")
    page.keyboard.press("Enter")
    page.keyboard.type(words)
    support.wait_until(lambda: words in text(page), f"{words!r} to be typed")


def save(page):
    page.evaluate(f"{PANEL}.context.save()")


def is_saved(page):
    return page.evaluate(f"!{PANEL}.model.dirty")


def menu(page, entry):
    page.locator(".lm-MenuBar-itemLabel").get_by_text("File", exact=True).click()
    page.locator(".lm-Menu-itemLabel").get_by_text(entry, exact=True).click()


def notice(page, words):
    found = page.locator(".mc-notice").filter(has_text=re.compile(re.escape(words)))
    found.wait_for()
    return found


def correct(page):
    page.get_by_role("button", name="Update, keeping my work").click()
    return notice(page, "The chapter is up to date")
