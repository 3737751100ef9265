"""Every exercise and Question of the course, alone on a sheet, has what it needs. Nothing is run."""

import builtins
import json
import re
from functools import cache

import pytest

import mc_course as mc
from mc_course.commands import folders
from mc_course.commands.cells import is_code, names, source
from mc_course.commands.classroom.handout.background import on_a_sheet
from mc_course.commands.classroom.handout.listing import quoted
from mc_course.commands.classroom.handout.own_exercises import OwnCode
from mc_course.commands.classroom.handout.problems import pick, read_problems
from mc_course.commands.classroom.handout.sheet import NOT_ON_SHEET, Sheet
from mc_course.commands.own_data import Data
from mc_course.exercises.registry import numbers

CHAPTERS = folders.chapters(folders.course_folder())
by_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem[:2])
# Wider than the pattern by which sheets are made, so that it can catch what that one misses.
SPEAKS_OF_A_FIGURE = re.compile(
    r"\b(explorers?|panels?|(?-i:pictures?)|(?<!exact )figures?"
    r"|vermillion|dashed|dotted|hatched|grey|blue)\b",
    re.I,
)


@cache
def every():
    return read_problems(CHAPTERS)


@cache
def one_line_each():
    passages = [passage for chapter in {p.chapter for p in every()} for passage in chapter.passages]
    return [(passage, " ".join(re.sub(r'base64,[^"]*', "", passage.text).split())) for passage in passages]


def problems(path):
    return [problem for problem in every() if problem.chapter.path == path]


def cells_of(*chosen, **options):
    return Sheet(list(chosen), every(), OwnCode({}, {}, Data(CHAPTERS[0].parent)), **options).cells()


def text_of(*chosen, **options):
    return "\n\n".join(map(source, cells_of(*chosen, **options)))


def prose(text):
    """The text without figures, code, and what is said of explorers in general."""
    return re.sub(r"(?s)<figure>.*?</figure>|```.*?```", "", text)


def one(item):
    return pick([item], every(), [])[0]


def raw_cells(path):
    return json.loads(path.read_bytes())["cells"]


@by_chapter
def test_every_problem_is_found_whole_with_its_solution(path):
    texts = [source(cell) for cell in raw_cells(path) if not is_code(cell)]
    found = {problem.label: problem for problem in problems(path)}
    labels = [
        label for text in texts for label in re.findall(r"(?m)^\*\*((?:Question|Exercise) \d+\.\d+)", text)
    ]
    assert sorted(found) == sorted(labels)
    for text in texts:
        pattern = r"(?ms)^\*\*(Question \d+\.\d+)(.*?)<details><summary>.*?</summary>(.*?)</details>"
        for label, statement, solution in re.findall(pattern, text):
            without, solved = (text_of(found[label], solutions=flag) for flag in (False, True))
            for line in re.split(r"\n|\[.*?\]\(.*?\)", statement):
                assert line.strip() in without, label
            for line in re.split(r"\n|\[.*?\]\(.*?\)", solution):
                omitted = NOT_ON_SHEET.search(line) or found[label].listing().unwanted().search(line)
                assert line.strip() in solved or omitted, label
    assert all(numbers()[p.number] == p.name for p in found.values() if p.name)


@by_chapter
def test_no_sheet_gives_an_answer_away(path):
    whole = "\n".join(map(source, raw_cells(path)))
    folds = re.findall(r"(?s)<summary>(?:Solution|Model|Marking|Answer).*?</summary>(.*?)</details>", whole)
    secrets = [max(fold.split("\n"), key=len) for fold in folds] + ["# One answer"]
    secrets += [mc.solution(problem.name).strip() for problem in problems(path) if problem.name]
    for options in {}, {"on_paper": True}, {"points": 1}:
        text = text_of(*problems(path), **options)
        assert [secret for secret in secrets if secret in text] == []
        assert not options or "mc.solution" not in text


