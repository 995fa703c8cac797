"""Which streams add up to the whole. One that is a total of others is estimated, but not added."""

from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError
from migkit._core.totals import rows_of_totals
from migkit.nowcast._inputs import Monthly


def parts_of(data: Monthly) -> list[Any]:
    """The streams less their totals, with a warning of those. Administrative series are no part."""
    values = np.exp(data.logs.iloc[:, : data.streams])
    if len(complete := values.dropna()) > data.streams:
        values = complete
    values = values[_without_totals(values)]
    # The gate finds a total of all the others. A subtotal with a plain name needs its parts found.
    for name in values.sum().sort_values(ascending=False).index if len(complete) else []:
        others = values.drop(columns=[name]).loc[complete.index]
        if others.shape[1] < 3:
            break
        shares = np.linalg.lstsq(others, complete[name], rcond=None)[0]
        inside = others.columns[shares.round() == 1]
        if len(inside) > 1 and name not in _without_totals(values[[name, *inside]]):
            values = values.drop(columns=[name])
    if values.columns.empty:
        raise InputError("Every stream is set apart as a total, so none is left to add. Keep one.")
    return values.columns.tolist()


def summed(data: Monthly, parts: list[Any], name: Any) -> pd.DataFrame:
    """The parts' sum as a table for `fit`, with their sampling errors taken as independent."""
    streams = data.logs.columns[: data.streams]
    values = np.exp(data.logs[parts])
    total = values.sum(axis=1, skipna=False)
    variances = (values * data.errors[:, streams.get_indexer(parts)]) ** 2
    se = (variances.sum(axis=1) ** 0.5).where(
        total.notna() & (not set(parts) <= set(data.without_se))
    )
    return pd.DataFrame({"series": name, "value": total, "se": se}).reset_index()


def _without_totals(values: pd.DataFrame) -> pd.Index:
    index = pd.MultiIndex.from_product(
        [values.columns, values.index.astype(str)], names=["stream", "month"]
    )
    figures = values.to_numpy().T.reshape(-1, 1).round(6)
    totals = rows_of_totals(index, figures, "the sum of the streams")
    return values.columns[~totals[:: len(values)]]
