"""Each kind of exercise accepts right answers and tells what is wrong with wrong ones."""

import math

import numpy as np
import pytest
from scipy import stats

import mc_course as mc
from mc_course.display.verdict import figure
from mc_course.exercises import define
from tests.newer_laws import Normal

HINTS = ["Think."]
WEIGHTS = (0.25, 0.75)


def passes(answer):
    verdict = mc.check("trial", answer, rng=1)
    assert verdict.passed, verdict


def fails(answer, words):
    verdict = mc.check("trial", answer, rng=1)
    assert verdict.status == "failed", verdict
    assert words in verdict.message
    if verdict.picture:
        assert figure(verdict.picture).axes[0].has_data()


def test_a_copula_is_told_from_another_with_the_same_margins_and_tau():
    @define.sampler("trial", law=stats.uniform(), hints=HINTS)
    def clayton(n, rng):
        return (1 + rng.exponential(size=(n, 2)) / rng.gamma(0.5, size=(n, 1))) ** -0.5

    def by_inversion(n, rng):
        u, w = rng.random((2, n))
        return np.column_stack([u, (1 + u**-2 * (w ** (-2 / 3) - 1)) ** -0.5])

    rho = math.sin(math.pi / 4)
    passes(by_inversion)
    fails(
        lambda n, rng: stats.norm.cdf(rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], n)), "not linked"
    )


def test_a_constant_statistic_and_uncorrelated_but_dependent_columns():
    length = define.Statistic("the length", lambda x: np.hypot(*x.T), 1)

    @define.sampler("trial", statistics=[length], hints=HINTS)
    def circle(n, rng):
        z = rng.normal(size=(n, 2))
        return z / np.linalg.norm(z, axis=1, keepdims=True)

    passes(lambda n, rng: np.column_stack([np.cos(t := rng.uniform(0, 2 * np.pi, n)), np.sin(t)]))
    fails(lambda n, rng: rng.normal(size=(n, 2)), "the length must always be 1")
    both = define.Statistic("the point", lambda x: x, independent=True)
    define.sampler("trial", statistics=[both], hints=HINTS)(circle)
    fails(circle, "should be independent")


def test_one_draw_a_call_and_tuples():
    @define.sampler("trial", cases=[{"p": 0.3}], hints=HINTS, size=1000)
    def one(p, rng):
        return rng.random(), rng.geometric(p)

    passes(lambda p, rng: [rng.random(), 1 + rng.negative_binomial(1, p)])
    fails(lambda p, rng: (rng.random(), rng.geometric(p) - 1), "the second coordinate")

    @define.sampler("trial", law=[stats.uniform(), Normal()], hints=HINTS)
    def two(n, rng):
        return rng.random(n), rng.normal(size=n)

    passes(two)
    fails(lambda n, rng: rng.random(n), "2 arrays")
    fails(lambda n, rng: (rng.random(n), rng.laplace(size=n)), "the second coordinate")


def test_a_finite_law_off_the_integers():
    law = stats.rv_discrete(values=([-0.5, 2.5], WEIGHTS))
    define.sampler("trial", law=law, hints=HINTS)(lambda n, rng: rng.choice([-0.5, 2.5], n, p=WEIGHTS))
    passes(lambda n, rng: np.where(rng.random(n) < 0.25, -0.5, 2.5))
    fails(lambda n, rng: rng.choice([-0.5, 2.5], n), "frequency")


def mean_and_error(y):
    return y.mean(), y.std(ddof=1) / math.sqrt(len(y))


