"""Linear congruential generators: to study, not to compute with."""

import math
from typing import Any

import numpy as np

from .._inputs import Floats, Size, count, refusal
from ._blocks import BLOCK, Sample
from ._primes import prime_factors

__all__ = ["LCG"]


class LCG:
    """The sequence x -> (a x + c) mod m, in exact arithmetic.

    Like any generator, it carries on where the last call stopped. Make a new one to start again.

    Parameters
    ----------
    a, c : int
        The multiplier and the increment, 0 or more.
    m : int
        The modulus, 1 or more, of any size.
    seed : int
        The value x_0. The first output is x_1.

    Attributes
    ----------
    state : int
        The last value given, or the seed.

    Examples
    --------
    >>> generator = LCG(a=5, c=1, m=8, seed=0)
    >>> generator.integers(9)
    array([1, 6, 7, 4, 5, 2, 3, 0, 1])
    >>> generator.uniform(2)
    array([0.75 , 0.875])
    >>> generator.period()
    8
    """

    def __init__(self, a: int, c: int, m: int, seed: int = 1):
        self.a, self.c, self.m = _exact("a", a), _exact("c", c), _exact("m", m, low=1)
        self.seed = self.state = _exact("seed", seed)

    def __repr__(self) -> str:
        return f"LCG(a={self.a}, c={self.c}, m={self.m}, seed={self.seed})"

    def integers(self, n: Size) -> np.ndarray:
        """The next `n` values: int64 up to m = 2^63, uint64 up to 2^64, and Python integers beyond."""
        dtype = np.int64 if self.m <= 2**63 else np.uint64 if self.m <= 2**64 else object
        sample = Sample(n, dtype)
        while sample.missing:
            sample.add(self._next(min(sample.missing, BLOCK)))
        return sample.values

    def uniform(self, n: Size) -> Floats:
        """The next `n` values divided by m: numbers in [0, 1)."""
        sample = Sample(n)
        while sample.missing:
            sample.add(self._next(min(sample.missing, BLOCK)) / self.m)
        return np.minimum(sample.values, 1 - 2.0**-53)  # (m - 1) / m rounds to 1 when m is huge.

    def period(self) -> int:
        """The length of the cycle that the sequence from the seed ends in, found without running through it.

        Examples
        --------
        >>> LCG(a=2, c=0, m=12, seed=1).integers(6)
        array([2, 4, 8, 4, 8, 4])
        >>> LCG(a=2, c=0, m=12, seed=1).period()
        2
        """
        # Modulo a prime power p^e of m, the sequence is on its cycle after e steps, and that cycle's length
        # divides p^e (p - 1). Start from this multiple of the period, and take out every factor not needed.
        x = self._after(self.m.bit_length(), self.seed)
        try:
            primes = prime_factors(self.m)
            period = self.m * math.prod(p - 1 for p in primes)
            primes = primes.union(*(prime_factors(p - 1) for p in primes))
        except OverflowError:
            allowed = "easy to factorise for period(), as any m up to 2**64 and any power of 2 is"
            raise ValueError(refusal("m", self.m, allowed)) from None
        for p in primes:
            while period % p == 0 and self._after(period // p, x) == x:
                period //= p
        return period

    def full_period_conditions(self) -> dict[str, bool]:
        """The three Hull-Dobell conditions. The period is m if and only if all of them hold.

        Examples
        --------
        >>> for condition, holds in LCG(a=3, c=1, m=8).full_period_conditions().items():
        ...     print(holds, condition)
        True c and m are coprime
        True every prime factor of m divides a - 1
        False if 4 divides m, it divides a - 1
        """
        a, c, m = self.a, self.c, self.m
        return {
            "c and m are coprime": math.gcd(c, m) == 1,
            "every prime factor of m divides a - 1": pow(a - 1, m.bit_length(), m) == 0,
            "if 4 divides m, it divides a - 1": m % 4 != 0 or (a - 1) % 4 == 0,
        }

    def _next(self, n: int) -> np.ndarray:
        """The next n >= 1 values. Knowing k of them, a jump of k steps gives k more at once."""
        exact_in_64_bits = self.m <= 2**32 or 2**64 % self.m == 0  # No overflow, or one that m absorbs.
        first = (self.a * self.state + self.c) % self.m
        x = np.array([first], dtype=np.uint64 if exact_in_64_bits else object)
        while len(x) < n:
            x = np.concatenate([x, self._after(len(x), x[: n - len(x)])])
        self.state = int(x[-1])
        return x

    def _after(self, k: int, x: Any) -> Any:
        """The value k steps after x: a^k x + c (1 + a + ... + a^(k-1)), modulo m."""
        a, c, m = self.a, self.c, self.m
        if a > 1:
            series = (pow(a, k, m * (a - 1)) - 1) // (a - 1)
        elif a == 1:
            series = k
        else:
            series = min(k, 1)
        y = pow(a, k, m) * x + c * series % m
        return y & (m - 1) if m == 2**64 else y % m  # The same thing, but 2**64 is no uint64.


def _exact(name: str, value: Any, low: int = 0) -> int:
    """A whole number that has not been through a float too short for it."""
    whole = count(name, value, low)
    if isinstance(value, float | np.floating) and whole > 2**53:
        raise TypeError(refusal(name, value, "an int, since a float loses digits above 2**53"))
    return whole
