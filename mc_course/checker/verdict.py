"""What a check returns."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .._laws import Law


@dataclass(frozen=True, eq=False)
class Picture:
    """The evidence behind a verdict: a histogram of `sample`, or a cloud if it has two columns."""

    sample: np.ndarray
    label: str
    title: str = ""
    law: Law = None
    reference: np.ndarray | None = None
    exact: float | None = None
    second_label: str = ""


@dataclass(frozen=True, repr=False, eq=False)
class Verdict:
    """The outcome of `check`. It shows itself in a notebook, and is true when the answer passed.

    Attributes
    ----------
    exercise : str
    status : {"passed", "failed", "not attempted"}
    message : str
        What was checked, or what is wrong.
    p_value : float
        The p-value of the whole check: 0 for a certain error, 1 if nothing random was tested.
    picture : Picture or None
        The data that a notebook draws under the message.
    shortcut : str
        The ready-made routine, such as "rng.normal", that did the work which the exercise asks for. Empty,
        hence false, if there is none.
    number : str
        The exercise's number in the course, such as "4.3". Empty for a teacher's own.
    case : dict or None
        After a failure, the arguments of a call that shows it, by name: ``answer(**verdict.case)``.
    """

    exercise: str
    status: Literal["passed", "failed", "not attempted"]
    message: str
    p_value: float = 1.0
    picture: Picture | None = None
    shortcut: str = ""
    number: str = ""
    case: dict[str, Any] | None = None

    @property
    def title(self) -> str:
        """The exercise, as in "Exercise 2.2 (exponential)"."""
        return f"Exercise {self.number} ({self.exercise})" if self.number else f"Exercise {self.exercise}"

    @property
    def passed(self) -> bool:
        """Whether the answer was accepted."""
        return self.status == "passed"

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"{self.title}: {self.status}\n{self.message}"