def antithetic(n, rng):
    u = rng.random(n // 2)
    return mean_and_error((np.exp(u) + np.exp(1 - u)) / 2)


@pytest.mark.parametrize("unit", [1, 1e-200])
def test_an_estimator_is_judged_on_bias_spread_and_coverage(unit):
    def changed(shift=0.0, factor=1.0, method=antithetic):
        return lambda n, rng: unit * (np.array(method(n, rng)) * [1, factor] + [shift, 0])

    define.estimator(
        "trial",
        cases=[{"n": 400}],
        exact=unit * (math.e - 1),
        returns="value, std_error",
        hints=HINTS,
        slips={"n for √n.": changed(factor=200**-0.5)},
    )(changed())
    passes(changed(method=lambda n, rng: antithetic(4 * n, rng)))
    passes(lambda n, rng: mc.Estimate(*changed()(n, rng), n))
    fails(changed(shift=0.003), "biased")
    fails(changed(method=lambda n, rng: mean_and_error(np.exp(rng.random(n)))), "too noisy")
    fails(changed(factor=0.6), "too narrow")
    fails(changed(factor=3), "too wide")
    fails(changed(factor=200**-0.5), "Likely slip: n for √n.")
    fails(lambda n, rng: (unit * (math.e - 1), unit), "same result at every call")
    fails(lambda n, rng: antithetic(n, rng)[0], "must return `value, std_error`")


def test_an_allowed_bias_and_a_conservative_interval():
    @define.estimator(
        "trial",
        cases=[{"level": 0.9}],
        exact=0,
        bias=0.5,
        returns="low, high",
        coverage=(0.9, 1),
        hints=HINTS,
    )
    def wide(level, rng):
        return rng.normal(0.4) + np.array([-4, 4])

    passes(lambda level, rng: rng.normal(-0.4) + np.array([-4, 4]))
    fails(lambda level, rng: rng.normal(-1) + np.array([-4, 4]), "biased")
    fails(lambda level, rng: rng.normal() + np.array([-1, 1]), "the 90% interval")


def gibbs(x, rho, rng, at_once=False):
    old, noise = x[:, 0].copy(), math.sqrt(1 - rho**2) * rng.normal(size=x.shape)
    x[:, 0] = rho * x[:, 1] + noise[:, 0]
    x[:, 1] = rho * (old if at_once else x[:, 0]) + noise[:, 1]
    return x


def test_a_vector_kernel_with_the_right_margins_and_the_wrong_joint_law():
    define.kernel(
        "trial",
        cases=[{"rho": 0.8}],
        target=stats.norm(),
        draw=lambda n, rng, rho: rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], n),
        vectorised=True,
        hints=HINTS,
    )(gibbs)
    passes(gibbs)
    fails(lambda x, rho, rng: gibbs(x, rho, rng, at_once=True), "not invariant")
    fails(lambda x, rho, rng: gibbs(x[:, ::-1], rho, rng)[:, ::-1], "not the kernel that was asked for")
    fails(lambda x, rho, rng: -x, "not the kernel that was asked for")


def test_any_invariant_kernel_that_moves_if_none_is_prescribed():
    def autoregression(a):
        return lambda x, rng: a * x + math.sqrt(1 - a * a) * rng.normal(size=len(x))

    define.kernel("trial", target=stats.norm(), prescribed=False, vectorised=True, hints=HINTS)(
        autoregression(0.5)
    )
    passes(autoregression(0.9))
    fails(autoregression(0.99999), "hardly moves")
    fails(lambda x, rng: x, "never moves")


def test_a_whole_chain_on_the_integers():
    def walk(start, steps, rng, on_rejection="stay"):
        path = [start]
        while len(path) <= steps:
            x = path[-1]
            y = (x + (1 if rng.random() < 0.5 else -1)) % 3
            if rng.random() < (1, 2, 7)[y] / (1, 2, 7)[x]:
                path.append(y)
            elif on_rejection == "stay":
                path.append(x)
            elif on_rejection == "drop":
                steps -= 1
        return path

    target = stats.rv_discrete(values=([0, 1, 2], [0.1, 0.2, 0.7]))
    define.chain("trial", cases=[{"steps": 6}], target=target, hints=HINTS)(walk)
    passes(walk)
    fails(lambda start, steps, rng: walk(start, steps, rng, "drop"), "rejected states dropped")
    fails(lambda start, steps, rng: walk(start, steps, rng, "retry"), "moves at every step")
    fails(lambda start, steps, rng: walk(0, steps, rng), "must be `start`")


def test_a_function_gets_copies_and_integers_are_exact():
    x = np.array([3.0, 1.0, 2.0])

    @define.function("trial", cases=[{"x": x}], hints=HINTS)
    def solution(x):
        return np.sort(x), 2**63 + 1

    passes(lambda x: (x.sort(), [list(x + 1e-9), np.uint64(2**63 + 1)])[1])
    assert x.tolist() == [3, 1, 2]
    fails(lambda x: (np.sort(x), 2**63), "position [1]")
    fails(lambda x: (np.sort(x), 2.0**63), "position [1]")
    fails(lambda x: (x, 2**63 + 1), "returned 3 at position [0][0] instead of 1")
    fails(lambda x: (x[:2], 2**63 + 1), "2 values at position [0], not 3 values")
    fails(lambda x: (np.log(-x), 0), "NaN")


def test_a_number_is_not_given_away():
    define.number("trial", hints=HINTS, slips={"one tail.": 3e-89})(lambda: 6e-89)
    passes(6.001e-89)
    passes(lambda: np.array(6e-89))
    fails(0, "too small")
    fails(3e-89, "Likely slip: one tail.")
    fails(6.02e-89, "keep more digits")
    fails([1, 2], "must be a single number")
    fails("6e-89", "must be a single number")
    assert "6e-89" not in mc.check("trial", 1).message
    define.number("trial", hints=HINTS)(lambda: ("periodic", 2))
    passes(["periodic", 2.0])
    verdict = mc.check("trial", ("aperiodic", 2))
    assert not verdict.passed
    assert "'periodic'" not in verdict.message


