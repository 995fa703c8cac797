"""The printed form that all results share."""

import textwrap
from abc import ABC, abstractmethod


class Result(ABC):
    """Prints as a title above a list of facts: assumptions, fit and convergence."""

    @abstractmethod
    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        """The title, and each fact's name and text."""

    def __repr__(self) -> str:
        return printed(*self._summary())


def printed(title: str, facts: list[tuple[str, str]]) -> str:
    width = max(len(name) for name, _ in facts) + 2
    lines = [
        textwrap.fill(
            text, 80, initial_indent=f"  {name:<{width}}", subsequent_indent=" " * (width + 2)
        )
        for name, text in facts
    ]
    return "\n".join([title, *lines])
