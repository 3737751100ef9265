import numpy as np
from scipy.special import ndtr

import mc_course as mc


def no_hastings_ratio(x, log_density, scale, rng):
    y = x * rng.lognormal(0, scale)
    return y if rng.random() < np.exp(log_density(y) - log_density(x)) else x


def until_accepted(x, log_density, scale, rng):
    while True:
        y = x * rng.lognormal(0, scale)
        if rng.random() < np.exp(log_density(y) - log_density(x)) * y / x:
            return y


def nothing_on_rejection(x, log_density, scale, rng):
    y = x * rng.lognormal(0, scale)
    if rng.random() < np.exp(log_density(y) - log_density(x)) * y / x:
        return y


def walk_on_the_logarithm(x, log_density, scale, rng):
    old, new = np.log(x), rng.normal(np.log(x), scale)
    accept = -rng.exponential() < log_density(np.exp(new)) + new - log_density(x) - old
    return np.exp(new if accept else old)


def one_seed_for_both_draws(x, log_density, scale, rng):
    before = rng.bit_generator.state
    y = x * rng.lognormal(0, scale)
    rng.bit_generator.state = before
    return y if 1 - rng.random() < np.exp(log_density(y) - log_density(x)) * y / x else x


def matrix_by_loops(weights, Q, hastings=True, diagonal=True):
    P = np.zeros_like(Q)
    for x, y in zip(*np.nonzero(Q), strict=True):
        P[x, y] = Q[x, y] * min(1, weights[y] / weights[x] * (Q[y, x] / Q[x, y] if hastings else 1))
    for x in range(len(Q) * diagonal):
        P[x, x] += 1 - P[x].sum()
    return P


def whole_chains(x):
    return np.sqrt(1 - 1 / len(x) + np.var(x.mean(0), ddof=1) / np.mean(x.var(0, ddof=1)))


def gibbs_in_place(x, rng):
    for row in x:
        row[0] = rng.random() * (1 - row[1])
        row[1] = rng.random() * (1 - row[0])
    return x


def tempering(x, log_density, beta, rng, swap_power):
    for i, power in (0, 1), (1, beta):
        y = rng.normal(x[:, i])
        accept = rng.random(len(x)) < np.exp(log_density(y) - log_density(x[:, i])) ** power
        x[accept, i] = y[accept]
    swap = rng.random(len(x)) < np.exp(log_density(x[:, 1]) - log_density(x[:, 0])) ** swap_power
    x[swap] = x[swap, ::-1]
    return x


def swap_first(x, log_density, beta, rng):
    swap = rng.random(len(x)) < np.exp(log_density(x[:, 1]) - log_density(x[:, 0])) ** (1 - beta)
    x = np.where(swap[:, None], x[:, ::-1], x)
    y = rng.normal(x)
    return np.where(rng.random(x.shape) < np.exp(log_density(y) - log_density(x)) ** [1, beta], y, x)


