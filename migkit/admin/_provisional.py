"""Provisional estimates: settle what is certain, predict the rest, and add up simulations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_choice, check_whole, tails, warn_about_fit
from migkit._core.periods import months_of
from migkit._core.sources import estimated, sources_of
from migkit.admin._engine import reporting_date
from migkit.admin._outcomes import Coefficients, Examples, OutcomeModel
from migkit.admin._replay import replay
from migkit.bayes import Backtest, Estimate
from migkit.bayes._agreement import agreement_of_counts
from migkit.bayes._fit import with_intervals
from migkit.bayes._monthly_totals import monthly_total_draws, with_periods
from migkit.bayes._storage import Stored
from migkit.bayes._totals import labels_to_keep

RESIDENTS_INFERRED = (
    "Who was resident at the start is inferred, so the early figures may be too high. Anyone whose "
    "first crossing is an arrival is taken for a non-resident, although they may be a resident "
    "coming home."
)
_MONTHS_TO_DECIDE = 18  # by then, every crossing has been decided
_RIVAL = "The count for the same months two years before"
Period = tuple[Any, Any] | None


@dataclass(frozen=True)
class _Arguments:
    """Those of `provisional`, for a refit. A reopened fit has no crossings and no residents."""

    predictors: tuple[str, ...]
    seed: int
    has_residents: bool
    crossings: Any = None
    residents: Any = None


@dataclass(frozen=True, repr=False, eq=False)
class Provisional(Estimate):
    """What is known and predicted at a reporting date.

    It has the verbs of every :class:`migkit.bayes.Estimate`.

    Attributes:
        as_of: The reporting date.
        predictions: The undecided crossings, each with its ``probability`` of being a migration.
        set_aside: The number of faulty rows, which :func:`twelve_sixteen` lists.
    """

    as_of: date
    predictions: pd.DataFrame
    set_aside: int
    _settled: pd.DataFrame
    _outcomes: OutcomeModel
    _arguments: _Arguments

    @property
    def model(self) -> Any:
        """The statsmodels logistic regression behind the probabilities."""
        return self._outcomes.regression

    @property
    def converged(self) -> bool:
        """Whether that did."""
        return self._outcomes.coefficients.converged

    @property
    def cautions(self) -> tuple[str, ...]:
        """Each reason to doubt these figures, in sentences, the gravest first."""
        cautions = []
        if not self.converged:
            cautions.append(
                "The model of outcomes did not converge, so do not publish these figures. Use "
                "fewer predictors."
            )
        if not self._arguments.has_residents:
            cautions.append(f"{RESIDENTS_INFERRED} A list of the residents would settle that.")
        return tuple(cautions)

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """The interval of the final count, by ``month`` and ``direction``.

        Beside it are the migrations already ``settled``, and the crossings still ``undecided``.
        """
        return self.totals(level=level)

    def totals(
        self,
        *,
        by: Any = None,
        change: tuple[Any, Any] | None = None,
        period: Period = None,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """As ``intervals``, for another breakdown. The two directions are always kept apart.

        Args:
            by: The labels to keep: "month", "year" or any other column of the crossings. ``[]``
                gives each direction's grand total. Yearly totals have a column ``period``, since
                the first and last may be for part of a year.
            change: Two years or two months, for the second total less the first. Only months that
                had ended by the reporting date count, and a whole year is not compared with a part
                of one.
            period: Only crossings from this first month to this last.
            level: That of the intervals.
        """
        usual = ["month"] if change is None else []
        by = labels_to_keep(by, usual, known=list(self._settled), always=["direction"])
        if change is None:
            table, draws = self._counts_and_draws(by, period)
            table = with_periods(table, *self._ends(period))
        else:
            table, draws = self._changes(by, change, period)
        return self._credited(with_intervals(table, draws, level))

    def estimates(
        self,
        by: Sequence[str] = ("month", "direction"),
        period: Period = None,
        *,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """Prefer :meth:`intervals` and :meth:`totals`.

        This is the same, but adds the two directions together unless ``by`` names "direction".
        """
        keys = list(as_tuple(by))
        for key in keys or [None]:
            check_choice("by", key, list(self._settled))
        return self._credited(with_intervals(*self._counts_and_draws(keys, period), level))

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """The interval of each of the regression's coefficients, in log odds.

        The terms overlap, so one coefficient is far less certain than the probabilities are.
        """
        estimates = self._outcomes.coefficients.estimates
        sds = np.sqrt(np.diag(self._outcomes.coefficients.covariance))
        lower, median, upper = estimates.to_numpy() + np.outer(ndtri(tails(level)), sds)
        table = pd.DataFrame({"lower": lower, "median": median, "upper": upper}, estimates.index)
        return self._credited(table.rename_axis("parameter"))

    def agreement(self, level: float = 0.95) -> pd.DataFrame:
        """The migrations that the model was trained on, beside what it expects of those crossings.

        There is a row for each ``month`` and ``direction`` of each replay of the rule, which is
        the ``source``. ``given`` is how many of the crossings that were then undecided proved to be
        migrations. A large ``gap``, in standard deviations, marks a month in which people behaved
        unusually. The model was fitted to these very figures, so a small one is weak comfort: the
        ``backtest`` is the sterner test.
        """
        examples = self._outcomes.examples
        rows = examples.crossings[["month", "direction"]].assign(
            source=[f"replay of {years} years ago" for years in examples.years_ago],
            given=examples.migrated,
        )
        groups = rows.groupby(["month", "direction", "source"])
        table = groups.sum().reset_index()
        replicates = self._outcomes.simulate(
            examples.crossings, groups.ngroup().to_numpy(), len(table), self._arguments.seed
        )
        given = table.pop("given").to_numpy()
        return self._credited(agreement_of_counts(table, given, replicates, level))

    def backtest(self, *, level: float = 0.95) -> Backtest:
        """Estimate a past year again from what was known at its end, and see how it turned out.

        That year ended 18 months before the reporting date's month, so its counts are final. The
        naive rival is the count for the same months two years before, which was final by then.
        Months for which the records are too short to give that are left out.
        This reads the crossings again, so a reopened fit first needs ``refit(crossings=...)``.
        """
        tails(level)  # refuses a wrong level before the records are read
        last = pd.Period(self.as_of, "M") - _MONTHS_TO_DECIDE - 1
        # Months before the records begin would count as zeros against the rival.
        first = max(last - 11, pd.Period(self._first_month, "M") + 24)
        if first > last:
            raise InputError(
                f"A backtest needs crossings from {last - 24} or earlier. Give a longer history."
            )
        past = self.refit(as_of=(last + 1).start_time)
        figures = past.totals(by=[], period=(first, last), level=level)

        def final_counts(period: Period) -> np.ndarray:
            counts = _within(self._settled, period)["direction"].value_counts()
            return counts.reindex(figures["direction"], fill_value=0).to_numpy()

        figures = figures.drop(columns=["settled", "undecided"])
        figures.insert(1, "observed", final_counts((first, last)))
        figures[_RIVAL] = final_counts((first - 24, last - 24))
        design = (
            f"The estimates for {first.strftime('%B %Y')} to {last.strftime('%B %Y')} were made "
            "again from what was known at the end of those months, and set beside the final counts."
        )
        return Backtest(design, figures, (_RIVAL,), level, past.converged)

    def refit(
        self,
        *,
        crossings: Any = None,
        as_of: Any = None,
        predictors: Sequence[str] | None = None,
        residents: Any = ...,
        seed: int | None = None,
    ) -> "Provisional":
        """Estimate again, with the arguments of :func:`provisional` that you name. Others are kept.

        To change anything but the seed, it reads the crossings again, and a file as it is by then.
        A saved fit holds neither them nor the residents, so after reopening give those too.
        """
        old = self._arguments
        seed = old.seed if seed is None else _checked_seed(seed)
        if crossings is None and as_of is None and predictors is None and residents is ...:
            return replace(self, _arguments=replace(old, seed=seed))

        lacks_crossings = crossings is None and old.crossings is None
        lacks_residents = residents is ... and old.has_residents and old.residents is None
        if lacks_crossings or lacks_residents:
            needed = "crossings=..., residents=..." if old.has_residents else "crossings=..."
            raise InputError(
                "This needs the records themselves, which a saved fit does not hold. Give them "
                f"again with fit.refit({needed}), and use the fit that it returns."
            )
        return provisional(
            old.crossings if crossings is None else crossings,
            self.as_of if as_of is None else as_of,
            predictors=old.predictors if predictors is None else predictors,
            residents=old.residents if residents is ... else residents,
            seed=seed,
        )

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the fit to a new file that :func:`migkit.bayes.load` reopens.

        **The file holds rows about persons, so guard it as you do the records.** It has each
        undecided crossing, with its ``person``, ``date`` and all your other columns. It has each
        settled migration and each training case too, with its month in place of a person and date.

        It does not hold the other crossings, or the residents. A reopened fit gives all the same
        tables, but ``backtest`` and a new date or predictors need ``refit(crossings=...)`` first.
        """
        return super().save(path)

    def _counts_and_draws(self, keys: list[Any], period: Period) -> tuple[pd.DataFrame, np.ndarray]:
        """Each group's `settled` and `undecided`, and a column of draws of its final count."""
        settled = _within(self._settled, period)
        undecided = _within(self.predictions, period)
        both = [
            settled[keys].assign(settled=1, undecided=0),
            undecided[keys].assign(settled=0, undecided=1),
        ]
        groups = pd.concat(both).groupby(keys, dropna=False)
        table = groups[["settled", "undecided"]].sum().reset_index()
        group_of_undecided = groups.ngroup().to_numpy()[len(settled) :]
        seed = self._arguments.seed
        to_come = self._outcomes.simulate(undecided, group_of_undecided, len(table), seed)
        return table, to_come + table["settled"].to_numpy()

    @property
    def _first_month(self) -> str:
        return str(pd.concat([self._settled["month"], self.predictions["month"]]).min())

    def _ends(self, period: Period) -> tuple[str, str]:
        """The first and last months of a period's figures. An unfinished month gives its day."""
        first = self._first_month
        last = self.as_of.isoformat()
        if pd.Timestamp(self.as_of).is_month_end:
            last = self.as_of.strftime("%Y-%m")
        if period is None:
            return first, last
        start, end = months_of(as_tuple(period), "period").astype(str)
        if start > end or start > last or end < first:
            raise InputError(f"Give a period between {first} and {last}, its first month first.")
        return max(first, start), last if last.startswith(end) else min(last, end)

    def _changes(
        self, by: list[Any], change: Any, period: Period
    ) -> tuple[pd.DataFrame, np.ndarray]:
        last_whole = pd.Period(self.as_of + timedelta(days=1), "M") - 1
        months = pd.period_range(self._settled["month"].min(), last_whole, freq="M")
        covered = _within(pd.DataFrame({"month": months.astype(str)}), period)
        if covered.empty:
            raise InputError(f"Give a period between {months[0]} and {months[-1]}.")
        others = [name for name in by if name not in ("month", "year")]
        keys = [*others, "month"]
        table, draws = self._counts_and_draws(
            keys, (covered["month"].min(), covered["month"].max())
        )

        # A month in which a group had no crossing is a true zero, and not a missing figure.
        zeros = table[others].drop_duplicates().merge(covered, how="cross")
        parts = pd.concat([table[keys], zeros])
        draws = np.column_stack([draws, np.zeros(len(draws))])
        zero = len(table)
        return monthly_total_draws(parts, lambda rows: draws[:, rows.clip(max=zero)], by, change)

    def _credited(self, table: pd.DataFrame) -> pd.DataFrame:
        return estimated(table, self.predictions)

    def _stored(self) -> Stored:
        examples = self._outcomes.examples
        coefficients = self._outcomes.coefficients
        tables = {
            "settled": self._settled,
            "predictions": self.predictions,
            "examples": examples.crossings,
        }
        arrays = {
            "coefficients": ("parameter", coefficients.estimates.to_numpy()),
            "covariance": (("parameter", "other_parameter"), coefficients.covariance),
            "years_ago": ("example", examples.years_ago.astype(np.int8)),
            "migrated": ("example", examples.migrated),
        }
        settings = {
            "as_of": self.as_of.isoformat(),
            "predictors": list(self._arguments.predictors),
            "predictor_columns": self._outcomes.predictors,
            "seed": self._arguments.seed,
            "has_residents": self._arguments.has_residents,
            "set_aside": self.set_aside,
            "converged": self.converged,
            "columns": {title: _names_and_types(table) for title, table in tables.items()},
        }
        draws = xr.Dataset(arrays, {"parameter": coefficients.estimates.index.tolist()})
        return Stored("admin.provisional", {}, tables, settings, draws)

    @classmethod
    def _reopened(cls, stored: Stored) -> "Provisional":
        settings = stored.settings
        arrays = stored.draws
        tables = {
            title: _with_names_and_types(table, settings["columns"][title])
            for title, table in stored.inputs.items()
        }
        examples = Examples(
            tables["examples"], arrays["years_ago"].to_numpy(), arrays["migrated"].to_numpy()
        )
        estimates = pd.Series(arrays["coefficients"].to_numpy(), arrays["parameter"].to_numpy())
        coefficients = Coefficients(
            estimates, arrays["covariance"].to_numpy(), settings["converged"]
        )
        return cls(
            as_of=date.fromisoformat(settings["as_of"]),
            predictions=tables["predictions"],
            set_aside=settings["set_aside"],
            _settled=tables["settled"],
            _outcomes=OutcomeModel(examples, settings["predictor_columns"], coefficients),
            _arguments=_Arguments(
                tuple(settings["predictors"]), settings["seed"], settings["has_residents"]
            ),
        )

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        undecided = len(self.predictions)
        expected = self.predictions["probability"].sum()
        examples = len(self._outcomes.examples.crossings)
        return f"Provisional migration as of {self.as_of}", [
            ("Settled", f"{len(self._settled):,} migrations, by the 12-in-16-month rule"),
            ("Undecided", f"{undecided:,} crossings; {expected:,.0f} should prove migrations"),
            ("Trained on", f"{examples:,} crossings that were undecided in earlier years"),
            ("Predictors", ", ".join(["the days so far", *map(str, self._outcomes.predictors)])),
            ("Set aside", f"{self.set_aside:,} faulty rows"),
            ("Converged", "yes" if self.converged else "NO"),
        ]


