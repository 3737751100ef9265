"""A teacher's slip in a cell's metadata gets a message that names the cell and the setting."""

from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from mc_course.cli import main
from tests.browser import support

BOOK, SLIDES, SHEET = "book out --explorers", "slides 30 --output out", "handout q30 --output out.ipynb"
TEXT, QUESTION, EXPLORER = "# 30. Dice with $s$ **faces**", "**Question 30.1.** Find $s$.", "mc.explore(roll)"
NO_TABLE = ["text", ["text"], 3, None]


@pytest.mark.parametrize(
    ("command", "text", "keys", "values"),
    [
        (BOOK, TEXT, "mc_course", NO_TABLE),
        (BOOK, TEXT, "mc_course terms", [*NO_TABLE, {"faces": None}]),
        (BOOK, TEXT, "mc_course notation", [*NO_TABLE, {"s": 3}]),
        (BOOK, EXPLORER, "mc_course", NO_TABLE),
        (BOOK, EXPLORER, "mc_course try", [[2, 3], 3, None, {"k": "2"}]),
        (SLIDES, EXPLORER, "mc_course", NO_TABLE),
        (SLIDES, TEXT, "slideshow", NO_TABLE),
        (SLIDES, TEXT, "slideshow slide_type", ["Skip", ["skip"], 3]),
        (SLIDES, TEXT, "slideshow show", ["text", [3], 3, None]),
        (SLIDES, TEXT, "slideshow hide", ["text", [3], 3, None]),
        (SHEET, TEXT, "mc_course", NO_TABLE),
        (SHEET, TEXT, "mc_course notation", [*NO_TABLE, {"s": 3}]),
        (SHEET, QUESTION, "mc_course", NO_TABLE),
        (SHEET, QUESTION, "mc_course sheet", [*NO_TABLE, {"needs": ["Dice"]}, {"q30.1": {}}]),
    ],
)
def test_a_setting_of_the_wrong_form_is_refused(capsys, command, text, keys, values):
    support.require("sphinx_revealjs", "book")
    for value in values:
        for key in reversed(keys.split()):
            value = {key: value}
        cells = {TEXT: new_markdown_cell(TEXT), QUESTION: new_markdown_cell(QUESTION)}
        cells[text] = cells.get(text) or new_code_cell(text)
        cells[text].metadata.update(value)
        support.write_notebook("own/30_dice.ipynb", *cells.values())
        assert main([*command.split(), "--notebooks=own"]) == 1
        assert f'the cell that begins "{text}", "{keys.split()[-1]}" must be' in capsys.readouterr().err
        assert not list(Path().glob("out*"))
