"""Core and optional sections, the time that they take, and what each chapter must offer."""

import dis
import json
import re

import matplotlib.pyplot as plt
import pytest

import mc_course as mc
from mc_course.commands.cells import is_code, source
from mc_course.commands.sections import sections
from tools import pace

PATHS = sorted(pace.NOTEBOOKS.glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
every_chapter = pytest.mark.parametrize("path", PATHS[1:], ids=lambda path: path.stem)
STARTING_LINE = "*If the sliders are missing, choose Run ▸ Run All Cells (or your editor's Run All).*"


def text(words):
    return {"cell_type": "markdown", "metadata": {}, "source": words}


def code(lines, **metadata):
    return {"cell_type": "code", "metadata": metadata, "source": lines}


def first_cell(path):
    """With the headings inside it, at which `sections` would cut it."""
    return "".join(json.loads(path.read_bytes())["cells"][0]["source"])


def test_sections_are_cut_at_headings_inside_cells_but_not_inside_code():
    cells = [
        text("# 3. Dice\n\n## 3.1 Fair\n\n### Trap\n\n```python\n## a comment\n```"),
        code("## another\nx = 1"),
        text("Done.\n\n## 3.2 Loaded (optional)\n\nRoll.\n\n## Summary"),
    ]
    parts = sections(cells)
    assert [(part.number, part.optional, len(part.cells)) for part in parts] == [
        (None, False, 1),
        ("3.1", False, 3),
        ("3.2", True, 1),
        (None, False, 1),
    ]
    assert parts[1].cells[-1]["source"] == "Done."
    assert cells[2]["source"].endswith("## Summary")


def test_the_rule_on_a_section_counted_by_hand():
    solution = "<details><summary>Solution</summary>\n\nNot read: $$y$$\n\n</details>"
    cells = [
        text("## 3.1 Dice\n\nLet $a + b$ be\n\n$$x$$"),  # 6 words and a formula
        text(f"**Question 3.1.** Why?\n\n{solution}"),  # 3 words
        text(f"**Question 3.2 (examination problem).** Prove $$z$$\n\n{solution}"),
        text("**Exercise 3.1 (hard).** Roll.\n\n**Exercise 3.2.** Again."),  # 7 words
        code("x = 1\n\ny = 2"),
        code("def roll(): ...", tags=["exercise"]),
        code("q = mc.predict()\n@mc.explore()\ndef dice(): ...", jupyter={"source_hidden": True}),
        text("## Further reading\n\nA book."),
    ]
    _, dice, reading = sections(cells)
    assert pace.minutes(dice) == pytest.approx(0.16 + 2 + 10 + 20 + 10 + 0.5 + 1 + 4)
    assert pace.minutes(reading) == 0


def test_the_time_paragraph_lists_runs_of_sections():
    headings = [f"## 3.{i} Title{' (optional)' if i in (4, 7) else ''}" for i in range(1, 8)]
    parts = sections([text(f"{heading}\n\n**Exercise 3.1 (hard).**") for heading in headings])
    assert pace.time_paragraph(parts) == (
        "**Time.** The core takes about 1½ hours: sections 3.1 to 3.3, 3.5 and 3.6. "
        "Sections 3.4 and 3.7 are optional."
    )


@every_chapter
def test_the_time_paragraph_agrees_with_the_rule_and_the_headings(path):
    assert pace.time_paragraph(pace.read(path)) in " ".join(first_cell(path).split())


@every_notebook
def test_the_first_cell_ends_with_the_starting_line(path):
    assert first_cell(path).endswith(STARTING_LINE)


@every_chapter
def test_a_chapter_has_five_questions_with_solutions_and_an_examination_problem(path):
    prose = "\n\n".join(source(cell) for part in pace.read(path) for cell in part.cells if not is_code(cell))
    questions = re.split(r"\*\*Question (?=\d)", prose)[1:]
    assert len(questions) >= 5
    assert all(pace.SOLUTION.search(question) for question in questions)
    assert any(re.match(r"[\d.]+ \(examination problem\)\.\*\*", question) for question in questions)


def global_names(compiled, top=True):
    """Each global name that the code binds or reads, in order. Those of its functions come last."""
    for step in dis.get_instructions(compiled):
        if step.opname == "STORE_NAME" and top:
            yield "binds", step.argval
        elif step.opname == "LOAD_GLOBAL" or (step.opname == "LOAD_NAME" and top):
            yield "reads", step.argval
    for constant in compiled.co_consts:
        if isinstance(constant, type(compiled)):
            yield from global_names(constant, top=False)


def borrowed(parts):
    """The names that a core cell reads, and that an optional section was the last to bind."""
    from_optional, found = set(), set()
    for part in parts:
        for cell in filter(is_code, part.cells):
            for action, name in global_names(compile(source(cell), "<cell>", "exec")):
                if action == "reads" and not part.optional:
                    found |= {name} & from_optional
                elif action == "binds" and part.optional:
                    from_optional.add(name)
                elif action == "binds":
                    from_optional.discard(name)
    return found


def test_a_name_borrowed_from_an_optional_section_is_noticed():
    cells = [
        code("x = y = 1"),
        text("## 3.1 Aside (optional)"),
        code("x = y = z = 2"),
        text("## 3.2 Core"),
        code("y = 3\nprint(x, y)\ndef draw():\n    return z"),
    ]
    assert borrowed(sections(cells)) == {"x", "z"}


@every_chapter
def test_the_core_reads_no_name_from_an_optional_section(path):
    assert borrowed(pace.read(path)) == set()


def core_follows_optional(path):
    """Otherwise the core's code is the beginning of Run All, which is tested already."""
    kinds = [part.optional for part in pace.read(path) if any(map(is_code, part.cells))]
    return kinds != sorted(kinds)


@pytest.mark.parametrize("path", list(filter(core_follows_optional, PATHS)), ids=lambda path: path.stem)
def test_the_core_runs_alone(path, monkeypatch):
    """Nothing is drawn, to save time: the names that drawing code reads are covered by the test above."""
    for decorator in "explore", "picture":
        monkeypatch.setattr(mc, decorator, lambda *_, **__: lambda draw: draw)
    names = {"__name__": "__main__"}
    with plt.rc_context(), mc.quiet():
        for part in pace.read(path):
            for cell in [] if part.optional else filter(is_code, part.cells):
                exec(source(cell), names)
    plt.close("all")
    assert "mc" in names
