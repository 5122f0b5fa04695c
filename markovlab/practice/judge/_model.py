"""Judging a model: right up to the order and names of its states, or else told which arrow is at fault."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from markovlab.engine.models._base import Model
from markovlab.practice.judge._mark import Mark
from markovlab.practice.judge._model_faults import MOST_TO_SEARCH, UNITS, Comparison, state_key
from markovlab.practice.judge._model_graph import CHANGING, TIME, Graph, graph_of
from markovlab.practice.judge._model_reading import is_blank, read_answer, units_in
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._formula import Unreadable, name_key
from markovlab.wording._fractions import shown
from markovlab.wording._language import N_, Translator, translator
from markovlab.wording._number_format import plain
from markovlab.wording._units import parse_unit

_KINDS = {
    "discrete": N_(
        "This system moves in steps, so its arrows carry probabilities. Yours is another kind of model."
    ),
    "continuous": N_(
        "This system can change at any moment, so its arrows carry rates, and no state has a loop. "
        "Yours is another kind of model."
    ),
    "semi-markov": N_(
        "Here the time in a state has a law of its own, so this is a semi-Markov process. Yours is a chain."
    ),
}
# Slips that spoil every arrow in one way.
_THROUGHOUT = {
    "transposed": N_("The matrix is transposed. Row i must hold the transitions out of state i."),
    "reversed": N_("Every arrow is reversed. An arrow points from the present state to the next one."),
    "mean-for-rate": N_("The arrows carry mean times, not rates. A rate is 1 divided by the mean time."),
    "unit": N_("All the rates are off by one factor. Check the unit of time that is asked for."),
    "lost-loops": N_(
        "The loops are lost: these are the chances of each move given that the state changes. "
        "In one step the system may also stay where it is."
    ),
    "jumps-for-rates": N_(
        "These are the probabilities of the jumps, not rates: they don't say how soon a state is left."
    ),
    "step-shifted": N_(
        "The steps are numbered one off. The first step is k = 1, and it leads from p(0) to p(1)."
    ),
    "same-matrix": N_("This model stays as it begins, but here the values change with time."),
}
_ROW_SLACK = 0.0021  # 0.333 three times, or 0.167 six times


def model_question(
    model: Model,
    slips: Iterable[Mapping[str, Any]] = (),
    *,
    tolerance: float = 0.002,
    by_label: bool = True,
    horizon: float = 24,
    unit: str | None = None,
) -> dict[str, Any]:
    """A model as a question. A slip has an ``id``, a ``message`` and, as its ``value``, a wrong model.

    With ``by_label=False`` no name counts. Rates that change with time are compared up to the ``horizon``.
    Where rates are typed with a unit, it must be ``unit``, such as "1/h".
    """
    if not isinstance(model, Model):
        raise MarkovError(
            f"the right model is a {type(model).__name__}. Give a model, such as ml.DiscreteChain(...) "
            "or ml.read_chain(...)."
        )
    right = graph_of(model, horizon=horizon)
    known = [{**slip, "value": read_answer(slip["value"], right).as_data()} for slip in slips]
    about = {"states": right.states, "key": _arrows_text(model), "tolerance": tolerance, "by_label": by_label}
    return {"kind": "model", "answer": right.as_data(), "slips": known, **about} | (
        {"unit": unit} if unit else {}
    )


def _arrows_text(model: Any) -> str | None:
    """None for a model that only Python can build."""
    if isinstance(model, CHANGING):
        steps = getattr(model, "steps", None)
        return "\n\n".join(str(_arrows_text(model.at(k + 1))) for k in range(steps)) if steps else None
    if model.kind == "semi-markov" or len(model.states) > MOST_TO_SEARCH:
        return None
    graph = model.graph()
    arrows = [*graph.edges(data="weight"), *((state, state, 0) for state in graph if not graph.degree(state))]
    return "\n".join(f"{a} -> {b}: {_as_typed(value)}" for a, b, value in arrows)


def _as_typed(value: Any) -> str:
    """A decimal that ends is written as one.

    >>> _as_typed(Fraction(9, 25)), _as_typed(Fraction(1, 3)), _as_typed(Fraction(20))
    ('0.36', '1/3', '20')
    """
    if isinstance(value, Fraction) and Fraction(decimal := shown(float(value))) == value:
        return decimal
    return shown(value)


def key_text(question: Mapping[str, Any]) -> str:
    """The right answer, as it may be typed."""
    if question["key"] is None:
        raise MarkovError("this model cannot be typed as arrows. Ask for it as a Python object.")
    return question["key"]


def mark_model(question: Mapping[str, Any], typed: Any, lang: str = "en") -> Mark:
    """Judge a model, a matrix, ``{(from, to): value}``, or text with arrows or a matrix.

    >>> import markovlab as ml
    >>> server = model_question(ml.ContinuousChain.from_edges({("up", "down"): 0.5, ("down", "up"): 12}))
    >>> mark_model(server, {("up", "down"): 0.5, ("down", "up"): "1/12"}).message
    'The arrow "down" → "up" carries a mean time, not a rate. A rate is 1 divided by the mean time.'
    """
    _, right = translator(lang, "tasks"), Graph.from_data(question["answer"])
    if is_blank(typed):
        return Mark("blank", _("No answer."))
    for unit in units_in(typed) if isinstance(typed, str) and right.kind == "continuous" else ():
        if unit.power > 0 and not right.symbols:
            return Mark(
                "slip",
                _("That is a time, and an arrow carries a rate: 1 divided by the mean time."),
                "mean-for-rate",
            )
        if unit.power < 0 and "unit" in question and unit.time != parse_unit(question["unit"]).time:
            return Mark("slip", _("Give the rates in the unit of time that is asked for."), "unit")
    try:
        yours = read_answer(typed, right, lang)
    except MarkovError as error:
        cause = error.told(_) if isinstance(error, Unreadable) else str(error)
        return Mark("unreadable", _("This cannot be read as a model: {cause}", cause=cause))
    tolerance, by_label = question.get("tolerance", 0.002), question.get("by_label", True)
    misfit = next(_misfits(yours, right, _), None)
    verdict = misfit or _compare(yours, right, tolerance, by_label, _)
    for slip in () if verdict.right else question.get("slips", ()):
        known = Graph.from_data(slip["value"])
        if (
            not any(_misfits(yours, known, _))
            and Comparison(known, tolerance, by_label).exact(yours) is not None
        ):
            return replace(verdict, status="slip", message=slip["message"], slip=slip["id"])
    return verdict


def _misfits(yours: Graph, right: Graph, _: Translator) -> Iterator[Mark]:
    """What keeps two graphs from being compared arrow by arrow."""
    signs = {float(np.sign(x[0])) for x in yours.diagonal.values()} - {0}
    looks_like_rates = (
        right.kind == "discrete" and signs == {-1} and not _off_rows(replace(yours, kind="continuous"))
    )
    if yours.kind != right.kind or looks_like_rates:
        yield Mark("slip", _(_KINDS[right.kind]), "wrong-kind")
    if yours.moments and not right.moments:
        yield Mark("slip", _("Here the rules stay the same as time passes, but yours change."), "wrong-kind")
    if yours.steps and right.moments and yours.steps != (right.steps or max(yours.steps, right.moments[-1])):
        text = _(
            "Your model has the wrong number of steps: {count}. Give one matrix a step.", count=yours.steps
        )
        yield Mark("slip", text, "wrong-steps")
    if len(yours.states) != len(right.states):
        yield _wrong_states(yours, right, _)
    allowed = set(map(name_key, right.symbols))
    if unknown := [name for name in yours.symbols if name_key(name) not in allowed]:
        usable = right.symbols + ([TIME[right.kind]] if right.moments else [])
        cure = _("Write it with {names}.", names=", ".join(usable)) if usable else _("Give numbers.")
        yield Mark(
            "unreadable", _("The name {name} has no value here.", name=quoted(unknown[0])) + " " + cure
        )
    if right.symbols and not yours.symbols:
        text = _("Write the values as formulas in {names}, not as numbers.", names=", ".join(right.symbols))
        yield Mark("slip", text, "numbers-for-symbols")


def _wrong_states(yours: Graph, right: Graph, _: Translator) -> Mark:
    count, known = len(yours.states), set(map(state_key, right.states))
    if count < len(right.states):
        text = _(
            "Your model has too few states: {count}. Is some situation left out, or does one state cover two "
            "whose futures differ?",
            count=count,
        )
        return Mark("slip", text, "too-few-states")
    text = _("Your model has too many states: {count}.", count=count)
    names = yours.states[:200] if yours.named else []
    for i, name in enumerate(names):
        letters = [
            other for other in names[:i] if state_key(other) == state_key(name) or _is_typo(name, other)
        ]
        if letters:
            pair = {"one": quoted(letters[0]), "other": quoted(name)}
            return Mark(
                "slip", text + " " + _("Are {one} and {other} meant to be one?", **pair), "too-many-states"
            )
    spare = [name for name in names if state_key(name) not in known]
    if len(spare) == count - len(right.states):
        text += " " + _("It has no need of {states}.", states=listed(spare))
    else:
        text += " " + _("Drop a state that cannot occur, and merge those whose futures are the same.")
    return Mark("slip", text, "too-many-states")


def _is_typo(name: str, other: str) -> bool:
    if not (name.isalpha() and other.isalpha()) or len(name) < 4:
        return False
    return sorted(name) == sorted(other) or difflib.SequenceMatcher(None, name, other).ratio() > 0.85


def _off_rows(graph: Graph) -> list[int]:
    """The states whose typed loop or diagonal does not fit the arrows that leave them."""
    if graph.kind == "semi-markov":
        return []
    out, total = graph.out(), int(graph.kind == "discrete")
    blank = np.zeros(graph.width) if graph.is_matrix else None
    rows = []
    for i, leaving in enumerate(out):
        own = graph.diagonal.get(i, blank if graph.diagonal else None)
        if own is None or not (total or own.any() or any(x.any() for x in graph.diagonal.values())):
            continue  # left out, to follow from the rest
        if (np.abs(leaving + own - total) > _ROW_SLACK * (1 if total else 2 * leaving)).any():
            rows.append(i)
    return rows


def _wrong_diagonal(yours: Graph, i: int, _: Translator) -> Mark:
    state, own = quoted(yours.states[i]), yours.diagonal.get(i, np.zeros(1))
    if yours.kind == "continuous":
        if (own > 0).any() or not yours.is_matrix:
            text = _("{state} has a loop, but rates have none: staying is not an event.", state=state)
            return Mark("slip", text, "loop-in-rates")
        text = _("The diagonal in row {row} must be minus the sum of the other rates in that row.", row=i + 1)
        return Mark("slip", text, "diagonal")
    if not own.any():
        text = _(
            "{state} has lost its loop: the probability of staying must bring its row to 1.", state=state
        )
        return Mark("slip", text, "lost-loops")
    if yours.symbols or yours.moments:
        return Mark("slip", _("The arrows that leave {state} do not add up to 1.", state=state), "row-sum")
    total = plain(float(yours.out()[i, 0] + own[0]), _.lang)
    text = _(
        "The arrows that leave {state}, with its loop, add up to {total}, not to 1.", state=state, total=total
    )
    return Mark("slip", text, "row-sum")


def _turned(graph: Graph) -> Graph:
    return replace(graph, arrows={(j, i): values for (i, j), values in graph.arrows.items()})


def _throughout(yours: Graph, judge: Comparison) -> Iterator[str]:
    """The slips that would make the right model into this one."""
    right = judge.right

    def fits(arrows: Any, mine: Graph = yours) -> bool:
        other = Comparison(replace(right, arrows=arrows), judge.tolerance, judge.by_label)
        return other.exact(mine) is not None

    def each(change: Any, graph: Graph = right) -> Any:
        return {arrow: change(values) for arrow, values in graph.arrows.items()}

    if len(right.arrows) < 2 or len(yours.arrows) != len(right.arrows) or right.kind == "semi-markov":
        return
    if fits(_turned(right).arrows):
        yield "transposed" if yours.is_matrix else "reversed"
    if right.moments:
        if fits(each(lambda x: np.full(len(x), x[0]))):
            yield "same-matrix"
        for mine, theirs in ((slice(1, 8), slice(0, 7)), (slice(0, 7), slice(1, 8))):
            last = min(8, len(right.moments))
            cut = replace(yours, arrows=each(lambda x, part=mine, n=last: x[:n][part][: n - 1], yours))
            if (
                right.kind == "discrete"
                and last > 2
                and fits(each(lambda x, part=theirs, n=last: x[part][: n - 1]), cut)
            ):
                yield "step-shifted"
        return
    out = right.out()
    if fits({(i, j): x / out[i] for (i, j), x in right.arrows.items()}):
        yield "lost-loops" if right.kind == "discrete" else "jumps-for-rates"
    if right.kind == "continuous":
        if fits(each(np.reciprocal)):
            yield "mean-for-rate"
        ratio = float(yours.out().sum() / out.sum())
        if any(
            abs(ratio**sign / unit - 1) < 0.01 for unit in UNITS for sign in (1, -1) if ratio > 0
        ) and fits(each(lambda x: x * ratio)):
            yield "unit"


def _compare(yours: Graph, right: Graph, tolerance: float, by_label: bool, _: Translator) -> Mark:
    judge, off_rows = Comparison(right, tolerance, by_label), _off_rows(yours)
    if off_rows and yours.is_matrix and not _off_rows(_turned(yours)):
        return Mark("slip", _(_THROUGHOUT["transposed"]), "transposed")
    matching = judge.exact(yours)
    if matching is None and yours.clocks and right.clocks:
        # One wrong clock changes every probability of its race, so the clocks show better where the fault is.
        yours, right = replace(yours, arrows=yours.clocks), replace(right, arrows=right.clocks)
        judge = Comparison(right, tolerance, by_label)
    exact = matching is not None
    if matching is None and (matching := judge.best(yours)) is None:
        text = _(
            "No renaming of the states makes this right. Use the same names, to be told where it differs."
        )
        return Mark("wrong", text)
    faults = judge.faults(yours, matching)
    if not faults and not off_rows:
        return Mark("right", _("Right."))
    places = len(right.arrows) + sum(fault.cause == "extra" for fault in faults)
    credit = max(0.0, 1 - max(len(faults), 1) / max(places, 1))
    loops = [
        i for i in off_rows if right.kind == "continuous" and (yours.diagonal.get(i, np.zeros(1)) > 0).any()
    ]
    if loops and not _off_rows(replace(yours, kind="discrete")):
        return Mark("slip", _(_KINDS[right.kind]), "wrong-kind")
    if loops or not faults:
        return replace(_wrong_diagonal(yours, (loops or off_rows)[0], _), credit=credit)
    if not exact and (slip := next(_throughout(yours, judge), None)):
        return Mark("slip", _(_THROUGHOUT[slip]), slip, credit=credit)
    text = faults[0].told(yours, _)
    if len(faults) > 1:
        text += " " + _.ngettext(
            "{n} more arrow is at fault.", "{n} more arrows are at fault.", len(faults) - 1
        )
        if (
            by_label
            and len(yours.states) > 2
            and Comparison(right, tolerance, False).exact(yours) is not None
        ):
            text += " " + _("With its names exchanged the model would be right: check what each stands for.")
    return Mark("close" if faults[0].cause == "rounded" else "slip", text, faults[0].cause, credit=credit)
