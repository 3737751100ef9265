"""What a student meets: stubs, errors, slow code, and the verdict as a notebook shows it."""

import base64
import math
import os
import random
import re
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse, stats

import mc_course as mc
from mc_course.checker.judging import examine
from mc_course.checker.trial import Trial
from mc_course.display.verdict import figure
from mc_course.exercises import define, registry


def right(n, rate, rng):
    return rng.exponential(1 / rate, n)


def message(answer, name="exponential"):
    verdict = mc.check(name, answer, rng=1)
    assert verdict.status == "failed"
    assert not verdict
    return verdict.message


def documented(n, rate, rng):
    """Draw n values."""
    ...


def raises(n, rate, rng):
    raise NotImplementedError


def blank(n, rate, rng):
    u = rng.random(n)
    return ... * np.log(u)


@pytest.mark.parametrize("stub", [..., None, documented, raises, blank, lambda n, rate, rng: ...])
def test_a_stub_is_not_attempted(stub):
    verdict = mc.check("exponential", stub)
    assert (verdict.status, verdict.passed) == ("not attempted", False)


def test_work_without_a_return_is_not_a_stub():
    def answer(n, rate, rng):
        rng.exponential(1 / rate, n)

    assert "forget `return`" in message(answer)


@pytest.mark.parametrize(
    "answer",
    [
        lambda size, lam, generator: generator.exponential(1 / lam, size),
        lambda n, rate, *, rng=None: right(n, rate, rng),
        lambda n, rate: right(n, rate, np.random.default_rng()),
        lambda n, rate, rng: [random.expovariate(rate) for _ in range(n)],
        lambda n, rate, rng: (rng.exponential() / rate for _ in range(n)),
        lambda n, rate, rng: right(n, rate, rng).astype(np.float32),
        partial(right),
    ],
)
def test_any_correct_style_passes(answer):
    assert mc.check("exponential", answer, rng=1) or mc.check(
        "exponential", answer, rng=2
    )  # Some are unseeded.


def test_an_exception_quotes_the_students_line_and_no_path():
    def helper(n):
        return np.linalg.cholesky(-np.eye(2))

    def answer(n, rate, rng):
        return helper(n)

    text = message(answer)
    assert "LinAlgError" in text
    assert "line 2 of helper:\n    return np.linalg.cholesky(-np.eye(2))\n" in text
    assert ".py" not in text


