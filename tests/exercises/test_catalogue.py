"""What every exercise of the course must satisfy. Select a chapter with ``-k ch04``."""

import importlib
import re

import numpy as np
import pytest
from scipy import stats

import mc_course as mc
from mc_course.display.verdict import figure
from mc_course.exercises import registry

CHAPTERS = registry.catalogue()
every_exercise = pytest.mark.parametrize("name", CHAPTERS, ids=lambda name: f"ch{CHAPTERS[name]:02}-{name}")


def listed(name, table):
    module = importlib.import_module(f"tests.exercises.wrong.chapter_{CHAPTERS[name]:02}")
    return getattr(module, table, {}).get(name, [])


def assert_the_line_makes_the_call(name, answer, verdict):
    """The last line of a failed verdict runs in a notebook, and passes the arguments of its case."""
    if verdict.case is None:
        assert not callable(answer) or "but it must be f(" in verdict.message, verdict
        return
    function, line = re.search(r"To run this case yourself.*\n    (\w+)(.*)", verdict.message).groups()
    given = eval(function + line, {"np": np, "mc": mc, function: lambda *a, **k: [*a, *k.values()]})
    for ours, theirs in zip(given, verdict.case.values(), strict=True):
        if isinstance(ours, np.random.Generator):
            assert ours.random() == theirs.random()
        elif not callable(ours):
            np.testing.assert_equal(ours, theirs)


@every_exercise
def test_the_solution_shown_passes_when_pasted_in_a_notebook(name):
    assert [declared for declared, _ in registry.declarations()].count(name) == 1, "two exercises, one name"
    notebook = {"np": np, "stats": stats, "mc": mc}
    exec(mc.solution(name), notebook)
    verdict = mc.check(name, notebook[registry.find(name).solution.__name__], rng=1)
    assert verdict.passed, verdict.message
    if verdict.picture:
        assert figure(verdict.picture).axes[0].has_data()


@every_exercise
def test_wrong_answers_fail_and_each_slip_is_recognised(name):
    said = ""
    assert len(listed(name, "WRONG")) >= 2
    for i, entry in enumerate(listed(name, "WRONG")):
        answer, words = entry if isinstance(entry, tuple) and isinstance(entry[-1], str) else (entry, "")
        verdict = mc.check(name, answer, rng=2)
        assert verdict.status == "failed", f"wrong answer {i}: {verdict}"
        assert words in verdict.message, f"wrong answer {i}: {verdict}"
        assert words or "raised NameError" not in verdict.message, f"wrong answer {i} has a typo: {verdict}"
        said += verdict.message
        assert_the_line_makes_the_call(name, answer, verdict)
    for message, slip in dict(registry.find(name).variants()).items():
        if f"Likely slip: {message}" not in said:
            verdict = mc.check(name, slip, rng=4)
            assert f"Likely slip: {message}" in verdict.message, verdict


@every_exercise
def test_a_stub_is_not_attempted_and_other_right_answers_pass(name):
    def stub(*arguments): ...

    assert mc.check(name, stub).status == "not attempted"
    assert mc.hint(name).startswith("Hint 1")
    for i, answer in enumerate(listed(name, "RIGHT")):
        verdict = mc.check(name, answer, rng=3)
        assert verdict.passed, f"right answer {i}: {verdict}"
