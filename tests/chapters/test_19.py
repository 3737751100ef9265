import re

import nbformat
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import mc_course as mc
from mc_course import data
from mc_course.exercises.chapter_19 import discrete_shortfall
from tools.store_outputs import NOTEBOOKS

SIGMA, R = 0.166, 0.05
DISCOUNT = np.exp(-R)


def agrees(values, exact, bias=0.0):
    values = np.asarray(values)
    return abs(values.mean() - exact) < 4.5 * values.std() / np.sqrt(len(values)) + bias


def by_quadrature(payoff, s0=100, barrier=1e-9, sigma=SIGMA, kinks=(100,)):
    """A price from the density of the log-return killed at the barrier, by the method of images."""
    nu, b = R - sigma**2 / 2, np.log(barrier / s0)

    def integrand(y):
        free, image = (np.exp(-((y - start) ** 2) / (2 * sigma**2)) for start in (0, 2 * b))
        return payoff(s0 * np.exp(y)) * (free - image) * np.exp((nu * y - nu**2 / 2) / sigma**2)

    area = integrate.quad(integrand, max(b, -2), 2, points=np.log(np.array(kinks) / s0), epsabs=1e-11)[0]
    return DISCOUNT * area / (sigma * np.sqrt(2 * np.pi))


def call(s):
    return max(s - 100, 0)


def slope(price, at, eps=0.01):
    return (price(at + eps) - price(at - eps)) / (2 * eps)


def test_the_table_is_whole_and_credited(chapter):
    table = np.column_stack(list(chapter.prices.values()))
    assert table.shape == (1860, 4)
    assert table[[0, -1]].tolist() == [[1628.75, 1678.1, 1772.8, 2443.6], [5473.72, 7676.3, 3995, 5455]]
    assert "Erste Bank" in data.source("stock_markets")


def test_the_constants_come_from_returns_that_are_heavy_tailed_and_clustered(chapter):
    dax = chapter.returns[:, 0]
    assert dax.std() * np.sqrt(260) == pytest.approx(chapter.SIGMA, abs=5e-4)
    assert 260 * (dax.mean() + dax.var() / 2) == pytest.approx(chapter.MU, abs=5e-3)
    assert np.sqrt(chapter.yearly[0]).std_error == pytest.approx(0.015, abs=0.001)
    assert 1859 * 2 * stats.norm.sf(4) == pytest.approx(0.12, abs=0.005)
    assert stats.norm.cdf(chapter.scores[:, 0].min()) < 1e-20
    worst = np.busday_offset("1991-01-01", 130 + dax.argmin())  # The table starts on the 130th weekday.
    assert str(worst) == "1991-08-19"
    for size in abs(chapter.scores.T):
        assert stats.pearsonr(size[1:], size[:-1], alternative="greater").pvalue < 0.02


def test_black_scholes_by_formula_by_drift_and_by_weight(chapter):
    exact = by_quadrature(call)
    delta = slope(lambda s0: by_quadrature(call, s0), 100)
    assert chapter.black_scholes(100) == pytest.approx((exact, delta), rel=1e-6)
    real = chapter.call(chapter.index_at(1, chapter.w_end, drift=chapter.MU))
    assert (real.mean(), exact) == pytest.approx((20, 9), abs=0.3)
    assert agrees(chapter.call(chapter.index_at(1, chapter.w_end)), exact)
    assert agrees(chapter.weight * real, exact)


@pytest.mark.parametrize("mu", [-0.2, 0.05, 0.3])
def test_the_hedge_copies_the_call_whatever_the_drift(chapter, mu):
    dates = np.linspace(0, 1, 261)
    s = chapter.index_at(dates, mc.brownian_motion(2000, dates, rng=1), drift=mu)
    daily, weekly, monthly = (
        np.sqrt(np.mean((chapter.hedge(s[:, ::k], dates[::k])[:, -1] - (s[:, -1] - 100).clip(0)) ** 2))
        for k in (1, 5, 20)
    )
    assert daily < 0.45
    assert monthly / weekly == pytest.approx(2, abs=0.5)


def test_a_good_drift_finds_the_crash_and_an_excessive_one_hides_it(chapter):
    rng = np.random.default_rng(1)
    shifted = np.log(0.5) - 0.5826 * SIGMA / np.sqrt(52)  # A first-order correction, so a rough check.
    nu = R - SIGMA**2 / 2
    touch = special.ndtr((shifted - nu) / SIGMA)
    touch += np.exp(2 * nu * shifted / SIGMA**2) * special.ndtr((shifted + nu) / SIGMA)
    assert pytest.approx(touch, rel=0.1) == chapter.CRASH
    values = chapter.crashes(40_000, -4.5, rng)[2]
    assert agrees(values, chapter.CRASH)
    error = values.std() / np.sqrt(3000) / chapter.CRASH
    assert error == pytest.approx(0.03, abs=0.005)
    assert 1 / (chapter.CRASH * error**2) > 1e8
    runs = chapter.crashes(45_000, -12, rng)[2].reshape(15, 3000)
    assert np.median(runs.mean(axis=1) + 2 * runs.std(axis=1) / np.sqrt(3000)) < chapter.CRASH / 5


