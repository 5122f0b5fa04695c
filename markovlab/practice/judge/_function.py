"""Judging a student's function: a small input on which it fails, and the likely cause."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from markovlab.practice.judge._function_calls import (
    Call,
    Endless,
    calling,
    has_gap,
    own_line,
    unused_parameters,
)
from markovlab.practice.judge._function_runs import alike, shift
from markovlab.practice.judge._mark import Mark
from markovlab.wording._errors import MarkovError
from markovlab.wording._language import Translator, translator

Function = Callable[..., Any]
Fault = tuple[str, str]  # a slip's id, or "" if the cause is unknown, and the message

_CHANCE = ("rng", "seed")
_LONGEST = 160


def function_question(
    right: Function,
    cases: Iterable[Sequence[Any]],
    slips: Iterable[Mapping[str, Any]] = (),
    *,
    tolerance: float = 1e-6,
    runs: int = 1000,
) -> dict[str, Any]:
    """A function as a question, which holds code and so never leaves this process.

    A case is a tuple of arguments; put the smallest first. A slip's ``value`` is a wrong function. If the
    last parameter is ``rng`` or ``seed``, the cases leave it out, and the laws of the ``runs`` are compared.
    """
    names = list(inspect.signature(right).parameters)
    chance = names[-1] if names and names[-1] in _CHANCE else None
    cases = [case if isinstance(case, tuple) else (case,) for case in cases]
    if not cases or any(len(case) != len(names) - bool(chance) for case in cases):
        wanted = ", ".join(name for name in names if name != chance)
        raise MarkovError(f"each case of {right.__name__} must be a tuple ({wanted}). Give at least one.")
    about = {"names": names, "chance": chance, "tolerance": tolerance, "runs": runs if chance else 1}
    return {"kind": "function", "answer": right, "cases": cases, "slips": list(slips), "known": {}, **about}


def _shown(value: Any) -> str:
    """A value as it would be typed in Python, in short. A function is shown by its docstring."""
    if inspect.isfunction(value):
        return (value.__doc__ or value.__name__).strip().splitlines()[0]

    def plain(item: Any) -> Any:
        item = item.tolist() if hasattr(item, "tolist") else item
        if isinstance(item, list | tuple):
            return (tuple if isinstance(item, tuple) else list)(map(plain, item[:40]))
        return float(f"{item:.6g}") if isinstance(item, float) else item

    text = " ".join(repr(plain(value)).split())
    return text if len(text) <= _LONGEST else text[:_LONGEST] + "..."


def _array(value: Any) -> np.ndarray | None:
    """A result as floats, or None if it is something else. Names of states become numbers that differ."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "U" or (array.dtype == object and all(isinstance(x, str) for x in array.flat)):
            codes = [float(int.from_bytes(name.encode(), "big") % 1_000_003) for name in array.flat]
            return np.reshape(codes, array.shape)
        if array.dtype.kind == "c":  # eigenvectors come as complex numbers
            return array.real if np.allclose(array.imag, 0) else None
        return None if any(x is None for x in array.flat[:100]) else array.astype(float)
    except (TypeError, ValueError, OverflowError):
        return None


def _same(mine: Any, right: Any, tolerance: float) -> bool:
    if isinstance(right, Mapping):
        fits = isinstance(mine, Mapping) and mine.keys() == right.keys()
        return fits and all(_same(mine[key], right[key], tolerance) for key in right)
    if isinstance(right, set | frozenset):
        return isinstance(mine, set | frozenset | list | tuple | np.ndarray) and set(map(str, mine)) == set(
            map(str, right)
        )
    a, b = _array(mine), _array(right)
    if b is None and isinstance(right, tuple | list):
        fits = isinstance(mine, tuple | list) and len(mine) == len(right)
        return fits and all(_same(x, y, tolerance) for x, y in zip(mine, right, strict=True))
    if a is None or b is None:
        return b is None and (callable(right) or type(mine) is type(right)) and repr(mine) == repr(right)
    if a.shape != b.shape and not a.size == b.size == 1:
        return False
    floor = 1e-10 * (np.abs(b[np.isfinite(b)]).max(initial=0) or 1)  # what rounding leaves of a zero
    return bool(np.allclose(a, b, rtol=tolerance, atol=floor, equal_nan=True))


@contextmanager
def _seeded() -> Iterator[None]:
    """A function that draws from np.random gets one verdict each time, and the notebook keeps its draws."""
    state = np.random.get_state()
    np.random.seed(20)
    try:
        yield
    finally:
        np.random.set_state(state)