@by_chapter
@pytest.mark.parametrize("solutions", [False, True])
def test_no_sheet_speaks_of_a_figure_or_a_control_that_it_lacks(path, solutions):
    for problem in problems(path):
        if solutions and problem.name:
            continue  # Its solution is code.
        for with_background in True, False:
            text = text_of(problem, solutions=solutions, on_paper=True, with_background=with_background)
            spoken = SPEAKS_OF_A_FIGURE.search(prose(text))
            assert not spoken or "<img" in text, (problem.label, spoken)
            assert not re.search(r"\*\*(Try|New sample|Play)|\bunfold\b|\brun the cell|cell below", text), (
                problem.label
            )
            assert "slider" not in prose(text), problem.label


@by_chapter
def test_a_sheet_holds_the_code_and_the_text_that_its_problem_cites(path):
    whole = "\n".join(map(source, raw_cells(path)))
    for problem in problems(path):
        cells, known = cells_of(problem), set(vars(builtins))
        for bound, read in (names(source(cell)) for cell in cells if is_code(cell)):
            known |= bound
            assert read <= known, problem.label
        text = "\n".join(map(source, cells))
        above = whole[: whole.index(f"**{problem.label}{problem.statement[len(problem.label) + 2]}")]
        for name in re.findall(r"`(\w+)[`(]", on_a_sheet(problem, problem.statement)):
            if f"\ndef {name}(" in above and name not in problem.stub and name not in numbers().values():
                assert f"def {name}(" in text, (problem.label, name)
        for label in re.findall(r"(?:Question|Exercise) \d+\.\d+", problem.statement):
            assert f"**{label}" in text, (problem.label, label)
        for number in re.findall(r"[Ss]ection (\d+\.\d+)(?! showed)", problem.statement):
            assert f"\n## {number} " not in above or f"**{number} " in text, (problem.label, number)


@pytest.mark.parametrize(
    ("item", "needs"),
    [
        ("q2.6", "**Exercise 2.6"),  # "Prove that your method is fair."
        ("q4.2", "start again"),  # The steps of the polar method.
        ("q10.8", "**walk on the torus**"),  # Defined some sections above.
        ("q11.2", "**Ehrenfest urn**"),  # And this in another chapter.
        ("q14.2", "> **Theorem (Feynman-Kac, elliptic)"),  # "Use the theorem."
        ("q5.2", "> **Theorem (Ziggurat)"),  # "Prove it." It follows a Notice, in the same cell.
        ("q8.6", "**asymptotic interval**"),  # "The theorem of section 8.4."
        ("q6.7", r"\arcsin"),  # "The two formulae."
        ("q16.2", "| Bernoulli"),  # "The four laws in the table."
        ("q21.2", "*Systematic* resampling"),  # Defined only in an exercise.
        ("q7.4", "Proof"),  # "Which step of the proof in section 7.4...?"
        ("5.4", "\n4. "),  # "Step 4" of the algorithm of section 5.3.
        ("4.2", "Z_p ="),
        ("1.2", "poor = mc.LCG"),
        ("q6.3", "*Notation.*"),
        ("1.2", "the length of that cycle"),
        ("q5.3", "$G$ is a standard normal"),
        ("9.4", "$X$ is standard normal"),
        ("q6.7", "To invert it"),  # "Use the sampler."
        ("q13.3", "Brownian motion"),  # Its W is in a displayed formula.
        ("q16.4", "cumulant generating"),  # Its Λ follows a letter.
        ("q17.5", "$r$ is $(1 - u)/u$"),
        ("18.5", "**Asian call**"),  # "Price the option."
        ("22.5", "**record heights**"),
        ("12.2", "a standard normal variable"),
        ("12.9", "given the other spins"),  # The chapter's formula is for four neighbours only.
        ("15.5", "(x^2 - 1)^2/4"),  # "The double well."
        ("19.6", "Gaussian copula and Clayton's"),  # "A third copula."
        ("q21.1", 'data.load("nile")'),
        ("q22.2", "W_0 = 0"),  # The answer rests on the empty start.
    ],
)
def test_what_a_problem_leans_on_is_there_even_in_an_examination(item, needs):
    assert needs in text_of(one(item), with_background=False)


