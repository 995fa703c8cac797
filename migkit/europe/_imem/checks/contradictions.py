"""Corridors whose estimates run against their own reports."""

import numpy as np
import pandas as pd

from migkit._core.sources import estimated
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._inputs import Panel

LEAST_CHANGE = 2
LARGE = 100  # migrants, in the higher of the two years; fewer can halve or double by chance
_YEAR = 1  # the axis of the years, in an array by pair, year and side
_SIDE = -1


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
    reported_growth = np.log(report_changes).mean(axis=_SIDE)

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
    both_report = (~np.isnan(panel.counts) & ~is_survey).all(axis=_SIDE)

    last_year = np.where(both_report, np.arange(year_count), 0).max(axis=_YEAR)
    last_system = panel.system[pairs, last_year]
    counts_as_in_last_year = (panel.system == last_system[:, None]).all(axis=_SIDE)
    first_year = (both_report & counts_as_in_last_year).argmax(axis=_YEAR)

    is_reported = both_report.any(axis=_YEAR)
    first_flows = pairs * year_count + first_year
    last_flows = pairs * year_count + last_year
    return first_flows[is_reported], last_flows[is_reported]


def _both_halve_or_double(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    both_double = (after >= LEAST_CHANGE * before).all(axis=_SIDE)
    both_halve = (before >= LEAST_CHANGE * after).all(axis=_SIDE)
    both_are_large = (np.maximum(before, after) >= LARGE).all(axis=_SIDE)
    return both_are_large & (both_double | both_halve)