def test_the_bridge_is_exact_and_a_daily_grid_is_7_percent_too_high(chapter):
    for barrier in 80, 99, 95:
        exact = by_quadrature(call, barrier=barrier)
        assert chapter.down_and_out(barrier) == pytest.approx(exact)
    grid, bridge = chapter.ladder(10, np.random.default_rng(1))
    assert np.all(abs(bridge.value - exact) < 4.5 * bridge.std_error)
    lowered = 95 * np.exp(-0.5826 * SIGMA / 16)
    assert lowered == pytest.approx(94.4, abs=0.05)
    assert by_quadrature(call, barrier=lowered) / exact == pytest.approx(1.07, abs=0.005)
    assert (grid.value - bridge.value)[-1] / exact == pytest.approx(0.07, abs=0.02)


def test_each_delta_and_the_gamma_against_quadrature(chapter):
    w = np.random.default_rng(1).standard_normal(400_000)
    delta = slope(lambda s0: by_quadrature(call, s0), 100)
    assert agrees(chapter.difference(chapter.call, 0.1, w, w), delta)
    assert agrees(chapter.pathwise(chapter.call_slope, w), delta)
    assert agrees(chapter.likelihood_ratio(chapter.call, w), delta)
    digital = slope(lambda s0: by_quadrature(lambda s: s > 100, s0), 100)
    assert pytest.approx(digital, rel=1e-5) == chapter.DIGITAL_DELTA
    assert agrees(chapter.likelihood_ratio(chapter.digital, w), digital)
    assert agrees(chapter.difference(chapter.digital, 0.5, w, w), digital)
    gamma = slope(lambda s0: slope(lambda s: by_quadrature(call, s), s0, 0.1), 100, 0.1)
    assert agrees(chapter.pathwise(chapter.call_slope, w) / 100 * (w / SIGMA - 1), gamma)


@pytest.mark.parametrize("seed", range(5))
def test_the_ranking_of_the_four_deltas(chapter, seed):
    rng = np.random.default_rng(seed)
    apart, common, path, ratio = chapter.delta_errors(chapter.PAYOFFS["call"], 10_000, rng).values()
    assert apart[0] > 100 * common[0]
    assert common[0] == pytest.approx(path[0], rel=0.02)
    assert 2 < ratio[0] / path[0] < 3
    _, common, path, ratio = chapter.delta_errors(chapter.PAYOFFS["digital"], 10_000, rng).values()
    assert path == pytest.approx(1)
    assert ratio[0] < common.min() < min(common[0], common[-1]) / 3


def heston_by_riccati(strike, xi, rho):
    """The notebook's ordinary equations solved numerically, then Lewis's integral for the price."""
    nodes, weights = special.roots_legendre(300)
    x = 150 * (nodes + 1)
    u = x - 0.5j

    def slopes(_, state):
        d = state[:300]
        return np.append(xi**2 * d**2 / 2 - (2 - 1j * rho * xi * u) * d - (u**2 + 1j * u) / 2, 2 * d)

    end = integrate.solve_ivp(slopes, (0, 1), np.zeros(600, complex), rtol=1e-8, atol=1e-10).y[:, -1]
    terms = np.exp(SIGMA**2 * (end[:300] + end[300:]) + 1j * x * (np.log(100 / strike) + R)).real
    return 100 - np.sqrt(100 * strike * DISCOUNT) / np.pi * 150 * weights @ (terms / (x**2 + 0.25))


@pytest.mark.parametrize(("xi", "rho"), [(0.3, -0.7), (0.5, 0.8), (0.5, -0.8), (0.05, 0)])
def test_heston_by_characteristic_function_and_by_simulation(chapter, xi, rho):
    s_end = chapter.heston(40_000, 52, xi, rho, np.random.default_rng(1))[0][:, -1]
    assert agrees(DISCOUNT * s_end, 100)
    for strike in 75, 100, 120:
        exact = heston_by_riccati(strike, xi, rho)
        assert chapter.heston_call(strike, xi, rho) == pytest.approx(exact, abs=1e-4)
        assert agrees(chapter.call(s_end, strike), exact, bias=0.02)


