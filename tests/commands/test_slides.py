"""What ``mc-course slides`` puts on a deck. tests/browser shows decks."""

import re
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from mc_course.cli import main
from mc_course.commands.folders import chapters
from mc_course.commands.verdicts import read_notebook
from tests.browser import support
from tools.store_outputs import NOTEBOOKS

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
ENDING = "## Summary\n\nAll is said.\n\n## Project\n\n- Chatter.\n\n## Further reading\n\n- Chatter."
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


def picked(text, **picks):
    return new_markdown_cell(text, metadata={"slideshow": picks})


def with_figure(*outputs):
    picture = new_output("display_data", {"image/png": "b25l"}, metadata={"image/png": {"alt": "Dice."}})
    return new_code_cell("draw()", outputs=[*outputs, picture])


def texts(page, selector):
    return [" ".join(element.get_text().split()) for element in page.select(selector)]


def test_a_deck_has_the_question_statements_proofs_in_steps_algorithm_and_summary():
    answer = new_code_cell(ALGORITHM.replace("roll", "chatter"), metadata={"tags": ["exercise"]})
    code = new_code_cell(ALGORITHM + "\n\n\nprint('chatter')")
    page = deck(TEXT, "## 1.3 Code", code, answer, new_code_cell("chatter = 1"), ENDING)
    assert texts(page, "h2") == ["1. Dice", "1.1 Rolling", "1.3 Code", "Summary"]
    assert texts(page, ".title .block, .statement") == ["Is it fair?", "Theorem. It is fair."]
    assert texts(page, ".fragment") == [
        r"Proof. First \(x. Y\) holds, e.g. By luck.",
        r"Then it ends. \(\square\)",
        "Proof of the converse. One.",
        "Two.",
    ]
    assert page.pre.get_text().strip() == ALGORITHM
    assert re.findall("(?i)chatter|has faces|All is said", page.get_text()) == ["has faces", "All is said"]
    assert "Lead is heavy" in deck(TEXT, options=["--optional"]).get_text()


def test_code_that_a_slide_announces_is_shown():
    page = deck("# 1. Dice\n\nA **die** has faces, as here:", *map(new_code_cell, ["die = 6", "a = 1"]))
    assert texts(page, "pre") == ["die = 6"]


@pytest.mark.parametrize(
    "sentences",
    [
        ["*Proof.* It holds a.s. By cf. Thm. 2, and J. Doob et al. It ends.", "Done."],
        ["*Proof.* Take $x$ (not $y$. Never $y$).", "(An aside.)", "$x$ is small.", "`rng` is fair. ∎"],
        ["*Proof.* We have\n\n$$a = b,$$\n\nwhere $b > 0$.", "Look.\n\n$$c.$$", "Then stop."],
        ["*Proof.* So\n\n\\begin{align}\na &= b \\\\\n&= c.\n\\end{align}", "Then stop."],
    ],
)
def test_a_proof_is_cut_only_between_sentences(sentences):
    page = deck("# 1. Dice\n\n" + " ".join(sentences))
    found = [re.findall(r"\w+", text) for text in texts(page, ".fragment")]
    assert found == [re.findall(r"\w+", sentence) for sentence in sentences]
    assert len(page.select(".display")) == len(re.findall(r"\$\$.*?\$\$|\\begin", " ".join(sentences)))


def test_a_paragraph_is_shown_as_far_as_its_last_formula_or_whole_if_it_leads_up_to_something():
    page = deck(
        "# 1. Dice\n\nTake $x$. (Chatter.) Then\n\n$$x = 1,$$\n\nwhere it ends. Chatter.\n\nchatter.",
        "Chatter.\n\nRoll twice. Compare.",
        new_code_cell("helper = 1"),
        new_code_cell(ALGORITHM),
    )
    expected = [r"Take \(x\).", r"Then \[x = 1,\] where it ends.", "Roll twice.", "Compare."]
    assert texts(page, ".block > p") == expected


def test_a_teachers_own_habits_are_understood():
    page = deck(
        "$\\newcommand{\\E}{\\mathbb E}$",
        "# 1. Dice\n\n**Theorem 1.** It is fair. Very.\n\n**Proof.** Roll. QED\n\n```\nrepeat\n```",
        new_markdown_cell("- Chatter.", metadata={"tags": ["solution"]}),
    )
    assert texts(page, ".block") == ["Theorem 1. It is fair. Very.", "Proof. Roll. QED", "repeat"]
    assert texts(page, ".statement") == ["Theorem 1. It is fair. Very."]
    assert texts(page, "[hidden]") == [r"\(\newcommand{\E}{\mathbb E}\)"]


@pytest.mark.parametrize(
    "opening", ['@define.sampler("mine", hints=[])', "# Solution", "# One answer: a loop"]
)
def test_a_teachers_solution_is_not_taken_for_an_algorithm(opening):
    solution = new_code_cell(f"{opening}\n{ALGORITHM}")
    assert texts(deck("# 1. Dice", solution), "pre") == []
    assert len(texts(deck("# 1. Dice", typed(solution, "slide")), "pre")) == 1


