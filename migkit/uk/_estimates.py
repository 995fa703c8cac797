"""Tables of results, which an exact fit and a fast approximation both offer."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from migkit._core.errors import check_choice
from migkit._core.results import Result
from migkit.bayes._adjustable import PriorEffect
from migkit.bayes._approximation import Approximated
from migkit.bayes._fit import intervals_from
from migkit.uk._draws import AssessmentDraws
from migkit.uk._priors import DISTORTIONS, FLOWS, stream_of
from migkit.uk._sources import added, as_spelled, rows_with_totals
from migkit.uk._state import State, conditional_flows


class Estimates(Result):
    priors: Mapping[str, Any]
    if TYPE_CHECKING:

        @property
        def _fit(self) -> AssessmentDraws: ...

        @property
        def _state(self) -> State: ...

    @abstractmethod
    def _log_flows(self, chosen: np.ndarray) -> np.ndarray: ...

    @cached_property
    def flows(self) -> pd.DataFrame:
        """``citizenship``, ``year``, ``stream`` (also "total") and the 95% interval."""
        return self.intervals()

    def intervals(self, level: float = 0.95, *, citizenship: Any = None) -> pd.DataFrame:
        """``flows`` at another level, or for one citizenship."""
        chosen = self._where("citizenship", citizenship)
        labels, parts = rows_with_totals(self._fit._cells.index[chosen].remove_unused_levels())
        return intervals_from(
            self._fit, labels, added(np.exp(self._log_flows(chosen)), parts), level
        )

    def total(self, year: int | None = None, *, level: float = 0.95) -> pd.Series:
        """The interval for everyone in one year, or by default in all years together."""
        draws = np.exp(self._log_flows(self._where("year", year))).sum(axis=1, keepdims=True)
        return intervals_from(self._fit, pd.DataFrame(index=["total"]), draws, level).iloc[0]

    def distortions(self, level: float = 0.95) -> pd.DataFrame:
        """Each distortion's posterior interval as a factor, like the thesis's Table 7.1."""
        names = pd.DataFrame(index=pd.Index(DISTORTIONS, name="prior"))
        return intervals_from(self._fit, names, np.exp(self._state.distortions), level)

    def draws(self, name: str) -> np.ndarray:
        """The posterior draws that go with a prior, on its natural scale.

        For a ``_flow`` prior they are a sample of all that stream's flows.
        """
        check_choice("The prior's name", name, self.priors)
        streams = {prior: stream for stream, prior in FLOWS.items()}
        if name not in streams:
            return self.priors[name].natural(self._state.parameter(name))
        cells = self._where("stream", streams[name])
        return np.exp(self._log_flows(cells[:: len(cells) // 60 + 1])[::40].ravel())

    def prior_effect(self, name: str, choice: Any) -> PriorEffect:
        """For the controls: a prior's draws, and one citizenship's flows that it bears on."""
        stream = stream_of(name)
        flows = self.intervals(citizenship=choice)
        if stream not in set(flows["stream"]):
            stream = flows["stream"].iloc[0]
        rows = flows[flows["stream"] == stream].set_index("year")[["lower", "median", "upper"]]
        return PriorEffect(self.draws(name), rows.rename_axis(f"{choice}, {stream}s"))

    def _where(self, column: str, label: Any) -> np.ndarray:
        labels = self._fit._cells.table[column]
        if label is None:
            return np.arange(len(labels))
        return np.flatnonzero(labels == as_spelled(column, label, labels.unique()))


@dataclass(frozen=True, repr=False, eq=False)
class Approximation(Approximated, Estimates):
    """An assessment's results under changed priors, by reweighting its draws.

    It has the same ``flows``, ``intervals``, ``total``, ``distortions`` and ``draws`` as the fit.

    Attributes:
        priors: Every prior, changed or not.
        effective_draws: How many of the fit's draws are left in effect after reweighting.
    """

    _title = "Data assessment model"
    _moved: State

    @property
    def _state(self) -> State:
        return self._moved

    def _log_flows(self, chosen: np.ndarray) -> np.ndarray:
        fit = self._fit
        mean, sd = conditional_flows(self._state, fit._cells, fit._log_means, chosen)
        return mean + sd * fit._noise[:, chosen]
