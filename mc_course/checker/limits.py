"""Stopping an answer that runs too long: by the system's timer or, without one, by tracing its lines."""

import signal
import sys
import threading
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import FrameType
from typing import Any

BROWSER = 3
"""Code is about this many times slower in a browser. It gets as much more time, to keep its samples whole."""


class Stopped(BaseException):
    """Raised inside an answer that runs too long. ``except Exception`` does not catch it."""


def clock() -> float:
    """This thread's processor time or, in a browser, its equivalent by the clock on the wall."""
    return time.thread_time() if hasattr(time, "thread_time") else time.perf_counter() / BROWSER


@contextmanager
def time_limit(
    seconds: Callable[[], float], current: Callable[[], int | None], homes: Sequence[dict[str, Any]]
) -> Iterator[None]:
    """Stop any one call after `seconds()`. `current` numbers the call under way; `homes` are its globals."""
    call, since, lines = None, 0.0, 0

    def look(*_: Any) -> None:
        nonlocal call, since
        if call != current():
            call, since = current(), clock()
        elif call is not None and clock() - since > seconds():
            raise Stopped

    def each_line(frame: FrameType, event: str, _: Any) -> Any:
        nonlocal lines
        if event == "line" and not (lines := lines + 1) % 32:
            try:
                look()
            except Stopped:
                # Python drops a tracer that raises, yet the answer may catch this, or be called again.
                frame.f_trace = lambda *_: None
                weakref.finalize(frame.f_trace, resume, frame)
                raise
        return each_line

    def each_call(frame: FrameType, *_: Any) -> Any:
        return each_line if any(frame.f_globals is home for home in homes) else None

    def resume(frame: FrameType) -> None:
        nonlocal lines
        sys.settrace(each_call)
        frame.f_trace, lines = each_line, -1

    if hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread():
        handler = signal.signal(signal.SIGVTALRM, look)
        timer = signal.setitimer(signal.ITIMER_VIRTUAL, 0.1, 0.1)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, *timer)
            signal.signal(signal.SIGVTALRM, handler or signal.SIG_IGN)
    else:
        tracer = sys.gettrace()
        sys.settrace(each_call)
        try:
            yield
        finally:
            sys.settrace(tracer)


@contextmanager
def lines_run(home: dict[str, Any]) -> Iterator[list[int]]:
    """Count, in a list of one number, the lines that are run in functions whose globals are `home`."""
    count, tracer = [0], sys.gettrace()

    def trace(frame: FrameType, event: str, _: Any) -> Any:
        count[0] += event == "line"
        return trace if frame.f_globals is home else None

    sys.settrace(trace)
    try:
        yield count
    finally:
        sys.settrace(tracer)
