"""What each chapter says of each of its exercises."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Answer:
    """The right answer to an exercise, and what to say about it and about the likely wrong ones."""

    right: Any
    why: str
    hint: str
    mistakes: Mapping[str, Any] = field(default_factory=dict)  # explanation: the answer it leads to
    tolerance: float = 0.005
    is_people: bool = False  # if so, it may be given in whole people