def test_a_nan_is_traced_to_its_line():
    def answer(n, rate, rng):
        x = np.log(-rng.random(n))
        return x / rate

    assert re.search(r"NaN.*line 2 of answer:\n    x = np.log", message(answer), re.S)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda n, rate, rng: rng.exponential(1 / rate), "a single number, not shape (25,)"),
        (lambda n, rate, rng: right((n, 1), rate, rng), "shape (25, 1)"),
        (lambda n, rate, rng: "text", "real numbers"),
        (lambda n, rate, rng: [[1], [1, 2]], "real numbers"),
        (lambda n, rate, rng: np.full(n, np.inf), "infinite"),
        (lambda n, rate, rng: sys.exit(), "SystemExit"),
        (lambda n, rng: rng.random(n), "must be f(n, rate, rng)"),
        (lambda n, rate, rng: [None] * n, "not [None, None"),
        (lambda n, rate, rng: np.full(n, 1j / 3), "not [0+0.333333j, "),
        (lambda n, rate, rng: -math.log(rng.random(n)) / rate, "write np.log for math.log"),
        (lambda n, rate, rng: [rng.exponential(1 / rate)] * n, "all your draws are equal"),
        (np.ones(5), "asks for a function"),
        (lambda n, rate, rng: right(n, rate, np.random.default_rng(0)), "set no seed"),
        (
            lambda n, rate, rng: np.minimum(right(n, rate, rng), 6 / rate),
            "upper tail of the draws is too light",
        ),
        (lambda n, rate, rng: np.sort(right(n, rate, rng)), "should be independent"),
        (lambda n, rate, rng: np.tile(right((n + 1) // 2, rate, rng), 2)[:n], "independent"),
    ],
)
def test_what_is_wrong_is_said_without_guessing(answer, words):
    text = message(answer)
    assert words in text
    assert "Likely slip" not in text


def test_a_slip_must_explain_every_case():
    assert "Likely slip" not in message(lambda n, rate, rng: rng.exponential(0.5, n))  # A scale at rate 0.5.


def test_twelve_uniforms_are_not_normal():
    assert "tail" in message(lambda n, rng: rng.random((n, 12)).sum(axis=1) - 6, "box_muller")


def test_a_seed_fixes_the_text_and_the_default_is_fresh():
    def answer(n, rate, rng):
        return 1.2 * right(n, rate, rng)

    assert message(answer) == message(answer)
    assert mc.check("exponential", answer).message != mc.check("exponential", answer).message


def test_printing_and_warnings_are_held_back(capsys, recwarn):
    def answer(n, rate, rng):
        print(np.log(0))
        warnings.warn("careful", stacklevel=1)
        return right(n, rate, rng)

    with np.errstate(all="raise"):
        verdict = mc.check("exponential", answer, rng=1)
    assert verdict.passed
    assert "prints is hidden" in verdict.message
    assert not capsys.readouterr().out
    assert not recwarn


@pytest.fixture
def clock(monkeypatch):
    """Processor time that passes only when a test says so."""
    now = [0.0]
    monkeypatch.setattr(time, "thread_time", lambda: now[0])
    return now


def unseeded(name, answer):
    """A check that may shrink its sample, on fixed random numbers all the same."""
    return examine(registry.find(name), answer, Trial(np.random.default_rng(1)))


def test_the_sample_shrinks_with_processor_time_only(clock):
    def costly(n, rate, rng):
        clock[0] += n * 1e-4
        return right(n, rate, rng)

    slow = unseeded("exponential", costly)
    assert slow.passed
    assert "smaller sample (3,125)" in slow.message
    assert "50,000" in unseeded("exponential", lambda *a: time.sleep(0.01) or right(*a)).message


def test_a_cost_that_grows_like_the_square_of_n_is_allowed_for(clock):
    def appends(n):
        clock[0] += 0.03 * (n / 4000) ** 2

    assert Trial(np.random.default_rng(0)).affordable(appends, 64_000, 1, 100) == 16_000


def test_only_a_loop_is_told_to_work_on_whole_arrays(clock):
    def on_a_busy_machine(n, rate, rng):
        clock[0] += n * 1e-4
        return right(n, rate, rng)

    def loops(n, rate, rng):
        return [on_a_busy_machine(1, rate, rng)[0] for _ in range(n)]

    assert "slow" not in unseeded("exponential", on_a_busy_machine).message
    assert "work on whole arrays" in unseeded("exponential", loops).message


@pytest.mark.parametrize("error", [1, 1.03])
def test_with_a_seed_a_slower_machine_gives_the_same_verdict_or_none(clock, error):
    def on_a_machine(cost):
        def answer(n, rate, rng):
            clock[0] += n * cost
            return error * right(n, rate, rng)

        return mc.check("exponential", answer, rng=1)

    fast, slow, very_slow = map(on_a_machine, [0, 1e-4, 3e-2])
    assert fast.passed == (error == 1)
    assert (slow.status, slow.p_value) == (fast.status, fast.p_value)
    assert not very_slow.passed
    assert very_slow.message.startswith("Too slow to judge")


def test_only_the_students_own_raise_is_not_attempted():
    def answer(n, rate, rng):
        return sparse.eye(2).tocsr() + 1

    assert re.search(r"raised NotImplementedError.*line 2 of answer", message(answer), re.S)


def test_the_debugger_speaks_and_can_be_left():
    code = (
        "import mc_course as mc\n"
        "def f(lam):\n    print('hidden'); breakpoint()\n    return lam\n"
        "mc.check('laplace_bound', f)"
    )
    options = {"capture_output": True, "text": True, "env": {**os.environ, "PYTHONBREAKPOINT": ""}}
    run = subprocess.run([sys.executable, "-c", code], input="p lam * 14\nq\n", check=False, **options)
    assert "(Pdb) 7.0" in run.stdout
    assert "hidden" not in run.stdout
    assert run.stdout.count("(Pdb)") == 2


def test_checks_on_several_threads_take_turns(capsys):
    inside, most = [], []

    def answer(lam):
        inside.append(lam)
        time.sleep(0.005)
        most.append(len(inside))
        return registry.find("laplace_bound").solution(inside.pop())

    before = sys.stdout, list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda _: mc.check("laplace_bound", answer), range(4)))
        assert (max(most), sys.stdout, warnings.filters) == (1, *before)
        mc.check("laplace_bound", lambda lam: pool.submit(print, "another thread").result())
    assert "another thread" in capsys.readouterr().out


@pytest.mark.skipif(not hasattr(signal, "SIGVTALRM"), reason="needs a processor-time timer")
def test_an_endless_loop_is_stopped():
    define.sampler("quick", law=stats.uniform(), hints=["."], seconds=0.02)(lambda n, rng: rng.random(n))

    def answer(n, rng):
        while True:
            n += 1

    assert "never ends" in message(answer, "quick")
    assert signal.getitimer(signal.ITIMER_VIRTUAL) == (0, 0)


def test_an_interrupt_goes_through_and_leaves_nothing_behind():
    def answer(n, rate, rng):
        raise KeyboardInterrupt

    before = sys.stdout, np.geterr()
    with pytest.raises(KeyboardInterrupt):
        mc.check("exponential", answer)
    assert (sys.stdout, np.geterr()) == before
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(mc.check, "exponential", right, rng=1).result().passed


def test_bad_arguments_are_refused():
    for call in partial(mc.check, answer=right), mc.hint, mc.solution:
        with pytest.raises(ValueError, match="Did you mean 'box_muller'"):
            call("Box-Muler")
    with pytest.raises(TypeError, match="name must be"):
        mc.check(right, "exponential")
    with pytest.raises(ValueError, match="number must be a whole number from 1 to 2"):
        mc.hint("exponential", 3)


