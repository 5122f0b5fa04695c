"""A proofreader for solutions: it works out every displayed equality, as a student would."""

import math
import re
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest

import markovlab as ml

GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
NAME = rf"(?:\\(?:hat|bar|tilde)\{{\\?\w+\}}|\\[A-Za-z]+|[A-Za-z])(?:_{GROUP})?"
TOKEN = re.compile(rf"\\(?:begin|end)\{{\w+\}}|[0-9.]+|{NAME}|\\\\|\S")


class Unknown(Exception):
    """The formula holds a letter whose value the test did not give."""


class Calculator:
    """With ``careless`` it ignores minus signs, which gives the scale that rounding errors have."""

    def __init__(self, latex, known, careless=False):
        self.has_letters = any(name in latex for name in known if name.endswith(")"))
        for name in sorted((name for name in known if name.endswith(")")), key=len, reverse=True):
            latex = latex.replace(name, f"({known[name]:.30f})")
        self.tokens, self.known, self.minus = TOKEN.findall(latex)[::-1], known, 1 if careless else -1

    def peek(self):
        return self.tokens[-1] if self.tokens else ""

    def sum(self):
        total = 0 if self.peek() == "-" else self.product()
        while self.peek() in ("+", "-"):
            total = total + (1 if self.tokens.pop() == "+" else self.minus) * self.product()
        return total

    def product(self):
        result = self.power()
        while self.peek() not in ("", "+", "-", ")", "}", "&", "\\\\", ",") and "\\end" not in self.peek():
            sign = self.tokens.pop() if self.peek() in (r"\cdot", r"\div", ":", "/") else r"\cdot"
            result = result * self.power() if sign == r"\cdot" else result / self.power()
        return result

    def power(self):
        base = self.atom()
        while self.peek() in ("^", "!"):
            if self.tokens.pop() == "!":
                base = math.factorial(int(base))
            else:
                minus, self.minus = self.minus, -1
                base, self.minus = base ** self.atom(), minus
        return base

    def atom(self):
        token = self.tokens.pop()
        if token in "({":
            items = [self.sum()]
            while self.tokens.pop() == ",":
                items.append(self.sum())
            return items[0] if len(items) == 1 else np.array(items)
        if token == r"\frac":
            top = self.atom()
            minus, self.minus = self.minus, -1
            bottom, self.minus = self.atom(), minus
            return top / bottom
        if token in (r"\sqrt", r"\cos", r"\sin", r"\ln"):
            result = getattr(mpmath, token[1:])(self.atom())
            return 1 if self.minus == 1 and token in (r"\cos", r"\sin") else result
        if token.startswith(r"\begin"):
            rows = [[self.sum()]]
            while (end := self.tokens.pop()) in ("&", "\\\\"):
                rows += [[]] * (end != "&")
                rows[-1].append(self.sum())
            return np.array(rows) if "pmatrix" in token else determinant(rows)
        if token[0].isdigit():
            return mpmath.mpf(token)
        if token not in self.known:
            raise Unknown
        self.has_letters |= token != "e"
        return self.known[token]


def determinant(rows):
    minors = ([row[:j] + row[j + 1 :] for row in rows[1:]] for j in range(len(rows)))
    return sum((-1) ** j * rows[0][j] * determinant(minor) for j, minor in enumerate(minors)) if rows else 1


def equalities(markdown):
    """Each displayed chain of equalities, unbroken and with decimal points."""
    for block in re.findall(r"(?s)\$\$\n(.*?)\n\$\$", markdown):
        block = re.sub(r"\\text\{(−?)(\d+),(\d+)\}", lambda m: "-" * len(m[1]) + f"{m[2]}.{m[3]}", block)
        block = re.sub(r"\\(begin|end)\{aligned\}|\\left[|]?|\\right[|]?|\\,", "", block).replace(";", ",")
        block = block.replace("[4pt]", "")
        block = re.sub(r" \\\\\n&(?:\\quad \{\}|(?==|\\approx))", " ", block)
        for line in re.sub(r"P\((N|\\tau) = ", r"P(\1", block).strip().split(" \\\\\n"):
            yield re.sub(r"^&|&(?==|\\approx)|\\ (?!\\)(?<!\\\\ )|(?<=,)\\ ", " ", line)


def calculate(latex, known=None):
    with mpmath.workdps(60):
        return Calculator(latex, {"e": mpmath.e, **(known or {})}).sum()


def allowance(result, latex, size):
    """How far a rounded calculation may be from its printed result: by that result's own digits."""
    if result == 0:
        return 2e-3 * min(size, 1)
    limits = [3e-3 * abs(result)]
    if re.fullmatch(r"0\.99[0-9]*", latex.strip()):
        limits.append(0.15 * (1 - result) + 5e-5 * (1 - result > 9e-5))
    elif number := re.fullmatch(r"-?[0.]*([1-9][0-9.]{8,})(?: \\cdot 10\^\{-?\d+\})?", latex.strip()):
        limits.append(20 * abs(result) / 10 ** len(number[1].replace(".", "")))
    return min(limits)


