"""Hierarchical log-linear models, fitted by scaling to their sufficient margins."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtri, xlogy

from migkit._core import gate
from migkit._core.errors import InputError, check_positive, tails, warn_about_fit
from migkit._core.grid import Grid, margin_of, ratio
from migkit._core.results import Result
from migkit._core.sources import credited, estimated
from migkit.tables._freedom import degrees_of_freedom, implied, parameters
from migkit.tables._scaling import scale_to_margins

Terms = Iterable[str | Sequence[str]]

_TOLERANCE = 1e-10
_MOST_DESIGN_ENTRIES = 50_000_000


@dataclass(frozen=True, repr=False, eq=False)
class LoglinearFit(Result):
    """A fitted log-linear model.

    Attributes:
        observed: The counts.
        fitted: The expected counts, in the same order.
        offset: The offset for each cell, or None.
        terms: The dimensions of each margin that the fit keeps.
        g2: The likelihood-ratio statistic G² (the deviance), on the counts as given.
        pearson: Pearson's X², on the counts as given.
        df: Cells less parameters. A label with nobody under it does not count.
        effective_df: The same without any cell that zeros in the data force to zero.
        sample_size: The effective sample size, if one was given.
        converged: Whether the margins were reached.
    """

    observed: pd.Series
    fitted: pd.Series
    offset: pd.Series | None
    terms: tuple[tuple[str, ...], ...]
    g2: float
    pearson: float
    df: int
    effective_df: int
    sample_size: float | None
    converged: bool
    _notes: tuple[str, ...]

    @property
    def effective_g2(self) -> float:
        """G² for a table of ``sample_size`` people, the evidence that a weighted table holds."""
        return self.g2 / self._weight

    @property
    def p_value(self) -> float:
        """The chi-square tail of ``effective_g2`` on ``effective_df``. Rough if sparse."""
        return float(chdtrc(self.effective_df, self.effective_g2)) if self.effective_df else np.nan

    def standard_errors(self) -> pd.Series:
        """The sampling error of each fitted value, if the model is right.

        For weighted counts these are far too small unless the fit was given ``sample_size``.
        """
        design = self.glm.model.exog
        errors = np.zeros(len(self.fitted))  # of the logs
        log_variance = ((design @ self.glm.cov_params().to_numpy()) * design).sum(axis=1)
        errors[self.fitted > 0] = np.sqrt(log_variance)
        return credited((self.fitted * errors).rename("se"), self.fitted)

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Intervals from those errors, on the log scale. A cell fitted as zero has none."""
        log_se = self.standard_errors() / self.fitted
        limits = zip(["lower", "median", "upper"], ndtri(tails(level)), strict=True)
        table = pd.DataFrame({name: self.fitted * np.exp(z * log_se) for name, z in limits})
        table["median"] = self.fitted  # a zero has no error, but is still the estimate
        return credited(table, self.fitted)

    @cached_property
    def glm(self) -> Any:
        """The same model as a statsmodels Poisson GLM, for coefficients. Fitted on first use.

        Each dimension's first label is the reference. Cells fitted as zero, and coefficients that
        the rest cannot determine, are left out. Standard errors allow for ``sample_size``.
        """
        from scipy.linalg import qr
        from statsmodels.genmod.families import Poisson
        from statsmodels.genmod.generalized_linear_model import GLM

        kept = self.fitted.to_numpy() > 0
        offset = None if self.offset is None else np.log(self.offset.to_numpy()[kept])
        design = self._design()[kept]
        # statsmodels may not converge if zeros or gaps leave some columns redundant.
        _, order = qr(design, mode="r", pivoting=True)
        design = design.iloc[:, np.sort(order[: np.linalg.matrix_rank(design)])]
        model = GLM(self.observed[kept], design, Poisson(), offset=offset)
        with warnings.catch_warnings():
            # A saturated model fits exactly and has no residual variance, as it should.
            warnings.filterwarnings("ignore", "Perfect separation|divide by zero|invalid value")
            return model.fit(scale=self._weight)

    @property
    def _weight(self) -> float:
        return 1.0 if self.sample_size is None else float(self.observed.sum() / self.sample_size)

    def _design(self) -> pd.DataFrame:
        """A dummy for each cell of each effect, leaving out every dimension's first label."""
        grid = Grid.of(self.observed, "the counts")
        effects = implied([grid.axes(term) for term in self.terms])
        if len(self.observed) * parameters(grid.shape, effects) > _MOST_DESIGN_ENTRIES:
            raise InputError("This model is too large for a GLM. Use .fitted, or merge categories.")
        codes = np.unravel_index(grid.positions, grid.shape)
        columns = {}
        for axes in effects:
            for cell in product(*(range(1, grid.shape[axis]) for axis in axes)):
                names = []
                matches = np.ones(len(self.observed), dtype=bool)
                for axis, code in zip(axes, cell, strict=True):
                    names.append(f"{grid.names[axis]}[{grid.levels[axis][code]}]")
                    matches &= codes[axis] == code
                columns[":".join(names) or "overall"] = matches
        return pd.DataFrame(columns, self.observed.index, dtype=float)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        evidence = "counts taken as Poisson; for a weighted survey, give sample_size"
        if self.sample_size is not None:
            evidence = (
                f"effective sample of {self.sample_size:,.0f}: "
                f"G² {self.effective_g2:,.1f}, p = {self.p_value:.3g}"
            )
        return "Log-linear model" + ("" if self.offset is None else " with an offset"), [
            ("Keeps", "; ".join(" × ".join(term) for term in self.terms if term) or "the total"),
            ("Fit", f"G² {self.g2:,.1f}, Pearson {self.pearson:,.1f}, {self.df:,} df"),
            ("Evidence", evidence),
            ("Converged", "yes" if self.converged else "NO"),
            *(("Note", note) for note in self._notes),
        ]


