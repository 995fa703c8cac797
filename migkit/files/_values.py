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

_MARKERS = (
    r"[:.]+|…|[-–—*#†‡§•·×/]+|[czx]|n/?a|n\.[adp]\.?|np|nan|null|#n/a|\[[a-z]{1,3}\]|0~"
    r"|: [a-z]+|\([a-z.:-]\)"
)
_GAP = "[ '’\u00a0\u202f]"
_FORMS = {
    ".": rf"[-+−]?(\d+|[1-9]\d{{0,2}}((,|{_GAP})\d{{3}})+)?(\.\d+)?",
    ",": rf"[-+−]?(\d+|[1-9]\d{{0,2}}((\.|{_GAP})\d{{3}})+)?(,\d+)?",
}
_SCIENTIFIC = r"[-+]?\d+([.,]\d+)?[eE][-+]?\d+"
_ANY_NUMBER = f"{_FORMS['.']}|{_FORMS[',']}|{_SCIENTIFIC}"
_FLAGGED_NUMBER = r"-?[\d.]+ [a-z]{1,4}"  # as in Eurostat's "1500 bp"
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
    kinds[distinct.str.fullmatch(f"{_ANY_NUMBER}|{_FLAGGED_NUMBER}")] = NUMBER
    kinds[distinct.str.fullmatch(f"({_MARKERS})", case=False)] = MARKER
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
    body: pd.DataFrame,
    *,
    decimal: str | None = None,
    usual_decimal: str | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Each column as numbers if all its cells are numbers or missing, and otherwise as text.

    `decimal` is the mark that the user gave. `usual_decimal` is assumed if the cells do not tell.
    """
    columns = {}
    # For the columns that must wait for the decimal mark: their distinct cells, and each row's.
    figures = {}
    figure_codes = {}
    for name, column in body.items():
        is_code = column.str.match(r"0\d").any()  # such as 007
        if not is_code and (decimal or usual_decimal) == ".":
            values = plain_numbers(column)
            if values is not None:
                columns[name] = values
                continue
        codes, distinct = _distinct(column)
        kinds = kinds_of(distinct)
        if not is_code and _are_figures(distinct, kinds):
            figures[name] = distinct.where(kinds == NUMBER)
            figure_codes[name] = codes
        else:
            columns[name] = _labels(str(name), distinct, dayfirst).array.take(codes)
    if figures:
        mark = decimal or _decimal_mark(pd.concat(figures.values()).dropna(), usual_decimal)
        for name, distinct in figures.items():
            columns[name] = _numbers(str(name), distinct, mark)[figure_codes[name]]
    return pd.DataFrame({name: integers_if_whole(columns[name]) for name in body}, copy=False)


def _are_figures(distinct: pd.Series, kinds: np.ndarray) -> bool:
    present = distinct[(kinds == NUMBER) | (kinds == TEXT)]
    if not present.empty:
        return bool(present.str.fullmatch(_ANY_NUMBER).all())
    # With nothing but markers, letters such as "NA" and "C" are more likely to be labels.
    has_letters = distinct.str.fullmatch("[A-Za-z]+").any()
    return bool(not has_letters or distinct.str.fullmatch("z|x|n/a").any())


def integers_if_whole(values: np.ndarray) -> np.ndarray:
    if not isinstance(values, np.ndarray) or not (values == np.floor(values)).all():
        return values
    largest = max(values.max(initial=0), -values.min(initial=0))
    return values.astype(np.int64) if largest < 2**53 else values  # beyond it, floats are inexact


def _decimal_mark(figures: pd.Series, usual: str | None) -> str:
    figures = figures[~figures.str.fullmatch(_SCIENTIFIC)]
    fits_point = figures.str.fullmatch(_FORMS["."])
    fits_comma = figures.str.fullmatch(_FORMS[","])
    only_point = figures[fits_point & ~fits_comma]
    only_comma = figures[fits_comma & ~fits_point]
    if len(only_point) and len(only_comma):
        raise InputError(
            f"Both {listed(only_point, 1)} and {listed(only_comma, 1)} occur, so the decimal mark "
            "is not the same throughout. Correct one of them."
        )
    if len(only_point):
        return "."
    if len(only_comma):
        return ","
    doubtful = figures[figures.str.contains("[.,]")]
    if usual is None and len(doubtful):
        raise InputError(
            f"{listed(doubtful, 1)} may be a fraction or a number of thousands, and nothing else "
            "settles it. Pass decimal='.' or decimal=',' to mk.read_table."
        )
    return usual or "."


def _numbers(name: str, figures: pd.Series, mark: str) -> np.ndarray:
    scientific = figures.str.fullmatch(_SCIENTIFIC)
    unfit = figures.notna() & ~scientific & ~figures.str.fullmatch(_FORMS[mark])
    if unfit.any():
        raise InputError(
            f"{listed(figures[unfit], 2)} in {name!r} does not fit decimal={mark!r}. Change it."
        )
    thousands_mark = "," if mark == "." else "."
    bare = figures.str.replace(f"{_GAP}|[{thousands_mark}]", "", regex=True)
    bare = bare.mask(scientific, figures)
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
    # Beside age groups, a label such as 05-Sep is one that a spreadsheet took for a date.
    if len(present) < 200 and any(map(_is_age_group, present)):
        restored = labels.map(lambda label: mangled_group(label) or label, na_action="ignore")
        return restored.astype("str")
    return labels


def _is_age_group(label: str) -> bool:
    return bool(span(label) and re.search(r"[-+]", label) and not mangled_group(label))


def _dates(name: str, labels: pd.Series, dayfirst: bool | None) -> pd.Series:
    """As text such as 2020-04-03, the form in which a workbook's dates come too."""
    parts = labels.str.extract(_SLASHED).set_axis(["first", "mark", "second", "year"], axis=1)
    first = parts["first"].astype(float)
    second = parts["second"].astype(float)
    if dayfirst is None:
        dayfirst = bool((first > 12).any() or (parts["mark"] == ".").any())
        doubtful = labels.notna() & (first != second)
        if not dayfirst and not (second > 12).any() and doubtful.any():
            raise InputError(
                f"In {name!r}, {listed(labels[doubtful], 1)} may have the day or the month first. "
                "Pass dayfirst=True or dayfirst=False to mk.read_table."
            )
    day = parts["first" if dayfirst else "second"]
    month = parts["second" if dayfirst else "first"]
    iso = parts["year"] + "-" + month.str.zfill(2) + "-" + day.str.zfill(2)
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
