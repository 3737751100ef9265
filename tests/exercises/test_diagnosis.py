"""A failed verdict shows where to look: the plainest fault, where there is none, and a case to run again."""

import math
import re

import numpy as np
import pytest
from scipy import special, stats

import mc_course as mc
from mc_course.checker.trial import Trial
from mc_course.checker.values import Plain
from mc_course.exercises import define, registry
from tests.exercises.test_catalogue import listed
from tests.exercises.test_define import HINTS, mean_and_error


def said(answer, name="trial", seed=1):
    verdict = mc.check(name, answer, rng=seed)
    assert verdict.status == "failed", verdict
    return verdict.message


def figure_after(words, message):
    return float(re.search(rf"{words} (-?[\d.]*\d)", message)[1])


def run_the_line(message, answer):
    name, call = re.search(r"yourself.*\n    (\w+)(.*)", message).groups()
    return eval(name + call, {"np": np, "mc": mc, name: answer})


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    ("law", "wrong", "words"),
    [
        (
            stats.norm(2),
            stats.norm(2.3).rvs,
            r"too large: the mean is 2\.[23]\d* instead.* spread looks right",
        ),
        (stats.norm(2), stats.norm(2, 0.7).rvs, r"too concentrated: .* is 0\.[67]\d* .* mean looks right"),
        (stats.norm(), stats.laplace(0, 0.5**0.5).rvs, r"5\d\.?\d?% of your values are between -0\.5"),
        (stats.cauchy(), stats.cauchy(1).rvs, "too large: the median is"),
        (stats.cauchy(), stats.cauchy(0, 2).rvs, "too spread out: the distance between the quartiles"),
        (stats.randint(0, 4), stats.rv_discrete(values=([0, 1, 3], [0.25, 0.25, 0.5])).rvs, "value 2 never"),
        (stats.uniform(), stats.rv_histogram(([1, 0, 1], [0, 0.4, 0.6, 1]), density=True).rvs, "0.4 and 0.6"),
        (stats.expon(), lambda **k: stats.expon.rvs(**k).clip(0, 2), r"The value 2 has frequency 0\.1"),
        (stats.norm(0, 3), lambda **k: stats.norm.rvs(0, 3, **k).astype(int), "values are whole numbers"),
    ],
)
def test_the_plainest_fault_comes_first(law, wrong, words, exact):
    define.sampler("trial", law=law if exact else None, size=20_000, hints=HINTS)(
        lambda n, rng: law.rvs(size=n, random_state=rng)
    )
    assert re.search(words, said(lambda n, rng: wrong(size=n, random_state=rng)))


def test_a_sampler_is_told_where_it_is_right_and_the_factor_in_its_arguments():
    @define.sampler(
        "trial", cases=[{"v": 4.0}, {"v": 0.3}], law=lambda v: stats.norm(0, v**0.5), size=9000, hints=HINTS
    )
    def normal(n, v, rng):
        return rng.normal(0, v**0.5, n)

    message = said(lambda n, v, rng: rng.normal(0, v, n))
    assert "It looks right when v = 1, and wrong when v = 4." in message
    assert "multiplied by √v." in message
    message = said(lambda n, v, rng: 2 * normal(n, v, rng))
    assert "looks right when" not in message
    assert figure_after("the right one multiplied by", message) == pytest.approx(2, rel=0.03)
    assert "It looks right when v = 0.3." in said(lambda n, v, rng: normal(n, v, rng) + (v > 0.5))


def test_right_for_one_step_and_wrong_after_two():
    @define.sampler("trial", cases=[{"steps": 6}], size=4000, hints=HINTS)
    def walk(n, steps, rng):
        return rng.normal(size=(n, steps)).sum(axis=1)

    message = said(lambda n, steps, rng: steps * rng.normal(size=n))
    assert "It looks right when steps = 1, and wrong when steps = 2." in message


def test_a_case_too_weak_to_show_the_fault_is_not_called_right():
    @define.estimator("trial", cases=[{"noise": 0.01}, {"noise": 30.0}], exact=1, hints=HINTS)
    def noisy(noise, rng):
        return rng.normal(1, noise)

    assert "looks right" not in said(lambda noise, rng: noisy(noise, rng) + 0.1)


