"""Finding the exercises and Questions that a teacher asks for."""

import re
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache
from itertools import takewhile
from pathlib import Path

from mc_course.commands import CommandError, folders, metadata, own_code
from mc_course.commands.cells import Cell, definitions, exercise_of, is_code, names, source, statements
from mc_course.commands.classroom.handout.listing import Listing
from mc_course.commands.classroom.handout.passages import STATEMENT, Kind, Passage, passages
from mc_course.commands.folds import HINT
from mc_course.commands.verdicts import DamagedNotebook, read_notebook

NUMBERS = re.compile(r"(q?)(\d+)\.(\d+)(?:[-–](q?)(?:(\d+)\.)?(\d+))?")


@dataclass(eq=False)
class Chapter:
    """`cells` hold no solution of a teacher's own exercises: those are in the files of `set_apart`."""

    path: Path
    cells: list[Cell]
    set_apart: dict[str, str]
    passages: list[Passage]

    def set_up(self) -> list[str]:
        """The statements of its first code cell, but for any that draw, print or define an exercise."""
        first = next(filter(is_code, self.cells), None)
        found = [] if first is None or exercise_of(first) else list(statements([first]))
        left_out = r"\b(explore|picture|predict|print)\b|^(from|import) exercises_"
        return [text for text in found if not re.search(left_out, text)]


@dataclass(eq=False)
class Problem:
    """An exercise, which has a `name` and a `stub`, or a Question. `start` and `end` are among `passages`."""

    chapter: Chapter
    start: int
    end: int
    number: str
    statement: str
    name: str = ""
    stub: str = ""

    @property
    def label(self) -> str:
        return f"Exercise {self.number or self.name}" if self.name else f"Question {self.number}"

    def answers(self) -> list[Passage]:
        """The folds and answer cells that follow it. Whatever their titles, they may give it away."""
        following = self.chapter.passages[self.end :]
        folded = takewhile(lambda passage: passage.kind in (Kind.ANSWER, Kind.FOLD), following)
        return [
            passage
            for passage in folded
            if passage.kind is Kind.ANSWER or not (self.name or HINT.match(passage.title))
        ]

    def listing(self) -> Listing | None:
        """What its cell's metadata lists for a sheet, if anything."""
        cell = self.chapter.cells[self.chapter.passages[self.start].cell]
        by_label = metadata.table(cell, "mc_course", "sheet")
        if not all(label.startswith(("Exercise ", "Question ")) for label in by_label):
            raise metadata.refusal(cell, "sheet", f'a table by problem: {{"{self.label}": ...}}', by_label)
        return Listing.read(by_label[self.label], self.label) if self.label in by_label else None

    def code(self) -> str:
        """The chapter's definitions that the stub uses, or that the statement names."""
        last = self.chapter.passages[self.end - 1].cell
        answers = {passage.cell for passage in self.chapter.passages if passage.kind is Kind.ANSWER}
        cells = enumerate(self.chapter.cells[:last])
        earlier = [cell for index, cell in cells if not exercise_of(cell) and index not in answers]
        named = _names_quoted(self.statement) - set(re.findall(r"\w+", self.stub))
        bound, read = names(self.stub)
        known = names("\n".join(self.chapter.set_up()))[0]
        return "\n\n\n".join(definitions((read - bound) | named, earlier, known))


def _names_quoted(statement: str) -> set[str]:
    """The names in its code that may be the chapter's: not a tuple's, nor a letter that is an argument.

    Examples
    --------
    >>> sorted(_names_quoted("Return `(low, high)` for `f(x)` at each `x` in `np.sort(claims)`, with `P`."))
    ['P', 'claims', 'f', 'np']
    """
    spans = re.findall(r"`([^`]*)`", statement)
    arguments = set(re.findall(r"\b\w(?=[,)])", " ".join(spans)))
    code = [span for span in spans if not span.startswith("(")]
    return {name for span in code for name in re.findall(r"^\w\b(?! =)|(?<![\w.])\w\w+", span)} - arguments


def read_cells(path: Path) -> list[Cell]:
    try:
        return read_notebook(path)["cells"]
    except DamagedNotebook as reason:
        raise CommandError(f"{path} is damaged: {reason}") from None


def read_chapter(path: Path) -> Chapter:
    original = read_cells(path)
    try:
        parts = own_code.set_apart(original)
    except CommandError as error:
        raise CommandError(f"in {path}, {error}") from None
    cells = [cell for cell, _ in parts]
    files = {file: code for _, module in parts for file, code in module.items()}
    shown = [p for p in passages(cells, path.parent) if p.kind is not Kind.CODE or not parts[p.cell][1]]
    return Chapter(path, cells, files, shown)