def test_two_steps_are_biased_and_the_smile_has_the_shapes_described(chapter):
    s_end = chapter.heston(50_000, 2, 0.3, -0.7, np.random.default_rng(1))[0][:, -1]
    assert not agrees(chapter.call(s_end, 120), chapter.heston_call(120, 0.3, -0.7), bias=0.2)

    def smile(xi, rho):
        return np.array([chapter.implied(chapter.heston_call(k, xi, rho), k) for k in chapter.STRIKES])

    assert np.ptp(smile(0.05, -0.7)) < 0.02
    assert min(smile(0.5, 0)[[0, -1]]) > smile(0.5, 0)[5] + 0.003
    assert np.all(np.diff(smile(0.3, -0.7)) < 0)
    price = chapter.heston_call(80, 0.3, -0.7)
    root = optimize.brentq(
        lambda v: by_quadrature(lambda s: max(s - 80, 0), sigma=v, kinks=[80]) - price, 0.1, 0.3
    )
    assert chapter.implied(price, 80) == pytest.approx(root, abs=1e-4)


def test_the_interval_of_a_quantile_covers_it(chapter):
    samples = np.random.default_rng(1).standard_t(4, (1000, 500))
    _, low, high = np.transpose([chapter.value_at_risk(x, 0.95) for x in samples])
    assert 0.935 < np.mean((low <= stats.t.ppf(0.95, 4)) & (stats.t.ppf(0.95, 4) <= high)) < 0.99
    assert chapter.value_at_risk(np.arange(1.0, 101), 0.5).tolist() == [50, 40, 61]  # The tabulated ranks.
    assert chapter.value_at_risk(samples[0], 0.999)[2] == np.inf


@pytest.mark.parametrize("seed", range(3))
def test_the_models_differ_in_risk_and_neither_copula_fits(chapter, seed):
    days = chapter.simulated_days(100_000, np.random.default_rng(seed))
    losses = [chapter.loss(x) for x in (*days.values(), chapter.returns)]
    mild, severe = (np.array([chapter.value_at_risk(x, level)[0] for x in losses]) for level in (0.9, 0.99))
    assert mild.argmax() == severe.argmin() == 0
    assert severe[2] / severe[1] == pytest.approx(1.15, abs=0.05)
    gaussian, clayton = (1859 * (x < chapter.low).all(axis=1).mean() for x in list(days.values())[1:])
    theta = 2 * chapter.tau / (1 - chapter.tau)
    assert clayton == pytest.approx(1859 * (4 * 0.05**-theta - 3) ** (-1 / theta), rel=0.1)
    assert 2 * gaussian < (chapter.returns < chapter.low).all(axis=1).sum() < clayton
    assert 1859 * (days["Clayton copula"] > chapter.high).all(axis=1).mean() < 1


def test_the_model_answer_gives_the_figures_that_it_states(chapter):
    text = "\n".join(cell.source for cell in nbformat.read(NOTEBOOKS / "19_option_pricing.ipynb", 4).cells)
    names = vars(chapter) | {"rng": np.random.default_rng(1)}
    exec(re.search(r"```python\n(.*?)```", text, re.S)[1], names)

    def exact(s0=100, sigma=SIGMA):
        return s0 + by_quadrature(lambda s: max(110 - s, 0), s0, 80, sigma, kinks=[110])

    assert (names["check"], exact()) == pytest.approx((105.77, 105.77), abs=0.005)
    assert names["price"].std_error == pytest.approx(0.01, abs=0.001)
    assert names["price"].value == pytest.approx(exact(), abs=0.045)
    for delta, s0, stated in zip(names["deltas"], (100, 82), (0.85, 1.73), strict=True):
        assert (delta.value, slope(exact, s0)) == pytest.approx((stated, stated), abs=0.01)
        assert delta.std_error < 0.0015
    for moved, bump in zip(names["moved"], (-0.015, 0.015), strict=True):
        assert moved.value == pytest.approx(exact(sigma=SIGMA + bump) - exact(), abs=0.015)
        assert 0.4 < abs(moved.value) < 0.5
    for run in names["coarse"], names["fine"]:
        assert run.value == pytest.approx(103.8, abs=0.13)
        assert run.std_error == pytest.approx(0.02, abs=0.002)
    calm = names["in_heston"](8, names["rng"], xi=1e-6)
    assert calm.value == pytest.approx(exact(), abs=4.5 * calm.std_error)