def test_a_vector_is_told_its_sound_coordinates_and_its_correlation():
    @define.sampler("trial", columns=["X", "Y"], size=5000, hints=HINTS)
    def pair(n, rng, rho=0.6):
        return rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], n)

    assert "No fault shows in X." in said(lambda n, rng: pair(n, rng) * [1, 2])
    message = said(lambda n, rng: pair(n, rng, -0.3))
    assert figure_after("correlation of X with Y is", message) == pytest.approx(-0.3, abs=0.06)
    assert "one at a time, the values within a draw look right" in message
    message = said(lambda n, rng: ((x := pair(n + 1, rng))[1:] + x[:-1]) / 2**0.5)
    assert figure_after("Their correlation is", message) == pytest.approx(0.5, abs=0.06)


def test_no_cause_is_named_that_was_not_seen():
    def unscaled(n, draws, degrees, rng):
        theta = draws[rng.integers(len(draws), size=n)]
        return rng.binomial(6, special.expit(theta[:, :1] + theta[:, 1:] * degrees))

    def centred(n, m, t, rng):
        x = registry.find("walk_at_date").solution(n, m, t, rng)
        return x - x.mean()

    for name, answer in ("next_flights", unscaled), ("walk_at_date", centred):
        assert not re.search("random numbers|copy|resample", said(answer, name))
    assert "each of the 8,001 is [0, 0, 0]" in said(unscaled, "next_flights")
    assert "changes only between calls" in said(lambda n, rate, rng: np.full(n, rng.random()), "exponential")


def test_an_error_bar_is_measured_against_the_answers_own_errors():
    def two_a_stratum(f, k, scale, n, rng):
        u = (np.arange(n // 2)[:, None] + rng.random((n // 2, 2))) / (n // 2)
        power = f(scale * (-np.log(1 - u)) ** (1 / k))
        return power.mean(), np.sqrt(power.var(axis=1).mean() / n)

    message = said(two_a_stratum, "mean_power")
    assert figure_after("which is", message) == pytest.approx(0.5**0.5, abs=0.08)
    assert "No bias shows" in message


def test_an_estimator_is_told_a_squared_bar_and_a_factor_in_its_arguments():
    cases = [{"n": 100, "T": 0.5}, {"n": 900, "T": 3.0}]

    @define.estimator("trial", cases=cases, exact=lambda T: T / 2, returns="value, std_error", hints=HINTS)
    def half(n, T, rng):
        return mean_and_error(T * rng.random(n))

    assert "about the square" in said(lambda n, T, rng: np.power(half(n, T, rng), [1, 2]))
    assert "multiplied by √n." in said(lambda n, T, rng: np.multiply(half(n, T, rng), [1, n**0.5]))
    assert "estimate is about the right one divided by T." in said(lambda n, T, rng: half(n, 1.0, rng))
    assert "is negative" in said(lambda n, T, rng: np.multiply(half(n, T, rng), [1, -1]))


@pytest.mark.parametrize("seed", range(3))
def test_an_error_bar_that_is_not_discounted_fails(seed):
    def answer(n, strike, sigma1, sigma2, rho, r, T, rng):
        value, error = registry.find("outperformance").solution(n, strike, sigma1, sigma2, rho, r, T, rng)
        return value, error * math.exp(r * T)

    assert "too wide" in said(answer, "outperformance", seed)


def test_a_chain_is_told_from_which_states_it_goes_wrong():
    def clipped(x, log_density, scale, rng):
        y = abs(x + scale * rng.standard_normal()) if x < 0.3 else x + scale * rng.standard_normal()
        return y if y > 0 and math.log(1 - rng.random()) < log_density(y) - log_density(x) else x

    message = said(clipped, "positive_walk_step")
    assert re.search(r"starts at or below 0\.2\d*, your chain stays put.* No difference shows when", message)
    assert "Likely slip" not in message


def test_the_ends_of_a_range_and_a_ban_are_tested():
    def by_cholesky(n, loans, q, rho, rng):
        scores = rng.standard_normal((n, loans)) @ np.linalg.cholesky(rho + (1 - rho) * np.eye(loans)).T
        return (scores < special.ndtri(q)).sum(axis=1)

    def looks_outside(x, log_density, scale, rng):
        y = x + scale * rng.standard_normal()
        return y if math.log(1 - rng.random()) < log_density(y) - log_density(x) and y > 0 else x

    assert re.search("rho = 1, .*LinAlgError.*does not happen when", said(by_cholesky, "loan_defaults"), re.S)
    assert "may be called only on (0, ∞)" in said(looks_outside, "positive_walk_step")


def test_either_divisor_of_a_variance_will_do_where_none_is_stated():
    def answer(sums, lengths):
        value = sums.sum() / lengths.sum()
        return value, np.std(sums - value * lengths) / lengths.mean() / len(sums) ** 0.5

    assert mc.check("mean_by_excursions", answer, rng=1)


def test_a_slip_is_named_for_its_very_results_though_another_has_their_law():
    slips = {"one.": lambda n, rng: 2 * rng.random(n), "two.": lambda n, rng: 2 - 2 * rng.random(n)}
    define.sampler("trial", law=stats.uniform(), size=2000, slips=slips, hints=HINTS)(
        lambda n, rng: rng.random(n)
    )
    assert "Likely slip: two." in said(lambda n, rng: 2 * (1 - rng.random(n)))
    assert "Likely slip" not in said(lambda n, rng: 2 * rng.random(n + 1)[1:])


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda x, h: np.outer(x, x + h).T, "Yours is the transpose"),
        (lambda x, h: np.outer(x, x + h)[1:], "without its first entry"),
        (lambda x, h: np.outer(x, x + h).ravel(), "not the shape"),
        (lambda x, h: np.outer(x, x + h) + np.eye(len(x)), "Only the diagonal is wrong"),
        (lambda x, h: np.outer(x, x + h) / h**0.5, "the right one divided by √h"),
        (lambda x, h: np.outer(x, x + h) * (1 - 1 / len(x)), "multiplied by (len(x) − 1)/len(x)"),
        (lambda x, h: np.outer(x, x + h).astype(int), "the integer part of the right one"),
        (lambda x, h: np.outer(x, x + h * h), "It is right when h = 1, and wrong when h = 0.5."),
    ],
)
def test_a_result_is_recognised_in_disguise(answer, words):
    cases = [{"x": np.array([1.1, 2.3, 4.7]), "h": 0.5}, {"x": np.array([3.1, 2.3, 1.2, 7.9]), "h": 3.0}]
    define.function("trial", cases=cases, hints=HINTS)(lambda x, h: np.outer(x, x + h))
    assert words in said(answer)


