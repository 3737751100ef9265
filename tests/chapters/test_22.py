"""Chapter 22: Poisson processes, queues and ruin, against closed forms and a deterministic solver."""

import re

import nbformat
import numpy as np
import pytest
from scipy import integrate, optimize, stats

import mc_course as mc
from mc_course import data
from mc_course.exercises import chapter_22
from tools.store_outputs import NOTEBOOKS

pytestmark = pytest.mark.filterwarnings("ignore::mc_course.TrustWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def agrees(estimate, exact):
    return abs(estimate.value - exact) < 4.5 * estimate.std_error


def solved_ruin(excess, rho, u, cells=2**14):
    """The geometric sum on a lattice, by a damped Fourier transform. excess(h) is E max(C - h, 0)."""
    edges = np.maximum(np.arange(cells + 1) - 0.5, 0) * u / (cells - 0.5)
    masses, damping = -np.diff(excess(edges)) / excess(0), np.exp(-10 * np.arange(cells) / cells)
    transform = (1 - rho) / (1 - rho * np.fft.rfft(masses * damping, 4 * cells))
    return 1 - (np.fft.irfft(transform)[:cells] / damping).sum()


def pareto_ruin(u, alpha=1.64, retention=1e100):
    law = stats.lomax(alpha, loc=1, scale=1.52)

    def excess(h):
        return np.where(h < 1, law.mean() - h, law.sf(h) * (h + 0.52) / (alpha - 1))

    assert excess(3) == pytest.approx(integrate.quad(law.sf, 3, np.inf)[0])
    ceded = excess(retention)
    rho = (law.mean() - ceded) / (1.2 * law.mean() - 1.4 * ceded)
    return solved_ruin(lambda h: np.maximum(excess(h) - ceded, 0), rho, u)


def table_ruin(u):
    x = np.sort(data.load("danish")["loss"])
    knots = np.append(0, x)
    excess = np.maximum(x - knots[:, np.newaxis], 0).mean(axis=1)
    return solved_ruin(lambda h: np.interp(h, knots, excess), 1 / 1.2, u)


def test_the_tables_are_those_described():
    dates, losses = data.load("coal")["date"], data.load("danish")["loss"]
    assert (len(dates), int(dates[0]), int(dates[-1])) == (191, 1851, 1962)
    assert (len(losses), losses.min(), np.sum(losses > 100)) == (2167, 1, 3)
    assert round(np.log10(np.exp(-100 / losses.mean()))) == -13


def test_uniform_points_have_exponential_gaps(chapter, rng):
    gaps = np.diff(chapter.poisson_process(2.5, 8000, rng))
    assert stats.kstest(gaps, stats.expon(scale=0.4).cdf).pvalue > 1e-4
    counts = np.array([len(chapter.poisson_process(2.5, 2, rng)) for _ in range(4000)])
    assert agrees(mc.estimate((counts - 5) ** 2), 5)


def test_the_record_refutes_a_constant_rate(chapter):
    assert chapter.departure(chapter.disasters) > 1.5 * chapter.imitations.max()
    assert stats.kstest(chapter.disasters / chapter.SPAN, "uniform").pvalue < 1e-10


def test_thinning_gives_independent_poisson_counts_under_each_rate(chapter, rng):
    edges = [0, 20, chapter.CHANGE, chapter.SPAN]
    for rate in chapter.RATES.values():
        assert rate(np.linspace(0, chapter.SPAN, 500)).max() <= 5
        means = np.array([integrate.quad(rate, a, b)[0] for a, b in zip(edges, edges[1:], strict=False)])
        assert means.sum() == pytest.approx(189)
        runs = (chapter.thinning(rate, 5, chapter.SPAN, rng) for _ in range(1000))
        z = (np.array([np.histogram(t[kept], edges)[0] for t, _, kept in runs]) - means) / np.sqrt(means)
        assert abs(z.mean(axis=0)).max() < 0.15
        assert abs(np.cov(z.T) - np.eye(3)).max() < 0.2
    assert chapter.step_rate(100) / 5 == pytest.approx(0.2, abs=0.02)


def test_the_calendar_and_lindley_give_the_same_waits(chapter, rng):
    assert list(chapter.run_queue(np.array([1.0, 2, 3, 9]), np.array([3.0, 2, 1, 1]))) == [0, 2, 3, 0]
    for rho in 0.5, 1.5:
        gaps, services = rng.exponential(1 / rho, 500), rng.exponential(1, 500)
        waits = chapter.lindley(services[:-1] - gaps[1:])
        assert chapter.run_queue(gaps.cumsum(), services)[1:] == pytest.approx(waits, abs=1e-9)


@pytest.mark.parametrize(("rho", "v", "exact"), [(0.8, 0.25, 2.5), (0.8, 1, 4), (0.8, 4, 10), (0.5, 1, 1)])
def test_mean_waits_are_pollaczek_and_khinchines(chapter, rng, rho, v, exact):
    assert chapter.mean_wait(rho, v) == pytest.approx(exact)
    assert agrees(chapter.replicated(rho, v, rng), exact)


def test_the_wait_of_the_mm1_queue_has_the_law_of_the_worst_loss(chapter, rng):
    waits = chapter.waits(300, 5000, 0.6, 1, rng)[-1]
    worst = chapter.worst_loss(50_000, 0.6, lambda n, rng: rng.exponential(1, n), rng)
    for x in 0, 1, 5:
        assert agrees(mc.estimate(waits > x), 0.6 * np.exp(-0.4 * x))
        assert agrees(mc.estimate(worst > x), 0.6 * np.exp(-0.4 * x))


def spitzer(rho, customers):
    """E W_k is the sum of E max(S_j, 0) / j, and S_j is a difference of two Gamma variables."""
    j = np.arange(1, customers + 1)
    services, gaps = stats.beta.sf(1 / (1 + rho), j + 1, j), stats.beta.sf(1 / (1 + rho), j, j + 1)
    return np.cumsum(services - gaps / rho)


def test_the_warm_up(chapter, rng):
    first_hundred = spitzer(0.9, 99).sum() / 100  # The first customer does not wait.
    assert first_hundred == pytest.approx(4.59, abs=0.005)
    assert agrees(mc.estimate(chapter.waits(99, 4000, 0.9, 1, rng).sum(axis=0) / 100), first_hundred)
    assert 0.85 < spitzer(0.95, 1000)[-1] / 19 < 0.95
    assert spitzer(0.8, 1000)[-1] == pytest.approx(4, abs=1e-4)


def test_the_usual_interval_fails_and_the_others_hold(chapter, rng):
    runs = [chapter.long_run(0.8, rng) for _ in range(300)]
    means = np.mean(runs, axis=1)
    assert means.var() * 20_000 / 24 == pytest.approx(chapter.memory(0.8), rel=0.3)  # Var W = 24.
    assert 2 * stats.norm.cdf(1.96 / np.sqrt(chapter.memory(0.8))) - 1 == pytest.approx(1 / 6, abs=0.01)
    assert 0.09 < np.mean([low < 4 < high for low, high in map(chapter.usual_interval, runs)]) < 0.25
    assert np.mean([low < 4 < high for low, high in (mc.mcmc_estimate(w).interval() for w in runs)]) > 0.87
    groups = (mc.estimate(rng.choice(means, 20)).interval() for _ in range(500))
    assert np.mean([low < means.mean() < high for low, high in groups]) > 0.9
    assert 0.78 < mc.coverage(lambda r: mc.mcmc_estimate(chapter.long_run(0.9, r)), 9, 200, rng=0).rate < 0.96


def test_paths_are_ruined_early_and_more_often_by_real_losses(chapter, rng):
    shares = []
    for claims, exact in zip(
        chapter.CLAIMS.values(), [table_ruin(50), chapter.exponential_ruin(50)], strict=True
    ):
        paths = (chapter.net_loss(claims, 10, rng) for _ in range(3000))
        when = np.array([t[np.argmax(loss > 50)] if loss.max() > 50 else np.inf for t, loss in paths])
        assert agrees(mc.estimate(when < np.inf), exact)
        assert np.median(when[when < np.inf]) < 0.5
        shares.append(np.mean(when < 2))
    assert 3 < shares[0] / shares[1] < 5.5


def test_tilting_with_exponential_claims(chapter, rng):
    m, rho = chapter.MEAN, chapter.RHO
    assert chapter.exponential_ruin(90) == pytest.approx(solved_ruin(stats.expon(0, m).sf, rho, 90), rel=1e-3)
    assert chapter.exponential_ruin(90) == pytest.approx(0.01, rel=0.02)
    for u in 90, 1000:
        psi = chapter.tilted_ruin(2000, u, (1 - rho) / m, lambda n, rng: rng.exponential(m / rho, n), rng)
        assert agrees(psi, chapter.exponential_ruin(u))
        assert psi.relative_error == pytest.approx(0.004, abs=0.0006)


def test_the_table_and_the_pareto_law_disagree(chapter, rng):
    assert (chapter.ALPHA, chapter.SCALE) == (1.64, 1.52)
    psi = chapter.ruin_from_table(2000, 1000, chapter.losses, rng)
    assert agrees(psi, table_ruin(1000))
    assert psi.relative_error == pytest.approx(0.01, abs=0.003)
    assert 200 < pareto_ruin(1000) / table_ruin(1000) < 1000
    assert [table_ruin(450), pareto_ruin(15_000)] == pytest.approx([0.01, 0.01], rel=0.03)
    tables = 1 + 1.52 * rng.pareto(1.64, (15, 50_000))
    small, medium, large = (
        np.median([chapter.adjustment(x[:n]) for x in tables]) for n in (100, 2000, 50_000)
    )
    assert small > medium > large
    assert large < small / 4


@pytest.mark.parametrize("u", [0.7, 100, 1000, 15_000])
def test_both_estimators_with_a_power_tail(chapter, rng, u):
    heights, exact = chapter.pareto_heights, pareto_ruin(u)
    assert agrees(chapter.conditioned_ruin(50_000, u, chapter.RHO, heights, chapter.pareto_tail, rng), exact)
    assert agrees(mc.estimate(chapter.worst_loss(50_000, chapter.RHO, heights, rng) > u), exact)


def test_conditioning_keeps_its_error_and_alpha_matters_more(chapter, rng):
    for u in 10, 1e3, 1e5, 1e7:
        runs = [
            chapter.conditioned_ruin(2000, u, chapter.RHO, chapter.pareto_heights, chapter.pareto_tail, rng)
            for _ in range(9)
        ]
        assert 0.017 < np.median([run.relative_error for run in runs]) < 0.032
    assert agrees(runs[0], 5 * chapter.pareto_tail(1e7))
    high, middle, low = (pareto_ruin(10_000, alpha) for alpha in (1.55, 1.64, 1.73))
    assert min(high / middle, middle / low) > 2
    a, s = 1.64, 1.52
    information = [[1 / a**2, -1 / (s * (a + 1))], [-1 / (s * (a + 1)), a / (s**2 * (a + 2))]]
    assert np.sqrt(np.linalg.inv(information)[0, 0] / 2167) == pytest.approx(0.09, abs=0.005)


def test_the_model_answer(chapter, rng):
    cells = nbformat.read(NOTEBOOKS / "22_events_in_time.ipynb", 4).cells
    (text,) = (cell.source for cell in cells if "Model answer" in cell.source)
    names = vars(chapter) | {"rng": rng}
    exec(re.search(r"```python\n(.*?)```", text, re.S)[1], names)
    for retention, (tilted, counted, _) in names["results"].items():
        assert tilted.relative_error < 0.01
        assert agrees(tilted, exact := pareto_ruin(100, retention=retention))
        assert abs(counted.value - exact) < 4.5 * np.sqrt(exact / counted.n)
    rows = [line.strip("| ").split(" | ")[1:] for line in text.splitlines() if line.startswith("| ")]
    for retention, risk, profit in zip(*rows, strict=True):
        retention = 1e100 if retention == "none" else int(retention)
        assert f"{100 * pareto_ruin(100, retention=retention):.{len(risk.partition('.')[2])}f}" == risk
        made = names["results"][retention][2] if retention <= 50 else 0.2 * 197 * 3.375
        assert round(made) == int(profit)
    assert optimize.brentq(lambda h: chapter.pareto_tail(h) - 0.5, 1, 9) == pytest.approx(2.1, abs=0.05)
    for alpha, safest, risk in (1.55, 6, 0.56), (1.64, 5, 0.12), (1.73, 4, 0.04):
        risks = {retention: pareto_ruin(100, alpha, retention) for retention in range(3, 9)}
        assert min(risks, key=risks.get) == safest
        assert round(100 * risks[5], 2) == risk
        assert agrees(names["reinsured"](500, 5, rng, alpha)[0], risks[5])


def test_the_solutions_that_are_their_own_reference(rng):
    quakes = [chapter_22.earthquakes(0.6, 2.4, 3.0, 4.0, rng) for _ in range(5000)]
    rate = integrate.solve_ivp(lambda t, y: [3 * (0.6 - y[0]) + 2.4 * y[0], y[0]], (0, 4), [0.6, 0])
    assert agrees(mc.estimate(quakes), rate.y[1, -1])
    broken = [chapter_22.broken_machines(1, 0.5, 1.5, 2.0, rng) for _ in range(5000)]
    assert agrees(mc.estimate(broken), (1 - (1 - np.exp(-4)) / 4) / 4)
    exact = solved_ruin(lambda h: (3.4 + h) * np.exp(-h / 1.7), 0.6, 40)
    assert chapter_22._two_part_psi(40, 0.6, 1.7) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("t", "index", "for_ever", "one_year"),
    [(1, 1.64, 15_500, 650), (4, 1.37, 8.3e6, 1400), (10, 2.01, 1500, 430)],
)
def test_the_capital_depends_on_the_threshold_and_the_horizon(chapter, rng, t, index, for_ever, one_year):
    losses = chapter.losses
    alpha, mean, claims, heights = chapter.fitted_above(t)
    tail = stats.lomax(*stats.lomax.fit(losses[losses >= t] - t, floc=0))
    knots = np.linspace(0, t, 500)
    body = np.maximum(np.minimum(losses, t) - knots[:, None], 0).mean(axis=1)

    def excess(h):
        over = np.maximum(h - t, 0)
        beyond = tail.sf(over) * (over + tail.args[2]) / (alpha - 1)
        return np.interp(h, knots, body) + np.mean(losses >= t) * beyond

    exact = solved_ruin(excess, chapter.RHO, for_ever)
    assert (round(alpha, 2), mean, exact) == (index, pytest.approx(excess(0)), pytest.approx(0.01, rel=0.05))
    worst = chapter.worst_loss(100_000, chapter.RHO, heights, rng)
    assert agrees(mc.estimate(worst > for_ever), exact)
    assert agrees(mc.estimate(worst > 10), solved_ruin(excess, chapter.RHO, 10))
    assert agrees(mc.estimate(chapter.worst_in_a_year(10_000, mean, claims, rng) > one_year), 0.01)


def test_a_year_of_constant_claims_obeys_the_ballot_theorem(chapter, rng):
    """With no capital, the chance of surviving is the mean of max(1 - claims / premiums, 0)."""
    k = np.arange(400)
    exact = stats.poisson.pmf(k, 197) @ np.maximum(1 - k / (1.2 * 197), 0)
    assert agrees(
        mc.estimate(chapter.worst_in_a_year(10_000, 1, lambda shape, _: np.ones(shape), rng) == 0), exact
    )


def test_the_examination_problem_on_constant_services(chapter, rng):
    waits = chapter.lindley(1 - rng.exponential(1 / 0.8, (400, 5000)))[-1]
    for values, exact in (waits, 2), ((waits - 2) ** 2, 16 / 3), (waits <= 0.7, 0.2 * np.exp(0.56)):
        assert agrees(mc.estimate(values), exact)
