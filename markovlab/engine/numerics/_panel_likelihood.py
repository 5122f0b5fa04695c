"""The likelihood of rates when states are seen only at check-ups: ∏ P(t)ᵢⱼ over all successive pairs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

_RESOLVED = 1e-9  # a smaller probability, from eigenvectors, is mostly rounding
_FAR = 30  # so many jumps between two check-ups are as good as infinitely many


def _generator(rates: np.ndarray) -> np.ndarray:
    return rates - np.diag(rates.sum(axis=1))


def _eigen(generator: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Eigenvalues, right and left eigenvectors, and how much these magnify rounding."""
    values, right = np.linalg.eig(generator)
    try:
        left = np.linalg.inv(right)
    except np.linalg.LinAlgError:
        return values, right, right, np.inf
    return values - np.maximum(values.real, 0), right, left, float(abs(left).max())


def _by_exponentials(
    generator: np.ndarray, sources: np.ndarray, targets: np.ndarray, spans: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each P(t)ᵢⱼ and its derivative in Q, as two blocks of exp(t [[Qᵀ, eᵢ eⱼᵀ], [0, Qᵀ]]). Slow and sure."""
    from scipy.linalg import expm

    size, each = len(generator), np.arange(len(spans))
    blocks = np.tile(np.kron(np.eye(2), generator.T), (len(spans), 1, 1))
    blocks[each, sources, size + targets] = 1
    blocks = expm(blocks * spans[:, None, None])
    return blocks[each, targets, sources], blocks[:, :size, size:]


class PanelLikelihood:
    """Rates are a square array with a zero diagonal, in jumps per unit of ``spans``, which are positive."""

    def __init__(self, size: int, sources: np.ndarray, targets: np.ndarray, spans: np.ndarray) -> None:
        pairs, self.counts = np.unique((sources * size + targets) + 1j * spans, return_counts=True)
        self.sources, self.targets = np.divmod(pairs.real.astype(int), size)
        self.size, self.spans, self.gap = size, pairs.imag.copy(), float(np.median(spans))
        self.seen = np.bincount(sources * size + targets, minlength=size**2).reshape(size, size)
        self.moves = self.seen * ~np.eye(size, dtype=bool)
        # Half of each gap is put down to either end, as a first guess at the time in each state.
        self.time = (np.bincount(sources, spans, size) + np.bincount(targets, spans, size)) / 2
        # No rate leads out of a state that was never seen to be left, or into one that was never seen.
        self.free = np.outer(self.moves.any(axis=1), self.time > 0) & ~np.eye(size, dtype=bool)

    def __call__(self, rates: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-likelihood, and its derivative in each rate.

        With Q = V diag(λ) W, dP(t) = V (Φ ∘ (W dQ V)) W, where Φₖₗ = (exp(λₖt) − exp(λₗt)) / (λₖ − λₗ). So
        one decomposition serves every gap, and the sum over gaps is a product of two thin matrices.
        """
        generator = _generator(rates)
        values, right, left, blur = _eigen(generator)
        chances, slope = np.zeros(len(self.spans)), np.zeros_like(rates)
        sure = np.zeros(len(self.spans), dtype=bool)
        if blur < 1e5:
            decay = np.exp(self.spans[:, None] * values)
            starts, ends = right[self.sources], left.T[self.targets]
            chances = (starts * decay * ends).sum(axis=1).real
            sure = chances > _RESOLVED * blur
            starts = starts * np.divide(self.counts, chances, out=np.zeros(len(sure)), where=sure)[:, None]
            early, late = starts * decay, ends * decay
            apart = values[:, None] - values
            close = abs(apart) * self.spans.max() < 1e-5
            tangent = ((early.T * self.spans) @ ends + (starts.T * self.spans) @ late) / 2
            inner = np.where(close, tangent, (early.T @ ends - starts.T @ late) / np.where(close, 1, apart))
            slope = (left.T @ inner @ right.T).real
        doubtful = np.flatnonzero(~sure)
        for low in range(0, len(doubtful), 1000):
            part = doubtful[low : low + 1000]
            found, slopes = _by_exponentials(
                generator, self.sources[part], self.targets[part], self.spans[part]
            )
            chances[part] = found.clip(1e-200)
            slope = slope + np.tensordot(self.counts[part] / chances[part], slopes, 1)
        return float(self.counts @ np.log(chances)), slope - slope.diagonal()[:, None]

    def _climb(
        self, start: np.ndarray, free: np.ndarray, tolerance: float, goal: float = -np.inf
    ) -> tuple[float, np.ndarray]:
        """The nearest maximum over the free rates, unless the climb is plainly too slow to reach the goal.

        It is sought in x = 2 √(rate · time), where a Poisson count has unit variance and 0 is no boundary.
        """
        from scipy.optimize import minimize

        rates = start.copy()
        if not free.any():
            return self(rates)[0], rates
        time = np.broadcast_to(self.time[:, None], rates.shape)[free]
        first = np.maximum(2 * np.sqrt(start[free] * time), 0.05)
        unit = np.maximum(1, first * np.minimum(start[free] * self.gap / 10, 0.3))  # fast rates are vaguer
        scale = unit**2 / (4 * time)

        def loss(x: np.ndarray) -> tuple[float, np.ndarray]:
            rates[free] = scale * x**2
            value, slope = self(rates)
            return -value, -2 * scale * x * slope[free]

        heights: list[float] = []

        def watch(intermediate_result: Any) -> None:
            heights.append(-intermediate_result.fun)
            if len(heights) > 15 and goal - heights[-1] > 2 + 10 * (heights[-1] - heights[-16]):
                raise StopIteration

        limits = np.sqrt(np.maximum(1e6 / self.gap, start.max()) / scale)
        options = {"ftol": tolerance**2 / self.counts.sum(), "gtol": tolerance, "maxiter": 500, "maxcor": 30}
        bounds = np.stack([-limits, limits], axis=1)
        found = minimize(
            loss, first / unit, jac=True, method="L-BFGS-B", bounds=bounds, options=options, callback=watch
        )
        rates[free] = scale * found.x**2
        return -float(found.fun), rates

    def maximum(self) -> tuple[float, np.ndarray]:
        """The highest of the maxima reached from slow, middling and fast first guesses."""
        rng = np.random.default_rng(0)  # equal rates would make equal eigenvalues

        def guess(speed: float, spread: float) -> np.ndarray:
            crude = (self.moves + 0.3) / np.where(self.time > 0, self.time, 1)[:, None]
            return speed * crude * self.free * np.exp(spread * rng.standard_normal(crude.shape))

        tops = [self._climb(guess(*how), self.free, 1e-3) for how in ((1, 0.05), (3, 0.5), (0.5, 1))]
        if np.ptp([top for top, _ in tops]) > 1e-2 or self.counts.sum() < 30 * self.free.sum():
            tops += [self._climb(guess(speed, 1.5), self.free, 1e-3) for speed in (1, 2, 4, 8, 1, 2)]
        best = max(top for top, _ in tops)
        return self.polished(next(rates for top, rates in tops if top > best - 1e-4))

    def polished(self, rates: np.ndarray) -> tuple[float, np.ndarray]:
        """The maximum near these rates, with exact zeros where it lies on the boundary."""
        top, rates = self._climb(rates, self.free, 1e-6)
        bare = np.where(rates * self.time[:, None] < 1e-6, 0.0, rates)
        value = self(bare)[0]
        return (value, bare) if value > top - 1e-6 else (top, rates)

    def _held(self, rates: np.ndarray, i: int, j: int, value: float) -> Iterator[np.ndarray]:
        """Guesses with one rate moved: alone, or with those that could make up for it."""
        arrow, back, row = (np.zeros(rates.shape, dtype=bool) for _ in range(3))
        arrow[i, j] = back[j, i] = row[i] = True
        factor = value / rates[i, j] if rates[i, j] > 0 else 1
        for along in (arrow, back, row, row | row.T, self.free) if factor > 1 else (arrow,):
            yield np.where(arrow, value, np.where(along, rates * factor, rates))

    def profile(
        self, rates: np.ndarray, i: int, j: int, value: float, goal: float = -np.inf
    ) -> tuple[float, np.ndarray]:
        """The maximum with the rate from i to j held at a value."""
        free = self.free.copy()
        free[i, j] = False
        floor = np.where(free, 1e-3 / np.where(self.time > 0, self.time, 1)[:, None], 0)
        guesses = [np.maximum(guess, floor) for guess in self._held(rates, i, j, value)]
        start = max(guesses, key=lambda guess: self(guess)[0]) if len(guesses) > 1 else guesses[0]
        return self._climb(start, free, 3e-3, goal)

    def far(self, rate: float) -> float:
        """A rate at which the likelihood has all but stopped changing."""
        return max(_FAR / self.gap, 5 * rate)

    def errors(self, rates: np.ndarray) -> np.ndarray:
        """Standard errors of the positive rates, from the curvature; huge along a flat direction."""
        places = np.nonzero(rates)
        slope, rows = self(rates)[1][places], []
        for i, j in zip(*places, strict=True):
            moved = rates.copy()
            moved[i, j] *= 1 + 1e-4
            rows.append((slope - self(moved)[1][places]) * rates[places] / 1e-4)
        errors = np.zeros_like(rates)
        if rows:
            values, vectors = np.linalg.eigh((np.array(rows) + np.array(rows).T) / 2)
            errors[places] = rates[places] * np.sqrt(vectors**2 @ (1 / values.clip(1e-8)))
        return errors

    def limit(self, top: float, rates: np.ndarray, i: int, j: int, z: float, step: float) -> float:
        """Where the profile has fallen z²/2 below the top, searching from the estimate by steps in √rate."""
        from scipy.optimize import brentq

        inner, far, near = np.sqrt(rates[i, j]), np.sqrt(self.far(rates[i, j])), rates
        known = {inner: -z}

        def excess(root: float) -> float:
            nonlocal near
            if root not in known:
                value, found = self.profile(near, i, j, root**2)
                known[root] = np.sqrt(2 * max(top - value, 0)) - z
                near = found if known[root] < 0 and root > 0 else near
            return known[root]

        while True:
            outer = float(np.clip(inner + step, 0, far))
            if excess(outer) > 0:
                return brentq(excess, inner, outer, xtol=1e-3 * abs(outer - inner)) ** 2
            if outer in (0, far):
                return np.inf if outer else 0.0
            inner, step = outer, 2 * step

    def misfit(self, rates: np.ndarray) -> tuple[float, int, int, float, float]:
        """A p-value for the fit, and the pair that it fits worst: from, to, seen and expected.

        Counts are compared with their expectations in up to three bands of gaps, by the likelihood ratio.
        """
        from scipy import linalg, special

        generator = _generator(rates)
        values, right, left, blur = _eigen(generator)
        if blur < 1e8:
            rows = ((right[self.sources] * np.exp(self.spans[:, None] * values)) @ left).real
        else:
            gaps, which = np.unique(self.spans, return_inverse=True)
            rows = linalg.expm(generator * gaps[:, None, None])[which, self.sources]
        cuts = np.quantile(np.repeat(self.spans, self.counts), [1 / 3, 2 / 3]) * (1 + 1e-9)
        bands = np.searchsorted(cuts, self.spans)
        seen, expected = np.zeros((2, 3, self.size, self.size))
        np.add.at(seen, (bands, self.sources, self.targets), self.counts)
        np.add.at(expected, (bands, self.sources), rows.clip(1e-200) * self.counts[:, None])
        terms = special.kl_div(seen, expected)
        cells = ((expected > 1e-6).sum(axis=2) - 1).clip(0).sum()
        pvalue = special.chdtrc(max(cells - np.count_nonzero(rates), 1), 2 * terms.sum())
        band, i, j = np.unravel_index(terms.argmax(), terms.shape)
        return float(pvalue), int(i), int(j), float(seen[band, i, j]), float(expected[band, i, j])
