"""Checking a whole data folder before anything runs."""

from difflib import get_close_matches
from pathlib import Path

import pandas as pd

from migkit._core.errors import InputError, listed
from migkit.datasets._entries import entries, replaceable
from migkit.datasets._folder import own_file, tables_in
from migkit.datasets._own_data import read_own


def check_folder(folder: Path) -> list[str]:
    """What to tell the user about their files. An error lists every fault in all of them."""
    files = tables_in(folder)
    stems = {path.stem.lower() for path in files}
    names = [name for name in replaceable() if name in stems]
    if not names:
        raise InputError(
            f"{folder} replaces no data set. Name a file after one of {listed(replaceable(), 40)}."
        )
    user_tables = {}
    faults = []
    lines = [f"Using your own {', '.join(names)}"]
    for name in names:
        try:
            path = own_file(name, folder) or folder
            user_tables[name], notes = read_own(path, entries()[name])
            lines += [f"  {path.name}: {note}" for note in notes]
        except InputError as error:
            faults.append(str(error))
    faults += _mismatches(user_tables, names)
    if faults:
        raise InputError("\n".join(faults))
    if mixed := shipped_beside(names):
        lines.append(f"Used with yours, as shipped: {', '.join(mixed)}")
    if unused := [path for path in files if path.stem.lower() not in names]:
        lines.append(f"Not used, as no replaceable set has the name: {_with_guesses(unused)}")
    return lines


def shipped_beside(names: list[str]) -> list[str]:
    """The sets that these cannot do without, but which were not replaced."""
    families = {entries()[name].family for name in names}
    return [
        name
        for name, entry in entries().items()
        if entry.family in families and not entry.optional and name not in names
    ]


def _mismatches(user_tables: dict[str, pd.DataFrame], names: list[str]) -> list[str]:
    """Labels that one set uses, and that another must have a row for."""
    frames = user_tables | {name: entries()[name].shipped() for name in shipped_beside(names)}
    titles = {name: name if name in user_tables else f"the shipped {name}" for name in frames}
    faults = []
    for name, frame in frames.items():
        for column, other, other_column in entries()[name].covers:
            if other not in frames or (name not in user_tables and other not in user_tables):
                continue
            lacking = set(frames[other][other_column].dropna()) - {*frame[column], "unknown"}
            if lacking:
                remedy = "Add those rows" if name in user_tables else f"Give your own {name} too"
                faults.append(
                    f"The {other_column} {listed(sorted(lacking, key=str))} is in {titles[other]} "
                    f"but not in {titles[name]}. {remedy}."
                )
    return faults


def _with_guesses(paths: list[Path]) -> str:
    def named(path: Path) -> str:
        near = get_close_matches(path.stem, replaceable(), 1, 0.9)
        return f"{path.name} (did you mean {near[0]}?)" if near else path.name

    return ", ".join(map(named, paths))
