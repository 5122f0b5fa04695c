"""The probability that a Poisson count lies in a range. Nothing is subtracted, so tails keep digits."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from markovlab.engine.numerics._arithmetic import as_array
from markovlab.wording._fractions import is_symbolic

_MOST_TERMS, _MOST_WRITTEN = 2_000_000, 200


def between(mean: Any, low: Any, high: Any) -> Any:
    """P(low ≤ N ≤ high), where ``high`` may be None: a float, or a formula if there are symbols."""
    if any(map(is_symbolic, (mean, low, high))):
        return _formula(as_array([mean], "symbolic")[0], low, high)
    if not mean or (low == 0 and high is None):
        return float(low == 0)
    import mpmath

    # The terms fall away on both sides of the largest, which alone needs long arithmetic.
    top = max(low, int(mean) if high is None else min(int(mean), high))
    reach = int(10 * math.sqrt(mean)) + 50
    first, last = max(low, top - reach), top + reach if high is None else min(high, top + reach)
    with mpmath.workdps(30 + last.bit_length() // 3):  # the logarithms are large and nearly cancel
        a = mpmath.mpf(Fraction(mean).numerator) / Fraction(mean).denominator

        def term(count: Any) -> Any:
            return mpmath.exp(count * mpmath.log(a) - a - mpmath.loggamma(count + 1))

        largest = term(top)
        if first == last or largest * (last - first + 1) < mpmath.mpf("1e-330"):
            return float(largest)
        if last - first > _MOST_TERMS:  # so many terms, each so like the next, add up as an integral does
            ends = mpmath.linspace(mpmath.mpf(first) - 0.5, mpmath.mpf(last) + 0.5, 11)
            total = mpmath.quad(lambda x: term(x) / largest, ends, method="gauss-legendre", maxdegree=5)
        else:
            below = np.cumprod((float(top) - np.arange(top - first)) / float(mean))
            above = np.cumprod(float(mean) / (float(top) + np.arange(1, last - top + 1)))
            total = float(1 + below.sum() + above.sum())
        return min(float(largest * total), 1.0)


def _formula(a: Any, low: Any, high: Any) -> Any:
    import sympy

    if low == high:
        return a**low * sympy.exp(-a) / sympy.factorial(low)
    first, last = (0, low - 1) if high is None else (low, high)
    if is_symbolic(first) or is_symbolic(last) or last - first > _MOST_WRITTEN:
        m = sympy.Dummy("m", integer=True)
        terms = a**m / sympy.factorial(m)
        return sympy.exp(-a) * sympy.Sum(terms, (m, low, sympy.oo if high is None else high))
    total = sympy.exp(-a) * sympy.Add(*(a**m / sympy.factorial(m) for m in range(first, last + 1)))
    return 1 - total if high is None else total