def test_a_law_that_does_not_add_up_is_told_so():
    assert "add up to 0.5," in said(lambda mu, P, t: mu @ np.linalg.matrix_power(P, t) / 2, "law_at_time")


def in_turn(arrivals, services, patience, agents):
    free, held = np.zeros(agents), []
    for k, arrival in enumerate(arrivals):
        wait = max(free[k % agents] - arrival, 0)
        held.append(min(wait, patience[k]))
        if wait < patience[k]:
            free[k % agents] = arrival + wait + services[k]
    return held


@pytest.mark.parametrize("seed", range(4))
def test_a_failing_case_is_shrunk_until_it_can_be_followed_by_hand(seed):
    verdict, solution = mc.check("time_on_hold", in_turn, rng=seed), registry.find("time_on_hold").solution
    case = verdict.case
    assert len(case["arrivals"]) <= 6
    assert (np.diff(case["arrivals"]) > 0).all()
    assert np.array_equal(case["services"], case["services"].round(5))
    assert not np.allclose(in_turn(**case), solution(**case))
    assert run_the_line(verdict.message, in_turn) == in_turn(**case)
    assert "Your result, then the right one:" in verdict.message


def test_shrinking_keeps_what_the_cases_share_and_makes_no_tie():
    def cases(rng):
        return [{"x": 1 + rng.random(n).cumsum(), "k": k} for n, k in [(40, 4), (60, 5)]]

    define.function("trial", cases=cases, hints=HINTS)(lambda x, k: x.sum() / k)
    case = mc.check("trial", lambda x, k: x.sum() / k + (k == 5), rng=1).case
    assert (len(case["x"]), case["k"]) in [(5, 5), (10, 5)]
    define.function("trial", cases=cases, shrink=False, hints=HINTS)(lambda x, k: x.sum() / k)
    assert len(mc.check("trial", lambda x, k: 0, rng=1).case["x"]) == 40

    above = define.function("trial", cases=[{"x": np.array([0.20123456789, 0.8123456789])}], hints=HINTS)
    above(lambda x: int((x > 0.2).sum()))
    assert mc.check("trial", lambda x: 7, rng=1).case["x"][0] != 0.2


def test_right_answers_agree_with_the_solution_on_every_shrunk_case():
    tried = 0
    for name in registry.catalogue():
        if isinstance(exercise := registry.find(name), Plain) and exercise.takes_arguments():
            case = mc.check(name, lambda *arguments: -12.345, rng=1).case
            options = {"rtol": exercise.rtol, "atol": exercise.atol, "also": exercise.also, "hints": HINTS}
            small = type(exercise)(name="trial", solution=exercise.solution, cases=[case], **options)
            for answer in listed(name, "RIGHT"):
                small.run(small.wrap(answer), trial := Trial(np.random.default_rng(0)))
                assert not trial.failed(), (name, trial.findings[0].message)
                tried += 1
    assert tried > 30


