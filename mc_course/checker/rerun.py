"""The failing case of a verdict, and one line of Python that calls the student's function on it."""

import ast
import inspect
import math
import textwrap
from typing import Any

import numpy as np

from .answer import Answer, Call, Failure, NotAttempted, TooLong
from .cases import copied
from .limits import clock

LONGEST = 200
"""An argument whose text is longer than this is fetched by `mc.last_case`."""


def _outcome(answer: Answer, call: Call, rng: np.random.Generator | None) -> Any:
    """What two calls share when they go wrong in the same way: the error, or the shape and any NaN."""
    try:
        x = np.asarray(answer(*call.arguments, rng=rng), dtype=float)
    except TooLong:
        raise
    except Failure as error:
        return str(error)
    except (TypeError, ValueError, OverflowError):
        return None
    return x.shape, np.isfinite(x).all()


def seed_for(answer: Answer, call: Call, seconds: float) -> int | None:
    """A small seed on which this call goes as it did, if one is soon found."""
    start = clock()
    try:
        seen = _outcome(answer, call, call.generator())
        for seed in range(50):
            if _outcome(answer, call, np.random.default_rng(seed)) == seen:
                return seed
            if clock() - start > seconds:
                break
    except (TooLong, NotAttempted):
        pass
    return None


def _as_lambda(function: Any) -> str | None:
    """A function that only returns a formula, in NumPy and constants, as a lambda."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
        outside = inspect.getclosurevars(function)
    except (OSError, TypeError, ValueError, SyntaxError):
        return None
    if not isinstance(tree, ast.FunctionDef) or tree.decorator_list or function.__name__ != tree.name:
        return None
    body = tree.body[ast.get_docstring(tree) is not None :]
    if len(body) != 1 or not isinstance(body[0], ast.Return) or body[0].value is None:
        return None
    names = list(inspect.signature(function).parameters)
    if names != [a.arg for a in tree.args.args] or tree.args.defaults:
        return None
    known = {**function.__globals__, **outside.nonlocals}
    for node in ast.walk(body[0]):
        if isinstance(node, ast.Name) and node.id not in names and node.id in known:
            value = known[node.id]
            text = "np" if value is np else None if callable(value) else literal(value)
            if text is None:
                return None
            node.id = text if text[0].isalpha() else f"({text})"
    return f"lambda {', '.join(names)}: {ast.unparse(body[0].value)}"


def literal(value: Any) -> str | None:
    """Python that gives exactly this value in a notebook that has np; None if there is no short one."""
    text: str | None = None
    if isinstance(value, np.ndarray):
        if 0 < value.size <= LONGEST and value.dtype in (float, int, bool, complex):
            inner = literal(value.tolist())
            text = inner and f"np.array({inner})"
    elif isinstance(value, np.generic):
        text = literal(value.item())
    elif type(value) in (list, tuple):
        items = [literal(item) for item in value[:LONGEST]]
        if None not in items:
            inner = ", ".join(map(str, items))
            text = f"[{inner}]" if type(value) is list else f"({inner}{',' * (len(items) == 1)})"
    elif isinstance(value, float) and not math.isfinite(value):
        text = f'float("{value}")'
    elif value is None or type(value) in (bool, int, float, complex, str):
        text = repr(value)
    elif inspect.isfunction(value):
        text = _as_lambda(value)
    return text if text and len(text) <= LONGEST else None


def _name(answer: Answer) -> str | None:
    """What the student calls their function."""
    own = getattr(answer.function, "__name__", "")
    if own.isidentifier() and answer.home.get(own) is answer.function:
        return own
    bound = (name for name, value in answer.home.items() if value is answer.function and name[0] != "_")
    return next(bound, own if own.isidentifier() else None)


def _takes_keywords(answer: Answer, names: list[str]) -> bool:
    try:
        signature = inspect.signature(answer.function)
        signature.bind(**dict.fromkeys(names))
    except (TypeError, ValueError):
        return False
    return list(signature.parameters)[: len(answer.names)] == answer.names and answer.rng_by != "position"


def rerun(exercise: str, answer: Answer, call: Call, seed: int | None) -> tuple[dict[str, Any], str]:
    """The arguments of a call by name, and the lines that tell how to make it again.

    Its random numbers are those of `seed` or, if that is None, the very ones that it had.
    """
    case = dict(zip(answer.names, copied(call.arguments), strict=False))
    texts = {name: literal(value) for name, value in case.items()}
    if answer.rng_by:
        rng = call.generator() if seed is None else None
        case["rng"] = rng or np.random.default_rng(seed or 0)
        texts["rng"] = None if rng else f"np.random.default_rng({seed or 0})"

    fetch, keywords = f'mc.last_case("{exercise}")', _takes_keywords(answer, list(case))
    arguments = []
    for name, text in texts.items():
        by_name = keywords or (name == "rng" and answer.rng_by == "name")
        arguments.append(f"{name}=" * by_name + (text or f'{fetch}["{name}"]'))
    if keywords and list(texts.values()).count(None) > 1:
        arguments = [f"**{fetch}"]
    function = _name(answer)
    lead = "To run this case yourself" + ("" if function else ", with your function as f")
    return case, f"{lead}:\n    {function or 'f'}({', '.join(arguments)})"