def test_hints_lead_on_to_the_solution():
    assert 'mc.hint("exponential", 2)' in mc.hint("exponential")
    assert 'mc.solution("exponential")' in mc.hint("exponential", 2)
    assert (
        mc.solution("exponential")._repr_markdown_().startswith("```python\ndef exponential(n, rate, rng):")
    )


def test_a_check_loads_one_chapter_and_no_plotting():
    code = (
        "import sys, mc_course as mc; mc.check('box_muller', ...);"
        "print([m for m in sys.modules if 'chapter_' in m or m in ('matplotlib', 'ipywidgets')])"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert printed.strip() == "['mc_course.exercises.chapter_04']"
    assert list(registry.catalogue().values()) == sorted(registry.catalogue().values())


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(
        "IPython.display.display", lambda data, raw, metadata: outputs.append((data, metadata))
    )
    return outputs


def test_a_verdict_shows_its_text_its_record_and_its_picture(shown):
    mc.check("exponential", lambda n, rate, rng: -np.log(rng.random(n)) / rate, rng=1)._ipython_display_()
    (text, metadata), (image, _) = shown
    assert text["text/plain"].startswith("Exercise 2.2 (exponential): passed\n")
    assert metadata == {"mc_course": {"format": 1, "exercise": "exponential", "status": "passed"}}
    assert base64.b64decode(image["image/png"]).startswith(b"\x89PNG")


def test_a_failed_verdict_offers_the_next_hint_under_a_fold(shown, monkeypatch):
    monkeypatch.setattr("mc_course.display.hints._READ", {})
    first, second = registry.find("exponential").hints
    verdict = mc.check("exponential", lambda n, rate, rng: 1)
    verdict._ipython_display_()
    assert "Exercise 2.2 (exponential): failed" in shown[0][0]["text/html"]
    assert shown[-1][0]["text/markdown"].startswith(f"<details><summary>Hint 1 of 2</summary>\n\n{first}")
    for number in 1, 2:
        mc.hint("2.2", number)
        verdict._ipython_display_()
        assert second in shown[-1][0]["text/markdown"]
        assert first not in shown[-1][0]["text/markdown"]


def test_the_students_text_stays_text(shown):
    def answer(n, rate, rng):
        raise ValueError("<b>bold</b> & `<i>`")

    mc.check("exponential", answer)._ipython_display_()
    page = shown[0][0]["text/html"]
    assert "&lt;b&gt;bold" in page
    assert not re.search("<[bi]>", page)


@pytest.mark.parametrize("name", ["exponential", "geometric"])
@pytest.mark.parametrize("factor", [0, -1e6, 1e200])
def test_absurd_draws_still_get_a_picture(name, factor):
    verdict = mc.check(name, lambda n, _, rng: factor * rng.random(n), rng=1)
    assert not verdict.passed
    assert figure(verdict.picture).axes[0].has_data()


def test_the_examples_of_the_manual_run_and_pass():
    page = (Path(__file__).parents[2] / "docs" / "exercises.md").read_text(encoding="utf-8")
    notebook = {"__name__": "notebook"}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.S)), notebook)
    names = re.findall(r'@define\.\w+\(\s*"(\w+)"', page)
    for name in set(names) - {"name"}:
        assert mc.check(name, notebook[name], rng=1).passed, name
    assert "the flips" in message(lambda coin: coin(), "unbiased_flip")
    assert "the squared radius" in message(lambda n, rng: rng.uniform(-0.7, 0.7, (n, 2)), "in_disc")


def test_a_value_that_never_comes_up_is_the_one_reported():
    verdict = mc.check("die", lambda n, rng: rng.integers(1, 6, n), rng=1)
    assert "The value 6 never comes up in the rolls: its frequency should be 0.167" in verdict.message


@pytest.mark.parametrize(("eigenvalue", "passes"), [(2e-16, True), (2e-15, True), (1e-8, False)])
def test_the_square_root_of_an_eigenvalue_that_is_zero_but_for_rounding(eigenvalue, passes):
    def answer(n, rho, rng):
        along, across = rng.standard_normal((2, n)) * np.sqrt([[1 + rho], [1 - rho + eigenvalue]])
        return np.column_stack([along + across, along - across]) / np.sqrt(2)

    assert mc.check("correlated_pair", answer, rng=1).passed == passes


def test_a_result_with_a_blank_in_it_is_a_stub():
    assert mc.check("laplace_rate", lambda a: (a, ...)).status == "not attempted"


def test_with_a_seed_one_long_call_is_not_taken_for_an_endless_loop(clock):
    def answer(n, rng):
        for _ in range(100 * (n > 15_000)):  # In real time too, since only then is the clock looked at.
            clock[0] += n * 5e-6
            sum(range(300_000))
        clock[0] += n * 5e-4 * (n <= 15_000)
        return rng.random(n)

    define.sampler("long", law=stats.uniform(), size=20_000, hints=["."])(lambda n, rng: rng.random(n))
    assert mc.check("long", answer, rng=1).passed


def test_a_first_call_that_loads_something_is_not_slow(clock):
    waits = [0.5]

    def run(size):
        clock[0] += waits.pop() if waits else 0

    assert Trial(np.random.default_rng(0)).affordable(run, 50_000, 1, 100) == 50_000
