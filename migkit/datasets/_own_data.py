"""A folder of the user's own files, which take the place of data sets of the same name."""

import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from migkit._errors import InputError, listed

DATA_VARIABLE = "MIGKIT_DATA"
_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet")


def own_file(name: str, folder: Path | None = None) -> Path | None:
    folder = folder or (Path(text) if (text := os.environ.get(DATA_VARIABLE)) else None)
    if folder is None:
        return None
    if not folder.is_dir():
        raise InputError(f"There is no data folder {folder}. Check the path.")
    paths = [path for suffix in _SUFFIXES if (path := folder / f"{name}{suffix}").is_file()]
    if len(paths) > 1:
        raise InputError(f"{listed(path.name for path in paths)} replace the same set. Keep one.")
    return paths[0] if paths else None


def read_own(path: Path, columns: Iterable[str], numeric: Iterable[str]) -> pd.DataFrame:
    """The set's columns, from any file that `read_table` reads."""
    from migkit.files import read_table
    from migkit.files._tidy import standardised

    frame = read_table(path).rename(columns=lambda name: name.replace(" ", "_"))
    # Only the European sets' origins are countries; elsewhere a region may share a country's name.
    kept = [] if path.name.startswith("europe") else list({"origin", "destination"} & set(frame))
    frame = standardised(frame.drop(columns=kept)).join(frame[kept])
    if absent := [name for name in columns if list(frame.columns).count(name) != 1]:
        raise InputError(
            f"{path.name} needs one column each for {listed(absent, 12)}, but has "
            f"{listed(frame.columns, 12)}. Rename them as the data catalogue shows."
        )
    for name in numeric:
        values = pd.to_numeric(frame[name], errors="coerce")
        bad = values.isna() & frame[name].notna()
        # Identifiers and ages such as 90+ may be text.
        if bad.any() and name not in ("person", "age"):
            raise InputError(
                f"{path.name} has {listed(frame.loc[bad, name].unique())} in the column {name!r}. "
                "Write a number there, or leave the cell empty."
            )
    return pd.DataFrame(frame[list(columns)].to_dict("series"))
