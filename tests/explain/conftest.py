"""A proofreader for solutions: it works out every displayed equality, as a student would."""

import math
import re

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
        if token in (r"\sqrt", r"\cos", r"\sin"):
            result = getattr(math, token[1:])(self.atom())
            return 1 if self.minus == 1 and token != r"\sqrt" else result
        if token.startswith(r"\begin"):
            rows = [[self.sum()]]
            while (end := self.tokens.pop()) in ("&", "\\\\"):
                rows += [[]] * (end != "&")
                rows[-1].append(self.sum())
            return np.array(rows) if "pmatrix" in token else np.linalg.det(rows)
        if token[0].isdigit():
            return float(token)
        if token not in self.known:
            raise Unknown
        return self.known[token]


def equalities(markdown):
    """Each displayed chain of equalities, unbroken and with decimal points."""
    for block in re.findall(r"(?s)\$\$\n(.*?)\n\$\$", markdown):
        block = re.sub(r"\\text\{(−?)(\d+),(\d+)\}", lambda m: "-" * len(m[1]) + f"{m[2]}.{m[3]}", block)
        block = re.sub(r"\\(begin|end)\{aligned\}|\\left[|]?|\\right[|]?|\\,", "", block).replace(";", ",")
        block = block.replace("[4pt]", "")
        block = re.sub(r" \\\\\n&(?:\\quad \{\}|(?==|\\approx))", " ", block)
        for line in block.replace("P(N = ", "P(N").strip().split(" \\\\\n"):
            yield re.sub(r"^&|&(?==|\\approx)|\\ (?!\\)(?<!\\\\ )|(?<=,)\\ ", " ", line)


def proofread(solution, known=None):
    """Fail on a false equality. Gives how many equalities could be worked out."""
    known, count = {"e": math.e, **(known or {})}, 0
    for line in equalities(solution.markdown):
        if re.search(r"\\(to|qquad|dots|mid|int|infty)\b", line):
            continue
        parts, last, rounded = re.split(r"\s(=|\\approx)\s", line), None, False
        for sign, stage in zip(["=", *parts[1::2]], parts[::2], strict=True):
            rounded |= sign != "="
            try:
                here = [Calculator(stage, known, careless).sum() for careless in (False, True)]
            except (Unknown, OverflowError):
                continue
            if last is not None:
                scale = np.maximum(np.abs(here[1]), np.abs(last[1]))
                assert np.all(np.abs(here[0] - last[0]) <= (3e-3 if rounded else 1e-8) * scale + 1e-13), line
                count += 1
            last, rounded = here, False
    return count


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
