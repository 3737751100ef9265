import numpy as np
import pytest
from scipy import special, stats

import mc_course as mc
from mc_course.exercises import registry
from mc_course.exercises.chapter_09 import mean_power

pytestmark = pytest.mark.filterwarnings("ignore::mc_course.TrustWarning")


def test_the_flattest_curve_is_not_the_peak(chapter):
    def gain(t, beta):
        K = chapter.exact_moments(t)[1]
        return K[0, 0] / (K[0, 0] - 2 * beta * K[0, 1] + beta**2 * K[1, 1])

    betas, x = np.arange(0, 1.5, 0.02), np.linspace(-2, 2, 401)
    ranges = [np.ptp(chapter.bump(x, 0.1) + beta * 0.1 * x**2) for beta in betas]
    assert betas[np.argmin(ranges)] == pytest.approx(0.72)
    assert betas[np.argmax(gain(0.1, betas))] == pytest.approx(0.64)
    assert (gain(0.1, 0.72), gain(0.1, 0.64)) == pytest.approx((18.5, 24.8), abs=0.05)
    assert 1 / gain(1, 1) == pytest.approx(20, rel=0.1)
    assert chapter.exact_moments(1)[0] == pytest.approx(0.6556795424188)


def test_the_library_agrees_with_the_control_made_by_hand(chapter):
    result = mc.control_variate(chapter.values, chapter.control, 0.9)
    by_hand = mc.estimate(chapter.values - chapter.beta * (chapter.control - 0.9))
    assert result.value == pytest.approx(by_hand.value, rel=1e-12)
    assert result.std_error == pytest.approx(by_hand.std_error, rel=0.06)


@pytest.mark.parametrize(
    ("shape", "factor"), [("exp(u)", 1 / 30.93), ("u⁶", 0.64), ("sin(πu)", 2), ("sin(2πu)", 0)]
)
def test_what_pairs_do_to_the_variance(chapter, shape, factor):
    f, rng = chapter.SHAPES[shape], np.random.default_rng(1)
    ratio = mc.antithetic(f, 100_000, rng=rng).variance / f(rng.random(100_000)).var()
    assert ratio == pytest.approx(factor, rel=0.06, abs=1e-9)


def test_the_gains_of_strata(chapter):
    exact = dict(zip(chapter.NUMBERS, chapter.GAINS, strict=True))
    assert exact[20] / exact[10] == pytest.approx([4, 4], rel=0.07)
    for m in 10, 20, 50:
        gains = {
            allocation: [
                chapter.VARIANCE
                / mc.stratified(chapter.steep, 2000, m, allocation=allocation, rng=seed).variance
                for seed in range(20)
            ]
            for allocation in ("proportional", "optimal")
        }
        assert np.median(gains["proportional"]) == pytest.approx(exact[m][0], rel=0.1)
        assert np.mean(np.array(gains["optimal"]) < exact[m][1]) >= 0.9
        assert 2.3 < np.median(gains["optimal"]) / exact[m][0] < 3.5


def test_a_narrow_proposal_misses_whatever_the_size(chapter):
    def coverage(s, n):
        return mc.coverage(lambda rng: mc.estimate(chapter.weighted_squares(s, n, rng)), 1, 300, rng=n).rate

    assert 0.17 < coverage(0.4, 500) < 0.42
    assert 0.2 < coverage(0.4, 5000) < 0.47
    assert coverage(1.5, 500) > 0.9
    runs = [
        mc.importance_sampling(np.square, stats.norm(), stats.norm(0, 0.4), 500, rng=i) for i in range(30)
    ]
    assert np.mean([bool(run.cautions) for run in runs]) > 0.7
    assert np.median([run.value for run in runs]) < 0.8


