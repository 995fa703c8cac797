"""Splitting IMEM's flows by age and sex."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import (
    InputError,
    check_choice,
    check_whole,
    listed,
    tails,
    warn_about_fit,
    warn_about_input,
)
from migkit._core.results import Result
from migkit._core.sources import estimated, sources_of
from migkit.europe._ages._cells import Cells
from migkit.europe._ages._draws import Shares
from migkit.europe._ages._model import ShareModel
from migkit.europe._ages._profiles import read_profiles
from migkit.europe._ages._summary import described, facts_about
from migkit.europe._imem._inputs import WORLD
from migkit.europe._imem.estimates import Estimates
from migkit.europe._reports import KEYS

MOST_ESTIMATES = 10_000_000
_BLOCK = 200


@dataclass(frozen=True, repr=False, eq=False)
class FlowsByAgeAndSex(Result):
    """IMEM's flows, split by age and sex. In every draw, the parts add up to their flow.

    So the ``mean`` adds up too, but medians and the ends of intervals do not.

    Attributes:
        fit: The IMEM fit whose flows these are.
    """

    fit: Estimates
    _cells: Cells
    _shares: Shares
    _labels: pd.DataFrame
    _known: tuple[list[Any], ...]  # the origins, the destinations and the years
    _sources: tuple[str, ...]

    @cached_property
    def flows(self) -> pd.DataFrame:
        """``origin``, ``destination``, ``year``, ``age``, ``sex``, ``mean``, ``sd`` and the 95%
        interval. There is no ``sex``, or no ``age``, if the profiles have none."""
        return self.intervals()

    @property
    def overall(self) -> pd.Series:
        """The shares of a typical flow, before its origin and destination are allowed for."""
        shares = np.exp(self._shares.overall)
        table = self._cells.labels.assign(share=shares / shares.sum())
        return estimated(table.set_index(list(self._cells.labels))["share"], self._sources)

    @property
    def converged(self) -> bool:
        """Whether both the fit of the flows and that of the shares converged."""
        return self.fit._fit.converged and all(v.model.converged for v in self._shares.views)

    def intervals(
        self, level: float = 0.95, *, by: str | None = None, world: bool = False
    ) -> pd.DataFrame:
        """``flows`` at another level, ``by`` "age" or "sex" alone, or with the ``world``."""
        probabilities, chosen = tails(level), self.fit._flow_numbers(world)
        cells, groups = self._grouping(by)
        figures = [described(draws, probabilities) for draws in self._draws(chosen, groups)]
        return self._table(self._labels.iloc[chosen], cells, figures)

    def totals(self, level: float = 0.95, *, by: str | None = None) -> pd.DataFrame:
        """The fit's ``totals`` ("immigration", "emigration" and "net"), split likewise."""
        probabilities, (cells, groups) = tails(level), self._grouping(by)
        names, figures = [], []
        for year, rows in self._labels.groupby("year"):
            arriving: dict[Any, Any] = Counter()
            leaving: dict[Any, Any] = Counter()
            flows = self._draws(rows.index.to_numpy(), groups)
            for origin, destination, draws in zip(
                rows["origin"], rows["destination"], flows, strict=True
            ):
                leaving[origin] += draws
                arriving[destination] += draws
            for country in (country for country in leaving if country != WORLD):
                measures = {"immigration": arriving[country], "emigration": leaving[country]}
                measures["net"] = arriving[country] - leaving[country]
                names += [(country, year, measure) for measure in measures]
                figures += [described(draws, probabilities) for draws in measures.values()]
        table = self._table(
            pd.DataFrame(names, columns=["country", "year", "measure"]), cells, figures
        )
        return table.sort_values(["country", "year"], ignore_index=True)

    def flow_draws(self, origin: Any, destination: Any, year: Any) -> pd.DataFrame:
        """A row for each of the fit's draws of one flow, and a column for each age and sex."""
        flow = self.fit.flow_draws(origin, destination, year)
        asked = zip((origin, destination, year), self._known, strict=True)
        places = [int(gate.positions([label], known)[0]) for label, known in asked]
        draws = self._shares.draws(*places) * flow
        columns = self._cells.labels.set_index(list(self._cells.labels)).index
        return estimated(pd.DataFrame(draws.T, columns=columns).rename_axis("draw"), self._sources)

    @cached_property
    def _places(self) -> np.ndarray:
        """Of each flow's labels, among those known."""
        known = zip(KEYS, self._known, strict=True)
        return np.column_stack([pd.Index(own).get_indexer(self._labels[key]) for key, own in known])

    def _grouping(self, by: str | None) -> tuple[pd.DataFrame, np.ndarray | None]:
        """The labels of the result's cells, and the matrix that adds ours into them."""
        labels = self._cells.labels
        check_choice("by", by, [None, *labels])
        if by is None:
            return labels, None
        groups = pd.factorize(labels[by])[0]
        return labels[[by]].drop_duplicates(), np.eye(groups.max() + 1)[:, groups]

    def _draws(self, chosen: np.ndarray, groups: np.ndarray | None) -> Iterator[np.ndarray]:
        for block in np.array_split(chosen, len(chosen) // _BLOCK + 1):
            for row, flow in zip(block, self.fit._flow_draws(block).T.copy(), strict=True):
                shares = self._shares.draws(*self._places[row].tolist())
                yield (shares if groups is None else groups @ shares) * flow

    def _table(
        self, labels: pd.DataFrame, cells: pd.DataFrame, figures: Iterable[np.ndarray]
    ) -> pd.DataFrame:
        table = labels.merge(cells, how="cross")
        table[["mean", "sd", "lower", "median", "upper"]] = np.concatenate(list(figures))
        return estimated(table, self._sources)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        within = self._places[self.fit._flow_numbers(False)]
        facts = facts_about(self._shares, self._cells, within)
        if not self.fit._fit.converged:
            facts.append(("Warning", "the fit of the flows did not converge; print it to see why"))
        return f"Flows by {' and '.join(self._cells.labels)}", facts


def by_age_and_sex(
    fit: Estimates, profiles: pd.DataFrame | pd.Series, seed: int | None = None
) -> FlowsByAgeAndSex:
    """Split each of IMEM's flows by age and sex, with intervals that carry the doubt about both.

    A flow's shares are the overall schedule times a component for its origin, its destination, the
    pair and the year. Components are smooth in age, and their usual sizes are estimated. So a large
    profile is followed closely, and a sparse or missing one borrows from the others. Only the
    profiles' shapes are used: who goes unrecorded is assumed not to depend on age or sex.

    Args:
        fit: Any result of :func:`imem`.
        profiles: Migrants by ``age``, ``sex`` or both, in a column ``count``, or in ``sent`` and
            ``received``. They may be by ``origin``, ``destination`` and ``year``, or by any of
            these; or by ``country``, with its emigrants as ``sent`` and immigrants as ``received``.
            An empty cell or an absent row is missing. Totals, unknown ages and countries that the
            fit lacks are set apart, with a warning.
        seed: For the draws of the shares. By default it is the fit's own.
    """
    if not isinstance(fit, Estimates):
        raise InputError(
            f"Expected a fit from mk.europe.imem, not {type(fit).__name__}. Its draws are needed."
        )
    seed = fit._fit.settings["seed"] if seed is None else check_whole("seed", seed, 0, 2**128)
    labels = fit._fit._panel.labels
    countries, years = labels["origin"].unique().tolist(), labels["year"].unique().tolist()
    sets, cells = read_profiles(profiles, countries)
    if (size := len(labels) * len(cells.labels)) > MOST_ESTIMATES:
        raise InputError(
            f"{len(labels):,} flows of {len(cells.labels)} cells make {size:,} estimates, and the "
            f"limit is {MOST_ESTIMATES:,}. Group the ages, or fit fewer years."
        )
    if (given := sets[0].years) and (gate.positions(years, given) < 0).all():
        warn_about_input(
            f"The profiles are for {listed(given)}, and the fit is for {listed(years)}. Ages and "
            "sexes are taken to have had no trend between those years."
        )
    models = [ShareModel(own, cells, len(countries)) for own in sets]
    if not all(model.converged for model in models):
        warn_about_fit(
            f"The shares by {listed(cells.labels)} did not settle. Look for profiles that are not "
            "counts of people, or that are far from all the others."
        )
    shares = Shares(models, years, seed, len(fit._flow_draws(np.arange(1))))
    sources = sources_of(list(fit._fit.inputs.values()), profiles)
    return FlowsByAgeAndSex(fit, cells, shares, labels, (countries, countries, years), sources)
