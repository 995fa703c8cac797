"""Setting reports beside what the model predicts for them: the draft's section 6.1."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, check_choice, check_whole, listed
from migkit._core.results import Result
from migkit._core.sources import credited, estimated
from migkit.bayes._agreement import agreement_of_counts
from migkit.bayes._fit import intervals_from
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._forecast import ahead, later_years
from migkit.europe._imem._inputs import Panel
from migkit.europe._imem._predict import replicates
from migkit.europe._reports import KEYS, read_reports, respelled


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
        edges = np.linspace(0, 1, check_whole("bins", bins, 2, 1_000) + 1)
        p_values = self.reports["p_randomised" if randomised else "p_value"]
        groups = p_values.groupby(self.reports[by]) if by else [("all", p_values)]
        shares = {}
        for name, group in groups:
            counts, _ = np.histogram(group, edges)
            shares[name] = counts / len(group)
        middles = pd.Index(((edges[1:] + edges[:-1]) / 2).round(6), name="p-value")
        return credited(pd.DataFrame(shares, middles), self.reports)

    def distribution(self, by: str | None = None, *, randomised: bool = True) -> pd.DataFrame:
        """The p-values' distribution function, which is the diagonal if they are uniform."""
        shares = self.histogram(by, bins=50, randomised=randomised).cumsum()
        shares.index = (shares.index + 0.01).round(2)  # from each bin's middle to its end
        return credited(shares.reindex([0.0, *shares.index], fill_value=0), self.reports)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        seen = "hidden from the fit" if self.held_out else "seen by the fit, which flatters it"
        return "Goodness of fit", [
            ("Reports", f"{len(self.reports):,}, {seen}"),
            ("Coverage", f"{self.coverage:.1%} lie in their {self.level:.0%} intervals"),
            ("Error", f"median {self.log_error:.2f} in log(1 + count)"),
        ]


def goodness_of(fit: ImemDraws, hidden: pd.DataFrame | None, level: float) -> Goodness:
    """The result of `ImemFit.goodness`."""
    reports = predicted_reports(fit, hidden, level)
    unpredicted = reports.loc[reports["median"].isna(), KEYS]
    if len(unpredicted):
        raise InputError(
            f"The reports at {listed(unpredicted.itertuples(index=False, name=None))} cannot be "
            "predicted: they have no measurement row, or no report in their accuracy class was "
            "fitted. Add the rows, or hide fewer reports."
        )
    return Goodness(reports, level, held_out=hidden is not None)


def predicted_reports(fit: ImemDraws, hidden: pd.DataFrame | None, level: float) -> pd.DataFrame:
    """The table of `Goodness.reports`. An interval that the fit cannot give is missing."""
    counts = fit._panel.counts.ravel()
    if hidden is not None:
        given = read_reports(hidden).dropna(how="all")
        later = later_years(fit, given.index.unique("year"))
        if later:
            fit = ahead(fit, later)
        counts = _hidden_counts(fit._panel, given)

    random = np.random.default_rng([fit.settings["seed"], 1])
    tables = []
    for reports, draws in _reports_and_replicates(fit, counts):
        observed = reports["observed"].to_numpy()
        share_above = (draws > observed).mean(axis=0)
        share_tied = (draws == observed).mean(axis=0)
        table = intervals_from(fit, reports.assign(mean=draws.mean(axis=0)), draws, level)
        table["p_value"] = share_above
        table["p_randomised"] = share_above + share_tied * random.random(len(table))
        tables.append(table)
    return pd.concat(tables)


def agreement_of(fit: ImemDraws, level: float) -> pd.DataFrame:
    """The table of `ImemFit.agreement`."""
    tables = []
    for reports, draws in _reports_and_replicates(fit, fit._panel.counts.ravel()):
        labels = reports[KEYS].assign(source=reports["direction"])
        tables.append(agreement_of_counts(labels, reports["observed"].to_numpy(), draws, level))
    return estimated(pd.concat(tables, ignore_index=True), list(fit.inputs.values()))


def _reports_and_replicates(
    fit: ImemDraws, counts: np.ndarray
) -> Iterator[tuple[pd.DataFrame, np.ndarray]]:
    """A block at a time: the counts that are not missing, and draws of what would be reported."""
    panel = fit._panel
    numbers = np.flatnonzero(~np.isnan(counts))
    systems = panel.systems.reindex(panel.system.ravel()[numbers]).reset_index(drop=True)
    reports = fit._report_labels(numbers).assign(
        accuracy=systems["accuracy"], world=systems["world"], observed=counts[numbers]
    )
    start = 0
    for draws in replicates(fit, numbers):
        _, report_count = draws.shape
        yield reports.iloc[start : start + report_count], draws
        start += report_count


def _hidden_counts(panel: Panel, hidden: pd.DataFrame) -> np.ndarray:
    """A figure for each report that could be made, which is NaN unless that one was hidden."""
    hidden = respelled(hidden, panel.index.levels)
    foreign = hidden.index.difference(panel.index)
    if len(foreign):
        raise InputError(f"The fit has no flows {listed(foreign)}. Leave those rows out.")
    if hidden.empty:
        raise InputError("There are no hidden reports: sent and received are all missing.")
    counts = hidden.reindex(panel.index).to_numpy()  # by flow and side
    was_fitted = ~np.isnan(panel.counts).reshape(counts.shape)
    has_seen_report = (was_fitted & ~np.isnan(counts)).any(axis=1)
    if has_seen_report.any():
        raise InputError(
            f"The fit has seen the reports at {listed(panel.index[has_seen_report])}. Fit to the "
            "first table from mk.europe.hide, and check on the second."
        )
    return counts.ravel()