def test_a_judge_adds_to_the_other_tests():
    def judge(answer, trial):
        trial.require(len(answer(0, rng=trial.rng)) == 0, "n = 0 must give no draw.")

    define.sampler("trial", law=stats.uniform(), judge=judge, hints=HINTS)(lambda n, rng: rng.random(n))
    passes(lambda n, rng: 1 - rng.random(n))
    fails(lambda n, rng: rng.random(n or 1), "must give no draw")


def heavier():
    return math.fsum(WEIGHTS[1:])


def test_a_solution_is_shown_with_what_it_needs():
    @define.number(
        "trial",
        hints=HINTS,
    )
    def odds() -> float:
        # Against the rest.
        return heavier() / (1 - heavier())

    text, notebook = mc.solution("trial"), {}
    exec(text, notebook)
    assert notebook["odds"]() == 3
    assert text.startswith("import math\nWEIGHTS = (0.25, 0.75)\n")
    assert "def odds():\n    # Against the rest.\n" in text


def test_a_teachers_mistakes_are_not_blamed_on_the_student():
    def draws(n, rate, rng):
        return rng.exponential(rate, n)

    with pytest.raises(ValueError, match=r"keys \['rate'\]"):
        define.sampler("trial", cases=[{"lam": 1}], hints=HINTS)(draws)
    with pytest.raises(TypeError, match="hints must be"):
        define.sampler("trial", hints="One string.")
    with pytest.raises(ValueError, match="no exercise of the course"):
        define.sampler("exponential", cases=[{"rate": 1}], hints=HINTS)(draws)
    define.sampler("trial", cases=[{"rate": -1}], hints=HINTS)(draws)
    with pytest.raises(RuntimeError, match="solution of exercise 'trial' is broken"):
        mc.check("trial", draws)


def test_one_impossible_value_fails():
    define.sampler("trial", law=stats.expon(), size=2000, hints=HINTS)(lambda n, rng: rng.exponential(size=n))
    fails(lambda n, rng: np.append(rng.exponential(size=n - 1), -0.001), "cannot take the value -0.001")


def test_swapped_rows_and_columns_are_named():
    define.sampler("trial", hints=HINTS)(lambda n, rng: rng.random((n, 2)))
    fails(lambda n, rng: rng.random((2, n)), "Rows and columns are swapped")


def test_calls_that_remember_each_other_fail():
    def twice(rng, kept=[]):  # noqa: B006
        kept[:] = kept[1:] or [rng.random()] * 4
        return kept[0]

    define.sampler("trial", law=stats.uniform(), size=400, hints=HINTS)(lambda rng: rng.random())
    fails(twice, "should be independent")


def test_one_convention_must_serve_in_every_case():
    cases = [{"x": np.array([1.0, 2.0])}, {"x": np.array([1.0, 2.0, 6.0])}]
    define.function("trial", cases=cases, also=[np.var], hints=HINTS)(lambda x: x.var(ddof=1))
    passes(lambda x: x.var())
    fails(lambda x: x.var(ddof=len(x) % 2), "instead of")


def test_an_estimator_like_the_solution_passes_however_odd_its_law():
    def seldom(rng):
        return 1e4 * (rng.random() < 1e-4) + rng.normal(0, 0.01), 10.0

    define.estimator("trial", exact=1, returns="value, std_error", coverage=(0.9, 0.9999), hints=HINTS)(
        seldom
    )
    passes(seldom)
    rare = define.estimator("trial", exact=1e-5, hints=HINTS)(lambda rng: float(rng.random() < 1e-5))
    passes(rare)


def test_a_kernel_with_the_right_target_and_other_steps():
    def autoregression(a):
        return lambda x, rng: a * x + math.sqrt(1 - a * a) * rng.normal(size=len(x))

    define.kernel("trial", target=stats.norm(), vectorised=True, hints=HINTS)(autoregression(0.5))
    fails(autoregression(0.8), "the length of one step too small")


def test_states_that_are_integers_stay_so():
    step = define.kernel("trial", target=stats.randint(0, 3), size=200, hints=HINTS)(
        lambda x, rng: [1, 2, 0][x] if rng.random() < 0.5 else x
    )
    passes(step)


def test_a_link_between_coordinates_that_are_not_neighbours():
    define.sampler("trial", law=stats.norm(), size=3000, hints=HINTS)(lambda n, rng: rng.normal(size=(n, 3)))
    fails(
        lambda n, rng: rng.normal(size=(n, 2))[:, [0, 1, 0]],
        "first coordinate with the third coordinate is 1",
    )


def test_an_error_bar_no_wider_than_the_solutions_passes():
    options = {"exact": 0, "returns": "value, std_error", "runs": 100, "hints": HINTS}
    passes(define.estimator("trial", **options)(lambda rng: (rng.normal(), 3.0)))


def test_a_solution_is_shown_without_annotations():
    @define.function("trial", cases=[{"x": 1.0}], hints=HINTS)
    def double(x: float) -> float:
        return 2 * x

    assert mc.solution("trial").startswith("def double(x):")
