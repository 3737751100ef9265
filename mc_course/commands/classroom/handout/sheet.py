"""The cells of a sheet: for each problem its background, its statement, and a place for the answer."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

import mc_course as mc
from mc_course.commands.cells import Cell, definitions, is_code, names, new_cell, source
from mc_course.commands.classroom.handout import assignment, background
from mc_course.commands.classroom.handout.listing import Listing
from mc_course.commands.classroom.handout.own_exercises import OwnCode, is_own
from mc_course.commands.classroom.handout.passages import Kind, Passage, require_images
from mc_course.commands.classroom.handout.problems import Problem
from mc_course.commands.own_code import is_import
from mc_course.exercises.registry import find

SOLUTION_CALL = re.compile(r"\bmc\.solution\b")
NEEDS_PYTHON = re.compile(r"\bmc\.(solution|hint)\b|\brun the cell\b|\bOnce it passes, look\b")
MARKED = "import os", 'os.environ["MC_COURSE_MARKED"] = "1"  # This work is marked.'  # Read by mc.hint.
NOT_ON_SHEET = re.compile(r"\b(unfold the|(cell|explorer) below|printed above|our explorers)\b")
CHAPTER_LINK = re.compile(r"\[([^\[\]]*)\]\((\w+\.ipynb|#)[^)]*\)")


def _one_name_each(statement: str) -> list[str]:
    """An import of several names as one line for each, so that two chapters' imports can be merged."""
    found = re.fullmatch(r"(from \S+ import) ([\w, ]+)", statement)
    return [f"{found[1]} {name.strip()}" for name in found[2].split(",")] if found else [statement]


def _alone(problem: Problem) -> Problem:
    return replace(problem, statement=background.on_a_sheet(problem, problem.statement))


