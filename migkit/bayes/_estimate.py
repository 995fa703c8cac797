"""The verbs that every estimate with uncertainty answers to."""

from abc import abstractmethod
from typing import Any

import pandas as pd

from migkit._core.results import Result, printed
from migkit.bayes._storage import Saveable


class Estimate(Result, Saveable):
    """An estimate with uncertainty. What you learn on one works on the next.

    Every table has the columns ``lower``, ``median`` and ``upper``, for a 95% interval unless
    ``level`` says otherwise. Where figures can be hidden from the model and then predicted, there
    is also ``backtest()``, which gives a :class:`Backtest`.
    """

    @abstractmethod
    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """The main table: the labels of each figure, and its interval."""

    @abstractmethod
    def totals(
        self, *, by: Any = None, change: tuple[Any, Any] | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """Sums of the main table's figures, made draw by draw, since intervals do not add up.

        Args:
            by: The labels to keep, as a list; the rest are added over. ``[]`` gives the grand
                total. A label whose figures cannot be added, such as a direction, is always kept.
            change: Two years, such as ``(2005, 2008)``, for the later total less the earlier.
            level: That of the intervals.
        """

    @abstractmethod
    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """The interval of each parameter, indexed by its name."""

    @property
    @abstractmethod
    def cautions(self) -> tuple[str, ...]:
        """Each reason to doubt these figures, in sentences, the gravest first."""

    @abstractmethod
    def agreement(self, level: float = 0.95) -> pd.DataFrame:
        """Each figure that was ``given``, beside the interval for what its ``source`` would show.

        ``gap`` is how many standard deviations the figure lies above the estimate of it.
        """

    @abstractmethod
    def refit(self) -> "Estimate":
        """Fit again, with the priors or options that you name. All the others are kept."""

    def __repr__(self) -> str:
        title, facts = self._summary()
        return printed(title, facts + [("Caution", caution) for caution in self.cautions])
