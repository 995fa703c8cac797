"""Finding and checking the files that a report reads. No shipped set ever stands in for one."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from migkit._core.errors import InputError, listed
from migkit._core.labels import country_of
from migkit._core.plans import Plan, forms
from migkit._core.sources import credited
from migkit.course.reporting._reading import read_as
from migkit.datasets._folder import own_file


@dataclass
class Input:
    path: Path
    table: pd.DataFrame
    notes: list[str]


def files_in(folder: Path) -> dict[str, Path]:
    """For each form, the file with its name, or else with the first of its other names."""
    files: dict[str, Path] = {}
    for form in forms().values():
        for name in [form.name, *form.also]:
            if path := own_file(name, folder):
                files.setdefault(form.name, path)
    return files


def inputs_of(
    plan: Plan, paths: dict[str, Path], years: tuple[int, int] | None
) -> dict[str, Input]:
    """The report's files. An error lists every fault in all of them."""
    inputs = {}
    faults = []
    for name in plan.files_among(paths):
        try:
            inputs[name] = Input(paths[name], *read_as(forms()[name], paths[name]))
            if years and not forms()[name].timeless:
                first, last = years
                _keep_years(inputs[name], 0 if plan.history else first, last)
        except InputError as error:
            faults.append(str(error))
    _spell_countries_alike(inputs)
    faults += _mismatches(inputs)
    if faults:
        raise InputError("\n".join(faults))
    for given in inputs.values():
        credited(given.table, f"Source: {given.path.name}")
    return inputs


def _keep_years(given: Input, first: int, last: int) -> None:
    table = given.table
    if "year" not in table and "month" not in table:
        return
    years = table["year"] if "year" in table else table["month"].str[:4].astype(int)
    kept = years.between(first, last)
    if not kept.any():
        raise InputError(
            f"{given.path.name} runs from {years.min()} to {years.max()}, which is outside the "
            "setting years. Change or remove that setting."
        )
    if not kept.all():
        given.table = table[kept].reset_index(drop=True)
        given.notes.append(f"{(~kept).sum():,} rows are outside the years chosen")


def _spell_countries_alike(inputs: dict[str, Input]) -> None:
    """Each country keeps the first of its spellings, such as Greece for a later EL or GRC."""
    first: dict[str | None, str] = {}
    for name, given in inputs.items():
        for column in forms()[name].countries:
            if column not in given.table:
                continue
            labels = given.table[column].dropna().unique()
            codes = {label: country_of(label, loose=False) for label in labels}
            codes = {label: code for label, code in codes.items() if code}
            # Two labels of one column are two places, whatever they look like.
            if len(codes) >= len(labels) / 2 and len(set(codes.values())) == len(codes):
                spelled = {label: first.setdefault(code, label) for label, code in codes.items()}
                given.table[column] = given.table[column].replace(spelled)


def _mismatches(inputs: dict[str, Input]) -> list[str]:
    """The labels that one file uses, and that the file which should describe them lacks."""
    faults = []
    for name, given in inputs.items():
        for column, other, theirs in forms()[name].covers:
            if (
                other not in inputs
                or column not in given.table
                or theirs not in inputs[other].table
            ):
                continue
            lacking = set(inputs[other].table[theirs].dropna()) - set(given.table[column])
            if lacking:
                faults.append(
                    f"{listed(sorted(lacking, key=str))}, in the column {theirs!r} of "
                    f"{inputs[other].path.name}, is not in {given.path.name}. Correct the "
                    "spelling, or add the rows."
                )
    return faults
