"""Samplers, estimators, explorers and checked exercises for a course on Monte Carlo methods.

The public names are listed in ``__init__.pyi``. Each is imported on first use, so ``import mc_course`` is
instant and loads matplotlib and ipywidgets only when something draws.
"""

import ast as _ast
from importlib import import_module as _import_module
from pathlib import Path as _Path

__version__ = "0.3.0"

_HOMES = {
    alias.name: f".{statement.module}"
    for statement in _ast.parse(_Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(statement, _ast.ImportFrom)
    for alias in statement.names
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(_import_module(_HOMES[name], __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