def test_a_rare_error_is_run_again_on_its_own_random_numbers():
    def rarely(x, log_density, scale, rng):
        return (
            math.nan
            if rng.random() < 0.001
            else registry.find("positive_walk_step").solution(x, log_density, scale, rng)
        )

    def often(n, rate, rng):
        return rng.exponential(1 / rate, n) if rng.random() < 0.7 else [][0]

    verdict = mc.check("positive_walk_step", rarely, rng=1)
    assert math.isnan(rarely(**verdict.case))
    for _ in range(2):
        assert math.isnan(run_the_line(verdict.message, rarely))
    assert re.search(r"rng=np.random.default_rng\(\d+\)", message := said(often, "exponential"))
    with pytest.raises(IndexError):
        run_the_line(message, often)


def test_the_line_spells_out_a_function_and_suits_the_students_signature():
    def theirs(point, potential, b):
        return potential(point)

    message = said(theirs, "right_well_first")
    assert "theirs(0.3, lambda x: x / 2, 3.0)" in message
    assert run_the_line(message, theirs) == 0.15
    assert said(lambda n, rate: [1] * n, "exponential").endswith("f(n=1000, rate=0.5)")


def test_the_last_case_is_a_fresh_copy_and_is_refused_before_a_failure():
    define.function("never_failed", cases=[{"x": np.ones(2)}], hints=HINTS)(lambda x: x)
    with pytest.raises(ValueError, match="no answer to never_failed has failed"):
        mc.last_case("never_failed")
    assert mc.check("never_failed", lambda x: x).case is None
    mc.check("never_failed", lambda x: 2 * x).case["x"][:] = 0
    mc.last_case("never_failed")["x"][:] = 0
    assert mc.last_case("never_failed")["x"].tolist() == [1, 1]


def test_a_fault_too_faint_to_compare_is_not_said_to_vanish():
    def judge(answer, trial):
        trial.case = cases[0]
        trial.test(1e-9, "something faint.")

    cases = [{"a": 2.0}, {"a": 3.0}]
    right = define.sampler("trial", cases=cases, size=500, judge=judge, hints=HINTS)(
        lambda n, a, rng: a * rng.random(n)
    )
    assert "looks right" not in said(right)


def test_a_case_too_plain_to_tell_anything_is_not_called_right():
    define.function("trial", cases=[{"x": 2.5, "h": 0.3}], hints=HINTS)(lambda x, h: x + h * x)
    assert "h = 0," not in said(lambda x, h: x - h * x)


def test_shrinking_leaves_a_loose_tolerance_and_a_matrix_alone():
    x = np.random.default_rng(0).random(20)
    define.function("trial", cases=[{"x": x}, {"x": x[1:]}], rtol=0.05, hints=HINTS)(lambda x: x.mean())
    assert len(mc.check("trial", lambda x: 7).case["x"]) == 19
    define.function("trial", cases=[{"K": (K := x[:16].reshape(4, 4))}], hints=HINTS)(lambda K: K.sum())
    assert np.array_equal(mc.check("trial", lambda K: 7).case["K"], K)


def test_a_slip_must_have_the_answers_law_and_fail_the_test_reported():
    def shifted(small, large):
        return lambda n, a, rng: rng.normal((small, large)[a], size=n + 1)[1:]

    slips = {"a shift.": lambda n, a, rng: rng.normal(a, size=n)}
    options = {"law": stats.norm(), "slips": slips, "size": 20_000, "hints": HINTS}
    define.sampler("trial", cases=[{"a": 0}, {"a": 1}], **options)(shifted(0, 0))
    assert "Likely slip" in said(shifted(0, 1))
    assert "Likely slip" not in said(shifted(0, 2))
    message = said(shifted(0.045, 1))
    assert message.startswith("With a = 0,")
    assert "Likely slip" not in message


def test_a_function_that_remembers_is_told_that_its_result_changes():
    calls = []
    assert "it gave another result" in said(lambda lam: calls.append(lam) or len(calls), "laplace_bound")
    assert "another result" not in said(lambda lam: lam, "laplace_bound")


