"""Tables of results, which an exact fit and a fast approximation both offer."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from migkit._core import gate
from migkit._core.errors import InputError, check_choice, listed
from migkit._core.results import Result
from migkit.bayes._adjustable import PriorEffect
from migkit.bayes._fit import intervals_from
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._inputs import WORLD
from migkit.europe._imem._layout import STEPS

_BLOCK = 2_000


class Estimates(Result):
    priors: Mapping[str, Any]
    if TYPE_CHECKING:

        @property
        def _fit(self) -> ImemDraws: ...

        @property
        def _values(self) -> pd.DataFrame:
            """The parameters' draws on their natural scales, with a column for each slot."""

    @abstractmethod
    def _log_flows(self, chosen: np.ndarray) -> np.ndarray: ...

    @property
    def _labels(self) -> pd.DataFrame:
        """The flows that the tables show, indexed by their numbers."""
        return self._fit._panel.labels

    @cached_property
    def flows(self) -> pd.DataFrame:
        """``origin``, ``destination``, ``year``, ``mean``, ``sd`` and the 95% interval."""
        return self.intervals()

    def intervals(self, level: float = 0.95, *, world: bool = False) -> pd.DataFrame:
        """``flows`` at another level, or with ``world`` the flows to and from "world" instead."""
        chosen, labels = self._part(world), self._fit._panel.labels
        blocks = np.array_split(chosen, len(chosen) // _BLOCK + 1)
        tables = [self._described(labels.iloc[b], self._flow_draws(b), level) for b in blocks]
        return pd.concat(tables, ignore_index=True)

    def totals(self, level: float = 0.95) -> pd.DataFrame:
        """By ``country`` and ``year``, each ``measure``: "immigration", "emigration" and "net".

        Flows are added up draw by draw. They include the rest of the world if the fit does.
        """
        labels = self._labels
        countries, tables = labels["origin"][labels["origin"] != WORLD].unique(), []
        for year, rows in labels.groupby("year"):
            flows = self._flow_draws(rows.index.to_numpy())
            arriving, leaving = (
                flows @ sparse.csc_array(rows[[end]].to_numpy() == np.array(countries, object))
                for end in ("destination", "origin")
            )
            measures = {"immigration": arriving, "emigration": leaving, "net": arriving - leaving}
            for measure, draws in measures.items():
                named = pd.DataFrame({"country": countries, "year": year, "measure": measure})
                tables.append(self._described(named, draws, level))
        return pd.concat(tables).sort_values(["country", "year"], ignore_index=True)

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """Each parameter's ``mean``, ``sd`` and interval, indexed by ``variable`` and ``label``.

        A ``duration_factor`` multiplies a report to give the twelve-month figure (the draft's
        Table 5). ``undercount`` and ``coverage`` are shares recorded, a ``free_factor`` multiplies
        the true flow, and ``accuracy`` is a precision (Table 6). A ``spread`` is one of the dynamic
        model's standard deviations, on the log scale.
        """
        steps = self._values["duration_step"]
        factors = {
            ("duration_factor", name): steps[own].prod(axis=1) ** (1 if name == "permanent" else -1)
            for name, own in STEPS.items()
            if own
        }
        draws = pd.concat([pd.DataFrame(factors), self._values], axis=1)
        names = pd.DataFrame(index=draws.columns.set_names(["variable", "label"]))
        order = {name: n for n, name in enumerate(draws.columns.unique(0))}
        table = self._described(names, draws.to_numpy(), level)
        return table.sort_index(
            level=0, key=lambda names: names.map(order), sort_remaining=False, kind="stable"
        )

    def flow_draws(self, origin: Any, destination: Any, year: Any) -> np.ndarray:
        """The draws of one true flow."""
        index = self._fit._panel.index
        asked = zip((origin, destination, year), index.levels, strict=True)
        key = tuple(gate.spelled_like(pd.Series([one]), known).iloc[0] for one, known in asked)
        if key not in index:
            raise InputError(f"The fit has no flow {listed([key])}. See its .flows.")
        return self._flow_draws(index.get_indexer([key]))[:, 0]

    def draws(self, name: str) -> np.ndarray:
        """The posterior draws of the parameters that have this prior, on its natural scale."""
        used = self._fit._layout.slots["prior"]
        check_choice("The prior's name", name, used.dropna().unique())
        return self._values.to_numpy()[:, (used == name).to_numpy()].ravel()

    def prior_effect(self, name: str, choice: Any) -> PriorEffect:
        """For the controls: a prior's draws, and one country's immigration or emigration."""
        labels = self._fit._panel.labels
        leaving = "sent" in name
        own, other = ("origin", "destination") if leaving else ("destination", "origin")
        rows = labels[(labels[own] == choice) & ((labels[other] == WORLD) == ("world" in name))]
        years = rows["year"].unique()
        draws = self._flow_draws(rows.index.to_numpy())
        partners = "the rest of the world" if "world" in name else "the other countries"
        title = f"{choice} to {partners}" if leaving else f"{partners} to {choice}"
        totals = draws.reshape(len(draws), -1, len(years)).sum(axis=1)
        flows = intervals_from(
            self._fit, pd.DataFrame(index=pd.Index(years, name=title)), totals, 0.95
        )
        return PriorEffect(self.draws(name), flows)

    def _flow_draws(self, chosen: np.ndarray) -> np.ndarray:
        return np.exp(self._log_flows(chosen), dtype=float)

    def _part(self, world: bool) -> np.ndarray:
        panel = self._fit._panel
        if world and panel.within == len(panel.index):
            raise InputError("This fit leaves out the rest of the world. Fit again with world=.")
        numbers = self._labels.index.to_numpy()
        return numbers[(numbers >= panel.within) == bool(world)]

    def _described(self, labels: pd.DataFrame, draws: np.ndarray, level: float) -> pd.DataFrame:
        moments = labels.assign(mean=draws.mean(axis=0), sd=draws.std(axis=0, ddof=1))
        return intervals_from(self._fit, moments, draws, level)
