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
    names = [name for name in replaceable() if name in {path.stem.lower() for path in files}]
    if not names:
        raise InputError(
            f"{folder} replaces no data set. Name a file after one of {listed(replaceable(), 40)}."
        )
    own = {}
    faults = []
    lines = [f"Using your own {', '.join(names)}"]
    for name in names:
        try:
            path = own_file(name, folder) or folder
            own[name], notes = read_own(path, entries()[name])
            lines += [f"  {path.name}: {note}" for note in notes]
        except InputError as error:
            faults.append(str(error))
    if faults := faults + _mismatches(own, names):
        raise InputError("\n".join(faults))
    if mixed := shipped_beside(names):
        lines.append(f"Used with yours, as shipped: {', '.join(mixed)}")
    if unused := [path for path in files if path.stem.lower() not in names]:
        lines.append(f"Not used, as no replaceable set has the name: {_with_guesses(unused)}")
    return lines


def shipped_beside(names: list[str]) -> list[str]:
    """The sets that these cannot do without, but which were not replaced."""
    families = {entries()[name].family for name in names}
    needed = (name for name, e in entries().items() if e.family in families and not e.optional)
    return [name for name in needed if name not in names]


def _mismatches(own: dict[str, pd.DataFrame], names: list[str]) -> list[str]:
    frames = own | {name: entries()[name].shipped() for name in shipped_beside(names)}
    faults = []
    for name, frame in frames.items():
        for column, other, theirs in entries()[name].covers:
            if other not in frames or not {name, other} & set(own):
                continue
            if lacking := set(frames[other][theirs].dropna()) - {*frame[column], "unknown"}:
                title = {each: each if each in own else f"the shipped {each}" for each in frames}
                remedy = "Add those rows" if name in own else f"Give your own {name} too"
                faults.append(
                    f"The {theirs} {listed(sorted(lacking, key=str))} is in {title[other]} but not "
                    f"in {title[name]}. {remedy}."
                )
    return faults


def _with_guesses(paths: list[Path]) -> str:
    def named(path: Path) -> str:
        near = get_close_matches(path.stem, replaceable(), 1, 0.9)
        return f"{path.name} (did you mean {near[0]}?)" if near else path.name

    return ", ".join(map(named, paths))
