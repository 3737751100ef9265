"""The chain diagnostics beside ArviZ's and beside theory, on seeded AR(1) chains and a walk on a torus.

pip install arviz
python benchmarks/arviz_comparison.py
"""

import arviz
import numpy as np
from scipy import signal

import mc_course as mc

STEPS, CHAINS = 20_000, 4


def row(name: str, exact: str, x: np.ndarray) -> None:
    error = mc.mcmc_estimate(x, chains=CHAINS).std_error
    cells = [
        f"{mc.effective_sample_size(x, chains=CHAINS):.0f} / {arviz.ess(x.T, method='mean'):.0f}",
        f"{mc.split_rhat(x, chains=CHAINS):.5f} / {arviz.rhat(x.T, method='split'):.5f}",
        f"{mc.split_rhat(x, chains=CHAINS, rank=True):.5f} / {arviz.rhat(x.T):.5f}",
        f"{error:.5f} / {np.asarray(arviz.mcse(x.T, method='mean')).item():.5f}",
    ]
    print(f"| {' | '.join([name, exact, *cells])} |")


def main() -> None:
    rng = np.random.default_rng(0)
    print(f"ArviZ {arviz.__version__}, {CHAINS} chains of {STEPS:,} steps. Each pair is mc_course / ArviZ.\n")
    print("| Chain | Exact size | Effective size | Split R-hat | Rank R-hat | Standard error |")
    print("|---" * 6 + "|")
    worst = 0.0
    for alpha, shift in [(-0.5, 0), (0, 0), (0.5, 0), (0.9, 0), (0.99, 0), (0.5, 2)]:
        noise = rng.standard_normal((STEPS, CHAINS))
        noise[0] /= np.sqrt(1 - alpha**2)  # Start at equilibrium.
        x = signal.lfilter([1], [1, -alpha], noise, axis=0)
        x[:, 0] += shift
        exact = "none" if shift else f"{x.size * (1 - alpha) / (1 + alpha):.0f}"
        row(f"α = {alpha}" + (f", one chain shifted by {shift}" if shift else ""), exact, x)
        worst = max(worst, abs(mc.autocorrelation(x[:, 0]) - arviz.autocorr(x[:, 0])).max())
    chain = mc.MarkovChain(0.9 * np.roll(np.eye(12), 1, axis=1) + 0.1 * np.roll(np.eye(12), -1, axis=1))
    f = np.cos(2 * np.pi * np.arange(12) / 12)
    x = f[chain.simulate(STEPS - 1, rng.integers(12, size=CHAINS), rng=rng)]
    row("torus, not reversible", f"{x.size * f.var() / chain.asymptotic_variance(f):.0f}", x)
    row("α = 0, one chain ten times narrower", "none", rng.standard_normal((STEPS, CHAINS)) * [1, 1, 1, 0.1])
    print(f"\nLargest difference between the autocorrelations: {worst:.0e}")


if __name__ == "__main__":
    with mc.quiet():
        main()