def test_the_best_shift_is_a_little_above_three(chapter):
    shifts = np.arange(0, 6.1, 0.25)
    assert shifts[np.argmin(np.exp(shifts**2) * stats.norm.sf(3 + shifts))] == 3.25
    far = mc.importance_sampling(lambda x: x >= 3, stats.norm(), stats.norm(6), 5000, rng=1)
    assert np.mean(far.samples >= 3) > 0.99
    assert far.effective_hits < 100
    variances = [chapter.relative_variance(q, 20) for q in (stats.expon(20), stats.norm(20))]
    assert variances == pytest.approx([9.2940020466417, 24.175435275387])


def test_the_effective_sample_size_is_optimistic(chapter):
    rng, sizes = np.random.default_rng(4), {}
    for centre in 1, 3:
        y = rng.normal(centre, 1, (100, 10_000))
        w = np.exp(-((y * y) ** 2) / 4 + (y - centre) ** 2 / 2)
        sizes[centre] = np.median(w.sum(axis=1) ** 2 / (w * w).sum(axis=1))
    assert sizes[1] == pytest.approx(chapter.population_size(stats.norm(1), 10_000), rel=0.02)
    assert chapter.population_size(stats.norm(3), 10_000) == pytest.approx(11.8, abs=0.05)
    assert 1.5 < sizes[3] / 11.8 < 4


def test_the_ranking_depends_on_the_reserve(chapter):
    rng = np.random.default_rng(5)

    def gains(a):
        exact, results = chapter.MASS @ chapter.given_first(chapter.GRID, a), chapter.contest(a, 200_000, rng)
        assert all(abs(e.value - exact) < 4.5 * e.std_error for e in results.values())
        return {name: exact * (1 - exact) / e.variance for name, e in results.items() if name != "plain"}

    common, middle, rare = gains(2), gains(3), gains(5)
    assert max(common, key=common.get) == "antithetic"
    assert all(1.1 < gain < 4 for gain in middle.values())
    assert set(sorted(rare, key=rare.get)[-2:]) == {"importance", "conditioning"}
    assert max(rare["control"], rare["antithetic"], rare["stratified"]) < 1.5


def test_the_turbine_asks_for_a_gain_that_the_solution_has_and_the_checker_accepts():
    exercise, rng = registry.find("mean_power"), np.random.default_rng(6)
    for case in exercise.cases:
        plain = case["f"](case["scale"] * rng.weibull(case["k"], 100_000)).var()
        gain = plain / (100_000 * mean_power(**case | {"n": 100_000}, rng=rng)[1] ** 2)
        assert gain / exercise.spread**2 < 300 < gain


def test_the_library_s_pairs_are_a_shortcut_and_within_the_budget():
    def answer(f, n, rng):
        return mc.antithetic(lambda u: f(special.ndtri(u)), n, rng=rng)

    verdict = mc.check("antithetic_normal", answer, rng=1)
    assert verdict.passed
    assert verdict.shortcut


def test_the_examination_problem():
    step = 1e-4
    x = np.arange(step / 2, 40, step)
    mass, hit = np.exp(-x) * step, x > 5

    def variance(values):
        return mass @ values**2 - (mass @ values) ** 2

    exact, plain = mass @ hit, variance(1.0 * hit)
    assert plain / exact**2 == pytest.approx(147.4, abs=0.05)
    beta = mass @ (hit * (x - 1))
    assert (beta, plain / variance(hit - beta * x)) == pytest.approx((0.0337, 1.204), rel=1e-3)
    mirrored = -np.log(-np.expm1(-x)) > 5
    assert plain / (2 * variance((1.0 * hit + mirrored) / 2)) == pytest.approx(1.007, abs=0.005)
    weighted = mass @ (hit * np.exp(-x) / stats.expon.pdf(x, scale=5)) - exact**2
    assert (weighted / exact**2, plain / weighted) == pytest.approx((6.55, 22.5), rel=1e-3)
    given, both = stats.expon.sf(5 - x), stats.gamma(2).sf(5)
    assert mass @ given == pytest.approx(both)
    assert (variance(given), both * (1 - both) / variance(given)) == pytest.approx((0.0118, 3.29), rel=1e-3)
