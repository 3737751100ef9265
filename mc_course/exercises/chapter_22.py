"""Exercises on events in time."""

import numpy as np
from scipy import stats

from . import define


def _areas_between_calls(times: np.ndarray, mean: float, swing: float) -> np.ndarray:
    return np.diff(mean * (times + swing * 12 / np.pi * (1 - np.cos(np.pi * times / 12))), prepend=0)


def _ambulance_calls_as_given(k: int, mean: float, swing: float, rng: np.random.Generator) -> list:
    bound, now = mean * (1 + swing), 0.0
    calls: list = []
    while len(calls) < k:
        proposal = now + rng.exponential(1 / bound)
        if rng.random() * bound < mean * (1 + swing * np.sin(np.pi * proposal / 12)):
            now = proposal
            calls.append(now)
    return calls


@define.sampler(
    "ambulance_calls",
    cases=[
        {"k": 7, "mean": 0.12, "swing": 0.9},
        {"k": 4, "mean": 0.25, "swing": 0.3},
        {"k": 2, "mean": 3.0, "swing": 0.0},
    ],
    statistics=[
        define.Statistic(
            "the area under the rate between calls",
            _areas_between_calls,
            stats.expon(),
            independent=True,
            columns=lambda j: f"the integral of λ(t) over the wait for call {j + 1}",
        )
    ],
    columns=lambda j: f"the time of call {j + 1}",
    hints=[
        "The proposals must form a Poisson process of rate `bound`, whichever of them are kept. Do they?",
        "Time passes even when a proposal is thrown away.",
    ],
    slips={
        "the calls come too soon, above all when the rate is low: no time passes during a proposal that "
        "is refused.": _ambulance_calls_as_given,
    },
)
def ambulance_calls(k: int, mean: float, swing: float, rng: np.random.Generator) -> np.ndarray:
    bound, now, calls = mean * (1 + swing), 0.0, np.zeros(k)
    for j in range(k):
        while True:
            now += rng.exponential(1 / bound)  # The clock moves on, whether or not the proposal is kept.
            if rng.random() * bound < mean * (1 + swing * np.sin(np.pi * now / 12)):
                break
        calls[j] = now
    return calls


@define.sampler(
    "earthquakes",
    cases=[
        {"base": 0.6, "jump": 2.4, "decay": 3.0, "T": 4.0},
        {"base": 2.5, "jump": 0.5, "decay": 0.4, "T": 1.5},
    ],
    size=3000,
    columns=["the number of events"],
    hints=[
        "Between events the rate only falls. So its value now, with any jump just made, is a bound.",
        "Keep the sum in one variable. Over a gap, it is multiplied by `np.exp(-decay * gap)`. Test the "
        "proposal against the rate at the *end* of the gap, and add `jump` if it is kept.",
    ],
    slips={
        "the events do not raise the rate.": lambda base, jump, decay, T, rng: rng.poisson(base * T),
    },
)
def earthquakes(base: float, jump: float, decay: float, T: float, rng: np.random.Generator) -> int:
    now, extra, count = 0.0, 0.0, 0
    while True:
        bound = base + extra
        gap = rng.exponential(1 / bound)
        now += gap
        if now > T:
            return count
        extra *= np.exp(-decay * gap)
        if rng.random() * bound < base + extra:
            count += 1
            extra += jump


def _callers(rng: np.random.Generator) -> list[dict]:
    return [
        {
            "arrivals": rng.exponential(1 / agents, n).cumsum(),
            "services": rng.exponential(1.5, n),
            "patience": rng.exponential(1, n),
            "agents": agents,
        }
        for n, agents in [(6, 1), (41, 2), (200, 5)]
    ]


def _all_patient(arrivals: np.ndarray, services: np.ndarray, patience: np.ndarray, agents: int) -> np.ndarray:
    return time_on_hold(arrivals, services, patience + np.inf, agents)


@define.function(
    "time_on_hold",
    cases=_callers,
    atol=1e-9,
    hints=[
        "With a calendar, count the free agents, and add a third kind of event: a caller's patience runs "
        "out. It does nothing if that caller has already left the line.",
        "Or take the callers in order, and keep the time at which each agent is next free. A caller who "
        "hangs up changes none of those times.",
    ],
    slips={
        "nobody hangs up.": _all_patient,
        "callers who hang up still take an agent's time.": (
            lambda arrivals, services, patience, agents: np.minimum(
                _all_patient(arrivals, services, patience, agents), patience
            )
        ),
    },
)
def time_on_hold(arrivals: np.ndarray, services: np.ndarray, patience: np.ndarray, agents: int) -> np.ndarray:
    free_at, held = np.zeros(agents), np.zeros(len(arrivals))
    for k, arrival in enumerate(arrivals):
        agent = free_at.argmin()
        wait = max(free_at[agent] - arrival, 0)
        held[k] = min(wait, patience[k])
        if wait < patience[k]:
            free_at[agent] = arrival + wait + services[k]
    return held