def _exercise(chapter: Chapter, stub: int) -> Problem:
    """Its statement runs from the last "Exercise" label or, failing that, is the last cell of text."""
    above = chapter.passages[:stub]
    since = max((i + 1 for i, passage in enumerate(above) if passage.kind is Kind.STUB), default=0)
    texts = [i for i in range(since, stub) if above[i].kind in (Kind.TEXT, Kind.STATEMENT)]
    labelled = [i for i in texts if above[i].kind is Kind.STATEMENT and above[i].text.startswith("**Ex")]
    in_last_cell = [i for i in texts if above[i].cell == above[texts[-1]].cell]
    start = labelled[-1] if labelled else in_last_cell[0] if texts else stub
    shown = [passage for passage in above[start:] if passage.kind in (Kind.TEXT, Kind.STATEMENT, Kind.FIGURE)]
    statement = "\n\n".join(passage.text for passage in shown)
    label, cell = STATEMENT.match(statement), chapter.cells[chapter.passages[stub].cell]
    number = label[2] if label and labelled else ""
    return Problem(chapter, start, stub + 1, number, statement, exercise_of(cell) or "", source(cell))


def problems_of(chapter: Chapter) -> list[Problem]:
    """Its exercises and Questions, in the chapter's order. An "Exercise" with no stub counts as neither."""
    found = []
    for index, passage in enumerate(chapter.passages):
        label = STATEMENT.match(passage.text) if passage.kind is Kind.STATEMENT else None
        if passage.kind is Kind.STUB:
            found.append(_exercise(chapter, index))
        elif label and label[1] == "Question":
            found.append(Problem(chapter, index, index + 1, label[2], passage.text))
    return found


def _place(problem: Problem) -> tuple[int, ...]:
    return tuple(map(int, problem.number.split(".")))


def _numbered(word: re.Match[str], every: list[Problem]) -> list[Problem]:
    """The problems of a number such as q3.2, or of a range such as 3.1-3.4, in the order of their numbers."""
    question, chapter, first, question_too, last_chapter, last = word.groups()
    low, high = (int(chapter), int(first)), (int(last_chapter or chapter), int(last or first))
    if question_too and not question:
        raise CommandError(f"the range {word[0]} mixes exercises and Questions: give a range of each")
    if low > high:
        raise CommandError(f"the range {word[0]} runs backwards")
    pool = [problem for problem in every if problem.number and bool(problem.name) != bool(question)]
    places = sorted(map(_place, pool))
    for end in low, high:
        if end not in places:
            there = [f"{c}.{k}" for c, k in places if c == end[0]]
            known = f": those of chapter {end[0]} run from {there[0]} to {there[-1]}" if there else ""
            raise CommandError(
                f"there is no {'Question' if question else 'exercise'} {end[0]}.{end[1]}{known}"
            )
    return sorted((problem for problem in pool if low <= _place(problem) <= high), key=_place)


def pick(wanted: list[str], every: list[Problem], files: list[str]) -> list[Problem]:
    """The problems of these names, numbers or ranges, or of these chapters, each once."""
    found: list[Problem] = []
    for word in wanted:
        if numbers := NUMBERS.fullmatch(word.lower()):
            found += _numbered(numbers, every)
        elif named := [problem for problem in every if word and problem.name == word]:
            found.append(named[0])
        else:
            questions = re.fullmatch(r"[qQ](\d+)", word)
            try:
                file = folders.choose_chapter(questions[1] if questions else word, files)
            except CommandError as error:
                raise CommandError(f"no exercise has the name {word!r}, and {error}") from None
            own = [p for p in every if p.chapter.path.name == file and bool(p.name) != bool(questions)]
            if questions and not own:
                raise CommandError(f"there is no Question in {file}")
            found += sorted(own, key=_place) if questions else own
    if not found:
        raise CommandError(f"there is no cell tagged 'exercise' in {', '.join(wanted)}")
    return list({problem.name or problem: problem for problem in found}.values())


def read_problems(chapters: list[Path]) -> list[Problem]:
    return [problem for path in chapters for problem in problems_of(read_chapter(path))]


@cache
def _problems_in(folder: Path) -> list[Problem]:
    return read_problems(folders.chapters(folder))


def course_problems() -> list[Problem]:
    return _problems_in(folders.course_folder())


def in_the_course(problem: Problem) -> Problem | None:
    """The course's problem of which this is a copy: perhaps reworded, or of an earlier edition."""
    if problem.chapter.path.parent == folders.course_folder():
        return None
    for other in course_problems():
        if (other.label, other.chapter.path.name) == (problem.label, problem.chapter.path.name):
            words = SequenceMatcher(None, problem.statement.split(), other.statement.split(), autojunk=False)
            return other if words.ratio() > 1 / 3 else None  # A teacher may have taken the same number.
    return None


def chosen(wanted: list[str], chapters: list[Path]) -> list[Problem]:
    return pick(wanted, read_problems(chapters), [path.name for path in chapters])