@dataclass
class Sheet:
    """The `problems` to set, out of `every` one. With `points`, it is an nbgrader assignment."""

    problems: list[Problem]
    every: list[Problem]
    own: OwnCode
    solutions: bool = False
    with_background: bool = True
    on_paper: bool = False
    points: int | None = None
    marking_script: Path | None = None
    shown: dict[str, Problem] = field(default_factory=dict)  # Under which problem each passage stands.
    recalled: set[str] = field(default_factory=set)  # The labels of the problems quoted for reference.
    meanings: dict[str, str] = field(default_factory=dict)  # What each symbol was last said to be.

    def __post_init__(self) -> None:
        self.problems = list(map(_alone, self.problems))

    def cells(self) -> list[Cell]:
        body = [cell for problem in self.problems for cell in self._problem(problem)]
        for cell in body:
            if not is_code(cell):  # The sheet travels without the chapters.
                cell["source"] = CHAPTER_LINK.sub(r"\1", cell["source"])
                require_images(cell["source"])
        cells = [*self._set_up(body), *body]
        # Students never see a solution or a hidden test, so these give no reason to pack anything.
        code = "\n".join(source(cell) for cell in cells if is_code(cell))
        code = re.sub(r"(?s)### BEGIN (SOLUTION|HIDDEN TESTS).*?### END \1", "", code)
        statements = "\n".join(problem.statement for problem in self.problems)
        packed = self.own.packed(code, statements, checks=self.points is None and not self.on_paper)
        if self.on_paper:
            return [cell | {"source": self.own.spelt_out(source(cell))} for cell in cells]
        return [*packed, *cells]

    def _set_up(self, body: list[Cell]) -> list[Cell]:
        """The first code of each chapter, with one generator. On paper, only what the `body` uses."""
        with_code = [problem for problem in self.problems if problem.name or problem.code()]
        lines = [line for problem in with_code for line in problem.chapter.set_up()]
        if self.points is not None and with_code:
            lines += MARKED
        lines = [part for line in lines for part in _one_name_each(line)]
        distinct = {"rng" if line.startswith("rng =") else line: line for line in lines}.values()
        lines = sorted(distinct, key=lambda line: not is_import(line))
        if self.on_paper:
            code = [source(cell) for cell in body if is_code(cell)]
            quoted = re.findall(r"`(\w+)[`.(]", "\n".join(problem.statement for problem in self.problems))
            used = {"np", *quoted, *names("\n".join(code))[1]} - {"rng"}
            lines = definitions(used, [new_cell("code", "\n".join(lines))], set())
        return [new_cell("code", "\n".join(lines))] if lines else []

    def _said(self, text: str) -> str:
        """The text without advice that cannot be followed on paper, or should not be in marked work."""
        if self.on_paper:
            return background.without_sentences(text, NEEDS_PYTHON).replace("Once it passes, ", "Then ")
        return text if self.points is None else background.without_sentences(text, SOLUTION_CALL)

    def _new_part(self, passage: Passage) -> tuple[str, str]:
        """The part of a passage that is not on the sheet yet, and where the other part is, if anywhere."""
        for problem in self.problems:
            if passage.kind is Kind.STATEMENT and passage.text[1:] in problem.statement:  # But for a capital.
                return "", problem.label
        for text, holder in self.shown.items():
            if passage.text in text:
                return "", f"the background of {holder.label}"
        for text, holder in reversed(self.shown.items()):
            if passage.text.startswith(text) and text.endswith("."):
                return passage.text.removeprefix(text).lstrip(), f"the background of {holder.label}"
        return passage.text, ""

    def _background(self, problem: Problem, solution: str) -> Iterator[str]:
        """What it needs that no earlier problem of the sheet has brought."""
        speaking = f"{self._said(problem.statement)}\n\n{solution}"
        needed = background.needed(problem, speaking, self.every, self.with_background)
        needed = [replace(passage, text=background.on_a_sheet(problem, passage.text)) for passage in needed]
        parts = {passage: self._new_part(passage) for passage in needed if passage.text}
        if places := dict.fromkeys(place for _, place in parts.values() if place):
            yield f"See {', and '.join(places)}."
        new = {passage: text for passage, (text, _) in parts.items() if text}
        for section, passages in groupby(new, key=lambda passage: passage.section):
            yield f"**{section}**" if section else ""
            for passage in passages:
                self.shown[passage.text] = problem
                yield self._said(background.as_markdown(replace(passage, text=new[passage])))
        for other in background.problems_cited(problem, self.every):
            if other.label not in self.recalled and other.label not in (p.label for p in self.problems):
                self.recalled.add(other.label)
                quoted = background.without_sentences(_alone(other).statement, NEEDS_PYTHON)
                yield f"*For reference, and not to be handed in:*\n\n{quoted}"
        meanings = dict(background.notation(problem, needed))
        if lines := [
            f"${name}$ is {said}" for name, said in meanings.items() if self.meanings.get(name) != said
        ]:
            yield f"*Notation.* {'; '.join(lines)}."
        self.meanings |= meanings

    def _solution_code(self, problem: Problem) -> tuple[str, str]:
        if is_own(problem):
            return self.own.solution(problem.name)
        return find(problem.name).solution.__name__, mc.solution(problem.name)

    def _solution_text(self, problem: Problem) -> str:
        """The folds and answer cells that follow it, under their titles."""
        parts = []
        for title, answers in groupby(problem.answers(), key=lambda answer: answer.title.partition(" (")[0]):
            parts.append(f"**{title.rstrip('.:') or 'Solution'}.**")
            parts += [background.without_sentences(answer.text, NOT_ON_SHEET) for answer in answers]
        return background.on_a_sheet(problem, "\n\n".join(filter(None, parts)))

    def _problem(self, problem: Problem) -> Iterator[Cell]:
        solution = self._solution_text(problem) if self.solutions else ""
        parts = list(filter(None, self._background(problem, solution if self.points is None else "")))
        code = problem.code()
        said_twice = self.on_paper and problem.number and not (parts or code)  # The statement has its label.
        yield new_cell("markdown", "---" if said_twice else f"## {problem.label}")
        if parts:
            is_needed = bool((background.listing_of(problem) or Listing()).needs)
            opened = " open" if self.on_paper or is_needed or not problem.name else ""
            fold = [
                f'<details class="background"{opened}><summary>Background</summary>',
                *parts,
                "</details>",
            ]
            yield new_cell("markdown", "\n\n".join(fold))
        if code:
            yield new_cell("code", code)
        statement = self._said(problem.statement)
        if self.points is not None:
            shortcut = " A ready-made routine earns none." if problem.name else ""
            statement += f"\n\n*{self.points} point{'s' * (self.points != 1)}.{shortcut}*"
        yield new_cell("markdown", statement)
        yield from self._exercise(problem, solution) if problem.name else self._question(problem, solution)

    def _question(self, problem: Problem, solution: str) -> Iterator[Cell]:
        if self.points is not None:
            yield assignment.question_cell(problem, solution, self.points)
        elif solution:
            yield new_cell("markdown", solution)
        elif not self.on_paper:
            yield new_cell("markdown", "*Your answer: double-click here to write it.*")

    def _exercise(self, problem: Problem, in_words: str) -> Iterator[Cell]:
        solution = self._solution_code(problem) if self.solutions else None
        if self.points is not None:
            script = self.marking_script if is_own(problem) else None
            yield from assignment.exercise_cells(problem, solution, self.points, script)
            return
        stub = problem.stub
        if self.on_paper:
            stub = re.sub(r"(?m)^(mc\.check\(.*\)|.*raise NotImplementedError.*#.*)$\n?", "", stub).strip()
        yield new_cell("code", stub, tags=["exercise"])
        if solution:
            yield new_cell("markdown", f"**Solution.**\n\n```python\n{solution[1]}```\n\n{in_words}".strip())
