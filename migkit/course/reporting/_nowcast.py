"""The nowcast report's files and settings, in the form that the model takes."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from migkit._core.errors import InputError
from migkit._core.wording import counted

_FOR_ZERO = 0.5  # the model works in logs


@dataclass(frozen=True)
class Prepared:
    """What the nowcast report starts from.

    Attributes:
        series: For :func:`migkit.nowcast.fit`, with each zero read as a half.
        links: Likewise.
        link_table: The links as a table, by series.
        given: The figures as they were given, by series and month.
        last_seen: By series, the last month that has a figure.
        first_link: The month in which the first link begins.
        last_month: The last month in the file.
        first_year: The first year that the settings ask for, if any.
        cautions: About the files.
    """

    series: pd.DataFrame
    links: dict[Any, dict[pd.Period, Any]]
    link_table: pd.DataFrame
    given: pd.Series
    last_seen: pd.Series
    first_link: pd.Period
    last_month: pd.Period
    first_year: int | None
    cautions: tuple[str, ...]

    def first_month(self, streams: list[Any]) -> pd.Period:
        """To report: that of the years chosen, or else of the first link or the first to stop."""
        if self.first_year:
            return max(pd.Period(f"{self.first_year}-01", "M"), self.series["month"].min())
        return min(self.first_link, self.last_seen[streams].min() + 1)


def prepare(report: Any) -> Prepared:
    series = report.read("monthly_series")
    series["month"] = pd.PeriodIndex(series["month"], freq="M")
    given = series.set_index(["series", "month"])["value"].dropna().sort_index()
    series["value"] = series["value"].replace(0, _FOR_ZERO)
    if "se" in series:
        has_no_error = series["value"].eq(_FOR_ZERO) & series["se"].eq(0)
        series["se"] = series["se"].mask(has_no_error, _FOR_ZERO)
    cautions = []
    if zeros := (given == 0).sum():
        cautions.append(
            f"The series hold {counted(zeros, 'zero')}. The model works in logs, so it reads a "
            f"zero as {_FOR_ZERO}."
        )

    rows = _link_rows(report.read("monthly_links"))
    links: dict[Any, dict[pd.Period, Any]] = {name: {} for name in sorted(rows["series"].unique())}
    for row in rows.itertuples():
        links[row.series][row.month] = None if pd.isna(row.follows) else row.follows
    link_table = rows.fillna({"follows": "nothing"}).rename(columns={"month": "from"})

    years = report.settings["years"]
    return Prepared(
        series=series,
        links=links,
        link_table=link_table.set_index("series"),
        given=given,
        last_seen=given.reset_index().groupby("series")["month"].max(),
        first_link=rows["month"].min(),
        last_month=series["month"].max(),
        first_year=years[0] if years else None,
        cautions=tuple(cautions),
    )


def _link_rows(rows: pd.DataFrame) -> pd.DataFrame:
    rows["month"] = pd.PeriodIndex(rows["month"], freq="M")
    rows = rows.reindex(columns=["series", "month", "follows"]).sort_values("month")
    if rows["follows"].isna().all() or rows.duplicated(["series", "month"]).any():
        raise InputError(
            "monthly_links needs a series to follow, and one row for a series and month."
        )
    return rows
