"""Reading text cells as numbers, dates and labels."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from migkit._core.ages import mangled_group, span
from migkit._core.errors import InputError, listed
from migkit.files._cells import NATIVE

EMPTY, MARKER, NUMBER, TEXT = range(4)

MARKERS = (
    r"(?i)[:.]+|…|[-–—*#†‡§•·×/]+|[czx]|n/?a|n\.[adp]\.?|np|nan|null|#n/a|\[[a-z]{1,3}\]|0~"
    r"|: [a-z]+|\([a-z.:-]\)"
)
_GAP = "[ '’\u00a0\u202f]"
_FORMS = {
    ".": rf"[-+−]?(\d+|[1-9]\d{{0,2}}((,|{_GAP})\d{{3}})+)?(\.\d+)?",
    ",": rf"[-+−]?(\d+|[1-9]\d{{0,2}}((\.|{_GAP})\d{{3}})+)?(,\d+)?",
}
_SCIENTIFIC = r"[-+]?\d+([.,]\d+)?[eE][-+]?\d+"
_ANY_NUMBER = f"{_FORMS['.']}|{_FORMS[',']}|{_SCIENTIFIC}"
_SLASHED = r"(\d\d?)([/.-])(\d\d?)[/.-](\d{4})"
_SPELLED = {
    r"\d{4}[/.]\d\d?[/.]\d\d?": ["%Y %m %d"],
    r"\d\d?[ -][A-Za-z]{3,9}[ -]\d{4}": ["%d %b %Y", "%d %B %Y"],
    r"[A-Za-z]{3,9} \d\d?, \d{4}": ["%b %d %Y", "%B %d %Y"],
}


def kinds_of(column: pd.Series) -> np.ndarray:
    """Whether each cell is EMPTY, a MARKER of a missing value, a NUMBER or TEXT."""
    codes, distinct = _distinct(column)
    kinds = np.full(len(distinct), TEXT, np.int8)
    kinds[distinct.str.fullmatch(f"{_ANY_NUMBER}|-?[\\d.]+ [a-z]{{1,4}}")] = (
        NUMBER  # perhaps with flags
    )
    kinds[distinct.str.fullmatch(f"({MARKERS[4:]})", case=False)] = MARKER
    kinds[distinct == ""] = EMPTY
    return kinds[codes]


def _distinct(column: pd.Series) -> tuple[np.ndarray, pd.Series]:
    codes, distinct = pd.factorize(column)
    return codes, pd.Series(distinct, dtype="str")


def plain_numbers(column: pd.Series) -> np.ndarray | None:
    """The quick way, for a column that holds only digits, signs and decimal points."""
    cells = pa.array(column)
    try:
        values = pc.cast(pc.if_else(pc.equal(cells, ""), None, cells), pa.float64()).to_numpy(
            zero_copy_only=False
        )
    except pa.ArrowInvalid:
        return None
    return None if np.isinf(values).any() else values


def typed(
    body: pd.DataFrame, decimal: str | None, usual: str | None, dayfirst: bool | None
) -> pd.DataFrame:
    """Each column as numbers if all its cells are numbers or missing, and otherwise as text."""
    numeric = {}
    columns = {}
    for name, column in body.items():
        is_code = column.str.match(r"0\d").any()  # such as 007
        if (
            not is_code
            and (decimal or usual) == "."
            and (values := plain_numbers(column)) is not None
        ):
            columns[name] = values
            continue
        codes, distinct = _distinct(column)
        kinds = kinds_of(distinct)
        figures = distinct[kinds >= NUMBER]
        only_labels = (
            figures.empty
            and distinct.str.fullmatch("[A-Za-z]+").any()
            and not distinct.str.fullmatch("z|x|n/a").any()
        )
        if figures.str.fullmatch(_ANY_NUMBER).all() and not is_code and not only_labels:
            numeric[name] = codes, distinct.where(kinds == NUMBER)
        else:
            columns[name] = _labels(str(name), distinct, dayfirst).array.take(codes)
    if numeric:
        mark = decimal or _decimal_mark(
            pd.concat([each for _, each in numeric.values()]).dropna(), usual
        )
        columns |= {
            name: _numbers(str(name), distinct, mark)[codes]
            for name, (codes, distinct) in numeric.items()
        }
    return pd.DataFrame({name: whole(columns[name]) for name in body}, copy=False)


def whole(values: np.ndarray) -> np.ndarray:
    exact = (
        isinstance(values, np.ndarray)
        and (values == np.floor(values)).all()
        and max(values.max(initial=0), -values.min(initial=0)) < 2**53
    )
    return values.astype(np.int64) if exact else values


def _decimal_mark(figures: pd.Series, usual: str | None) -> str:
    figures = figures[~figures.str.fullmatch(_SCIENTIFIC)]
    fits = {mark: figures.str.fullmatch(form) for mark, form in _FORMS.items()}
    only = {mark: figures[fits[mark] & ~fits[other]] for mark, other in [(".", ","), (",", ".")]}
    if len(only["."]) and len(only[","]):
        raise InputError(
            f"Both {listed(only['.'], 1)} and {listed(only[','], 1)} occur, so the decimal mark is "
            "not the same throughout. Correct one of them."
        )
    if settled := [mark for mark, found in only.items() if len(found)]:
        return settled[0]
    if usual is None and len(doubtful := figures[figures.str.contains("[.,]")]):
        raise InputError(
            f"{listed(doubtful, 1)} may be a fraction or a number of thousands, and nothing else "
            "settles it. Pass decimal='.' or decimal=',' to mk.read_table."
        )
    return usual or "."


def _numbers(name: str, figures: pd.Series, mark: str) -> np.ndarray:
    scientific = figures.str.fullmatch(_SCIENTIFIC)
    if (unfit := figures.notna() & ~scientific & ~figures.str.fullmatch(_FORMS[mark])).any():
        raise InputError(
            f"{listed(figures[unfit], 2)} in {name!r} does not fit decimal={mark!r}. Change it."
        )
    bare = figures.str.replace(f"{_GAP}|[{'.,'.replace(mark, '')}]", "", regex=True).mask(
        scientific, figures
    )
    return bare.str.replace(",", ".").str.replace("−", "-").astype(float).to_numpy()


def _labels(name: str, distinct: pd.Series, dayfirst: bool | None) -> pd.Series:
    labels = distinct.str.removesuffix(NATIVE).where(distinct != "")
    present = labels.dropna()
    if len(present) and present.str.fullmatch(_SLASHED).all():
        return _dates(name, labels, dayfirst)
    for pattern, forms in _SPELLED.items():
        if len(present) and present.str.fullmatch(pattern).all():
            text = labels.str.replace("[-/., ]+", " ", regex=True)
            for form in forms:
                dates = pd.to_datetime(text, format=form, errors="coerce")
                labels = labels.mask(dates.notna(), dates.dt.strftime("%Y-%m-%d"))
            return labels
    if len(present) < 200 and any(
        span(label) and re.search(r"[-+]", label) and not mangled_group(label) for label in present
    ):
        return labels.map(lambda label: mangled_group(label) or label, na_action="ignore").astype(
            "str"
        )
    return labels


def _dates(name: str, labels: pd.Series, dayfirst: bool | None) -> pd.Series:
    """As text such as 2020-04-03, the form in which a workbook's dates come too."""
    parts = labels.str.extract(_SLASHED)
    first = parts[0].astype(float)
    second = parts[2].astype(float)
    if dayfirst is None:
        dayfirst = bool((first > 12).any() or (parts[1] == ".").any())
        if (
            not dayfirst
            and not (second > 12).any()
            and (doubtful := labels.notna() & (first != second)).any()
        ):
            raise InputError(
                f"In {name!r}, {listed(labels[doubtful], 1)} may have the day or the month first. "
                "Pass dayfirst=True or dayfirst=False to mk.read_table."
            )
    day, month = (parts[0], parts[2]) if dayfirst else (parts[2], parts[0])
    iso = parts[3] + "-" + month.str.zfill(2) + "-" + day.str.zfill(2)
    return iso.where(pd.to_datetime(iso, format="%Y-%m-%d", errors="coerce").notna(), labels)


def odd_cells(table: pd.DataFrame, name: str, keys: list[str]) -> str:
    """A sentence that names the few cells of text in a column of figures."""
    text = table[name].dropna().astype("str")
    kinds = kinds_of(text)
    odd = text[(kinds == TEXT) | ((kinds == NUMBER) & ~text.str.fullmatch(_ANY_NUMBER))]
    if odd.empty or not (kinds == NUMBER).any() or len(odd) > len(text) / 2:
        return ""
    where = table.attrs.get("odd cells", {}).get(name, {}).get(odd.iloc[0])
    row = listed(table.loc[odd.index[:1], keys].itertuples(False, None))
    place = f"{where}, the row of {row}" if where else f"the row of {row}"
    return f" {name!r} has {listed(odd.unique(), 3)}, first in {place}."
