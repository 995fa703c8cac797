"""The sources as a Poisson regression, in effective interviews."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.checks import numbers
from migkit._core.errors import InputError, check_choice, check_positive, listed
from migkit.uk._loglinear.regression import PoissonRegression
from migkit.uk._loglinear.terms import TERMS, Reference
from migkit.uk._sources import as_spelled, read_sources

MOST_EFFECTS = 1_000


def checked_sources(sources: pd.DataFrame) -> pd.DataFrame:
    table = read_sources(sources).sort_index()
    offset = numbers(table["admin"], "the column 'admin'")
    counts = table["survey"].fillna(0).to_numpy()
    is_impossible = (offset == 0) & (counts > 0)
    if is_impossible.any():
        raise InputError(
            f"The offset is zero at {listed(table.index[is_impossible])}, where the survey is not. "
            "Merge those categories, or give 'admin' a small positive value there."
        )
    if not counts.any():
        raise InputError("The survey column has no figure above zero. Check that it was read.")
    return table


def reference_in(cells: pd.MultiIndex, given: tuple[Any, Any] | None) -> Reference:
    citizenships = sorted(cells.unique("citizenship").tolist())
    years = sorted(cells.unique("year").tolist())
    if given is None:
        if all(type(gate.by_value(year)) is int for year in years):  # they may be text
            years.sort(key=gate.by_value)
        citizenship = "All other" if "All other" in citizenships else citizenships[-1]
        return Reference(citizenship, years[-1])
    if not pd.api.types.is_list_like(given) or len(given) != 2:
        raise InputError("reference must be a citizenship and a year, such as ('All other', 2010).")
    return Reference(
        as_spelled("The reference citizenship", given[0], citizenships),
        as_spelled("The reference year", given[1], years),
    )


def design_of(cells: pd.MultiIndex, reference: Reference) -> pd.DataFrame:
    """A row for each cell, and a column for each effect of each stream, under its prior's name."""
    labels = cells.to_frame(index=False)
    if 2 * (labels["citizenship"].nunique() + labels["year"].nunique()) > MOST_EFFECTS:
        raise InputError(f"That is over {MOST_EFFECTS:,} effects. Merge the smaller citizenships.")
    blocks = []
    for stream, rows in labels.groupby("stream"):
        for name, label in reference._asdict().items():
            check_choice(f"The reference for the stream {stream!r}", label, rows[name].unique())
        for term in TERMS:
            columns = term(rows, reference).astype(float).add_prefix(f"{stream}: ")
            blocks.append(columns.reindex(labels.index, fill_value=0.0))
    design = pd.concat(blocks, axis=1)
    repeated = design.columns[design.columns.duplicated()]
    if len(repeated):
        raise InputError(
            f"{listed(repeated)} would name two effects. Give the citizenships names that are "
            "neither years nor 'overall'."
        )
    return design


@dataclass(frozen=True)
class Survey:
    table: pd.DataFrame  # indexed by citizenship, year and stream
    design: pd.DataFrame
    sample_size: float | None

    @cached_property
    def weight(self) -> float:
        """The number of people for whom one effective interview stands."""
        if self.sample_size is None:
            return 1.0
        return float(self.table["survey"].sum() / check_positive("sample_size", self.sample_size))

    @cached_property
    def counts(self) -> np.ndarray:
        return self.table["survey"].fillna(0).to_numpy() / self.weight

    @cached_property
    def exposure(self) -> np.ndarray:
        """The offset, but zero where the survey is missing."""
        return self.table["admin"].where(self.table["survey"].notna(), 0).to_numpy() / self.weight

    @cached_property
    def seen(self) -> np.ndarray:
        """The cells in the likelihood. One with no offset can only be zero, and says nothing."""
        return self.exposure > 0

    @cached_property
    def labels(self) -> list[str]:
        return [", ".join(map(str, cell)) for cell in self.table.index]

    def regression(self, priors: Mapping[str, Any], stream: str | None = None) -> PoissonRegression:
        """That of both streams, or of one. They share no effect."""
        rows = self.seen
        design = self.design
        if stream is not None:
            rows = rows & (self.table.index.get_level_values("stream") == stream)
            design = design.loc[:, self.is_of(stream)]
        return PoissonRegression(
            design=design.to_numpy()[rows],
            counts=self.counts[rows],
            exposure=self.exposure[rows],
            prior_mean=np.array([priors[name].mean for name in design], float),
            prior_precision=np.array([priors[name].precision for name in design], float),
        )

    def is_of(self, stream: str) -> np.ndarray:
        """By effect."""
        return self.design.columns.str.startswith(f"{stream}: ")

    def expected_flows(self, effects: np.ndarray, cells: Any = slice(None)) -> np.ndarray:
        """In people, by draw of the effects."""
        offset = self.table["admin"].to_numpy()[cells]
        return offset * np.exp(effects @ self.design.to_numpy()[cells].T)
