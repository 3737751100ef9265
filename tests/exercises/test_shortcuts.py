"""An answer that leaves the work to a ready-made sampler is told so. One that did the work never is."""

import random

import numpy as np
import pytest
from numpy.random import default_rng, standard_normal
from scipy import stats

import mc_course as mc
from mc_course.checker.answer import Answer
from mc_course.checker.watching import watching
from mc_course.display.verdict import as_html
from mc_course.exercises import define

NOTEBOOKS_OWN = np.random.default_rng(5)


def by_hand(n, rng):
    return np.sqrt(2 * rng.exponential(size=n)) * np.cos(rng.uniform(0, 2 * np.pi, n))


@pytest.fixture(autouse=True)
def _exercise():
    options = {"method": "the Box-Muller method", "ready_made": ["normal"], "size": 1000, "hints": ["."]}
    define.sampler("trial", law=stats.norm(), **options)(by_hand)


@pytest.mark.parametrize(
    ("answer", "routine"),
    [
        (lambda n, rng: rng.normal(size=n), "rng.normal"),
        (lambda n, rng: [rng.standard_normal() for _ in range(n)], "rng.standard_normal"),
        (lambda n, rng: abs(rng.normal(size=n)) * rng.choice([-1, 1], n), "rng.normal"),
        (lambda n, rng: rng.multivariate_normal([0], [[1]], n)[:, 0], "rng.multivariate_normal"),
        (lambda n: NOTEBOOKS_OWN.normal(size=n), "rng.normal"),
        (lambda n: default_rng().normal(size=n), "rng.normal"),
        (lambda n: np.random.randn(n), "np.random.randn"),  # noqa: NPY002
        (lambda n: standard_normal(n), "np.random.standard_normal"),  # noqa: NPY002
        (lambda n: stats.norm(0, 1).rvs(n), "stats.norm.rvs"),
        (lambda n: [random.gauss(0, 1) for _ in range(n)], "random.gauss"),
        (lambda n, rng: mc.polar(n, rng=rng), "mc.polar"),
        (mc.box_muller, "mc.box_muller"),
    ],
)
def test_a_ready_made_sampler_is_named(answer, routine):
    verdict = mc.check("trial", answer, rng=1) or mc.check("trial", answer, rng=2)  # Some are unseeded.
    assert (verdict.passed, verdict.shortcut) == (True, routine)
    assert f"`{routine}`, and the exercise asks for the Box-Muller method" in verdict.message


def test_a_shortcut_has_its_own_colour_and_fails_if_strict():
    def answer(n, rng):
        return rng.normal(size=n)

    assert "passed, by a shortcut" in (page := as_html(mc.check("trial", answer, rng=1)))
    assert "#009E73" not in page
    strict = mc.check("trial", answer, rng=1, strict=True)
    assert (strict.status, strict.shortcut) == ("failed", "rng.normal")
    assert mc.check("trial", by_hand, rng=1, strict=True).passed


def compares(n, rng):
    x, theirs = by_hand(n, rng), rng.normal(size=n)
    print(x.std(), theirs.std())
    return x


def borrows_for_the_tail(n, rng):
    x = by_hand(n, rng)
    for i in np.flatnonzero(abs(x) > 1.5):
        while abs(z := rng.normal()) <= 1.5:
            pass
        x[i] = z
    return x


def only_mentions_it(n, rng):
    return by_hand(n, rng) if n else rng.normal(size=n)


@pytest.mark.parametrize(
    "answer",
    [compares, borrows_for_the_tail, only_mentions_it, lambda n, rng: stats.norm.ppf(rng.random(n))],
)
def test_an_answer_that_did_the_work_is_not_accused(answer):
    verdict = mc.check("trial", answer, rng=1, strict=True)
    assert (verdict.passed, verdict.shortcut) == (True, "")


def test_integers_classes_and_plain_functions():
    options = {"law": stats.geom(0.8), "size": 1000, "hints": ["."]}
    define.sampler("trial", ready_made=["geometric"], **options)(lambda n, rng: rng.geometric(0.8, n))
    assert mc.check("trial", lambda n, rng: rng.geometric(0.8, n), rng=1).shortcut == "rng.geometric"

    @define.function("trial", cases=[{"a": 0.1}, {"a": 0.4}], ready_made=["mc.MarkovChain"], hints=["."])
    def law(a):
        return np.array([0.5, a]) / (0.5 + a)

    def ready(a):
        return mc.MarkovChain([[1 - a, a], [0.5, 0.5]]).stationary()

    def verifies(a):
        assert np.allclose(law(a), ready(a))
        return law(a)

    assert mc.check("trial", ready).shortcut == "mc.MarkovChain"
    assert not mc.check("trial", verifies).shortcut


def test_a_result_of_scipy():
    options = {"cases": [{"x": np.array([0.2, 0.9])}], "ready_made": ["stats.kstest"], "hints": ["."]}
    define.function("trial", **options)(lambda x: x[1] - 0.5)
    assert mc.check("trial", lambda x: stats.kstest(x, "uniform").statistic).shortcut == "stats.kstest"


def test_the_watch_leaves_nothing_behind():
    def everything():
        return np.random.normal, np.random.default_rng, random.gauss, mc.polar, default_rng, NOTEBOOKS_OWN

    def global_streams():
        return random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2:]  # noqa: NPY002

    np.random.seed(7)  # noqa: NPY002
    random.seed(7)  # Otherwise an earlier check may have left the very states that this one would leave.
    before = everything(), global_streams()
    mc.check("trial", lambda n, rng: stats.norm.rvs(size=n, random_state=rng), rng=1)
    assert (everything(), global_streams()) == before
    assert "rvs" not in vars(type(stats.norm))


def test_a_teachers_misspelt_option_is_refused():
    with pytest.raises(ValueError, match="ready_made must be"):
        define.sampler("trial", ready_made=["gaussian"], hints=["."])
    with pytest.raises(ValueError, match="budget must be"):
        define.sampler("trial", budget={"f": 3}, hints=["."])(by_hand)


def test_a_routine_whose_results_are_rounded_to_integers_is_named():
    def floor(n, rng):
        return np.floor(rng.exponential(30, n))

    define.sampler("trial", ready_made=["exponential"], size=1000, hints=["."])(floor)
    assert mc.check("trial", floor, rng=1).shortcut == "rng.exponential"


def test_the_watch_seeds_the_global_generators():
    def watched():
        np.random.rand(), random.random()  # noqa: NPY002
        with watching(Answer(by_hand, by_hand), 3):
            return np.random.rand(), random.random()  # noqa: NPY002

    assert watched() == watched()
