"""Markov chains on the states 0, ..., size - 1: their paths, and what the matrix P says about them."""

import math
import numbers
from bisect import bisect
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse import csgraph

from .. import _inputs
from .._functions import Vectorised
from .._inputs import Floats, Integers, Seed, refusal
from ..caution import warn
from . import _walking
from ._elimination import stationary_law, sum_until_exit

__all__ = ["MarkovChain", "total_variation"]


def total_variation(mu: ArrayLike, nu: ArrayLike) -> Any:
    """The total variation distance between two laws on the same finite set: half of sum |mu - nu|.

    Either argument may be a stack of laws, one on each row, which gives one distance a row.

    Examples
    --------
    >>> total_variation([1, 0], [0.25, 0.75])
    0.75
    """
    p, q = _inputs.probabilities("mu", mu, (1, 2)), _inputs.probabilities("nu", nu, (1, 2))
    of_mu, of_nu = _inputs.labels(mu), _inputs.labels(nu)
    if of_mu and of_nu:  # A law's labels are its outcomes, even those that pandas gave it.
        _inputs.same_labels("nu", list(of_nu), "mu", list(of_mu))
    elif np.ptp(p, axis=-1).any() and np.ptp(q, axis=-1).any():  # Against a uniform law, any order will do.
        _inputs.increasing_labels("mu", mu)
        _inputs.increasing_labels("nu", nu)
    if p.shape[-1] != q.shape[-1] or (p.ndim == q.ndim and p.shape != q.shape):
        raise ValueError(f"mu and nu must be laws on the same set, but their shapes are {p.shape}, {q.shape}")
    distance = np.abs(p - q).sum(axis=-1) / 2
    return distance if distance.ndim else float(distance)


