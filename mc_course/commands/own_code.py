"""A teacher's own code: the modules beside a chapter, and exercises whose solutions must stay out of sight.

Nothing is run here. The code is only read.
"""

import ast
import base64
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Mapping
from importlib.util import decode_source
from pathlib import Path

from mc_course.commands import CommandError
from mc_course.commands.cells import (
    CHECK,
    Cell,
    definitions,
    digest,
    has_tag,
    is_code,
    names,
    new_cell,
    source,
    statements,
)

KINDS = "sampler|estimator|kernel|chain|function|number|custom"
IMPORT = re.compile(r"(?m)(?:^|[;:])[ \t]*(?:from +([\w.]+) +import\b|import +([^#;\n]+))")
UNPACK = """\
# Set-up: your teacher's own files, packed. Run this cell; there is no need to read it.
import base64, io, sys, tempfile, zipfile

_folder = tempfile.mkdtemp()
zipfile.ZipFile(io.BytesIO(base64.b64decode("{archive}"))).extractall(_folder)
sys.path.insert(0, _folder)"""


def imported(code: str) -> set[str]:
    """The top-level modules that the code imports.

    Examples
    --------
    >>> sorted(imported("import numpy as np, mine.tools; from ours import f"))
    ['mine', 'numpy', 'ours']
    """
    lists = [one or several for one, several in IMPORT.findall(code.replace("\\\n", " "))]
    return {re.split(r"\W", part.strip())[0] for listed in lists for part in listed.split(",")} - {""}


def is_import(statement: str) -> bool:
    return statement.startswith(("import ", "from "))


def read_module(path: Path) -> str:
    try:
        return decode_source(path.read_bytes())
    except (SyntaxError, UnicodeError) as error:
        raise CommandError(f"{path} cannot be read as Python: {error}") from None


def modules(cells: Iterable[Cell], folder: Path) -> dict[str, Path]:
    """The files of `folder` that the cells import, directly or not, by their paths in that folder."""
    pending = [name for cell in cells if is_code(cell) for name in imported(source(cell))]
    found: dict[str, Path] = {}
    while pending:
        name = pending.pop()
        for path in sorted([*folder.glob(f"{name}.py"), *folder.glob(f"{name}/**/*.py")]):
            file = path.relative_to(folder).as_posix()
            if file not in found and name != "mc_course" and "/." not in file:
                found[file] = path
                pending += imported(read_module(path))
    return found


def module_name(file: str) -> str:
    return file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def _statements(code: str) -> list[str]:
    return list(statements([new_cell("code", code)]))


def _definition_pattern(code: str) -> re.Pattern[str]:
    """What a call of `define` looks like, under whichever names the code imports it."""
    aliases = ["define", *re.findall(r"\bdefine +as +(\w+)", code)]
    calls = [rf"\b(?:{'|'.join(aliases)})\.(?:{KINDS})"]
    for listed in re.findall(r"\.define +import +(\([^)]*\)|.*)", code):
        found = re.findall(rf"\b({KINDS})\b(?: +as +(\w+))?", KINDS if "*" in listed else listed)
        calls += [rf"(?<![\w.]){alias or kind}" for kind, alias in found]
    return re.compile(rf"(?m)^[^#\n]*(?:{'|'.join(calls)})\(")


def exercises_defined(code: str) -> list[str]:
    """The statements of a module that define exercises, and so hold their solutions."""
    return list(filter(_definition_pattern(code).search, _statements(code)))


def is_about(statement: str, exercises: Collection[str]) -> bool:
    """Whether the statement defines one of these exercises."""
    return any(name in exercises for name in re.findall(r"""["'](\w+)["']""", statement))


def _is_trial(statement: str) -> bool:
    """Whether a statement only tries an exercise. Beside a definition, it holds a teacher's own answer."""
    if statement.startswith("if __name__ =="):
        return True
    return bool(CHECK.search(statement)) and (statement.startswith("for ") or not names(statement)[0])


def set_apart(cells: list[Cell]) -> list[tuple[Cell, dict[str, str]]]:
    """Each cell, with the exercises that it defines moved to a module; and that module's file, if any.

    What those exercises use of the same cell goes too. The cell imports all that it loses, and drops
    the teacher's own trials.
    """
    pattern = _definition_pattern("\n".join(source(cell) for cell in cells if is_code(cell)))
    result: list[tuple[Cell, dict[str, str]]] = []
    for index, cell in enumerate(cells):
        code = source(cell)
        if not is_code(cell) or not pattern.search(code):
            result.append((cell, {}))
            continue
        own = _statements(code)
        if not own:
            raise CommandError(
                f"cell {index + 1} defines an exercise but is not plain Python: its solution cannot be hidden"
            )
        defining = list(filter(pattern.search, own))
        module: dict[str, None] = {}
        for statement in defining:
            earlier = [*cells[:index], new_cell("code", "\n".join(own[: own.index(statement)]))]
            # A function may call one that is defined below it.
            below = [part for part in own[own.index(statement) + 1 :] if part.startswith("def ")]
            needed = definitions(names(statement)[1], [*earlier, new_cell("code", "\n".join(below))], set())
            starred = [part for part in statements(earlier) if part.endswith("import *")]
            module |= dict.fromkeys([*starred, *needed, statement])
        text = "\n\n\n".join(module) + "\n"
        name = f"exercises_{digest(text)}"
        moved = [statement for statement in own if statement in module and not is_import(statement)]
        replacement = _import_of(name, names("\n".join(moved))[0]) + "\n"
        for statement in moved:
            code = re.sub(rf"(?m)^{re.escape(statement)}$\n*", replacement, code, count=1)
            replacement = ""
        for trial in filter(_is_trial, [] if has_tag(cell, "exercise") else own):
            code = re.sub(rf"(?m)^{re.escape(trial)}$", "", code)
        result.append((cell | {"source": code}, {f"{name}.py": text}))
    return result


