"""Chapter 14: stochastic differential equations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mc_course as mc


@pytest.fixture
def rng():
    return np.random.default_rng(14)


def test_two_steps_are_six_standard_errors_of_a_million_paths_too_low(chapter):
    z = np.linspace(-8, 8, 801)
    factor, weight = 1.025 + 0.2 * np.sqrt(0.5) * z, stats.norm.pdf(z) * (z[1] - z[0])
    payoff = chapter.call(100 * np.outer(factor, factor))
    mean, square = weight @ payoff @ weight, weight @ payoff**2 @ weight
    assert round(chapter.PRICE, 9) == 10.450583572
    assert round(chapter.PRICE - mean, 2) == 0.09
    assert (chapter.PRICE - mean) / np.sqrt((square - mean**2) / 1e6) > 6


def test_the_schemes_by_hand_are_those_of_the_package(chapter, rng):
    dates = np.linspace(0, 1, 9)
    w = mc.brownian_motion(5, dates, rng=rng)
    model = 5, lambda x: 0.3 * x, lambda x: 0.7 * x, 1, dates
    assert chapter.solve("Euler", 0.3, 0.7, w) == pytest.approx(mc.euler_maruyama(*model, brownian=w)[:, 1:])
    milstein = mc.milstein(*model, brownian=w, derivative=0.7)
    assert chapter.solve("Milstein", 0.3, 0.7, w) == pytest.approx(milstein[:, 1:])


@pytest.mark.parametrize(
    ("scheme", "sigma", "power", "order"),
    [("Euler", 0.8, 2, 0.5), ("Milstein", 0.8, 2, 1), ("Euler", 0.1, 2, 1), ("Milstein", 0.8, 1, 1)],
)
def test_the_fitted_slopes(chapter, rng, scheme, sigma, power, order):
    w, steps = mc.brownian_motion(10_000, np.linspace(0, 1, 129), rng=rng), 2 ** np.arange(3, 8)
    errors = [np.mean(chapter.gaps(scheme, sigma, w, m) ** power) ** (1 / power) for m in steps]
    assert -np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(order, abs=0.15)


def test_milstein_has_the_larger_bias_on_the_call(chapter):
    for scheme, bias in ("Euler", -0.0085), ("Milstein", -0.0283):
        assert chapter.BIAS[scheme].value == pytest.approx(bias, abs=4.5 * chapter.BIAS[scheme].std_error)
    assert abs(chapter.BIAS["Milstein"].value) > 2 * abs(chapter.BIAS["Euler"].value)


def test_the_spring_gains_energy(chapter, rng):
    assert (chapter.spring(1, 0, [12], 0.05, rng) ** 2).sum() == pytest.approx((1 + 0.05**2) ** 240)
    energy = (chapter.spring(5000, 0.2, [12], 0.05, rng) ** 2).sum(axis=-1) / 2
    assert energy.mean() > 1.5 * (1 + 0.2**2 * 12) / 2


@pytest.mark.parametrize(("lam", "h", "stable"), [(10, 0.18, True), (10, 0.2, False), (20, 0.1, False)])
def test_euler_is_stable_below_its_limit_and_the_implicit_scheme_always(chapter, rng, lam, h, stable):
    factors = chapter.step_factors(lam, 1, h, rng.normal(0, np.sqrt(h), 50_000))
    assert (np.mean(factors["Euler"] ** 2) < 1) == stable
    assert np.exp((1 - 2 * lam) * h) < np.mean(factors["drift-implicit"] ** 2) < 1


def test_the_walkers_give_the_temperature_of_the_rod(chapter, rng):
    x = np.linspace(-2, 2, 9)
    exact = stats.norm.cdf(1, x, np.sqrt(0.5)) - stats.norm.cdf(-1, x, np.sqrt(0.5))
    assert chapter.ends_hot(20_000, 0.5, x, rng).mean(axis=0) == pytest.approx(exact, abs=0.017)


def test_estimated_biases_have_their_orders_and_extrapolation_removes_them(chapter):
    for results, exact in (chapter.rods, chapter.ROD), (chapter.exits, 0.75):
        biases = np.array([u.bias.value for u in results.values()])
        assert biases[:-1] / biases[1:] == pytest.approx(2, rel=0.4)
        for u in list(results.values())[1:]:
            assert u.extrapolated.value == pytest.approx(exact, abs=4.5 * u.extrapolated.std_error)
    assert abs(chapter.rods[1 / 8].extrapolated.value - chapter.ROD) < 1.5 * chapter.rods[1 / 32].bias.value


def test_the_plate_is_biased_near_the_edge_and_not_at_the_centre(chapter, rng):
    def errors(start):
        runs = [chapter.plate_temperature(start, 0.02, rng) for _ in range(4)]
        return np.mean([(u.value, u.extrapolated.value) for u in runs], axis=0) - start**2

    centre, opening, edge = errors(0), errors(0.7), errors(0.9)
    assert abs(centre[0]) < 0.025
    assert edge[0] < opening[0] < -0.06
    assert abs(opening[1]) < abs(opening[0]) / 2


def test_variances_by_level_and_the_costs_that_follow(chapter, rng):
    costs = {}
    for scheme, factor in ("Euler", 2), ("Milstein", 4):
        sampler = chapter.call_levels(scheme)
        v = np.array([np.var(np.subtract(*sampler(k, max(80_000 >> k, 1000), rng))) for k in range(11)])
        assert (v[1] / v[5]) ** (1 / 4) == pytest.approx(factor, rel=0.15)
        runs = [mc.multilevel(sampler, 0.03, rng=rng) for _ in range(5)]
        assert np.mean([run.value for run in runs]) == pytest.approx(chapter.PRICE, abs=0.06)
        planned = chapter.multilevel_cost(scheme, 0.03, v)
        assert 0.7 < np.median([run.cost for run in runs]) / planned < 2
        costs[scheme] = chapter.multilevel_cost(scheme, 0.001, v)
    assert 20 < chapter.single_level_cost(0.001, chapter.fine.var()) / costs["Euler"] < 60
    assert 3.5 < costs["Euler"] / costs["Milstein"] < 6


def normal_mean(function, h):
    """The mean of a function of ΔW, by Gauss-Hermite quadrature."""
    z, weights = np.polynomial.hermite_e.hermegauss(40)
    return np.average(function(np.sqrt(h) * z), weights=weights)


def test_most_paths_shrink_while_the_mean_square_grows(chapter, rng):
    def factor(dw):
        return chapter.step_factors(10, 1, 0.2, dw)["Euler"]

    factors = factor(rng.normal(0, np.sqrt(0.2), (15, 100_000)))
    assert normal_mean(lambda dw: factor(dw) ** 2, 0.2) == pytest.approx(1.2)
    assert np.log(abs(factors)).mean() == pytest.approx(-0.14, abs=0.01)
    assert np.mean(abs(factors.prod(axis=0)) < 1) == pytest.approx(0.8, abs=0.01)


def test_the_best_step_for_a_budget():
    h = np.linspace(0.01, 0.1, 901)
    error = np.sqrt((0.14 * h) ** 2 + 220 / (1e8 * h))
    assert (round(h[error.argmin()], 3), round(error.min(), 3)) == (0.038, 0.009)


@pytest.mark.parametrize(("scheme", "order", "constant"), [("Euler", 1, np.e / 2), ("Milstein", 2, np.e / 6)])
def test_the_examination_problem_has_these_biases_and_strong_errors(scheme, order, constant):
    def factor(dw):
        return 1 + dw + (scheme == "Milstein") * (dw**2 - h) / 2

    h = 1 / 200
    square = normal_mean(lambda dw: factor(dw) ** 2, h) ** 200
    product = normal_mean(lambda dw: factor(dw) * np.exp(dw - h / 2), h) ** 200
    assert np.e - square == pytest.approx(constant * h**order, rel=0.01)
    assert np.e - 2 * product + square == pytest.approx(constant * h**order, rel=0.01)


def test_the_examination_problem_has_these_numbers():
    def moment(power, m):
        return normal_mean(lambda dw: (1 + dw) ** power, 1 / m) ** m

    bias = moment(2, 10) - np.e
    assert round(bias, 4) == -0.1245
    assert round(2 * moment(2, 10) - moment(2, 5) - np.e, 3) == -0.019
    assert round((moment(4, 10) - moment(2, 10) ** 2) / bias**2, -2) == 8100


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.floats(0, 1), st.floats(0.1, 20), st.floats(0, 5), st.floats(0.01, 2))
def test_the_theta_method_solves_its_equation_and_has_its_region(chapter, theta, lam, sigma, h):
    new = chapter.theta_factor(theta, lam, sigma, h, 0.3)
    assert new == pytest.approx(1 - lam * (1 - theta + theta * new) * h + sigma * 0.3, abs=1e-9)
    x, y = lam * h, sigma**2 * h
    square = normal_mean(lambda dw: chapter.theta_factor(theta, lam, sigma, h, dw) ** 2, h)
    assert chapter.mean_square_factor(theta, x, y) == pytest.approx(square)
    assert chapter.mean_square_factor(theta, x, 2 * x + (2 * theta - 1) * x**2) == pytest.approx(1)


@pytest.mark.parametrize(
    ("setting", "verdict"),
    [
        ({}, "disagree"),
        ({"h": 0.5}, "agree"),
        ({"theta": 0.5, "h": 1.5, "sigma": 2.4}, "agree"),
        ({"theta": 0.5, "h": 1.5, "sigma": 2.5}, "agree"),
        ({"theta": 1, "sigma": 3}, "disagree"),
    ],
)
def test_what_to_try_on_the_stability_region(chapter, setting, verdict):
    assert verdict in chapter.stability_region.figure(**setting).axes[1].get_title().split()


@pytest.mark.parametrize("parts", [1, 2, 32])
def test_subdividing_the_steps_leads_from_ito_to_stratonovich(chapter, rng, parts):
    w = mc.brownian_motion(2000, np.linspace(0, 1, 201), rng=rng)
    ends = chapter.along_broken_line(0.8, w, parts)[:, -1]
    assert np.mean(np.log(ends) - 0.8 * w[:, -1]) == pytest.approx(-(0.8**2) / (2 * parts), rel=0.02)
    step = normal_mean(lambda dw: chapter.along_broken_line(0.8, np.outer(dw, [0, 1]), parts)[:, 0], 1 / 200)
    assert step**200 == pytest.approx(np.exp(0.8**2 * (1 - 1 / parts) / 2), rel=1e-3)
