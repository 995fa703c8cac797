"""The survey report's rows, and the tables that are sums of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from migkit._core.wording import counted, figure, joined
from migkit.survey._errors import RELIABLE


@dataclass(frozen=True)
class SurveyRows:
    """A survey's interviews or counts, and the labels by which they can be tabulated.

    Attributes:
        rows: ``year``, ``direction``, ``count``, its sampling ``variance``, and the labels.
        labels: The columns that make a table.
        breakdowns: Those other than age, with sex last.
        crossed: Those of the full table.
        unused: Columns that vary, but do not make a table.
        are_interviews: Whether each row is one.
        error_basis: Where the variances come from, in words.
        when: " in 2020" for the latest year, or "" if the file gives none.
        has_directions: Whether the file gives them.
    """

    rows: pd.DataFrame
    labels: list[str]
    breakdowns: list[str]
    crossed: list[str]
    unused: list[str]
    are_interviews: bool
    error_basis: str
    when: str
    has_directions: bool

    @property
    def main_label(self) -> str:
        """The label by which the main figures are given."""
        return (self.breakdowns or self.labels)[0]

    @cached_property
    def has_errors(self) -> bool:
        """Whether every row's variance is known."""
        return bool(self.rows["variance"].notna().all())

    @cached_property
    def latest(self) -> pd.DataFrame:
        """The rows of the latest year."""
        return self.rows[self.rows["year"] == self.rows["year"].max()]

    @cached_property
    def directions(self) -> dict[str, pd.DataFrame]:
        """The same rows, for each direction."""
        return dict(list(self.latest.groupby("direction", sort=False)))

    @property
    def cautions(self) -> tuple[str, ...]:
        """Each reason to doubt the survey's own tables, the gravest first."""
        full = self.estimate(self.crossed)
        cautions = []
        if not self.has_errors:
            cautions.append(
                "The sampling error is not known, so there are no intervals. The counts lack a "
                "standard error or a number of interviews, in some rows or in all. Add a full "
                "column se or contacts. With neither column, set sample_size."
            )
        elif not full["reliable"].all():
            share = full.loc[~full["reliable"], "median"].sum() / full["median"].sum()
            cautions.append(
                "Some cells are too uncertain to quote as the survey gives them. In the table by "
                f"{joined(self.crossed)}, they hold {figure(100 * share, 2)}% of the people. A "
                "cell in which nobody was interviewed need not be empty."
            )
        if gaps := self.latest["count"].isna().sum():
            cautions.append(
                f"There is no count in {counted(gaps, 'row')}{self.when}. Every total leaves such "
                "rows out, and so may be too low."
            )
        if self.unused:
            cautions.append(
                f"The tables are not broken down by {joined(self.unused)}. A column is left out "
                "if it holds fractions or has too many different values."
            )
        return tuple(cautions)

    def about_direction(self, direction: str) -> str:
        """Words such as " for immigration", or none if the file gives no direction."""
        return f" for {direction}" if self.has_directions else ""

    def estimate(self, by: list[str], rows: pd.DataFrame | None = None) -> pd.DataFrame:
        """Every combination of those labels, with its interval and whether it is ``reliable``.

        It adds up the ``rows`` given, or else each direction's in the latest year. Without
        sampling errors the limits are NaN, and there is no column ``reliable``.
        """
        if rows is None:
            tables = {name: self.estimate(by, part) for name, part in self.directions.items()}
            return self.stacked(tables)
        cells = rows.groupby([rows[name].astype("category") for name in by], observed=False)
        table = cells.agg(median=("count", "sum"), variance=("variance", "sum"))
        se = np.sqrt(table.pop("variance").where(self.has_errors & (table["median"] > 0)))
        table["lower"] = (table["median"] - 1.96 * se).clip(lower=0)
        table["upper"] = table["median"] + 1.96 * se
        if self.has_errors:
            table["reliable"] = se <= RELIABLE * table["median"]
        return table

    def stacked(self, by_direction: dict[str, pd.DataFrame | pd.Series]) -> pd.DataFrame:
        """One table from each direction's. It is labelled by direction if there are several."""
        table = pd.concat(by_direction, names=["direction"])
        return table if len(by_direction) > 1 else table.droplevel("direction")

    def effective_size(self, rows: pd.DataFrame) -> float | None:
        """The effective number of interviews behind some rows, or None if it is not known."""
        if not self.has_errors:
            return None
        return rows["count"].sum() ** 2 / rows["variance"].sum()

    def largest(self, most: int) -> pd.Index:
        """The main label's values that have the most people. Ages stay in order."""
        labels = self.estimate([self.main_label], self.latest)["median"].nlargest(most).index
        return labels.sort_values() if self.main_label == "age" else labels

    def yearly_totals(self, latest: int | None = None) -> pd.DataFrame:
        """Each direction's total in every year, or in the latest few. Empty for a single year."""
        years = sorted(set(self.rows["year"]))
        if len(years) == 1:
            return pd.DataFrame()
        table = self.estimate(["direction", "year"], self.rows).query("median > 0")
        if self.rows["direction"].nunique() == 1:
            table = table.droplevel("direction")
        if latest is not None:
            table = table[table.index.isin(years[-latest:], level="year")]
        return table.drop(columns="reliable", errors="ignore")

    def thinness(self) -> pd.DataFrame:
        """How many cells are empty or reliable: by each label, by each with age, and in full."""
        tables = [[name] for name in self.labels]
        if "age" in self.labels:
            tables += [[name, "age"] for name in self.breakdowns]
        rows = {}
        for by in [*tables, self.crossed]:
            table = self.estimate(by)
            counts = table["median"]
            row = {"cells": len(table), "empty cells": (counts == 0).sum()}
            if self.has_errors:
                row["reliable cells"] = table["reliable"].sum()
                reliable_people = counts[table["reliable"]].sum()
                row["people in reliable cells (%)"] = 100 * reliable_people / counts.sum()
            rows[joined(name for name in self.labels if name in by)] = row
        return pd.DataFrame(rows, dtype=float).T.rename_axis("table by")

    def reliable_cells(self, variance_factor: float) -> int:
        """How many cells of the full table would be reliable with variances so many times these."""
        rows = self.latest.assign(variance=variance_factor * self.latest["variance"])
        return int(self.estimate(["direction", *self.crossed], rows)["reliable"].sum())
