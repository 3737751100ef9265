"""Which frames of an explorer are drawn, and when they are drawn again. tests/browser moves them."""

import ast
import itertools
import math
import os
from contextlib import suppress
from pathlib import Path

import nbformat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_markdown_cell

import mc_course as mc
from mc_course.commands import CommandError
from mc_course.commands.publishing.explorers import frames, store
from mc_course.commands.publishing.explorers.asked import Asked, asked, instructions
from mc_course.commands.publishing.explorers.element import elements
from mc_course.commands.publishing.explorers.grid import choose
from mc_course.display.controls import resolve
from tools.store_outputs import NOTEBOOKS

GIVEN = {
    "n": mc.log_slider(1, 1_000_000),
    "layers": (1, 300),
    "lam": (-1.0, 1.0, 0.01),
    "x1": mc.slider(2, 3, 0.02, label="start x₁"),
}
CONTROLS = {name: resolve(name, control, None)[0] for name, control in GIVEN.items()}
DEFAULTS = dict.fromkeys(CONTROLS, 20)
CHAPTER = Path("01_a.ipynb")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Set $n = 1$, then $2$, then $3$.", {"n": [1, 2, 3]}),
        ("Raise $n$ to 100,000, or $n = 30{,}000$, or $n = 10^4$.", {"n": [10_000, 30_000, 100_000]}),
        ("Take two layers and a million draws.", {"layers": [2], "n": [1_000_000]}),
        (r"Try $\lambda = -1/2$ and $\frac14$, then 68%.", {"lam": [-0.5, 0.25, 0.68]}),
        ("With $n = 10$ and 200 classes.", {"n": [10, 200], "layers": [200]}),
        ("At 150 it fails, as in section 2.2. One sample proves nothing.", {"n": [150], "layers": [150]}),
        ("Lower $x_1$ step by step.", {"x1": [2.3, 2.32, 2.34, 2.36, 2.38, 2.4]}),
        ("Set 2 layers. Then add layers one at a time.", {"layers": [2, 3, 4, 5, 6, 7]}),
    ],
)
def test_the_settings_are_read_from_the_text(text, expected):
    found = asked(text, CONTROLS, DEFAULTS).positions
    assert {name: sorted(CONTROLS[name].values[k] for k in found[name]) for name in found} == expected


def test_instructions_end_where_the_text_moves_on():
    text = "**Try this.**\n\n1. One.\n2. Two.\n\n**Notice** 7 at $n = 5$.\n\n**Question 1.1.** $n = 9$"
    cell = new_code_cell("@mc.explore(n=(1, 2))")
    found = instructions(cell, [new_markdown_cell(text)])
    assert [line.strip() for line in found[1:]] == ["One.", "Two.", "$n = 5$"]
    assert instructions(cell, [cell, new_markdown_cell(text)]) == []


def test_the_answer_to_a_prediction_may_say_what_to_try():
    answer = mc.predict("Is it 3?", ["yes", "no"], "no", "It is 4. **Try** $n = 5$.")._repr_markdown_()
    assert instructions({"outputs": [{"data": {"text/markdown": answer}}]}, []) == ["**Try** $n = 5$."]


def test_a_cell_may_spell_out_what_its_text_only_hints_at():
    assert instructions({"metadata": {"mc_course": {"try": "n = 2, 3"}}}, []) == ["n = 2, 3"]
    with pytest.raises(CommandError, match='"try" must be a text'):
        instructions({"metadata": {"mc_course": {"try": [2, 3]}}}, [])


def sliders_of(chapter, name):
    """An explorer of the course less its menus, read without running its chapter, and its instructions."""
    cells = nbformat.read(next(NOTEBOOKS.glob(f"{chapter:02}_*.ipynb")), 4).cells
    index = next(k for k, cell in enumerate(cells) if f"def {name}(" in cell.source)
    function = next(node for node in ast.parse(cells[index].source).body if getattr(node, "name", "") == name)
    openings = dict(
        zip([one.arg for one in function.args.args][::-1], function.args.defaults[::-1], strict=False)
    )
    controls, defaults = {}, {}
    for keyword in function.decorator_list[0].keywords:
        with suppress(NameError, KeyError):  # A menu made by the chapter, or an option of `explore`.
            values = [eval(ast.unparse(node), {"mc": mc}) for node in (keyword.value, openings[keyword.arg])]
            controls[keyword.arg], defaults[keyword.arg] = resolve(keyword.arg, *values)
    return controls, defaults, instructions(cells[index], cells[index + 1 :])


@pytest.mark.parametrize(
    ("chapter", "name", "slider", "values"),
    [
        (2, "continuous_laws", "parameter", [1, 2]),  # "Double the exponential's rate."
        (2, "ranks_of_a_count", "m", [1, 2, 3, 5]),
        (3, "gamma_from_exponential", "lam", [1 / 2, 1 / 4, 1 / 5]),  # The best for a = 2, 4 and 5.
        (5, "fit_the_stack", "x1", [2.32, 2.34, 2.36, 2.38, 2.4]),
        (12, "further_back", "M", [2**k for k in range(9)]),
        (16, "plain_estimates", "n", [10**5, 10**7, 10**11]),  # "A hundred times more", "the whole slider".
        (17, "level_by_level", "stage", range(1, 11)),
    ],
)
def test_the_course_keeps_what_its_text_asks_for_on_any_budget(chapter, name, slider, values):
    controls, defaults, texts = sliders_of(chapter, name)
    grid = choose(controls, defaults, True, [asked(text, controls, defaults) for text in texts], budget=1)
    assert set(values) <= {controls[slider].values[k] for k in grid.stops[slider]}