class _Trial:
    def __init__(self, question: Mapping[str, Any], function: Function, _: Translator) -> None:
        self.question, self.function, self._ = question, function, _
        self.tolerance, self.chance = question["tolerance"], question["chance"]
        self._mine: dict[int, list[Call]] = {}

    def _calls(self, function: Function, number: int, first_seed: int) -> list[Call]:
        """The runs on one case, as far as the first that fails."""
        rng, calls = np.random.default_rng([first_seed, number]), []
        with calling(function) as call, _seeded():
            for run in range(self.question["runs"]):
                chance: Any = {"rng": [rng], "seed": [first_seed + run]}.get(self.chance, [])
                calls.append(call(self.question["cases"][number], *chance))
                if calls[-1].error or calls[-1].result is None:
                    break
        return calls

    def mine(self, number: int) -> list[Call]:
        if number not in self._mine:
            self._mine[number] = self._calls(self.function, number, 1)
        return self._mine[number]

    def known(self, function: Function, number: int) -> list[Any] | None:
        """What the right function, or a known wrong one, returns. None if it fails."""
        store = self.question["known"]
        if (function, number) not in store:
            calls = self._calls(function, number, 1_000_000)
            if calls[-1].error and function is self.question["answer"]:
                raise calls[-1].error
            store[function, number] = None if calls[-1].error else [call.result for call in calls]
        return store[function, number]

    def agrees(self, function: Function, number: int) -> bool:
        calls, results = self.mine(number), self.known(function, number)
        if calls[-1].error or results is None:
            return bool(calls[-1].error) and results is None
        if not self.chance:
            return _same(calls[0].result, results[0], self.tolerance)
        mine, right = ([_array(x) for x in runs] for runs in ([call.result for call in calls], results))
        if any(x is None or not np.isfinite(x).all() for x in mine + right):
            return False
        return {x.ndim for x in mine} == {x.ndim for x in right} and alike(mine, right)  # type: ignore[union-attr, arg-type]

    def given(self, number: int) -> str:
        pairs = zip(self.question["names"], self.question["cases"][number], strict=False)
        return ", ".join(f"{name} = {_shown(value)}" for name, value in pairs) or "()"

    def fault(self, number: int) -> Fault | None:
        _, call, given = self._, self.mine(number)[-1], self.given(number)
        if call.error:
            line = own_line(self.function, call.error)
            place = (
                " " + _("See line {number}: {text}", number=line[0], text=line[1]).rstrip(": ")
                if line
                else ""
            )
            if isinstance(call.error, Endless):
                text = _(
                    "With {given} your function does not end. Does each loop come nearer to its end?",
                    given=given,
                )
                return "endless", text + place
            error = f"{type(call.error).__name__}: {' '.join(str(call.error).split())[:250]}".rstrip(". :")
            return "error", _(
                "With {given} your function stops at {error}.", given=given, error=error
            ) + place
        if call.result is None:
            return "no-return", _(
                "With {given} your function returns nothing. Every way through it needs a return.",
                given=given,
            )
        if not self.agrees(self.question["answer"], number):
            return self._wrong_result(number)
        for name, before, after in zip(
            self.question["names"], self.question["cases"][number], call.arguments, strict=False
        ):
            if isinstance(before, list | dict | set | np.ndarray) and not _same(after, before, 0):
                return "changed-argument", _(
                    "The result is right, but your function changes its argument {name}, and so spoils the "
                    "caller's data. Work on a copy: {name} = {name}.copy().",
                    name=name,
                )
        return None

    def _wrong_result(self, number: int) -> Fault:
        _, calls, given = self._, self.mine(number), self.given(number)
        result, expected = calls[0].result, self.known(self.question["answer"], number) or []
        if self.chance:
            text = _(
                "With {given} the runs of your function, such as {result}, do not follow the right law.",
                given=given,
                result=_shown(result),
            )
        else:
            text = _(
                "With {given} your function returns {result}, which is not right.",
                given=given,
                result=_shown(result),
            )
        for known in self._slips(number):
            return known["id"], f"{text} {known['message']}"
        slip, cause = next(self._causes([call.result for call in calls], expected), ("", ""))
        return slip, f"{text} {cause}".strip()

    def _slips(self, number: int) -> Iterator[Mapping[str, Any]]:
        """The known slips that explain a failed case, the surest first.

        Two ways to write one slip may part at an edge, such as no steps or the end of a list. So one case
        may differ, if the slip explains two wrong results.
        """
        cases, nearly = range(len(self.question["cases"])), []
        for slip in self.question["slips"]:
            if self.agrees(slip["value"], number):
                shared = [case for case in cases if self.agrees(slip["value"], case)]
                if len(shared) == len(cases):
                    yield slip
                elif len(shared) == len(cases) - 1 and not self.chance:
                    nearly.append((slip, shared))
        for slip, shared in nearly:
            wrong = [case for case in shared if not self.agrees(self.question["answer"], case)]
            if sum(not self.mine(case)[-1].error for case in wrong) > 1:
                yield slip

    def _causes(self, results: list[Any], expected: list[Any]) -> Iterator[Fault]:
        """What can be seen with no knowledge of the task."""
        _, mine, right = self._, _array(results[0]), _array(expected[0])
        spared = len(unused_parameters(self.question["answer"]))
        unused = [name for name in unused_parameters(self.function) if not spared]
        for name in (name for name in unused if name not in _CHANCE):
            yield "unused-argument", _("It never uses its argument {name}.", name=name)
        if isinstance(expected[0], tuple) and len(expected[0]) != (
            len(results[0]) if isinstance(results[0], tuple | list) else 1
        ):
            yield "wrong-shape", _("It should return a tuple of length {count}.", count=len(expected[0]))
        if right is None:
            return
        if mine is None:
            yield "wrong-type", _("It should return a number or an array of numbers.")
            return
        if not np.isfinite(mine).all() and np.isfinite(right).all():
            yield "not-finite", _("Look for a division by zero, or a number that grows too large.")
        if not self.chance and mine.ndim == 2 and _same(mine.T, right, self.tolerance):
            yield "transposed", _("It is the transpose of what is asked.")
        one_shape = len({np.shape(x) for x in expected}) == 1
        if mine.ndim != right.ndim or (mine.shape != right.shape and one_shape):
            shapes = {"mine": mine.shape, "right": right.shape}
            if not right.ndim:
                yield "wrong-shape", _("It should return one number.")
            yield "wrong-shape", _("Its shape is {mine}, and should be {right}.", **shapes)
        if self.chance:
            if len(set(map(_shown, results))) == 1 < len(set(map(_shown, expected))):
                text = _("Every run is the same. Take all chance from the argument {name}.", name=self.chance)
                yield "no-chance", text
            yield from self._of_runs(results, expected)
            return
        if np.asarray(results[0]).dtype.kind in "iu" and (right != np.round(right)).any():
            yield "integers", _("An array of integers drops fractions. Make it with dtype=float.")
        if np.allclose(mine, right, rtol=0.005, atol=0):
            yield "rounded", _("It is close. Do not round, and do not stop a sum or a loop early.")
        if (
            mine.size > 1
            and mine.sum()
            and abs(right.sum() - 1) < 1e-9
            and _same(mine / mine.sum(), right, self.tolerance)
        ):
            yield "not-normalised", _("The proportions are right, but the probabilities must add up to 1.")

    def _of_runs(self, results: list[Any], expected: list[Any]) -> Iterator[Fault]:
        _ = self._
        try:
            mine, right = ([np.asarray(x, dtype=float).ravel() for x in runs] for runs in (results, expected))
        except (TypeError, ValueError):
            return
        seen, possible = np.concatenate(mine), np.unique(np.concatenate(right))
        for value in seen[~np.isin(seen, possible)][:1] if len(possible) <= 6 else ():
            digits = f"{value:g}"
            if np.mean([value in run for run in mine]) > 0.05:  # the right runs may have missed a rare value
                yield "impossible", _("The value {value} should not occur.", value=digits)
        ordered = [all((np.diff(run) >= 0).all() for run in runs) for runs in (mine, right)]
        if ordered == [False, True]:
            yield "unordered", _("The entries of a run should never decrease.")
        if side := shift([run.size for run in mine], [run.size for run in right]):
            yield (
                "length",
                _("On average the runs are too long.")
                if side > 0
                else _("On average the runs are too short."),
            )
        if side := shift(*([run.mean() for run in runs if run.size] for runs in (mine, right))):
            yield (
                "mean",
                _("On average the values are too large.")
                if side > 0
                else _("On average the values are too small."),
            )


