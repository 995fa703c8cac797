"""Listing and loading the data sets."""

import pandas as pd

from migkit._core.ages import in_age_order
from migkit._core.errors import check_choice
from migkit._core.sources import credited, note_loaded
from migkit.datasets._entries import entries, replaceable
from migkit.datasets._folder import own_file
from migkit.datasets._own_data import read_own

loaded_families: set[str] = set()  # tells the book which of the user's files a chapter depends on


def catalogue() -> pd.DataFrame:
    """Every data set: its ``name``, ``kind``, ``description``, ``source`` and ``columns``.

    ``kind`` is "published", "simulated", or "estimated" for migkit's own results on real
    statistics. ``columns`` maps each column to its meaning.
    ``replaceable`` says whether ``--data`` takes a file of your own for it. The book's data
    catalogue shows the same, and chapter 22 teaches how to replace a set.

    Examples:
        >>> sets = mk.datasets.catalogue().set_index("name")
        >>> sets.loc["ips_2009", "kind"]
        'published'
        >>> list(sets.loc["ips_2009", "columns"])
        ['citizenship', 'age', 'count']
    """
    fields = ["name", "kind", "description", "source", "columns"]
    rows = [[getattr(entry, field) for field in fields] for entry in entries().values()]
    table = pd.DataFrame(rows, columns=fields)
    return table.assign(replaceable=table["name"].isin(replaceable()))


def load(name: str) -> pd.DataFrame:
    """A data set from the catalogue, carrying the credit that charts and tables show.

    Under ``--data``, your own file of that name takes its place. Age groups are ordered
    categories, so that "5-9" sorts before "10-14". Chapter 1 loads the first of them.

    Args:
        name: One of the names in :func:`catalogue`, which also explains each set's columns.

    Examples:
        >>> int(mk.datasets.load("ips_2009")["count"].sum())
        528092
    """
    check_choice("The data set", name, entries())
    entry = entries()[name]
    if entry.family:
        loaded_families.add(entry.family)
    path = own_file(name) if entry.family else None
    if path:
        frame, _ = read_own(path, entry)
        credit = f"Your data: {path.name}"
    else:
        frame = entry.shipped()
        credit = f"{entry.kind.capitalize()} data: {entry.source}"
        note_loaded(entry.kind)
    if "age" in frame and not pd.api.types.is_numeric_dtype(frame["age"]):
        order = in_age_order(frame["age"].dropna().unique())
        frame["age"] = pd.Categorical(frame["age"], order, ordered=True)
    return credited(frame, credit)


def replaced() -> list[str]:
    """The sets whose place your own files take, under ``--data DIR``.

    Chapter 22 teaches how to make such a folder.

    Examples:
        Without a folder, every set is the shipped one:

        >>> mk.datasets.replaced()
        []
    """
    return [name for name in replaceable() if own_file(name)]
