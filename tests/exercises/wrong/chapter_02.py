import itertools
import math

import numpy as np

ALTERNATE = itertools.cycle([0, 1])


def trials(n, p, rng):
    draws = []
    for _ in range(n):
        k = 1
        while rng.random() >= p:
            k += 1
        draws.append(k)
    return draws


def death(u, a, b):
    """The age x at which P(X > x) = u."""
    return np.log(1 - b * np.log(u) / a) / b


def above_the_age(n, age, a, b, rng):
    alive = np.exp(-a / b * np.expm1(b * age))
    return death(alive * (1 - rng.random(n)), a, b) - age


def in_brackets(n, edges, counts, rng, place):
    u = rng.random(n)
    j = np.searchsorted(np.cumsum(counts) / np.sum(counts), u)
    return edges[j] + place(u) * np.diff(edges)[j]


def by_interpolation(n, edges, counts, rng):
    return np.interp(rng.random(n), np.cumsum([0, *counts]) / sum(counts), edges)


def walk(u, weights, total=None, strict=False):
    running = 0
    for i, weight in enumerate(weights):
        running += weight / (total or sum(weights))
        if running > u or (running == u and not strict):
            return i


def until_a_change(coin):
    first = coin()
    while (toss := coin()) == first:
        pass
    return toss


def pairs_of_pairs(coin):
    while (tosses := (coin(), coin())) not in [(0, 1), (1, 0)]:
        pass
    return tosses == (0, 1)


def calls_itself(coin):
    first = coin()
    return first if first != coin() else calls_itself(coin)


WRONG = {
    "years_left": [
        (lambda n, age, a, b, rng: death(1 - rng.random(n), a, b) - age, "Condition on"),
        (lambda n, age, a, b, rng: age + above_the_age(n, age, a, b, rng), "age at death"),
        lambda n, age, a, b, rng: rng.exponential(1 / (a * np.exp(b * age)), n),
    ],
    "bracket_incomes": [
        lambda n, edges, counts, rng: in_brackets(n, edges, counts, rng, lambda u: u),
        lambda n, edges, counts, rng: in_brackets(n, edges, counts, rng, lambda u: 0.5),
        lambda n, edges, counts, rng: by_interpolation(n, edges, counts * np.diff(edges), rng),
    ],
    "weighted_choice": [
        (lambda u, weights: walk(u, weights, total=1), "not divided"),
        (lambda u, weights: walk(u, weights, strict=True), "exactly on a cut"),
    ],
    "rainfall_quantile": [
        (lambda u, dry, rate: -math.log(1 - u) / rate if u > dry else 0, "Rescale"),
        (lambda u, dry, rate: (math.log(1 - dry) - math.log(1 - u)) / rate, "jump is forgotten"),
    ],
    "largest_exponential": [
        (lambda n, m, rng: -np.log(1 - rng.random(n) ** (1 / m)), "infinite"),
        (lambda n, m, rng: -np.log(rng.random(n)) / m, "smallest"),
    ],
    "fair_coin": [
        (lambda coin: coin() ^ coin(), "not exactly fair"),
        (lambda coin: 1, "always"),
        (until_a_change, "frequency"),
        (lambda coin: sum(coin() for _ in range(40)) % 2, "not exactly fair"),
        (lambda coin: next((a for _ in range(50) if (a := coin()) != coin()), 0), "not exactly fair"),
        (lambda coin: coin() ^ np.random.default_rng().integers(2), "calling `coin()`"),
        (lambda coin: coin() ^ next(ALTERNATE), "keep nothing"),
    ],
    "exponential": [
        (lambda n, rate, rng: -rate * np.log(rng.random(n)), "rate is used as a scale"),
        (lambda n, rate, rng: -np.log10(rng.random(n)) / rate, "too small"),
        (lambda n, rate, rng: np.full(n, -math.log(rng.random()) / rate), "all your draws are equal"),
    ],
    "geometric": [
        (lambda n, p, rng: np.floor(np.log(rng.random(n)) / np.log(1 - p)), "off by one"),
        (lambda n, p, rng: np.ceil(np.log(rng.random(n)) / np.log(p)), "swapped"),
        trials,
    ],
}
RIGHT = {
    "weighted_choice": [walk],
    "rainfall_quantile": [lambda u, dry, rate: max(0, math.log((1 - dry) / (1 - u)) / rate)],
    "largest_exponential": [lambda n, m, rng: -np.log(rng.beta(1, m, n))],
    "fair_coin": [pairs_of_pairs, calls_itself],
    "exponential": [lambda n, rate, rng: [-math.log(1 - rng.random()) / rate for _ in range(n)]],
    "geometric": [
        lambda n, p, rng: [math.ceil(math.log(1 - rng.random(), 1 - p)) for _ in range(n)],
        lambda n, p, rng: np.ceil(rng.exponential(-1 / np.log1p(-p), n)),
    ],
    "years_left": [above_the_age],
    "bracket_incomes": [by_interpolation],
}
