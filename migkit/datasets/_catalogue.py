"""Listing and loading the sets that data/catalogue.toml describes."""

import tomllib
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from migkit._ages import in_age_order
from migkit._errors import InputError, check_choice, listed
from migkit._paths import SHIPPED
from migkit._sources import credited, note_loaded
from migkit.datasets._own_data import own_file, read_own


def catalogue() -> pd.DataFrame:
    """Every data set: its ``name``, ``kind``, ``description``, ``source`` and ``columns``.

    ``kind`` is "published" or "simulated". ``columns`` maps each column to its meaning.
    """
    fields = ["kind", "description", "source", "columns"]
    rows = [[name, *(entry[field] for field in fields)] for name, entry in _entries().items()]
    return pd.DataFrame(rows, columns=["name", *fields])


def load(name: str) -> pd.DataFrame:
    """A data set from the catalogue, carrying the credit that charts and tables show.

    Age groups are ordered categories, so that "5-9" sorts before "10-14".

    Examples:
        >>> int(mk.datasets.load("ips_2009")["count"].sum())
        528092
    """
    entries = _entries()
    check_choice("The data set", name, entries)
    entry = entries[name]
    if name in replaced():
        return _own(name)
    if "simulator" in entry:
        frame = _simulated(entry["simulator"]).copy()
    else:
        frame = pd.read_csv(SHIPPED / "data" / f"{name}.csv", keep_default_na=False, na_values="")
    if "age" in frame and not pd.api.types.is_numeric_dtype(frame["age"]):
        order = in_age_order(frame["age"].dropna().unique())
        frame["age"] = pd.Categorical(frame["age"], order, ordered=True)
    note_loaded(entry["kind"])
    return credited(frame, f"{entry['kind'].capitalize()} data: {entry['source']}")


def replaced(folder: Path | None = None) -> list[str]:
    """The sets whose place your own files take, under ``--data DIR`` or in the given folder."""
    return [name for name in replaceable() if own_file(name, folder)]


def replaceable() -> list[str]:
    return [name for name, entry in _entries().items() if entry.get("replaceable")]


def check_folder(folder: Path) -> tuple[list[str], list[str]]:
    """The sets that a folder replaces, and those that it names but cannot."""
    names, faults = replaced(folder), []
    for name in names:
        try:
            _own(name, folder)
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
    if not names:
        raise InputError(
            f"{folder} replaces no data set. Name a file after one of {listed(replaceable(), 20)}."
        )
    return names, [name for name in _entries() if name not in names and own_file(name, folder)]


def _own(name: str, folder: Path | None = None) -> pd.DataFrame:
    shipped, path = _simulated(_entries()[name]["simulator"]), own_file(name, folder)
    assert path is not None
    frame = read_own(path, list(shipped), list(shipped.select_dtypes("number")))
    for column in shipped.select_dtypes("datetime"):
        dates = pd.to_datetime(frame[column], format="ISO8601", errors="coerce")
        if dates.count() == frame[column].count():  # otherwise the rules will name the bad ones
            frame[column] = dates
    return credited(frame, f"Your data: {path.name}")


def _entries() -> dict[str, dict[str, Any]]:
    return tomllib.loads((SHIPPED / "data" / "catalogue.toml").read_text(encoding="utf-8"))


@cache
def _simulated(simulator: str) -> pd.DataFrame:
    module, function, *arguments = simulator.split(":")
    return getattr(import_module(f"migkit.datasets.{module}"), function)(*arguments)
