"""Chapter 11's claims, and its theorems on random chains."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mc_course as mc

some_seeds = settings(max_examples=20, derandomize=True, deadline=None)


def test_twelve_runs_of_the_fork_show_both_limits(chapter):
    limits, both = chapter.forked.stationary_laws() @ np.arange(5), 0
    for seed in range(30):
        gaps = abs(chapter.forked.simulate(300, np.full(12, 2), rng=seed).mean(axis=0)[:, None] - limits)
        assert gaps.min(axis=1).max() < 0.4
        both += len(set(gaps.argmin(axis=1))) == 2
    assert both >= 28


def test_an_excursion_has_the_shape_of_the_stationary_law(chapter):
    law = stats.binom(10, 0.5)
    assert chapter.visits_per_excursion == pytest.approx(law.pmf(range(11)) / law.pmf(3), abs=0.08)
    assert chapter.visits_per_excursion[3] == 1


@pytest.mark.parametrize(("p", "share", "within"), [(0.4, 1 / 3, 0.06), (0.5, 0, 0.05), (0.53, 0, 0.01)])
def test_the_share_of_time_at_zero_in_each_type(chapter, p, share, within):
    paths = np.array([chapter.birth_and_death_path(p, 10_000, np.random.default_rng(s)) for s in range(30)])
    assert np.mean(abs((paths == 0).mean(axis=1) - share) < within) > 0.85
    assert (paths[:, 5000:].min() > 0) == (p > 0.5)


def test_correlated_averages(chapter):
    rng = np.random.default_rng(1)
    for n in 200, 1000:
        assert np.mean(abs(chapter.scaled_averages(0.8, n, 2000, rng)) < 1.96) == pytest.approx(
            0.49, abs=0.05
        )
    assert chapter.scaled_averages(0.8, 5, 2000, rng).var() < 9 / 2
    assert chapter.scaled_averages(-0.5, 200, 2000, rng).var() == pytest.approx(1 / 3, rel=0.15)
    assert chapter.urn(10).asymptotic_variance(np.arange(11)) == pytest.approx(9 * 2.5)


def test_only_the_periodic_chains_stall_at_one_half(chapter):
    assert (chapter.at_1000, chapter.at_1001) == pytest.approx((0, 2 * stats.binom.pmf(5, 10, 0.5)))
    for name, chain in chapter.CHAINS.items():
        distance = chain.distance(range(2000), start=0)
        assert np.diff(distance).max() < 1e-12
        assert distance[-1] == pytest.approx(0.5 * (name in ("urn, 20 balls", "torus, 20 sites")), abs=1e-6)


@pytest.mark.parametrize("rule", ["independent", "take turns", "mirror", "same step"])
def test_each_rule_is_a_coupling_and_only_the_mirror_is_exact(chapter, rule):
    walk, t = chapter.lazy(chapter.torus(12, 0.5)), np.arange(61)
    x, y = chapter.coupled_walks(12, rule, 60, 5000, np.random.default_rng(2))
    for sites, start in (x, 0), (y, 6):
        assert stats.chisquare(np.bincount(sites[25] % 12), 5000 * walk.law(25, start)).pvalue > 1e-4
    apart = ((x - y) % 12 != 0).mean(axis=1)
    slack = apart - mc.total_variation(walk.law(t, 0), walk.law(t, 6))
    assert slack.min() > -0.035
    assert (slack.max() < 0.035) == (rule == "mirror")
    assert (apart[-1] == 1) == (rule == "same step")


def test_a_little_laziness_helps_an_odd_torus_and_more_does_not(chapter):
    gaps = [chapter.lazy(chapter.torus(13, 0.5), laziness).spectral_gap for laziness in (0, 0.05, 0.5)]
    assert gaps[0] < gaps[1] > gaps[2]
    assert chapter.torus(12, 0.5).spectral_gap == pytest.approx(0, abs=1e-12)


def test_the_urn_has_a_cut_off_and_the_torus_has_none(chapter):
    s = np.array([0.5, 1, 1.5])
    small, large = chapter.urn_distance(s, 16), chapter.urn_distance(s, 256)
    assert large[0] - large[2] > small[0] - small[2] + 0.2
    assert large == pytest.approx(chapter.urn_limit(s, 256), abs=0.03)
    assert chapter.torus_distance(s / 5, 64) == pytest.approx(chapter.torus_distance(s / 5, 1024), abs=0.005)
    walk, t = chapter.lazy(chapter.urn(16)), np.arange(100)
    assert 1 / walk.spectral_gap == pytest.approx(16)
    assert (walk.distance(t) <= 16 * (15 / 16) ** t).all()


@some_seeds
@given(st.integers(0, 2**31 - 1), st.integers(2, 7))
def test_the_spectral_bounds_and_doeblin_hold_as_stated(seed, size):
    flow = np.random.default_rng(seed).random((size, size)) ** 6 + 1e-3
    flow += flow.T
    chain, t = mc.MarkovChain(flow / flow.sum(axis=1, keepdims=True)), np.arange(1, 30)
    slowest, root, d = 1 - chain.spectral_gap, chain.stationary().min() ** 0.5, chain.distance(t)
    assert (slowest**t / 2 <= d + 1e-12).all()
    assert (d <= slowest**t / (2 * root) + 1e-12).all()
    assert (d <= (1 - (chain.P @ chain.P).min(axis=0).sum()) ** (t // 2) + 1e-12).all()
    relaxation = 1 / chain.spectral_gap
    assert (relaxation - 1) * np.log(2) <= chain.mixing_time() <= np.ceil(relaxation * np.log(2 / root))


@pytest.mark.parametrize(("p", "three_heads", "variance"), [(1 / 2, 14, 6), (1 / 3, 39, 1.5)])
def test_the_examination_problem_on_runs_of_heads(p, three_heads, variance):
    P = p * np.eye(30, k=1)  # Runs are counted up to 29.
    P[:, 0], P[-1, -1] = 1 - p, p
    chain = mc.MarkovChain(P)
    assert not chain.is_reversible
    assert chain.stationary()[:-1] == pytest.approx((1 - p) * p ** np.arange(29))
    assert chain.hitting_times(3)[0] == pytest.approx(three_heads) == (p**-3 - 1) / (1 - p)
    assert chain.distance(4) == pytest.approx(p**4, rel=1e-5)
    assert chain.asymptotic_variance(np.arange(30)) == pytest.approx(variance, rel=1e-5)
    assert p * (1 + p) / (1 - p) ** 3 == pytest.approx(variance)


def test_the_range_of_a_run_touches_zero_only_while_it_comes_back(chapter):
    def lows(p):
        (bars,) = chapter.three_types.figure(p=p).axes[0].patches
        return bars.get_data().baseline

    assert np.mean(lows(0.4) == 0) > 0.9
    assert lows(0.55)[25:].min() > 100
