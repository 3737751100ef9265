import heapq

import numpy as np
from scipy import optimize


def calls_at_the_old_rate(k, mean, swing, rng):
    times = [0.0]
    for _ in range(k):
        times.append(times[-1] + rng.exponential(1 / (mean * (1 + swing * np.sin(np.pi * times[-1] / 12)))))
    return times[1:]


def calls_in_one_batch(k, mean, swing, rng, bound=2, day=24):
    t = rng.exponential(1 / (bound * mean), 300).cumsum()
    return t[bound * rng.random(300) < 1 + swing * np.sin(2 * np.pi * t / day)][:k]


def family_tree(base, jump, decay, T, rng, generations=10**6):
    """Each event has a Poisson number of children, after exponential delays."""
    times, count = list(rng.uniform(0, T, rng.poisson(base * T))), 0
    while times and generations:
        count, generations = count + len(times), generations - 1
        born = [t + rng.exponential(1 / decay) for t in times for _ in range(rng.poisson(jump / decay))]
        times = [t for t in born if t <= T]
    return count


def quakes_without_thinning(base, jump, decay, T, rng):
    now, extra, count = 0.0, 0.0, 0
    while (now := now + (gap := rng.exponential(1 / (base + extra)))) < T:
        extra, count = extra * np.exp(-decay * gap) + jump, count + 1
    return count


def with_a_calendar(arrivals, services, patience, agents, served=0):
    calendar = [(t, "ring", k) for k, t in enumerate(arrivals)]
    line, held = [], list(patience)
    while calendar:
        now, event, k = heapq.heappop(calendar)
        if event == "ring":
            line.append(k)
            heapq.heappush(calendar, (now + patience[k], "hang up", k))
        elif event == "done":
            agents += 1
        elif k in line:
            line.remove(k)
        if line and agents:
            k, agents = line.pop(served), agents - 1
            held[k] = now - arrivals[k]
            heapq.heappush(calendar, (now + services[k], "done", k))
    return held


def workshop(average):
    def answer(machines, failure, repair, T, rng):
        times, states = [0.0], [0]
        while times[-1] < T:
            breaks = rng.exponential(1 / failure, machines - states[-1]).min(initial=np.inf)
            mended = rng.exponential(1 / repair) if states[-1] else np.inf
            times.append(times[-1] + min(breaks, mended))
            states.append(states[-1] + (1 if breaks < mended else -1))
        return average(np.array(times), np.array(states), T)

    return answer


def one_uniform_for_both(machines, failure, repair, T, rng):
    now, broken, area = 0.0, 0, 0.0
    while now < T:
        up, down, u = failure * (machines - broken), repair * (broken > 0), rng.random()
        stay = -np.log1p(-u) / (up + down)
        now, area = now + stay, area + broken * min(stay, T - now)
        broken += 1 if u * (up + down) < up else -1
    return area / T


def heights_by_rejection(n, claims, rng):
    h = rng.uniform(0, claims.max(), 10 * n + 500)
    return h[h < rng.choice(claims, len(h))][:n]


def tilted_walk(n, u, rho, s, rng):
    """Claims less premiums, with the premiums coming in at the rate 1."""
    lam = rho / (2 * s)
    gamma = optimize.brentq(lambda g: lam * ((1 - g * s) ** -2 - 1) - g, 1e-6, 0.999 / s)
    walk = np.zeros(n)
    while k := (below := walk <= u).sum():
        walk[below] += rng.gamma(2, s / (1 - gamma * s), k) - rng.exponential(1 / (lam + gamma), k)
    scores = np.exp(-gamma * walk)
    return scores.mean(), scores.std() / np.sqrt(n)


def equal_weights(n, u, rho, s, rng):
    q = (np.sqrt(1 + 8 / rho) - 1) / 2
    sums = rng.gamma(rng.integers(1, 3, (n, 40)), q * s).cumsum(axis=1)
    scores = np.exp(-(1 - 1 / q) / s * sums[np.arange(n), (sums > u).argmax(axis=1)])
    return scores.mean(), scores.std() / np.sqrt(n)


def counted_ruins(n, u, rho, s, rng):
    records = rng.geometric(1 - rho, n) - 1
    ruined = rng.gamma(records + rng.binomial(records, 0.5), s) > u
    return ruined.mean(), ruined.std() / np.sqrt(n)


WRONG = {
    "ambulance_calls": [
        calls_at_the_old_rate,
        lambda k, mean, swing, rng: calls_in_one_batch(k, mean, swing, rng, 1),
        lambda k, mean, swing, rng: calls_in_one_batch(k, mean, swing, rng, day=26),
        lambda k, mean, swing, rng: calls_in_one_batch(k, mean, swing, rng, day=22),
    ],
    "earthquakes": [
        quakes_without_thinning,
        lambda base, jump, decay, T, rng: family_tree(base, jump, decay, T, rng, generations=2),
    ],
    "time_on_hold": [
        lambda arrivals, services, patience, agents: with_a_calendar(
            arrivals, services, patience, agents, -1
        ),
        lambda arrivals, services, patience, agents: with_a_calendar(
            arrivals, services / agents, patience, 1
        ),
    ],
    "broken_machines": [
        one_uniform_for_both,
        workshop(lambda t, x, T: x[:-1] @ np.diff(t) / T),
        workshop(lambda t, x, T: x[:-1] @ np.diff(t) / t[-1]),
        workshop(lambda t, x, T: x[1:] @ np.diff(t.clip(0, T)) / T),
    ],
    "record_heights": [
        (lambda n, claims, rng: rng.uniform(0, rng.choice(claims, n)), "equally likely"),
        lambda n, claims, rng: rng.exponential(claims.mean(), n),
    ],
    "two_part_ruin": [equal_weights, counted_ruins],
}
RIGHT = {
    "ambulance_calls": [lambda k, mean, swing, rng: calls_in_one_batch(k, mean, swing, rng)],
    "earthquakes": [lambda base, jump, decay, T, rng: family_tree(base, jump, decay, T, rng)],
    "time_on_hold": [
        lambda arrivals, services, patience, agents: with_a_calendar(arrivals, services, patience, agents)
    ],
    "broken_machines": [workshop(lambda t, x, T: x[:-1] @ np.diff(t.clip(0, T)) / T)],
    "record_heights": [heights_by_rejection],
    "two_part_ruin": [tilted_walk],
}
