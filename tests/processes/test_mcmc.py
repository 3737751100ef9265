import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mc_course as mc
from tests.processes.chain_models import averages_to, follows


def normal(x):
    return -(x**2) / 2


def normal_vector(x):
    return -(x**2).sum(axis=-1) / 2


def gamma3(x):
    return np.where(x > 0, 2 * np.log(x) - x, -np.inf)


MULTIPLICATIVE = {
    "proposal": lambda x, rng: rng.lognormal(np.log(x)),
    "log_proposal": lambda x, y: -np.log(y) - np.log(y / x) ** 2 / 2,
}
PROPOSALS = [{"scale": 3}, MULTIPLICATIVE, {"proposal": stats.expon(0, 4)}]


@pytest.mark.parametrize("s", [0.3, 2.4, 10])
def test_acceptance_rate_on_a_normal_target(s, rng):
    run = mc.metropolis(normal, rng.normal(size=2000), 100, scale=s, chains=2000, rng=rng)
    assert run.acceptance_rate == pytest.approx(2 / math.pi * math.atan(2 / s), abs=0.006)


@pytest.mark.parametrize("options", PROPOSALS)
def test_many_chains_reach_the_target(options, rng):
    assert follows(mc.metropolis(gamma3, 1, 100, chains=4000, rng=rng, **options).samples[-1], stats.gamma(3))


@pytest.mark.parametrize("options", PROPOSALS)
def test_one_chain_averages_to_the_target(options, rng):
    x = mc.metropolis(gamma3, 1, 12_000, rng=rng, **options).samples
    assert averages_to(x, 3)
    assert averages_to(x < 1.5, stats.gamma.cdf(1.5, 3))


def test_without_the_hastings_ratio_the_law_is_another(rng):
    x = mc.metropolis(gamma3, 1, 100, proposal=MULTIPLICATIVE["proposal"], chains=4000, rng=rng).samples
    assert follows(x[-1], stats.gamma(2))


@pytest.mark.parametrize("options", [{"scale": [1, 2]}, {"proposal": stats.multivariate_t([0, 0], 4, df=3)}])
def test_correlated_target_in_the_plane(options, rng):
    cov = np.array([[1, 1.2], [1.2, 4]])
    target = stats.multivariate_normal([0, 0], cov)
    x = mc.metropolis(target.logpdf, np.ones((2000, 2)), 150, chains=2000, rng=rng, **options).samples[-1]
    assert follows((x @ np.linalg.inv(cov) * x).sum(axis=1), stats.chi2(2))


def test_integer_states_stay_integers(rng):
    log_pi = stats.binom.logpmf(range(5), 4, 0.3)
    run = mc.metropolis(
        lambda x: log_pi[x], 0, 10_000, proposal=lambda x, rng: (x + rng.integers(1, 5)) % 5, rng=rng
    )
    assert run.samples.dtype == np.int64
    assert averages_to(run.samples, 1.2)


@given(st.sampled_from([None, 1, 2, 3]), st.sampled_from([(), (1,), (2,)]), st.integers(0, 20), st.booleans())
def test_the_trace_explains_every_step(chains, state, steps, own):
    each = () if chains is None else (chains,)
    start, f = np.ones(each + state), normal_vector if state else normal
    run = mc.metropolis(
        f, start, steps, chains=chains, proposal=(lambda x, rng: rng.normal(x)) if own else None, rng=0
    )
    assert (run.samples.shape, run.accepted.shape) == ((steps + 1, *each, *state), (steps, *each))
    assert_array_equal(run.samples[0], start)
    assert_array_equal(run.samples[1:], np.where(run.accepted.T, run.proposals.T, run.samples[:-1].T).T)
    ratio = np.exp(f(run.proposals) - f(run.samples[:-1]))
    assert_allclose(run.acceptance_probabilities, np.minimum(1, ratio))


@pytest.mark.parametrize("options", PROPOSALS)
def test_constants_do_not_matter_and_a_longer_run_extends_a_shorter_one(options):
    short = mc.metropolis(gamma3, 1, 50, rng=3, **options).samples
    for constant in (-800, 1000):
        long = mc.metropolis(lambda x, c=constant: gamma3(x) + c, np.float32(1), 1e2, rng=3, **options)
        assert_array_equal(long.samples[:51], short)


def test_a_proposal_made_in_place_can_still_be_rejected():
    def in_place(x, rng):
        x += rng.normal(size=2)
        return x

    start = np.zeros(2)
    run = mc.metropolis(normal_vector, start, 50, proposal=in_place, rng=0)
    same = mc.metropolis(normal_vector, start, 50, proposal=lambda x, rng: rng.normal(x), rng=0)
    assert_allclose(run.samples, same.samples)
    assert not start.any()


