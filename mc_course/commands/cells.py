"""Reading notebook cells: their text, their exercise, and the earlier code that they depend on."""

import ast
import builtins
import hashlib
import re
import symtable
import warnings
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, TypeAlias

Cell: TypeAlias = dict[str, Any]
CHECK = re.compile(r"""^[^#\n]*\bcheck\(\s*["']([\w.]+)["'](?:,\s*(\w+))?""", re.M)
RUN_ALL = re.compile(r"\n*^\*If the sliders are missing, .*|^Run All ends here\. ", re.M)
ALTERING_METHODS = {"add", "append", "extend", "fill", "insert", "remove", "reverse", "sort", "update"}
ALTERING_FUNCTIONS = {"at", "fill_diagonal", "shuffle"}  # These alter their first argument.


def text_of(value: Any) -> str:
    """A notebook's text, which is stored whole or line by line."""
    return "".join(map(str, value)) if isinstance(value, list) else value if isinstance(value, str) else ""


def has_tag(cell: Cell, tag: str) -> bool:
    match cell:
        case {"metadata": {"tags": list(tags)}}:
            return tag in tags
    return False


def is_folded(cell: Cell) -> bool:
    match cell:
        case {"metadata": {"jupyter": {"source_hidden": hidden}}}:
            return bool(hidden)
    return False


def source(cell: Cell) -> str:
    return text_of(cell.get("source")).replace("\r\n", "\n")


def without_run_all(cell: Cell) -> Cell:
    """The cell without its lines about Run All, for a page that has no such menu."""
    return cell if is_code(cell) else cell | {"source": RUN_ALL.sub("", source(cell))}


def lines_of(cells: Iterable[Cell]) -> set[str]:
    return {line.strip() for cell in cells for line in source(cell).split("\n")} - {""}


def is_code(cell: Cell) -> bool:
    return cell.get("cell_type") == "code"


def digest(text: str) -> str:
    """A short fingerprint that ignores the spaces at the ends of lines."""
    trimmed = "\n".join(line.rstrip(" \t") for line in text.strip().split("\n"))
    return hashlib.sha1(trimmed.encode(errors="replace")).hexdigest()[:10]


def new_cell(kind: str, text: str, **metadata: Any) -> Cell:
    """A cell whose id follows from its text."""
    cell = {"cell_type": kind, "id": digest(text), "metadata": metadata, "source": text}
    return cell | {"execution_count": None, "outputs": []} if kind == "code" else cell


def with_distinct_ids(cells: list[Cell]) -> list[Cell]:
    """The cells, each with an id of its own, as the notebook format demands."""
    ids: list[str] = []
    for cell in cells:
        id_ = cell.get("id")
        while not id_ or id_ in ids:
            id_ = digest(f"{id_} {len(ids)} {source(cell)}")
        ids.append(id_)
    return [cell | {"id": id_} for cell, id_ in zip(cells, ids, strict=True)]


def exercise_of(cell: Cell) -> str | None:
    """The exercise that a cell checks, unless it is a demonstration."""
    found = CHECK.search(source(cell)) if is_code(cell) and not has_tag(cell, "demo") else None
    return found[1] if found else None


def _python(code: str) -> str:
    """The code with IPython's own lines, such as ``%time f()`` and ``np.sum?``, left empty."""
    return re.sub(r"(?m)^(?:[%!?].*|[\w.]+\?\??$)", "", code)


def names(code: str) -> tuple[set[str], set[str]]:
    """The global names that the code binds, and those that it reads. Both are empty if it is not Python."""
    bound, read = _names(code)
    return set(bound), set(read)


@lru_cache(4096)
def _names(code: str) -> tuple[set[str], set[str]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # About a student's "$\pi$", for instance.
            top = symtable.symtable(_python(code), "<cell>", "exec")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return set(), set()

    def read(table: symtable.SymbolTable) -> set[str]:
        own = {s.get_name() for s in table.get_symbols() if s.is_referenced() and s.is_global()}
        return own.union(*map(read, table.get_children()))

    bound = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    return bound, read(top) - vars(builtins).keys()


def statements(cells: Iterable[Cell]) -> Iterator[str]:
    """The top-level statements of the cells, each with its decorators."""
    for cell in filter(is_code, cells):
        yield from _statements(_python(source(cell)))


@lru_cache(1024)
def _statements(code: str) -> list[str]:
    if not any(names(code)):
        return []
    with warnings.catch_warnings(action="ignore"):
        body = ast.parse(code).body
    lines, found = code.split("\n"), []
    for node in body:
        first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
        found.append("\n".join(lines[first - 1 : node.end_lineno]))
    return found


@lru_cache(4096)
def _changed(statement: str) -> set[str]:
    """The names whose objects a statement alters, as ``P[0, 1] = 1`` and ``P.sort()`` alter P."""
    with warnings.catch_warnings(action="ignore"):
        top = ast.parse(statement).body[-1]
    targets: list[ast.expr] = []
    for node in [] if isinstance(top, ast.FunctionDef | ast.ClassDef) else ast.walk(top):
        match node:
            case ast.Subscript(ctx=ast.Store()) | ast.Attribute(ctx=ast.Store()):
                targets.append(node.value)
            case ast.Expr(value=ast.Call(func=ast.Attribute(value=owner, attr=method), args=arguments)):
                targets += [owner] if method in ALTERING_METHODS else []
                targets += arguments[:1] if method in ALTERING_FUNCTIONS else []
    return {re.split(r"\W", ast.unparse(target))[0] for target in targets}


def definitions(wanted: set[str], earlier: Iterable[Cell], known: set[str]) -> list[str]:
    """The earlier statements that build the `wanted` names and all that they use, but for the `known` ones.

    Examples
    --------
    >>> definitions({"y"}, [new_cell("code", "import math\\nx = 1\\nz = 2\\ny = math.exp(x)")], {"math"})
    ['x = 1', 'y = math.exp(x)']
    >>> definitions({"row"}, [new_cell("code", "row = [0]\\nrow[0] = 1\\nrow.append(2)\\nprint(row)")], set())
    ['row = [0]', 'row[0] = 1', 'row.append(2)']
    """
    wanted, found = wanted - known, []
    for statement in reversed(list(statements(earlier))):
        bound, read = names(statement)
        if (bound | _changed(statement)) & wanted:
            found.append(statement)
            updated = set(re.findall(r"(?m)^\s*(\w+) *[-+*/@|&]+=", statement)) & bound
            wanted = (wanted - bound) | (read - known) | updated
    return found[::-1]
