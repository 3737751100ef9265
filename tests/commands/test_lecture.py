"""Which cells the projector runs and shows. tests/browser/test_present.py looks at the page."""

import pytest

from mc_course.commands import folders, versions
from mc_course.commands.cells import has_tag, is_code, new_cell, source
from mc_course.commands.publishing.lecture import chapter_of, edition, lecture
from mc_course.commands.verdicts import parse_notebook, read_notebook

FAULTY = 'def f():\n    raise NotImplementedError  # Delete.\n    return 1\n\n\nmc.check("f", f)'
COURSE = SET_UP, TEXT, STUB, ALGORITHM = [
    new_cell("code", "import numpy as np\nimport mc_course as mc"),
    new_cell("markdown", "# Bells"),
    new_cell("code", 'def g():\n    ...\n\n\nmc.check("g", g)', tags=["exercise"]),
    new_cell("code", "x = 1\nprint(x)"),
]
ANSWER = STUB | {"source": 'def g():\n    return helper()\n\n\nmc.check("g", g)'}


def code(text, **metadata):
    return new_cell("code", text, **metadata)


def project(*cells, course=COURSE):
    """The sources that are shown, and those that run unseen, after the set-up."""
    kept = lecture([SET_UP, *cells], edition(course), course)[1:]
    unseen = [cell for cell in kept if cell["metadata"].get("projector", {}).get("hidden")]
    return [source(cell) for cell in kept if cell not in unseen], list(map(source, unseen))


def test_attempts_are_neither_shown_nor_run():
    scratch = map(code, ["x = 2", "mc.hint('g')", "model.predict(x)", "# mc.explore(n=1)", "not python!"])
    notes = new_cell("markdown", "My proof.")
    assert project(TEXT, ANSWER, notes, *scratch, ALGORITHM) == (["# Bells", source(ALGORITHM)], [])


@pytest.mark.parametrize(
    "figure",
    [
        "@mc.explore(n=(1, 2))\ndef mine(ax, n):\n    ax.plot(np.sort(g()))",
        "@picture\ndef mine(ax):\n    ax.plot(g())",
        "mc.predict('?', ['a', 'b'], 'a', f'{g()}')",
    ],
)
def test_an_own_figure_shows_and_what_it_needs_runs_unseen(figure):
    cells = code("helper = list"), ANSWER, code("import numpy as np\nslow = g()"), code(figure)
    assert project(*cells) == ([figure], ["helper = list", "def g():\n    return helper()"])


def test_own_text_shows_beside_an_own_figure_or_with_the_tag():
    far, above, below = (new_cell("markdown", text) for text in ("far", "above", "below"))
    cells = far, above, code("a = 1"), code("mc.predict(a)"), below, far, code("b", tags=["present"])
    assert project(*cells) == (["above", "mc.predict(a)", "below", "b"], ["a = 1"])


def test_an_edited_cell_of_the_course_shows_without_its_hints():
    edited = ALGORITHM | {"source": "x = g()\nmc.hint('g')\nmc.check(name, g)"}
    assert project(ANSWER, edited) == (["x = g()"], ["def g():\n    return helper()"])


def test_a_repair_shows_the_fault_and_not_the_teachers_cure():
    stub = code(FAULTY, tags=["exercise", "repair"])
    [shown] = lecture([stub | {"source": "cured = 1"}], edition([stub]), [stub])
    assert (source(shown), shown["metadata"]["projector"]) == ("", {"code": "def f():\n    return 1"})


def test_a_notebook_that_is_no_chapter_shows_all_but_its_exercises(tmp_path):
    cells = [TEXT, code("def h(): ...\nmc.check('h', h)"), code("mc.solution('h')"), ALGORITHM]
    assert chapter_of(tmp_path / "04_gaussian_variables.ipynb", cells) == ({}, [])
    assert project(*cells, course=[]) == (["# Bells", source(ALGORITHM)], [])


def test_a_teachers_solutions_are_not_in_sight():
    definition = code('@define.number("g", hints=[])\ndef g():\n    return 42\n\n\nSIZES = [1]')
    assert project(definition, code("print(SIZES)"), course=[]) == (["print(SIZES)"], [source(definition)])
    text, sums = lecture(
        [new_cell(kind, "6 * 7", tags=["solution"]) for kind in ("markdown", "code")], {}, []
    )
    assert source(text).startswith("<details><summary>Solution")
    assert sums["metadata"]["projector"]["fold"] == "Solution"


def test_a_figure_that_rebinds_a_name_still_gets_its_first_value():
    figure = "y = sorted(y)\nz = 1\nmc.predict(y, z)"
    assert project(code("y = [2, 1]"), code("z = 0"), code(figure)) == ([figure], ["y = [2, 1]"])


def test_a_renamed_copy_is_still_its_chapter(tmp_path):
    cells = parse_notebook(versions.originals(tmp_path)["05_ziggurat.ipynb"])["cells"]
    assert chapter_of(tmp_path / "week 3.ipynb", [*cells, code("1")]) == (edition(cells), cells)


@pytest.mark.parametrize("path", folders.chapters(folders.course_folder()), ids=lambda path: path.stem)
def test_a_chapter_loses_only_its_exercises_and_hides_only_folded_code(path):
    cells = read_notebook(path)["cells"]
    kept = [cell for cell in lecture(cells, edition(cells), cells) if source(cell)]
    wanted = [cell for cell in cells if not has_tag(cell, "exercise")]
    for shown, cell in zip(kept, wanted, strict=True):
        assert source(shown) == source(cell) or (has_tag(cell, "solution") and source(cell) in source(shown))
    for cell in filter(is_code, kept):
        look = cell["metadata"]["projector"]
        assert ("code" in look and "fold" not in look) == ("jupyter" not in cell["metadata"]), source(cell)