@pytest.mark.parametrize(
    ("item", "unwanted"),
    [
        ("q9.5", "Neyman"),  # Each of these three is the answer.
        ("10.2", "matrix_power"),
        ("14.1", "def euler_share"),
        ("q10.2", "state space"),  # The E of an expectation is not that of the notation.
        ("2.2", "left limit"),
        ("q15.3", "Predict."),
        ("q10.7", "stationary"),  # Its π is any law.
        ("5.1", "def stack"),  # Only a sentence about the rest of the chapter names it.
        ("13.8", "Theorem"),  # "Which theorem says that the code must be wrong?"
        ("11.4", r"\sup"),  # "Without looking back."
        ("6.3", "ellipses"),  # They are in a figure.
        ("q14.2", "parabolic"),  # "The theorem" is the other one.
        ("17.5", "repeats"),
    ],
)
def test_what_a_sheet_leaves_out(item, unwanted):
    assert unwanted not in text_of(one(item))


@pytest.mark.parametrize(
    ("items", "answer"),
    [
        ("9.3 q9.4 q9.5", "Neyman"),
        ("5.7 q5.3", "expand the square"),
        ("q6.2 q6.8", r"\Psi_X(u) = \exp"),
        ("14.1 14.2 14.7", "Euler-Maruyama"),
    ],
)
def test_one_background_does_not_answer_its_neighbour(items, answer):
    assert answer not in text_of(*map(one, items.split()))


@by_chapter
def test_each_problem_lists_its_background_which_is_short_and_still_in_the_course(path, capsys):
    for problem in problems(path):
        assert problem.listing() is not None, f"{problem.label}: see docs/handouts.md"
        words = prose(text_of(problem, on_paper=True)).split()
        assert len(words) - len(problem.statement.split()) < 450, problem.label
    assert capsys.readouterr().out == ""


@by_chapter
def test_a_quotation_fits_one_passage_and_nothing_is_listed_in_vain(path):
    """Or else, once its paragraph is gone, it would bring another one without a word."""
    for problem in problems(path):
        listing = problem.listing()
        for quotation in listing.needs + listing.background:
            first = quotation.partition(" … ")[0]
            fits = [quoted(quotation, [passage]) for passage, line in one_line_each() if first in line]
            assert len({fit[1] for fit in fits if fit}) == 1, (problem.label, quotation)
        assert all(any(words in line for _, line in one_line_each()) for words in listing.omit), problem.label
        text = text_of(problem, solutions=not problem.name) if listing.omit or listing.notation else ""
        assert not listing.unwanted().search(text), problem.label
        assert all(meaning in text for meaning in listing.notation.values()), problem.label


def test_a_figure_that_is_spoken_of_comes_from_another_section_if_it_must():
    text = text_of(one("7.5"), with_background=False)  # It speaks of "the explorer of section 7.3".
    (shown,) = re.findall(r'base64,([^"]*)', text)
    cells = raw_cells(CHAPTERS[7])
    start, end = (next(i for i, c in enumerate(cells) if f"## 7.{k} " in source(c)) for k in (3, 4))
    assert shown in json.dumps(cells[start:end])


def test_background_is_printed_once():
    text = text_of(one("3.1"), one("q3.1"), one("3.2"), one("q3.4"))
    paragraphs = [paragraph for paragraph in text.split("\n\n") if len(paragraph) > 150]
    assert re.search(r"See .*the background of Question 3.1\.", text)
    assert len(paragraphs) == len(set(paragraphs)) > 5


@pytest.mark.parametrize(
    ("items", "once"),
    [
        ("q9.2 q9.3", "We want $I ="),  # The second takes only the start of this paragraph.
        ("q9.3 q9.2", "We want $I ="),
        ("q9.3 q9.2", "The **gain** of a method"),
        ("19.4 q19.1", "A **call** with"),
        ("q21.2 21.1", "*Systematic* resampling"),  # One quotes the statement of the other.
    ],
)
def test_part_of_a_paragraph_is_not_printed_again(items, once):
    assert text_of(*map(one, items.split())).count(once) == 1


def test_a_symbol_is_explained_again_once_it_has_meant_something_else():
    assert text_of(one("6.3"), one("6.2")).count("$K$ is a covariance") == 1
    assert text_of(one("6.3"), one("19.1"), one("6.2")).count("$K$ is a covariance") == 2
