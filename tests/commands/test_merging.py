"""What the merge makes of each thing that a student does to a cell that the course has changed too."""

import pytest

from mc_course.commands.cells import new_cell, source
from mc_course.commands.student.changes import cautions, news
from mc_course.commands.student.merging import YOURS, merge
from tests.commands.test_update import ANSWER, NEW, OLD, STUB, cells, notebook

FOLD = "<details><summary>Solution</summary>\n\n{}\n\n</details>"
QUESTION = "**Question 1.1.** Why?\n\n" + FOLD.format("By symetry.")
CORRECTED = "**Question 1.1.** Why so?\n\n" + FOLD.format("By symmetry.")


def text(words, id_="q", **metadata):
    return new_cell("markdown", words, **metadata) | {"id": id_}


def merged(*versions):
    return merge(*map(notebook, versions))["cells"]


def sources(*versions):
    return list(map(source, merged(*versions)))


@pytest.mark.parametrize("id_", ["q", None])
@pytest.mark.parametrize(
    "typed", ["\n\nMy proof.\n\n", "\nMy proof.\n\n", "\n\nMy proof.\n", "\r\nMy proof.\r\n"]
)
def test_a_proof_stays_between_the_new_question_and_its_new_solution(typed, id_):
    [cell] = sources([text(QUESTION.replace("\n\n", typed, 1), id_)], [text(QUESTION)], [text(CORRECTED)])
    assert cell.split() == CORRECTED.replace("\n\n", " My proof. ", 1).split()


def test_words_on_one_of_the_courses_lines_replace_it_unless_it_has_changed():
    own, base = text("Why? By Fubini.\n\nHow? Slowly.\n\nEnd."), text("Why?\n\nHow?\n\nEnd.")
    assert sources([own], [base], [text("Why?\n\nHow so?\n\nEnd.")]) == [
        "Why? By Fubini.\n\nHow so?\nHow? Slowly.\n\nEnd."
    ]


@pytest.mark.parametrize("ids", [("q", "x"), ("x", "q"), (None, None)])
def test_a_question_that_was_split_to_make_room(ids):
    first, second = map(text, QUESTION.split("\n\n", 1), ids)
    own, title = [first, text("My proof.", "mine"), second], text("# New", "title")
    assert sources(own, [text(QUESTION)], [text(QUESTION), title]) == [*map(source, own), "# New"]
    assert sources(own, [text(QUESTION)], [text(CORRECTED)]) == [
        "**Question 1.1.** Why so?",
        "My proof.",
        FOLD.format("By symmetry."),
    ]


def test_a_proof_of_several_paragraphs_in_half_a_question_stays_whole():
    proof = "First,\n\n$$\nx = 1\n$$\n\nand so on."
    question, fold = "Why?", FOLD.format("Since\n\n$$\ny = 2\n$$\n\nholds.")
    own = [text(f"{question}\n\n{proof}"), text(fold, "half")]
    assert sources(own, [text(f"{question}\n\n{fold}")], [text(f"Why so?\n\n{fold}")]) == [
        f"Why so?\n\n{proof}\n\n{fold}"
    ]


def test_a_proof_follows_its_question_into_another_cell():
    base = [text(f"## 1.1 A\n\n{QUESTION}"), text("## 1.2 B", "b")]
    own = [text(source(base[0]).replace("Why?", "Why?\n\nMy proof.")), base[1]]
    new = [text("## 1.1 A"), base[1], text(QUESTION, "moved")]
    assert sources(own, base, new) == ["## 1.1 A", "## 1.2 B", QUESTION.replace("Why?", "Why?\n\nMy proof.")]


def test_joined_texts_leave_no_old_text_behind():
    base = [text("Intro.\n\nA tpyo.", "a"), text(QUESTION)]
    own = [text("Intro.\n\nA tpyo.\n\n" + QUESTION.replace("Why?", "Why?\nMy proof."), "a")]
    assert sources(own, base, [*base, text("More.", "b")]) == [source(own[0]), "More."]
    assert sources(own, base, [text("Intro.\n\nA typo.", "a"), base[1]]) == [
        "Intro.\n\nA typo.",
        QUESTION.replace("Why?", "Why?\nMy proof."),
    ]


def test_a_note_below_a_text_stays_below_its_new_ending_and_above_the_next_heading():
    new = "It is\n\n$$x.$$\n\n## 1.2 B"
    assert sources([text("It is x.\n\nMy note.")], [text("It is x.")], [text(new)]) == [
        new.replace("##", "My note.\n\n##")
    ]


def test_a_quotation_in_the_students_own_cell_stays_there():
    note = text("**Question 1.1.** Why?\n\nTo revise.", "mine")
    assert sources([text(QUESTION), note], [text(QUESTION)], [text(CORRECTED)]) == [CORRECTED, source(note)]


def test_a_pasted_picture_stays_with_its_line():
    picture = {"proof.png": {"image/png": "AAAA"}}
    own = text(QUESTION + "\n\n![](attachment:proof.png)") | {"attachments": picture}
    [cell] = merged([own], [text(QUESTION)], [text(CORRECTED)])
    assert (cell["attachments"], source(cell)) == (picture, CORRECTED + "\n\n![](attachment:proof.png)")


