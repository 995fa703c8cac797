"""The sources as arrays. A cell is one flow, and a report is one source's count of one cell."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, listed
from migkit._core.sources import credited
from migkit.uk._assessment.terms import DISTORTIONS, SOURCES, Distortion
from migkit.uk._sources import KEYS, STREAMS, read_sources

_AS_READ = {"true": True, "false": False}  # read_table leaves these as text


def checked_sources(sources: pd.DataFrame) -> pd.DataFrame:
    """The sources with `eu`, in an order that does not depend on how the rows came."""
    table = read_sources(sources, ["eu"])
    table["eu"] = [_AS_READ.get(str(value).lower(), value) for value in table["eu"]]
    is_unclear = ~table["eu"].isin([True, False]).to_numpy()
    if is_unclear.any():
        raise InputError(
            f"'eu' is not True or False at {listed(table.index[is_unclear])}. Correct it."
        )
    if not (table[list(SOURCES)] > 0).any(axis=None):
        raise InputError("Neither source has a count above zero. Check that the columns were read.")
    table["eu"] = table["eu"].to_numpy().astype(bool)
    return credited(table.sort_index().reset_index(), sources)


@dataclass(frozen=True)
class Group:
    """Cells that have the very same equations, so that much can be worked out once for them all."""

    cells: np.ndarray
    stream: int
    area: int
    seen: np.ndarray  # by source: whether these cells have a report
    signs: np.ndarray  # source × distortion


@dataclass(frozen=True)
class Cells:
    """Streams, sources and areas are numbered by their places in STREAMS, SOURCES and AREAS."""

    table: pd.DataFrame
    prior_names: Collection[str]

    @cached_property
    def distortions(self) -> list[Distortion]:
        """Those that have a prior. A fit that was saved before a term was added goes without it."""
        return [term for term in DISTORTIONS if term.name in self.prior_names]

    @cached_property
    def signs(self) -> np.ndarray:
        """Cell × source × distortion: 1 or -1 where a term is in a report's equation, or else 0."""
        signs = np.zeros((len(self.table), len(SOURCES), len(self.distortions)))
        for number, term in enumerate(self.distortions):
            signs[term.applies_to(self.table), SOURCES.index(term.source), number] = term.sign
        return signs

    @cached_property
    def index(self) -> pd.MultiIndex:
        return pd.MultiIndex.from_frame(self.table[KEYS])

    @cached_property
    def stream(self) -> np.ndarray:
        return pd.Index(STREAMS).get_indexer(self.table["stream"])

    @cached_property
    def area(self) -> np.ndarray:
        return self.table["eu"].to_numpy().astype(int)

    @cached_property
    def seen(self) -> np.ndarray:
        """Source × cell: whether there is a report."""
        return self.table[list(SOURCES)].notna().to_numpy().T

    @cached_property
    def has_report(self) -> np.ndarray:
        """By cell: whether either source has one."""
        return self.seen.any(axis=0)

    @cached_property
    def report(self) -> np.ndarray:
        """Source × cell: the report's number, with the survey's first. It is 0 if there is none."""
        numbers = np.zeros(self.seen.shape, int)
        numbers[self.seen] = np.arange(self.seen.sum())
        return numbers

    @cached_property
    def counts(self) -> np.ndarray:
        """Each report's count."""
        return self.table[list(SOURCES)].to_numpy(float).T[self.seen]

    @cached_property
    def groups(self) -> list[Group]:
        every_sign = self.signs.reshape(len(self.table), -1)
        features = np.column_stack([self.stream, self.area, self.seen.T, every_sign])
        _, examples, group_of_cell = np.unique(
            features, axis=0, return_index=True, return_inverse=True
        )
        return [
            Group(
                cells=np.flatnonzero(group_of_cell.ravel() == number),
                stream=self.stream[cell],
                area=self.area[cell],
                seen=self.seen[:, cell],
                signs=self.signs[cell],
            )
            for number, cell in enumerate(examples)
        ]

    @cached_property
    def labels(self) -> list[str]:
        return [", ".join(map(str, cell)) for cell in self.index]

    @cached_property
    def report_labels(self) -> list[str]:
        reports = np.argwhere(self.seen)
        return [f"{SOURCES[source]}, {self.labels[cell]}" for source, cell in reports]

    def has_counts(self, stream: int, source: int) -> bool:
        return bool(self.seen[source, self.stream == stream].any())
