"""Setting reports beside what the model predicts for them: the draft's section 6.1."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, check_choice, check_positive, check_whole, listed
from migkit._core.results import Result
from migkit._core.sources import credited
from migkit.bayes._fit import intervals_from
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._forecast import ahead, later_years
from migkit.europe._imem._predict import replicates
from migkit.europe._reports import ENDS, KEYS, read_reports, respelled, with_other_columns


@dataclass(frozen=True, repr=False, eq=False)
class Goodness(Result):
    """Reports beside their predictions.

    Attributes:
        reports: For each report, its flow, ``direction``, ``accuracy`` class, whether it concerns
            the ``world``, the ``observed`` count, and the replicates' ``mean`` and interval.
            ``p_value`` is the draft's: the share of replicates above the count. ``p_randomised``
            also counts a random share of the ties, so that it can be uniform for small counts.
        level: That of the intervals.
        held_out: Whether these reports were hidden from the fit.
    """

    reports: pd.DataFrame
    level: float
    held_out: bool

    @property
    def coverage(self) -> float:
        """The share of the reports that lie in their intervals."""
        table = self.reports
        return float(table["observed"].between(table["lower"], table["upper"]).mean())

    @property
    def log_error(self) -> float:
        """The median absolute error of the predicted median, in log(1 + count)."""
        table = self.reports
        return float((np.log1p(table["median"]) - np.log1p(table["observed"])).abs().median())

    def errors(self) -> pd.DataFrame:
        """The predicted mean's ``mean`` and ``median`` absolute error (the draft's Table 4)."""
        table = self.reports
        misses = (table["mean"] - table["observed"]).abs()
        errors = misses.groupby([table["world"], table["direction"]]).agg(["mean", "median"])
        return credited(errors, table)

    def histogram(
        self, by: str | None = None, *, bins: int = 10, randomised: bool = True
    ) -> pd.DataFrame:
        """The share of p-values in each bin, with a column for each "direction" or "accuracy"."""
        check_choice("by", by, [None, "direction", "accuracy"])
        table, edges = self.reports, np.linspace(0, 1, check_whole("bins", bins, 2, 1_000) + 1)
        values = table["p_randomised" if randomised else "p_value"]
        groups = values.groupby(table[by]) if by else [("all", values)]
        shares = {name: np.histogram(own, edges)[0] / len(own) for name, own in groups}
        middles = pd.Index(((edges[1:] + edges[:-1]) / 2).round(6), name="p-value")
        return credited(pd.DataFrame(shares, middles), table)

    def distribution(self, by: str | None = None, *, randomised: bool = True) -> pd.DataFrame:
        """The p-values' distribution function, which is the diagonal if they are uniform."""
        shares = self.histogram(by, bins=50, randomised=randomised).cumsum()
        shares.index = (shares.index + 0.01).round(2)
        return credited(shares.reindex([0.0, *shares.index], fill_value=0), self.reports)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        seen = "hidden from the fit" if self.held_out else "seen by the fit, which flatters it"
        return "Goodness of fit", [
            ("Reports", f"{len(self.reports):,}, {seen}"),
            ("Coverage", f"{self.coverage:.1%} lie in their {self.level:.0%} intervals"),
            ("Error", f"median {self.log_error:.2f} in log(1 + count)"),
        ]


def goodness_of(fit: ImemDraws, hidden: pd.DataFrame | None, level: float) -> Goodness:
    given = None if hidden is None else read_reports(hidden).dropna(how="all")
    if given is not None and (later := later_years(fit, given.index.unique("year"))):
        fit = ahead(fit, later)
    panel = fit._panel
    counts = panel.counts.ravel()
    if given is not None:
        given = respelled(given, panel.index.levels)
        if len(foreign := given.index.difference(panel.index)) or given.empty:
            raise InputError(
                f"The fit has no flows {listed(foreign)}. Leave those rows out."
                if len(foreign)
                else "There are no hidden reports: sent and received are all missing."
            )
        used, counts = ~np.isnan(counts), given.reindex(panel.index).to_numpy().ravel()
        if (twice := np.flatnonzero(used & ~np.isnan(counts))).size:
            raise InputError(
                f"The fit has seen the reports at {listed(panel.index[twice // 2].unique())}. Fit "
                "to the first table from mk.europe.hide, and check on the second."
            )
    chosen = np.flatnonzero(~np.isnan(counts))
    labels = fit._report_labels(chosen)
    systems = panel.systems.reindex(panel.system.ravel()[chosen]).reset_index(drop=True)
    labels = labels.assign(
        accuracy=systems["accuracy"], world=systems["world"], observed=counts[chosen]
    )
    random, tables = np.random.default_rng([fit.settings["seed"], 1]), []
    for draws in replicates(fit, chosen):
        rows, labels = labels.iloc[: draws.shape[1]], labels.iloc[draws.shape[1] :]
        if (unknown := np.isnan(draws[0])).any():
            raise InputError(
                f"The reports at {listed(rows.loc[unknown, KEYS].itertuples(False, None))} cannot "
                "be predicted: they have no measurement row, or no report in their accuracy class "
                "was fitted. Add the rows, or hide fewer reports."
            )
        observed = rows["observed"].to_numpy()
        above, ties = (draws > observed).mean(axis=0), (draws == observed).mean(axis=0)
        table = intervals_from(fit, rows.assign(mean=draws.mean(axis=0)), draws, level)
        tables.append(
            table.assign(p_value=above, p_randomised=above + ties * random.random(len(ties)))
        )
    return Goodness(pd.concat(tables), level, hidden is not None)


def hide(
    flows: pd.DataFrame, share: float = 0.1, *, country: str | None = None, seed: int | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split the reports into those to fit and those to predict. Both tables keep every row.

    Args:
        flows: As the package describes.
        share: The share of the reports to hide, chosen at random.
        country: Hide all that this country reports instead. Its partners' reports stay.
        seed: Makes the choice repeatable.
    """
    reports = read_reports(flows)
    if not (made := reports.notna().to_numpy()).any():
        raise InputError("The flows hold no reports to hide: sent and received are all missing.")
    if country is not None:
        reporters = np.column_stack(
            [reports.index.get_level_values(own) for own, _ in ENDS.values()]
        )
        country = gate.spelled_like(pd.Series([country]), reporters[made]).iloc[0]
        check_choice("The reporting country", country, pd.unique(reporters[made]))
        chosen = reporters == country
    else:
        if check_positive("share", share) >= 1:
            raise InputError(f"share is {share}. Give one between 0 and 1, such as 0.1.")
        if seed is not None and not isinstance(seed, np.random.Generator):
            check_whole("seed", seed, 0, 2**128)
        # In the labels' order, so that a seed hides the same reports however the rows are sorted.
        rows = np.lexsort([reports.index.get_level_values(key).map(str) for key in KEYS[::-1]])
        places = (2 * rows[:, None] + np.arange(2))[made[rows]]
        chosen, count = np.zeros(made.shape, bool), max(round(share * len(places)), 1)
        chosen.flat[np.random.default_rng(seed).permutation(places)[:count]] = True
    kept, hidden = reports.mask(chosen), reports.where(chosen)
    return with_other_columns(kept, flows), with_other_columns(hidden, flows)
