"""A folder of the user's own files, which take the place of data sets of the same name."""

import io
import os
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from migkit._errors import InputError, listed

DATA_VARIABLE = "MIGKIT_DATA"
MOST_BYTES = 500 * 2**20


def own_file(name: str, folder: Path | None = None) -> Path | None:
    folder = folder or (Path(text) if (text := os.environ.get(DATA_VARIABLE)) else None)
    if folder is None:
        return None
    if not folder.is_dir():
        raise InputError(f"There is no data folder {folder}. Check the path.")
    return path if (path := folder / f"{name}.csv").is_file() else None


def read_own(path: Path, columns: Iterable[str], numeric: Iterable[str]) -> pd.DataFrame:
    """A plain CSV file, with the set's columns. Only an empty cell is missing: NA is Namibia."""
    if path.stat().st_size > MOST_BYTES:
        raise InputError(
            f"{path.name} is over 500 MB. Keep only the countries and years that you need."
        )
    remedy = "Save it as UTF-8 CSV, with the column names on the first line."
    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        # pandas only warns as it drops the cells of a row that is too long.
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            frame = pd.read_csv(
                io.StringIO(text), sep=separator, dtype=str, keep_default_na=False, index_col=False
            )
    except (ValueError, pd.errors.ParserWarning) as error:
        raise InputError(f"{path.name} cannot be read ({str(error).strip()}). {remedy}") from None
    frame.columns = frame.columns.str.strip().str.lower()
    if absent := [name for name in columns if list(frame.columns).count(name) != 1]:
        raise InputError(
            f"{path.name} needs one column each for {listed(absent, 12)}, but has "
            f"{listed(frame.columns, 12)}. {remedy}"
        )
    frame = frame[list(columns)].apply(lambda column: column.str.strip()).replace("", None)
    frame = frame.dropna(how="all")
    if frame.empty:
        raise InputError(
            f"{path.name} has no rows. Fill it in, or remove it to use the shipped set."
        )
    for name in numeric:
        values = pd.to_numeric(frame[name], errors="coerce")
        bad = ~np.isfinite(values.astype(float)) & frame[name].notna()
        if separator == ";":  # where 1.234 often means 1234
            bad |= frame[name].astype(str).str.fullmatch(r"[1-9]\d{0,2}\.\d{3}")
        if bad.any():
            raise InputError(
                f"{path.name} has {listed(frame.loc[bad, name])} in the column {name!r}, at rows "
                f"{listed(frame.index[bad] + 2)}. Write plain numbers such as 1234.5, with no "
                "mark for thousands, and leave missing cells empty."
            )
        frame[name] = values
    return frame.reset_index(drop=True)
