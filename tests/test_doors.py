"""A user's function, and labelled or masked data, in every public function that takes one."""

import inspect
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import mc_course as mc

NORMAL, WIDE = stats.norm(), stats.norm(0, 2)
WEATHER = [[0.9, 0.1], [0.3, 0.7]]
STARTS = {"one": (0.5, None), "vector": ([0.5, 1, 2], None), "many": (np.arange(8).reshape(4, 2) / 4, 4)}


def log_pi(x):
    return -(x**2).sum(axis=-1) / 2 if np.ndim(x) else -(x**2) / 2


def log_q(x, y):
    return log_pi(y - x / 2)


def shrink(x, rng):
    return x / 2 + rng.normal(size=np.shape(x))


def pull(x):
    return -x


def bump(x):
    return np.exp(-x * x / 2)


def within(x):
    return abs(x) < 1


def own_law(law, method, wrap):
    """A law of the user's own, one of whose methods is wrapped."""
    methods = {name: getattr(law, name) for name in ("rvs", "pdf", "logpdf", "ppf", "cdf", "sf")}
    return SimpleNamespace(**methods | {method: wrap(methods[method])})


def cases(w, n):
    """Calls by "function.argument", where that argument is wrapped by w. Arrays of points have n rows."""
    sde = {"drift": pull, "diffusion": np.cos}
    fields = sde | {"source": np.sin, "potential": bump}
    passage = {"score": pull, "step": shrink, "success": lambda x: x < -2, "failure": lambda x: x > 1}
    fixed = {
        "monte_carlo": ({"f": bump, "law": lambda n, rng: rng.normal(size=n)}, {"n": n}),
        "importance_sampling": ({"f": bump, "target": lambda x: -x * x / 2}, {"proposal": WIDE, "n": n}),
        "antithetic": ({"f": bump}, {"n": 2 * n}),
        "stratified": ({"f": bump}, {"n": n, "strata": 4, "allocation": "optimal"}),
        "quasi_monte_carlo": ({"f": bump}, {"n": 4096, "dim": 1}),
        "exponential_tilting": ({"f": bump}, {"law": NORMAL, "theta": 1, "n": n}),
        "inverse_cdf": ({"quantile": special.ndtri}, {"n": n}),
        "rejection": ({"density": bump}, {"n": n, "proposal": WIDE, "bound": 6}),
        "brownian_motion": ({"normal": mc.polar}, {"n": n, "times": [1, 2]}),
        "splitting": (
            {"score": pull, "move": shrink, "law": mc.polar},
            {"threshold": 2, "particles": 30, "repeats": 2, "moves": 2},
        ),
        "path_splitting": (passage, {"start": 0.0, "levels": [1], "particles": 30, "repeats": 2}),
        "euler_maruyama": (sde, {"n": n, "start": 1, "times": 1, "step": 0.2}),
        "milstein": (sde | {"derivative": np.sin}, {"n": n, "start": 1, "times": 1, "step": 0.2}),
        "first_exit": (sde | {"inside": within}, {"n": n, "start": 0, "step": 0.3}),
        "feynman_kac_parabolic": (
            fields | {"terminal": bump},
            {"start": 0, "horizon": 1, "n": n, "steps": 4},
        ),
        "feynman_kac_elliptic": (
            fields | {"boundary": bump, "inside": within},
            {"start": 0, "n": n, "step": 0.3},
        ),
    }
    rows = [(name, "", *given) for name, given in fixed.items()]
    for kind, (start, chains) in STARTS.items():
        walk = {"start": start, "steps": 20, "chains": chains}
        slope = {"grad_log_density": pull}
        rows += [
            ("metropolis", kind, {"log_density": log_pi, "proposal": shrink, "log_proposal": log_q}, walk),
            ("unadjusted_langevin", kind, slope, walk | {"step_size": 0.3}),
            ("adjusted_langevin", kind, slope | {"log_density": log_pi}, walk | {"step_size": 0.3}),
            ("simulate_chain", kind, {"update": shrink}, {"start": start, "steps": 20}),
        ]
    found = {}
    for name, kind, functions, others in rows:
        for argument, f in functions.items():
            given = functions | others | {argument: w(f), "rng": 1}
            found[f"{name}.{argument} {kind}".strip()] = lambda name=name, given=given: getattr(mc, name)(
                **given
            )

    levels = sde | {"payoff": bump, "derivative": np.sin}
    for argument, f in levels.items():
        given = levels | {argument: w(f), "start": 1, "horizon": 1}
        found[f"coupled_levels.{argument}"] = lambda given=given: mc.coupled_levels(**given)(2, n, rng=1)
    conditionals = [w(lambda x, rng, j=j: rng.normal(x[..., j] / 2)) for j in (1, 0)]
    sampler = w(mc.coupled_levels(pull, pull, 1, 1, 1))
    moments = mc.estimate(np.random.default_rng(1).normal(5, 1, (100, 2)))
    return found | {
        "gibbs.conditionals": lambda: mc.gibbs(conditionals, [1, 2], 20, rng=1),
        "gibbs.conditionals many": lambda: mc.gibbs(conditionals, np.ones((3, 2)), 20, chains=3, rng=1),
        "multilevel.sampler": lambda: mc.multilevel(sampler, 0.1, rng=1),
        "coverage.run": lambda: mc.coverage(w(lambda rng: np.sort(rng.normal(size=2))), 0, 20, rng=1),
        "Ziggurat.density": lambda: mc.Ziggurat(8, w(bump)).sample(n, rng=1),
        "MarkovChain.solve_poisson": lambda: mc.MarkovChain(WEATHER).solve_poisson(w(bump)),
        "Estimate.apply": lambda: moments.apply(w(np.log)),
        "a law's logpdf": lambda: mc.importance_sampling(bump, NORMAL, own_law(WIDE, "logpdf", w), n, rng=1),
        "a law's pdf": lambda: mc.rejection(n, bump, own_law(WIDE, "pdf", w), 6, rng=1),
        "a law's rvs": lambda: mc.monte_carlo(bump, own_law(WIDE, "rvs", w), n, rng=1),
    }