def loglinear(
    counts: pd.Series,
    terms: Terms,
    offset: pd.Series | None = None,
    *,
    sample_size: float | None = None,
) -> LoglinearFit:
    """Fit a hierarchical log-linear model by maximum likelihood.

    It estimates each cell's expected count m. For the model "CA, S" of a table by citizenship c,
    age a and sex s::

        log m = log(offset) + overall + C(c) + A(a) + S(s) + CA(c, a)

    Chapter 4 teaches it, and chapter 6 the offset.

    Args:
        counts: A Series with a named index level for each dimension. Give empty cells as rows
            with 0; a cell with no row is left out of the model.
        terms: The highest interactions; lower ones are implied. The model "CA, S" is
            ``[("citizenship", "age"), ("sex",)]``.
        offset: Counts from another source (not their logs), over some or all of the dimensions.
            The fit takes from it whatever pattern the terms leave open.
        sample_size: The effective number of people behind weighted counts; see
            :func:`migkit.survey.effective_size`. It changes the evidence, not the fit.

    Examples:
        >>> ips = mk.datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]
        >>> independence = mk.tables.loglinear(ips, ["citizenship", "age"])
        >>> round(independence.g2), independence.df
        (93093, 96)
    """
    if isinstance(terms, str) or not isinstance(terms, Iterable):
        raise InputError(
            f"terms must be a list, such as [('citizenship', 'age'), 'sex'], not {terms!r}."
        )
    if sample_size is not None:
        check_positive("sample_size", sample_size)
    counts = gate.table(counts, "the counts")
    grid = Grid.of(counts, "the counts")
    observed = grid.array(counts)
    if not observed.any():
        raise InputError("Every count is zero, so there is nothing to fit. Check the selection.")
    kept = list(dict.fromkeys(grid.axes(term) for term in terms)) or [()]
    start = grid.present.astype(float)
    if offset is not None:
        _, offset_values = grid.align(offset, "the offset", adds=False)
        start *= offset_values
        impossible = (start == 0) & (observed > 0)
        if impossible.any():
            raise InputError(
                f"The offset is zero at {grid.where(grid.axes(grid.names), impossible)}, where "
                "the counts are not, so the model cannot produce them. Merge those categories, "
                "leave them out, or give the offset a small positive value there."
            )
    targets = [(axes, margin_of(observed, axes)) for axes in kept]
    scaled = scale_to_margins(start, targets, _TOLERANCE, 10_000, witness=observed)
    if scaled.miss > _TOLERANCE:
        warn_about_fit(
            f"The fit did not converge: it misses a margin by {scaled.miss:.1e} of its value. "
            "The table may be too sparse for these terms. Drop a term, or merge categories."
        )
    fitted = scaled.values
    cells = start > 0
    for axis in range(cells.ndim):
        cells &= margin_of(observed, (axis,)) > 0
    df, notes = degrees_of_freedom(cells, kept)
    effective_df = df
    if (cells & (fitted == 0)).any():
        effective_df, notes = degrees_of_freedom(fitted > 0, kept)
    if absent := observed.size - len(counts):
        notes.append(f"{absent:,} combinations of labels have no row and are outside the model.")
    if zeros := int(((fitted == 0) & (start > 0)).sum()):
        notes.append(
            f"Zeros in the data force {zeros:,} fitted cells to zero, and leave "
            f"{effective_df:,} df for the p-value."
        )
    deviance = 2 * (xlogy(observed, ratio(observed, fitted)) - observed + fitted).sum()
    return LoglinearFit(
        observed=credited(grid.series(observed, "observed"), counts),
        fitted=estimated(grid.series(fitted, "fitted"), counts, offset),
        offset=None if offset is None else credited(grid.series(start, "offset"), offset),
        terms=tuple(grid.named(axes) for axes in kept),
        g2=max(float(deviance), 0.0),
        pearson=float(ratio((observed - fitted) ** 2, fitted).sum()),
        df=df,
        effective_df=effective_df,
        sample_size=sample_size,
        converged=scaled.miss <= _TOLERANCE,
        _notes=tuple(notes),
    )


