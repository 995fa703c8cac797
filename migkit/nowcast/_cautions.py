"""The reasons to doubt a nowcast, in sentences."""

from typing import Any

import pandas as pd

from migkit._core.errors import listed
from migkit._core.wording import joined
from migkit.nowcast._given import Given
from migkit.nowcast._likelihood import with_remedy

_WIDE = 3  # the upper limit over the lower
_MONTHS_TO_TELL = 3  # the fewest figures from a link on that say much about the pass-through


def cautions_about(
    given: Given, problems: tuple[str, ...], contradicted: list[Any], intervals: pd.DataFrame
) -> tuple[str, ...]:
    """The gravest first."""
    # The largest streams are named first, in case there are too many to name.
    sizes = intervals.groupby("series", sort=False)["median"].mean()
    streams = sizes.sort_values(ascending=False).index.tolist()
    cautions = []
    if problems:
        cautions.append(
            f"The fit did not converge, so do not publish these figures. {with_remedy(problems)}"
        )
    if contradicted:
        cautions.append(conflict(contradicted))
    cautions += _about_pass_through(given, streams)
    cautions += _about_width(given, intervals)
    cautions += _about_unseen_shocks(given, streams)
    return tuple(cautions)


def conflict(streams: list[Any]) -> str:
    return (
        f"The figures for {listed(streams)} after the shock contradict the pass-through. Check "
        "them and the links, or give a wider prior; 'uncertain' also lets a stream lag and move on "
        "its own."
    )


def _about_pass_through(given: Given, streams: list[Any]) -> list[str]:
    data = given.data
    starts = {data.names[stream]: data.months[data.starts[stream]] for stream in data.linked}
    certain = []
    assumed = []
    for name in streams:
        if name not in starts:
            continue
        enough = min(starts[name] + _MONTHS_TO_TELL - 1, data.months[-1])
        if not given.beliefs.of(name):
            certain.append(name)
        elif data.last_seen(name) < enough:
            assumed.append(name)

    cautions = []
    if certain:
        cautions.append(
            "The intervals take the pass-through as certain. They leave out any doubt that the "
            f"whole shock was passed on to {joined(certain)}."
        )
    if assumed:
        cautions.append(
            "How far a series follows its indicator is largely assumed. There are few or no "
            f"figures for {joined(assumed)} since the link began, so the estimates for those "
            "months rest on the indicator and the prior."
        )
    return cautions


def _about_width(given: Given, intervals: pd.DataFrame) -> list[str]:
    latest = intervals.tail(given.data.stream_count).set_index("series")
    ratios = latest["upper"] / latest["lower"]
    wide = ratios[ratios > _WIDE].rename(str).sort_index()
    if wide.empty:
        return []
    widest = float(f"{wide.max():.2g}")
    times = f"{widest:.1f}" if widest < 10 else f"{widest:,.0f}"
    if len(wide) > 1:
        times = f"up to {times}"
    return [
        f"Quote the interval, and never the estimate alone. For {joined(wide.index)}, the upper "
        f"limit in {given.data.months[-1].strftime('%B %Y')} is {times} times the lower."
    ]


def _about_unseen_shocks(given: Given, streams: list[Any]) -> list[str]:
    data = given.data
    ended = [name for name in data.names if data.last_seen(name) < data.months[-1]]
    linked = data.names[data.linked]
    cautions = []
    if unlinked := [name for name in streams if name in ended and name not in linked]:
        cautions.append(
            f"No indicator is linked to {joined(unlinked)}. The trend and seasonal pattern are "
            "carried forward, and allow for no shock."
        )
    for name in ended:
        if any(name in followed.values() for followed in given.links.values()):
            month = data.last_seen(name).strftime("%B %Y")
            cautions.append(f"The indicator {name} ends in {month}. Later shocks are not seen.")
    return cautions