def provisional(
    crossings: Any,
    as_of: Any,
    *,
    predictors: Sequence[str] = (),
    residents: Any = None,
    seed: int | None = None,
) -> Provisional:
    """Estimate migration up to a reporting date, using only what was known by then.

    The 12-in-16-month rule settles what it can. Each undecided crossing c then has a chance of
    proving a migration, and the final count is simulated::

        count = settled + the sum over c of Bernoulli(p[c])
        logit p[c] = a function of its days on each side so far, and of its predictors

    To learn that function, the rule is replayed as of two and three years earlier. The crossings
    that it could not decide then are all decided by the reporting date. The intervals assume that
    such cases still turn out in the same way. Chapter 19 teaches it.

    Args:
        crossings: ``person``, ``date``, ``direction`` ("in" or "out") and any other columns, going
            back well over two years. The migrations and the undecided crossings are brought into
            memory.
        as_of: The reporting date.
        predictors: Columns of categories known at the time of crossing, such as the kind of visa.
        residents: Everyone who was resident before their first crossing: a list of people, or a
            table with a column ``person``. Without it, that is inferred from the first crossing.
        seed: Makes the intervals repeatable.

    Examples:
        >>> crossings = mk.datasets.load("admin_crossings").query("person % 8 == 0")
        >>> fit = mk.admin.provisional(crossings, "2020-06-30", predictors=["visa"], seed=1)
        >>> year = fit.totals(by=[], period=("2019-01", "2019-12"))
        >>> year.drop(columns=["lower", "upper"]).round({"median": -1})
          direction  settled  undecided  median
        0        in       39        107   100.0
        1       out       35         46    80.0
    """
    today = reporting_date(as_of)
    seed = int(np.random.default_rng().integers(2**32)) if seed is None else _checked_seed(seed)
    arguments = _Arguments(
        predictors=as_tuple(predictors),
        seed=seed,
        has_residents=residents is not None,
        crossings=_to_read_again(crossings),
        residents=list(residents) if isinstance(residents, Iterator) else _to_read_again(residents),
    )
    known = replay(crossings, today, arguments.predictors, arguments.residents)
    outcomes = OutcomeModel(known.examples, known.predictors)
    if not outcomes.coefficients.converged:
        warn_about_fit("The model of outcomes did not converge. Use fewer predictors.")
    predictions = known.undecided.assign(probability=outcomes.probabilities(known.undecided))
    predictions = estimated(predictions, list(sources_of(crossings)))
    return Provisional(today, predictions, known.set_aside, known.settled, outcomes, arguments)


