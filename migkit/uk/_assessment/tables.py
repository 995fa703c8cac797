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
from migkit.uk._assessment.draws import AssessmentDraws
from migkit.uk._assessment.parameters import Parameters, conditional_flows
from migkit.uk._assessment.priors import is_learned
from migkit.uk._assessment.terms import AREAS, FLOW_PRIOR_OF, TERMS
from migkit.uk._sources import KEYS, STREAMS, StreamTotals, as_spelled
from migkit.uk._tables import FlowTables

# The size of the sample of flows that stands for a flow prior's posterior.
_SAMPLED_CELLS = 60
_DRAW_STEP = 40


class Tables(FlowTables):
    _usual_totals: ClassVar = ["year"]

    if TYPE_CHECKING:

        @property
        def _fit(self) -> AssessmentDraws: ...

        @property
        def _parameters(self) -> Parameters: ...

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
        rows = StreamTotals.of(self._fit._cells.index[chosen].remove_unused_levels())
        return intervals_from(self._fit, rows.labels, rows.add(self._flow_draws(chosen)), level)

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """The interval of each parameter, indexed by its name.

        First come the distortions, as factors, like the thesis's Table 7.1. Then each source's
        accuracy, which is a precision. Where a stream's flow prior is learned, there are also its
        centres, as numbers of people, and the precision of the log flows around them.
        """
        scalars = [name for name in self.priors if name not in FLOW_PRIOR_OF.values()]
        draws = {name: self.draws(name) for name in scalars}
        for number, stream in enumerate(STREAMS):
            if is_learned(self.priors, stream):
                for area, centre in zip(AREAS, self._parameters.centres[:, number].T, strict=True):
                    draws[f"{stream}_centre[{area}]"] = np.exp(centre)
                draws[f"{stream}_precision"] = self._parameters.flow_precisions[:, number]
        names = pd.DataFrame(index=pd.Index(list(draws), name="name"))
        return intervals_from(self._fit, names, np.column_stack(list(draws.values())), level)

    def total(self, year: int | None = None, *, level: float = 0.95) -> pd.Series:
        """Everyone in one year, or by default in all years together. Prefer :meth:`totals`."""
        draws = self._flow_draws(self._where("year", year)).sum(axis=1, keepdims=True)
        return intervals_from(self._fit, pd.DataFrame(index=["total"]), draws, level).iloc[0]

    def distortions(self, level: float = 0.95) -> pd.DataFrame:
        """The distortions alone, as factors. Prefer :meth:`parameters`, which has them too."""
        names = pd.DataFrame(index=pd.Index(self._parameters.distortion_names, name="prior"))
        return intervals_from(self._fit, names, np.exp(self._parameters.distortions), level)

    def draws(self, name: str) -> np.ndarray:
        """The posterior draws that go with a prior, on its natural scale.

        For a ``_flow`` prior they are a sample of all that stream's flows.
        """
        check_choice("The prior's name", name, self.priors)
        if name not in FLOW_PRIOR_OF.values():
            return self.priors[name].natural(self._parameters.by_name(name))
        cells = self._where("stream", TERMS[name].stream)
        cell_step = len(cells) // _SAMPLED_CELLS + 1
        return self._flow_draws(cells[::cell_step])[::_DRAW_STEP].ravel()

    def prior_effect(self, name: str, choice: Any) -> PriorEffect:
        """For the controls: a prior's draws, and one citizenship's flows that it bears on."""
        draws = self.draws(name)
        stream = TERMS[name].stream
        flows = self.intervals(citizenship=choice)
        if stream not in set(flows["stream"]):
            stream = flows["stream"].iloc[0]
        rows = flows[flows["stream"] == stream].set_index("year")[["lower", "median", "upper"]]
        return PriorEffect(draws, rows.rename_axis(f"{choice}, {stream}s"))

    def _where(self, column: str, label: Any) -> np.ndarray:
        """The numbers of the cells that have this label, or of them all if it is None."""
        labels = self._fit._cells.table[column]
        if label is None:
            return np.arange(len(labels))
        return np.flatnonzero(labels == as_spelled(column, label, labels.unique()))


@dataclass(frozen=True, repr=False, eq=False)
class Approximation(Approximated, Tables):
    """An assessment's results under changed priors, by reweighting its draws.

    It has the same ``intervals``, ``totals``, ``parameters`` and ``draws`` as the fit.

    Attributes:
        priors: Every prior, changed or not.
        effective_draws: How many of the fit's draws are left in effect after reweighting.
    """

    _title = "Data assessment model"
    _moved: Parameters

    @property
    def _parameters(self) -> Parameters:
        return self._moved

    def _log_flows(self, chosen: np.ndarray) -> np.ndarray:
        fit = self._fit
        mean, sd = conditional_flows(self._parameters, fit._cells, fit._log_means, chosen)
        return mean + sd * fit._flow_noise[:, chosen]