def test_tags_slide_settings_and_the_kernel_are_kept_and_the_courses_own_arrive():
    slide = {"slide_type": "skip"}
    own = notebook([text("A", tags=["old", "present"], slideshow=slide)], kernelspec={"name": "mine"})
    base = notebook([text("A", tags=["old", "unwanted"])], kernelspec={"name": "python3"})
    new = notebook([text("B", tags=["unwanted", "new"], editable=False)], kernelspec={"name": "python3"})
    result = merge(own, base, new)
    assert result["metadata"] == {"kernelspec": {"name": "mine"}}
    assert result["cells"] == [text("B", tags=["new", "present"], slideshow=slide, editable=False)]


def test_an_answer_keeps_its_verdict_and_its_tag_and_follows_a_stub_that_changed():
    [stub] = cells({"stub": STUB})
    answer = stub | {"source": ANSWER, "outputs": ["verdict"], "metadata": {"tags": ["present"]}}
    assert merged([answer], [stub], [stub]) == [answer]
    better = stub | {"source": f"# Better\n{STUB}"}
    assert sources([answer], [stub], [better]) == [source(better), YOURS.format("above"), ANSWER]


@pytest.mark.parametrize("ids", [{}, {"id": None}])
def test_two_answers_are_both_carried_whatever_their_ids(ids):
    second = ANSWER.replace("math.e", "2")
    own = [cell | ids for cell in cells(OLD | {"stub": ANSWER}) + cells({"stub": second})]
    texts = sources(own, cells(OLD), cells(NEW))
    assert texts.count(ANSWER) == texts.count(second) == 1


@pytest.mark.parametrize(
    "building",
    [
        ["P = np.zeros((k, k))\nP[0, 1] = 1"],
        ["P = np.zeros((k, k))", "for i in range(k):\n    P[i, 0] += 1"],
        ["P = np.zeros((k, k))", "np.fill_diagonal(P, 1)"],
        ["P = np.ones((k, k))", "P = P @ P", "P *= 2"],
        ["P = []", "P.append(k)"],
        ["P = np.zeros(k)", "def fill(a):\n    a[0] = 1\n\nfill(P)"],
    ],
)
def test_a_name_that_the_course_drops_keeps_its_value(building):
    def result(texts):
        exec("\n".join(texts), names := {})
        return names["mine"]

    kept = {"np": "import numpy as np"}
    base = kept | {"k": "k = 2", **{f"c{i}": code for i, code in enumerate(building)}, "idle": "unused = 1"}
    own = base | {"mine": "mine = np.sum(P)"}
    texts = sources(cells(own), cells(base), cells(kept))
    assert result(texts) == result(own.values()) != 0
    assert not any("unused" in code for code in texts)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("def f(x): ...", "def f(x, t): ...", True),
        ("f = [0]\nf[0] = 1", "f = [0]\nf[0] = 2", True),
        ("def f(x): ...", "g = 1\ndef f(x): ...", False),
        ("from math import exp as f", "from math import pi, exp as f", False),
    ],
)
def test_a_cell_is_named_when_what_it_uses_has_changed(old, new, named):
    own, base, today = (notebook(cells(t)) for t in ({"a": old, "b": "print(f)"}, {"a": old}, {"a": new}))
    expected = ['Check your cell "print(f)": the course has changed f.'] * named
    assert list(cautions(own, today, merge(own, base, today))) == expected


def test_the_news_name_what_changed_and_what_is_new():
    base = [text("# 1. T\n\n## 1.1 A\n\nSame.\n\n## 1.2 B\n\n" + QUESTION)]
    new = [
        text("# 1. T\n\n## 1.1 A\n\nSame.\n\n## 1.2 B\n\n" + CORRECTED),
        text("## 1.3 C\n**Exercise 1.4.**"),
    ]
    assert news(notebook(base), notebook(new)) == "Changed: 1.2. New: 1.3, Exercise 1.4."


def test_what_a_teacher_lists_for_a_sheet_is_kept_and_the_rest_is_the_courses():
    def listing(first, second):
        return [text(QUESTION, mc_course={"sheet": {"1.1": {"needs": [first]}, "1.2": {"needs": [second]}}})]

    assert merged(listing("mine", "old"), listing("old", "old"), listing("new", "new")) == listing(
        "mine", "new"
    )


@pytest.mark.parametrize(
    "table",
    [
        lambda rows: {"mc_course": {"terms": rows}},
        lambda rows: {"mc_course": {"notation": rows}},
        lambda rows: {"mc_course": rows},
        lambda rows: {"slideshow": rows},
    ],
)
def test_a_teachers_choices_for_the_book_and_the_slides_are_kept_row_by_row(table):
    mine = {"changed": "mine", "untouched": "old", "added": "mine", "withdrawn": "old"}
    old = {"changed": "old", "untouched": "old", "deleted": "old", "withdrawn": "old"}
    new = {"changed": "new", "untouched": "new", "deleted": "old", "fresh": "new"}
    mine, old, new = ([text(QUESTION, **table(rows))] for rows in (mine, old, new))
    kept = {"changed": "mine", "untouched": "new", "added": "mine", "fresh": "new"}
    assert merged(mine, old, new) == [text(QUESTION, **table(kept))]
    assert merged([text(QUESTION)], old, new) == new


def test_the_stamp_is_that_of_the_new_edition():
    def edition(stamp):
        return notebook([text(QUESTION)]) | {"metadata": {"mc_course": {"edition": stamp}}}

    assert merge(edition("mine"), edition("old"), edition("new"))["metadata"] == edition("new")["metadata"]