def test_the_hedge_on_the_real_dax(chapter):
    path, cash, held = chapter.real_paths[chapter.hedged.argmax()], by_quadrature(call), 0
    for day in range(260):  # The bank's account, trade by trade.
        wanted = chapter.black_scholes(path[day], left=1 - day / 260)[1]
        cash, held = (cash - (wanted - held) * path[day]) * np.exp(R / 260), wanted
    assert call(path[-1]) - cash - held * path[-1] == pytest.approx(chapter.hedged.max(), abs=1e-5)
    assert (len(chapter.hedged), round(chapter.hedged.max(), 1), round(chapter.unhedged.max())) == (
        1600,
        3.6,
        69,
    )
    assert np.corrcoef(chapter.hedged, np.diff(np.log(chapter.real_paths)).std(axis=1))[0, 1] > 0.8
    normal = chapter.index_at(chapter.DAYS, mc.brownian_motion(5000, chapter.DAYS, rng=1), drift=0.18)
    light, heavy = chapter.bank_losses(normal), chapter.bank_losses(chapter.paths)
    assert light[0].std() == pytest.approx(0.3, abs=0.03)
    assert 2 * np.quantile(light[0], 0.99) < np.quantile(heavy[0], 0.99) < 3.6
    assert np.quantile(heavy[1], 0.99) == pytest.approx(np.quantile(light[1], 0.99), rel=0.15)


def test_the_examination_problem_on_a_digital():
    b, real = ((np.log(1.6) - drift + SIGMA**2 / 2) / SIGMA for drift in (R, 0.18))

    def price(s0):
        return by_quadrature(lambda s: s > 160, s0, kinks=[160])

    second = stats.norm(b).expect(lambda x: np.exp(b**2 - 2 * b * x), lb=b) / stats.norm.sf(b) ** 2
    found = [b, price(100), slope(price, 100), second - 1, stats.norm.sf(real), stats.norm.sf(2 * b)]
    assert found == pytest.approx([2.613, 0.00427, 0.00075, 3.0, 0.034, 8.65e-8], rel=0.012)


def test_the_shortfall_against_quadrature_and_when_its_interval_holds(chapter):
    rng = np.random.default_rng(1)
    for nu, level in (30, 0.95), (4, 0.99), (4, 0.95):
        law = stats.t(nu, scale=np.sqrt(1 - 2 / nu))
        exact = law.expect(lb=law.ppf(level), conditional=True)
        assert chapter.student_risks(nu, level) == pytest.approx([law.ppf(level), exact])
    low, high = chapter.shortfall_intervals(4, 0.95, 3000, 400, rng)
    assert 0.89 < np.mean((low < exact) & (exact < high)) < 0.985
    low, high = chapter.shortfall_intervals(4, 0.99, 300, 400, rng) - chapter.student_risks(4, 0.99)[1]
    assert np.mean(high < 0) > 0.15 > 0.02 > np.mean(low > 0)
    assert np.sign(chapter.student_risks(4, 0.95) - chapter.student_risks(30, 0.95)).tolist() == [-1, 1]


def test_the_shortfall_of_two_loans():
    one = discrete_shortfall(np.array([100, 0]), np.array([0.04, 0.96]), 0.95)
    two = discrete_shortfall(np.array([0, 100, 200]), stats.binom.pmf([0, 1, 2], 2, 0.04), 0.95)
    assert (one, two) == pytest.approx((80, 103.2))


def bermudan_by_quadrature():
    y, step = np.linspace(-1.2, 1.2, 1201, retstep=True)
    kernel = step * stats.norm.pdf(y - y[:, None], (R - SIGMA**2 / 2) / 12, SIGMA / np.sqrt(12))
    value = payoff = np.maximum(100 - 100 * np.exp(y), 0)
    for _ in range(12):
        value = np.maximum(payoff, np.exp(-R / 12) * (kernel @ value))
    return value[600]


def test_the_tree_and_the_regression_price_the_bermudan_put(chapter):
    exact, rng = bermudan_by_quadrature(), np.random.default_rng(1)
    assert pytest.approx(exact, abs=0.001) == chapter.BERMUDAN
    assert pytest.approx(by_quadrature(lambda s: max(100 - s, 0))) == chapter.EUROPEAN
    fresh = chapter.monthly_paths(200_000, rng)
    constant, line, cubic = (
        chapter.cash_from(chapter.fit_rule(chapter.monthly_paths(10_000, rng), degree), fresh)
        for degree in (0, 1, 3)
    )
    assert agrees(cubic, exact, bias=0.02)
    assert chapter.EUROPEAN + 0.1 < constant.mean() < line.mean()
    assert line.mean() > 0.97 * exact


def test_an_overfitted_rule_flatters_its_own_paths(chapter):
    rng, own, fresh = np.random.default_rng(1), [], []
    for _ in range(80):
        rule = chapter.fit_rule(s := chapter.monthly_paths(100, rng), 8)
        own.append(chapter.cash_from(rule, s).mean())
        fresh.append(chapter.cash_from(rule, chapter.monthly_paths(3000, rng)).mean())
    assert np.mean(np.array(own) > chapter.BERMUDAN) > 0.65
    assert np.mean(fresh) < chapter.BERMUDAN - 0.25