def _checked_seed(seed: Any) -> int:
    return check_whole("seed", seed, 0, 2**63 - 1)


def _to_read_again(records: Any) -> Any:
    """Safe from later edits of a table, and from a change of folder. No table's rows are copied."""
    if isinstance(records, pd.DataFrame | pd.Series):
        return records.copy(deep=False)
    if isinstance(records, list | set | dict):
        return records.copy()
    if isinstance(records, str | PathLike):
        return Path(records).absolute()
    return records


def _within(crossings: pd.DataFrame, period: Period) -> pd.DataFrame:
    if period is None:
        return crossings
    ends = months_of(as_tuple(period), "period").astype(str)
    if len(ends) != 2:
        raise InputError("Give period as a first and a last month.")
    return crossings[crossings["month"].between(*ends)]


def _names_and_types(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A stored table keeps neither a column's exact type nor a name that is a number."""
    columns = []
    for name, dtype in table.dtypes.items():
        column = {"name": name, "type": str(dtype)}
        if isinstance(dtype, pd.CategoricalDtype):
            column |= {"categories": dtype.categories.tolist(), "ordered": dtype.ordered}
        columns.append(column)
    return columns


def _with_names_and_types(table: pd.DataFrame, columns: list[dict[str, Any]]) -> pd.DataFrame:
    types = {}
    for column in columns:
        if "categories" in column:
            types[column["name"]] = pd.CategoricalDtype(column["categories"], column["ordered"])
        else:
            types[column["name"]] = column["type"]
    return table.set_axis(list(types), axis="columns").astype(types)
