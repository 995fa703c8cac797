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
_LEAST_EIGENVALUE = 1e-5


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

    With n residuals, of skewness S and kurtosis K, the tests of normality and of a changing
    variance are::

        N = n S^2 / 6 + n (K - 3)^2 / 24
        H = the last third's sum of squares / the first third's

    Chapter 17 teaches it.

    Args:
        residuals: A column for each series, as from :meth:`Nowcast.residuals`.
        last: Use only this many of the latest such months. The paper uses 35.

    Examples:
        >>> rows = mk.datasets.load("uk_monthly").query("direction == 'immigration'")
        >>> residuals = mk.nowcast.fit(rows.query("series == 'non-EU'")).residuals()
        >>> tests = mk.nowcast.diagnose(residuals, last=35).table
        >>> tests.loc["non-EU"].drop(columns="lags").round(1)
                     S    K    N    H
        statistic  0.7  3.2  2.9  1.2
        p-value    0.1  0.8  0.2  0.4
    """
    require_columns(residuals, [], "the residuals")
    common = residuals.dropna()
    least = max(_LEAST, common.shape[1] + 1)
    if len(common) < least:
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
    """One series' row of statistics, and its row of p-values."""
    count = len(values)
    skewness = stats.skew(values)
    kurtosis = stats.kurtosis(values, fisher=False)
    z_scores = np.array([skewness / np.sqrt(6 / count), (kurtosis - 3) / np.sqrt(24 / count)])
    p_skewness, p_kurtosis = 2 * stats.norm.sf(np.abs(z_scores))
    normality = z_scores @ z_scores
    p_normality = stats.chi2.sf(normality, 2)

    third = count // 3
    ratio = (values[-third:] ** 2).sum() / (values[:third] ** 2).sum()
    p_ratio = stats.f.sf(max(ratio, 1 / ratio), third, third)
    return (
        [skewness, kurtosis, normality, ratio, _significant_lags(values)],
        [p_skewness, p_kurtosis, p_normality, p_ratio, ""],
    )


def _significant_lags(values: np.ndarray) -> str:
    """By the Ljung–Box test, as text such as "1 to 3, 12"."""
    p_values = acorr_ljungbox(values, min(_LAGS, len(values) - 1))["lb_pvalue"]
    spans = []
    for is_significant, run in groupby(p_values.index, lambda lag: p_values[lag] < 0.05):
        if is_significant:
            lags = list(run)
            spans.append(f"{lags[0]} to {lags[-1]}" if len(lags) > 1 else str(lags[0]))
    return ", ".join(spans)


def _doornik_hansen(values: np.ndarray) -> pd.Series:
    """Make the series uncorrelated, and turn each skewness and kurtosis into a standard normal."""
    n = len(values)
    eigenvalues, eigenvectors = np.linalg.eigh(np.atleast_2d(np.corrcoef(values.T)))
    # Series that repeat each other are replaced by their principal components.
    kept = eigenvalues > _LEAST_EIGENVALUE
    uncorrelated = stats.zscore(values) @ (eigenvectors[:, kept] / np.sqrt(eigenvalues[kept]))
    if kept.all():
        uncorrelated = uncorrelated @ eigenvectors.T
    skew = stats.skew(uncorrelated)
    kurtosis = stats.kurtosis(uncorrelated, fisher=False)

    beta = 3 * (n**2 + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    omega = np.sqrt(2 * (beta - 1)) - 1
    scaled = skew * np.sqrt((omega - 1) * (n + 1) * (n + 3) / (12 * (n - 2)))
    for_skew = np.arcsinh(scaled) / np.sqrt(np.log(omega) / 2)

    common = (n + 5) * (n + 7) / (6 * (n - 3) * (n + 1) * (n**2 + 15 * n - 4))
    shape = common * ((n - 2) * (n**2 + 27 * n - 70) + skew**2 * (n - 7) * (n**2 + 2 * n - 5))
    excess = (kurtosis - 1 - skew**2) * common * (n**3 + 37 * n**2 + 11 * n - 313)
    for_kurtosis = (np.cbrt(excess / (2 * shape)) - 1 + 1 / (9 * shape)) * np.sqrt(9 * shape)
    statistic = for_skew @ for_skew + for_kurtosis @ for_kurtosis
    df = 2 * uncorrelated.shape[1]
    return pd.Series({"statistic": statistic, "df": df, "p_value": stats.chi2.sf(statistic, df)})
