"""Formatting an Estimate, and computing with it."""

import copy
import math
import pickle
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import mc_course as mc


@pytest.fixture
def sample(rng):
    return rng.normal(size=(2000, 3)) @ rng.normal(size=(3, 3)) + [5, 7, 9]


def numbers(e):
    return e.value, e.std_error


def test_format_and_float():
    e = mc.Estimate(math.pi, 0.00321, 10)
    assert (f"{e:.3f}", f"{e:.1e}", f"{e}") == ("3.142 ± 0.003", "3.1e+00 ± 3.2e-03", "3.1416 ± 0.0032")
    assert (f"{e:>17}", f"{e / 10:.1%}", float(e)) == ("  3.1416 ± 0.0032", "31.4% ± 0.0%", math.pi)
    assert f"{mc.estimate([[1, 10], [3, 30]]):.1f}" == "[2.0 ± 1.0, 20.0 ± 10.0]"


@given(st.floats(-1e3, 1e3).filter(lambda a: abs(a) > 1e-3), st.floats(-1e3, 1e3))
def test_scaling_and_shifting_is_estimating_the_scaled_values(a, b):
    y = np.array([1.0, 2, 4, 3, 5])
    e, expected = mc.estimate(y), mc.estimate(a * y + b)
    for found in (a * e + b, b + e * a, b - e / (-1 / a), np.float64(b) + np.float64(a) * e, -(-a * e - b)):
        assert numbers(found) == pytest.approx(numbers(expected), abs=1e-9)
        assert found.interval() == pytest.approx(expected.interval(), abs=1e-8)


def test_components_keep_their_correlation(sample):
    e, (x, y, z) = mc.estimate(sample), sample.T
    first, _, last = e
    assert numbers(first) == pytest.approx((x.mean(), stats.sem(x)))
    assert numbers(2 * first - last) == pytest.approx(((2 * x - z).mean(), stats.sem(2 * x - z)))
    assert sum(e).std_error == pytest.approx(stats.sem(x + y + z))
    assert (e - e[-1])[:2].covariance == pytest.approx(np.cov(x - z, y - z) / 2000)
    assert (np.array([1, 2, 3]) * e).covariance == pytest.approx(np.cov([x, 2 * y, 3 * z]) / 2000)
    assert numbers(first - e[0]) == (0, 0)


def test_the_delta_method_against_its_formulas(sample):
    e, (x, y, _) = mc.estimate(sample), sample.T
    r = x.mean() / y.mean()
    for ratio in (e[0] / e[1], e.apply(lambda m: m[0] / m[1]), np.exp(np.log(e[0]) - np.log(e[1]))):
        assert numbers(ratio) == pytest.approx((r, stats.sem(x - r * y) / y.mean()), rel=1e-6)
    assert (e[0] * e[1]).std_error == pytest.approx(stats.sem(x * y.mean() + y * x.mean()))
    assert (e**2).std_error == pytest.approx(2 * e.value * e.std_error)
    assert (1 / e[0]).relative_error == pytest.approx(e[0].relative_error)
    assert e[0].apply(math.sqrt).relative_error == pytest.approx(e[0].relative_error / 2)


@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (1e200, 0), (1, 1e12)])
def test_ratios_at_any_scale(scale, shift, sample):
    e, expected = mc.estimate(sample * scale + shift) - shift, mc.estimate(sample)
    assert numbers(e[0] / e[1]) == pytest.approx(numbers(expected[0] / expected[1]), rel=1e-3)


def test_a_function_that_bends_is_cautioned():
    e = mc.Estimate(0.1, 0.1, 100)
    for bent in (lambda: 1 / e, lambda: e * e, lambda: e.apply(math.log), lambda: abs(e)):
        with pytest.warns(mc.TrustWarning, match="far from linear"):
            bent()
    assert not np.exp(e).cautions


def test_cautions_follow_their_component_without_warning_again(rng):
    with pytest.warns(mc.TrustWarning, match="No hits"):
        e = mc.estimate(np.column_stack([rng.random(50), np.zeros(50)]))
    assert not (4 * e[0]).cautions
    assert e[1].interval() == pytest.approx((0, 0.07112), abs=1e-5)
    for derived in (4 * e[1], e[0] + e[1], np.exp(e[1])):
        assert (derived.cautions, derived.std_error) == (e.cautions, math.inf)


