"""Bringing a user's file into the form of the set that it replaces."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import (
    is_bool_dtype,
    is_datetime64_any_dtype,
    is_integer_dtype,
    is_numeric_dtype,
)

from migkit._core.ages import span
from migkit._core.errors import InputError, listed
from migkit._core.labels import country_of
from migkit._core.totals import sorted_rows
from migkit.datasets._entries import Entry, entries, replaceable

_TRUTHS = dict.fromkeys(["true", "yes", "y", "1", "1.0", "wahr", "vrai"], True)
_TRUTHS |= dict.fromkeys(["false", "no", "n", "0", "0.0", "falsch", "faux"], False)
_COUNTS = ("count", "sent", "received", "survey", "admin", "students", "value")
_DATE_FORMS = ("ISO8601", "%d %b %Y", "%d %B %Y", "%d-%b-%Y")


def read_own(path: Path, entry: Entry) -> tuple[pd.DataFrame, list[str]]:
    """The set's columns, and what was done to get them. An error lists all the file's faults."""
    from migkit.files import read_table

    return conformed(read_table(path), path, entry)


def conformed(table: pd.DataFrame, path: Path, entry: Entry) -> tuple[pd.DataFrame, list[str]]:
    """As `read_own`, for the table that was read from that path."""
    from migkit.files._standard import standardised

    shipped = entry.shipped()
    notes: list[str] = []
    names = {name: name.replace(" ", "_").replace("-", "_") for name in table}
    table = table.rename(columns={old: new for old, new in names.items() if new in shipped})
    if long := _made_long(table, entry):
        table, notes = long
    absent = [name for name in shipped if list(table).count(name) != 1]
    if needed := [name for name in absent if name not in entry.spare]:
        raise InputError(
            f"{path.name} needs one column each for {listed(needed, 12)}, but has "
            f"{listed(table.columns, 12)}. Rename them as the data catalogue shows."
        )
    frame = pd.DataFrame(table.reindex(columns=shipped.columns).to_dict("series"))
    totals, about_totals = _totals(frame, entry)
    notes += about_totals
    frame = standardised(frame[~totals].reset_index(drop=True), countries=())
    for name in entry.countries:
        frame[name] = _countries(frame[name], entry.family)
    faults = []
    for name in shipped:
        frame[name], fault = _in_shipped_type(frame[name], shipped[name], entry)
        if fault:
            faults.append(f"{path.name} has {fault}")
    keys = frame[entry.keys].dropna()
    if entry.keys and keys.duplicated().any():
        repeated = keys[keys.duplicated()]
        faults.append(
            f"{path.name} has more than one row for {listed(repeated.itertuples(False, None))}. "
            "Add those rows together, or remove the extra ones."
        )
    if faults:
        raise InputError("\n".join(faults))
    return frame, notes


def _made_long(table: pd.DataFrame, entry: Entry) -> tuple[pd.DataFrame, list[str]] | None:
    """A table with one key across its top, and the set's only figure in its cells."""
    from migkit.files._tidy import laid_long

    across = [name for name in entry.keys if name not in table]
    figures = [name for name in entry.columns if name not in entry.keys]
    labels = [name for name in table if name in entry.keys]
    others = table.drop(columns=labels)
    if len(across) != 1 or len(figures) != 1 or figures[0] in table or others.shape[1] < 2:
        return None
    if not labels or not all(map(is_numeric_dtype, others.dtypes)):
        return None
    result = laid_long(table, labels, across[0], figures[0])
    notes = [f"its columns are read as values of {across[0]!r}"]
    if len(result.totals):
        notes.append(f"{len(result.totals):,} cells of totals are set apart")
    return result.parts, [*notes, *(f"CHECK: {doubt}" for doubt in result.doubts)]


def _totals(frame: pd.DataFrame, entry: Entry) -> tuple[np.ndarray, list[str]]:
    """The rows of totals, and what to say of them. Without counts, only names can tell."""
    if not entry.keys:
        return np.zeros(len(frame), bool), []
    counts = frame[[name for name in _COUNTS if name in frame]]
    values = counts.apply(pd.to_numeric, errors="coerce").to_numpy(float)
    rows = sorted_rows(frame[entry.keys], values)
    notes = []
    if rows.apart.any():
        notes.append(f"{rows.apart.sum():,} rows of totals are set apart: {listed(rows.names)}")
    notes += [f"CHECK: {warning}" for warning in rows.warnings]
    return rows.apart, notes


