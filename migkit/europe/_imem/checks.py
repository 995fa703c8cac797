"""Checks of a fit against the reports that it was given, and against hidden ones.

As in the draft's section 6.1 (chapter 15), each report n is set beside its replicates n' from
predict.py. Its p-value is the share of those above it, which is uniform if the model is right and
has not seen n. A last check finds the corridors whose estimates run against both their reports.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, check_choice, check_positive, check_whole, listed
from migkit._core.results import Result
from migkit._core.sources import credited, estimated
from migkit.bayes._agreement import agreement_of_counts
from migkit.bayes._backtest import Backtest
from migkit.bayes._fit import intervals_from
from migkit.europe._imem.data import SIDE_AXIS, YEAR_AXIS, Panel
from migkit.europe._imem.draws import ImemDraws
from migkit.europe._imem.forecast import ahead, later_years
from migkit.europe._imem.predict import replicates
from migkit.europe._reports import ENDS, KEYS, read_reports, respelled, with_other_columns

RIVAL = "Another report of the same corridor"

LEAST_CHANGE = 2
LARGE = 100  # migrants, in the higher of the two years; fewer can halve or double by chance


# ---- Goodness of fit and agreement ----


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
    reports = panel.report_labels(numbers).assign(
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


# ---- Hiding reports ----


def hide(
    flows: pd.DataFrame, share: float = 0.1, *, country: str | None = None, seed: int | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split the reports into those to fit and those to predict. Both tables keep every row.

    Fit :func:`imem` to the first, and give the second to the fit's ``goodness``. For a random
    share, the fit's ``backtest()`` does all of that in one step. Chapter 15 teaches it.

    Args:
        flows: By ``origin``, ``destination`` and ``year``, the number ``sent`` (the origin's
            report) and ``received`` (the destination's). An empty cell is a missing report.
        share: The share of the reports to hide, chosen at random.
        country: Hide all that this country reports instead. Its partners' reports stay.
        seed: Makes the choice repeatable.

    Examples:
        >>> flows = pd.DataFrame({"origin": ["DK", "SE"], "destination": ["SE", "DK"],
        ...                       "year": 2008, "sent": [50, 40], "received": [60, 45]})
        >>> kept, hidden = mk.europe.hide(flows, country="SE")
        >>> hidden
          origin destination  year  sent  received
        0     DK          SE  2008   NaN      60.0
        1     SE          DK  2008  40.0       NaN
    """
    reports = read_reports(flows)
    if reports.isna().all(axis=None):
        raise InputError("The flows hold no reports to hide: sent and received are all missing.")
    is_hidden = _at_random(reports, share, seed) if country is None else _made_by(reports, country)
    kept = with_other_columns(reports.mask(is_hidden), flows)
    hidden = with_other_columns(reports.where(is_hidden), flows)
    return kept, hidden


def _made_by(reports: pd.DataFrame, country: str) -> np.ndarray:
    """By flow and side, whether the report is that country's."""
    reporters = reports.index.to_frame()[["origin", "destination"]].to_numpy()
    reporting = pd.unique(reporters[reports.notna().to_numpy()])
    country = gate.spelled_like(pd.Series([country]), reporting).iloc[0]
    check_choice("The reporting country", country, reporting)
    return reporters == country


def _at_random(reports: pd.DataFrame, share: float, seed: int | None) -> np.ndarray:
    """By flow and side, whether the report is among a random share of those that were made."""
    if check_positive("share", share) >= 1:
        raise InputError(f"share is {share}. Give one between 0 and 1, such as 0.1.")
    if seed is not None and not isinstance(seed, np.random.Generator):
        check_whole("seed", seed, 0, 2**128)
    # In the labels' order, so that a seed hides the same reports however the rows are sorted.
    rows = np.lexsort([reports.index.get_level_values(key).map(str) for key in reversed(KEYS)])
    numbers = np.arange(reports.size).reshape(reports.shape)[rows]
    made = numbers[reports.notna().to_numpy()[rows]]
    count = max(round(share * len(made)), 1)
    is_hidden = np.zeros(reports.shape, bool)
    is_hidden.flat[np.random.default_rng(seed).permutation(made)[:count]] = True
    return is_hidden