def test_an_answer_comes_after_its_question_and_its_figure():
    cells = read_notebook(NOTEBOOKS / "04_gaussian_variables.ipynb")["cells"]
    stored = next(cell["outputs"][0] for cell in cells if "mc.predict(" in "".join(cell["source"]))
    stored["data"]["text/markdown"] = re.sub("How does.*", "Which?", "".join(stored["data"]["text/markdown"]))
    page = deck("# 1. Dice\n\nAn insurer.", with_figure(nbformat.from_dict(stored)))
    _, question, figure, answer = texts(page, "section")
    assert re.search("An insurer. Predict. Which.It is within 1%", question)
    assert "answer is" not in question + figure
    assert re.search("Which. ?The answer is C. It is several times too small ?The true risk", answer)


def test_a_line_or_two_share_the_slide_of_their_figure():
    page = deck("# 1. Dice\n\nLook.", with_figure(), "## 1.1 More\n\n" + "Look again. " * 20, with_figure())
    assert [section["class"][0] for section in page.select("section")] == [
        "title",
        "figure",
        "text",
        "figure",
    ]
    assert texts(page, ".figure")[0] == "1. Dice Look. Dice."
    page = deck("# 1. Dice", with_figure(), "Next.", with_figure(), with_figure(), "A **term**.")
    assert texts(page, ".figure") == ["1. Dice Dice.", "1. Dice Next. Dice.", "1. Dice Dice. A term."]


def test_a_comment_that_would_not_fit_goes_above_its_line():
    page = deck("# 1. Dice", new_code_cell(f"{ALGORITHM}  # {'long ' * 14}\n    pass  # short"))
    lines = [line.get_text().rstrip() for line in page.select(".line")]
    assert lines[3:] == [f"            #{' long' * 14}", "            return 1", "    pass  # short"]


def test_an_author_picks_sentences_by_their_first_words(capsys):
    text = "# 1. Dice\n\nOne. Two $x$. Three. Four. Five.\n\nSix.\n\n- Seven.\n- Eight.\n- Nine."
    cell = picked(text, show=["Two $x$", "Five", "Gone"], hide=["Four", "Eight"])
    assert texts(deck(cell), ".block") == [r"Two \(x\).", "Three.", "Five.", "Six.", "Seven."]
    assert re.findall('"(.*)" to show or hide', capsys.readouterr().out) == ["Gone"]
    cell.metadata.slideshow["slide_type"] = "slide"
    assert len(texts(deck(cell), ".block")) == 9


def test_every_sentence_that_the_course_picks_is_still_there():
    support.require("sphinx_revealjs", "book")
    from mc_course.commands.publishing.slides.choice import unmatched

    lost = {path.name: list(unmatched(read_notebook(path)["cells"])) for path in chapters(NOTEBOOKS)}
    assert {name: words for name, words in lost.items() if words} == {}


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


@pytest.mark.parametrize("kind", ["", "-", None])
def test_a_slide_type_that_is_set_back_leaves_the_choice_to_the_lists(kind):
    page = deck(picked("# 1. Dice\n\nOne. Two.", show=["Two"], slide_type=kind))
    assert texts(page, ".block") == ["Two."]


def test_a_short_cell_or_a_figure_starts_a_slide_if_it_is_told_to():
    remark, figure = typed(new_markdown_cell("Mine."), "slide"), typed(with_figure(), "slide")
    assert texts(deck("# 1. Dice", with_figure(), remark), "section")[1:] == [
        "1. Dice Dice.",
        "1. Dice Mine.",
    ]
    assert texts(deck("# 1. Dice\n\nLook.", figure), "section")[1:] == ["1. Dice Look.", "1. Dice Dice."]
    assert texts(deck("# 1. Dice", remark, with_figure()), "section")[1:] == ["1. Dice Mine. Dice."]


def test_a_deck_does_not_speak_of_run_all():
    opening = read_notebook(NOTEBOOKS / "03_rejection_sampling.ipynb")["cells"][0]["source"]
    assert "Run All" in "".join(opening)
    shown = deck(typed(new_markdown_cell("".join(opening)), "slide")).get_text()
    assert "The core takes" in shown
    assert "Run All" not in shown


def test_long_code_is_cut_into_parts_and_an_empty_cell_makes_no_slide():
    page = deck("# 1. Dice", typed(new_code_cell("x = 1\n" * 44), "slide"), typed(new_code_cell(), "slide"))
    assert [len(part.select(".line")) for part in page.select("pre")] == [14, 15, 15]
    assert len(page.select("section")) == 2


def test_a_teachers_pictures_travel_with_the_deck(capsys):
    Path("my plot.png").write_bytes(b"one")
    pasted = {"a.png": {"image/png": "dHdv"}}
    cell = new_markdown_cell(
        "![mine](my%20plot.png) ![pasted](attachment:a.png) ![](gone.png)", attachments=pasted
    )
    drawn = new_code_cell("draw()", outputs=[new_output("display_data", {"image/svg+xml": "one"})])
    assert [image["src"] for image in deck(cell, drawn).select("img")] == [
        "data:image/png;base64,b25l",
        "data:image/png;base64,dHdv",
        "gone.png",
        "data:image/svg+xml;base64,b25l",
    ]
    assert "does not hold the picture gone.png" in capsys.readouterr().out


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