def test_a_number_beyond_floats_scales_and_formats():
    tail = mc.importance_sampling(lambda x: x >= 40, stats.norm(), stats.norm(40), 20_000, rng=1)
    assert (2 * tail).log_value == pytest.approx(tail.log_value + math.log(2), abs=1e-9)
    assert "e-350 ± " in f"{tail:.1e}"
    assert numbers(np.log(tail)) == pytest.approx((tail.log_value, tail.relative_error))
    with pytest.raises(ValueError, match="log_value"):
        np.sin(tail)


def test_components_of_a_weighted_estimate(rng):
    e = mc.importance_sampling(lambda x: x[:, None] > [5, 5.2], stats.norm(), stats.norm(5), 5000, rng=rng)
    a, b = (e.samples[:, None] > [5, 5.2]).T * np.exp(e.log_weights)
    assert (e[0] - e[1]).std_error / stats.sem(a - b) == pytest.approx(1)
    assert e.covariance / np.cov(a, b) == pytest.approx(np.full((2, 2), 1 / 5000))


def test_separate_estimates_are_not_combined(sample):
    a, b = mc.estimate(sample[:, 0]), mc.estimate(sample[:, 1])
    for combine in (lambda: a + b, lambda: a - 2 * b, lambda: a / b, lambda: np.hypot(a, b)):
        with pytest.raises(TypeError, match="separate estimates"):
            combine()
    unknown = mc.Estimate(np.array([1.0, 2]), np.array([0.01, 0.02]), 10)
    assert np.exp(2 * unknown)[1].relative_error == pytest.approx(0.04)
    with pytest.raises(ValueError, match="no covariance"):
        unknown[0] + unknown[1]


@pytest.mark.parametrize(
    "run",
    [
        lambda seed: mc.estimate(np.random.default_rng(seed).random(200)),
        lambda seed: mc.monte_carlo(np.exp, stats.uniform(), 200, rng=seed),
        lambda seed: mc.antithetic(np.exp, 400, rng=seed),
        lambda seed: mc.stratified(np.exp, 200, 4, rng=seed),
        lambda seed: mc.importance_sampling(np.cos, stats.norm(), stats.norm(0, 2), 200, rng=seed),
    ],
)
def test_the_same_draws_are_not_merged_twice(run):
    a, b = run(1), run(2)
    for twin in (
        copy.copy(a),
        copy.deepcopy(a),
        pickle.loads(pickle.dumps(a)),
        replace(a),
        run(1),
        b.merge(a),
    ):
        with pytest.raises(ValueError, match="same draws"):
            a.merge(twin)


def test_short_samples_that_agree_by_chance_merge_but_copies_do_not():
    a = mc.estimate([0, 1, 1, 0])
    assert a.merge(mc.estimate([0, 1, 1, 0])).n == 8
    with pytest.raises(ValueError, match="same draws"):
        a.merge(copy.deepcopy(a))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: float(e), r"e\[0\]"),
        (lambda e: e[3], "0 to 2"),
        (lambda e: e["a"], "0 to 2"),
        (lambda e: e[0][0], "one number"),
        (lambda e: e + "1", "real numbers"),
        (lambda e: e * math.nan, "finite"),
        (lambda e: e * [1, 2], "as many components"),
        (lambda e: e / 0, "zero"),
        (lambda e: e.apply(2), "function"),
        (lambda e: np.log(-e), "finite"),
    ],
)
def test_refusals(call, message, sample):
    with pytest.raises((TypeError, ValueError, IndexError, ZeroDivisionError), match=message):
        call(mc.estimate(sample))


def test_independent_estimates_against_the_formulas():
    a, b, c = mc.independent(mc.Estimate(10.0, 0.3, 5), mc.Estimate(4.0, 0.04, 6), mc.Estimate(1.0, 0.1, 7))
    assert numbers(a - 10 * b) == pytest.approx((-30, 0.5))
    assert (a / b * c).relative_error == pytest.approx(math.hypot(0.03, 0.01, 0.1))
    assert numbers(a + b - a) == pytest.approx(numbers(b))
    assert ((a + b).n, (2 * a).n, repr(a)) == (11, 5, "10.00 ± 0.30")
    ratio, d = mc.independent(a / b, mc.Estimate(2.0, 0.1, 8))
    assert (ratio * d).relative_error == pytest.approx(math.hypot(0.03, 0.01, 0.05))


