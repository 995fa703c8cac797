"""The tables of flows that every model's fit and its fast approximation both offer."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from migkit._core.errors import InputError
from migkit._core.results import Result
from migkit.bayes._fit import BayesianFit, intervals_from
from migkit.bayes._totals import labels_to_keep, total_draws


class FlowTables(Result):
    """A model gives its cells' labels and their draws, and gets the tables made from them."""

    _usual_totals: ClassVar[list[str]]  # the labels that `totals` keeps unless told otherwise

    priors: Mapping[str, Any]
    if TYPE_CHECKING:

        @property
        def _fit(self) -> Any:
            """The sampled fit: this one, or the one that this approximation starts from."""

    @property
    @abstractmethod
    def _cell_labels(self) -> pd.DataFrame:
        """A row for each flow that the model estimates. No row is a total of others."""

    @abstractmethod
    def _flow_draws(self, cells: np.ndarray) -> np.ndarray:
        """A row for each draw, and a column for each of these cells."""

    @abstractmethod
    def intervals(self, level: float = 0.95) -> pd.DataFrame: ...

    @cached_property
    def flows(self) -> pd.DataFrame:
        """The same as ``intervals()``, which every estimate has, and which is to be preferred."""
        return self.intervals()

    def totals(
        self, *, by: Any = None, change: tuple[Any, Any] | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """Sums of the flows, made draw by draw, since intervals do not add up.

        Args:
            by: The labels to keep, as a list; the rest are added over. ``[]`` gives the grand
                total. The default is "year", or "origin" for flows between places. The data
                assessment model also knows "eu".
            change: Two years, such as ``(2005, 2008)``, for the later total less the earlier.
            level: That of the intervals.
        """
        parts = self._cell_labels
        by = labels_to_keep(by, self._usual_totals, list(parts))
        if change is not None and "year" not in parts:
            raise InputError("These flows have no year, so there is no change. Leave change out.")
        if "eu" not in by:
            # A citizenship that joins the EU is still the same one at both ends of a change.
            parts = parts.drop(columns="eu", errors="ignore")
        parts = parts.sort_values(by, kind="stable")
        labels, draws = total_draws(
            parts, self._flow_draws, by, change, cells=parts.index.to_numpy()
        )
        return intervals_from(self._fit, labels, draws, level)


def options_of(fit: BayesianFit) -> dict[str, Any]:
    """The options that every model takes, as they were for this fit. Old files lack some."""
    settings = fit.settings
    return {
        "seed": settings.get("seed"),
        "warn": settings.get("warn", True),
    } | fit._sampling_options
