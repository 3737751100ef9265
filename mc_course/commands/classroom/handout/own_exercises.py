"""Bringing a teacher's own exercises, modules and data onto a sheet."""

import re
from dataclasses import dataclass, field

from mc_course.commands import CommandError, own_code
from mc_course.commands.cells import Cell
from mc_course.commands.classroom.handout.problems import Problem
from mc_course.commands.own_data import Data
from mc_course.exercises.registry import catalogue, numbers

PUT_DATA_HERE = """\
import pathlib

for _file in map(pathlib.Path, {names}):
    _content = (_folder / _file).read_bytes()
    if not _file.exists():
        _file.parent.mkdir(parents=True, exist_ok=True)
        _file.write_bytes(_content)
    elif _file.read_bytes() != _content:
        print(f"Your {{_file}} is not this sheet's. Rename it, and run this cell again.")
"""
# It works in a copy of the student's folder, since nbgrader sends what it finds there back as feedback.
MARKING = """\
# Written by mc-course handout. It holds solutions: do not hand it out.
import base64, contextlib, io, shutil, sys, tempfile, zipfile

folder = shutil.copytree(".", tempfile.mkdtemp() + "/work")
zipfile.ZipFile(io.BytesIO(base64.b64decode("{archive}"))).extractall(folder)
sys.path.insert(0, folder)
for name in {modules}:  # The sheet may have imported copies that lack the exercises.
    sys.modules.pop(name, None)
with contextlib.chdir(folder):
    import {homes}
"""


def is_own(problem: Problem) -> bool:
    return bool(problem.name) and problem.name not in catalogue() and problem.name not in numbers()


@dataclass
class OwnCode:
    """The teacher's `files` that a sheet's chapters use, and the file that defines each exercise on it.

    Once it is packed, `data` and `carried` hold the data files and the modules that the sheet takes along.
    """

    files: dict[str, str]
    homes: dict[str, str]
    data: Data
    carried: dict[str, str] = field(default_factory=dict)

    def solution(self, exercise: str) -> tuple[str, str]:
        """The name of the function that solves it, and its code."""
        if found := own_code.solution_in(self.files[self.homes[exercise]], exercise):
            return found
        raise CommandError(f"--solutions needs {exercise} to be defined by a decorator on a function")

    def packed(self, code: str, text: str, checks: bool) -> list[Cell]:
        """A cell with the files that the sheet's `code` imports or names and, with `checks`, its exercises.

        No other exercise goes in, nor what only such an exercise uses, unless the `text` names it.
        """
        homes = sorted(set(self.homes.values())) if checks else []
        imports = "\n".join(f"import {own_code.module_name(file)}" for file in homes)
        reached = _reached(f"{code}\n{imports}", self.files)
        trimmed = {}
        for file, module in reached.items():
            others = [
                other
                for name, other in reached.items()
                if name != file and _package(file) in {_package(name), *own_code.imported(other)}
            ]
            words = _words([code, *re.findall(r"`[^`]*`", text), *others])
            neighbours = set(map(_package, self.files))
            trimmed[file] = own_code.with_only(module, self.homes if checks else [], words, neighbours)
        self.carried = _reached(f"{code}\n{imports}", trimmed)
        self.data.add("\n".join([code, *self.carried.values()]), text)
        data = PUT_DATA_HERE.format(names=list(self.data.files)) if self.data.files else ""
        files: dict[str, str | bytes] = {**self.carried, **self.data.files}
        return [own_code.packed(files, data + imports)] if files else []

    def spelt_out(self, code: str) -> str:
        """The code, with what it imports from a cell that defines an exercise written in its place."""
        for file, module in self.carried.items():
            shown = re.sub(r"(?m)^(\w+ = None|from mc_course.exercises.*)\n*", "", module).strip()
            code = shown.join(
                re.split(rf"(?m)^from (?=exercises_){own_code.module_name(file)} import .*", code)
            )
        return code

    def marking_script(self) -> str:
        """Code that defines the exercises, in a `folder` that holds their data."""
        data = Data(self.data.folder, dict(self.data.files), self.data.left)
        data.add("\n".join(self.files.values()))
        return MARKING.format(
            archive=own_code.archive({**self.files, **data.files}),
            modules=sorted(map(own_code.module_name, self.files)),
            homes=", ".join(sorted(set(map(own_code.module_name, self.homes.values())))),
        )


def _package(file: str) -> str:
    return re.split(r"[./]", file)[0]


def _reached(code: str, files: dict[str, str]) -> dict[str, str]:
    """The `files` that the code imports, directly or not."""
    pending = own_code.imported(code)
    reached: dict[str, str] = {}
    while new := {file: files[file] for file in files if _package(file) in pending and file not in reached}:
        reached |= new
        pending = own_code.imported("\n".join(new.values()))
    return reached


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
    return OwnCode(files, homes, Data(problems[0].chapter.path.parent))


def _home(problem: Problem, files: dict[str, str]) -> str:
    """The last of the files to define the exercise."""
    for file, code in reversed(files.items()):
        if any(own_code.is_about(part, [problem.name]) for part in own_code.exercises_defined(code)):
            return file
    raise CommandError(
        f'{problem.name} is no exercise of the course, and no define.…("{problem.name}", …) is in '
        f"{problem.chapter.path.name} or in a module that it imports from its folder"
    )
