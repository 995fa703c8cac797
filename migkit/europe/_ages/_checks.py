"""Setting profiles beside what the model of the shares predicts for them."""

from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, check_positive
from migkit.bayes._agreement import agreement_of_counts
from migkit.bayes._backtest import Backtest
from migkit.europe._ages._cells import Cells
from migkit.europe._ages._draws import LogShares, Noise, as_shares
from migkit.europe._ages._model import ShareModel
from migkit.europe._ages._profiles import Profiles
from migkit.europe._reports import KEYS

OVERALL = "The overall profile"
OTHER_YEARS = "The same profile in other years"
_REPLICATES = 500
_CELLS_AT_ONCE = 2_000


def agreement_of(
    models: list[ShareModel], cells: Cells, countries: list[Any], seed: int, level: float
) -> pd.DataFrame:
    """The table of `FlowsByAgeAndSex.agreement`."""
    tables = [_predict(model, model.profiles, cells, countries, seed, level) for model in models]
    return _stacked(tables)


def backtest_of(
    sets: list[Profiles], cells: Cells, countries: list[Any], share: float, seed: int, level: float
) -> Backtest:
    """The result of `FlowsByAgeAndSex.backtest`."""
    if check_positive("share", share) >= 1:
        raise InputError(f"share is {share}. Give one between 0 and 1, such as 0.1.")
    if any(len(profiles.flows) < 2 for profiles in sets):
        raise InputError(
            "There is only one profile, so none can be hidden. Give profiles by country or by year."
        )
    random = np.random.default_rng(seed)
    has_years = len(sets[0].years) > 1 and bool(sets[0].ends)
    rivals = (OVERALL, OTHER_YEARS) if has_years else (OVERALL,)
    tables = []
    converged = True
    for profiles in sets:
        flow_count = len(profiles.flows)
        hidden_count = np.clip(round(share * flow_count), 1, flow_count - 1)
        is_hidden = random.permutation(flow_count) < hidden_count
        kept = profiles.only(~is_hidden)
        hidden = profiles.only(is_hidden)
        model = ShareModel(kept, cells, len(countries))
        converged &= model.converged
        table = _predict(model, hidden, cells, countries, seed, level)
        table = table.rename(columns={"given": "observed"}).drop(columns="gap")
        naive = _naive_splits(kept, hidden)
        tables.append(table.assign(**{name: naive[name] for name in rivals}))
    part = "A tenth" if share == 0.1 else f"{100 * share:g}%"
    design = (
        f"{part} of the profiles were hidden. Each one's total was then split by "
        f"{' and '.join(cells.labels)}, from a fit to the rest. This tests the shares. It does not "
        "test the sizes of the flows."
    )
    return Backtest(design, _stacked(tables), rivals, level, converged)


def _predict(
    model: ShareModel,
    profiles: Profiles,
    cells: Cells,
    countries: list[Any],
    seed: int,
    level: float,
) -> pd.DataFrame:
    """Each count in these profiles, beside its reporter's likely split of that profile's total."""
    log_shares = LogShares(model, Noise(seed, _REPLICATES))
    dispersions = dict(zip(model.profiles.reporters, model.dispersions, strict=True))
    random = np.random.default_rng([seed, 1])
    labels = profiles.labels(countries)
    reports = np.arange(len(labels))

    def replicates(report: int) -> np.ndarray:
        """By cell that it gives, and replicate."""
        counts = profiles.counts[report]
        key = tuple(profiles.flows[profiles.flow[report]].tolist())
        shares = as_shares(log_shares.draws(key)[~np.isnan(counts)])
        # A noisy reporter is like one that asks fewer people, and weights up their answers.
        total = np.nansum(counts)
        dispersion = dispersions.get(profiles.reporters[profiles.reporter[report]], 1)
        respondents = max(round(total / dispersion), 1)
        return random.binomial(respondents, shares.clip(max=1)) * total / respondents

    tables = []
    block_count = min(profiles.counts.size // _CELLS_AT_ONCE + 1, len(reports))
    for block in np.array_split(reports, block_count):
        counts = profiles.counts[block].ravel()
        is_given = ~np.isnan(counts)
        rows = labels.iloc[block].merge(cells.labels, how="cross")[is_given]
        draws = np.concatenate([replicates(report) for report in block.tolist()])
        tables.append(agreement_of_counts(rows, counts[is_given], draws.T, level))
    return pd.concat(tables, ignore_index=True)


def _naive_splits(kept: Profiles, hidden: Profiles) -> dict[str, np.ndarray]:
    """Each rival's figure for each hidden count. A pair with no other year gets the overall one."""
    counts = np.nan_to_num(kept.counts)
    kept_ends = kept.flows[kept.flow, :-1]
    overall = counts.sum(axis=0)
    splits: dict[str, list[np.ndarray]] = {OVERALL: [], OTHER_YEARS: []}
    for profile, ends in zip(hidden.counts, hidden.flows[hidden.flow, :-1], strict=True):
        is_given = ~np.isnan(profile)
        other_years = counts[(kept_ends == ends).all(axis=1)].sum(axis=0)
        if not other_years[is_given].any():
            other_years = overall
        for name, pattern in [(OVERALL, overall), (OTHER_YEARS, other_years)]:
            pattern_total = pattern[is_given].sum() or np.nan
            splits[name].append(np.nansum(profile) * pattern[is_given] / pattern_total)
    return {name: np.concatenate(parts) for name, parts in splits.items()}


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """As one table, with the labels of the flows first and ``source`` last among the labels."""
    table = pd.concat(tables, ignore_index=True)
    labels = [name for name in [*KEYS, "age", "sex", "source"] if name in table]
    return table[[*labels, *table.columns.drop(labels)]]
