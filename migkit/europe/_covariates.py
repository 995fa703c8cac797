"""Covariates of a flow, from the tables of countries and of pairs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.checks import numbers, require_columns, require_labels, require_unique
from migkit._core.errors import InputError, check_choice, listed


@dataclass(frozen=True)
class Lookup:
    """Finds a column's value for each flow. Only the values that are asked for must be present."""

    flows: pd.DataFrame
    countries: pd.DataFrame
    pairs: pd.DataFrame | None

    def country(self, column: str, end: str) -> pd.Series:
        return self._found(
            self.countries, "the countries", ["country", "year"], [end, "year"], column
        )

    def pair(self, column: str, reverse: bool = False) -> pd.Series:
        ends = ["origin", "destination"]
        return self._found(self.pairs, "the pairs", ends, ends[::-1] if reverse else ends, column)

    def _found(
        self, table: Any, what: str, keys: list[str], ours: list[str], column: str
    ) -> pd.Series:
        require_columns(table, [*keys, column], what)
        require_labels(table, keys, what)
        values = table.set_index(keys)[column]
        require_unique(values.index, what)
        wanted = pd.MultiIndex.from_frame(self.flows[ours], names=keys)
        needed = values.reindex(wanted.unique())
        checked = pd.Series(numbers(needed, f"the column {column!r} of {what}"), needed.index)
        return checked.reindex(wanted).rename(column)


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
