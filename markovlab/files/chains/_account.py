"""The account of all that stands around a chain's numbers.

Whatever a reader doesn't take for a state or a value becomes a remark here. The reader then takes the claims
that it acts on. Closing the account reports each remark with a claim that nobody took, or with words that are
not known to be harmless, so a form that we never thought of is named and not dropped.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from markovlab.files.chains._vocabulary import Claim, interpret
from markovlab.files.tables._cells import excerpt
from markovlab.wording._errors import MarkovError, warn

_MOST_REMARKS, _MOST_NAMED = 500, 6


@dataclass(eq=False)
class Remark:
    """Text that is neither a state nor a value.

    A heading stands in the corner or above the values, and outranks a title or a note. A comment is not
    reported for its words alone. A factor multiplies the matrix, and a value defines a name. What stands
    beside the table is named, and never taken to speak for it.
    """

    place: str
    text: str
    role: Literal["heading", "title", "comment", "factor", "value", "beside"] = "title"
    claims: list[Claim] = field(default_factory=list)
    known: bool = False  # whether its claims are all that it says
    corner: bool = False  # a corner may name what the states are: "Day", "Number of cars"

    def __str__(self) -> str:
        return f"{self.place} says {excerpt(self.text, 60)}"


class Account:
    def __init__(self, name: str, remarks: Iterable[Remark], states: Iterable[str] = ()) -> None:
        self.name, self.remarks = name, list(remarks)
        self.notes: list[str] = []
        self._states = set(states)
        if len(self.remarks) > _MOST_REMARKS:
            comments = [remark for remark in self.remarks if remark.role == "comment"][:100]
            self.remarks = [r for r in self.remarks if r.role != "comment" and r.text] + comments
        if len(self.remarks) > _MOST_REMARKS:
            raise MarkovError(
                f"{name} has {len(self.remarks):,} lines or columns that are no part of the chain, from "
                f"{self.remarks[0].place} on. Keep only the table."
            )
        for remark in self.remarks:
            if remark.role not in ("value", "beside") and not remark.known:
                claims, words = interpret(remark.text, remark.role == "heading", remark.corner)
                if remark.role == "comment" and words:  # it may speak of something else
                    loose = [c for c in claims if c.topic == "unit" or c.value in ("probability", "rate")]
                    remark.claims += [Claim("hint", c.value) for c in loose if c.topic != "unit"]
                    remark.known = len(loose) == len(claims)
                else:
                    remark.claims += claims
                    remark.known = not words

    def _is_data(self, remark: Remark) -> bool:
        """Whether it is made of numbers and states alone, as a row of the table would be."""
        words = set(re.findall(r"[^\s,;:&|()\[\]{}]+", remark.text[:1000]))
        rest = [word for word in words if word not in self._states]
        if remark.claims or remark.role not in ("title", "heading") or not rest:
            return False
        whole = (
            r"\d+"
            if remark.role == "heading"
            else r"(19|20)\d\d([-–/]\d+)?|\d\d[./]\d\d[./]\d+|\d{4}-\d\d-\d\d"
        )
        numbers = any(re.search(r"[\d¼-¾⅐-⅞]", word) for word in rest)
        lettered = any(re.search(r"(?<![\d.])[^\W\d¼-¾⅐-⅞]|[^\W\d]{2}|№", word) for word in rest)
        return numbers and not lettered and not re.fullmatch(whole + r"|\(\d+(\.\d+)?\)", remark.text)

    def said(self, topic: str) -> list[tuple[Remark, Claim]]:
        """The claims on one topic that are not yet taken, those of a heading first."""
        found = [(r, claim) for r in self.remarks for claim in r.claims if claim.topic == topic]
        return sorted(found, key=lambda pair: pair[0].role != "heading")

    def take(self, *claims: Claim) -> None:
        """Mark claims as acted on."""
        for remark in self.remarks:
            remark.claims = [claim for claim in remark.claims if claim not in claims]

    def refuse_data(self) -> None:
        for remark in self.remarks:
            if not remark.known and self._is_data(remark):
                raise MarkovError(
                    f"{remark}, which is no part of the table. If it is a factor, work it into the numbers; "
                    "if it is a row, move it into the table; otherwise remove it."
                )

    def close(self) -> None:
        """Name all that is left."""
        left = [
            f"{remark.place.removeprefix(self.name).lstrip(', ') or 'its name'}: {excerpt(remark.text, 60)}"
            for remark in self.remarks
            if not remark.known or any(claim.topic not in ("hint", "unit") for claim in remark.claims)
        ]
        if left:
            more = f"; and {len(left) - _MOST_NAMED} more" * (len(left) > _MOST_NAMED)
            self.notes.append(
                f"{self.name}: not used, in whole or in part: {'; '.join(left[:_MOST_NAMED])}{more}. If that "
                "bears on the numbers, work it into them; if not, remove it."
            )
        for note in self.notes:
            warn(note)
