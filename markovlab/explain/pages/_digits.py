"""How many digits each number of a solution gets: four, or as many as it takes for its lines to follow.

A solution is first written with four. Each of its calculations is then redone from the printed numbers, and
where that misses, the numbers to blame get more digits. So do, in turn, those that they were found from. If
any number has changed, the solution is written again.
"""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from decimal import Decimal, localcontext
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

from markovlab.explain.pages._recompute import CONTEXT, Rounded, Terms, numbers_in, recompute
from markovlab.wording._number_format import DIGITS, rounded

MOST_DIGITS = 30
_SLACK = Decimal("0.001")  # what a few roundings to four digits can add up to
_NOISE = Decimal("1e-12")  # of floats
_MOST_DRAFTS = 4

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class _Calculation(NamedTuple):
    stage: Any
    result: Any  # None if it is not printed
    found: list[Rounded]  # the numbers that are printed as its outcome
    new: list[Rounded]  # those of them that no earlier calculation has


def _rounded_in(*parts: Any) -> list[Rounded]:
    return list(dict.fromkeys(x for part in parts for x in numbers_in(part) if isinstance(x, Rounded)))


class Digits:
    """The numbers that need more than the usual digits, and the calculations that decide it."""

    def __init__(self) -> None:
        self.more: dict[Rounded, int] = {}
        self.fall_short = False  # some line would need more digits than can be printed
        self._calculations: list[_Calculation] = []
        self._used: set[Rounded] = set()
        self._rounds = 0

    def of(self, number: Rounded) -> int:
        return self.more.get(number, DIGITS)

    def printed(self, number: Rounded) -> Decimal:
        return rounded(number.size, self.of(number))

    def require(self, stages: list[Any]) -> None:
        """Each of these meanings must give those after it, and the last must give its own true value."""
        for k, stage in enumerate(stages):
            if isinstance(stage, tuple) and (numbers := _rounded_in(stage)):
                results = stages[k + 1 :]
                self._used.update(numbers if results else ())
                found = _rounded_in(*results)
                new = [number for number in found if number not in self._used]
                self._calculations.append(_Calculation(stage, results[-1] if results else None, found, new))
        if len(stages) > 1 and isinstance(stages[-2], tuple):
            self._used.update(_rounded_in(stages[-1]))

    def tell_apart(self, numbers: Iterable[Rounded]) -> None:
        ordered = sorted(set(numbers), key=lambda number: number.size)
        for pair in zip(ordered, ordered[1:], strict=False):
            while self.printed(pair[0]) == self.printed(pair[1]) and all([self._extend(x) for x in pair]):  # noqa: C419
                pass

    def settle(self) -> None:
        """Add digits until every calculation so far comes out."""
        calculations, self._calculations, self._used = self._calculations[::-1], [], set()
        before = None
        with localcontext(CONTEXT):
            while before != self.more:
                before = dict(self.more)
                self.fall_short = sum(not self._mend(calculation) for calculation in calculations) > 0
                self._rounds += 1

    def _extend(self, number: Rounded, extra: int = 1) -> bool:
        now = max(self.of(number), len(self.printed(number).as_tuple().digits))
        if now >= MOST_DIGITS or self.printed(number) == number.size:
            return False
        self.more[number] = min(now + extra, MOST_DIGITS)
        return True

    def _mend(self, calculation: _Calculation) -> bool:
        stage = calculation.stage
        try:
            truth = recompute(stage)
        except ArithmeticError:  # as when a float has underflowed; no number of digits would help
            return True
        allowed = self._allowed(calculation, truth)

        def miss(read: Callable[[Rounded], Decimal]) -> Decimal:
            """As a multiple of what is allowed."""
            try:
                found = recompute(stage, read)
            except ArithmeticError:
                return Decimal(10)
            return max(abs(found[term] - truth[term]) / allowed[term] for term in truth)

        def fault(number: Rounded) -> Decimal:
            return miss(lambda other: self.printed(other) if other == number else other.size)

        while miss(self.printed) > 1:
            faults = {x: fault(x) for x in _rounded_in(stage) if self.printed(x) != x.size}
            worst = max(faults.values())
            blamed = [x for x, size in faults.items() if size >= min(worst, Decimal(1)) / 2]
            if not sum(self._extend(x, min(max(faults[x].adjusted(), 1), 3)) for x in blamed):
                return False
        return True

    def _allowed(self, calculation: _Calculation, truth: Terms) -> Terms:
        """How far each term may be from the truth."""
        stage, result, found, new = calculation
        given = [x.size if isinstance(x, Rounded) else abs(x) for x in numbers_in(stage) if x] or [_SLACK]
        outcome = truth if result is None else recompute(result)
        # Two numbers that are found from each other can't each be longer than the other. So after the first
        # round, only the calculation that brings a number in must give all its digits.
        long = [number for number in (new if self._rounds else found) if number in self.more]
        allowed = {}
        for term, number in truth.items():
            size = abs(number)
            if not size or (size < _NOISE * max(given) and not outcome.get(term)):
                # A zero: no term may be lost in what is left over.
                allowed[term] = min(_SLACK * min(max(given), Decimal(1)), min(given) / 2)
                continue
            limits = [_SLACK * size]
            if (
                result is not None and _NOISE < 1 - size < 20 * _SLACK
            ):  # it is the distance from 1 that counts
                limits.append((1 - size) / 20)
            lengths = [self.of(x) for x in long if abs(x.size - size) < size * _NOISE]
            allowed[term] = min(
                limits + [Decimal(10) ** (size.adjusted() + 1 - length) for length in lengths]
            )
        return allowed


_current: ContextVar[Digits] = ContextVar("digits")


def current_digits() -> Digits:
    return _current.get()


def with_enough_digits(method: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Every method that opens a page needs this."""

    def kept(argument: Any) -> Any:
        return list(argument) if isinstance(argument, Iterator) else argument

    @wraps(method)
    def write(*args: Any, **options: Any) -> Result:
        args, options = tuple(map(kept, args)), {name: kept(x) for name, x in options.items()}
        token = _current.set(digits := Digits())
        try:
            for _draft in range(_MOST_DRAFTS):
                before = dict(digits.more), digits.fall_short
                solution = method(*args, **options)
                digits.settle()
                if before == (digits.more, digits.fall_short):
                    break
        finally:
            _current.reset(token)
        return solution

    return write
