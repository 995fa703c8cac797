"""Tables of results, which an exact fit and a fast approximation both offer."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from migkit._core.errors import check_choice
from migkit.bayes._adjustable import PriorEffect
from migkit.bayes._approximation import Approximated
from migkit.bayes._fit import intervals_from
from migkit.uk._draws import AssessmentDraws
from migkit.uk._priors import AREAS, DISTORTIONS, FLOWS, is_learned, stream_of
from migkit.uk._sources import KEYS, STREAMS, added, as_spelled, rows_with_totals
from migkit.uk._state import State, conditional_flows
from migkit.uk._tables import FlowTables


class Estimates(FlowTables):
    _usual_totals: ClassVar = ["year"]

    if TYPE_CHECKING:

        @property
        def _fit(self) -> AssessmentDraws: ...

        @property
        def _state(self) -> State: ...

    @abstractmethod
    def _log_flows(self, chosen: np.ndarray) -> np.ndarray: ...

    @property
    def _cell_labels(self) -> pd.DataFrame:
        return self._fit._cells.table[[*KEYS, "eu"]]

    def _flow_draws(self, cells: np.ndarray) -> np.ndarray:
        return np.exp(self._log_flows(cells))

    def intervals(self, level: float = 0.95, *, citizenship: Any = None) -> pd.DataFrame:
        """The true flows by ``citizenship``, ``year`` and ``stream``, or one citizenship's.

        The stream "total" is the sum of the other two, so use :meth:`totals` to add flows up.
        """
        chosen = self._where("citizenship", citizenship)
        labels, parts = rows_with_totals(self._fit._cells.index[chosen].remove_unused_levels())
        return intervals_from(
            self._fit, labels, added(np.exp(self._log_flows(chosen)), parts), level
        )

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """The interval of each parameter, indexed by its name.

        First come the distortions, as factors, like the thesis's Table 7.1. Then each source's
        accuracy, which is a precision. Where a stream's flow prior is learned, there are also its
        centres, as numbers of people, and the precision of the log flows around them.
        """
        draws = {name: self.draws(name) for name in self.priors if name not in FLOWS.values()}
        for number, stream in enumerate(STREAMS):
            if is_learned(self.priors, stream):
                for area, centre in zip(AREAS, self._state.centres[:, number].T, strict=True):
                    draws[f"{stream}_centre[{area}]"] = np.exp(centre)
                draws[f"{stream}_precision"] = self._state.precisions[:, number]
        names = pd.DataFrame(index=pd.Index(list(draws), name="name"))
        return intervals_from(self._fit, names, np.column_stack(list(draws.values())), level)

    def total(self, year: int | None = None, *, level: float = 0.95) -> pd.Series:
        """Everyone in one year, or by default in all years together. Prefer :meth:`totals`."""
        draws = np.exp(self._log_flows(self._where("year", year))).sum(axis=1, keepdims=True)
        return intervals_from(self._fit, pd.DataFrame(index=["total"]), draws, level).iloc[0]

    def distortions(self, level: float = 0.95) -> pd.DataFrame:
        """The distortions alone, as factors. Prefer :meth:`parameters`, which has them too."""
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