def test_a_density_written_for_one_number_works():
    def exponential(x):
        return -math.fabs(x) if x > 0 else -math.inf

    assert mc.metropolis(exponential, 1, 200, rng=0).samples.min() > 0
    with pytest.warns(mc.SpeedWarning) as warnings:
        assert mc.metropolis(exponential, 1, 50, chains=3, rng=0).samples.min() > 0
    assert len(warnings) == 1


def test_one_chain_in_two_modes_is_caught_only_by_several(rng):
    def two_modes(x):
        return np.logaddexp(normal(x - 10), normal(x + 10))

    x = mc.metropolis(two_modes, [-10, 10], 5000, chains=2, rng=rng).samples
    assert mc.split_rhat(x[:, 0]) < 1.05 < 5 < mc.split_rhat(x, chains=2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": -1}, r"start must be a point of positive density.*\(-1.0\) = -inf"),
        ({"start": [1, -2], "chains": 2}, r"positive density.*\(-2.0\)"),
        ({"start": np.nan}, "start must hold finite"),
        ({"start": np.ones((4, 2))}, "add chains=4"),
        ({"start": [1, 2, 3], "chains": 2}, r"shape \(2,\) or \(2, d\)"),
        ({"start": [1, 2, 3]}, r"one number.*shape \(3,\)"),
        ({"start": []}, "at least one"),
        ({"log_density": lambda x: np.log(x) - x}, r"log_density\(-.*\) = nan"),
        ({"log_density": lambda x: np.log(x) - x, "chains": 3}, r"log_density\(-.*\) = nan"),
        ({"log_density": lambda x: math.log(x) - x}, r"log_density\(-.*\) failed"),
        ({"log_density": lambda x: np.inf}, "= inf"),
        ({"log_density": lambda x: x[:, 0], "start": [1, 1]}, r"x\[..., 0\]"),
        ({"log_density": lambda x: x[0], "start": np.ones((2, 2)), "chains": 2}, "Points are rows"),
        ({"log_density": stats.norm()}, "must be a function"),
        ({"steps": 2.5}, "steps = 2.5"),
        ({"steps": 10**12}, "limit"),
        ({"scale": 0}, "scale = 0"),
        ({"scale": [1, 2]}, "each coordinate"),
        ({"scale": 2, "proposal": stats.expon()}, "left out"),
        ({"log_proposal": lambda x, y: 0}, "left out"),
        ({"proposal": "normal"}, "proposal = 'normal'"),
        ({"proposal": stats.uniform(2, 1)}, "proposal has positive density"),
        ({"proposal": stats.multivariate_normal([0, 0])}, "like start"),
        ({"proposal": lambda x, rng: np.nan}, "proposal must return finite"),
        ({"proposal": lambda x, rng: 1.0, "chains": 2}, r"shape \(2,\)"),
        ({**MULTIPLICATIVE, "log_proposal": lambda x, y: -np.inf}, "log_proposal must be finite"),
    ],
)
def test_bad_arguments_are_refused(changes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mc.metropolis(**{"log_density": gamma3, "start": 1, "steps": 1000, "rng": 0} | changes)


def test_a_density_is_not_taken_for_its_logarithm():
    with pytest.raises(TypeError, match="pass logpdf"):
        mc.metropolis(stats.norm().pdf, 0, 10)


@pytest.mark.parametrize("chains", [None, 2])
def test_a_matrix_as_scale_is_the_covariance_of_the_steps(chains, rng):
    cov, start = np.array([[4, -5.4], [-5.4, 9]]), np.zeros((2, 2) if chains else 2)
    run = mc.metropolis(lambda x: -(x**2).sum(axis=-1) / 2, start, 20_000, scale=cov, chains=chains, rng=rng)
    assert np.cov((run.proposals - run.samples[:-1]).reshape(-1, 2).T) == pytest.approx(cov, rel=0.05)


@pytest.mark.parametrize(
    ("scale", "message"),
    [
        ([[1, 1], [1, 1]], "positive definite"),
        ([[1, 0], [0, 0]], "positive definite"),
        ([[1, 2], [2, 1]], "semi-definite"),
        ([[1, 0], [0.5, 1]], "symmetric"),
        (np.eye(3), "covariance"),
    ],
)
def test_a_matrix_that_is_no_covariance_is_refused(scale, message):
    with pytest.raises(ValueError, match=f"scale must be .*{message}"):
        mc.metropolis(lambda x: -x @ x, [0, 0], 10, scale=scale)
