"""Eurostat's and UN DESA's files, in long form."""

import re
from collections.abc import Callable
from functools import reduce
from operator import add
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, check_choice, listed
from migkit._core.sources import credited
from migkit.files._cells import Grid, sheets_of
from migkit.files._values import odd_cells, typed

_SDMX_EXTRAS = ["dataflow", "last update", "structure", "structure_id", "structure_name", "action"]
_CRITERIA = {"residence": "residence", "citizenship": "citizenship", "birth": "place of birth"}
_BROWSER_NAMES = {
    "time frequency": "freq",
    "country of citizenship": "citizen",
    "age definition": "agedef",
    "age class": "age",
    "unit of measure": "unit",
    "geopolitical entity (partner)": "partner",
    "geopolitical entity (reporting)": "geo",
}


def read_eurostat(path: str | PathLike[str]) -> pd.DataFrame:
    """Read an old or new bulk TSV file, SDMX-CSV, or a workbook from the data browser.

    The manual's page on reading files describes them.

    Args:
        path: The file, as it was downloaded and unpacked.

    Returns:
        A column for each dimension, as the file labels it; ``year`` (text, if the periods are not
        years); ``value``, which is missing for ``:``; and ``flags``, which is "" for none. Rows
        under two age definitions count the same people, so choose one and never add them.

    Examples:
        >>> import pathlib, tempfile
        >>> text = "sex,geo\\\\TIME_PERIOD\\t2019\\t2020\\nT,BE\\t1500 b\\t:\\n"
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "immigration.tsv")
        ...     _ = path.write_text(text)
        ...     table = mk.files.read_eurostat(path)
        >>> table[["geo", "year", "flags", "value"]]
          geo  year flags   value
        0  BE  2019     b  1500.0
        1  BE  2020           NaN
    """
    path = Path(path)
    sheets = [_eurostat(read().cells) for read in sheets_of(path, None).values()]
    parts = [sheet for sheet in sheets if sheet is not None]
    if not parts:
        raise InputError(f"{path.name} is not in one of Eurostat's four forms. Try mk.read_table.")
    table = pd.concat(parts, ignore_index=True)
    table["year"] = table["year"].str.removesuffix(".0")
    if "geo" in table and (table["geo"] == "").any() and (table["year"] != "").all():
        raise InputError(
            f"A row of {path.name} has no 'geo'. If it is a sum that was added, delete it."
        )
    unread = table["year"][~table["year"].str.fullmatch(r"\d{4}([-_A-Z].*)?")]
    if len(unread):
        raise InputError(
            f"{path.name} has {listed(unread.unique())} among its periods. Download it again, or "
            "if you have edited it, use mk.read_table."
        )
    table[["year", "value"]] = typed(table[["year", "value"]], usual_decimal=".")
    if not pd.api.types.is_numeric_dtype(table["value"]):
        odd = table["value"][
            pd.to_numeric(table["value"], errors="coerce").isna() & (table["value"] != ":")
        ]
        raise InputError(
            f"{path.name} has {listed(odd.dropna().unique())} among its values. Download it again."
        )
    order = [name for name in table if name not in ("year", "value", "flags")]
    return credited(
        table[[*order, "year", "value", "flags"]].astype({"value": float}), f"Eurostat: {path.name}"
    )


def _eurostat(cells: pd.DataFrame) -> pd.DataFrame | None:
    if len(cells) < 2 or cells.shape[1] < 2:
        return None
    starts = [
        cells[n].iloc[:30].str.contains(r"(?i)\\time(?:_period)?$|^obs_value\b") for n in cells
    ]
    if np.any(starts):  # under any title, and without empty rows
        cells = cells.iloc[np.any(starts, axis=0).argmax() :]
        cells = cells.loc[(cells != "").any(axis=1), (cells != "").any()]
        cells = _codes_only(cells.set_axis(range(cells.shape[1]), axis=1))
    header = cells.iloc[0].str.lower().tolist()
    if re.search(r"\\time(_period)?$", header[0]):
        return _bulk(cells, header[0].partition("\\")[0].split(","))
    if {"time_period", "obs_value"} <= set(header):
        table = cells.iloc[1:].set_axis(header, axis=1).drop(columns=_SDMX_EXTRAS, errors="ignore")
        marks = [table.pop(name) for name in ("obs_flag", "conf_status") if name in table]
        table = table.rename(columns={"time_period": "year", "obs_value": "value"})
        if table.columns.has_duplicates:
            repeated = table.columns[table.columns.duplicated()]
            raise InputError(f"The Eurostat file has two columns {listed(repeated)}. Delete one.")
        return table.assign(flags=reduce(add, marks) if marks else "")
    times = np.flatnonzero(cells[0].str.upper() == "TIME")
    return _browser(cells, int(times[0])) if len(times) else None


def _codes_only(cells: pd.DataFrame) -> pd.DataFrame:
    """SDMX-CSV may give a label beside each code: in the next column, or after a colon."""
    header = cells.iloc[0].str.lower().tolist()
    if any(name.startswith("obs_value:") for name in header):
        cells = cells.apply(
            lambda column: column.str.replace(r"^([\w-]+): ?\S.*", r"\1", regex=True)
        )
    elif {"time_period", "obs_value"} <= set(header):
        time = header.index("time_period")
        if header.index("obs_value") == time + 2:
            return cells.iloc[:, time % 2 :: 2]
    return cells