def _broken_machines_as_given(
    machines: int, failure: float, repair: float, T: float, rng: np.random.Generator
) -> float:
    now, broken, seen = 0.0, 0, []
    while now < T:
        seen.append(broken)
        up, down = failure * (machines - broken), repair * (broken > 0)
        now += rng.exponential(1 / (up + down))
        broken += 1 if rng.random() * (up + down) < up else -1
    return float(np.mean(seen))


@define.sampler(
    "broken_machines",
    cases=[
        {"machines": 3, "failure": 0.2, "repair": 2.5, "T": 6.0},
        {"machines": 4, "failure": 1.5, "repair": 0.7, "T": 1.5},
    ],
    columns=["the average number of broken machines"],
    hints=[
        "The history is right. Does the workshop stay equally long in each of the states that it visits?",
        "Weight each state by the time spent in it, and cut the last stay off at `T`.",
    ],
    slips={
        "the history is right, but every state that is visited counts the same, however short the stay in"
        " it.": _broken_machines_as_given,
    },
)
def broken_machines(
    machines: int, failure: float, repair: float, T: float, rng: np.random.Generator
) -> float:
    now, broken, area = 0.0, 0, 0.0
    while now < T:
        up, down = failure * (machines - broken), repair * (broken > 0)
        stay = rng.exponential(1 / (up + down))
        area += broken * min(stay, T - now)
        now += stay
        broken += 1 if rng.random() * (up + down) < up else -1
    return area / T


def _staircase(claims: np.ndarray) -> object:
    edges = np.append(0, np.unique(claims))
    return stats.rv_histogram(((claims > edges[:-1, np.newaxis]).sum(axis=1), edges), density=True)()


@define.sampler(
    "record_heights",
    cases=[
        {"claims": np.array([2.0, 7.5, 1.0, 2.0])},
        {"claims": np.array([1.7, 26.0, 1.1, 4.6, 2.1, 8.7, 1.3])},
    ],
    law=_staircase,
    columns=["the record heights"],
    hints=[
        r"$\mathbb P(C > h)$ is an average of rectangles: one of height 1 over $[0, x]$ for each claim $x$.",
        "Pick a rectangle with a probability proportional to its area, then a uniform point along it.",
    ],
    slips={
        "every claim is equally likely to be picked. A large one is more likely to break the record.": (
            lambda n, claims, rng: rng.choice(claims, n) * rng.random(n)
        ),
        "these are whole claims. Only a part of the claim lies above the old record.": [
            lambda n, claims, rng: rng.choice(claims, n, p=claims / claims.sum()),
            lambda n, claims, rng: rng.choice(claims, n),
        ],
    },
)
def record_heights(n: int, claims: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return rng.choice(claims, n, p=claims / claims.sum()) * rng.random(n)


def _two_part_psi(u: float, rho: float, s: float) -> float:
    """A sum of two exponentials, fixed by psi(0) = rho and psi'(0) = -rho (1 - rho) / m."""
    rates = (1 - 1 / np.roots([rho, rho, -2])) / s
    return np.linalg.solve([np.ones(2), rates], [rho, rho * (1 - rho) / (2 * s)]) @ np.exp(-rates * u)


@define.estimator(
    "two_part_ruin",
    cases=[{"n": 300, "u": 40.0, "rho": 0.6, "s": 1.7}, {"n": 401, "u": 6.0, "rho": 0.25, "s": 0.4}],
    exact=_two_part_psi,
    returns="value, std_error",
    runs=150,
    hints=[
        "The mean claim is $2s$, so $g$ is an equal mixture of Gamma laws: shapes 1 and 2, scale $s$.",
        r"Put $q = 1/(1 - \gamma s)$. The equation for $\gamma$ becomes $\rho\,(q + q^2)/2 = 1$.",
        "The tilt multiplies both scales by $q$. It also changes the two weights, to the ratio $q : q^2$.",
    ],
)
def two_part_ruin(n: int, u: float, rho: float, s: float, rng: np.random.Generator) -> tuple[float, float]:
    q = (np.sqrt(1 + 8 / rho) - 1) / 2
    gamma, total = (1 - 1 / q) / s, np.zeros(n)
    while (below := total <= u).any():
        shapes = 1 + (rng.random(below.sum()) < q / (1 + q))
        total[below] += rng.gamma(shapes, q * s)
    scores = np.exp(-gamma * total)
    return scores.mean(), scores.std(ddof=1) / np.sqrt(n)