def test_a_bias_is_traced_to_an_argument():
    cases = [{"k": 3, "s1": 0.4, "s2": 0.7, "top": 95.0}, {"k": 6, "s1": 0.9, "s2": 0.2, "top": 120.0}]

    @define.estimator("trial", cases=cases, exact=lambda k, s1, s2: k * s1 + s2**3, runs=100, hints=HINTS)
    def total(k, s1, s2, top, rng):
        return rng.normal(k * s1 + s2**3, 0.02)

    assert "with k − 1 in place of k." in said(lambda k, s1, s2, top, rng: total(k - 1, s1, s2, top, rng))
    assert "with √s1 in place of s1." in said(lambda k, s1, s2, top, rng: total(k, s1**0.5, s2, top, rng))
    assert "right when s1 = s2" in said(lambda k, s1, s2, top, rng: total(k, s1, s1, top, rng))
    message = said(lambda k, s1, s2, top, rng: total(k, s1, s2, top, rng) + (top - 100) / 9)
    assert "right when top = 100" in message
    assert "in place of" not in message


def test_a_filter_is_told_whether_its_first_step_is_right():
    @define.estimator("trial", cases=[{"ys": [0.5, 2.0, 1.5]}], exact=lambda ys: sum(ys), hints=HINTS)
    def total(ys, rng):
        return rng.normal(sum(ys), 0.05)

    assert "looks right when ys is cut to its first" in said(lambda ys, rng: total(ys[-1:], rng))
    assert "already wrong when ys is cut to its first" in said(lambda ys, rng: total(ys, rng) + 0.3)


def test_an_answer_is_not_called_right_by_accident():
    def by_columns(P, pi, t):
        return np.abs(np.linalg.matrix_power(P, t) - pi).sum(axis=0).max() / 2

    assert "pi is uniform" not in said(by_columns, "worst_distance")

    @define.estimator("trial", cases=[{"m": 20}], exact=1, bias=0.1, hints=HINTS)
    def scheme(m, rng):
        return rng.normal(1 + 1 / m, 0.05)

    assert "looks right" not in said(lambda m, rng: scheme(m, rng) / 2)


def test_a_shift_is_not_taken_for_a_change_of_sign():
    define.sampler("trial", law=stats.norm(-1), size=9000, hints=HINTS)(lambda n, rng: rng.normal(-1, 1, n))
    assert "sign changed, or shifted by +" in said(lambda n, rng: rng.normal(1, 1, n))


def test_a_chain_that_rejects_is_not_told_that_it_does_not():
    def step(x, rng, refresh=False):
        y = rng.normal(size=2)
        return y if rng.random() < 0.3 else np.array([x[0], y[1] if refresh else x[1]])

    define.kernel(
        "trial", draw=lambda n, rng: rng.normal(size=(n, 2)), prescribed=True, columns=["A", "B"], hints=HINTS
    )(lambda x, rng: step(x, rng))
    message = said(lambda x, rng: step(x, rng, refresh=True))
    assert "changes B at every step, even when A stays" in message
    assert "rejected" not in message


@pytest.mark.parametrize("axis", [0, None])
def test_paths_centred_across_the_sample_fail(axis):
    def centred(n, times, rng):
        x = registry.find("brownian_motion").solution(n, times, rng)
        return x - x.mean(axis=axis)

    assert "their average is the same at every call" in said(centred, "brownian_motion")


def _largest_modulus(P):
    values, vectors = np.linalg.eig(P.T)
    v = vectors[:, np.abs(values).round(9).argmax()].real
    return v / v.sum()


def _no_reading_above(readings, times, limit, sigma):
    room = limit - readings
    return 1 - np.prod(1 - np.exp(-2 * room[:-1] * room[1:] / (sigma**2 * np.diff(times))).clip(0, 1))


def _largest_in_size(n, d, a, rng):
    x = rng.standard_cauchy((n, d - 1))
    return d * stats.cauchy.sf(np.maximum(np.abs(x).max(axis=1), a - x.sum(axis=1))).mean()


def _moves_first(ys, s, tau, n, rng):
    position, velocity = rng.standard_normal((2, n))
    for y in ys:
        position, velocity = position + velocity, rng.normal(velocity, s)
        parents = rng.choice(n, n, p=special.softmax(-((y - position) ** 2) / (2 * tau**2)))
        position, velocity = position[parents], velocity[parents]
    return velocity.mean()


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("chebyshev_draws", lambda sigma, eps, alpha: int(sigma**2 / (alpha * eps**2)) + 1),
        ("stationary_by_solving", _largest_modulus),
        ("spoilt_vaccine", _no_reading_above),
        ("cauchy_sum_tail", _largest_in_size),
        ("boat_velocity", _moves_first),
    ],
)
def test_a_fault_that_shows_only_in_a_corner_of_the_statement_fails(name, answer):
    said(answer, name)
