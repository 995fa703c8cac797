"""Tables of results, which a fit, a forecast and a fast approximation all offer."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, check_choice, listed
from migkit._core.results import Result
from migkit.bayes._adjustable import PriorEffect
from migkit.bayes._fit import intervals_from
from migkit.bayes._totals import labels_to_keep, total_draws
from migkit.europe._imem.data import WORLD
from migkit.europe._imem.draws import ImemDraws
from migkit.europe._imem.terms import DURATION_STEPS
from migkit.europe._reports import KEYS

COUNTRY_TOTALS = ["country", "year", "measure"]
_FLOWS_AT_ONCE = 2_000
# Each measure, an end of a flow whose country counts the flow towards it, and with what sign.
_MEASURES = [
    ("immigration", "destination", 1),
    ("emigration", "origin", 1),
    ("net", "destination", 1),
    ("net", "origin", -1),
]


class Estimates(Result):
    """The tables that follow from draws of the flows and of the parameters.

    Flows are numbered by pair and then by year. Those with the rest of the world come last.
    """

    priors: Mapping[str, Any]
    if TYPE_CHECKING:

        @property
        def _fit(self) -> ImemDraws: ...

        @property
        def _values(self) -> pd.DataFrame:
            """The parameters' draws on their natural scales, with a column for each."""

    @abstractmethod
    def _log_flows(self, chosen: np.ndarray) -> np.ndarray:
        """The logs of the flows with these numbers, by draw and flow."""

    @property
    def _labels(self) -> pd.DataFrame:
        """The flows that the tables show, indexed by their numbers."""
        return self._fit._panel.labels

    @cached_property
    def flows(self) -> pd.DataFrame:
        """The same table as ``intervals()``, which is the name that all estimates share."""
        return self.intervals()

    def intervals(self, level: float = 0.95, *, world: bool = False) -> pd.DataFrame:
        """Each flow's ``origin``, ``destination``, ``year``, ``mean``, ``sd`` and interval.

        Args:
            level: That of the intervals.
            world: Give the flows to and from "world", in place of those between the countries.
        """
        return self._intervals_of(self._flow_numbers(world), level)

    def totals(
        self, level: float = 0.95, *, by: Any = None, change: tuple[Any, Any] | None = None
    ) -> pd.DataFrame:
        """Sums of flows, made draw by draw, with their ``mean``, ``sd`` and interval.

        There are two kinds, and they treat the rest of the world differently.

        - **Countries' totals** are by "country", "measure" or both, and perhaps "year". The
          measures are "immigration", "emigration" and "net", and are never added together. They
          **include** moves to and from the rest of the world, if the fit has those.
        - **Sums of flows** are by any of "origin", "destination" and "year". They add up the rows
          of ``intervals()``, and so **leave out** the rest of the world.

        Args:
            level: That of the intervals.
            by: The labels to keep, as a list. By default they are "country", "year" and "measure".
                ``[]`` gives the sum of all the flows between the countries, over all the years.
            change: Two years, such as ``(2005, 2008)``, for the later total less the earlier.
        """
        kept = labels_to_keep(by, COUNTRY_TOTALS, [*COUNTRY_TOTALS, "origin", "destination"])
        kept = with_measure(kept)
        parts = parts_of_totals(self._labels, kept)
        labels, draws = total_draws(
            parts.drop(columns="sign"),
            self._flow_draws,
            kept,
            change,
            cells=parts.index.to_numpy(),
            signs=parts["sign"].to_numpy(),
        )
        return self._summarise(labels, draws, level)

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """Each parameter's ``mean``, ``sd`` and interval, indexed by ``variable`` and ``label``.

        A ``duration_factor`` multiplies a report to give the twelve-month figure (the draft's
        Table 5). ``undercount`` and ``coverage`` are shares recorded, a ``free_factor`` multiplies
        the true flow, and ``accuracy`` is a precision (Table 6). A ``spread`` is one of the dynamic
        model's standard deviations, on the log scale.
        """
        draws = pd.concat([self._duration_factors(), self._values], axis=1)
        names = pd.DataFrame(index=draws.columns.set_names(["variable", "label"]))
        table = self._summarise(names, draws.to_numpy(), level)
        # Bring each variable's rows together, in the order in which the variables first come.
        variable_numbers, _ = pd.factorize(table.index.get_level_values("variable"))
        return table.iloc[np.argsort(variable_numbers, kind="stable")]

    def flow_draws(self, origin: Any, destination: Any, year: Any) -> np.ndarray:
        """The draws of one true flow."""
        index = self._fit._panel.index
        flow = tuple(
            gate.spelled_like(pd.Series([label]), known).iloc[0]
            for label, known in zip((origin, destination, year), index.levels, strict=True)
        )
        if flow not in index:
            raise InputError(f"The fit has no flow {listed([flow])}. See its .intervals().")
        return self._flow_draws(index.get_indexer([flow]))[:, 0]

    def draws(self, name: str) -> np.ndarray:
        """The posterior draws of the parameters that have this prior, on its natural scale."""
        prior_names = self._fit._model.parameters["prior"]
        check_choice("The prior's name", name, prior_names.dropna().unique())
        return self._values.to_numpy()[:, (prior_names == name).to_numpy()].ravel()

    def prior_effect(self, name: str, choice: Any) -> PriorEffect:
        """For the controls: a prior's draws, and one country's immigration or emigration."""
        labels = self._fit._panel.labels
        of_world = "world" in name
        partners = "the rest of the world" if of_world else "the other countries"
        if "sent" in name:
            title = f"{choice} to {partners}"
            country = labels["origin"]
            partner = labels["destination"]
        else:
            title = f"{partners} to {choice}"
            country = labels["destination"]
            partner = labels["origin"]
        flows = labels[(country == choice) & ((partner == WORLD) == of_world)]
        years = pd.Index(flows["year"].unique(), name=title)
        draws = self._flow_draws(flows.index.to_numpy())
        by_partner_and_year = draws.reshape(len(draws), -1, len(years))
        totals = np.einsum("dpy->dy", by_partner_and_year)
        table = intervals_from(self._fit, pd.DataFrame(index=years), totals, 0.95)
        return PriorEffect(self.draws(name), table)

    def _duration_factors(self) -> pd.DataFrame:
        """The draws of what turns a count under each criterion into the twelve-month count."""
        steps = self._values["duration_step"]
        factors = {}
        for criterion, signs in DURATION_STEPS.items():
            effect = (steps[list(signs)] ** pd.Series(signs)).prod(axis="columns")
            factors["duration_factor", criterion] = 1 / effect
        return pd.DataFrame(factors)

    def _flow_draws(self, numbers: np.ndarray) -> np.ndarray:
        return np.exp(self._log_flows(numbers), dtype=float)

    def _flow_numbers(self, world: bool) -> np.ndarray:
        """Those of the flows with the rest of the world, or else of those between the countries."""
        is_with_world = with_world(self._labels)
        if not world:
            return self._labels.index[~is_with_world].to_numpy()
        if not is_with_world.any():
            raise InputError("This fit leaves out the rest of the world. Fit again with world=.")
        return self._labels.index[is_with_world].to_numpy()

    def _intervals_of(self, numbers: np.ndarray, level: float) -> pd.DataFrame:
        labels = self._labels
        tables = [
            self._summarise(labels.loc[block], self._flow_draws(block), level)
            for block in np.array_split(numbers, len(numbers) // _FLOWS_AT_ONCE + 1)
        ]
        return pd.concat(tables, ignore_index=True)

    def _summarise(self, labels: pd.DataFrame, draws: np.ndarray, level: float) -> pd.DataFrame:
        moments = labels.assign(mean=draws.mean(axis=0), sd=draws.std(axis=0, ddof=1))
        return intervals_from(self._fit, moments, draws, level)


def with_world(flows: pd.DataFrame) -> pd.Series:
    """Whether each flow is to or from the rest of the world."""
    return (flows["origin"] == WORLD) | (flows["destination"] == WORLD)


def with_measure(by: list[str]) -> list[str]:
    """The labels of some totals, with "measure" among them if they are countries' totals."""
    if "country" not in by and "measure" not in by:
        return by
    if "origin" in by or "destination" in by:
        raise InputError(
            f"by is {listed(by)}, which mixes two kinds of total. Use 'country' and 'measure' for "
            "countries' totals, or 'origin' and 'destination' for sums of flows."
        )
    return list(dict.fromkeys([*by, "measure"]))


def parts_of_totals(flows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """A row for each time that a flow goes into a total, in the totals' order.

    It keeps the flow's index and labels, and has the ``sign`` with which the flow is added.
    """
    if "measure" not in by:
        between_countries = flows[~with_world(flows)].assign(sign=1)
        return between_countries.sort_values(list(dict.fromkeys([*by, *KEYS])))
    parts = pd.concat(
        flows.assign(country=flows[end], measure=measure, sign=sign)[flows[end] != WORLD]
        for measure, end, sign in _MEASURES
    )
    order = [name for name in dict.fromkeys([*by, "country", "year"]) if name != "measure"]
    # Without "world" among them, countries with numeric codes are numbers again.
    return parts.infer_objects().sort_values(order)
