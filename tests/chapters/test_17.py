import numpy as np
import pytest
from scipy import integrate, stats

import mc_course as mc


@pytest.fixture
def rng():
    with mc.quiet():
        yield np.random.default_rng(1)


def agrees(runs, exact):
    return abs(np.mean(runs) - exact) < 4 * stats.sem(runs)


def test_the_ladder_has_equal_shares_and_splitting_by_hand_is_unbiased(chapter, rng):
    tails = stats.norm.sf(np.append(-np.inf, chapter.ladder))
    assert tails[1:] / tails[:-1] == pytest.approx(0.355, abs=0.001)
    levels = chapter.even_ladder(2, 3)
    assert agrees([chapter.split_once(levels, 8, rng) for _ in range(800)], stats.norm.sf(2))


def test_level_by_level(chapter, rng):
    def runs(m, N, moves):
        return chapter.ratios(m, N, moves, rng)

    def stray(x):
        return np.median(abs(np.log(np.maximum(x, 1e-9))))

    shares = [stage.survived.mean() for _ in range(5) for stage in chapter.traced_run(10, 100, 10, rng)]
    assert np.mean(shares) == pytest.approx(0.35, abs=0.04)
    assert np.mean(runs(2, 100, 10) == 0) > 0.6
    poor, usual, rich = (stray(runs(10, *setting)) for setting in [(100, 1), (100, 10), (500, 20)])
    assert poor > usual > rich
    assert usual < np.log(2)
    assert rich < np.log(1.3)


def test_many_moves_come_close_to_the_ideal_variance(chapter, rng):
    def excess(moves):
        runs = np.concatenate([chapter.ratios(8, 125, moves, rng) for _ in range(4)])
        return np.mean((runs - 1) ** 2) / chapter.ideal_variance(8, 125)

    assert 0.6 < excess(15) < 1.8
    assert excess(1) > 2
    m = np.arange(2, 31)
    assert m[chapter.ideal_variance(m, 1000 / m).argmin()] in (6, 7)


def test_the_gambler_dies_out_with_few_particles_and_ties_all_die(chapter, rng):
    def extinct(u, N):
        return np.mean(
            chapter.gamble(u, 12, levels=[2, 4, 6, 8, 10], particles=N, repeats=200, rng=rng).runs == 0
        )

    assert extinct(0.3, 6) > 0.7
    assert extinct(0.4, 12) < 0.15
    assert len(chapter.shares) == 10
    assert chapter.shares[:-1].max() < 0.6
    assert 0.9**9 / chapter.exact_gamble(1 / 3, 10) == pytest.approx(400, rel=0.02)


def test_extinct_runs_count_and_small_runs_cover_badly(chapter, rng):
    few, more = chapter.small_runs(3, rng), chapter.small_runs(25, rng)
    assert agrees(few, 1)
    assert 3 < few[few > 0].mean() / few.mean() < 4.2
    assert chapter.share_held(few) < 0.82 < 0.87 < chapter.share_held(more)
    assert all(chapter.gamble(1 / 3, 8, particles=3, repeats=10, rng=rng).cautions for _ in range(10))


def test_a_poor_score_measures_the_first_route_only(chapter, rng):
    def runs(gamma, N):
        return chapter.collapse(gamma, particles=N, repeats=20, moves=6, rng=rng).runs / chapter.P_COLLAPSE

    assert 30 < chapter.P2 / chapter.P1 < 33
    assert np.median(runs(8, 300)) == pytest.approx(chapter.P1 / chapter.P_COLLAPSE, rel=0.5)
    assert 0.2 < np.median(runs(1, 100)) < 2
    assert np.ptp(np.log10(np.maximum(runs(1.5, 100), 1e-3))) > 1.3


def test_which_method_wins_at_equal_cost(chapter, rng):
    def errors(a):
        found, p = [chapter.three_methods(a, 150, rng) for _ in range(5)], stats.norm.sf(a)
        split, tilted = (np.mean([f[name].relative_error for f in found]) for name in ("split", "tilted"))
        assert tilted < split / 3
        return np.sqrt((1 - p) / (p * found[0]["plain"].n)), split

    common, rare, rarer = errors(1.5), errors(4), errors(6)
    assert common[0] < common[1]
    assert rare[0] > 2 * rare[1]
    assert rarer[0] > 30
    assert 1.1 < rarer[1] / rare[1] < 4


