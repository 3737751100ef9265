"""Kinds of wrong answer that have the right margins or the right mean, tried on a teacher's exercises."""

import math
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import mc_course as mc
from mc_course.checker import limits
from mc_course.exercises import define
from tests.exercises.test_define import HINTS, fails, mean_and_error, passes

LAWS = {"normal": stats.norm(), "die": stats.randint(1, 7), "counts": stats.poisson(0.8)}
REUSES = {
    "twice": lambda draw, n, rng: np.tile(draw(n // 2 + 1), 2)[:n],
    "padded": lambda draw, n, rng: np.resize(draw(rng.binomial(n, 0.8)), n),
    "resampled": lambda draw, n, rng: rng.choice(draw(4 * n // 5), n),
    "shuffled copies": lambda draw, n, rng: rng.permutation(np.tile(draw(n // 2 + 1), 2))[:n],
    "mirrored": lambda draw, n, rng: np.concatenate([x := draw(n // 2 + 1), x[::-1]])[:n],
}


def sampler_of(law):
    define.sampler("trial", law=law, size=10_000, hints=HINTS, seconds=20)(
        lambda n, rng: law.rvs(n, random_state=rng)
    )


@pytest.mark.parametrize("reuse", REUSES)
@pytest.mark.parametrize("law", LAWS)
def test_repeated_draws_fail(law, reuse):
    sampler_of(LAWS[law])
    fails(
        lambda n, rng: REUSES[reuse](lambda k: LAWS[law].rvs(k, random_state=rng), n, rng),
        "draws are repeated",
    )


def test_a_few_repeats_fail_but_single_precision_and_rounding_pass():
    sampler_of(stats.norm())
    fails(lambda n, rng: np.resize(rng.normal(size=min(n, 100 + n * 9 // 10)), n), "draws are repeated")
    fails(lambda n, rng: np.concatenate([x := rng.normal(size=n // 2 + 3), -x])[:n], "places later")
    fails(lambda n, rng: rng.normal(size=n // 2 * 2), "not shape (25,)")
    passes(lambda n, rng: rng.standard_normal(n, dtype=np.float32))
    passes(lambda n, rng: rng.normal(size=n).round(3))


def test_a_seed_is_blamed_only_where_there_is_one():
    def seeded(n):
        return np.random.default_rng(3).random(n)

    sampler_of(stats.uniform())
    fails(lambda n, rng: np.random.default_rng(3).random(n), "set no seed")
    fails(lambda n, rng: stats.uniform.rvs(size=n, random_state=3), "set no seed")
    fails(lambda n, rng: np.linspace(0, 1, n), "Nothing in it is random")
    define.sampler("trial", law=stats.uniform(), hints=HINTS)(lambda n, rng: rng.random((n, 2)))
    fails(lambda n, rng: np.column_stack([rng.random(n), seeded(n)]), "the same at every call")


def darts(n, rng):
    return 4 * np.mean(np.hypot(*rng.random((2, n))) < 1)


def test_an_estimator_must_be_random_and_heed_its_size():
    define.estimator(
        "trial", cases=[{"n": 300}], exact=math.pi, hints=HINTS, budget={"rng": lambda n: 4 * n}
    )(darts)
    passes(darts)
    passes(lambda n, rng: 4 * np.sqrt(1 - rng.random(n) ** 2).mean())
    fails(lambda n, rng: math.pi, "Nothing in it is random")
    fails(lambda n, rng: darts(n, np.random.default_rng(0)), "set no seed")
    fails(lambda n, rng: darts(500, rng), "ignores n")
    fails(lambda n: darts(500, np.random.default_rng()), "ignores n")
    fails(lambda n, rng: darts(5 * n, rng), "draws 3,000 random numbers, and may use 1,200")
    fails(lambda n, rng: darts(n, rng) / 4, "multiplied by 0.25")


def paired(f, n, rng):
    u = rng.random(n // 2)
    return mean_and_error((f(u) + f(1 - u)) / 2)


@pytest.mark.parametrize("runs", [200, 500])
def test_an_error_bar_that_is_too_wide_and_a_budget_overspent(runs):
    options = {"returns": "value, std_error", "budget": {"f": lambda n: n}, "runs": runs}
    define.estimator("trial", cases=[{"f": np.exp, "n": 400}], exact=math.e - 1, hints=HINTS, **options)(
        paired
    )
    passes(paired)
    fails(lambda f, n, rng: np.multiply(paired(f, n, rng), [1, 1.96]), "Did you multiply by 1.96?")
    fails(lambda f, n, rng: np.multiply(paired(f, n, rng), [1, 1.7]), "too wide")
    fails(lambda f, n, rng: paired(f, 2 * n, rng), "evaluates f at 800 points, and may use 400")
    fails(lambda f, n, rng: paired(np.vectorize(f, [float]), n + 20, rng), "over budget")
    passes(lambda f, n, rng: mc.antithetic(f, n, rng=rng))


def walk(x, scale, rng):
    y = x + scale * rng.normal(size=len(x))
    return np.where(np.log(rng.random(len(x))) < (x * x - y * y) / 2, y, x)


def test_a_kernel_with_an_ignored_parameter_or_a_seed():
    define.kernel("trial", cases=[{"scale": 1.2}], target=stats.norm(), vectorised=True, hints=HINTS)(walk)
    passes(walk)
    fails(lambda x, scale, rng: walk(x, 1.2, rng), "ignores scale")
    fails(lambda x, scale, rng: np.tile(walk(x[::2], scale, rng), 2)[: len(x)], "do not move independently")
    fails(lambda x, scale, rng: walk(x, scale, np.random.default_rng(1)), "set no seed")


def test_an_argument_that_leaves_the_law_alone_may_be_ignored():
    @define.sampler("trial", cases=[{"spare": 4, "mu": 1.0}], law=lambda mu: stats.norm(mu), hints=HINTS)
    def wasteful(n, spare, mu, rng):
        return rng.normal(mu, size=n + spare)[spare:]

    passes(lambda n, spare, mu, rng: rng.normal(mu, size=n))
    fails(lambda n, spare, mu, rng: rng.normal(1, size=n), "ignores mu")
    define.function("trial", cases=[{"x": 1.0, "p": 2}, {"x": 3.0, "p": 2}], hints=HINTS)(lambda x, p: x**p)
    fails(lambda x, p: x * x, "ignores p")


def test_a_coupling_that_differs_only_in_its_fine_structure():
    def pair(n, rng, bend=0.0):
        a, b = rng.normal(size=(2, n))
        return np.column_stack([a, 3 * a + 0.02 * b + bend * (a * a - 1)])

    define.sampler("trial", size=4000, hints=HINTS, columns=["the fine path", "the coarse path"])(pair)
    passes(pair)
    fails(
        lambda n, rng: pair(n, rng, 0.02), "the part of the coarse path that the fine path does not predict"
    )


def test_a_path_is_spoken_of_by_its_times():
    @define.sampler("trial", cases=[{"times": np.array([0.5, 2.0])}], hints=HINTS)
    def path(n, times, rng):
        return (np.sqrt(np.diff(times, prepend=0)) * rng.normal(size=(n, 2))).cumsum(axis=1)

    fails(lambda n, times, rng: path(n, times, rng) * [1, 2], "makes the value at time 2 too spread out")


@pytest.mark.parametrize(
    ("law", "change", "words"),
    [
        (stats.expon(), lambda x: 3 * x, "multiplied by "),
        (stats.expon(), lambda x: -x, "with the sign changed"),
        (stats.norm(1, 2), lambda x: x + 5, "shifted by +"),
        (stats.uniform(), lambda x: 2 * x - 1, ", then shifted by -"),
        (stats.geom(0.3), lambda x: x - 1, "shifted by -1."),
        (stats.expon(), np.sqrt, "the square root of the right ones"),
        (stats.uniform(), np.square, "the square of the right ones"),
        (stats.uniform(), lambda x: x**3, None),
    ],
)
@pytest.mark.parametrize("exact", [True, False])
def test_a_shift_or_a_multiple_is_named_and_nothing_else_is(law, change, words, exact):
    define.sampler("trial", law=law if exact else None, hints=HINTS)(
        lambda n, rng: law.rvs(n, random_state=rng)
    )
    message = mc.check("trial", lambda n, rng: change(law.rvs(n, random_state=rng)), rng=1).message
    assert words in message if words else "look like" not in message
    if words == "multiplied by ":
        assert float(message.split(words)[1].split(".\n")[0]) == pytest.approx(3, rel=0.04)


def test_a_function_is_told_its_factor_and_its_order_of_arguments():
    cases = [{"a": 1.0, "b": 2.0}, {"a": 5.0, "b": 3.0}]
    define.function("trial", cases=cases, hints=HINTS)(lambda a, b: (a - b, a / b))
    fails(lambda a, b: (a - b, 2 * a / b), "the second part of your result is the right one multiplied by 2.")
    fails(lambda a, b: (a - b + 1, a / b), "the first part of your result is the right one shifted by +1.")
    fails(lambda b, a: (a - b, a / b), "takes (b, a), but arguments are passed in the order f(a, b)")
    assert "is the right one" not in mc.check("trial", lambda a, b: (a * b, a / b)).message


def test_one_huge_case_makes_no_factor():
    define.function("trial", cases=[{"x": 2}, {"x": 3}, {"x": 10**9}], hints=HINTS)(lambda x: x)
    assert "right one" not in mc.check("trial", lambda x: x**4).message


def test_a_number_finds_the_exercise():
    assert mc.check("0.1", ...).exercise == "die"
    assert mc.hint("Exercise 0.1").startswith(mc.hint("die")[:30])
    with pytest.raises(ValueError, match="its number"):
        mc.check("4.99", ...)


@pytest.mark.parametrize("lacking", ["timer", "main thread"])
def test_an_endless_loop_is_stopped_without_a_timer(lacking, monkeypatch):
    def answer(n, rng):
        while n:
            pass

    define.sampler("trial", law=stats.uniform(), hints=HINTS, seconds=0.02)(lambda n, rng: rng.random(n))
    if lacking == "timer":
        monkeypatch.delattr(signal, "setitimer", raising=False)
        monkeypatch.delattr("time.thread_time")
        fails(answer, "never ends")
    else:
        with ThreadPoolExecutor(1) as pool:
            pool.submit(fails, answer, "never ends").result()


def test_updates_in_the_wrong_order_fail_though_they_take_the_same_steps():
    def sweep(x, rng, order=(0, 1)):
        for i in order:
            x[:, i] = (1 - x[:, 1 - i]) * rng.random(len(x))
        return x

    options = {"draw": lambda n, rng: rng.dirichlet([1, 1, 1], n)[:, :2], "vectorised": True}
    define.kernel("trial", hints=HINTS, **options)(lambda x, rng: sweep(x, rng))
    passes(lambda x, rng: sweep(x, rng))
    fails(lambda x, rng: sweep(x, rng, (1, 0)), "after a step, minus the")


def test_a_budget_leaves_room_for_a_few_trial_points():
    options = {"returns": "value, std_error", "budget": {"f": lambda n: n}, "runs": 100}
    define.estimator("trial", cases=[{"f": np.exp, "n": 40}], exact=math.e - 1, hints=HINTS, **options)(
        paired
    )
    passes(lambda f, n, rng: (f(np.zeros(10)), paired(f, n, rng))[1])


def test_without_a_timer_a_loop_that_swallows_errors_is_stopped_too(monkeypatch):
    def answer(n, rng):
        try:
            while n:
                pass
        except BaseException:
            for _ in range(10**6):
                pass
            return "never stopped"

    define.sampler("trial", law=stats.uniform(), hints=HINTS, seconds=0.004)(lambda n, rng: rng.random(n))
    monkeypatch.delattr(signal, "setitimer", raising=False)
    fails(answer, "never ends")


def test_a_browser_gets_three_times_as_long(monkeypatch):
    monkeypatch.delattr("time.thread_time")
    monkeypatch.setattr("time.perf_counter", lambda: 6.0)
    assert limits.clock() == 2
