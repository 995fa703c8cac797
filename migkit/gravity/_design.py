"""Matching covariates to flows by label."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.checks import numbers, require_columns, require_dimensions
from migkit._core.errors import InputError, listed
from migkit.gravity._groups import Grouping, clusters_for, groupings, places_in

MOST_ENTRIES = 100_000_000


@dataclass(frozen=True)
class Design:
    """The flows, and all that the model knows about each."""

    flows: np.ndarray  # NaN where unobserved
    index: pd.Index
    covariates: pd.DataFrame  # a row for each flow, after logs
    effects: tuple[Grouping, ...]
    clusters: tuple[Grouping, ...]
    units: np.ndarray  # rows that share all their covariates' labels have one number
    notes: tuple[str, ...]


def design_for(
    given: pd.Series, tables: Sequence[pd.DataFrame], log: Sequence[str], effects: Any, cluster: Any
) -> Design:
    flows = gate.table(given, "the flows", gaps=True)
    labels = flows.index.to_frame(index=False)
    for table in tables:
        require_columns(table, [], "the covariates")
    width = sum(table.shape[1] for table in tables)
    if len(flows) * width > MOST_ENTRIES:
        raise InputError(
            f"{len(flows):,} flows with {width:,} covariates is past the limit of "
            f"{MOST_ENTRIES:,} entries. Merge areas, or give dummies as effects instead."
        )
    columns: dict[str, np.ndarray] = {}
    notes = []
    keys = set()
    for table in tables:
        table = _without_totals(table, given.index, flows.index)
        used, rows = np.unique(_rows_for(labels, table.index), return_inverse=True)
        keys |= set(table.index.names)
        if unused := len(table) - len(used):
            notes.append(
                f"{unused:,} rows of covariates have no flow row. They are not zero flows."
            )
        for name, column in table.items():
            title = f"log({name})" if name in log else str(name)
            if title in [*columns, "intercept"]:
                raise InputError(f"The covariate name {name!r} is already taken. Rename it.")
            columns[title] = _covariate(column.iloc[used], str(name), name in log)[rows]
    if unknown := [name for name in log if f"log({name})" not in columns]:
        raise InputError(f"There is no covariate {listed(unknown)} to log. Add it, or correct log.")
    shared = [name for name in labels if name in keys] or list(labels)
    places = places_in(labels)
    return Design(
        flows=flows.to_numpy(),
        index=flows.index,
        covariates=pd.DataFrame(columns, range(len(flows))),
        effects=groupings(effects, labels, places),
        clusters=clusters_for(cluster, labels, places, shared),
        units=labels.groupby(shared, observed=True).ngroup().to_numpy(),
        notes=tuple(notes),
    )


def _without_totals(table: pd.DataFrame, given: pd.Index, kept: pd.Index) -> pd.DataFrame:
    """Distances do not add up, so a total is known here by its name, or from the flows."""
    require_dimensions([key for key in table.index.names if key], kept.names, "the flows")
    for key in filter(None, table.index.names):
        totals = given.unique(key)[gate.positions(given.unique(key), kept.unique(key)) < 0]
        if len(totals):
            table = table[_positions(table.index.get_level_values(key), totals) < 0]
    blank = pd.Series(np.nan, table.index)
    parts = gate.table(blank, "the covariates", gaps=True, adds=False).index
    return table if len(parts) == len(table) else table[table.index.isin(parts)]


def _positions(labels: Any, among: Any) -> np.ndarray:
    """Where each label is, or -1. Each distinct one is matched only once."""
    codes, distinct = pd.factorize(labels, use_na_sentinel=False)
    return gate.positions(distinct, among)[codes]


def _rows_for(labels: pd.DataFrame, index: pd.Index) -> np.ndarray:
    """The row of the covariate table that goes with each flow."""
    wanted = []
    offered = []
    for key in index.names:
        in_flows = pd.Index(labels[key].unique())
        _require_same_labels(key, in_flows, index.unique(key))
        wanted.append(_positions(labels[key], in_flows))
        offered.append(_positions(index.get_level_values(key), in_flows))
    rows = pd.MultiIndex.from_arrays(offered).get_indexer(pd.MultiIndex.from_arrays(wanted))
    if (rows < 0).any():
        absent = labels[rows < 0].set_index(list(index.names)).index.unique()
        raise InputError(
            f"There are no covariates for {listed(absent)}. Supply them, or leave those flows out."
        )
    return rows


def _require_same_labels(key: str, in_flows: pd.Index, in_table: pd.Index) -> None:
    unmatched = {
        "flows but no covariates": in_flows[gate.positions(in_flows, in_table) < 0],
        "covariates but no flows": in_table[gate.positions(in_table, in_flows) < 0],
    }
    faults = [
        f"{listed(sorted(labels, key=str), 12)}: {fault}"
        for fault, labels in unmatched.items()
        if len(labels)
    ]
    if faults:
        raise InputError(
            f"Unmatched {key}. {'. '.join(faults)}. Make the labels agree. To predict a flow "
            "that was not observed, give it a row with NaN."
        )


def _covariate(column: pd.Series, name: str, logged: bool) -> np.ndarray:
    values = numbers(column, f"the covariate {name!r}", signed=True)
    if logged and (values <= 0).any():
        raise InputError(
            f"The covariate {name!r} is not above zero at {listed(column.index[values <= 0])}, so "
            "it has no logarithm. Correct it, or take it out of log."
        )
    return np.log(values) if logged else values