def test_the_committor_solves_its_equation(chapter):
    def equation(x, y):
        return [y[1], 80 * (x**3 - x) * y[1]]

    solved = integrate.solve_ivp(equation, (-1, 1), [0, 1], t_eval=[-0.95, 0, 1], rtol=1e-10, atol=1e-12).y[0]
    assert [chapter.committor(x, 80) for x in (-0.95, 0, 1)] == pytest.approx(solved / solved[-1], 1e-6, 0)
    warm, cold = chapter.committor(-0.95, 20), chapter.committor(-0.95, 100)
    assert warm / cold > 1e8
    assert 3 < np.log(cold) / np.log(warm) < 4


@pytest.mark.parametrize("bridge_test", [False, True])
def test_the_chains_committor_is_what_plain_simulation_finds(chapter, rng, bridge_test):
    step = (chapter.with_bridge_test if bridge_test else chapter.euler_step)(4, 0.1)
    x, crossed = np.full(200_000, chapter.START), 0
    while len(x):
        x = step(x, rng)
        crossed, x = crossed + np.sum(x >= 1), x[abs(x) < 1]
    assert stats.binomtest(crossed, 200_000, chapter.chain_committor(4, 0.1, bridge_test)).pvalue > 1e-4


def test_the_bias_of_the_step(chapter):
    plain, tested = (
        chapter.CHAINS[test] / chapter.committor(chapter.START, 80) - 1 for test in (False, True)
    )
    assert plain[[0, -1]].round(2).tolist() == [0.13, 0.46]
    assert tested[[2, -1]].round(2).tolist() == [-0.02, -0.03]
    assert plain[:-1] / plain[1:] == pytest.approx(0.73, abs=0.03)
    assert tested[0] / tested[1] == pytest.approx(0.5, abs=0.06)


def test_splitting_finds_the_chains_committor_and_not_the_diffusions(chapter, rng):
    q = chapter.committor(chapter.START, 80)
    plain = chapter.cross(chapter.euler_step(80, 0.1), particles=1000, repeats=80, rng=rng).runs
    assert agrees(plain, chapter.CHAINS[False][-1])
    assert not agrees(plain, q)
    tested = chapter.cross(chapter.with_bridge_test(80, 0.1), particles=1000, repeats=40, rng=rng).runs
    assert agrees(tested, chapter.CHAINS[True][-1])
    assert agrees(chapter.SPLIT[1][1].runs, q)


def test_crossings_are_quick_and_the_levels_lie_on_the_way_up(chapter, rng):
    for _ in range(3):
        stages = chapter.cross(chapter.euler_step(80, 0.1), repeats=2, trace=True, rng=rng).trace
        assert np.mean([stage.level < 0 for stage in stages]) > 0.85
        assert 5 < np.median([0.1 * len(path) for path in stages[-1].particles if path[-1] >= 1]) < 12


def test_five_moves_leave_the_variance_above_the_ideal_as_the_opening_picture_shows(chapter, rng):
    runs = np.concatenate([chapter.ratios(8, 125, 5, rng) for _ in range(20)])
    assert 1.3 < np.mean((runs - 1) ** 2) / chapter.ideal_variance(8, 125) < 3
    m, measured = chapter.variance_against_levels.figure().axes[1].lines[0].get_data()
    assert np.all(measured > chapter.ideal_variance(m, 1000 / m))


def test_the_examination_problem_on_the_gambler(chapter, rng):
    k = np.arange(1, 30)
    p = chapter.exact_gamble(1 / 3, k + 1) / np.append(1, chapter.exact_gamble(1 / 3, k[1:]))
    assert np.sum((1 - p) / p) == pytest.approx(30.6, abs=0.05)
    extinct = 1 - np.prod(1 - (1 - p[:7]) ** 3)
    assert round(extinct, 2) == 0.72
    assert agrees(chapter.small_runs(3, rng) == 0, extinct)
    assert agrees((chapter.small_runs(25, rng) - 1) ** 2, np.prod(1 + (1 - p[:7]) / (25 * p[:7])) - 1)
    steps = [np.eye(j) - np.eye(j, k=1) / 3 - 2 * np.eye(j, k=-1) / 3 for j in k]
    assert sum(np.linalg.inv(a)[-1].sum() for a in steps) == pytest.approx(610, abs=5)