def uniforms_used_twice(x, log_density, beta, rng):
    y, u = rng.normal(x), np.resize(rng.random((len(x) // 2 + 1, 2)), x.shape)
    x = np.where(u < np.exp(log_density(y) - log_density(x)) ** [1, beta], y, x)
    swap = rng.random((len(x), 1)) < np.exp(np.diff(log_density(x))) ** (1 - beta)
    return np.where(swap, x[:, ::-1], x)


def pumps(x, failures, times, alpha, rng, prior=1, b_first=False):
    *rates, b = x
    if b_first:
        b = rng.gamma(len(rates) * alpha + 1) / (1 + sum(rates))
    rates = [rng.chisquare(2 * (n + alpha)) / (2 * (t + b)) for n, t in zip(failures, times, strict=True)]
    return [*rates, b if b_first else rng.gamma(len(rates) * alpha + prior) / (prior + sum(rates))]


def half_line(x, log_density, scale, rng, again=False, clip=False):
    while (y := rng.normal(x, scale)) <= 0 and again:
        pass
    y = max(y, 1e-9) if clip else y
    return y if y > 0 and rng.random() < np.exp(log_density(y) - log_density(x)) else x


def loop_and_hastings_ratio(x, log_density, scale, rng):
    return half_line(x, lambda x: log_density(x) - np.log(ndtr(x / scale)), scale, rng, again=True)


def distance_site_by_site(x, i, J, T, differ=lambda p, q: abs(p - q)):
    y = np.where(np.arange(len(x)) == i, -x, x)
    up = [1 / (1 + np.exp(-2 * J @ spins / T)) for spins in (x, y)]
    return sum(1 + differ(up[0][j], up[1][j]) for j in range(len(x)) if j != i) / len(x)


def composed_maps(N, p, rng, backwards=True):
    """The map from every state, extended by one step at a time until it is constant."""
    ends = list(range(N + 1))
    while ends[0] != ends[-1]:
        step = [*range(1, N + 1), N] if rng.random() < p else [0, *range(N)]
        ends = [ends[x] for x in step] if backwards else [step[x] for x in ends]
    return ends[0]


WRONG = {
    "coupled_distance": [
        lambda x, i, J, T: distance_site_by_site(x, i, J, T, lambda p, q: p - q),
        lambda x, i, J, T: distance_site_by_site(x, i, J, T, lambda p, q: p * (1 - q) + q * (1 - p)),
        (lambda x, i, J, T: distance_site_by_site(x, i, J, 2 * T), "factor 2"),
    ],
    "walk_from_the_past": [
        (lambda N, p, rng: composed_maps(N, p, rng, backwards=False), "Run on to time 0"),
        lambda N, p, rng: composed_maps(N, 1 - p, rng),
    ],
    "pump_sweep": [
        lambda x, failures, times, alpha, rng: pumps(x, failures, times, alpha, rng, prior=0),
        lambda x, failures, times, alpha, rng: pumps(x, failures, times, alpha, rng, b_first=True),
        lambda x, failures, times, alpha, rng: pumps(x, failures, times, 1.8, rng),
    ],
    "positive_walk_step": [
        lambda x, log_density, scale, rng: half_line(x, log_density, scale, rng, again=True),
        lambda x, log_density, scale, rng: half_line(x, log_density, scale, rng, clip=True),
        lambda x, log_density, scale, rng: half_line(x, log_density, 1, rng),
        (loop_and_hastings_ratio, "not the kernel that was asked for"),
    ],
    "metropolis_matrix": [
        (lambda weights, Q: matrix_by_loops(weights, Q, hastings=False), "not always symmetric"),
        (lambda weights, Q: matrix_by_loops(weights, Q, diagonal=False), "do not sum to 1"),
    ],
    "batch_means": [
        lambda values, batches: values.std(ddof=1) / len(values) ** 0.5,
        (lambda values, batches: np.std(np.mean(np.split(values, batches), 1)) / batches**0.5, "ddof=1"),
    ],
    "split_rhat": [
        (whole_chains, "not cut in two"),
        (lambda x: mc.split_rhat(x, chains=x.shape[1]) ** 2, "root"),
    ],
    "gibbs_in_triangle": [
        (lambda x, rng: np.c_[rng.uniform(0, 1 - x[:, 1]), rng.uniform(0, 1 - x[:, 0])], "old state"),
        lambda x, rng: np.c_[rng.uniform(0, 1 - x[:, 1]), x[:, 1]],
        lambda x, rng: gibbs_in_place(x[:, ::-1], rng)[:, ::-1],
    ],
    "tempering_step": [
        (lambda x, log_density, beta, rng: tempering(x, log_density, beta, rng, 0), "always accepted"),
        lambda x, log_density, beta, rng: tempering(x, log_density, beta, rng, beta),
        lambda x, log_density, beta, rng: tempering(x, log_density, 0.2, rng, 0.8),
        swap_first,
        (uniforms_used_twice, "its own"),
    ],
    "metropolis_hastings": [
        (no_hastings_ratio, "Hastings ratio q(y, x) / q(x, y) is missing"),
        (until_accepted, "rejected states are dropped"),
        (nothing_on_rejection, "proposal is rejected"),
        one_seed_for_both_draws,
        (lambda x, log_density, scale, rng: x, "never moves"),
        lambda x, log_density, scale, rng: walk_on_the_logarithm(x, log_density, 1, rng),
        (
            lambda x, log_density, scale, rng: walk_on_the_logarithm(x, log_density, scale**0.5, rng),
            "variance",
        ),
        lambda x, log_density, scale, rng: walk_on_the_logarithm(x, log_density, scale**2, rng),
    ],
}
RIGHT = {
    "coupled_distance": [lambda x, i, J, T: distance_site_by_site(x, i, J, T)],
    "walk_from_the_past": [lambda N, p, rng: composed_maps(N, p, rng)],
    "metropolis_matrix": [matrix_by_loops],
    "metropolis_hastings": [walk_on_the_logarithm],
    "split_rhat": [lambda x: whole_chains(x.T.reshape(-1, len(x) // 2).T)],
    "pump_sweep": [lambda x, failures, times, alpha, rng: pumps(x, failures, times, alpha, rng)],
    "positive_walk_step": [lambda x, log_density, scale, rng: half_line(x, log_density, scale, rng)],
    "gibbs_in_triangle": [gibbs_in_place],
    "tempering_step": [lambda x, log_density, beta, rng: tempering(x, log_density, beta, rng, 1 - beta)],
}
