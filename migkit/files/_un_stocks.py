"""UN DESA's International Migrant Stock workbooks, as one long table of countries."""

import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, check_choice, listed, warn_about_input
from migkit._core.sources import credited
from migkit.files._cells import Grid, sheets_of
from migkit.files._values import NUMBER, kinds_of, odd_cells, typed

_SEXES = ["both", "male", "female"]  # in the order of the UN's blocks of years
# The UN's codes. A country's is under the world's.
_WORLD = 900
_UNKNOWN = 2003
_YEAR = r"(?:19|20)\d\d"
_NO_BIRTHPLACE = r"(?i)others?( north| south)?|unknown"
_KEYS = ["year", "birthplace", "residence"]


@dataclass(frozen=True)
class _Sheet:
    title: str  # the table's own, and its headings, in lower case
    headings: list[str]  # each column's lowest
    body: pd.DataFrame  # the rows that are countries
    decimal: str | None

    def column(self, pattern: str) -> int | None:
        for column, heading in enumerate(self.headings):
            if re.search(pattern, heading, re.IGNORECASE):
                return column
        return None

    @property
    def years(self) -> list[int]:
        return [n for n, heading in enumerate(self.headings) if re.fullmatch(_YEAR, heading)]


def read_un_stocks(path: str | PathLike[str], sex: str = "both") -> pd.DataFrame:
    """Read a workbook of UN DESA's International Migrant Stock, without its regions and totals.

    Chapter 25 estimates flows from such stocks.

    Args:
        path: The workbook by destination and origin, which ``mk.indirect.flows_from_stocks``
            needs, or the one by destination alone. One sheet of either, saved as CSV, will do.
        sex: "both", "male" or "female".

    Returns:
        ``year``, ``birthplace``, ``residence`` and ``count``, under the UN's names for countries.
        A pair with no figure has no row, and the UN's "Other" origins are one birthplace,
        "unknown". The workbook by destination alone gives no ``birthplace``, but adds each
        country's ``population`` in people, from which the native-born can be found.

    Examples:
        >>> import pathlib, tempfile
        >>> text = '''Year,Country or area of destination,Code,Total,Other South,Peru
        ... 2015,WORLD,900,1000,150,850
        ... 2015,Chile,152,700,100,600
        ... '''
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "stocks.csv")
        ...     _ = path.write_text(text)
        ...     print(mk.files.read_un_stocks(path))
           year birthplace residence  count
        0  2015       Peru     Chile  600.0
        1  2015    unknown     Chile  100.0
    """
    check_choice("sex", sex, _SEXES)
    path = Path(path)
    sheets = []
    for read in sheets_of(path, None).values():
        sheet = _sheet(read())
        if sheet and not re.search("percent|rate of change|refugee|by age", sheet.title):
            sheets.append(sheet)
    try:
        parts = [_pairs(sheet, sex) for sheet in sheets]
        if pairs := [part for part in parts if part is not None]:
            table = _one_row_per_pair(pd.concat(pairs), path)
        else:
            table = _by_residence(sheets, sex)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    keys = [key for key in _KEYS if key in table]
    return credited(table.sort_values(keys, ignore_index=True), f"UN DESA: {path.name}")


def _sheet(grid: Grid) -> _Sheet | None:
    top = grid.cells.iloc[:40].replace(r"\s+", " ", regex=True)
    coded = top.map(
        lambda cell: bool(re.fullmatch(r"(?i)(country |location )?code( of .*)?", cell))
    )
    if not coded.any(axis=None):
        return None
    row, code = np.argwhere(coded)[0]
    codes = pd.to_numeric(grid.cells.iloc[row + 1 :, code], errors="coerce")
    header = top.iloc[row : row + 2]
    titles = [cell for cell in top.iloc[:row].to_numpy().ravel() if re.match(r"Table \d", cell)]
    if header.iat[-1, code]:  # one row, with any spanning headings above it
        header = header.iloc[:1]
        titles += top.iloc[row - 1 : row].to_numpy().ravel().tolist()
    return _Sheet(
        " | ".join([*titles, *filter(None, header.iloc[0])]).lower(),
        [below or above for above, below in zip(header.iloc[0], header.iloc[-1], strict=True)],
        grid.cells.loc[codes.index[codes < _WORLD]].set_axis(range(top.shape[1]), axis=1),
        "." if grid.workbook else grid.decimal,
    )


