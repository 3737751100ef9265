import math
from functools import partial

import numpy as np
from scipy import special, stats

import mc_course as mc


def walk_along(w, u):
    parents, j, end = [], 0, w[0]
    for i in range(len(w)):
        while end < (i + u) / len(w):
            j += 1
            end += w[j]
        parents.append(j)
    return parents


def by_precisions(x, y, sigma, tau, constant=True):
    v, total = 1 / (sigma**-2 + tau**-2), sigma**2 + tau**2
    log_w = -((y - x) ** 2) / (2 * total) - constant * math.log(math.tau * total) / 2
    return v * (x / sigma**2 + y / tau**2), math.sqrt(v), log_w


def tomorrow(x, w, loss, mu, rho, s, rng, *, simulate=False, noises=None):
    sd = np.sqrt(np.exp((1 - rho) * mu + rho * x + rng.normal(0, s, noises or len(x))))
    chances = rng.normal(0, sd) < -loss if simulate else special.erfc(loss / sd / math.sqrt(2)) / 2
    return np.average(chances, weights=w)


def epidemic(reports, first, r, p, n, rng, *, threshold=0.5, forget=False, poisson=False, after=False):
    x, w = np.full(n, first), np.ones(n)
    for y in reports:
        x = rng.poisson(r * x)
        g = (p * x) ** y * np.exp(-p * x) if poisson else special.comb(x, y) * (1 - p) ** x
        w = g if forget else w * g
        w = w / w.sum()
        mean = w @ x
        if 1 / (w @ w) < threshold * n:
            x, w = mc.discrete(n, x, w, rng=rng), np.ones(n)
    return x.mean() if after else mean


def guided_epidemic(reports, first, r, p, n, rng):
    """Reported and unreported cases are independent Poisson counts."""
    x = np.full(n, first)
    for y in reports:
        w = stats.poisson.pmf(y, p * r * x)
        x = y + rng.poisson((1 - p) * r * rng.choice(x, n, p=w / w.sum()))
    return x.mean()


def accidents(counts, s, n, rng, *, threshold=0.5, plain=False, reset=True):
    x, w, log_z = rng.normal(size=n), np.ones(n), 0
    for y in counts:
        g = np.exp(x) ** y * np.exp(-np.exp(x)) / math.factorial(y)
        log_z += math.log(g.mean() if plain else np.average(g, weights=w))
        w = w * g / (w @ g)
        if 1 / (w @ w) < threshold * n:
            parents = rng.choice(n, n, p=w)
            x, w = x[parents], np.ones(n) if reset else w[parents]
        x = rng.normal(x, s)
    return math.exp(log_z)


def boat(ys, s, tau, n, rng, *, together=True, new_velocity=False):
    x = rng.normal(size=(n, 2))
    for t, y in enumerate(ys):
        if t:
            kick = rng.normal(0, s, n)
            x = np.column_stack([x.sum(axis=1) + new_velocity * kick, x[:, 1] + kick])
        w = np.exp(-(((y - x[:, 0]) / tau) ** 2) / 2)
        chosen = rng.choice(x, n, p=w / w.sum())
        x = chosen if together else np.column_stack([chosen[:, 0], x[:, 1]])
    return x[:, 1].mean()


def noisy_step(x, y, tau, m, step, rng, *, prior=1, logs=False, keep=True):
    theta = rng.normal(x[0], step)
    log_g = -(((y - theta - rng.normal(size=m)) / tau) ** 2) / 2 - math.log(math.tau * tau**2) / 2
    z = math.exp(log_g.mean()) if logs else np.exp(log_g).mean()
    if rng.random() < z / x[1] * math.exp(prior * (x[0] ** 2 - theta**2) / 2):
        return [theta, z]
    return x if keep else [x[0], z]


WRONG = {
    "systematic_parents": [
        lambda w, u: walk_along(w, 0.5),
        lambda w, u: walk_along(w, 1 - u),
        lambda w, u: walk_along(np.sort(w), u),
    ],
    "guided_move": [
        lambda x, y, sigma, tau: by_precisions(x, y, tau, sigma),
        lambda x, y, sigma, tau: by_precisions(x, y, sigma, tau, constant=False),
    ],
    "loss_tomorrow": [
        lambda x, w, loss, mu, rho, s, rng: w @ special.ndtr(-loss / np.exp(x / 2)),
        (partial(tomorrow, simulate=True), "too noisy"),
        (partial(tomorrow, noises=1), "too noisy"),
    ],
    "hidden_cases": [
        lambda reports, first, r, p, n, rng: reports[-1] / p,
        partial(epidemic, threshold=0, forget=True),
        (partial(epidemic, threshold=0), "too noisy"),
        partial(epidemic, poisson=True),
    ],
    "accident_likelihood": [
        (partial(accidents, plain=True), "biased"),
        partial(accidents, reset=False),
        (partial(accidents, threshold=0), "too noisy"),
    ],
    "boat_velocity": [
        partial(boat, together=False),
        partial(boat, new_velocity=True),
        lambda ys, s, tau, n, rng: boat(ys, s, np.sqrt(tau), n, rng),
    ],
    "pseudo_marginal_step": [
        partial(noisy_step, prior=0),
        partial(noisy_step, logs=True),
        partial(noisy_step, keep=False),
    ],
}
RIGHT = {
    "systematic_parents": [walk_along],
    "guided_move": [lambda x, y, sigma, tau: by_precisions(x, y, sigma, tau)],
    "loss_tomorrow": [tomorrow],
    "hidden_cases": [epidemic, partial(epidemic, threshold=2, after=True), guided_epidemic],
    "accident_likelihood": [accidents, partial(accidents, threshold=2, plain=True)],
    "boat_velocity": [boat],
    "pseudo_marginal_step": [noisy_step],
}
