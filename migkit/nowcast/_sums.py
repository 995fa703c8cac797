"""Which streams add up to the whole. One that is a total of others is estimated, but not added."""

from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError
from migkit._core.totals import rows_of_totals
from migkit.nowcast._inputs import Monthly


def parts_of(data: Monthly) -> list[Any]:
    """The streams less their totals, with a warning of those. Administrative series are no part."""
    values = np.exp(data.logs[data.streams])
    complete = values.dropna()
    if len(complete) > data.stream_count:
        values = complete
    values = values[_without_totals(values)]
    if not complete.empty:
        values = _without_subtotals(values, complete.index)
    if values.columns.empty:
        raise InputError("Every stream is set apart as a total, so none is left to add. Keep one.")
    return values.columns.tolist()


def sum_as_series(data: Monthly, parts: list[Any], name: Any) -> pd.DataFrame:
    """The parts' sum as a table for `fit`, with their sampling errors taken as independent."""
    values = np.exp(data.logs[parts])
    total = values.sum(axis=1, skipna=False)
    variances = (values * data.errors[:, data.streams.get_indexer(parts)]) ** 2
    se = (variances.sum(axis=1) ** 0.5).where(total.notna())
    if set(parts) <= set(data.without_se):
        se = np.nan
    return pd.DataFrame({"series": name, "value": total, "se": se}).reset_index()


def _without_subtotals(values: pd.DataFrame, complete_months: pd.Index) -> pd.DataFrame:
    """The gate finds a total of all the others. A subtotal with a plain name needs its parts found.

    They are the streams that get a coefficient of 1 when it is regressed on the others.
    """
    for name in values.sum().sort_values(ascending=False).index:
        others = values.loc[complete_months].drop(columns=[name])
        if others.shape[1] < 3:
            break
        coefficients, *_ = np.linalg.lstsq(others, values.loc[complete_months][name], rcond=None)
        inside = others.columns[coefficients.round() == 1]
        if len(inside) > 1 and name not in _without_totals(values[[name, *inside]]):
            values = values.drop(columns=[name])
    return values


def _without_totals(values: pd.DataFrame) -> pd.Index:
    index = pd.MultiIndex.from_product(
        [values.columns, values.index.astype(str)], names=["stream", "month"]
    )
    figures = values.to_numpy().T.reshape(-1, 1).round(6)
    is_total = rows_of_totals(index, figures, "the sum of the streams")
    in_first_month = is_total[:: len(values)]
    return values.columns[~in_first_month]