def compare(fits: Mapping[str, LoglinearFit]) -> pd.DataFrame:
    """Set fits to the same table side by side, under the names given.

    Chapter 4 teaches it. Lower AIC is better, and the saturated model has 0::

        aic = effective_g2 - 2 × df

    Args:
        fits: Results of :func:`loglinear` by name, all with the same counts and ``sample_size``.

    Returns:
        Each fit's ``g2``, ``pearson``, ``df``, ``effective_g2``, ``p_value``, ``aic`` and
        ``effective_df``.

    Examples:
        >>> ips = mk.datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]
        >>> ages = mk.tables.loglinear(ips, ["age"], sample_size=693)
        >>> both = mk.tables.loglinear(ips, ["citizenship", "age"], sample_size=693)
        >>> mk.tables.compare({"A": ages, "C, A": both})["aic"].round().to_dict()
        {'A': 552.0, 'C, A': -70.0}
    """
    if not isinstance(fits, Mapping) or {type(fit) for fit in fits.values()} != {LoglinearFit}:
        raise InputError("Give a mapping from names to fits, such as {'C, A': fit}.")
    first = next(iter(fits.values()))
    for name, fit in fits.items():
        if fit.sample_size != first.sample_size or not fit.observed.equals(first.observed):
            raise InputError(
                f"{name!r} has other counts, or another sample_size, than the first fit, so their "
                "statistics cannot be compared. Fit them all to the same table."
            )
    columns = ["g2", "pearson", "df", "effective_g2", "p_value"]
    table = pd.DataFrame(
        [[getattr(fit, column) for column in columns] for fit in fits.values()],
        pd.Index(list(fits), name="model"),
        columns,
    )
    table["aic"] = table["effective_g2"] - 2 * table["df"]
    table["effective_df"] = [fit.effective_df for fit in fits.values()]
    return credited(table, [fit.fitted for fit in fits.values()])