class MarkovChain:
    """The homogeneous Markov chain with transition matrix P, on the states 0, ..., size - 1.

    Parameters
    ----------
    P : array_like, shape (size, size)
        ``P[x, y]`` is the probability of going from x to y, so each row sums to 1. It may be
        sparse, and have up to 10,000 states.

    Attributes
    ----------
    P : ndarray
        A read-only copy.
    size : int
        The number of states.

    Examples
    --------
    >>> chain = MarkovChain([[0.9, 0.1], [0.3, 0.7]])
    >>> chain.stationary()
    array([0.75, 0.25])
    >>> chain.simulate(8, start=1, rng=0)
    array([1, 1, 0, 0, 0, 0, 1, 1, 1])
    >>> chain.period, chain.mixing_time(0.01)
    (1, 9)
    """

    def __init__(self, P: ArrayLike):
        self.P = _read_only(_inputs.probabilities("P", _inputs.square("P", P), 2))
        self.size = len(self.P)
        self._labels = _inputs.labels(P)

    def __repr__(self) -> str:
        return f"MarkovChain({np.array2string(self.P, separator=', ', prefix='MarkovChain(')})"

    # Paths and laws

    def simulate(self, steps: int, start: ArrayLike = 0, *, rng: Seed = None) -> Integers:
        """The path X_0 = start, X_1, ..., X_steps, from one uniform a step, by inversion.

        An array of starting states gives one independent chain for each. Time is on axis 0: the shape is
        ``(steps + 1, *np.shape(start))``.

        Examples
        --------
        >>> MarkovChain([[0, 1], [1, 0]]).simulate(2, [0, 1, 1])
        array([[0, 1, 1],
               [1, 0, 0],
               [0, 1, 1]])
        """
        steps, x = _inputs.count("steps", steps), self._states("start", start)
        _inputs.fits((steps + 1) * max(x.size, 1), f"steps = {steps}")
        rng = _inputs.generator(rng)
        F = np.cumsum(self.P, axis=1)
        F /= F[:, -1:]  # Rows end on exactly 1, so a state of probability 0 is never drawn.
        X = np.empty((steps + 1, x.size), dtype=np.intp)
        X[0] = x.ravel()
        if x.size > 50 or x.size == 0:
            _walking.side_by_side(F, X, rng)
        elif x.size == 1 and self.size * np.count_nonzero(self.P) < steps / 4:
            _walking.by_table(F, X[:, 0], rng)
        else:
            rows = [row.data for row in F]
            for t in range(1, steps + 1, _walking.BLOCK):
                block = X[t : t + _walking.BLOCK]
                for j, uniforms in enumerate(rng.random(block.shape).T):
                    state = int(X[t - 1, j])
                    block[:, j] = [state := bisect(rows[state], u) for u in uniforms.tolist()]
        return X.reshape(steps + 1, *x.shape)

    def law(self, t: ArrayLike, start: ArrayLike = 0) -> Floats:
        """The law mu P^t of X_t, where `start` is a state or the law mu of X_0.

        A list of times gives one law a row.

        Examples
        --------
        >>> MarkovChain([[0.9, 0.1], [0.3, 0.7]]).law(range(3), start=1)
        array([[0.  , 1.  ],
               [0.3 , 0.7 ],
               [0.48, 0.52]])
        """
        times = _times(t)
        _inputs.fits(times.size * self.size, f"t, with {times.size} times,")
        distinct, order = np.unique(times, return_inverse=True)
        laws = np.array(list(self._evolve(self._initial_law(start), distinct))).reshape(-1, self.size)
        return laws[order].reshape(*times.shape, self.size)

    # The graph

    @cached_property
    def classes(self) -> tuple[Integers, ...]:
        """The communicating classes, in the order of their smallest states."""
        count, label = csgraph.connected_components(self._sparse, connection="strong")
        return tuple(sorted((_read_only(np.flatnonzero(label == c)) for c in range(count)), key=min))

    @cached_property
    def recurrent_classes(self) -> tuple[Integers, ...]:
        """The classes that the chain cannot leave. Every other state is transient."""
        return tuple(C for C in self.classes if not np.delete(self.P[C], C, axis=1).any())

    @property
    def is_irreducible(self) -> bool:
        """Whether every state leads to every other."""
        return len(self.classes) == 1

    @cached_property
    def period(self) -> int:
        """The greatest common divisor of the lengths of the cycles; 1 means aperiodic.

        For a reducible chain, the least common multiple of the periods of its recurrent classes.
        """
        return math.lcm(*(_period(self._sparse[C][:, C]) for C in self.recurrent_classes))

    # Equilibrium

    def stationary(self) -> Floats:
        """The law pi such that pi P = pi, accurate entry by entry. An error if it is not unique."""
        if len(self.recurrent_classes) > 1:
            raise ValueError(
                f"the stationary law is not unique: P has {len(self.recurrent_classes)} recurrent classes. "
                "stationary_laws() gives the law on each, and every mixture of those is stationary."
            )
        return self._stationary_laws[0].copy()

    def stationary_laws(self) -> Floats:
        """One stationary law for each recurrent class, as rows. The others are their mixtures.

        Examples
        --------
        >>> MarkovChain([[1, 0, 0], [0.5, 0, 0.5], [0, 0, 1]]).stationary_laws()
        array([[1., 0., 0.],
               [0., 0., 1.]])
        """
        return self._stationary_laws.copy()

    @cached_property
    def is_reversible(self) -> bool:
        """Whether pi(x) P(x, y) = pi(y) P(y, x) for all x and y, under every stationary law pi."""
        return _balanced(self._stationary_laws.sum(axis=0), self.P)

    # Hitting

    def hitting_probabilities(self, target: ArrayLike) -> Floats:
        """From each state, the probability of ever being in `target`, a state or a list of states.

        Examples
        --------
        >>> MarkovChain([[1, 0, 0], [0.75, 0, 0.25], [0, 0, 1]]).hitting_probabilities(2)
        array([0.  , 0.25, 1.  ])
        """
        A = self._subset("target", target)
        return A + sum_until_exit(self.P, self._leading_to(A, through=~A) & ~A, self.P @ A)

    def hitting_times(self, target: ArrayLike) -> Floats:
        """From each state, the mean of min{t >= 0: X_t in target}: infinite if the chain may miss it.

        Examples
        --------
        >>> MarkovChain([[0.9, 0.1], [0.3, 0.7]]).hitting_times(1)
        array([10.,  0.])
        """
        A = self._subset("target", target)
        lost = ~self._leading_to(A, through=~A)
        may_miss = self._leading_to(lost, through=~A)
        return np.where(may_miss, np.inf, sum_until_exit(self.P, ~A & ~may_miss, np.ones(self.size)))

    def return_time(self, state: int) -> float:
        """The mean of min{t >= 1: X_t = state} from that state, by conditioning on the first step.

        Kac's formula says that it is 1 / pi(state).
        """
        row = self.P[_inputs.count("state", state, 0, self.size - 1)]
        return float(1 + row[row > 0] @ self.hitting_times(state)[row > 0])

    # Convergence

    def distance(self, t: ArrayLike, start: ArrayLike | None = None) -> Any:
        """The total variation distance from the law of X_t to pi, at one time or at a list of times.

        `start` is a state or a law. By default it is the worst state at each time, which costs a product
        of matrices for each time asked: on a large chain, give a start or space the times evenly.

        Examples
        --------
        >>> MarkovChain([[0.9, 0.1], [0.3, 0.7]]).distance([0, 1, 2])
        array([0.75, 0.45, 0.27])
        """
        pi, times = self.stationary(), _times(t)
        if start is not None:
            d = np.abs(self.law(times, start) - pi).sum(axis=-1) / 2
        else:
            distinct, order = np.unique(times, return_inverse=True)
            d = np.array([_worst_distance(Pt, pi) for Pt in self._evolve(np.eye(self.size), distinct)])
            d = d[order].reshape(times.shape)
        return d if times.ndim else float(d)

    def mixing_time(self, epsilon: float = 0.25, start: ArrayLike | None = None) -> int:
        """The first t at which ``distance(t, start)`` is at most epsilon. An error for a periodic chain."""
        epsilon, pi = _inputs.number("epsilon", epsilon, 1e-12, 1, ends="[)"), self.stationary()
        if self.period > 1:
            raise ValueError(
                f"a chain of period {self.period} has no mixing time. Its lazy version (I + P) / 2 has one."
            )
        mu = np.eye(self.size) if start is None else self._initial_law(start)
        if _worst_distance(mu, pi) <= epsilon:
            return 0
        powers = [self.P]  # P, P^2, P^4, ... until one has mixed.
        while _worst_distance(mu @ powers[-1], pi) > epsilon:
            if len(powers) > 1000:
                raise OverflowError(f"the distance is still above epsilon = {epsilon} after 2**1000 steps")
            powers.append(_product(powers[-1], powers[-1]))
        t = 0  # The distance never rises, so the last unmixed time can be found bit by bit.
        for bit in reversed(range(len(powers) - 1)):
            if _worst_distance(later := mu @ powers[bit], pi) > epsilon:
                mu, t = later, t + 2**bit
        return t + 1

    @cached_property
    def eigenvalues(self) -> NDArray[Any]:
        """The eigenvalues of P, by decreasing real part. They are real if the chain is reversible."""
        return _read_only(1 - self._rates)

    @cached_property
    def spectral_gap(self) -> float:
        """The absolute gap: 1 - max |eigenvalue|, with one eigenvalue 1 left out.

        It is 0 for a periodic chain, and for one with several stationary laws.
        """
        if self.period > 1 or len(self.recurrent_classes) > 1:
            return 0.0
        r = self._rates[1:]
        gaps = (2 * r.real - abs(r) ** 2) / (1 + abs(1 - r))  # 1 - |1 - r|, with its digits when r is tiny.
        return max(0.0, float(gaps.min(initial=1)))

    def solve_poisson(self, f: ArrayLike | Callable[..., Any]) -> Floats:
        """The solution g of the Poisson equation g - P g = f - pi f that has pi g = 0.

        `f` is a function of the state, or the list of its values.
        """
        pi, values = self.stationary(), self._values(f)
        g = sum_until_exit(self.P, np.arange(self.size) != pi.argmax(), values - pi @ values)
        return g - pi @ g

    def asymptotic_variance(self, f: ArrayLike | Callable[..., Any]) -> float:
        """The limit of n Var((f(X_1) + ... + f(X_n)) / n): the variance in the Markov chain CLT.

        It is the variance of g(X_1) - P g(X_0) at equilibrium, where g solves the Poisson equation.

        Examples
        --------
        >>> round(MarkovChain([[0.9, 0.1], [0.3, 0.7]]).asymptotic_variance([0, 1]), 10)
        0.75
        """
        pi, values = self.stationary(), self._values(f)
        g = self.solve_poisson(values)
        increment = g - g[:, np.newaxis] + (values - pi @ values)[:, np.newaxis]  # g(y) - P g(x)
        return float(pi @ (self.P * increment**2).sum(axis=1))

    # Shared work

    @cached_property
    def _sparse(self) -> sparse.csr_array:
        return sparse.csr_array(self.P)

    @cached_property
    def _stationary_laws(self) -> Floats:
        laws = np.zeros((len(self.recurrent_classes), self.size))
        for pi, C in zip(laws, self.recurrent_classes, strict=True):
            pi[C] = stationary_law(self.P[np.ix_(C, C)])
        return laws

    @cached_property
    def _rates(self) -> NDArray[Any]:
        """The eigenvalues of I - P, in increasing order, found class by class."""
        moves = self.P - np.diag(self.P.diagonal())
        leave, rates = moves.sum(axis=1), []
        for C in self.classes:
            Q = moves[np.ix_(C, C)]
            # Under detailed balance Q is similar to a symmetric matrix, on which rounding does no harm.
            if _balanced(stationary_law(Q), Q):
                rates.append(np.linalg.eigvalsh(np.diag(leave[C]) - np.sqrt(Q) * np.sqrt(Q.T)))
            else:
                rates.append(np.linalg.eigvals(np.diag(leave[C]) - Q))
        return np.sort(np.concatenate(rates))

    def _evolve(self, mu: Floats, times: Integers) -> Iterator[Floats]:
        """mu P^t for each t of the increasing `times`."""
        squares = [self.P]  # P, P^2, P^4, ...

        @lru_cache(maxsize=2)  # Evenly spaced times have at most two different gaps.
        def factors(t: int) -> list[Floats]:
            """Matrices whose product is P^t."""
            while len(squares) < t.bit_length():
                squares.append(_product(squares[-1], squares[-1]))
            chosen = [square for bit, square in enumerate(squares) if t >> bit & 1]
            return chosen if mu.ndim == 1 else [reduce(np.matmul, chosen)]

        thin = self.size > 100 and self._sparse.nnz < self.size**2 / 20
        forward = self._sparse.T.tocsr() if thin else self.P.T
        for gap in np.diff(times, prepend=0).tolist():
            if gap <= (self.size if mu.ndim == 1 else 1):
                for _ in range(gap):
                    mu = (forward @ mu.T).T
            else:
                mu = reduce(np.matmul, factors(gap), mu)
            yield mu

    def _leading_to(self, A: NDArray[np.bool_], through: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """A, and the states from which a path inside `through` reaches it."""
        if not A.any():
            return A
        backwards = sparse.csr_array(((self.P > 0) & through[:, np.newaxis]).T)
        return np.isfinite(csgraph.dijkstra(backwards, indices=np.flatnonzero(A), min_only=True))

    # Arguments

    def _states(self, name: str, value: Any) -> Integers:
        x = _inputs.array(name, value)
        if ((x < 0) | (x >= self.size) | (x % 1 != 0)).any():
            allowed = f"a state (a whole number from 0 to {self.size - 1}) or an array of states"
            raise ValueError(refusal(name, value, allowed))
        self._warn_if_numbered_otherwise(name)
        return x.astype(np.intp)

    def _warn_if_numbered_otherwise(self, name: str) -> None:
        for position, label in enumerate(self._labels or ()):
            if isinstance(label, numbers.Real) and label != position:
                warn(
                    f"{name} is read as a position, not as a label of P: state {position} is the one "
                    f"labelled {label}. To count from 0 without this warning, pass P.to_numpy()."
                )
                return

    def _subset(self, name: str, value: Any) -> NDArray[np.bool_]:
        states = sorted(value) if isinstance(value, set | frozenset) else value
        if np.shape(states) == (self.size,) and np.asarray(states).dtype == bool:
            return np.array(self._by_state(name, _inputs.unmasked(name, states)))
        return np.isin(np.arange(self.size), self._states(name, states))

    def _initial_law(self, start: Any) -> Floats:
        if _inputs.array("start", start).ndim == 0:
            return (np.arange(self.size) == self._states("start", start)).astype(float)
        if np.shape(start) != (self.size,):
            raise ValueError(refusal("start", start, f"one state, or a law of {self.size} probabilities"))
        return _inputs.probabilities("start", self._by_state("start", start))

    def _values(self, f: Any) -> Floats:
        given = Vectorised(f, whole=True)(np.arange(self.size)) if callable(f) else self._by_state("f", f)
        values = _inputs.array("f", given)
        if values.shape != (self.size,):
            raise ValueError(refusal("f", f, f"a function of the state, or its {self.size} values"))
        return values

    def _by_state(self, name: str, value: Any) -> Any:
        """`value`, which has an entry for each state, unless its labels put them in another order."""
        _inputs.same_labels(name, _inputs.labels(value), "the states", self._labels)
        if self._labels is None or isinstance(self._labels, _inputs.Positions):
            _inputs.increasing_labels(name, value)
        return value


def _period(graph: sparse.csr_array) -> int:
    """In an irreducible graph, the gcd over the edges x -> y of depth(x) + 1 - depth(y)."""
    depth = csgraph.dijkstra(graph, indices=0, unweighted=True).astype(int)
    x, y = graph.nonzero()
    return int(np.gcd.reduce(depth[x] + 1 - depth[y]))


def _balanced(pi: Floats, P: Floats) -> bool:
    flow = pi[:, np.newaxis] * P
    return bool(np.allclose(flow, flow.T, rtol=1e-9, atol=1e-300))


def _product(P: Floats, Q: Floats) -> Floats:
    """P Q with its rows brought back to sum 1, since repeated squaring doubles their error each time."""
    R = P @ Q
    return R / R.sum(axis=1, keepdims=True)


def _worst_distance(laws: Floats, pi: Floats) -> float:
    difference = laws - pi
    return float(np.abs(difference, out=difference).sum(axis=-1).max() / 2)


def _read_only(x: np.ndarray) -> np.ndarray:
    x.flags.writeable = False
    return x


def _times(t: Any) -> Integers:
    times = _inputs.array("t", t, (0, 1))
    if ((times < 0) | (times > 1e18) | (times % 1 != 0)).any():
        raise ValueError(refusal("t", t, "a whole number from 0 to 1e18, or a list of them"))
    return np.asarray(t).astype(np.int64)
