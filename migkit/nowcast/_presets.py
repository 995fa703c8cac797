"""The ONS paper's two models, with its expert panel's assumptions as switches."""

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
    by air: it is divided by the air share, relative to that share in February 2020.

    Args:
        monthly: With the columns of the data set ``uk_monthly``.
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
    """
    check_choice("direction", direction, _BORDER)
    require_columns(monthly, ["month", "direction", "series", "value", "se"], "the monthly data")
    table = by_months(monthly, ["direction", "series"], "the monthly data", 2 * MOST_CELLS)
    table = table.reset_index()
    found = set(zip(table["direction"], table["series"], strict=True))
    expected = {(side, name) for side in _BORDER for name in _PARTS}
    if odd := sorted(found ^ expected, key=str):
        raise InputError(
            f"The monthly data lack, or should not have, {listed(odd)}. Each direction needs "
            f"{listed(_PARTS)}; for other series, give your own links to mk.nowcast.fit."
        )
    own, other = table[table["direction"] == direction], table[table["direction"] != direction]
    same = _BORDER[direction]
    (opposite,), adjusted = set(_BORDER.values()) - {same}, f"{same}_adjusted"

    (stop,) = months_of([stopped], "stopped")
    unused = {-5: late_2019, -4: late_2019, -3: late_2019, -2: january, 0: march_survey}
    dropped = [str(stop + lag) for lag, used in unused.items() if not used]
    survey = pd.concat([own[own["series"] == name] for name in _STREAMS])
    survey.loc[survey["month"].isin(dropped), ["value", "se"]] = float("nan")
    counts = own[own["series"] == "border"]
    parts = [
        survey,
        other[other["series"] == "border"].assign(series=opposite),
        counts.assign(
            series=adjusted,
            value=counts["value"] * _travel_factors(own, counts["month"], str(stop - 1)),
        ),
        counts.assign(series=same),
    ]
    start = str(stop - 1 if february_start else stop)
    links = {
        "GB": {start: opposite if british else None},
        "EU": {start: same if eu else None}
        | ({str(stop + 1): adjusted} if eu and travel_options else {}),
        "non-EU": {start: same if non_eu else None},
    }
    series = pd.concat(parts, ignore_index=True)[["month", "series", "value", "se"]]
    return credited(series, monthly), links


def _travel_factors(rows: pd.DataFrame, months: pd.Series, baseline: str) -> pd.Series:
    shares = rows[rows["series"] == "sea_share"].set_index("month")["value"].sort_index()
    if (wrong := ~shares.between(0, 1, inclusive="left")).any():
        raise InputError(
            f"sea_share must be a share under 1. Correct {listed(shares.index[wrong])}."
        )
    if baseline not in shares.index:
        raise InputError(f"sea_share has no figure for {baseline}, which is its baseline. Add it.")
    return months.map((1 - shares[baseline]) / (1 - shares)).where(months >= shares.index[0], 1)
