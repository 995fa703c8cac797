"""What a label's wording says about its being a total. The figures have the last word."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum
from typing import Any

from migkit._core.labels import sex_of

_TOTAL = (
    r"(grand |sub-?|overall )?(totals?|totale|totali|totaal|totalt|totaux|totales)|_t|insgesamt"
    r"|gesamt|zusammen|ogolem|razem|celkem|spolu|osszesen|yhteensa|kokku|kopa|is viso|skupaj"
    r"|ukupno|i ?alt|samtals|всего|итого|общо|συνολο"
)
_KINDS = (
    r"ages?|age groups|sexes|genders|persons|people|years|areas|regions|countries|nationalities"
    r"|citizenships?|origins|destinations|reasons|groups|categories|usual residents"
)
_WHOLE = re.compile(rf"{_TOTAL}|all|both sexes|(all|total) ({_KINDS})")
_SOME = re.compile(rf"({_TOTAL})[ ,:].*|.*[ ,:]({_TOTAL})")
_PERHAPS = re.compile(r"all (?!other|remaining).*|persons|people|both|world|overall|sum|tot|t")


class Wording(Enum):
    WHOLE = "the total of every other label"
    SOME = "the total of all or some of them, as in 'EU total'"
    PERHAPS = "a total only if the figures say so, as 'T' and 'All Saints' may not be"


def wordings(labels: Iterable[Any], column: Any = "") -> list[Wording | None]:
    """The wording of each of one column's distinct labels."""
    labels = list(labels)
    found = [_wording(label, str(column).lower()) for label in labels]
    others = [label for label, kind in zip(labels, found, strict=True) if kind is None]
    if len(others) > 1 and all(map(sex_of, others)):
        return [Wording.WHOLE if kind else None for kind in found]
    return found


def _wording(label: Any, column: str) -> Wording | None:
    if not isinstance(label, str):
        return None
    text = _bare(label)
    if _WHOLE.fullmatch(text) or (len(column) > 3 and text.startswith(f"all {column[:-1]}")):
        return Wording.WHOLE
    if _SOME.fullmatch(text):
        return Wording.SOME
    return Wording.PERHAPS if _PERHAPS.fullmatch(text) else None


def _bare(label: str) -> str:
    """Without case, accents, markers such as * and footnotes' numbers."""
    text = unicodedata.normalize("NFKD", label.lower().replace("ł", "l"))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(re.sub(r"\[.*?\]|[*()]|(?<=[a-z]{3})\d\b", " ", text).split()).strip(" .:-")