def backtest_of(
    flows: pd.DataFrame,
    fit_to: Callable[[pd.DataFrame], ImemDraws],
    share: float,
    seed: int,
    level: float,
) -> Backtest:
    """The result of `ImemFit.backtest`. `fit_to` fits the model to the flows that are kept."""
    kept, hidden = hide(flows, share, seed=seed)
    fit = fit_to(kept)
    predicted = predicted_reports(fit, hidden, level)
    figures = predicted[[*KEYS, "direction", "observed", "lower", "median", "upper"]]
    figures = figures.join(_nearest_reports(kept).rename(RIVAL), on=[*KEYS, "direction"])
    part = "A tenth" if share == 0.1 else f"{100 * share:g}%"
    refitted = "a quick fit" if fit._quick else "a sampled fit"
    design = (
        f"{part} of the reports were hidden, and predicted from {refitted} to the rest. The naive "
        "rival is the same report in an earlier year, or else a later one, or else the partner's. "
        "This tests the pattern of the flows. It cannot test their level."
    )
    return Backtest(design, credited(figures, predicted), (RIVAL,), level, fit.converged)


def _nearest_reports(flows: pd.DataFrame) -> pd.Series:
    """By flow and direction: the last such report, or else the next, or else the partner's."""
    reports = flows.set_index(KEYS)[list(ENDS)].sort_index()
    pair = ["origin", "destination"]
    nearest = reports.groupby(pair).ffill().groupby(pair).bfill()
    partners = nearest.rename(columns={"sent": "received", "received": "sent"})
    return nearest.fillna(partners).rename_axis(columns="direction").stack()


# ---- Contradictions ----


def contradictions_of(fit: ImemDraws) -> pd.DataFrame:
    """The table of `ImemFit.contradictions`."""
    panel = fit._panel
    first_flows, last_flows = _flows_to_compare(panel)
    reports = panel.counts.reshape(-1, 2)  # by flow and side
    has_changed = _both_halve_or_double(reports[first_flows], reports[last_flows])
    first_flows = first_flows[has_changed]
    last_flows = last_flows[has_changed]

    report_changes = (reports[last_flows] + 0.5) / (reports[first_flows] + 0.5)
    first_log_medians = np.median(fit._log_flows(first_flows), axis=0)
    last_log_medians = np.median(fit._log_flows(last_flows), axis=0)
    estimated_growth = last_log_medians - first_log_medians
    reported_growth = np.log(report_changes).mean(axis=SIDE_AXIS)

    table = panel.labels.iloc[first_flows].rename(columns={"year": "first_year"})
    table["last_year"] = panel.labels["year"].to_numpy()[last_flows]
    table[["sent_change", "received_change"]] = report_changes
    table["estimate_change"] = np.exp(estimated_growth, dtype=float)

    is_against = reported_growth * estimated_growth <= 0
    gaps = np.abs(reported_growth - estimated_growth)[is_against]
    worst_first = table[is_against].iloc[np.argsort(-gaps, kind="stable")]
    return estimated(worst_first.reset_index(drop=True), list(fit.inputs.values()))


def _flows_to_compare(panel: Panel) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of each pair's first and last flows that two registers report, counting alike."""
    pair_count, year_count, _ = panel.counts.shape
    pairs = np.arange(pair_count)
    is_survey = (panel.systems["accuracy"] == "survey").to_numpy()[panel.system]
    both_report = (panel.reported & ~is_survey).all(axis=SIDE_AXIS)

    last_year = np.where(both_report, np.arange(year_count), 0).max(axis=YEAR_AXIS)
    last_system = panel.system[pairs, last_year]
    counts_as_in_last_year = (panel.system == last_system[:, None]).all(axis=SIDE_AXIS)
    first_year = (both_report & counts_as_in_last_year).argmax(axis=YEAR_AXIS)

    is_reported = both_report.any(axis=YEAR_AXIS)
    first_flows = pairs * year_count + first_year
    last_flows = pairs * year_count + last_year
    return first_flows[is_reported], last_flows[is_reported]


def _both_halve_or_double(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    both_double = (after >= LEAST_CHANGE * before).all(axis=SIDE_AXIS)
    both_halve = (before >= LEAST_CHANGE * after).all(axis=SIDE_AXIS)
    both_are_large = (np.maximum(before, after) >= LARGE).all(axis=SIDE_AXIS)
    return both_are_large & (both_double | both_halve)
