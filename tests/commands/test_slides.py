"""What ``mc-course slides`` puts on a deck. tests/browser shows decks."""

import re
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from mc_course.cli import main
from tests.browser import support

TEXT = r"""# 1. Dice

**Is it fair?**

Chatter.

## 1.1 Rolling

A **die** has faces. More chatter.

> **Theorem.** It is fair.

*Proof.* First $x. Y$ holds, e.g. By luck. Then it ends. $\square$

Chatter after.

<details><summary>Proof of the converse</summary>

One. Two.

</details>

**Try this.**

1. Chatter with sliders.

**Question 1.1.** Chatter about $$x.$$

<details><summary>Solution</summary>

*Proof.* Chatter.

</details>

## 1.2 Loaded dice (optional)

> **Lemma.** Lead is heavy.
"""
ENDING = "## Summary\n\nAll is said.\n\n## Further reading\n\n- Chatter."
ALGORITHM = "def roll(rng):\n    while True:\n        if rng.random() < 0.5:\n            return 1"


def deck(*cells, options=()):
    support.require("sphinx_revealjs", "book")
    from bs4 import BeautifulSoup

    cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    support.write_notebook("01_dice.ipynb", *cells)
    assert main(["slides", "01_dice.ipynb", "--output", "decks", *options]) == 0
    return BeautifulSoup(Path("decks/01_dice.html").read_text("utf-8"), "html.parser")


def typed(cell, kind):
    cell.metadata["slideshow"] = {"slide_type": kind}
    return cell


def texts(page, selector):
    return [" ".join(element.get_text().split()) for element in page.select(selector)]


def test_a_deck_has_the_question_statements_proofs_in_steps_algorithm_and_summary():
    answer = new_code_cell(ALGORITHM.replace("roll", "chatter"), metadata={"tags": ["exercise"]})
    page = deck(TEXT, "## 1.3 Code", new_code_cell(ALGORITHM), answer, new_code_cell("chatter = 1"), ENDING)
    assert texts(page, "h2") == ["1. Dice", "1.1 Rolling", "1.3 Code", "Summary"]
    assert texts(page, ".title .block, .statement") == ["Is it fair?", "Theorem. It is fair."]
    assert texts(page, ".fragment") == [
        r"Proof. First \(x. Y\) holds, e.g. By luck.",
        r"Then it ends. \(\square\)",
        "Proof of the converse.",
        "One.",
        "Two.",
    ]
    assert page.pre.get_text().strip() == ALGORITHM
    assert re.findall("(?i)chatter|has faces|All is said", page.get_text()) == ["has faces", "All is said"]
    assert "Lead is heavy" in deck(TEXT, options=["--optional"]).get_text()


def test_code_that_a_slide_announces_is_shown():
    page = deck("# 1. Dice\n\nA **die** has faces. Here is one.", *map(new_code_cell, ["die = 6", "a = 1"]))
    assert texts(page, "pre") == ["die = 6"]


def test_the_slide_type_of_a_cell_overrules_the_choice():
    page = deck(
        "# 1. Dice\n\n## 1.1 Rolling\n\n> Kept.",
        typed(new_markdown_cell("My remark."), "fragment"),
        typed(new_code_cell("mine = '<b>'"), "slide"),
        typed(new_markdown_cell("## 1.2 Loaded (optional)\n\n> Skipped."), "skip"),
        typed(new_markdown_cell("**Exercise 1.1.** Roll."), "slide"),
    )
    assert texts(page, "section.text") == [
        "1.1 Rolling Kept. My remark.",
        "1.1 Rolling mine = '<b>'",
        "1.2 Loaded (optional) Exercise 1.1. Roll.",
    ]
    assert texts(page, ".fragment") == ["My remark."]


def test_a_teachers_pictures_travel_with_the_deck():
    Path("my plot.png").write_bytes(b"one")
    pasted = {"a.png": {"image/png": "dHdv"}}
    cell = new_markdown_cell("![mine](my%20plot.png) ![pasted](attachment:a.png)", attachments=pasted)
    sources = [image["src"] for image in deck(typed(cell, "slide")).select("img")]
    assert sources == ["data:image/png;base64,b25l", "data:image/png;base64,dHdv"]


def test_decks_share_a_folder_and_an_edited_one_is_not_overwritten(capsys):
    deck(TEXT)
    support.write_notebook("02_coins.ipynb", new_markdown_cell("# Coins"))
    assert main(["slides", "02_coins.ipynb", "--output", "decks"]) == 0
    assert Path("decks/01_dice_files/reveal.js").exists()
    Path("decks/01_dice.html").write_text("mine")
    assert main(["slides", "01_dice.ipynb", "--output", "decks"]) == 1
    assert "01_dice.html" in capsys.readouterr().err
    assert Path("decks/01_dice.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("99 --output decks", "fits no chapter"),
        ("4 --output empty.ipynb", "is a file"),
        ("empty.ipynb --output decks", "is damaged"),
        ("plain.ipynb --output decks", "has nothing for slides"),
    ],
)
def test_mistakes_get_a_message_and_write_nothing(capsys, line, message):
    support.require("sphinx_revealjs", "book")
    Path("empty.ipynb").touch()
    support.write_notebook("plain.ipynb", "x = 1")
    assert main(["slides", *line.split()]) == 1
    assert message in capsys.readouterr().err
    assert not Path("decks").exists()