def _countries(labels: pd.Series, family: str) -> pd.Series:
    """Countries spelled as the shipped sets spell them, so that all files of a family match."""
    from migkit.files._standard import country_codes

    loose = family == "europe"  # elsewhere a region's name may contain a country's
    codes = country_codes(labels.dropna().unique().tolist(), loose)
    if sum(map(bool, codes.values())) < len(codes) / 2:
        return labels
    spellings = {} if loose else _spellings(family)
    known = {}
    for label, code in codes.items():
        if code:  # the European sets use the codes themselves
            known[label] = code if loose else spellings.get(code, label)
    return labels.map(known).fillna(labels)


@cache
def _spellings(family: str) -> dict[str | None, str]:
    """How the shipped sets write each country, by its code."""
    spellings = {}
    for name in ["country_groups", *replaceable(family)]:
        entry = entries()[name]
        for column in entry.countries:
            for label in entry.shipped()[column].unique():
                spellings[country_of(label, loose=False)] = label
    return spellings


def _in_shipped_type(column: pd.Series, shipped: pd.Series, entry: Entry) -> tuple[pd.Series, str]:
    """The column in the shipped one's type, and its fault if it has one."""
    name = str(column.name)
    wanted = "a number"
    # The rules count and name faulty records, so a few bad dates or people are no fault here.
    if is_datetime64_any_dtype(shipped):
        return _dates(column)
    if name in ("person", "date"):
        return column, ""
    if name in entry.choices:
        spelled = {choice.lower(): choice for choice in entry.choices[name]}
        values = column.astype("str").str.lower().map(spelled)
        wanted = f"one of {listed(entry.choices[name], 12)}"
    elif is_bool_dtype(shipped):
        values = column.astype("str").str.lower().map(_TRUTHS)
        wanted = "true or false"
    elif name == "age":
        values, wanted = _ages(column, groups=not is_numeric_dtype(shipped))
    elif is_numeric_dtype(shipped):
        values = pd.to_numeric(column, errors="coerce").replace([np.inf, -np.inf], np.nan)
        if is_integer_dtype(shipped) and (values % 1 == 0).all():
            values = values.astype("int64")
        if name not in entry.signed:
            values = values.where(values >= 0)
            wanted = "a number that is not negative"
    else:
        values = column.astype("str")
    bad = values.isna() & column.notna()
    if bad.any():
        examples = listed(column[bad].unique())
        return column, f"{examples} in the column {name!r}. Write {wanted} there."
    empty = values.isna()
    if name not in (*entry.gaps, *entry.spare) and empty.any():
        rows = listed(empty.index[empty] + 1)
        return column, f"no {name!r} in the table's rows {rows}. Fill it in; a gap is not a zero."
    return values.infer_objects(), ""


def _dates(column: pd.Series) -> tuple[pd.Series, str]:
    """Dates if all of them can be read, and otherwise text in which the good ones are standard."""
    dates = pd.Series(pd.NaT, column.index, "datetime64[us]")
    for form in _DATE_FORMS:
        unread = column[dates.isna()].astype("str")
        dates = dates.fillna(pd.to_datetime(unread, format=form, errors="coerce"))
    if column.count() and not dates.count():
        examples = listed(column.dropna().unique(), 2)
        return column, f"{examples} in the column {column.name!r}. Write dates such as 2020-04-30."
    if dates.count() == column.count():
        return dates, ""
    return dates.dt.strftime("%Y-%m-%d").fillna(column.astype("str")), ""


def _ages(column: pd.Series, groups: bool) -> tuple[pd.Series, str]:
    """The ages that can be read, and what the others should be."""
    spans = {label: span(label) for label in column.dropna().unique()}
    readable = {label: ages for label, ages in spans.items() if ages}
    if groups:
        labels = column.astype("str").where(column.isin(list(readable)))
        return labels, "an age such as 20-24 or 85+"
    years = {
        label: int(first)
        for label, (first, last) in readable.items()
        if first >= 0 and last in (first, np.inf)
    }
    return column.map(years), "a single year of age"
