"""The assessment model's data as arrays: one cell for each flow, and one report for each count."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, listed
from migkit._core.sources import credited
from migkit.uk._priors import DISTORTIONS, SOURCES
from migkit.uk._sources import STREAMS, read_sources

_AS_READ = {"true": True, "false": False}  # read_table leaves these as text


def checked_sources(sources: pd.DataFrame) -> pd.DataFrame:
    """The sources with `eu`, in an order that does not depend on how the rows came."""
    table = read_sources(sources, ["eu"])
    table["eu"] = [_AS_READ.get(str(value).lower(), value) for value in table["eu"]]
    if (unclear := ~table["eu"].isin([True, False]).to_numpy()).any():
        raise InputError(
            f"'eu' is not True or False at {listed(table.index[unclear])}. Correct it."
        )
    if not (table[list(SOURCES)] > 0).any(axis=None):
        raise InputError("Neither source has a count above zero. Check that the columns were read.")
    table["eu"] = table["eu"].to_numpy().astype(bool)
    return credited(table.sort_index().reset_index(), sources)


@dataclass(frozen=True)
class Cells:
    table: pd.DataFrame

    @cached_property
    def index(self) -> pd.MultiIndex:
        return pd.MultiIndex.from_frame(self.table[["citizenship", "year", "stream"]])

    @cached_property
    def stream(self) -> np.ndarray:
        return pd.Index(STREAMS).get_indexer(self.table["stream"])

    @cached_property
    def eu(self) -> np.ndarray:
        return self.table["eu"].to_numpy().astype(int)

    @cached_property
    def seen(self) -> np.ndarray:
        """Source × cell: whether there is a report."""
        return self.table[list(SOURCES)].notna().to_numpy().T

    @cached_property
    def report(self) -> np.ndarray:
        """Source × cell: the report's position. It is arbitrary where there is none."""
        return np.maximum(np.cumsum(self.seen).reshape(self.seen.shape) - 1, 0)

    @cached_property
    def counts(self) -> np.ndarray:
        """Each report's count."""
        return self.table[list(SOURCES)].to_numpy(float).T[self.seen]

    @cached_property
    def signs(self) -> np.ndarray:
        """Cell × source × distortion: how each distortion enters a report's log mean."""
        return signs()[self.stream, :, self.eu]

    @cached_property
    def labels(self) -> list[str]:
        return [", ".join(map(str, cell)) for cell in self.index]

    @cached_property
    def report_labels(self) -> list[str]:
        return [
            f"{SOURCES[s]}, {self.labels[c]}" for s, c in zip(*np.nonzero(self.seen), strict=True)
        ]


def signs() -> np.ndarray:
    """Stream × source × EU × distortion: how each distortion enters a report's log mean."""
    matrix = np.zeros((2, 2, 2, len(DISTORTIONS)))
    for number, (stream, source, by_area, _) in enumerate(DISTORTIONS.values()):
        matrix[STREAMS.index(stream), SOURCES.index(source), :, number] = by_area
    return matrix