NAMES = list(cases(lambda f: f, 50))


def like(f, wrapper):
    """`wrapper`, with a signature that tells f(x) from f(t, x) as that of f does."""
    wrapper.__signature__ = inspect.signature((lambda x: x) if isinstance(f, np.ufunc) else f)
    return wrapper


def scribbling(f):
    """f, but it then writes over the arrays that it was given."""

    def wrapper(*given, **options):
        result = f(*(x.copy() if isinstance(x, np.ndarray) else x for x in given), **options)
        for x in given:
            if isinstance(x, np.ndarray):
                x += 7
        return result

    return like(f, wrapper)


def recycling(f):
    """f, but it returns the same array whenever the shape allows, as with ``out=``."""
    arrays = {}

    def wrapper(*given, **options):
        result = f(*given, **options)
        if isinstance(result, np.ndarray):
            (out := arrays.setdefault((result.shape, result.dtype), result.copy()))[...] = result
            return out
        return result

    return like(f, wrapper)


def masking(first, calls):
    """Makes f mask its results from a given call on, which may be after the checks of the first."""

    def wrap(f):
        def wrapper(*given, **options):
            calls.append(None)
            result = f(*given, **options)
            if len(calls) <= first:
                return result
            if isinstance(result, tuple):
                return tuple(np.ma.masked_array(part, True) for part in result)
            return np.ma.masked_array(result, True)

        return like(f, wrapper)

    return wrap


def numbers(result):
    for field in ("value", "points", "intervals", "samples"):
        if hasattr(result, field):
            return np.append(getattr(result, field), getattr(result, "std_error", []))
    return result


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("habit", "n"), [(scribbling, 50), (scribbling, 5000), (recycling, 50)])
def test_what_a_function_does_to_its_arrays_changes_nothing(name, habit, n):
    with mc.quiet():
        assert_array_equal(numbers(cases(habit, n)[name]()), numbers(cases(lambda f: f, n)[name]()))