def test_play_is_never_a_few_jumps_and_every_choice_of_a_menu_has_samples():
    given = {"t": mc.play((0, 99)), "n": (0, 99), "law": ["a (rate)", "b (scale)"]}
    controls = {name: resolve(name, control, None)[0] for name, control in given.items()}
    defaults = dict.fromkeys(controls, 0)
    assert choose(controls, defaults, True, [], 1).samples == {(0, 0, 0): 3, (0, 0, 1): 3}
    grid = choose(controls, defaults, True, [asked("Take b and n = 7: new samples.", controls, defaults)], 1)
    assert len(grid.stops["t"]) == 12
    assert grid.samples[0, 7, 1] == 6


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(
        st.dictionaries(st.sampled_from(list(CONTROLS)), st.sets(st.integers(0, 30), min_size=1, max_size=2)),
        max_size=2,
    ),
    st.integers(1, 300),
)
def test_all_that_is_asked_for_can_be_set_together_within_the_budget(wanted, budget):
    grid = choose(CONTROLS, DEFAULTS, True, [Asked(one, samples=True) for one in wanted], budget)
    drawn = set(grid.frames())
    needed = [{20}.union(*(one.get(name, ()) for one in wanted)) for name in CONTROLS]
    assert {(setting, 0) for setting in itertools.product(*needed)} <= drawn
    assert {(setting, 1) for setting in grid.samples} <= drawn
    assert min(map(len, grid.stops.values())) >= 2
    assert math.prod(map(len, grid.stops.values())) <= max(budget, math.prod(max(2, len(n)) for n in needed))


def explorer(name, body="ax.plot([0, k * slope])"):
    return f"@mc.explore(k=(0, 9))\ndef {name}(ax, k=1):\n    {body}"


def chapter(first=explorer("first"), set_up="slope = 2", text="**Try** it.", answer="..."):  # noqa: B008
    return [
        new_code_cell(
            f"import mc_course as mc\nfrom mine import *\n{set_up}\nprint(open('table.csv').read())"
        ),
        new_code_cell(first),
        new_markdown_cell(text),
        new_code_cell(f"def answer():\n    {answer}", metadata={"tags": ["exercise"]}),
        new_code_cell(explorer("second")),
    ]


@pytest.fixture
def beside(monkeypatch):
    monkeypatch.setattr(store, "BUDGET", 3)
    monkeypatch.setattr(frames, "MOST_PROCESSES", 1)
    for name, text in {"mine.py": "import deeper", "deeper.py": "", "table.csv": ""}.items():
        Path(name).write_text(text)


def folders_of(cells):
    return [shelf.folder for shelf in frames.shelves(CHAPTER, cells).values()]


@pytest.mark.parametrize(
    ("change", "redrawn"),
    [
        ({"text": "Other words."}, [False, False]),
        ({"set_up": "slope = 2  # A comment."}, [False, False]),
        ({"answer": "return 1"}, [False, False]),
        ({"first": explorer("first", "ax.plot([k])")}, [True, False]),
        ({"first": "slope = 3\n" + explorer("first")}, [True, True]),
        ({"set_up": "slope = 3"}, [True, True]),
        ("table.csv", [True, True]),
        ("deeper.py", [True, True]),
    ],
)
def test_frames_are_kept_unless_something_they_rest_on_changes(beside, change, redrawn):
    before = folders_of(chapter())
    if isinstance(change, str):
        Path(change).write_text("1")
    after = folders_of(chapter() if isinstance(change, str) else chapter(**change))
    assert [old != new for old, new in zip(before, after, strict=True)] == redrawn


def draw(cells):
    shelves = frames.shelves(CHAPTER, cells)
    frames.draw({CHAPTER: cells}, {CHAPTER: shelves})
    return list(shelves.values())


def test_a_rebuild_draws_only_the_frames_that_are_new(beside):
    def drawn():
        return {path: path.stat().st_mtime_ns for path in store.cache().rglob("*.png")}

    (unused := store.cache() / "unused").mkdir(parents=True)
    os.utime(unused, (0, 0))
    counted = "slope = 2\nopen('runs', 'a').write('.')\n%time pass"
    draw(chapter(set_up=counted))
    before = drawn()
    draw(chapter(set_up=counted))
    assert (len(before), Path("runs").read_text(), unused.exists()) == (6, ".", False)
    draw(chapter(set_up=counted, text="**Try** $k = 7$."))
    assert [path.name for path in drawn().keys() - before.keys()] == ["7_0.png"]
    assert before.items() <= drawn().items()


def test_an_explorer_that_fails_is_named_and_the_others_are_drawn(beside, capsys):
    broken, partly = draw(
        chapter(first=explorer("first").replace("k=(", "j=("))[:-1]
        + [new_code_cell(explorer("second", "ax.plot([1 / k])"))]
    )
    assert elements(broken, Path("site"), "f") == {}
    assert elements(partly, Path("site"), "f")["second"].settings["notes"].keys() == {"0_0"}
    assert sorted(path.name for path in Path("site").rglob("*.png")) == ["1_0.png", "9_0.png"]
    said = capsys.readouterr().out
    assert "01_a.ipynb: first stays still. Its cell raised TypeError" in said
    assert "second fails at 1 of 3 settings: ZeroDivisionError" in said


def test_a_chapter_that_ends_python_is_named(beside):
    with pytest.raises(CommandError, match="Python stopped in 01_a.ipynb"):
        draw([new_code_cell("import os\nos._exit(1)"), new_code_cell(explorer("first"))])
