"""Where two graphs differ once their states are matched, and how to say so without giving a value away."""

import re
from dataclasses import dataclass, replace

import numpy as np

from markovlab.practice.judge._model_graph import Arrow, Graph
from markovlab.practice.judge._model_matching import best_matching, exact_matching
from markovlab.wording._errors import quoted
from markovlab.wording._language import N_, Translator
from markovlab.wording._number_format import plain

MOST_TO_SEARCH = 400  # states; beyond it, only an exact renaming is looked for
MOST_TO_RENAME = 3000
UNITS = (7, 24, 60, 168, 365, 1440, 3600, 8760)
_SHAPE_SLACK = 0.004
_ROUNDED = 0.05

_FAULTS = {
    "missing": N_("An arrow is missing: {arrow}."),
    "extra": N_("There should be no arrow {arrow}: the system cannot make that move directly."),
    "reversed": N_("The arrow {arrow} is reversed. An arrow points from the present state to the next one."),
    "misdirected": N_(
        "The arrow {arrow} leads to the wrong state. Where is the system just after that event?"
    ),
    "swapped": N_("The values of {arrow} and of the arrow back are swapped."),
    "mean-for-rate": N_(
        "The arrow {arrow} carries a mean time, not a rate. A rate is 1 divided by the mean time."
    ),
    "mean-for-probability": N_(
        "The arrow {arrow} carries a mean number of steps, not the probability of the move in one step."
    ),
    "rate-for-mean": N_(
        "The law on {arrow} has a rate where its mean time belongs, or the reverse. Look at its .mean."
    ),
    "complement": N_("The arrow {arrow} carries the probability of the opposite event."),
    "percent": N_("The arrow {arrow} carries a percentage. Add the % sign, or divide by 100."),
    "unit": N_("The arrow {arrow} seems to be in another unit of time. All the values must share one unit."),
    "multiple": N_(
        "The rate of {arrow} is off by a whole factor. Count how many units can make this move in that "
        "state: their rates add up."
    ),
    "rounded": N_(
        "The value of {arrow} is close, but not close enough. Keep more digits, or give a fraction."
    ),
    "negative": N_("The arrow {arrow} has a negative value. No arrow can."),
    "above-one": N_("The arrow {arrow} carries more than 1, so that is no probability."),
    "value": N_("The arrow {arrow} belongs in the model, but its value is wrong."),
    "loop": N_(
        "The probability of staying in {state} is wrong. Keep more digits on the arrows that leave it."
    ),
    "jump": N_("The probability of the jump {arrow} is wrong."),
    "mean": N_("The law on {arrow} has the wrong mean."),
    "law": N_("The time on {arrow} has the right mean, but the wrong law."),
}
# What is told first: a sure cause, then the graph's shape, then its values.
_ORDER = ["reversed", "mean-for-rate", "swapped", "misdirected", "missing", "extra"]


@dataclass(frozen=True)
class Fault:
    """The arrow is between the student's own states."""

    cause: str
    arrow: Arrow
    moment: float | None = None

    def told(self, yours: Graph, _: Translator) -> str:
        source, target = (quoted(yours.states[end]) for end in self.arrow)
        arrow = f"{source} → {target}"
        text = _(_FAULTS[self.cause], arrow=arrow, state=source)
        if self.moment is None:
            return text
        if yours.kind == "discrete":
            return _("Look at step {step}.", step=self.moment) + " " + text
        return _("Look at the time t = {time}.", time=plain(self.moment, _.lang, 3)) + " " + text


def state_key(state: str) -> str:
    """What is left of a state's name without its case, spaces and brackets."""
    return re.sub(r"""[\s_'"()\[\]]""", "", state).casefold()


