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
        wanted = self.flows[[end, "year"]].set_axis(["country", "year"], axis="columns")
        return complete(looked_up(self.countries, "the countries", wanted, column), "the countries")

    def pair(self, column: str, reverse: bool = False) -> pd.Series:
        ends = ["origin", "destination"]
        looked_for = ["destination", "origin"] if reverse else ends
        wanted = self.flows[looked_for].set_axis(ends, axis="columns")
        return complete(looked_up(self.pairs, "the pairs", wanted, column), "the pairs")


def looked_up(table: Any, what: str, wanted: pd.DataFrame, column: str) -> pd.Series:
    """The column at each row of labels. Rows that nobody asks for, a total's too, are not used."""
    keys = list(wanted)
    index = pd.MultiIndex.from_frame(wanted)
    read = gate.records(table, keys, [], what, most=MOST_ROWS, others=[column], totals=False)
    return respelled(read, index.levels)[column].reindex(index)


def complete(values: pd.Series, what: str) -> pd.Series:
    """The values as numbers. A missing one is an error, which names each of its labels once."""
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


OF_COUNTRIES: dict[str, Callable[[Lookup, str], np.ndarray]] = {
    "population": lambda find, end: logged(find.country("population", end)),
    "income": lambda find, end: logged(find.country("gni_per_head", end)),
    "member": lambda find, end: find.country("member", end).to_numpy(),
}


def _income_ratio(find: Lookup) -> np.ndarray:
    log_income = OF_COUNTRIES["income"]
    return log_income(find, "origin") - log_income(find, "destination")


def _both_members(find: Lookup) -> np.ndarray:
    member = OF_COUNTRIES["member"]
    return member(find, "origin") * member(find, "destination")


OF_PAIRS: dict[str, Callable[[Lookup], np.ndarray]] = {
    "contiguous": lambda find: find.pair("contiguous").to_numpy(),
    "common_language": lambda find: find.pair("common_language").to_numpy(),
    "distance": lambda find: logged(find.pair("distance_km")),
    "trade": lambda find: logged(find.pair("trade_musd")),
    "stock": lambda find: np.log1p(find.pair("stock").to_numpy()),
    "stock_level": lambda find: find.pair("stock").to_numpy(),
    "income_ratio": _income_ratio,
    "reverse_stock": lambda find: np.log1p(find.pair("stock", reverse=True).to_numpy()),
    "both_members": _both_members,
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
            for end in ("origin", "destination"):
                columns[f"{end}_{name}"] = OF_COUNTRIES[name](find, end)
    return pd.DataFrame(columns, find.flows.index)
