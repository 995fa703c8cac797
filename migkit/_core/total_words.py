"""What a label's wording says about its being a total. The figures have the last word."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache
from typing import Any

from migkit._core.labels import sex_of

_TOTAL = (
    r"(grand |sub-?|overall )?(totals?|totale|totali|totaal|totalt|totaux|totales)|_t|insgesamt"
    r"|gesamt|zusammen|ogolem|razem|celkem|spolu|osszesen|yhteensa|kokku|kopa|is viso|skupaj"
    r"|ukupno|i ?alt|samtals|alls|всего|итого|общо|συνολο|усього|всього|разом|укупно|вкупно|toplam"
    r"|totais|totalen|summe|summa|gesamtsumme|zwischensumme|sous-total|osszes|gjithsej|iomlan"
    r"|cyfanswm|guztira|sveukupno|lacznie|kaikki yhteensa"
)
_KINDS = (
    r"ages?|age groups|sexes|genders|persons|people|years|areas|regions|countries|nationalities"
    r"|citizenships?|origins|destinations|reasons|groups|categories|usual residents"
)
_BOTH = (
    r"both sexes|ambos (os |los )?sexos|ambdos sexes|(les )?deux sexes|beide geschlechter"
    r"|ambo i sessi|maschi e femmine|mannen en vrouwen|bada konen|begge kjonn|ambele sexe|оба пола"
    r"|todas las edades|tous ages|alle leeftijden|alle aldre|tutte le eta"
)
_WHOLE = re.compile(rf"{_TOTAL}|all|ensemble|{_BOTH}|(all|total) ({_KINDS})")
_SOME = re.compile(rf"({_TOTAL})[ ,:].*|.*[ ,:]({_TOTAL}|{_BOTH})|({_BOTH}) .*")
_PERHAPS = re.compile(
    r"all (?!other|remaining).*|persons|people|both|world|overall|sum|tot|t|whole .*|ensemble .*"
    r"|(alle|alla|tous|toutes|todos|todas|tutti|tutte|kaikki|wszystkie)"
    r"( (?!.*(autre|ander|altr|otr|ovrig|ubrig)).*)?"
    r"|monde|mundo|mondo|welt|wereld|swiat|suma|somme|som|.* entiere?"
    r"|hela .*|hele .*|koko maa|riket"
)
_DETAIL = re.compile(
    r"\W*(of which|of whom|darunter|dar\.|dont|di cui|de (los|las) cuales|dos quais|w tym|waarvan"
    r"|waaronder|varav|darav|därav|heraf|hvorav|joista|z toho|ebből|din care|в том числе)(\W|$)",
    re.IGNORECASE,
)
_BALANCE = re.compile(r"\b(net|nett?o\w*|\w*saldo|solde|balance|change|increase|\w*overskott)\b")
_GROUP = re.compile(
    r"(eu|ue|ea) ?-?\d*(_\d+)?|efta|eea|oecd|ocde|(european union|union europe\w+|unione europea"
    r"|europaische union|euro area|eurozone)\b.*|.*[ -]income( countries)?"
    r"|.*developed (regions|countries)"
)


class Wording(Enum):
    WHOLE = "the total of every other label"
    SOME = "the total of all or some of them, as in 'EU total'"
    PERHAPS = "a total only if the figures say so, as 'T' and 'All Saints' may not be"


def wordings(labels: Iterable[Any], column: Any = "") -> list[Wording | None]:
    """The wording of each of one column's distinct labels."""
    labels = list(labels)
    name = str(column).lower()
    kinds = [_wording(label, name) if isinstance(label, str) else None for label in labels]
    others = [label for label, kind in zip(labels, kinds, strict=True) if kind is None]
    if len(others) > 1 and all(map(sex_of, others)):
        return [Wording.WHOLE if kind else None for kind in kinds]
    return kinds


def is_detail(label: str) -> bool:
    """Whether it starts as "of which" does, and so is some of the row above."""
    return bool(_DETAIL.match(label))


def is_balance(label: str) -> bool:
    """Whether it names a difference, as net migration does."""
    return bool(_BALANCE.search(_plain_text(label)))


def is_group(label: str) -> bool:
    """Whether it names a group of countries that cuts across the continents."""
    text = _plain_text(label)
    return bool(_GROUP.fullmatch(text)) and not re.search(r"other|\bnot\b|\bnon\b", text)


@lru_cache(50_000)
def _wording(label: str, column: str) -> Wording | None:
    text = _plain_text(label)
    if _WHOLE.fullmatch(text) or (len(column) > 3 and text.startswith(f"all {column[:-1]}")):
        return Wording.WHOLE
    if _SOME.fullmatch(text):
        return Wording.SOME
    return Wording.PERHAPS if _PERHAPS.fullmatch(text) else None


def _plain_text(label: str) -> str:
    """Without case, accents, markers such as * and footnotes' numbers."""
    text = unicodedata.normalize("NFKD", label.lower().replace("ł", "l"))
    if not text.isascii():
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(re.sub(r"\[.*?\]|[*()]|(?<=[a-z]{3})\d\b", " ", text).split()).strip(" .:-–>")