class Comparison:
    """Compares students' graphs with the right one."""

    def __init__(self, right: Graph, tolerance: float, by_label: bool) -> None:
        self.right, self.tolerance, self.by_label = right, tolerance * (1 + 1e-9), by_label

    def agree(self, mine: np.ndarray, right: np.ndarray, tolerance: float | None = None) -> np.ndarray:
        """Float by float, whether an arrow's values count as the right ones."""
        slack = np.abs(right) * (tolerance or self.tolerance) + 1e-300
        if self.right.kind == "semi-markov" and right.shape[-1] > 2 * self.right.width:
            slack[..., 2 * self.right.width :] = _SHAPE_SLACK
        return (np.abs(mine - right) <= slack) | (mine == right)

    def same(self, mine: np.ndarray, right: np.ndarray, tolerance: float | None = None) -> bool:
        return bool(self.agree(mine, right, tolerance).all())

    def shared_names(self, yours: Graph) -> dict[int, int]:
        """The states that both graphs call by one name."""
        if not yours.named:
            return {}
        for key in (str, state_key):
            places = {key(state): j for j, state in enumerate(self.right.states)}
            mine = [key(state) for state in yours.states]
            if len(places) < len(self.right.states) or len(set(mine)) < len(mine):
                break
            shared = {i: places[name] for i, name in enumerate(mine) if name in places}
        else:
            return shared
        return {
            i: self.right.states.index(name)
            for i, name in enumerate(yours.states)
            if name in self.right.states
        }

    def _pinned(self, yours: Graph) -> dict[int, int]:
        """Unless all the names agree, a number proves nothing: S1 may be the first state or the second."""
        shared = self.shared_names(yours) if self.by_label else {}
        if len(set(shared.values())) == len(yours.states):
            return shared
        return {i: j for i, j in shared.items() if not re.search(r"\d|^.$", yours.states[i])}

    def _colours(self, yours: Graph) -> tuple[np.ndarray, np.ndarray]:
        """Both graphs as arrays, in which arrows of equal value have equal colours."""
        keys = {
            arrow: tuple(float(f"{x:.9g}") for x in values) for arrow, values in self.right.arrows.items()
        }
        palette = {key: colour for colour, key in enumerate(dict.fromkeys(keys.values()), 1)}
        values, size = np.array(list(palette)), len(yours.states)
        first, second = np.zeros((2, size, size), dtype=np.int32)
        for arrow, key in keys.items():
            second[arrow] = palette[key]
        known: dict[bytes, int] = {}
        for arrow, mine in yours.arrows.items():
            if (raw := mine.tobytes()) not in known:
                near = np.flatnonzero(self.agree(mine, values).all(axis=1)) if palette else np.empty(0, int)
                nearest = (
                    near[np.abs(values[near] - mine).sum(axis=1).argmin()] if len(near) else len(palette)
                )
                known[raw] = int(nearest) + 1
            first[arrow] = known[raw]
        return first, second

    def _fixed(self, yours: Graph) -> np.ndarray | None:
        pinned = self._pinned(yours)
        return np.array([pinned[i] for i in sorted(pinned)]) if len(pinned) == len(yours.states) else None

    def exact(self, yours: Graph) -> np.ndarray | None:
        """A matching under which no arrow is at fault, if there is one."""
        matching = self._fixed(yours)
        if len(yours.arrows) != len(self.right.arrows):
            return None
        if matching is None and len(yours.states) <= MOST_TO_RENAME:
            matching = exact_matching(*self._colours(yours), self._pinned(yours))
        if matching is None:
            return None
        right = self.right.arrows
        pairs = ((values, right.get((matching[i], matching[j]))) for (i, j), values in yours.arrows.items())
        return (
            matching if all(other is not None and self.same(mine, other) for mine, other in pairs) else None
        )

    def best(self, yours: Graph) -> np.ndarray | None:
        """The matching that leaves the fewest faults. None if the graphs are too large to search."""
        matching, size = self._fixed(yours), len(yours.states)
        if matching is not None or size > MOST_TO_SEARCH:
            return matching
        liking = 0.01 / size * np.eye(size)
        for pair in self.shared_names(yours).items():
            liking[pair] += 0.05 / size
        first, second = self._colours(yours)
        # A wrong value may be a mean time, which tells where its arrow belongs as well as the rate would.
        with np.errstate(divide="ignore"):
            inverse = self._colours(replace(yours, arrows={a: 1 / x for a, x in yours.arrows.items()}))[0]
        first = np.where(first > second.max(), inverse, first) if yours.kind == "continuous" else first
        return best_matching(first, second, self._pinned(yours), liking)

    def faults(self, yours: Graph, matching: np.ndarray) -> list[Fault]:
        """All that is wrong under a matching, with what to tell first at the head."""
        back = np.argsort(matching).tolist()
        mine, right = yours.arrows, {(back[i], back[j]): x for (i, j), x in self.right.arrows.items()}
        missing, faults = {arrow: right[arrow] for arrow in sorted(right) if arrow not in mine}, []
        for (i, j), values in mine.items():
            if (i, j) not in right:
                moved = (a for a, x in missing.items() if a[0] == i and self.same(values, x))
                meant = (j, i) if (j, i) in missing else next(moved, None)
                missing.pop(meant or (i, j), None)
                faults.append(
                    Fault("reversed" if meant == (j, i) else "misdirected" if meant else "extra", (i, j))
                )
            elif self.same(values, right[i, j]):
                continue
            elif (j, i) in right and self.same(values, right[j, i]) and (j, i) not in mine:
                faults.append(Fault("reversed", (i, j)))
            elif (j, i) in right and self.same(values, right[j, i]) and self.same(mine[j, i], right[i, j]):
                faults += [Fault("swapped", (i, j))] * (i < j)
            else:
                faults.append(self._wrong_value((i, j), values, right[i, j]))
        faults += [Fault("missing", arrow) for arrow in missing]
        if yours.kind == "discrete" and not faults:
            # 0.999 may pass for 1 on an arrow, but the loop of 0.001 that it leaves may not pass for none.
            loops, right_loops = 1 - yours.out(), (1 - self.right.out())[matching]
            off = (right_loops > 1e-12) & (np.abs(loops - right_loops) > 0.2 * right_loops)
            faults = [Fault("loop", (i, i)) for i in np.flatnonzero(off.any(axis=1)).tolist()]
        return sorted(
            faults, key=lambda f: _ORDER.index(f.cause) if f.cause in _ORDER else 9 + (f.cause == "rounded")
        )

    def _wrong_value(self, arrow: Arrow, mine: np.ndarray, right: np.ndarray) -> Fault:
        if self.right.kind == "semi-markov":
            return Fault(self._wrong_law(mine, right), arrow)
        wrong, moments = ~self.agree(mine, right), self.right.moments
        if moments is None:
            return Fault(self._cause(mine, right), arrow)
        return Fault(
            self._cause(mine[wrong], right[wrong]), arrow, None if wrong.all() else moments[wrong.argmax()]
        )

    def _wrong_law(self, mine: np.ndarray, right: np.ndarray) -> str:
        (share, mean), (right_share, right_mean) = (
            x.reshape(-1, self.right.width)[:2] for x in (mine, right)
        )
        if not self.same(share, right_share):
            return "jump"
        if self.same(mean, right_mean):
            return "law"
        # An Erlang law of k phases, given the mean of a phase or of the whole for a rate, is off by k or k².
        inverted = any(self.same(mean * right_mean / n, np.ones(len(mean))) for n in (1, 2, 3, 4, 9, 16))
        return "rate-for-mean" if inverted else "mean"

    def _cause(self, mine: np.ndarray, right: np.ndarray) -> str:
        discrete = self.right.kind == "discrete"

        def off_by(factors: tuple[int, ...]) -> bool:
            return any(self.same(mine, right * n) or self.same(mine, right / n) for n in factors)

        if (mine < 0).any():
            return "negative"
        if self.same(mine, right, _ROUNDED) and not self.right.symbols:
            return "rounded" if self._is_rounding(mine, right) else "value"
        if self.same(mine * right, np.ones(len(right)), 0.01):
            return "mean-for-probability" if discrete else "mean-for-rate"
        if discrete:
            if self.same(mine, 1 - right) or self.same(mine, 100 * right):
                return "complement" if self.same(mine, 1 - right) else "percent"
            return "above-one" if (mine > 1).any() and not self.right.symbols else "value"
        if off_by((2, 3, 4, 5, 6)) or off_by(UNITS):
            return "unit" if off_by(UNITS) else "multiple"
        # The mean time of one of several units, or in minutes where the rates are per hour.
        products = (2, 3, 4, 5, 6, 24, 60)
        inverted = (
            any(self.same(mine * right / n, np.ones(len(right))) for n in products) and (mine > 1).all()
        )
        return "mean-for-rate" if inverted else "value"

    @staticmethod
    def _is_rounding(mine: np.ndarray, right: np.ndarray) -> bool:
        def roundings(x: float) -> set[float]:
            return {float(f"{x:.{digits}g}") for digits in (1, 2, 3)}

        return all(x in roundings(y) for x, y in zip(mine.tolist(), right.tolist(), strict=True))
