"""Net migration as the part of population change that births and deaths do not explain."""

from dataclasses import dataclass
from numbers import Real
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.checks import numbers
from migkit._core.errors import InputError, listed, tails, warn_about_input
from migkit._core.results import Result
from migkit._core.sources import estimated
from migkit.indirect._tables import lined_up, read


@dataclass(frozen=True, repr=False, eq=False)
class VitalResidual(Result):
    """Net migration from two counts, and the births and deaths between them.

    Attributes:
        net: Net migration by the labels given, or one number if the inputs were numbers.
        table: ``start``, ``end``, ``births``, ``deaths``, ``change``, ``natural_change`` and
            ``net``. If errors were given, it also has ``se``, ``lower``, ``median`` and ``upper``.
        level: The interval's level, or None if there is no interval.
    """

    net: Any
    table: pd.DataFrame
    level: float | None

    @property
    def total(self) -> float:
        """Net migration over all the labels."""
        return float(self.table["net"].sum())

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        sums = self.table.sum()
        interval = "none, as no errors were given for the counts"
        if self.level:
            interval = f"{100 * self.level:g}%, from independent normal errors in the counts alone"
        if self.level and len(self.table) == 1:
            interval = f"{sums['lower']:+,.0f} to {sums['upper']:+,.0f} at {interval}"
        return "Net migration from vital statistics", [
            ("Populations", f"{len(self.table):,}"),
            ("Change", f"{sums['change']:+z,.0f}"),
            ("Natural change", f"{sums['natural_change']:+z,.0f}"),
            ("Net migration", f"{sums['net']:+z,.0f}"),
            ("Interval", interval),
            ("Assumes", "both counts are equally complete, and every birth and death is recorded"),
        ]


def net_from_vital(
    start: pd.Series | pd.DataFrame | float,
    end: pd.Series | pd.DataFrame | float,
    births: pd.Series | pd.DataFrame | float,
    deaths: pd.Series | pd.DataFrame | float,
    *,
    start_se: pd.Series | pd.DataFrame | float | None = None,
    end_se: pd.Series | pd.DataFrame | float | None = None,
    level: float = 0.95,
) -> VitalResidual:
    """Estimate net migration as the change that births and deaths do not explain.

    It is the residual in the accounting identity::

        net = (end − start) − (births − deaths)

    Give four numbers, or four tables with the same labels, such as region and sex. A table is a
    Series, or a tidy DataFrame with a column for each label and a ``count``. Chapter 25 teaches it.

    Args:
        start: The population at the first count.
        end: The population at the second count.
        births: All births between the two counts, and not one year's.
        deaths: All deaths between them.
        start_se: The first count's standard error, in people: one number for every row, or a
            table. For an error of 1%, pass ``0.01 * start``.
        end_se: The second count's. The two errors are taken to be independent.
        level: The level of the interval that those errors give.

    Examples:
        >>> mk.indirect.net_from_vital(515_483, 483_882, births=126_886, deaths=51_449).net
        -107038.0
    """
    _, _, upper_tail = tails(level)
    z = NormalDist().inv_cdf(upper_tail)
    first = _table(start, "start")
    table = pd.DataFrame({"start": first})
    for name, given in {"end": end, "births": births, "deaths": deaths}.items():
        if isinstance(given, Real) and len(first) > 1:
            if given != 0:
                raise InputError(f"start has labels, but {name} is one number. Give it by label.")
            table[name] = 0.0
        else:
            table[name] = _lined_up_with(first, given, name)
    impossible = table.eval("deaths > start + births")
    if impossible.any():
        raise InputError(
            f"There are more deaths than people at {listed(table.index[impossible])}. Check that "
            "all the figures are in people, and none in thousands."
        )
    if "age" in first.index.names:
        warn_about_input(
            "The tables are by age. The residual is migration only if each row follows one cohort "
            "through both counts. For age groups at two censuses, use net_from_survival."
        )
    table["change"] = table["end"] - table["start"]
    table["natural_change"] = table["births"] - table["deaths"]
    table["net"] = table["change"] - table["natural_change"]
    errors = {"start_se": start_se, "end_se": end_se}
    variances = [
        _standard_errors(first, se, name) ** 2 for name, se in errors.items() if se is not None
    ]
    if variances:
        se = np.sqrt(np.sum(variances, axis=0))
        net = table["net"]
        table = table.assign(se=se, lower=net - z * se, median=net, upper=net + z * se)
    table = estimated(table, start, end, births, deaths)
    net = float(table["net"].iloc[0]) if isinstance(start, Real) else table["net"]
    return VitalResidual(net, table, level if variances else None)


def _table(given: Any, what: str) -> pd.Series:
    if isinstance(given, Real):
        index = pd.Index(["all"], name="label")
        return pd.Series(numbers(pd.Series([given], index), what), index)
    return read(given, what, (what,))


def _lined_up_with(first: pd.Series, given: Any, what: str) -> np.ndarray:
    if isinstance(given, Real):
        return np.full(len(first), _table(given, what).iloc[0])
    return lined_up(_table(given, what), what, first.index, "start")


def _standard_errors(first: pd.Series, given: Any, what: str) -> np.ndarray:
    if isinstance(given, Real):
        errors = _lined_up_with(first, given, what)
    else:  # a total's error is not the sum of its parts'
        errors = lined_up(read(given, what, (what, "se"), adds=False), what, first.index, "start")
    if 0 < errors.max() < min(1, first.max() / 1e5):
        raise InputError(
            f"{what} is under one person, so it looks like a share. Give it in people: for 1%, "
            f"pass 0.01 * {what.removesuffix('_se')}."
        )
    return errors
