"""Fitting a schedule to an age profile, and choosing among the families."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from migkit._core.errors import (
    InputError,
    check_choice,
    check_positive,
    check_whole,
    tails,
    warn_about_fit,
    warn_about_input,
)
from migkit._core.results import Result
from migkit._core.sources import credited, estimated, sources_of
from migkit.schedules._bootstrap import bootstrap
from migkit.schedules._curve import PARTS, curve, measures
from migkit.schedules._diagnose import diagnose
from migkit.schedules._model import Model
from migkit.schedules._profile import Profile, read_profile
from migkit.schedules._search import Loss, search

_EXTRA_PARTS = {7: (), 9: ("late life",), 11: ("retirement",), 13: ("retirement", "late life")}


@dataclass(frozen=True, repr=False, eq=False)
class ScheduleFit(Result):
    """A fitted schedule.

    Attributes:
        params: The parameters, named as in :func:`curve`.
        observed: The profile, or with an exposure the observed rates.
        fitted: The schedule at the profile's ages, in the units of ``observed``.
        r_squared: The share of the variance of ``observed`` that ``fitted`` explains.
        loss: The sum of squared errors, or with an exposure the Poisson deviance.
        converged: Whether the search settled.
        usable: Whether it settled and the data look like a schedule, so that the curve can be used.
        problems: The same as ``cautions``, which is the name to prefer.
    """

    params: pd.Series
    observed: pd.Series
    fitted: pd.Series
    r_squared: float
    loss: float
    converged: bool
    usable: bool
    problems: tuple[str, ...]
    _at_bounds: tuple[str, ...]
    _profile: Profile
    _model: Model
    _working: np.ndarray

    @property
    def cautions(self) -> tuple[str, ...]:
        """Each reason to doubt the fit, in sentences, the gravest first. Empty if none."""
        return self.problems

    def curve(self, ages: Iterable[float | str]) -> pd.Series:
        """The schedule's height at other ages, as :func:`curve` gives it for ``params``.

        The units are the profile's. After a fit to counts in five-year groups they are people per
        five years of age, so divide by 5 for the count at a single year.
        """
        return estimated(curve(ages, **self.params), self.observed)

    def measures(self, last_age: int = 89) -> pd.Series:
        """Peak ages, gross migraproduction and more; see :func:`measures`.

        After a fit to counts or shares, the gross migraproduction is their sum, for any width.
        """
        self._question_the_unit()
        return estimated(self._measures(self.params, last_age), self.observed)

    def _measures(self, params: pd.Series, last_age: int = 89) -> pd.Series:
        values = measures(last_age, **params)
        values["gross_migraproduction"] /= self._profile.years
        return values

    def _question_the_unit(self) -> None:
        if self._profile.unit_is_unclear:
            warn_about_input(
                "The profile was read as rates. If it holds weighted counts, the gross "
                "migraproduction is too large by the groups' width. Fit with summed set to say."
            )

    def intervals(
        self,
        of: str = "fitted",
        *,
        level: float = 0.95,
        sample_size: float | None = None,
        draws: int = 400,
        seed: int | None = None,
    ) -> pd.DataFrame:
        """Bootstrap intervals, as columns ``lower``, ``median`` and ``upper``.

        They cover sampling noise whose variance is proportional to the mean. They assume that
        the family is right.

        Args:
            of: "fitted", "params" or "measures".
            level: The share of refits inside the interval.
            sample_size: The effective number of people observed. Without it, the amount of noise
                is estimated from the residuals.
            draws: How many simulated profiles to refit.
            seed: Makes the result repeatable.
        """
        check_choice("of", of, ["fitted", "params", "measures"])
        probabilities = tails(level)
        if sample_size is not None:
            check_positive("sample_size", sample_size)
        scale, loss = _scaling(self._profile)
        refits = bootstrap(
            self._model,
            loss,
            self._working,
            self.observed.to_numpy() / scale,
            sample_size,
            check_whole("draws", draws, 20, 20_000),
            np.random.default_rng(seed),
        )
        if of == "fitted":
            values, _ = self._model.evaluate(refits)
            sample = pd.DataFrame(values * scale, columns=self.fitted.index)
        else:
            sample = _published(self._model, refits, scale)
        if of == "measures":
            self._question_the_unit()
            sample = sample.apply(self._measures, axis=1)
        # Interpolating would turn an infinite ratio into NaN.
        result = sample.quantile(list(probabilities), interpolation="nearest").T
        return estimated(result.set_axis(["lower", "median", "upper"], axis=1), self.observed)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        poisson = self._profile.exposure is not None
        return f"Rogers–Castro schedule with {len(self.params)} parameters", [
            ("Parts", ", ".join(self._model.parts)),
            ("Ages", self._profile.described),
            ("Method", "Poisson likelihood with exposure" if poisson else "least squares"),
            ("Fit", f"R² {self.r_squared:.4f}; {'' if self.converged else 'NOT '}converged"),
            ("Parameters", ", ".join(f"{k}={v:.4g}" for k, v in self.params.items())),
            *(("Caution", caution) for caution in self.cautions),
        ]


def fit(
    profile: pd.Series,
    parameters: int = 7,
    exposure: pd.Series | None = None,
    *,
    student_peak: bool = False,
    summed: bool | None = None,
    last_age: int | None = None,
    ages: str | None = None,
    warn: bool = True,
) -> ScheduleFit:
    """Fit a Rogers–Castro schedule. No starting values are needed.

    It estimates the parameters of this curve in age x. Chapter 3 teaches it. ::

        m(x) = a0 + a1 exp(-alpha1 x) + a2 exp(-alpha2 (x - mu2) - exp(-lambda2 (x - mu2)))

    Args:
        profile: A Series of counts, shares or rates, indexed by age. Numbers are points on the
            curve; labels such as "20-24" and "85 years and over" are groups of single years.
        parameters: 7; 9, with a rise in late life; 11, with a retirement peak; or 13, with both.
        exposure: The population at risk by age. With it the profile is Poisson counts and the
            result is in rates. Without it the fit is least squares, in the profile's units.
        student_peak: Add a narrow peak at ages 16–23, with four more parameters.
        summed: Whether a group's value is a sum over its ages (counts, shares) or an average
            (rates). It matters if widths differ, and for the gross migraproduction. If it is not
            given, whole numbers and values that add to 1 or 100 are taken as sums.
        last_age: Where an open last group ends. By default that is 89, or after one more group if
            that is later, with a caution if the group begins before 85.
        ages: Whether numbers that step like 0, 5, 10 are "points", or the first ages of "groups".
            If it is not given, counts are read as groups and the rest as points, with a caution.
        warn: Issue a warning if there are ``cautions``. They are printed either way. A parameter
            at its bound is usual and leaves the curve sound, so it is only printed.

    Examples:
        >>> profile = mk.schedules.curve(range(90), mu2=22)
        >>> float(mk.schedules.fit(profile).params["mu2"].round(2))
        22.0
    """
    check_choice("parameters", parameters, _EXTRA_PARTS)
    read = read_profile(profile, exposure, summed, last_age, ages)
    result = _fit_family(read, parameters, student_peak, sources_of(profile, exposure))
    if warn and read.assumed:
        warn_about_input(" ".join(read.assumed))
    not_about_the_curve = read.assumed + result._at_bounds
    serious = [caution for caution in result.cautions if caution not in not_about_the_curve]
    if warn and serious:
        warn_about_fit(" ".join(serious))
    return result


def _fit_family(
    read: Profile, parameters: int, student_peak: bool, sources: tuple[str, ...]
) -> ScheduleFit:
    profile = read.observed
    parts = ("constant", "childhood", "labour", *_EXTRA_PARTS[parameters])
    if student_peak:
        parts += ("student",)
    model = Model(parts, read.points, read.averaging)
    if len(profile) <= len(model.names):
        raise InputError(
            f"Too few ages: {len(profile)} cannot determine {len(model.names)} parameters. "
            f"Give at least {len(model.names) + 1} ages, or choose a smaller family."
        )
    scale, loss = _scaling(read)
    values = read.observed.to_numpy()
    working, converged = search(model, loss, values / scale)
    (unscaled,), _ = model.evaluate(working[None])
    fitted = unscaled * scale
    variation = (((values - values.mean()) / scale) ** 2).sum()
    errors = (((values - fitted) / scale) ** 2).sum()
    r_squared = float(1 - errors / variation) if variation > 1e-20 else 0.0
    diagnosis = diagnose(model, working, read, r_squared, converged)
    return ScheduleFit(
        params=estimated(_published(model, working[None], scale).iloc[0].rename("value"), sources),
        observed=credited(profile.copy(), sources),
        fitted=estimated(pd.Series(fitted, profile.index, name="fitted"), sources),
        r_squared=r_squared,
        loss=float(Loss(read.exposure).cost(values, fitted)),
        converged=converged,
        usable=diagnosis.usable,
        problems=diagnosis.problems + read.problems + read.assumed,
        _at_bounds=diagnosis.at_bounds,
        _profile=read,
        _model=model,
        _working=working,
    )


def compare(
    profile: pd.Series,
    exposure: pd.Series | None = None,
    *,
    summed: bool | None = None,
    last_age: int | None = None,
    ages: str | None = None,
) -> pd.DataFrame:
    """Fit every family that the number of ages allows, and rank them by BIC, best first.

    For k parameters and n ages::

        BIC = n log(squared error) + k log(n)          without an exposure
        BIC = deviance / overdispersion + k log(n)     with one

    The overdispersion is that of the closest fit, and at least 1. Chapter 3 teaches it.

    Args:
        profile: A Series of counts, shares or rates, indexed by age.
        exposure: The population at risk, indexed by the same ages.
        summed: Whether a group's value is a sum over its ages, or an average.
        last_age: Where an open last group ends.
        ages: Whether numbers that step like 0, 5, 10 are "points" or "groups". The defaults of
            these three are those of :func:`fit`.

    Returns:
        Each family's ``parameters``, ``student_peak``, ``r_squared``, ``bic`` (above the
        best) and ``problems`` (how many cautions its fit has).

    Examples:
        >>> profile = mk.schedules.curve(range(0, 90, 2), a4=0.0001, lambda4=0.05)
        >>> int(mk.schedules.compare(profile, ages="points").loc[0, "parameters"])
        9
    """
    read = read_profile(profile, exposure, summed, last_age, ages)
    if read.assumed:
        warn_about_input(" ".join(read.assumed))
    rows = len(read.observed)
    families: list[tuple[int, bool]] = []
    for student_peak, size in product([False, True], _EXTRA_PARTS):
        parameters = size + len(PARTS["student"]) if student_peak else size
        # The smallest family is always tried, so that too few ages is reported.
        if parameters < rows or not families:
            families.append((size, student_peak))
    fits = [_fit_family(read, size, student_peak, ()) for size, student_peak in families]
    losses = np.array([result.loss for result in fits])
    sizes = np.array([len(result.params) for result in fits])
    if exposure is None:
        # Differences at the level of rounding error are not evidence.
        misfit = rows * np.log(np.maximum(losses, 1e-12 * fits[0].observed.max() ** 2))
    else:
        misfit = losses / max((losses / (rows - sizes)).min(), 1)
    bic = misfit + sizes * np.log(rows)
    ranking = pd.DataFrame(families, columns=["parameters", "student_peak"]).assign(
        r_squared=[result.r_squared for result in fits],
        bic=bic - bic.min(),
        problems=[len(result.cautions) for result in fits],
    )
    return credited(ranking.sort_values("bic", ignore_index=True), profile, exposure)


def _scaling(profile: Profile) -> tuple[float, Loss]:
    """The search sees values of at most 1, so the answer does not depend on the units."""
    exposure = profile.exposure
    return profile.observed.max(), Loss(None if exposure is None else exposure / exposure.mean())


def _published(model: Model, working: np.ndarray, scale: float) -> pd.DataFrame:
    params = model.published(working)
    params[:, model.amplitudes] *= scale
    return pd.DataFrame(params, columns=pd.Index(model.names, name="parameter"))