def mark_function(question: Mapping[str, Any], function: Any, lang: str = "en") -> Mark:
    """Try a function on each case in turn, and tell the first on which it fails.

    >>> question = function_question(lambda x: x * x, [2, 3])
    >>> mark_function(question, lambda x: 2 * x).message
    'With x = 3 your function returns 6, which is not right.'
    """
    _, names = translator(lang, "tasks"), question["names"]
    unwritten = Mark(
        "blank", _("Not done yet. Write your code in place of the dots, and run the cell again.")
    )
    if function is None or function is ...:
        return unwritten
    if not callable(function):
        return Mark("unreadable", _("Give the function itself: its name, with no brackets after it."))
    try:
        inspect.signature(function).bind(*names)
    except TypeError:
        text = _("Your function must take the arguments ({names}), in that order.", names=", ".join(names))
        return Mark("slip", text, "signature")
    except ValueError:
        pass  # some built-in functions don't tell
    trial, count = _Trial(question, function, _), len(question["cases"])
    for number in range(count):
        if (fault := trial.fault(number)) is None:
            continue
        call = trial.mine(number)[-1]
        if has_gap(function) or call.result is ... or isinstance(call.error, NotImplementedError):
            return unwritten
        if fault[0] == "no-return" and not number:
            if call.printed:
                return Mark("slip", _("Your function prints its result. It must return it."), "no-return")
            return Mark("blank", _("Not done yet: your function returns nothing. End it with return."))
        return Mark("slip" if fault[0] else "wrong", fault[1], fault[0] or None, credit=number / count)
    return Mark("right", _.ngettext("Right, on {n} input.", "Right, on all {n} inputs.", count))
