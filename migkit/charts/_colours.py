"""Colours for series. A name keeps its colour from chart to chart, for as long as Python runs."""

from collections.abc import Sequence
from itertools import cycle

import altair as alt

from migkit._core.look import LIGHT, PALETTE

_BLACK = LIGHT["ink"]
_PURPLE = PALETTE[6]  # the next darkest, for a second reference line
_CLEAREST = PALETTE[:5]  # the rest are close to blue, or grey, and wait for a crowded chart


class SeriesColours:
    """Remembers the charts drawn so far. Each chapter has its own kernel, and so its own memory."""

    def __init__(self) -> None:
        # The truth is black even where it is first drawn as bars, and only later as a dashed line.
        self._colour_of = {"Truth": _BLACK}
        self._charts: set[frozenset[str]] = set()  # the names that each chart showed

    def choose(self, names: Sequence[str], reference: Sequence[str] = ()) -> list[str]:
        """A colour for each name. They differ, unless there are more names than colours."""
        chosen: dict[str, str] = {}

        # Known series come first. If two from separate charts have one colour, the older keeps it.
        for name, colour in self._colour_of.items():
            if name in names and colour not in chosen.values():
                chosen[name] = colour

        # Then those that are known under another spelling.
        for name in names:
            for known, colour in self._colour_of.items():
                waiting = name not in chosen and colour not in chosen.values()
                if waiting and _subject(known) == _subject(name):
                    chosen[name] = colour

        nearby = self._colours_near(names)
        unused_nearby = [colour for colour in _CLEAREST if colour not in nearby]
        repeats = cycle(PALETTE)
        for name in names:
            if name not in chosen:
                wanted = [_BLACK, _PURPLE] if name in reference else unused_nearby
                free = [colour for colour in [*wanted, *PALETTE] if colour not in chosen.values()]
                chosen[name] = free[0] if free else next(repeats)

        self._colour_of.update(chosen)
        self._charts.add(frozenset(names))
        return [chosen[name] for name in names]

    def _colours_near(self, names: Sequence[str]) -> set[str]:
        """The colours of series that may later share a chart with these.

        They are those already drawn beside one of these. Series that are shown one at a time are
        often compared next, so they count too. Any other chart starts again from blue.
        """
        subjects = {_subject(name) for name in names}
        nearby: set[str] = set()
        for chart in self._charts:
            shares_a_series = any(_subject(name) in subjects for name in chart)
            both_alone = len(chart) == 1 and len(names) == 1
            if shares_a_series or both_alone:
                nearby.update(self._colour_of[name] for name in chart)
        return nearby


def _subject(name: str) -> str:
    """What a name is about: "Survey, with 95% interval" and "survey" are one series."""
    return name.partition(", ")[0].casefold()


_remembered = SeriesColours()


def colours(names: Sequence[str], reference: Sequence[str] = ()) -> alt.Scale:
    """The scale for a chart's series. A `reference` line is black, unless it has had a colour."""
    return alt.Scale(domain=list(names), range=_remembered.choose(names, reference))
