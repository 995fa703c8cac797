"""The ONS paper's two models, with its expert panel's assumptions as switches."""

from itertools import product
from typing import Any

import pandas as pd

from migkit._core.checks import require_columns
from migkit._core.errors import InputError, check_choice, listed
from migkit._core.periods import months_of
from migkit._core.sources import credited
from migkit.nowcast._inputs import MOST_CELLS, by_months

_BORDER = {"immigration": "arrivals", "emigration": "departures"}
_STREAMS = ["GB", "EU", "non-EU"]
_PARTS = [*_STREAMS, "border", "sea_share"]


def preset(
    monthly: pd.DataFrame,
    direction: str,
    *,
    late_2019: bool = True,
    january: bool = False,
    march_survey: bool = False,
    non_eu: bool = True,
    eu: bool = True,
    travel_options: bool = True,
    british: bool = True,
    february_start: bool = False,
    stopped: Any = "2020-03",
) -> tuple[pd.DataFrame, dict[str, dict[str, Any]]]:
    """The ``series`` and ``links`` for one of the paper's models. The defaults are its choices.

    The paper does not define its adjusted series. Ours treats the border count as the travellers
    by air: it is divided by the air share, relative to that share in February 2020::

        adjusted[t] = count[t] * (1 - sea_share[February]) / (1 - sea_share[t])

    Chapter 16 teaches it.

    Args:
        monthly: ``month``, ``direction``, ``series``, ``value`` and ``se``, as in the data set
            ``uk_monthly``. Each direction has the survey's series "GB", "EU" and "non-EU", the
            count "border", and "sea_share", the share of travellers who went by ferry or train.
        direction: "immigration" or "emigration".
        late_2019: Use the survey for October to December 2019.
        january: Use it for January 2020, which the paper treats as an outlier.
        march_survey: Use it for March 2020, although it stopped on the 16th.
        non_eu: Non-EU citizens take the shocks of the border count.
        eu: So do EU citizens.
        travel_options: From April, they take those of the count adjusted for ferries and trains.
        british: British citizens take those of the count in the opposite direction.
        february_start: Start the shocks in February, as the appendix does for emigration.
        stopped: The month in which the survey stopped. Every month named here moves with it.

    Examples:
        >>> series, links = mk.nowcast.preset(mk.datasets.load("uk_monthly"), "immigration")
        >>> links["EU"]
        {'2020-03': 'arrivals', '2020-04': 'arrivals_adjusted'}
    """
    check_choice("direction", direction, _BORDER)
    table = _checked_table(monthly)
    (stop,) = months_of([stopped], "stopped")
    same = _BORDER[direction]
    opposite = "departures" if same == "arrivals" else "arrivals"
    adjusted = f"{same}_adjusted"
    this_way = table[table["direction"] == direction]
    other_way = table[table["direction"] != direction]

    # By months from the stop, whether to use the survey.
    is_used = {-5: late_2019, -4: late_2019, -3: late_2019, -2: january, 0: march_survey}
    dropped = [str(stop + offset) for offset, used in is_used.items() if not used]
    survey = pd.concat([this_way[this_way["series"] == name] for name in _STREAMS])
    survey.loc[survey["month"].isin(dropped), ["value", "se"]] = float("nan")

    counts = this_way[this_way["series"] == "border"]
    factors = _travel_factors(this_way, counts["month"], baseline=str(stop - 1))
    parts = [
        survey,
        other_way[other_way["series"] == "border"].assign(series=opposite),
        counts.assign(series=adjusted, value=counts["value"] * factors),
        counts.assign(series=same),
    ]
    series = pd.concat(parts, ignore_index=True)[["month", "series", "value", "se"]]

    start = str(stop - 1 if february_start else stop)
    links = {
        "GB": {start: opposite if british else None},
        "EU": {start: same if eu else None},
        "non-EU": {start: same if non_eu else None},
    }
    if eu and travel_options:
        links["EU"][str(stop + 1)] = adjusted
    return credited(series, monthly), links


def _checked_table(monthly: pd.DataFrame) -> pd.DataFrame:
    require_columns(monthly, ["month", "direction", "series", "value", "se"], "the monthly data")
    table = by_months(monthly, ["direction", "series"], "the monthly data", 2 * MOST_CELLS)
    table = table.reset_index()
    present = set(zip(table["direction"], table["series"], strict=True))
    expected = set(product(_BORDER, _PARTS))
    if odd := sorted(present ^ expected, key=str):
        raise InputError(
            f"The monthly data lack, or should not have, {listed(odd)}. Each direction needs "
            f"{listed(_PARTS)}; for other series, give your own links to mk.nowcast.fit."
        )
    return table


def _travel_factors(rows: pd.DataFrame, months: pd.Series, baseline: str) -> pd.Series:
    shares = rows[rows["series"] == "sea_share"].set_index("month")["value"].sort_index()
    wrong = ~shares.between(0, 1, inclusive="left")
    if wrong.any():
        raise InputError(
            f"sea_share must be a share under 1. Correct {listed(shares.index[wrong])}."
        )
    if baseline not in shares.index:
        raise InputError(f"sea_share has no figure for {baseline}, which is its baseline. Add it.")
    factors = (1 - shares[baseline]) / (1 - shares)
    return months.map(factors).where(months >= shares.index[0], 1)
