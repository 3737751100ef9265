"""The Challenger posterior of chapter 20, by the notebook's samplers and by emcee, against quadrature.

    pip install emcee
    python benchmarks/posterior.py

Every sampler gets the notebook's vectorised log density and the same 32 starts, and they take turns. The cost
is the processor time of whole runs, burn-in included; tuning is not counted. The effective draws are those of
the worse coordinate. emcee's walkers are not independent chains, so for every sampler the error bar comes
from the series of averages over the 32.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import emcee
import numpy as np
from scipy import special, stats

import mc_course as mc

sys.path.insert(0, str(Path(__file__).parents[1]))

from tools.sweep import run_cells

NOTEBOOK = Path(__file__).parents[1] / "notebooks" / "20_bayesian_inference.ipynb"
CHAINS, STEPS, BURN_IN, TURNS = 32, 5000, 300, 3


def quantities(theta: np.ndarray) -> np.ndarray:
    """θ₁, θ₂ and the chance of no damage at 31 °F, on a new first axis."""
    a, b = theta[..., 0], theta[..., 1]
    return np.array([a, b, special.expit(3.9 * b - a) ** 6])


def quadrature(z: np.ndarray, damaged: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Their posterior means and variances by Gauss-Legendre, without the notebook's density."""
    nodes, sizes = special.roots_legendre(150)
    theta = np.stack(np.meshgrid(6 * nodes - 3, 6 * nodes - 1), axis=-1)
    likelihood = stats.binom.pmf(damaged, 6, special.expit(theta[..., :1] + theta[..., 1:] * z)).prod(axis=-1)
    w = np.outer(sizes, sizes) * stats.norm.pdf(theta, 0, 5).prod(axis=-1) * likelihood
    mean, square = ((quantities(theta) ** k * w).sum(axis=(1, 2)) / w.sum() for k in (1, 2))
    return mean, square - mean**2


def samplers(names: dict[str, Any], rng: np.random.Generator) -> dict[str, Callable[[np.ndarray], Any]]:
    log_pi, gradient = names["log_posterior"], names["posterior_gradient"]

    def ensemble(x: np.ndarray) -> np.ndarray:
        sampler = emcee.EnsembleSampler(CHAINS, 2, log_pi, vectorize=True)
        state = np.random.RandomState(rng.integers(2**31)).get_state()
        sampler.run_mcmc(emcee.State(x, random_state=state), STEPS)
        return sampler.get_chain()

    return {
        "HMC, ε = 0.2, L = 3": lambda x: names["hmc"](log_pi, gradient, x, STEPS, 0.2, 3, rng)[0],
        "MALA: HMC, ε = 0.45, L = 1": lambda x: names["hmc"](log_pi, gradient, x, STEPS, 0.45, 1, rng)[0],
        "Random walk: `anneal` at T = 1": lambda x: names["anneal"](log_pi, x, np.ones(STEPS), 0.7, rng)[1:],
        f"emcee {emcee.__version__}, default move": ensemble,
    }


def main() -> None:
    names: dict[str, Any] = {}
    list(run_cells(NOTEBOOK, names))
    rng = np.random.default_rng(0)
    exact, variances = quadrature(names["z"], names["damaged"])
    methods = samplers(names, rng)
    series: dict[str, list[np.ndarray]] = {name: [] for name in methods}
    seconds = dict.fromkeys(methods, 0.0)
    for _ in range(TURNS):
        start = rng.normal(names["mode"], 0.5, (CHAINS, 2))
        for name, run in methods.items():
            began = time.process_time()
            states = run(start.copy())
            seconds[name] += time.process_time() - began
            series[name].append(quantities(states[BURN_IN:]).mean(axis=-1))

    estimates = {
        name: [mc.mcmc_estimate(x, chains=TURNS) for x in np.stack(runs, axis=-1)]
        for name, runs in series.items()
    }
    rates = {
        name: min(variances[j] / found[j].std_error ** 2 for j in (0, 1)) / seconds[name]
        for name, found in estimates.items()
    }
    *_, peer = rates.values()
    print(f"{TURNS} runs of {CHAINS} chains and {STEPS:,} steps each.\n")
    print("| Sampler | θ₁ | θ₂ | No damage at 31 °F | Effective draws a CPU second | Ratio to emcee |")
    print("|---|---|---|---|---|---|\n| Quadrature |", *(f"{value:.4f} |" for value in exact), "| |")
    for name, found in estimates.items():
        cells = [
            name,
            *(e.rounded for e in found),
            f"{round(rates[name], -2):,.0f}",
            f"{rates[name] / peer:.1f}",
        ]
        print(f"| {' | '.join(cells)} |")
    gaps = [
        abs(e.value - x) / e.std_error for row in estimates.values() for e, x in zip(row, exact, strict=True)
    ]
    print(f"\nLargest gap from quadrature: {max(gaps):.1f} standard errors.")


if __name__ == "__main__":
    main()