def test_independent_vectors_keep_their_own_correlations(sample):
    (x, y, _), (u, v, _) = sample[:1000].T, sample[1000:].T
    a, b = mc.independent(mc.estimate(sample[:1000]), mc.estimate(sample[1000:]))
    assert (a[0] - a[1] + b[0] + b[1]).std_error == pytest.approx(math.hypot(*stats.sem([x - y, u + v], 1)))
    assert (a - b)[:2].covariance == pytest.approx((np.cov(x, y) + np.cov(u, v)) / 1000)


@pytest.mark.parametrize(("first", "second"), [(-2000, -2001), (-5000, -2000), (900, 902), (-3, -4)])
def test_a_bayes_factor_at_any_scale(first, second, rng):
    def evidence(log):
        return mc.importance_sampling(
            np.ones_like, lambda x: log - x * x / 2, stats.norm(0, 2), 2000, rng=rng
        )

    a, b = mc.independent(evidence(first), evidence(second))
    error, gap = math.hypot(a.relative_error, b.relative_error), a.log_value - b.log_value
    assert abs(gap - (first - second)) < 4.5 * error < 0.15
    assert ((a / b).log_value, (a / b).relative_error) == pytest.approx((gap, error))
    assert numbers(np.log(a / b)) == pytest.approx((gap, error))
    assert numbers(np.log10(a) - np.log10(b)) == pytest.approx(np.divide((gap, error), math.log(10)))
    assert np.sqrt(a * b**3).log_value == pytest.approx((a.log_value + 3 * b.log_value) / 2)
    p = special.expit(gap)
    assert numbers(a / sum([a, b])) == pytest.approx((p, p * (1 - p) * error))


def test_what_is_seen_to_share_draws_is_not_declared_independent(sample):
    e, chain = mc.estimate(sample), mc.mcmc_estimate(sample[:, 0])
    runs = [mc.monte_carlo(f, stats.uniform(), 200, rng=1) for f in (np.exp, np.sin)]
    for pair in [(e, e), (e[0], 2 * e[1]), (e, chain), (e[1], mc.quantile_estimate(sample[:, 1], 0.5)), runs]:
        with pytest.raises(ValueError, match="same draws"):
            mc.independent(*pair)
    for wrong in [(e,), ([e, chain],), (e, 3)]:
        with pytest.raises(TypeError, match="two or more"):
            mc.independent(*wrong)
    with pytest.raises(ValueError, match="same draws"):
        e[0].merge(mc.estimate(sample[:, 0]))
    with pytest.raises(TypeError, match=r"mc\.independent\(a, b\).*mc\.mcmc_estimate"):
        chain - mc.mcmc_estimate(sample[:, 1])


def test_numpy_reductions_of_a_vector(sample):
    e, w = mc.estimate(sample), np.array([0.5, -2, 1])
    for found, values in [
        (np.mean(e), sample.mean(axis=1)),
        (np.sum(e), sample.sum(axis=1)),
        (np.average(e, weights=w**2), np.average(sample, axis=1, weights=w**2)),
        *((product, sample @ w) for product in (np.dot(w, e), np.inner(e, w), w @ e, e @ list(w))),
        ((np.outer([1, 2], w) @ e)[1], 2 * sample @ w),
        (np.diff(e)[0], sample[:, 1] - sample[:, 0]),
    ]:
        assert numbers(found) == pytest.approx((values.mean(), stats.sem(values)))
    for unsupported in (np.median, np.max, np.std, np.sort, np.add.reduce):
        with pytest.raises(TypeError, match=r"e\.value"):
            unsupported(e)
    assert numbers(np.mean(e[0])) == pytest.approx(numbers(e[0]))


@pytest.mark.parametrize(
    "call",
    [lambda e: round(e, 2), lambda e: np.round(e, 2), lambda e: e > 0, lambda e: np.float64(0) <= e, max],
)
def test_rounding_and_comparing_say_what_to_write(call, sample):
    with pytest.raises(TypeError, match=r"e\.value"):
        call(mc.estimate(sample))


def test_an_interval_moves_with_its_estimate(rng):
    levels = mc.coupled_levels(lambda x: x, lambda x: x, lambda x: x / 2, start=1, horizon=1)
    with mc.quiet():
        none, every = mc.estimate(np.zeros(50)), mc.estimate(np.ones(50))
    for e in (none, every, mc.multilevel(levels, 0.05, rng=rng), mc.quantile_estimate(rng.random(300), 0.9)):
        low, high = e.interval(0.9)
        assert (1 * e).interval(0.9) == pytest.approx((low, high))
        assert (1 - 3 * e).interval(0.9) == pytest.approx((1 - 3 * high, 1 - 3 * low))
        alone, exact = mc.independent(e, mc.Estimate(2.0, 0.0, 10))
        assert (alone + exact).interval(0.9) == pytest.approx((low + 2, high + 2))