@mpmath.workdps(60)
def proofread(solution, known=None):
    """Fail on an equality that its printed numbers don't give. Gives how many could be worked out."""
    known, count = {"e": mpmath.e, **(known or {})}, 0
    for line in equalities(solution.markdown):
        if re.search(r"\\(to|qquad|dots|mid|int|infty|le|ge)\b", line):
            continue
        parts, last, rounded = re.split(r"\s(=|\\approx)\s", line), None, False
        for sign, stage in zip(["=", *parts[1::2]], parts[::2], strict=True):
            rounded |= sign != "="
            try:
                reader = Calculator(stage, known)
                here = reader.sum(), Calculator(stage, known, careless=True).sum(), reader.has_letters
            except Unknown:
                continue
            if last is not None:
                gap, size = np.abs(here[0] - last[0]), np.maximum(np.abs(here[1]), np.abs(last[1]))
                if not rounded:
                    allowed = 1e-8 * size + 1e-13 * (here[2] or last[2])
                elif here[2] or last[2]:  # the test's own values are floats, at any point that it likes
                    allowed = 3e-3 * size + 1e-13
                else:
                    allowed = np.frompyfunc(allowance, 3, 1)(here[0], stage, size)
                assert np.all(gap <= allowed), line
                count += 1
            last, rounded = here, False
    return count


@pytest.fixture(scope="session")
def reader():
    """For steps that run from one line to another."""
    return SimpleNamespace(equalities=equalities, calculate=calculate, Unknown=Unknown)


@pytest.fixture(name="proofread", scope="session")
def proofread_fixture():
    return proofread


@pytest.fixture(scope="session")
def processor():
    return ml.DiscreteChain([[0.7, 0.2, 0.1], [0.8, 0.1, 0.1], [0.8, 0.05, 0.15]])


@pytest.fixture(scope="session")
def cell():
    repair, reserve = ml.GeneralizedErlang([0.3333, 1]), ml.GeneralizedErlang([1.1, 10.9])
    return ml.SemiMarkovProcess.from_clocks(
        {
            "S0": {"S1": ml.Exponential(0.125), "S3": ml.Exponential(0.0625)},
            "S1": {"S0": repair, "S2": reserve},
            "S2": {"S0": ml.Remainder(repair, after=reserve)},
            "S3": {"S0": ml.Exponential(0.5)},
        }
    )


@pytest.fixture(scope="session")
def random_model():
    def build(seed, most=6, kinds=("discrete", "continuous", "semi-markov")):
        """A model of any structure, with tidy or messy numbers; and its weights and mean times."""
        rng = np.random.default_rng(seed)
        size, kind = rng.integers(2, most + 1), kinds[seed % len(kinds)]
        weights = rng.integers(1, 6, (size, size)) * (rng.random((size, size)) < rng.choice([0.35, 0.6, 1]))
        weights = weights * (rng.random((size, size)) if seed % 4 == 3 else 1.0)
        if kind == "continuous":
            np.fill_diagonal(weights, 0)
            return ml.ContinuousChain(weights), weights, np.ones(size)
        weights += np.diag(weights.sum(axis=1) == 0)
        weights /= weights.sum(axis=1, keepdims=True)
        if kind == "discrete":
            return ml.DiscreteChain(weights), weights, np.ones(size)
        means = rng.integers(1, 5, size).astype(float)
        laws = [ml.Fixed(mean) if rng.random() < 0.3 else ml.Erlang(2, 2 / mean) for mean in means]
        return ml.SemiMarkovProcess(weights, laws), weights, means

    return build


@pytest.fixture(scope="session")
def hard_model():
    def build(seed, kind, ends=0, most=4):
        """A ring with more arrows across it, and with ``ends`` absorbing states after it.

        Its numbers run from 1e-6 to 1, or are nearly equal; every third model has them to all their digits.
        """
        rng = np.random.default_rng(seed)
        ring = int(rng.integers(2 + (not ends), most + 1))
        size = ring + ends
        links = rng.random((size, size)) < 0.4
        links[np.arange(ring), (np.arange(ring) + 1) % ring] = True
        links[rng.integers(ring, size=ends), np.arange(ring, size)] = True
        links[ring:] = False
        np.fill_diagonal(links, False)
        scales = 10.0 ** -rng.choice([0, 0, 3, 5, 6], (size, size))
        if seed % 4 == 1:
            weights = 0.2 + 0.1 * scales * (scales < 1)
        else:
            weights = scales * (
                rng.random((size, size)) if seed % 3 == 2 else rng.integers(1, 9, (size, size)) / 8
            )
        weights = np.array([float(f"{x:.12g}") for x in (weights * links).flat]).reshape(size, size)
        if kind == "continuous":
            return ml.ContinuousChain(weights)
        out = weights.sum(axis=1, keepdims=True)
        weights /= np.where((out > 1) | ((out > 0) & (rng.random((size, 1)) < 0.3)), out, 1)
        weights += np.diag(np.round(1 - weights.sum(axis=1), 14).clip(0))
        if kind == "discrete":
            return ml.DiscreteChain(weights)
        means = 10.0 ** rng.integers(0, 6, size)
        return ml.SemiMarkovProcess(weights, [ml.Erlang(2, 2 / m) if m > 10 else ml.Fixed(m) for m in means])

    return build
