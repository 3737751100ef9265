"""Bringing a teacher's own exercises and modules onto a sheet."""

import re
from dataclasses import dataclass

from mc_course.commands import CommandError, own_code
from mc_course.commands.cells import Cell
from mc_course.commands.classroom.handout.problems import Problem
from mc_course.exercises.registry import catalogue, numbers


def is_own(problem: Problem) -> bool:
    return bool(problem.name) and problem.name not in catalogue() and problem.name not in numbers()


@dataclass
class OwnCode:
    """The teacher's `files` that a sheet's chapters use, and the file that defines each exercise on it."""

    files: dict[str, str]
    homes: dict[str, str]

    def solution(self, exercise: str) -> tuple[str, str]:
        """The name of the function that solves it, and its code."""
        if found := own_code.solution_in(self.files[self.homes[exercise]], exercise):
            return found
        raise CommandError(f"--solutions needs {exercise} to be defined by a decorator on a function")

    def packed(self, code: str, text: str, checks: bool) -> list[Cell]:
        """A cell with the files that the sheet's `code` imports and, with `checks`, with its exercises.

        No other exercise goes in, nor what only such an exercise uses, unless the `text` names it.
        """
        homes = sorted(set(self.homes.values())) if checks else []
        imports = "\n".join(f"import {own_code.module_name(file)}" for file in homes)
        pending = own_code.imported(f"{code}\n{imports}")
        reached: dict[str, str] = {}
        while new := {
            file: module
            for file, module in self.files.items()
            if re.split(r"[./]", file)[0] in pending and file not in reached
        }:
            reached |= new
            pending = own_code.imported("\n".join(new.values()))
        files = {}
        for file, module in reached.items():
            others = [other for name, other in reached.items() if name != file]
            words = _words([code, *re.findall(r"`[^`]*`", text), *others])
            files[file] = own_code.with_only(module, self.homes if checks else [], words)
        return [own_code.packed(files, imports)] if files else []

    def marking_script(self) -> str:
        """Code that defines the exercises, even where the sheet has imported its own copies of the files."""
        modules = sorted(map(own_code.module_name, self.files))
        forget = f"for name in {modules}:\n    sys.modules.pop(name, None)\n"
        imports = "".join(f"import {own_code.module_name(file)}\n" for file in sorted({*self.homes.values()}))
        unpack = own_code.packed(self.files, forget + imports)["source"].partition("\n")[2]
        return f"# Written by mc-course handout. It holds solutions: do not hand it out.\n{unpack}\n"


def _words(texts: list[str]) -> set[str]:
    """The names that the texts may use. To import a name is not yet to use it, unless under another."""
    plain_import = r"(?m)^from \S+ import (\((?![^)]* as )[^)]*\)|(?!.* as )[^(\n]*$)"
    return set(re.findall(r"\w+", re.sub(plain_import, "", "\n".join(texts))))


def own_code_of(problems: list[Problem]) -> OwnCode:
    files: dict[str, str] = {}
    homes = {}
    for problem in problems:
        chapter = problem.chapter
        imports = [*chapter.cells, *({"cell_type": "code", "source": c} for c in chapter.set_apart.values())]
        beside = own_code.modules(imports, chapter.path.parent)
        own = {file: own_code.read_module(path) for file, path in beside.items()} | chapter.set_apart
        files |= own
        if is_own(problem):
            homes[problem.name] = _home(problem, own)
    return OwnCode(files, homes)


def _home(problem: Problem, files: dict[str, str]) -> str:
    """The last of the files to define the exercise."""
    for file, code in reversed(files.items()):
        if any(own_code.is_about(part, [problem.name]) for part in own_code.exercises_defined(code)):
            return file
    raise CommandError(
        f'{problem.name} is no exercise of the course, and no define.…("{problem.name}", …) is in '
        f"{problem.chapter.path.name} or in a module that it imports from its folder"
    )
