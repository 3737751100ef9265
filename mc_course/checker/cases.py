"""A case is a dict of arguments for the answer, keyed by the names of the solution's parameters."""

import inspect
import numbers
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

Case: TypeAlias = Mapping[str, Any]
Function: TypeAlias = Callable[..., Any]


def parameters(function: Function) -> list[str]:
    """The names of a function's parameters, up to `rng`."""
    names = list(inspect.signature(function).parameters)
    return names[: names.index("rng")] if "rng" in names else names


def apply(function: Function, case: Case, *first: Any) -> Any:
    """Call a teacher's function on `first`, then on those arguments of the case that it names."""
    wanted = list(inspect.signature(function).parameters.values())[len(first) :]
    if any(p.kind is p.VAR_KEYWORD for p in wanted):
        return function(*first, **case)
    return function(*first, **{p.name: case[p.name] for p in wanted if p.name in case})


def resolve(option: Any, case: Case) -> Any:
    """An option that is given either outright or as a function of the case."""
    return apply(option, case) if inspect.isfunction(option) else option


def copied(value: Any) -> Any:
    """A copy that the answer may overwrite."""
    if isinstance(value, np.ndarray):
        return value.copy()
    if type(value) in (list, tuple):
        return type(value)(map(copied, value))
    return {key: copied(item) for key, item in value.items()} if type(value) is dict else value


def flattened(value: Any) -> list[float]:
    """Every real number in a result, however it is nested."""
    if hasattr(value, "std_error"):
        value = value.value, value.std_error
    if isinstance(value, np.ndarray | np.generic):
        value = value.ravel().tolist()
    if isinstance(value, list | tuple | range | Mapping):
        items = value.values() if isinstance(value, Mapping) else value
        return [x for item in items for x in ([item] if type(item) is float else flattened(item))]
    return [float(value)] if isinstance(value, numbers.Real) and -1e300 < value < 1e300 else []  # type: ignore[operator]


def brief(value: Any, digits: int = 6, most: int = 8) -> str:
    """A short text for a value, the same on every run. A list of more than `most` items is cut."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float | complex):
        return f"{value:.{digits}g}"
    if isinstance(value, list | tuple):
        items = [brief(item, digits, most) for item in value[: most if len(value) <= most else most // 2]]
        text = ", ".join(items + ([f"… {len(value)} in all"] if len(value) > most else []))
        return f"[{text}]" if isinstance(value, list) else f"({text})"
    if isinstance(value, dict) and len(value) <= most:
        return "{" + ", ".join(f"{key!r}: {brief(item, digits, most)}" for key, item in value.items()) + "}"
    if value is None or isinstance(value, str | numbers.Number | range):
        return text if len(text := repr(value)) <= 80 else f"{text[:80]}…"
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        options = [brief(v) for v in value.args] + [f"{k}={brief(v)}" for k, v in value.kwds.items()]
        return f"{value.dist.name}({', '.join(options)})"
    name = getattr(value, "__name__", f"a {type(value).__name__}")
    return "a function" if name == "<lambda>" else name


def label(case: Case) -> str:
    """The case as a student would write it."""
    return ", ".join(f"{name} = {brief(value)}" for name, value in case.items())


def within(case: Case, sentence: str) -> str:
    """A sentence, given in lower case, about this case."""
    return f"With {label(case)}, {sentence}" if case else sentence[:1].upper() + sentence[1:]
