"""The hints that a failed verdict offers."""

from ..exercises.registry import find

_READ: dict[str, int] = {}  # The last hint of each exercise that the student has asked for.


def mark_as_read(name: str, number: int) -> None:
    """Start later offers after this hint."""
    name = find(name).name
    _READ[name] = max(number, _READ.get(name, 0))


def folded_hints(name: str) -> str:
    """Markdown for the next hint under a fold, with each later one folded inside the one before."""
    hints, text = find(name).hints, ""
    first = min(_READ.get(name, 0) + 1, len(hints))
    for number in reversed(range(first, len(hints) + 1)):
        summary = f"<summary>Hint {number} of {len(hints)}</summary>"
        text = f"<details>{summary}\n\n{hints[number - 1]}\n\n{text}</details>"
    return text
