"""The thesis's separate offset models for students and others (its equations 4.6 and 4.7)."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import pandas as pd
from scipy.special import ndtri

from migkit import tables
from migkit._core.errors import InputError, check_positive, listed, tails
from migkit._core.grid import ratio
from migkit._core.results import Result
from migkit._core.sources import estimated
from migkit.uk._sources import StreamTotals, read_sources


@dataclass(frozen=True, repr=False, eq=False)
class OffsetFit(Result):
    """Offset models for each stream, and their sum.

    Attributes:
        flows: ``citizenship``, ``year``, ``stream`` (also "total"), ``lower``, ``median`` and
            ``upper``. The median is the fitted value. All three are missing where the survey is.
        fits: Each stream's :class:`migkit.tables.LoglinearFit`.
        sample_size: The effective sample size behind the intervals, if one was given.
    """

    flows: pd.DataFrame
    fits: Mapping[str, tables.LoglinearFit]
    sample_size: float | None
    _left_out: pd.Index

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        intervals = "far too narrow for weighted counts: give sample_size"
        if self.sample_size is not None:
            intervals = f"sampling error only, from an effective sample of {self.sample_size:,.0f}"
        facts = []
        for stream, fit in self.fits.items():
            converged = "converged" if fit.converged else "NOT converged"
            facts.append((stream.capitalize(), f"G² {fit.g2:,.0f} on {fit.df} df; {converged}"))
        if len(self._left_out):
            facts.append(("Left out", f"no survey figure for {listed(self._left_out)}"))
        return "Offset models by stream", [
            ("Keeps", "each stream's survey totals by citizenship and by year"),
            *facts,
            ("Intervals", intervals),
        ]


def offsets(
    sources: pd.DataFrame, *, sample_size: float | None = None, level: float = 0.95
) -> OffsetFit:
    """Scale each stream's administrative counts to the survey's totals by citizenship and year.

    The survey sets the totals, and the administrative counts the pattern within them. In each
    stream::

        survey ~ Poisson(flow)
        log(flow) = log(admin) + overall + citizenship's effect + year's effect

    These are the offset models of Disney (2015, equations 4.6 and 4.7). Chapter 6 teaches them.

    Args:
        sources: A row for each ``citizenship``, ``year`` and ``stream`` ("student" or "other"),
            with the ``survey`` estimate and the ``admin`` count. A row with no survey figure is
            left out of the fit.
        sample_size: The effective number of interviews behind all the survey's rows together.
        level: The intervals' coverage.

    Examples:
        >>> fit = mk.uk.offsets(mk.datasets.load("uk_sources"), sample_size=16_000)
        >>> poland = fit.flows.query("citizenship == 'Poland' and year == 2007")
        >>> poland.set_index("stream")["median"].round(-3).to_dict()
        {'student': 6000.0, 'other': 94000.0, 'total': 100000.0}
    """
    table = read_sources(sources)
    seen = table[table["survey"].notna()]
    if not seen["survey"].any():
        raise InputError("The survey column has no figure above zero. Check that it was read.")
    weight = 1.0
    if sample_size is not None:
        weight = seen["survey"].sum() / check_positive("sample_size", sample_size)

    fits = {}
    fitted = pd.Series(np.nan, table.index)
    errors = pd.Series(np.nan, table.index)
    for stream, rows in seen.groupby("stream", sort=False):
        counts = rows["survey"].droplevel("stream")
        offset = rows["admin"].droplevel("stream")
        size = None
        if sample_size is not None and counts.any():
            size = counts.sum() / weight
        try:
            fit = tables.loglinear(counts, ["citizenship", "year"], offset, sample_size=size)
        except InputError as error:
            raise InputError(f"In the stream {stream!r}: {error}") from None
        fits[str(stream)] = fit
        fitted[rows.index] = fit.fitted.to_numpy()
        errors[rows.index] = fit.standard_errors().to_numpy()

    totals = StreamTotals.of(table.index)
    median = totals.add(fitted.to_numpy())
    variance = totals.add(errors.to_numpy() ** 2)  # the streams' samples are independent
    log_sd = ratio(np.sqrt(variance), median)
    lower_z, _, upper_z = ndtri(tails(level))
    flows = totals.labels.assign(
        lower=np.where(median > 0, median * np.exp(lower_z * log_sd), np.nan),
        median=median,
        upper=np.where(median > 0, median * np.exp(upper_z * log_sd), np.nan),
    )
    left_out = table.index[table["survey"].isna()]
    return OffsetFit(estimated(flows, sources), MappingProxyType(fits), sample_size, left_out)
