"""Holding back what an answer prints, and its warnings, during the thousands of calls of a check."""

import io
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

import numpy as np

_ONE_AT_A_TIME = threading.RLock()  # All threads share stdout, the warning filters and the routines watched.


class Sink(io.TextIOBase):
    """Swallows what the answer prints. A debugger, and any other thread, still reach the screen."""

    def __init__(self) -> None:
        self.screen, self.thread, self.used = sys.stdout, threading.get_ident(), False

    def _lets_through(self) -> bool:
        modules = (frame.f_globals.get("__name__") for frame, _ in traceback.walk_stack(sys._getframe()))
        for module in modules:
            if module in ("bdb", f"{__package__}.answer"):  # A debugger around the whole check is not asking.
                return module == "bdb"
        return threading.get_ident() != self.thread

    def write(self, text: str) -> int:
        if self._lets_through():
            return self.screen.write(text)
        self.used = True
        return len(text)

    def flush(self) -> None:
        if self._lets_through():
            self.screen.flush()

    def close(self) -> None:
        """Stay open: a debugger may keep this stream after the check."""


@contextmanager
def quietly() -> Iterator[Sink]:
    """Wait for any other check to end, then switch off printing and warnings."""
    with (
        _ONE_AT_A_TIME,
        warnings.catch_warnings(action="ignore"),
        np.errstate(all="ignore"),
        redirect_stdout(Sink()) as sink,
    ):
        yield sink