def _bulk(cells: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    wide = cells.iloc[1:].set_axis(["key", *cells.iloc[0, 1:]], axis=1)
    long = wide[wide["key"] != ""].melt("key", var_name="year", value_name="cell")
    keys = long["key"].str.split(",", expand=True)
    if keys.shape[1] != len(names) or keys.isna().any(axis=None) or (long["cell"] == "").any():
        raise InputError("A row of the Eurostat file is incomplete. Download it again.")
    parts = long["cell"].str.partition(" ")
    return keys.set_axis(names, axis=1).assign(
        year=long["year"].astype("str"), value=parts[0], flags=parts[2].str.replace(" ", "")
    )


def _browser(cells: pd.DataFrame, top: int) -> pd.DataFrame:
    """Each sheet is one slice, whose dimensions are listed above it."""
    stubs = [n for n, label in enumerate(cells.iloc[top + 1]) if label]
    body = cells.iloc[top + 2 :]
    body = body[(body[0] == "").cumsum() == 0]  # down to the first empty row
    fixed = {
        _dimension(row[0]): row[2]
        for row in cells.iloc[:top].to_numpy()
        if len(row) > 2 and row[0] and row[2]
    }
    # From right to left, so that a dimension's codes replace its names.
    labels = {_dimension(cells.iloc[top + 1, column]): body[column] for column in stubs[::-1]}
    periods = cells.iloc[top]
    tables = []
    for column, period in periods.items():
        if period and column > max(stubs, default=0):
            has_flags = periods.get(column + 1) == ""  # in a column with no heading
            flags = body[column + 1] if has_flags else ""
            figures = {"year": period, "value": body[column], "flags": flags}
            tables.append(pd.DataFrame(fixed | labels | figures))
    return pd.concat(tables)


def _dimension(label: str) -> str:
    name = re.sub(r" \((labels|codes)\)$| \[.*\]$", "", label.lower())
    return _BROWSER_NAMES.get(name, name)


def read_un_flows(path: str | PathLike[str], criterion: str = "residence") -> pd.DataFrame:
    """Read one country's workbook from UN DESA's International Migration Flows.

    :func:`double_entry` sets several countries' tables side by side. The manual's page on reading
    files describes both.

    Args:
        path: The workbook, or one sheet of it saved as CSV. Under the line "Reporting country:",
            its table has the columns ``Type``, ``Coverage`` and ``OdName``, and one for each year.
        criterion: Whether partners are countries of "residence", "citizenship" or "birth".

    Returns:
        ``reporter``, ``direction`` ("sent" or "received"), ``coverage``, ``partner``, ``year`` and
        ``value``. The partners include "Unknown" and "Total".

    Examples:
        >>> import pathlib, tempfile
        >>> text = '''Reporting country: Poland
        ... Criterion: Residence
        ... Type,Coverage,OdName,2005,2006
        ... Emigrants,Both,Germany,120,150
        ... '''
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "poland.csv")
        ...     _ = path.write_text(text)
        ...     print(mk.files.read_un_flows(path))
          reporter direction coverage  partner  year  value
        0   Poland      sent     both  Germany  2005  120.0
        1   Poland      sent     both  Germany  2006  150.0
    """
    check_choice("criterion", criterion, _CRITERIA)
    path = Path(path)
    offered = {}
    for name, read in reversed(sheets_of(path, None).items()):  # the first of a kind is kept
        if kind := _criterion(name, read):
            offered[kind] = read
    if offered and criterion not in offered:
        kinds = " and by ".join(_CRITERIA[kind] for kind in offered)
        raise InputError(
            f"{path.name} has no table by {_CRITERIA[criterion]}: its countries are by {kinds}. "
            f"Try criterion={next(iter(offered))!r}."
        )
    cells = offered[criterion]().cells if offered else pd.DataFrame({0: []}, dtype="str")
    cells = cells.loc[:, (cells != "").any() | cells.empty]
    first = cells.iloc[:, 0]
    tops = np.flatnonzero(first.str.lower() == "type")
    reporter = first.str.extract("(?i)^Reporting country: *(.+)")[0].dropna()
    header = cells.iloc[tops[0]].str.lower().tolist() if len(tops) else []
    if reporter.empty or not {"coverage", "odname"} <= set(header):
        raise InputError(f"{path.name} has no UN DESA table of countries. Try mk.read_table.")
    wide = cells.iloc[tops[0] + 1 :].set_axis(header, axis=1)
    years = [name for name in wide if re.fullmatch(r"\d{4}", name)]
    long = wide[wide["odname"] != ""].melt(["type", "coverage", "odname"], years, "year", "value")
    directions = {"emigrants": "sent", "immigrants": "received"}
    table = pd.DataFrame(
        {
            "reporter": reporter.iloc[0],
            "direction": long["type"].str.lower().replace(directions),
            "coverage": long["coverage"].str.lower(),
            "partner": long["odname"],
            "year": long["year"].astype(int),
            "value": _un_figures(long, path),
        }
    )
    return credited(table, f"UN DESA: {path.name}")


def _un_figures(long: pd.DataFrame, path: Path) -> pd.Series:
    values = typed(long[["value"]], usual_decimal=".")["value"]
    if not pd.api.types.is_numeric_dtype(values):
        odd = odd_cells(long, "value", ["odname", "year"])
        raise InputError(f"{path.name} has text among its figures.{odd} Correct it.")
    return values.astype(float)


def _criterion(sheet: str, read: Callable[[], Grid]) -> str | None:
    """What a sheet's countries are by. Its name may be cut short, so its title may have to say."""
    if sheet.lower().startswith("regions"):
        return None
    stated = sheet.lower().rpartition(" by ")[2].strip() if " by " in sheet.lower() else ""
    if not stated:
        cells = read().cells
        if cells.size:
            titles = cells[0].iloc[:40].str.lower().str.extract("^criterion: *(.+)")[0].dropna()
            stated = titles.iloc[0] if len(titles) else ""
    for kind, name in _CRITERIA.items():
        if stated and (name.startswith(stated) or kind in stated):
            return kind
    return None
