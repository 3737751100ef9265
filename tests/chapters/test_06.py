"""What chapter 6 says of its figures and numbers."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import mc_course as mc
from mc_course.exercises.chapter_06 import loan_defaults


def generators(count):
    return map(np.random.default_rng, range(count))


def clayton(u, theta):
    return (np.sum(np.power(u, -theta)) - len(u) + 1) ** (-1 / theta)


def test_cholesky_by_hand_is_numpys(chapter):
    for rng in generators(10):
        b = rng.normal(size=(5, 9))
        assert chapter.cholesky_by_hand(b @ b.T) == pytest.approx(np.linalg.cholesky(b @ b.T))


def test_the_ellipses_hold_their_shares_and_points_move_only_up_and_down():
    x = mc.correlated_pair(50_000, 0.7, rng=0)
    squared = np.sum(x @ np.linalg.inv([[1, 0.7], [0.7, 1]]) * x, axis=1)
    for share in 0.5, 0.9, 0.99:
        assert np.mean(squared < -2 * np.log(1 - share)) == pytest.approx(share, abs=0.01)
    assert np.array_equal(x[:, 0], mc.correlated_pair(50_000, -0.2, rng=0)[:, 0])
    angles = np.radians(np.arange(0, 180, 15))
    variances = (x @ [np.cos(angles), np.sin(angles)]).var(axis=0)
    assert variances == pytest.approx(1 + 0.7 * np.sin(2 * angles), rel=0.03)


def test_scipys_factor_is_right_only_without_correlation(chapter):
    assert chapter.made == pytest.approx(np.array([[1.64, 0.48], [0.48, 0.36]]))
    for rng in generators(10):
        assert np.cov(chapter.pair_from_scipy(3000, 0.8, rng).T) == pytest.approx(chapter.made, abs=0.2)
        assert np.cov(chapter.pair_from_scipy(3000, 0, rng).T) == pytest.approx(np.eye(2), abs=0.12)


@pytest.mark.parametrize("kind", ["smooth", "rough"])
def test_each_mode_is_faster_and_weaker_than_the_last(chapter, kind):
    modes = chapter.field_factor(kind, 0.2)[:, :4]
    assert (np.diff(np.sign(modes), axis=0) != 0).sum(axis=0).tolist() == [0, 1, 2, 3]
    assert np.all(np.diff(np.abs(modes).max(axis=0)) < 0)


def test_how_many_terms_a_field_needs(chapter):
    def shares(kind, length):
        return (chapter.field_factor(kind, length) ** 2).mean(axis=0)

    assert shares("smooth", 0.1)[:10].sum() > 0.995 > 0.9 > shares("smooth", 0.05)[:10].sum()
    rough = shares("rough", 0.1)
    assert rough[19] / rough[39] == pytest.approx(4, rel=0.1)
    assert np.sqrt(rough[50:].sum()) > 0.15  # What fifty terms miss, in standard deviations of the field.


@pytest.mark.parametrize("i", [1, 2, 5])
def test_the_brownian_modes_solve_their_integral_equation(i):
    omega = (i - 1 / 2) * np.pi
    for s in 0.3, 0.8:
        left = integrate.quad(lambda t, s: min(s, t) * np.sin(omega * t), 0, 1, args=(s,), points=[s])[0]
        assert left == pytest.approx(np.sin(omega * s) / omega**2, abs=1e-12)


@pytest.mark.parametrize("family", ["Gaussian", "Clayton"])
def test_tau_is_the_sliders_whatever_the_margins(chapter, family):
    for rng in generators(5):
        u = chapter.FAMILIES[family](2000, 0.5, rng)
        assert stats.kendalltau(*u.T).statistic == pytest.approx(0.5, abs=0.055)
        for laws, _, _ in chapter.MARGINS.values():
            x = np.column_stack([laws[0].ppf(u[:, 0]), laws[1].ppf(u[:, 1])])
            assert chapter.kendall(x).value == chapter.kendall(u).value


@pytest.mark.parametrize("theta", [0.1, 3.0, 10.0])
def test_the_second_coordinate_inverts_the_derivative_of_the_copula(chapter, theta):
    for u1, v in (0.05, 0.9), (0.3, 0.7), (0.9, 0.1):
        u2 = chapter.clayton_second(u1, v, theta)
        slope = (clayton([u1 + 1e-7, u2], theta) - clayton([u1 - 1e-7, u2], theta)) / 2e-7
        assert slope == pytest.approx(v, abs=1e-6)


def test_the_conditional_law_is_a_cliff_or_nearly_the_diagonal(chapter):
    v = np.linspace(0.05, 0.95, 19)
    assert chapter.clayton_second(0.05, v, 3.0).max() < 0.15
    assert np.abs(chapter.clayton_second(0.3, v, 0.1) - v).max() < 0.03


def test_clayton_by_hand_has_claytons_distribution_function(chapter):
    u = chapter.clayton_by_hand(100_000, 0.7, 3, np.random.default_rng(0))
    for corner in [0.2, 0.6, 0.9], [1, 0.3, 0.3], [1, 1, 0.4]:
        assert (u <= corner).all(axis=1).mean() == pytest.approx(clayton(corner, 0.7), abs=0.007)


def test_shared_days_against_quadrature(chapter):
    rho, edge = np.sin(np.pi / 4), special.ndtri(0.001)
    both = integrate.quad(lambda x: stats.norm.pdf(x) * special.ndtr((edge - rho * x) / rho), -10, edge)[0]
    assert (chapter.bad["Gaussian"], chapter.best["Gaussian"]) == pytest.approx([both / 0.001] * 2)
    assert chapter.bad["Clayton"] == pytest.approx(clayton([0.001, 0.001], 2.0) / 0.001)
    assert chapter.bad["Clayton"] > 4 * chapter.bad["Gaussian"] > 40 * chapter.best["Clayton"]
    assert chapter.diagonal("Clayton", 0.2, 0.5) < 1.3 * chapter.diagonal("Gaussian", 0.2, 0.5)
    levels = np.geomspace(1e-6, 0.5, 20)
    assert np.all(np.diff(chapter.diagonal("Gaussian", levels, 0.9) / levels) > 0)


def test_the_opening_clouds_show_more_shared_days_for_clayton(chapter):
    for rng in generators(20):
        gaussian, other = ((chapter.FAMILIES[name](5000, 0.5, rng) < 0.02) for name in chapter.bad)
        assert other[other[:, 0], 1].mean() > gaussian[gaussian[:, 0], 1].mean() + 0.1


def test_the_solution_of_loan_defaults_against_quadrature():
    economy, weights = np.polynomial.hermite_e.hermegauss(80)
    chance = special.ndtr((special.ndtri(0.3) - np.sqrt(0.6) * economy) / np.sqrt(0.4))
    mass = stats.binom.pmf(np.arange(8)[:, None], 7, chance) @ weights / weights.sum()
    counts = np.histogram(loan_defaults(50_000, 7, 0.3, 0.6, np.random.default_rng(0)), 8, (0, 8))[0]
    assert stats.chisquare(counts, 50_000 * mass).pvalue > 1e-4


def test_the_examination_problem(rng):
    def K(c):
        return np.array([[1, 1, 1], [1, 5, 3], [1, 3, c]])

    assert np.linalg.cholesky(K(6)) == pytest.approx(np.array([[1, 0, 0], [1, 2, 0], [1, 1, 2]]))
    assert np.linalg.eigvalsh(K(1.99))[0] < 0
    assert K(2) @ [-0.5, -0.5, 1] == pytest.approx(0)
    precision = np.linalg.inv(K(3))  # The conditional law, read off the density.
    conditional = np.linalg.inv(precision[:2, :2])
    assert conditional == pytest.approx(np.diag([2 / 3, 2]))
    assert -conditional @ precision[:2, 2] * 3 == pytest.approx([1, 3])
    x1, x2, x3 = mc.gaussian_vector(100_000, 0, K(3), rng=rng).T
    corrected = np.array([x1 + (3 - x3) / 3, x2 + 3 - x3])
    assert corrected.mean(axis=1) == pytest.approx([1, 3], abs=0.025)
    assert np.cov(corrected) == pytest.approx(conditional, abs=0.05)
