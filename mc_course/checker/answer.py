"""Calling a student's function, and turning whatever goes wrong into a sentence about their code."""

import ast
import bdb
import dis
import inspect
import linecache
import textwrap
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from types import CodeType, GeneratorType
from typing import Any, NamedTuple

import numpy as np

from .._inputs import Floats
from .cases import Case, Function, brief, copied, parameters, within
from .limits import Stopped, time_limit

_SEEDING = {"seed", "default_rng", "RandomState", "Random", "Generator", "random_state", "rng"}
_IDLE = ("RESUME", "NOP", "LOAD_CONST", "STORE_FAST", "RETURN_VALUE", "RETURN_CONST", "POP_TOP")


class Failure(Exception):
    """The answer is certainly wrong."""


class TooLong(Failure):
    """A call of the answer was stopped, and is best not made again."""


class NotAttempted(Exception):
    """The answer is still a stub."""


class Call(NamedTuple):
    """The arguments of one call, and the state in which it found its generator."""

    arguments: tuple[Any, ...]
    state: Any = None

    def generator(self) -> np.random.Generator | None:
        """A generator that gives the same random numbers again."""
        if self.state is None:
            return None
        bits = getattr(np.random, self.state["bit_generator"])()
        bits.state = self.state
        return np.random.Generator(bits)