def _pairs(sheet: _Sheet, sex: str) -> pd.DataFrame | None:
    """Origins run down the sheet from the 2020 revision, and across it before that."""
    code = sheet.column("code of origin")
    if code is not None:
        long = _long_table(sheet, _years_for(sheet, sex), "year")
        codes = pd.to_numeric(sheet.body[code], errors="coerce")
        names = _names(sheet, "area of origin").where(codes < _WORLD)
        names = names.mask(codes == _WORLD, "Total").mask(codes == _UNKNOWN, "unknown")
        return long.assign(birthplace=names).dropna(subset="birthplace")
    first = sheet.column("^total$")
    stated_sex = re.search(r"\b(male|female)\b", sheet.title)
    if first is None or sex != (stated_sex[1] if stated_sex else "both"):
        return None
    origins = [n for n in range(first, len(sheet.headings)) if sheet.headings[n]]
    long = _long_table(sheet, origins, "birthplace")
    long["birthplace"] = long["birthplace"].str.rstrip("* ")
    long.loc[long["birthplace"].str.fullmatch(_NO_BIRTHPLACE), "birthplace"] = "unknown"
    year = sheet.column("^year$")
    if year is not None:
        return long.assign(year=sheet.body[year])
    years = re.findall(_YEAR, sheet.title)
    if not years:
        raise InputError("A table by origin has no year, in a column or in its title. Restore it.")
    return long.assign(year=years[-1])


def _years_for(sheet: _Sheet, sex: str) -> list[int]:
    """The years run once for both sexes, and again for each."""
    years = pd.Series(sheet.headings).iloc[sheet.years]
    repetition = years.groupby(years).cumcount()
    columns = years.index[repetition == _SEXES.index(sex)].tolist()
    if not columns:
        raise InputError(f"There are no columns of years for sex={sex!r}. Download it again.")
    return columns


def _names(
    sheet: _Sheet, pattern: str = "area of destination|country or area|^location$"
) -> pd.Series:
    column = sheet.column(pattern)
    if column is None or not sheet.body[column].str.len().min() > 0:
        raise InputError("A table lacks the names of its countries. Download it again.")
    return sheet.body[column].str.rstrip("* ")  # a star marks a footnote


def _long_table(sheet: _Sheet, columns: list[int], across: str) -> pd.DataFrame:
    """These columns as one of counts, with each one's heading. Rows keep their index."""
    wide = sheet.body[columns].assign(residence=_names(sheet))
    long = wide.melt("residence", var_name=across, value_name="count", ignore_index=False)
    long[across] = long[across].map(sheet.headings.__getitem__).astype("str")
    long["count"] = long["count"].astype("str").replace("-", "0")  # the UN's sign for none
    figures = typed(long[["count"]].reset_index(drop=True), usual_decimal=sheet.decimal)["count"]
    if not pd.api.types.is_numeric_dtype(figures) and (kinds_of(long["count"]) >= NUMBER).any():
        odd = odd_cells(long.reset_index(drop=True), "count", ["residence", across])
        raise InputError(f"There is text among the figures.{odd} Correct it.")
    return long.assign(count=pd.to_numeric(figures, errors="coerce").to_numpy(float))


def _one_row_per_pair(long: pd.DataFrame, path: Path) -> pd.DataFrame:
    """One row for each pair, once the birthplaces are seen to add up to the printed totals."""
    long = _with_years(long).dropna(subset="count")
    twice = long.duplicated(_KEYS) & (long["birthplace"] != "unknown")
    if twice.any():
        repeated = long.loc[twice, _KEYS].itertuples(False, None)
        raise InputError(f"There are two figures for {listed(repeated, 3)}. Delete one.")
    printed = long["birthplace"].str.lower() == "total"
    totals = long[printed].set_index(["year", "residence"])["count"]
    sums = long[~printed].groupby(["year", "residence"])["count"].sum()
    gaps = (totals - sums.reindex(totals.index, fill_value=0)).abs()
    unequal = gaps > np.maximum(0.001 * totals, 50)
    if unequal.any():
        warn_about_input(
            f"In {path.name}, the birthplaces do not add up to the total for "
            f"{listed(totals.index[unequal])}. Check that no rows or columns were deleted."
        )
    return long[~printed].groupby(_KEYS, as_index=False)["count"].sum()


def _with_years(long: pd.DataFrame) -> pd.DataFrame:
    long = long.assign(year=long["year"].str.removesuffix(".0"))
    unread = ~long["year"].str.fullmatch(_YEAR)
    if unread.any():
        raise InputError(f"{listed(long['year'][unread].unique())} is not a year. Correct it.")
    return long.astype({"year": int})


def _by_residence(sheets: list[_Sheet], sex: str) -> pd.DataFrame:
    measures = {}
    for name, words in {"count": "migrant stock", "population": "total population"}.items():
        matching = [sheet for sheet in sheets if words in sheet.title and sheet.years]
        if matching:
            sheet = matching[0]
            long = _with_years(_long_table(sheet, _years_for(sheet, sex), "year"))
            twice = long.duplicated(["year", "residence"])
            if twice.any():
                raise InputError(f"{listed(long['residence'][twice].unique())} has two rows.")
            unit = 1_000 if "thousands" in sheet.title else 1
            measures[name] = (long.set_index(["year", "residence"])["count"] * unit).round()
    if "count" not in measures:
        whom = "" if sex == "both" else f" for sex={sex!r}"
        raise InputError(f"There is no UN DESA table of migrant stocks{whom}. Try mk.read_table.")
    return pd.DataFrame(measures).reset_index()