FORMULAS = [
    lambda m: m[1] - m[0] ** 2,
    lambda m: np.sqrt(m[1] - m[0] * m[0]),
    lambda m: m[0] / m[1],
    lambda m: m[0] ** 2 / m[1],
    lambda m: 1 / (m[0] + m[1] - 1),
    lambda m: m[1] / m[1],
]


@pytest.mark.parametrize(("formula", "curved"), list(zip(FORMULAS, [0, 0, 0, 1, 1, 0], strict=True)))
def test_curvature_belongs_to_the_whole_formula(formula, curved, rng):
    x = rng.normal(size=10_000)
    x = (x - x.mean()) / x.std() + 0.005
    e = mc.estimate(np.column_stack([x, x**2]))
    with mc.quiet():
        whole = e.apply(formula)
    by_steps = formula(e)
    assert numbers(by_steps) == pytest.approx(numbers(whole), rel=1e-4, abs=1e-9)
    assert (len(by_steps.cautions), len(whole.cautions)) == (curved, curved)
    for read in (mc.Estimate.interval, float, "{:.2f}".format):
        with pytest.warns(mc.TrustWarning, match="far from linear") if curved else nullcontext():
            read(by_steps)


def test_curvature_is_seen_along_a_difference_and_a_long_sum(rng):
    x, noise = rng.normal(size=(2, 1000))
    close, many = (
        mc.estimate(np.column_stack([x, x + noise / 100])),
        mc.estimate(rng.normal(size=(1000, 100))),
    )
    for small in (close[0] - close[1], np.sum(many)):
        assert (1 / (small - small.value + 3 * small.std_error)).cautions
        assert not (1 / (small - small.value + 30 * small.std_error)).cautions
    assert pickle.loads(pickle.dumps(close.apply(lambda m: m[0] - m[1]))).interval()


def test_the_exact_interval_moves_too():
    with mc.quiet():
        e = mc.estimate(np.arange(100) < 3)
    assert (1 - e).interval(method="exact") == pytest.approx(mc.binomial_interval(97, 100))
    with pytest.raises(ValueError, match="plain mean"):
        np.exp(e).interval(method="exact")


def test_scrambles_and_controlled_values_are_known_again(rng):
    u = rng.random(500)
    for pair in [
        [mc.quasi_monte_carlo(f, 1024, 1, rng=1) for f in (np.exp, np.cos)],
        [mc.control_variate(np.exp(u), u, 0.5), mc.estimate(np.exp(u))],
    ]:
        with pytest.raises(ValueError, match="same draws"):
            mc.independent(*pair)
    a, b = mc.independent(*(mc.quasi_monte_carlo(np.exp, 1024, 1, rng=seed) for seed in (1, 2)))
    assert (a - b).std_error == pytest.approx(math.hypot(a.std_error, b.std_error))


def test_numpy_collects_estimates_and_sums_a_single_one(sample):
    e = mc.estimate(sample)
    assert np.append([], e)[0] is e
    assert numbers(np.sum(e[0])) == numbers(np.mean(e[0])) == numbers(e[0])


def test_numpy_still_collects_vector_estimates_as_objects(rng):
    one, other = (mc.estimate(rng.normal(size=(100, 2))) for _ in range(2))
    for collect in np.stack, np.hstack, np.vstack, np.dstack, np.column_stack, np.block:
        assert collect([one, other]).ravel()[1] is other
    for keep in np.copy, np.ravel, np.squeeze, np.transpose, np.real, np.atleast_3d:
        assert keep(one).item() is one
    for fill in np.repeat, np.tile, np.resize, np.broadcast_to, np.append:
        assert fill(one, 2)[0] is one
    assert np.insert(np.array([one]), 0, other)[0] is other
    assert numbers(np.linalg.matmul([1, -1], one)) == pytest.approx(numbers(one[0] - one[1]))
    for misleading in np.flip, np.argmax, np.median, np.nanmean:
        with pytest.raises(TypeError, match="e.value"):
            misleading(one)
    assert np.where(False, one, other).item() is other
    assert np.atleast_1d(one)[0] is one
    assert np.array_equal(one, one)
    with pytest.raises(TypeError, match="np.where"):
        np.where([True, False], one, 0)
