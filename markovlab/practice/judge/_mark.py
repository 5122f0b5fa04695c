"""What every judge takes and gives: a question as plain data, and a verdict."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

Question = Mapping[str, Any]
Status = Literal["right", "slip", "close", "wrong", "blank", "unreadable"]


@dataclass(frozen=True, repr=False)
class Mark:
    """The verdict on one answer. Its message is plain text, and never gives the right answer."""

    status: Status
    message: str
    slip: str | None = None
    credit: float = 0.0  # the share of the answer that is right, from 0 to 1
    follows: tuple[str, ...] = ()  # the wrong earlier answers from which this one is rightly worked out

    def __post_init__(self) -> None:
        object.__setattr__(self, "credit", 1.0 if self.right else min(max(float(self.credit), 0.0), 1.0))

    @property
    def right(self) -> bool:
        return self.status == "right"

    def __repr__(self) -> str:
        return f"{'✓' if self.right else '✗'} {self.message}"