class Answer:
    """A function, called as the exercise's solution would be.

    ``answer(*arguments, rng=rng)`` passes copies of the arguments by position, and `rng` however the function
    takes it.
    """

    def __init__(self, function: Any, solution: Function):
        self.function, self.names = function, parameters(solution)
        self.case: Case = {}
        self.last = Call(())
        self.calls, self.running, self.if_none = 0, False, ""
        self._history: dict[int, tuple[Case, list[tuple[Any, ...]]]] = {}
        self._change: Mapping[str, Function] = {}
        random = "rng" in inspect.signature(solution).parameters
        expected = f"f({', '.join([*self.names, 'rng'] if random else self.names)})"
        if not callable(function):
            raise Failure(
                f"This exercise asks for a function {expected}, and you gave {brief(function)}. "
                "Pass the function's name, with no brackets after it."
            )
        self.rng_by, self.expected = self._convention(random, expected), expected
        self.home: dict[str, Any] = getattr(self._plain(), "__globals__", {})

    def _convention(self, random: bool, expected: str) -> str | None:
        try:
            signature = inspect.signature(self.function)
        except (TypeError, ValueError):
            return "position" if random else None
        if "rng" not in list(signature.parameters)[: len(self.names)] or not random:
            ways: list[tuple[str | None, list[str], dict[str, None]]] = [(None, self.names, {})]
            if random:
                ways = [("name", self.names, {"rng": None}), ("position", [*self.names, "rng"], {}), *ways]
            for way, arguments, keywords in ways:
                with suppress(TypeError):
                    signature.bind(*arguments, **keywords)
                    return way
        if self._is_stub():
            raise NotAttempted
        raise Failure(f"Your function takes ({', '.join(signature.parameters)}), but it must be {expected}.")

    def __call__(self, *arguments: Any, rng: np.random.Generator | None = None) -> Any:
        self.calls += 1
        self.last = Call(arguments, rng.bit_generator.state if isinstance(rng, np.random.Generator) else None)
        if len(kept := self._history.setdefault(id(self.case), (self.case, []))[1]) < 400:
            kept.append(arguments)
        try:
            result = self._call(arguments, rng)
        except bdb.BdbQuit:  # The student has left the debugger, and so the check.
            raise
        except Stopped as error:
            sentence = "your function was stopped: it is very slow, or it has a loop that never ends."
            raise TooLong(within(self.case, sentence + self._line_of(error))) from None
        except (Exception, SystemExit) as error:
            if self._is_left_blank(error):
                raise NotAttempted from None
            sentence = f"your function raised {type(error).__name__}: {str(error)[:400]}"
            if isinstance(error, TypeError) and "converted to Python scalars" in str(error):
                sentence += ". An array went where one number is needed: write np.log for math.log."
            raise self.failure(sentence + self._line_of(error)) from None
        if result is ... or (result is None and self._is_stub()):
            raise NotAttempted
        if type(result) is tuple and any(item is ... for item in result):
            raise NotAttempted
        if result is None:
            advice = f"Does every branch end with `return`?{self.if_none}"
            advice = advice if self._returns() else "Did you forget `return`?"
            raise self.failure(f"your function returned None. {advice}")
        return result

    def _is_left_blank(self, error: BaseException) -> bool:
        """Whether an error comes from a ``...``, or from the student's own ``raise NotImplementedError``."""
        if not isinstance(error, NotImplementedError):
            return isinstance(error, TypeError) and "ellipsis" in str(error)
        step: Any = error.__traceback__
        while step.tb_next:
            step = step.tb_next
        raised = dis.opname[step.tb_frame.f_code.co_code[step.tb_lasti]] == "RAISE_VARARGS"
        return raised and (step.tb_frame.f_globals is self.home or not self.home)

    def _call(self, arguments: tuple[Any, ...], rng: np.random.Generator | None) -> Any:
        given = [a if type(a) is float else copied(a) for a in arguments]
        for name, change in self._change.items():
            if name in self.names:
                given[self.names.index(name)] = change(given[self.names.index(name)])
        if self.rng_by is not None and rng is None:
            rng = np.random.default_rng()
        self.running = True
        try:
            if self.rng_by == "name":
                result = self.function(*given, rng=rng)
            else:
                result = self.function(*given, rng) if self.rng_by else self.function(*given)
            return list(result) if type(result) in (GeneratorType, map, zip) else result
        finally:
            self.running = False

    def on(self, case: Case, rng: np.random.Generator | None = None, **more: Any) -> Any:
        """The result for a case, completed by `more`."""
        self.case = case
        return self(*[more[name] if name in more else case[name] for name in self.names], rng=rng)

    def history(self) -> list[tuple[Case, list[tuple[Any, ...]]]]:
        """Each case tried so far, with the arguments of its first calls."""
        return [(case, list(calls)) for case, calls in self._history.values()]

    @contextmanager
    def changing(self, change: Mapping[str, Function]) -> Iterator[None]:
        """Pass each named argument through a function on its way to the answer."""
        self._change = change
        try:
            yield
        finally:
            self._change = {}

    def not_random(self) -> str:
        """Why the function gives one result at every call: a seed, no draws, or draws that it wastes."""
        rng = np.random.default_rng(0)
        with suppress(Failure):
            self(*self.last.arguments, rng=rng)
        if rng.random() != np.random.default_rng(0).random():
            return "It draws random numbers, but the result does not vary with them."
        words = _words(self._code(), self.home, set())
        if _SEEDING & words:
            return "It draws nothing from the `rng` it is given. Use that one, and set no seed."
        if {"random", "rvs"} & words:
            return "It draws nothing from the `rng` it is given."
        return "Nothing in it is random: it must draw from `rng`."

    def order_of_arguments(self) -> str:
        """A remark, if the function has the right names for its arguments in the wrong order."""
        with suppress(TypeError, ValueError):
            names = parameters(self.function)
            if any(a != b and a in self.names for a, b in zip(names, self.names, strict=False)):
                mine = f"Your function takes ({', '.join(inspect.signature(self.function).parameters)})"
                return f"{mine}, but arguments are passed in the order {self.expected}."
        return ""

    def failure(self, sentence: str) -> Failure:
        """A failure in the current case."""
        return Failure(within(self.case, sentence))

    def numbers(self, result: Any, shape: tuple[int, ...], advice: str = "") -> Floats:
        """The result as finite floats of this shape, or a Failure."""
        try:
            x = np.asarray(result)
            if x.dtype.kind not in "biufO" or (x.dtype.kind == "O" and any(v is None for v in x.flat)):
                raise TypeError
            x = x.astype(float)
        except (TypeError, ValueError, OverflowError):
            sentence = f"your function must return real numbers in shape {shape}, not {brief(result)}."
            raise self.failure(sentence + self.return_line()) from None
        if x.shape != shape:
            if x.ndim == 2 and x.shape == shape[::-1]:
                advice = " Rows and columns are swapped: use np.column_stack, or transpose."
            got, wanted = (f"shape {s}" if s else "a single number" for s in (x.shape, shape))
            raise self.failure(f"your function returned {got}, not {wanted}.{advice}{self.return_line()}")
        if not np.isfinite(x).all():
            what = "NaN" if np.isnan(x).any() else "an infinite value"
            count = f" in {np.count_nonzero(~np.isfinite(x)):,} of {x.size:,} places" * (x.size > 2)
            raise self.failure(f"your function returned {what}{count}.{self.origin_of_nan()}")
        return x

    def origin_of_nan(self) -> str:
        """Repeat the last call with NumPy's errors switched on, to find the line at fault."""
        try:
            with np.errstate(invalid="raise", divide="raise", over="raise"):
                self._call(self.last.arguments, self.last.generator())
        except FloatingPointError as error:
            return f" NumPy reports: {error}.{self._line_of(error)}"
        except (Exception, Stopped):
            pass
        return self.return_line()

    def return_line(self) -> str:
        """The function's `return` statement, if it has only one."""
        lines = self._returns()
        return self._quote(self._code(), lines[0]) if len(lines) == 1 else ""

    def _plain(self) -> Any:
        return inspect.unwrap(getattr(self.function, "func", self.function))  # A functools.partial has func.

    def _code(self) -> Any:
        return getattr(self._plain(), "__code__", None)

    def _is_stub(self) -> bool:
        code = self._code()
        return code is not None and all(step.opname in _IDLE for step in dis.get_instructions(code))

    def _returns(self) -> list[int]:
        try:
            lines, first = inspect.getsourcelines(self._code())
            tree = ast.parse(textwrap.dedent("".join(lines)))
        except (OSError, TypeError, SyntaxError):
            return []
        return [first + node.lineno - 1 for node in ast.walk(tree) if isinstance(node, ast.Return)]

    def _line_of(self, error: BaseException) -> str:
        """The deepest line of the student's own code on the way to an error."""
        frames = [f for f in traceback.walk_tb(error.__traceback__) if f[0].f_globals is not globals()]
        theirs = [(frame, line) for frame, line in frames if frame.f_globals is frames[0][0].f_globals]
        return self._quote(theirs[-1][0].f_code, theirs[-1][1]) if theirs else ""

    @staticmethod
    def _quote(code: Any, line: int | None) -> str:
        line = line or code.co_firstlineno
        name = "your function" if code.co_name.startswith("<") else code.co_name
        text = linecache.getline(code.co_filename, line).strip()
        return f"\nSee line {line - code.co_firstlineno + 1} of {name}" + (f":\n    {text}" if text else ".")

    def time_limit(self, seconds: Callable[[], float]) -> AbstractContextManager[None]:
        """Stop any one call after `seconds()`."""
        return time_limit(seconds, lambda: self.calls if self.running else None, [self.home])


def _words(code: Any, home: dict[str, Any], seen: set[Any]) -> set[Any]:
    """The attributes, globals and keywords that a function mentions, itself or in those it calls."""
    if not isinstance(code, CodeType) or code in seen:
        return set()
    seen.add(code)
    words = {*code.co_names, *(w for c in code.co_consts if type(c) is tuple for w in c if type(w) is str)}
    called = [home[name].__code__ for name in code.co_names if inspect.isfunction(home.get(name))]
    return words.union(*(_words(inner, home, seen) for inner in [*code.co_consts, *called]))
