"""Splitting IMEM's flows by age and sex."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import (
    ConvergenceWarning,
    InputError,
    InputWarning,
    check_choice,
    check_whole,
    listed,
    tails,
    warn_about_fit,
    warn_about_input,
)
from migkit._core.sources import credited, estimated
from migkit._core.totals import treating
from migkit.bayes._backtest import Backtest
from migkit.bayes._estimate import Estimate
from migkit.bayes._storage import Stored
from migkit.bayes._totals import labels_to_keep
from migkit.europe._ages._cells import Cells
from migkit.europe._ages._checks import agreement_of, backtest_of
from migkit.europe._ages._draws import Shares
from migkit.europe._ages._model import ShareModel
from migkit.europe._ages._profiles import profiles_in
from migkit.europe._ages._rows import CELLS, usable_rows
from migkit.europe._ages._summary import facts_about
from migkit.europe._ages._tables import FIGURES, summarise, summarise_totals
from migkit.europe._imem.estimates import COUNTRY_TOTALS, Estimates, with_measure
from migkit.europe._imem.fit import ImemFit

MOST_ESTIMATES = 10_000_000
_FLOWS_AT_ONCE = 200


@dataclass(frozen=True, repr=False, eq=False)
class FlowsByAgeAndSex(Estimate):
    """IMEM's flows, split by age and sex. In every draw, the parts add up to their flow.

    So the ``mean`` adds up too, but medians and the ends of intervals do not. There is no ``sex``,
    or no ``age``, if the profiles have none.

    Attributes:
        fit: The IMEM fit whose flows these are.
    """

    fit: Estimates
    _rows: pd.DataFrame  # those of the profiles that could be used
    _seed: int
    _cells: Cells
    _shares: Shares

    @cached_property
    def flows(self) -> pd.DataFrame:
        """The same table as ``intervals()``, which is the name that all estimates share."""
        return self.intervals()

    @property
    def overall(self) -> pd.Series:
        """The shares of a typical flow, before its origin and destination are allowed for."""
        shares = np.exp(self._shares.overall)
        return self._credited(pd.Series(shares / shares.sum(), self._cells.index, name="share"))

    @property
    def converged(self) -> bool:
        """Whether both the fit of the flows and that of the shares converged."""
        return self._imem.converged and all(model.converged for model in self._models)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Those of the IMEM fit, which hold for its parts too, and any about the shares."""
        of_flows = self._imem.cautions
        if all(model.converged for model in self._models):
            return of_flows
        if self._imem.converged:
            return (_not_settled(self._cells), *of_flows)
        return (of_flows[0], _not_settled(self._cells), *of_flows[1:])

    def intervals(
        self, level: float = 0.95, *, by: str | None = None, world: bool = False
    ) -> pd.DataFrame:
        """By ``origin``, ``destination``, ``year``, ``age`` and ``sex``: the estimate's interval.

        Args:
            level: That of the intervals. There is also a ``mean`` and an ``sd``.
            by: "age" or "sex", to split by that alone.
            world: Give the flows to and from "world", in place of those between the countries.
        """
        probabilities = tails(level)
        check_choice("by", by, [None, *self._cells.labels])
        names = list(self._cells.labels) if by is None else [by]
        numbers = self.fit._flow_numbers(world)
        figures = [summarise(draws, probabilities) for draws in self._draws(numbers, names)]
        return self._table(self.fit._labels.loc[numbers], names, figures)

    def totals(
        self, level: float = 0.95, *, by: Any = None, change: tuple[Any, Any] | None = None
    ) -> pd.DataFrame:
        """The fit's ``totals``, split by age and sex. They count the rest of the world alike.

        Args:
            level: That of the intervals.
            by: A list of all the labels to keep: "age", "sex", and any that the fit's ``totals``
                take. By default they are "country", "year", "measure", "age" and "sex". A bare
                "age" or "sex", not in a list, keeps that one beside the first three.
            change: Two years, such as ``(2005, 2008)``, for the later total less the earlier.
        """
        probabilities = tails(level)
        if isinstance(by, str) and by in CELLS:
            by = [*COUNTRY_TOTALS, by]
        usual = [*COUNTRY_TOTALS, *self._cells.labels]
        kept = with_measure(labels_to_keep(by, usual, [*usual, "origin", "destination"]))
        of_cells = [name for name in self._cells.labels if name in kept]
        of_flows = [name for name in kept if name not in of_cells]
        if not of_cells:
            return self._credited(self.fit.totals(level, by=of_flows, change=change))
        draws_of = partial(self._draws, names=of_cells)
        labels, figures = summarise_totals(
            self.fit._labels, draws_of, of_flows, change, probabilities
        )
        table = self._table(labels, of_cells, figures)
        return table[[*kept, *table.columns.drop(kept)]]

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """The share of each age and sex in a typical flow, with its ``mean``, ``sd`` and interval.

        The variances have no intervals, and the printed split gives them. IMEM's own parameters
        are in ``fit.parameters()``.
        """
        figures = summarise(self._shares.typical(), tails(level))
        return self._credited(pd.DataFrame(figures, self._cells.index, FIGURES))

    def agreement(self, level: float = 0.95) -> pd.DataFrame:
        """Each count that was ``given`` in a profile, beside the interval for it.

        That is for its reporter's split of the profile's own total, since only shapes are used.
        ``source`` is the column that held the count, and ``gap`` is how many standard deviations
        it lies above what was expected, in logs. Profiles of shares count as 1,000 people.
        """
        table = agreement_of(self._models, self._cells, self._countries, self._seed, level)
        return self._credited(table)

    def backtest(
        self, share: float = 0.1, *, seed: int | None = None, level: float = 0.95
    ) -> Backtest:
        """Hide some profiles at random, and split their totals from a fit to the rest.

        The naive rivals split them like all the other profiles together, and like the same
        countries' profiles in other years. The fit's own ``backtest`` tests the flows' sizes.

        Args:
            share: The share of the profiles to hide. Both sides' profiles of a flow go together.
            seed: For the choice of profiles. By default it is the split's own.
            level: That of the intervals.
        """
        seed = self._seed if seed is None else check_whole("seed", seed, 0, 2**128)
        sets = [model.profiles for model in self._models]
        trial = backtest_of(sets, self._cells, self._countries, share, seed, level)
        return replace(trial, figures=self._credited(trial.figures))

    def refit(
        self,
        *,
        fit: Estimates | None = None,
        profiles: pd.DataFrame | pd.Series | None = None,
        seed: int | None = None,
    ) -> "FlowsByAgeAndSex":
        """Split again, with any of :func:`by_age_and_sex`'s arguments changed and the rest kept.

        For other priors, give ``fit=split.fit.refit(priors)``. Rows of the profiles that were set
        apart are not kept, so give the profiles again with a fit that has more countries.
        """
        fit = self.fit if fit is None else fit
        seed = self._seed if seed is None else seed
        if profiles is not None:
            return by_age_and_sex(fit, profiles, seed)
        # What was used as an age or a country stays one, even if it is named like a total.
        labels = self._rows.select_dtypes(exclude="float").to_numpy()
        with treating(parts=pd.unique(labels.ravel()).tolist()):
            return by_age_and_sex(fit, self._rows, seed)

    def flow_draws(self, origin: Any, destination: Any, year: Any) -> pd.DataFrame:
        """A row for each of the fit's draws of one flow, and a column for each age and sex."""
        flow = self.fit.flow_draws(origin, destination, year)
        origin_number, destination_number = gate.positions([origin, destination], self._countries)
        (year_number,) = gate.positions([year], _years_of(self.fit))
        draws = self._shares.draws(origin_number, destination_number, year_number) * flow
        return self._credited(pd.DataFrame(draws.T, columns=self._cells.index).rename_axis("draw"))

    @property
    def _imem(self) -> Any:
        """The fit itself, or the one behind it if it is an approximation."""
        return self.fit._fit

    @property
    def _models(self) -> list[ShareModel]:
        return [view.model for view in self._shares.views]

    @cached_property
    def _countries(self) -> list[Any]:
        return _countries_of(self.fit)

    @cached_property
    def _label_numbers(self) -> np.ndarray:
        """For each flow, the numbers of its origin, its destination and its year."""
        flows = self.fit._labels
        origins = pd.Index(self._countries).get_indexer(flows["origin"])
        destinations = pd.Index(self._countries).get_indexer(flows["destination"])
        years = pd.Index(_years_of(self.fit)).get_indexer(flows["year"])
        return np.column_stack([origins, destinations, years])

    def _draws(self, numbers: np.ndarray, names: list[str]) -> Iterator[np.ndarray]:
        """Each of these flows in turn, by cell and draw. Only the labels in `names` are kept."""
        adding = self._cells.adding_matrix(names)
        for block in np.array_split(numbers, len(numbers) // _FLOWS_AT_ONCE + 1):
            flows = np.ascontiguousarray(self.fit._flow_draws(block).T)
            for number, flow in zip(block, flows, strict=True):
                shares = self._shares.draws(*self._label_numbers[number].tolist())
                if len(adding) < len(shares):
                    shares = adding @ shares
                yield shares * flow

    def _table(
        self, labels: pd.DataFrame, names: list[str], figures: list[np.ndarray]
    ) -> pd.DataFrame:
        table = labels.merge(self._cells.labels[names].drop_duplicates(), how="cross")
        table[FIGURES] = np.concatenate(figures)
        return self._credited(table)

    def _credited(self, table: Any) -> Any:
        return estimated(table, list(self._imem.inputs.values()), self._rows)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        flows = self._label_numbers[self.fit._flow_numbers(world=False)]
        title = f"Flows by {' and '.join(self._cells.labels)}"
        return title, facts_about(self._shares, self._cells, flows)

    def _stored(self) -> Stored:
        """The IMEM fit, the profiles and the seed. The shares are worked out again from those."""
        if not isinstance(self.fit, ImemFit):
            raise InputError(
                "This is a split of an approximation, which cannot be saved. Refit with its "
                "priors, and split that fit."
            )
        fit = self.fit._stored()
        inputs = {**fit.inputs, "profiles": self._rows}
        settings = {"seed": self._seed, "fit": dict(fit.settings)}
        return replace(fit, kind="europe.ages", inputs=inputs, settings=settings)

    @classmethod
    def _reopened(cls, stored: Stored) -> "FlowsByAgeAndSex":
        inputs = dict(stored.inputs)
        rows = inputs.pop("profiles")
        fit: Any = ImemFit._reopened(
            replace(stored, inputs=inputs, settings=stored.settings["fit"])
        )
        with warnings.catch_warnings():  # they were given when it was first made
            warnings.simplefilter("ignore", InputWarning)
            warnings.simplefilter("ignore", ConvergenceWarning)
            return _split(fit, rows, stored.settings["seed"])


def by_age_and_sex(
    fit: Estimates, profiles: pd.DataFrame | pd.Series, seed: int | None = None
) -> FlowsByAgeAndSex:
    """Split each of IMEM's flows by age and sex, with intervals that carry the doubt about both.

    A flow's shares are the overall schedule times a component for its origin, its destination, the
    pair and the year, and a profile is a count of people with those shares::

        log share = overall + origin + destination + pair + year + a cell's own noise + constant
        migrants of an age and sex = flow * share

    Components are smooth in age, and their usual sizes are estimated. So a large profile is
    followed closely, and a sparse or missing one borrows from the others. Only the profiles' shapes
    are used: who goes unrecorded is assumed not to depend on age or sex. Chapter 24 teaches it.

    Args:
        fit: Any result of :func:`imem`.
        profiles: Migrants by ``age``, ``sex`` or both, in a column ``count``, or in ``sent`` and
            ``received``. They may be by ``origin``, ``destination`` and ``year``, or by any of
            these; or by ``country``, with its emigrants as ``sent`` and immigrants as ``received``.
            An empty cell or an absent row is missing. Totals, unknown ages and countries that the
            fit lacks are set apart, with a warning.
        seed: For the draws of the shares. By default it is the fit's own.

    Examples:
        >>> flows = mk.datasets.load("europe_flows").query("year == 2008")
        >>> three = ["DK", "FI", "SE"]
        >>> flows = flows[flows["origin"].isin(three) & flows["destination"].isin(three)]
        >>> measurement = mk.datasets.load("europe_measurement")
        >>> fit = mk.europe.imem(flows, measurement, None, None, method="quick", warn=False)
        >>> profiles = pd.DataFrame({"sex": ["female", "male"], "count": [6_000, 4_000]})
        >>> split = mk.europe.by_age_and_sex(fit, profiles)
        >>> people = split.totals(by=["sex"]).set_index("sex")["mean"]
        >>> (people / people.sum()).round(1).to_dict()
        {'female': 0.6, 'male': 0.4}
    """
    if not isinstance(fit, Estimates):
        raise InputError(
            f"Expected a fit from mk.europe.imem, not {type(fit).__name__}. Its draws are needed."
        )
    seed = fit._fit.settings["seed"] if seed is None else check_whole("seed", seed, 0, 2**128)
    rows = usable_rows(profiles, _countries_of(fit))
    return _split(fit, credited(rows, profiles), seed)


def _split(fit: Estimates, rows: pd.DataFrame, seed: int) -> FlowsByAgeAndSex:
    countries = _countries_of(fit)
    years = _years_of(fit)
    sets, cells = profiles_in(rows, countries)
    flow_count = len(fit._labels)
    size = flow_count * len(cells.labels)
    if size > MOST_ESTIMATES:
        raise InputError(
            f"{flow_count:,} flows of {len(cells.labels)} cells make {size:,} estimates, and the "
            f"limit is {MOST_ESTIMATES:,}. Group the ages, or fit fewer years."
        )
    given_years = sets[0].years
    if given_years and (gate.positions(years, given_years) < 0).all():
        warn_about_input(
            f"The profiles are for {listed(given_years)}, and the fit is for {listed(years)}. Ages "
            "and sexes are taken to have had no trend between those years."
        )
    models = [ShareModel(profiles, cells, len(countries)) for profiles in sets]
    if not all(model.converged for model in models):
        warn_about_fit(_not_settled(cells))
    draw_count = len(fit._flow_draws(np.arange(1)))
    return FlowsByAgeAndSex(fit, rows, seed, cells, Shares(models, years, seed, draw_count))


def _countries_of(fit: Estimates) -> list[Any]:
    """With "world" among them, if the fit has it."""
    return fit._labels["origin"].unique().tolist()


def _years_of(fit: Estimates) -> list[Any]:
    return fit._labels["year"].unique().tolist()


def _not_settled(cells: Cells) -> str:
    return (
        f"The shares by {' and '.join(cells.labels)} did not settle. Look for profiles that are "
        "not counts of people, or that are far from all the others."
    )