def with_only(code: str, exercises: Collection[str], words: set[str], neighbours: set[str]) -> str:
    """A module without its other exercises, nor what only those use. `words` are all that others may read.

    Its imports stay, but for those of the `neighbours`, the teacher's other modules.
    """
    parts, defining = _statements(code), exercises_defined(code)
    dropped = [statement for statement in defining if not is_about(statement, exercises)]
    dropped += filter(_is_trial, parts)
    if not dropped:
        return code
    others = [part for part in parts if part not in dropped]
    helpers = _used_by(dropped, parts)
    helpers -= {part for part in helpers if is_import(part) and not imported(part) & neighbours}
    functions = [part for part in helpers if part.startswith(("def ", "class ", "@"))]
    helpers |= _users_of([*dropped, *functions], [part for part in others if part not in defining])
    public = [part for part in others if part not in helpers]
    kept = {*public, *_used_by([*public, *(names(code)[0] & words)], others)}
    # Names stay bound, since they may be imported by name.
    blanks = [
        f"{name} = None"
        for name in sorted(names(code)[0] - {name for part in kept for name in names(part)[0]})
    ]
    return "\n\n\n".join([*filter(kept.__contains__, parts), *blanks]) + "\n"


def _used_by(users: list[str], parts: list[str]) -> set[str]:
    """The `parts` that define what the `users` read, directly or not, in whatever order they stand."""
    found, wanted = set[str](), {name for user in users for name in names(user)[1]}
    module = [new_cell("code", "\n".join(parts))]
    while new := {part for name in wanted for part in definitions({name}, module, set())} - found:
        found |= new
        wanted = {name for part in new for name in names(part)[1]}
    return found


def _users_of(used: list[str], parts: list[str]) -> set[str]:
    """The `parts` that read what those `used` define, directly or not, as a test of a solution does."""
    found, bound = set[str](), {name for part in used for name in names(part)[0]}
    while new := {part for part in parts if names(part)[1] & bound} - found:
        found |= new
        bound = {name for part in new for name in names(part)[0]}
    return found


def solution_in(code: str, exercise: str) -> tuple[str, str] | None:
    """The name of the function that solves an exercise of this module, and its code after what it uses."""
    for statement in exercises_defined(code):
        with warnings.catch_warnings(action="ignore"):
            node = ast.parse(statement).body[0]
        if is_about(statement, [exercise]) and isinstance(node, ast.FunctionDef):
            function = "\n".join(statement.split("\n")[node.lineno - 1 :])
            parts = [part for part in _statements(code) if part != statement]
            used = _used_by([function], parts)
            return node.name, "\n\n".join([*filter(used.__contains__, parts), function]) + "\n"
    return None


def archive(files: Mapping[str, str | bytes]) -> str:
    """The files as a zip, in base 64. It is no cipher."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as zipped:
        for file in sorted(files):
            zipped.writestr(zipfile.ZipInfo(file), files[file], zipfile.ZIP_DEFLATED)
    return base64.b64encode(buffer.getvalue()).decode()


def packed(files: Mapping[str, str | bytes], then: str = "") -> Cell:
    """A collapsed cell that unpacks these files into `_folder`, to be imported, `then` runs that code."""
    code = f"{UNPACK.format(archive=archive(files))}\n{then}".strip()
    return new_cell("code", code, jupyter={"source_hidden": True}, tags=["remove-cell"])


def packed_in_place(cells: list[Cell]) -> Cell:
    """A collapsed cell that binds the same names as the last of the `cells`, and does not show its code."""
    *earlier, last = cells
    bound, read = names(source(last))
    text = "\n\n\n".join([*definitions(read, earlier, set()), *statements([last])]) + "\n"
    name = f"answer_{digest(text)}"
    return packed({f"{name}.py": text}, _import_of(name, bound))


def _import_of(module: str, bound: set[str]) -> str:
    return f"from {module} import {', '.join(sorted(bound))}" if bound else f"import {module}"
