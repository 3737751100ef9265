from functools import partial

import numpy as np
from scipy import special, stats

import mc_course as mc


def summary(values):
    return values.mean(), values.std(ddof=1) / np.sqrt(len(values))


def two_indices(n, strike, sigma1, sigma2, rho, r, T, rng, *, ito=0.5, link=1, discount=1):
    sigma = np.array([sigma1, sigma2])
    s = 100 * np.exp(
        (r - ito * sigma**2) * T + sigma * np.sqrt(T) * mc.correlated_pair(n, link * rho, rng=rng)
    )
    return summary(np.exp(-discount * r * T) * (s[:, 0] - s[:, 1] - strike).clip(0))


def ratio_of_densities(x, times, drift, *, at=slice(-1), even=False):
    h = times[1] if even else np.diff(times)
    steps = np.diff(x)
    return np.prod(stats.norm.pdf(steps, 0, h**0.5) / stats.norm.pdf(steps, drift(x[at]) * h, h**0.5))


def drawn_peaks(n, m, strike, barrier, sigma, r, T, rng, *, peaks=1, first=0):
    h = T / m
    steps = rng.normal((r - sigma**2 / 2) * h, sigma * h**0.5, (n, m))
    y = steps.cumsum(axis=1)
    tops = y + (np.sqrt(steps**2 + peaks * 2 * sigma**2 * h * rng.exponential(size=(n, m))) - steps) / 2
    touched = tops[:, first:].max(axis=1) >= np.log(barrier / 100)
    return summary(np.exp(-r * T) * touched * (strike - 100 * np.exp(y[:, -1])).clip(0))


def bumped_vega(n, s0, strike, sigma, r, T, rng, *, common=True, ito=1):
    def payoff(bump, g):
        s = s0 * np.exp((r - (sigma + ito * bump) ** 2 / 2) * T + (sigma + bump) * T**0.5 * g)
        return np.exp(-r * T) * (s - strike).clip(0)

    g = rng.normal(size=n)
    return summary((payoff(1e-4, g) - payoff(-1e-4, g if common else rng.normal(size=n))) / 2e-4)


def scored_vega(n, s0, strike, sigma, r, T, rng):
    g = rng.normal(size=n)
    s = s0 * np.exp((r - sigma**2 / 2) * T + sigma * T**0.5 * g)
    return summary(np.exp(-r * T) * (s - strike).clip(0) * ((g**2 - 1) / sigma - g * T**0.5))


def scored(score):
    def answer(n, m, s0, strike, sigma, r, T, rng):
        t = np.linspace(0, T, m + 1)[1:]
        w = rng.normal(0, t[0] ** 0.5, (n, m)).cumsum(axis=1)
        paid = np.mean((r - sigma**2 / 2) * t + sigma * w, axis=1) > np.log(strike / s0)
        return summary(np.exp(-r * T) * paid * score(w, t) / (s0 * sigma))

    return answer


def student_pairs(n, rho, nu, rng, columns=1):
    return mc.correlated_pair(n, rho, rng=rng) / np.sqrt(rng.gamma(nu / 2, 2 / nu, (n, columns)))


def from_the_top(values, chances, level):
    left, total = 1 - level, 0
    for value, chance in sorted(zip(values, chances, strict=True), reverse=True):
        total += value * min(chance, left)
        left = max(left - chance, 0)
    return total / (1 - level)


def selling(n, m, rho, rng, *, degree=2, myopic=False, skip=0):
    x = [rng.normal(size=2 * n)]
    for _ in range(m - 1):
        x.append(rng.normal(rho * x[-1], np.sqrt(1 - rho**2)))
    result = x.pop()
    for offer in reversed(x[skip:]):
        basis = np.vander(offer, degree + 1)
        waiting = rho * offer if myopic else basis @ np.linalg.lstsq(basis[:n], result[:n], rcond=None)[0]
        result = np.where(offer > waiting, offer, result)
    return result[n:].mean()


WRONG = {
    "outperformance": [
        (partial(two_indices, link=0), "independent"),
        (partial(two_indices, discount=0), "not discounted"),
        partial(two_indices, ito=0),
    ],
    "path_weight": [
        (partial(ratio_of_densities, at=slice(1, None)), "end of each step"),
        partial(ratio_of_densities, even=True),
        (lambda x, times, drift: np.log(ratio_of_densities(x, times, drift)), "logarithm"),
    ],
    "up_and_in_put": [(partial(drawn_peaks, peaks=0), "only at the dates"), partial(drawn_peaks, first=1)],
    "call_vega": [
        (partial(bumped_vega, ito=0), "also appears"),
        partial(bumped_vega, common=False),
        scored_vega,
    ],
    "average_digital_delta": [
        scored(lambda w, t: w[:, -1] / t[-1]),
        scored(lambda w, t: w[:, 0] / t[-1]),
        scored(lambda w, t: (w / t).mean(axis=1)),
    ],
    "student_copula": [
        (lambda n, rho, nu, rng: special.stdtr(nu, student_pairs(n, rho, nu, rng, 2)), "must share"),
        (lambda n, rho, nu, rng: mc.gaussian_copula(n, rho, rng=rng), "Gaussian copula"),
        lambda n, rho, nu, rng: special.ndtr(student_pairs(n, rho, nu, rng)),
    ],
    "discrete_shortfall": [
        lambda values, chances, level: from_the_top(values, np.full(len(values), 1 / len(values)), level),
        lambda values, chances, level: from_the_top(np.sort(values), chances, level),
        lambda values, chances, level: from_the_top(values, chances, 1 - level),
    ],
    "best_offer": [
        partial(selling, myopic=True),
        partial(selling, skip=1),
        lambda n, m, rho, rng: selling(n, m, 0 * rho, rng),
    ],
}
RIGHT = {
    "outperformance": [two_indices],
    "path_weight": [ratio_of_densities],
    "up_and_in_put": [drawn_peaks],
    "call_vega": [bumped_vega],
    "average_digital_delta": [scored(lambda w, t: w.mean(axis=1) / np.minimum.outer(t, t).mean())],
    "student_copula": [lambda n, rho, nu, rng: special.stdtr(nu, student_pairs(n, rho, nu, rng))],
    "discrete_shortfall": [from_the_top],
    "best_offer": [selling, partial(selling, degree=3)],
}