@pytest.mark.parametrize("name", NAMES)
def test_a_masked_result_is_refused_early_or_late(name):
    calls = []
    with mc.quiet():
        cases(masking(np.inf, calls), 50)[name]()
        for first in {0, len(calls) // 2 if len(calls) > 6 and name != "Estimate.apply" else 0}:
            with pytest.raises(ValueError, match="masked entries"):
                cases(masking(first, []), 50)[name]()


def test_every_argument_that_takes_a_function_is_tried():
    tried = {name.split()[0] for name in NAMES}
    expected = set()
    for name in mc.__all__:
        if inspect.isfunction(f := getattr(mc, name)) and ".display" not in f.__module__:
            for argument, parameter in inspect.signature(f).parameters.items():
                if "Callable" in str(parameter.annotation):
                    expected.add(f"{name}.{argument}")
    takes_numbers = {"optimal_tilt.law", "rate_function.law"}  # See the next test.
    assert len(expected) > 40
    assert expected - tried <= takes_numbers


def test_a_cumulant_function_is_infinite_where_it_is_masked():
    assert mc.rate_function(lambda t: -np.ma.log(1 - t), 30) == pytest.approx(29 - np.log(30))


def test_the_functions_that_gave_wrong_answers():
    def centred(x):
        x -= 3
        return -x @ x / 2

    def flipped(x):
        x *= -1
        return x

    assert mc.metropolis(centred, [0.0], 5000, scale=2, rng=1).samples.mean() == pytest.approx(3, abs=0.2)
    assert mc.euler_maruyama(5, flipped, 0, 1, 1, step=0.01) == pytest.approx(0.99**100)
    with pytest.raises(ValueError, match="masked entries"):
        mc.metropolis(lambda x: np.ma.log(x) - x, 1, 20_000, rng=1)


X = np.linspace(0.1, 0.9, 8)
CHAIN = mc.MarkovChain(WEATHER)
DATA = [
    (mc.estimate, X),
    (mc.mcmc_estimate, X),
    (mc.mcmc_quantile, X, [0.5]),
    (mc.quantile_estimate, X, [0.5]),
    (mc.autocorrelation, X),
    (mc.effective_sample_size, X),
    (mc.split_rhat, X),
    (mc.star_discrepancy, X.reshape(4, 2)),
    (mc.control_variate, X, X**2, [0.3]),
    (mc.discrete_quantile, X, [1, 2], [0.5, 0.5]),
    (mc.covariance_factor, np.eye(2)),
    (mc.total_variation, [0.5, 0.5], [0.5, 0.5]),
    (mc.MarkovChain, WEATHER),
    (CHAIN.law, [1, 2], [0.5, 0.5]),
    (CHAIN.hitting_times, [True, False]),
    (CHAIN.hitting_probabilities, [1]),
    (CHAIN.asymptotic_variance, [1, 2]),
    (mc.brownian_from_normals, [X], X),
    (mc.brownian_maximum, [X], X),
    (mc.refine_brownian, [X], X),
    (lambda *given: mc.discrete(3, *given), [1, 2], [0.5, 0.5]),
    (lambda *given: mc.gaussian_vector(3, *given), [1, 2], np.eye(2)),
    (lambda corr: mc.gaussian_copula(3, corr), np.eye(2)),
    (lambda times: mc.brownian_motion(3, times), X),
    (lambda times: mc.scaled_walk(3, times, 9), X),
    (lambda x, t, w: mc.euler_maruyama(1, 0, 1, x, t, brownian=w), [1], [0, 1], [[0, 1]]),
    (lambda x, scale: mc.metropolis(log_pi, x, 3, scale=scale), [1, 2], np.eye(2)),
    (lambda x: mc.simulate_chain(shrink, x, 3), [1, 2]),
    (lambda x: mc.ising(2, 1, 1, start=x), np.ones((2, 2))),
    (lambda shares: mc.stratified(bump, 100, 2, allocation=shares), [0.5, 0.5]),
    (lambda x: mc.rate_function(NORMAL, x), X),
    (lambda x: mc.cumulant_function(NORMAL, x), X),
    (lambda x: mc.Estimate(1.0, 0.1, 9) * x, X),
]


@pytest.mark.parametrize("case", DATA)
def test_a_masked_entry_is_refused_in_every_array(case):
    call, *arrays = case
    with mc.quiet():
        call(*map(np.ma.masked_array, arrays))
    for i, array in enumerate(arrays):
        hidden = np.ma.masked_array(array, np.arange(np.size(array)) == np.size(array) - 1)
        in_rows = [*hidden.data[:-1], hidden[-1]] if hidden.ndim == 2 else hidden
        for given in (hidden, in_rows):
            with pytest.raises(ValueError, match="masked entries"):
                call(*arrays[:i], given, *arrays[i + 1 :])


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


def test_counts_of_two_dice_against_their_law(pd, rng):
    counts = pd.Series(rng.integers(1, 7, (20_000, 2)).sum(axis=1)).value_counts(normalize=True)
    exact = np.convolve([1 / 6] * 6, [1 / 6] * 6)
    for law in (exact, pd.Series(exact, range(2, 13))):
        for pair in [(counts, law), (law, counts)]:
            with pytest.raises(ValueError, match="in the same order"):
                mc.total_variation(*pair)
        assert mc.total_variation(counts.sort_index(), law) < 0.02


@pytest.mark.parametrize("other", [[1, 2], [5, 6], [1, 0], [0.5, 1.5]])
def test_numbers_are_labels(other, pd, rng):
    law, elsewhere = pd.Series([0.5, 0.5], [0, 1]), pd.Series([0.5, 0.5], other)
    frame, cov = (
        pd.DataFrame(rng.normal(size=(50, 2)), columns=[0, 1]),
        pd.DataFrame(np.eye(2), [0, 1], [0, 1]),
    )
    chain = mc.MarkovChain(pd.DataFrame(WEATHER, [0, 1], [0, 1]))
    moved = pd.DataFrame(rng.normal(size=(50, 2)), columns=other)
    for call in [
        lambda: mc.total_variation(law, elsewhere),
        lambda: mc.MarkovChain(pd.DataFrame(WEATHER, [0, 1], other)),
        lambda: mc.covariance_factor(pd.DataFrame(np.eye(2), [0, 1], other)),
        lambda: mc.gaussian_vector(3, elsewhere, cov),
        lambda: mc.total_variation(law.reset_index(drop=True), elsewhere),
        lambda: chain.law(1, elsewhere),
        lambda: chain.solve_poisson(elsewhere),
        lambda: mc.metropolis(log_pi, elsewhere, 3, scale=cov),
        lambda: mc.control_variate(frame[0] ** 2, frame, elsewhere),
        lambda: mc.control_variate(frame[0] ** 2, frame, mc.estimate(moved)),
        lambda: mc.control_variate(frame[0] ** 2, frame, 1 * mc.mcmc_estimate(moved)),
        lambda: mc.estimate(frame).merge(mc.estimate(moved)),
        lambda: np.subtract(*mc.independent(mc.estimate(frame), mc.estimate(moved))),
        lambda: elsewhere * mc.estimate(frame),
        lambda: np.dot(elsewhere, mc.estimate(frame)),
        lambda: np.average(mc.estimate(frame), weights=elsewhere),
        lambda: mc.coverage(lambda rng: mc.estimate(frame), elsewhere, 1),
    ]:
        with mc.quiet(), pytest.raises(ValueError, match="in the same order"):
            call()


@pytest.mark.parametrize("index", [[1, 2], [2020, 2021], [0.5, 1.5]])
def test_labels_that_do_no_harm_give_what_plain_arrays_give(index, pd, rng):
    u = rng.random((50, 2))
    for call in [
        lambda S, D: mc.MarkovChain(D(WEATHER, columns=index)).stationary(),
        lambda S, D: mc.MarkovChain(D(WEATHER, index, index)).solve_poisson(S([1, 5])),
        lambda S, D: CHAIN.law(1, S([0.2, 0.8], index)),
        lambda S, D: mc.gaussian_vector(3, S([0, 9]), D(np.eye(2), index, index), rng=1),
        lambda S, D: mc.discrete(9, [30, 10], S([0.2, 0.8], index), rng=1),
        lambda S, D: mc.discrete(9, [30, 10], S([0.2, 0.8], index[::-1]), rng=1),
        lambda S, D: mc.discrete(9, S([30, 10]), S([0.2, 0.8], [30, 10]), rng=1),
        lambda S, D: mc.control_variate(S(u[:, 0] ** 2, range(50, 100)), D(u), S([0.5, 0.5], index)).value,
        lambda S, D: (mc.estimate(D(u, columns=index)) * S([1, 2])).value,
        lambda S, D: mc.total_variation(S([0.2, 0.8], index[::-1]), [0.5, 0.5]),
        lambda S, D: (lambda e: e[1:] - e[:-1])(mc.estimate(D(u, columns=index))).std_error,
    ]:
        with mc.quiet():
            assert_allclose(call(pd.Series, pd.DataFrame), call(unlabelled, unlabelled))


def unlabelled(values, index=None, columns=None):
    return np.array(values)


def test_counts_as_pandas_leaves_them_are_refused(pd):
    counts = pd.Series([2, 2, 1]).value_counts(normalize=True)
    for call in [
        lambda: mc.MarkovChain(pd.crosstab(pd.Series([0, 1, 2]), pd.Series([1, 2, 3]), normalize="index")),
        lambda: CHAIN.law(1, counts),
        lambda: mc.MarkovChain(pd.DataFrame(WEATHER)).law(1, counts),
        lambda: mc.discrete(3, [1, 2], counts),
        lambda: mc.discrete(3, [2, 1], counts.sort_index()),
        lambda: mc.gaussian_vector(3, pd.Series([0, 9], [1, 0]), pd.DataFrame(np.eye(2))),
    ]:
        with pytest.raises(ValueError, match="in the same order"):
            call()


@pytest.mark.parametrize("index", [[1, 0, 2], [7, 20, 3]])
def test_the_rows_of_a_sorted_table_are_taken_in_order_with_a_warning(index, pd):
    shares = [0.5, 0.3, 0.2]
    for call in [
        lambda p: mc.discrete(99, [10, 20, 30], p, rng=1),
        lambda p: mc.stratified(np.exp, 300, 3, allocation=p, rng=1).counts,
    ]:
        with pytest.warns(mc.TrustWarning, match="taken in that order"):
            found = call(pd.Series(shares, index))
        assert_allclose(found, call(shares))


def test_states_numbered_from_one(pd):
    chain = mc.MarkovChain(pd.DataFrame(WEATHER, [1, 2], [1, 2]))
    assert_allclose(chain.stationary(), [0.75, 0.25])
    for call in (chain.hitting_times, chain.return_time, lambda x: chain.simulate(5, x)):
        with pytest.warns(mc.TrustWarning, match="state 0 is the one labelled 1"):
            call(1)


def test_an_estimate_keeps_the_names_of_its_columns(pd, rng):
    frame = pd.DataFrame(rng.normal([1, 2], size=(500, 2)), columns=["a", "b"])
    e, weights = mc.estimate(frame), pd.Series({"a": 3, "b": -1})
    for found in (np.sum(weights * e), np.dot(weights, e), e @ weights, 3 * e["a"] - (1 * e)["b"]):
        assert (found.value, found.std_error) == pytest.approx(
            ((frame @ weights).mean(), (frame @ weights).sem())
        )
    with pytest.raises(ValueError, match="in the same order"):
        e[::-1] * weights
    assert (weights * e[0])["a"].value == 3 * e.value[0]
