"""Covariates of a flow, from the tables of countries and of pairs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.checks import numbers
from migkit._core.errors import InputError, check_choice, listed
from migkit.europe._reports import MOST_ROWS, respelled


@dataclass(frozen=True)
class Lookup:
    """Finds a column's value for each flow. Only the values that are asked for must be present."""

    flows: pd.DataFrame
    countries: pd.DataFrame | None
    pairs: pd.DataFrame | None

    def country(self, column: str, end: str) -> pd.Series:
        wanted = self.flows[[end, "year"]].set_axis(["country", "year"], axis=1)
        return complete(looked_up(self.countries, "the countries", wanted, column), "the countries")

    def pair(self, column: str, reverse: bool = False) -> pd.Series:
        ends = ["origin", "destination"]
        wanted = self.flows[ends[::-1] if reverse else ends].set_axis(ends, axis=1)
        return complete(looked_up(self.pairs, "the pairs", wanted, column), "the pairs")


def looked_up(table: Any, what: str, wanted: pd.DataFrame, column: str) -> pd.Series:
    """The column at each row of labels. Rows that nobody asks for, a total's too, are not used."""
    keys, index = list(wanted), pd.MultiIndex.from_frame(wanted)
    read = gate.records(table, keys, [], what, most=MOST_ROWS, others=[column], totals=False)
    return respelled(read, index.levels)[column].reindex(index)


def complete(values: pd.Series, what: str) -> pd.Series:
    once = values[~values.index.duplicated()]
    checked = numbers(once, f"the column {values.name!r} of {what}")
    return pd.Series(checked, once.index, name=values.name).reindex(values.index)


def logged(values: pd.Series) -> np.ndarray:
    if (values == 0).any():
        raise InputError(
            f"{values.name!r} is zero at {listed(values.index[values == 0].unique())}, so it has "
            "no logarithm. Correct it, or choose other covariates."
        )
    return np.log(values.to_numpy())


def _plain(values: pd.Series) -> np.ndarray:
    return values.to_numpy()


OF_PAIRS: dict[str, Callable[[Lookup], np.ndarray]] = {
    "contiguous": lambda find: _plain(find.pair("contiguous")),
    "common_language": lambda find: _plain(find.pair("common_language")),
    "distance": lambda find: logged(find.pair("distance_km")),
    "trade": lambda find: logged(find.pair("trade_musd")),
    "stock": lambda find: np.log1p(_plain(find.pair("stock"))),
    "stock_level": lambda find: _plain(find.pair("stock")),
    "income_ratio": lambda find: (
        OF_COUNTRIES["income"](find, "origin") - OF_COUNTRIES["income"](find, "destination")
    ),
    "reverse_stock": lambda find: np.log1p(_plain(find.pair("stock", reverse=True))),
    "both_members": lambda find: (
        _plain(find.country("member", "origin")) * _plain(find.country("member", "destination"))
    ),
}
OF_COUNTRIES: dict[str, Callable[[Lookup, str], np.ndarray]] = {
    "population": lambda find, end: logged(find.country("population", end)),
    "income": lambda find, end: logged(find.country("gni_per_head", end)),
    "member": lambda find, end: _plain(find.country("member", end)),
}
USUAL = ("population", "income", "contiguous", "distance", "stock", "reverse_stock")


def design(find: Lookup, names: Sequence[str]) -> pd.DataFrame:
    """A column for each pair covariate, and two for each country covariate."""
    columns = {}
    for name in names:
        check_choice("A covariate", name, [*OF_COUNTRIES, *OF_PAIRS])
        if name in OF_PAIRS:
            columns[name] = OF_PAIRS[name](find)
        else:
            columns |= {
                f"{end}_{name}": OF_COUNTRIES[name](find, end) for end in ("origin", "destination")
            }
    return pd.DataFrame(columns, find.flows.index)
