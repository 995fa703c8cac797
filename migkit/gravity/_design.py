"""Matching covariates to flows by label, and building the design matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit._core.checks import (
    dimensions,
    numbers,
    require_columns,
    require_dimensions,
    require_labels,
    require_unique,
)
from migkit._core.errors import InputError, listed

MOST_ENTRIES = 100_000_000


@dataclass(frozen=True)
class Design:
    flows: np.ndarray  # NaN where unobserved
    index: pd.Index
    covariates: pd.DataFrame  # a row for each flow, after logs
    effects: tuple[str, ...]
    units: np.ndarray  # rows that share all their covariates' labels have one number
    notes: tuple[str, ...]

    def dummies(self, known: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
        """The intercept and the effects of labels in the `known` rows, and the rows they reach."""
        columns, reached = {"intercept": np.ones(len(self.index), dtype=bool)}, known | True
        for name in self.effects:
            codes, labels = self.index.get_level_values(name).factorize()
            present = np.unique(codes[known])
            reached &= np.isin(codes, present)
            columns |= {f"{name}[{labels[code]}]": codes == code for code in present[1:]}
        return pd.DataFrame(columns, dtype=float), reached


def design_for(
    flows: pd.Series, tables: Sequence[pd.DataFrame], log: Sequence[str], effects: Sequence[str]
) -> Design:
    names = dimensions(flows, "the flows")
    require_unique(flows.index, "the flows")
    require_dimensions(effects, names, "the flows")
    labels = flows.index.to_frame(index=False)
    require_labels(labels, names, "the flows")
    values = np.full(len(flows), np.nan)
    values[flows.notna()] = numbers(flows.dropna(), "the flows")
    for table in tables:
        require_columns(table, [], "the covariates")
    width = sum(labels[name].nunique() for name in effects) + 1
    if len(flows) * (width + sum(np.shape(table)[-1] for table in tables)) > MOST_ENTRIES:
        raise InputError(
            f"{len(flows):,} flows with {width:,} effects is past the limit of {MOST_ENTRIES:,} "
            "entries. Merge areas, or use mk.tables.loglinear with distance as an offset."
        )
    columns: dict[str, np.ndarray] = {}
    notes, keys = [], set()
    for table in tables:
        rows = _rows_for(labels, table)
        keys |= set(table.index.names)
        if unused := len(table) - len(np.unique(rows)):
            notes.append(
                f"{unused:,} rows of covariates have no flow row. They are not zero flows."
            )
        used = np.unique(rows)
        for name, column in table.items():
            if (title := f"log({name})" if name in log else str(name)) in [*columns, "intercept"]:
                raise InputError(f"The covariate name {name!r} is already taken. Rename it.")
            checked = _covariate(column.iloc[used], str(name), name in log)
            columns[title] = checked[np.searchsorted(used, rows)]
    if unknown := [name for name in log if f"log({name})" not in columns]:
        raise InputError(f"There is no covariate {listed(unknown)} to log. Add it, or correct log.")
    units = labels.groupby([name for name in names if name in keys] or names).ngroup().to_numpy()
    frame = pd.DataFrame(columns, range(len(flows)))
    return Design(values, flows.index, frame, tuple(effects), units, tuple(notes))


def _rows_for(labels: pd.DataFrame, table: pd.DataFrame) -> np.ndarray:
    """The row of the covariate table that goes with each flow."""
    keys = dimensions(table.iloc[:, :0].assign(row=0)["row"], "the covariates")
    require_dimensions(keys, list(labels.columns), "the flows")
    require_unique(table.index, "the covariates")
    for key in keys:
        ours, theirs = set(labels[key]), set(table.index.get_level_values(key))
        sides = [
            (ours - theirs, "flows but no covariates"),
            (theirs - ours, "covariates but no flows"),
        ]
        if found := [
            f"{listed(sorted(only, key=str), 12)}: {side}" for only, side in sides if only
        ]:
            raise InputError(
                f"Unmatched {key}. {'. '.join(found)}. Make the labels agree. To predict a flow "
                "that was not observed, give it a row with NaN."
            )
    wanted = labels.set_index(keys).index
    rows = table.index.get_indexer(wanted)
    if (rows < 0).any():
        raise InputError(
            f"There are no covariates for {listed(wanted[rows < 0].unique())}. Supply them, or "
            "leave those flows out."
        )
    return rows


def _covariate(column: pd.Series, name: str, logged: bool) -> np.ndarray:
    values = numbers(column, f"the covariate {name!r}", signed=True)
    if logged and (values <= 0).any():
        raise InputError(
            f"The covariate {name!r} is not above zero at {listed(column.index[values <= 0])}, so "
            "it has no logarithm. Correct it, or take it out of log."
        )
    return np.log(values) if logged else values
