"""Eurostat's and UN DESA's files, in long form."""

import re
from functools import reduce
from operator import add
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, check_choice, listed
from migkit._core.sources import credited
from migkit.files._cells import sheets_of
from migkit.files._values import typed

_SDMX_EXTRAS = ["dataflow", "last update", "structure", "structure_id", "structure_name", "action"]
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

    Returns:
        A column for each dimension, as the file labels it; ``year`` (text, if the periods are not
        years); ``value``, which is missing for ``:``; and ``flags``, which is "" for none. Rows
        under two age definitions count the same people, so choose one and never add them.
    """
    path = Path(path)
    parts = [
        part
        for read in sheets_of(path, None).values()
        if (part := _eurostat(read().cells)) is not None
    ]
    if not parts:
        raise InputError(f"{path.name} is not in one of Eurostat's four forms. Try mk.read_table.")
    table = pd.concat(parts, ignore_index=True)
    if len(unread := table["year"][~table["year"].str.fullmatch(r"\d{4}([-_A-Z].*)?")]):
        raise InputError(
            f"{path.name} has {listed(unread.unique())} among its periods. Download it again, or "
            "if you have edited it, use mk.read_table."
        )
    table[["year", "value"]] = typed(table[["year", "value"]], None, ".", None)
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
    header = cells.iloc[0].str.lower().tolist()
    if re.search(r"\\time(_period)?$", header[0]):
        return _bulk(cells, header[0].partition("\\")[0].split(","))
    if {"time_period", "obs_value"} <= set(header):
        table = cells.iloc[1:].set_axis(header, axis=1).drop(columns=_SDMX_EXTRAS, errors="ignore")
        marks = [table.pop(name) for name in ("obs_flag", "conf_status") if name in table]
        table = table.rename(columns={"time_period": "year", "obs_value": "value"})
        return table.assign(flags=reduce(add, marks) if marks else "").loc[
            (table != "").any(axis=1)
        ]
    times = np.flatnonzero(cells[0] == "TIME")
    return _browser(cells, int(times[0])) if len(times) else None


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
    body = body[(body[0] == "").cumsum() == 0]
    fixed = {
        _dimension(row[0]): row[2]
        for row in cells.iloc[:top].to_numpy()
        if len(row) > 2 and row[0] and row[2]
    }
    labels = {
        _dimension(cells.iloc[top + 1, n]): body[n] for n in stubs[::-1]
    }  # codes before names
    periods = cells.iloc[top]
    return pd.concat(
        pd.DataFrame(
            fixed
            | labels
            | {
                "year": period,
                "value": body[n],
                "flags": body[n + 1] if periods.get(n + 1) == "" else "",
            }
        )
        for n, period in periods.items()
        if period and n > max(stubs, default=0)
    )


def _dimension(label: str) -> str:
    name = re.sub(r" \((labels|codes)\)$| \[.*\]$", "", label.lower())
    return _BROWSER_NAMES.get(name, name)


def read_un_flows(path: str | PathLike[str], criterion: str = "residence") -> pd.DataFrame:
    """Read one country's workbook from UN DESA's International Migration Flows.

    Args:
        path: The workbook.
        criterion: Whether partners are countries of "residence" or of "citizenship".

    Returns:
        ``reporter``, ``direction`` ("sent" or "received"), ``coverage``, ``partner``, ``year`` and
        ``value``. The partners include "Unknown" and "Total".
    """
    check_choice("criterion", criterion, ["residence", "citizenship"])
    sheets = sheets_of(path := Path(path), None)
    names = [
        name
        for name in sheets
        if name.lower().endswith(f" by {criterion}") and not name.startswith("Regions")
    ]
    cells = sheets[names[0]]().cells if names else pd.DataFrame({0: []}, dtype="str")
    tops, reporter = (
        np.flatnonzero(cells[0] == "Type"),
        cells[0].str.extract("^Reporting country: (.+)")[0].dropna(),
    )
    if not len(tops) or reporter.empty:
        raise InputError(
            f"{path.name} has no UN DESA table of countries by {criterion}. Try the other one."
        )
    wide = cells.iloc[tops[0] + 1 :].set_axis(cells.iloc[tops[0]].tolist(), axis=1)
    years = [name for name in wide if re.fullmatch(r"\d{4}", name)]
    long = wide[wide["Type"] != ""].melt(["Type", "Coverage", "OdName"], years, "year", "value")
    table = pd.DataFrame(
        {
            "reporter": reporter.iloc[0],
            "direction": long["Type"].replace({"Emigrants": "sent", "Immigrants": "received"}),
            "coverage": long["Coverage"].str.lower(),
            "partner": long["OdName"],
            "year": long["year"].astype(int),
            "value": typed(long[["value"]], ".", ".", None)["value"].astype(float),
        }
    )
    return credited(table, f"UN DESA: {path.name}")
