"""Corridors whose estimates run against their own reports."""

import numpy as np
import pandas as pd

from migkit._core.sources import estimated
from migkit.europe._imem._draws import ImemDraws

LEAST_CHANGE = 2
LARGE = 100  # migrants, in the higher of the two years; fewer can halve or double by chance


def contradictions_of(fit: ImemDraws) -> pd.DataFrame:
    panel = fit._panel
    years = np.arange(panel.counts.shape[1])
    by_survey = (panel.systems["accuracy"] == "survey").to_numpy()[panel.system]
    both = ~(np.isnan(panel.counts) | by_survey).any(axis=2)
    pairs, last = np.arange(len(both)), np.where(both, years, 0).max(axis=1)
    alike = both & (panel.system == panel.system[pairs, last][:, None]).all(axis=2)
    first = alike.argmax(axis=1)
    ends = panel.counts[pairs, first], panel.counts[pairs, last]
    changes = (ends[1] + 0.5) / (ends[0] + 0.5)
    rose, fell = (ends[1] >= LEAST_CHANGE * ends[0]), (ends[0] >= LEAST_CHANGE * ends[1])
    large = (np.maximum(*ends) >= LARGE).all(axis=1)
    pairs = pairs[both.any(axis=1) & large & (rose.all(axis=1) | fell.all(axis=1))]

    starts, stops = (pairs * len(years) + each[pairs] for each in (first, last))
    medians = [np.median(fit._log_flows(each), axis=0) for each in (starts, stops)]
    table = panel.labels.iloc[starts].rename(columns={"year": "first_year"})
    table = table.assign(
        last_year=panel.labels["year"].to_numpy()[stops],
        sent_change=changes[pairs, 0],
        received_change=changes[pairs, 1],
        estimate_change=np.exp(medians[1] - medians[0], dtype=float),
    )
    reported, moved = np.log(changes[pairs]).mean(axis=1), medians[1] - medians[0]
    order = np.argsort(-np.abs(reported - moved), kind="stable")
    against = table.iloc[order[(reported * moved <= 0)[order]]].reset_index(drop=True)
    return estimated(against, list(fit.inputs.values()))


def in_words(table: pd.DataFrame) -> str:
    """The worst few, or nothing."""
    worst = [
        f"{row.origin} to {row.destination} from {row.first_year} to {row.last_year} (reports "
        f"× {row.sent_change:.2f} and × {row.received_change:.2f}, estimate "
        f"× {row.estimate_change:.2f})"
        for row in table.head(3).itertuples()
    ]
    if not worst:
        return ""
    count = "1 corridor" if len(table) == 1 else f"{len(table)} corridors"
    return (
        f"In {count} both reports at least halve or double, and the estimate moves the other way: "
        f"{'; '.join(worst)}{'; and others' * (len(table) > 3)}. See .contradictions()."
    )
