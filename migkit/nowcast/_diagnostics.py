"""Tests on standardised residuals, laid out as in the ONS paper's Appendix 1."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

from migkit._core.checks import numbers, require_columns
from migkit._core.errors import InputError, check_whole
from migkit._core.results import Result
from migkit._core.sources import estimated

_LEAST = 12
_LAGS = 24


@dataclass(frozen=True, repr=False, eq=False)
class Diagnostics(Result):
    """Checks that residuals are normal, of constant variance and uncorrelated.

    Attributes:
        table: By ``series``, a row for the "statistic" and one for the "p-value" of skewness ``S``,
            kurtosis ``K``, normality ``N`` and heteroscedasticity ``H``, whose p-value is
            one-sided; and the ``lags`` up to 24 at which Ljung–Box is significant at 5%.
        doornik_hansen: The ``statistic``, ``df`` and ``p_value`` for joint normality.
        count: The number of residuals of each series. ``H`` compares their last and first thirds.
    """

    table: pd.DataFrame
    doornik_hansen: pd.Series
    count: int

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        statistic, df, p_value = self.doornik_hansen
        values = self.table.xs("p-value", level=1).drop(columns="lags")
        return "Residual diagnostics", [
            ("Residuals", f"{self.count} for each of {len(values)} series"),
            ("Under 5%", f"{(values < 0.05).sum(axis=None)} of {values.size} p-values"),
            (
                "Doornik–Hansen",
                f"{statistic:.1f} on {df:.0f} degrees of freedom, p = {p_value:.3f}",
            ),
        ]


def diagnose(residuals: pd.DataFrame, last: int | None = None) -> Diagnostics:
    """Test residuals, over the months in which every series has one.

    Args:
        residuals: A column for each series, as from :meth:`Nowcast.residuals`.
        last: Use only this many of the latest such months. The paper uses 35.
    """
    require_columns(residuals, [], "the residuals")
    common = residuals.dropna()
    if len(common) < (least := max(_LEAST, common.shape[1] + 1)):
        raise InputError(
            f"Only {len(common)} months have a residual for every series, and the tests need "
            f"{least}. Test the series apart."
        )
    if last is not None:
        common = common.tail(check_whole("last", last, least, len(common)))
    rows = {}
    for name, column in common.items():
        values = numbers(column, f"the residuals of {name!r}", signed=True)
        if not np.ptp(values):
            raise InputError(f"The residuals of {name!r} are all equal. Leave that series out.")
        rows[name, "statistic"], rows[name, "p-value"] = _tests(values)
    index = pd.MultiIndex.from_tuples(rows, names=["series", None])
    table = pd.DataFrame(rows.values(), index, ["S", "K", "N", "H", "lags"])
    return Diagnostics(
        estimated(table, residuals), _doornik_hansen(common.to_numpy(float)), len(common)
    )


def _tests(values: np.ndarray) -> tuple[list[object], list[object]]:
    count, third = len(values), len(values) // 3
    skewness, kurtosis = stats.skew(values), stats.kurtosis(values, fisher=False)
    scores = np.array([skewness / np.sqrt(6 / count), (kurtosis - 3) / np.sqrt(24 / count)])
    normality, ratio = scores @ scores, (values[-third:] ** 2).sum() / (values[:third] ** 2).sum()
    p_values = acorr_ljungbox(values, min(_LAGS, count - 1))["lb_pvalue"]
    runs = [
        [lag for lag, _ in run]
        for low, run in groupby((p_values < 0.05).items(), lambda item: item[1])
        if low
    ]
    lags = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    one_sided = stats.f.sf(max(ratio, 1 / ratio), third, third)
    return (
        [skewness, kurtosis, normality, ratio, lags],
        [*2 * stats.norm.sf(np.abs(scores)), stats.chi2.sf(normality, 2), one_sided, ""],
    )


def _doornik_hansen(values: np.ndarray) -> pd.Series:
    """Make the series uncorrelated, and turn each skewness and kurtosis into a standard normal."""
    n = len(values)
    roots, axes = np.linalg.eigh(np.atleast_2d(np.corrcoef(values.T)))
    standard, kept = stats.zscore(values), roots > 1e-5
    # Series that repeat each other are replaced by their principal components.
    free = standard @ (axes[:, kept] / np.sqrt(roots[kept]))
    free = free @ axes.T if kept.all() else free
    skew, kurtosis = stats.skew(free), stats.kurtosis(free, fisher=False)

    beta = 3 * (n**2 + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    omega = np.sqrt(2 * (beta - 1)) - 1
    scaled = skew * np.sqrt((omega - 1) * (n + 1) * (n + 3) / (12 * (n - 2)))
    for_skew = np.arcsinh(scaled) / np.sqrt(np.log(omega) / 2)

    common = (n + 5) * (n + 7) / (6 * (n - 3) * (n + 1) * (n**2 + 15 * n - 4))
    shape = common * ((n - 2) * (n**2 + 27 * n - 70) + skew**2 * (n - 7) * (n**2 + 2 * n - 5))
    excess = (kurtosis - 1 - skew**2) * common * (n**3 + 37 * n**2 + 11 * n - 313)
    for_kurtosis = (np.cbrt(excess / (2 * shape)) - 1 + 1 / (9 * shape)) * np.sqrt(9 * shape)
    statistic, df = for_skew @ for_skew + for_kurtosis @ for_kurtosis, 2 * free.shape[1]
    return pd.Series({"statistic": statistic, "df": df, "p_value": stats.chi2.sf(statistic, df)})
