"""Figures and labels as a sentence would have them."""

import math
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

LIMITS = ["lower", "median", "upper"]


def about(interval: Any, decimals: int | None = None) -> str:
    """``median``, with ``lower`` and ``upper`` as its interval, rounded to suit their distance.

    Args:
        interval: Anything with those three labels, such as a row of a table.
        decimals: The most places to show. By default, figures of 20 or more get none.

    Examples:
        >>> about({"lower": 10_123.4, "median": 12_345.6, "upper": 15_012.3})
        '12,300 (95% interval 10,100 to 15,000)'
    """
    lower, median, upper = rounded(
        interval["lower"], interval["median"], interval["upper"], decimals
    )
    return median if lower == upper else f"{median} (95% interval {lower} to {upper})"


def rounded(lower: float, median: float, upper: float, decimals: int | None = None) -> list[str]:
    """To about a twentieth of the interval's width, but leaving each limit two digits."""
    values = [float(lower), float(median), float(upper)]
    if not all(map(math.isfinite, values)):
        return [figure(value) for value in values]
    if decimals is None:
        are_whole = not any(value % 1 for value in values)
        decimals = 0 if are_whole or max(map(abs, values)) >= 20 else 4
    for_width = -math.floor(math.log10((upper - lower) / 5)) if upper > lower else decimals
    # An interval that runs from 230 to 19,000 must not start at 0.
    sizes = values if lower > 0 else [max(-lower, upper)] * 3
    places = [max(for_width, _places(size, 2)) for size in sizes]
    if max(places) > 0 and upper < 100:  # fractions read best to the same places
        places = [max(places)] * 3
    return [_text(value, min(most, decimals)) for value, most in zip(values, places, strict=True)]


def figure(value: float, digits: int = 3) -> str:
    """A figure that has no interval, to a few significant digits.

    Examples:
        >>> figure(123_456), figure(45.6), figure(0.04567)
        ('123,000', '46', '0.0457')
    """
    if not math.isfinite(value):
        return "–"
    most_places = 0 if abs(value) >= 20 or value % 1 == 0 else 6
    return _text(value, min(_places(value, digits), most_places))


def counted(number: float, noun: str, plural: str | None = None) -> str:
    """A number and its noun. Give the ``plural`` if it is not made by adding an s.

    Examples:
        >>> counted(1, "flow"), counted(1_200, "flow"), counted(3, "country", "countries")
        ('1 flow', '1,200 flows', '3 countries')
    """
    if number != 1:
        noun = plural or f"{noun}s"
    return f"{number:,.0f} {noun}"


def tally(number: int, total: int, noun: str, plural: str | None = None) -> str:
    """Some of a known total, in words that suit none, one or all.

    Examples:
        >>> tally(2, 5, "flow"), tally(0, 5, "flow"), tally(5, 5, "flow"), tally(1, 1, "flow")
        ('2 of the 5 flows', 'none of the 5 flows', 'all 5 flows', 'the one flow')
    """
    if total == 1:
        return f"the one {noun}" if number else f"no {noun}"
    if total == 2 and number != 1:
        return f"both {plural or noun + 's'}" if number else f"neither {noun}"
    whole = counted(total, noun, plural)
    if number == total:
        return f"all {whole}"
    return f"{number:,} of the {whole}" if number else f"none of the {whole}"


def named(label: Any) -> str:
    """A label as text. A month is spelled out, and a label of several parts is joined.

    Examples:
        >>> named(("Non-EU", pd.Period("2020-04")))
        'Non-EU, April 2020'
    """
    if isinstance(label, tuple):
        return ", ".join(map(named, label))
    if isinstance(label, pd.Period):
        return f"{label.strftime('%B')} {label.year}"
    return str(label)


def joined(labels: Iterable[Any], most: int = 6) -> str:
    """Labels as a list in words. A long one has the first ``most``, and the number of others.

    Examples:
        >>> joined(["Chile", "India", "Peru"]), joined(range(2001, 2011), most=2)
        ('Chile, India and Peru', '2001, 2002 and 8 others')
    """
    texts = [named(label) for label in labels]
    if len(texts) > most + 1:
        texts = [*texts[:most], f"{len(texts) - most:,} others"]
    if len(texts) < 2:
        return "".join(texts)
    *earlier, last = texts
    if any(", " in text for text in texts):
        return f"{'; '.join(earlier)}; and {last}"
    return f"{', '.join(earlier)} and {last}"


def as_markdown(text: str) -> str:
    """One paragraph in which nothing is read as Markdown, HTML or maths."""
    return re.sub(r"([!#$&*+\-.:<=>@\[\\\]^_`{|}~()])", r"\\\1", printable(text))


def printable(text: Any) -> str:
    """On one line, and without the control characters that no page or workbook can hold."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", str(text)).split())


def _places(value: float, digits: int) -> int:
    return digits - 1 - math.floor(math.log10(abs(value))) if value else 0


def _text(value: float, places: int) -> str:
    return f"{round(value, places):z,.{max(places, 0)}f}".replace("-", "−")
