"""The thesis's Bayesian log-linear model (its equations 5.7-5.12)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.checks import numbers
from migkit._core.errors import InputError, check_choice, check_positive, listed
from migkit._core.sources import credited
from migkit.bayes._fit import BayesianFit, chosen_priors
from migkit.bayes._libraries import library
from migkit.bayes._posterior import Posterior, restated
from migkit.bayes._runs import Sampling, sampling_from, settled
from migkit.bayes._sampler import compiled, run
from migkit.priors import Normal, Prior, corner_means
from migkit.uk._sources import KEYS, added, read_sources, rows_with_totals

VAGUE = Normal(mean=0, precision=0.0001)
MOST_EFFECTS = 1_000

# Table 6.1's precisions at its four levels.
_PRECISIONS = {
    ("student", "citizenship"): (1, 1, 1, 10),
    ("student", "year"): (10, 100, 10, 1_000),
    ("other", "citizenship"): (10, 10, 10, 100),
    ("other", "year"): (100, 1_000, 1_000, 10_000),
}
# At levels 3 and 4 the census is trusted more for some non-student flows, and less for others.
_CENSUS_TRUST = {
    "Australia": 10,
    "Pakistan": 10,
    "South Africa": 10,
    "USA": 10,
    "China": 0.1,
    "Poland": 0.1,
}


@dataclass(frozen=True, repr=False, eq=False)
class LoglinearFit(BayesianFit):
    """The Bayesian log-linear model, fitted."""

    kind = "uk.loglinear"

    @cached_property
    def flows(self) -> pd.DataFrame:
        """``citizenship``, ``year``, ``stream`` (also "total") and the 95% interval."""
        return self.intervals()

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """``flows`` at another level."""
        labels, parts = rows_with_totals(pd.MultiIndex.from_frame(self.inputs["sources"][KEYS]))
        return self._intervals(labels, added(self.posterior.flat("flow"), parts), level)

    def effects(self, level: float = 0.95) -> pd.DataFrame:
        """Each effect's interval on the log scale, under its prior's name."""
        names = pd.DataFrame(index=pd.Index(self.posterior.draws["name"], name="effect"))
        return self._intervals(names, self.posterior.flat("effect"), level)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        informative = sum(prior != VAGUE for prior in self.priors.values())
        size = self.settings["sample_size"]
        return "Bayesian log-linear model with offsets", [
            ("Reference", " and ".join(map(str, self.settings["reference"]))),
            ("Priors", f"{informative} informative, {len(self.priors) - informative} vague"),
            (
                "Survey",
                f"an effective sample of {size:,.0f}" if size else "weighted counts at face value",
            ),
            *self._checks(),
        ]


def loglinear(
    sources: pd.DataFrame,
    priors: Mapping[str, Prior] | None = None,
    seed: int | None = None,
    *,
    sample_size: float | None = None,
    reference: tuple[Any, Any] | None = None,
    warn: bool = True,
    **sampling: Any,
) -> LoglinearFit:
    """Fit :func:`offsets`'s models with priors on their effects.

    Args:
        sources: As the package describes. A missing survey figure is predicted.
        priors: Normal priors named like "student: overall", "other: Poland" and "other: 2004";
            see :func:`loglinear_priors`. The default is vague, with precision 0.0001.
        seed: Makes the fit repeatable.
        sample_size: The effective number of interviews behind the whole survey column.
        reference: The citizenship and year whose effects are zero. By default "All other", or
            else the last citizenship in sorted order, and the last year.
        warn: Issue a ConvergenceWarning if the checks fail. They are printed either way.
        **sampling: As in :func:`migkit.bayes.sample`.
    """
    table = read_sources(sources).sort_index()
    offset = numbers(table["admin"], "the column 'admin'")
    seen, counts = table["survey"].notna().to_numpy(), table["survey"].fillna(0).to_numpy()
    if (impossible := (offset == 0) & (counts > 0)).any():
        raise InputError(
            f"The offset is zero at {listed(table.index[impossible])}, where the survey is not. "
            "Merge those categories, or give 'admin' a small positive value there."
        )
    if not counts.any():
        raise InputError("The survey column has no figure above zero. Check that it was read.")
    corner = _reference(table.index, reference)
    design = _design(table.index, corner)
    chosen = chosen_priors(dict.fromkeys(design.columns, VAGUE), priors)
    # Under a vague prior, an effect with no migrants behind it would run off to minus infinity.
    if unseen := [name for name in design.columns[counts @ design == 0] if chosen[name] == VAGUE]:
        raise InputError(
            f"The survey has nobody for {listed(unseen)}. Give those effects informative priors, "
            "or merge them with other categories."
        )
    weight = (
        1.0 if sample_size is None else counts.sum() / check_positive("sample_size", sample_size)
    )
    data = {
        "counts": counts / weight,
        "exposure": offset * seen / weight,
        "priors": np.array([[prior.mean, prior.precision] for prior in chosen.values()]),
    }
    data |= _whitening(design.to_numpy(), data)
    ready = compiled(("loglinear", tuple(table.index), corner), lambda: _build(design, data))

    def attempt(settings: Sampling) -> Posterior:
        raw = run(ready, data, settings)
        effects = data["centre"] + raw.flat("standard") @ data["root"].T
        flows = np.random.default_rng(seed).poisson(offset * np.exp(effects @ design.to_numpy().T))
        labels = [", ".join(map(str, cell)) for cell in table.index]
        return restated(
            raw, effect=(effects, {"name": list(design)}), flow=(flows, {"cell": labels})
        )

    posterior = settled(attempt, sampling_from(seed, sampling), warn)
    settings = {"sample_size": sample_size, "reference": list(corner)}
    return LoglinearFit(
        posterior, chosen, {"sources": credited(table.reset_index(), sources)}, settings
    )


def loglinear_priors(
    sources: pd.DataFrame,
    census: pd.Series,
    registrations: pd.Series,
    precision_level: int = 1,
    *,
    reference: tuple[Any, Any] | None = None,
) -> dict[str, Prior]:
    """Priors for :func:`loglinear`, centred by :func:`migkit.priors.corner_means`.

    Args:
        sources: The model's sources. Their administrative totals are the offsets' totals.
        census: Totals by citizenship.
        registrations: Totals by year, such as Flag 4 patient registrations.
        precision_level: 1 to 4, the columns of the thesis's Table 6.1. A citizenship that it does
            not name gets its middle precision.
        reference: As in :func:`loglinear`.
    """
    check_choice("precision_level", precision_level, [1, 2, 3, 4])
    table = read_sources(sources)
    numbers(table["admin"], "the column 'admin'")
    corner = dict(zip(KEYS, _reference(table.index, reference), strict=False))
    priors: dict[str, Prior] = {}
    for stream, rows in table.groupby("stream"):
        for name, auxiliary in [("citizenship", census), ("year", registrations)]:
            means = corner_means(auxiliary, rows["admin"].groupby(name).sum(), corner[name])
            for label, mean in means.items():
                precision: float = _PRECISIONS[str(stream), name][precision_level - 1]
                if stream == "other" and precision_level >= 3:
                    precision *= _CENSUS_TRUST.get(str(label), 1)
                priors[f"{stream}: {label}"] = Normal(mean=mean, precision=precision)
    return priors


def _reference(cells: pd.MultiIndex, given: tuple[Any, Any] | None) -> tuple[Any, Any]:
    citizenships, years = (sorted(cells.unique(name).tolist()) for name in KEYS[:2])
    if given is None:
        return "All other" if "All other" in citizenships else citizenships[-1], years[-1]
    if isinstance(given, str) or len(given) != 2:
        raise InputError("reference must be a citizenship and a year, such as ('All other', 2010).")
    check_choice("The reference citizenship", given[0], citizenships)
    check_choice("The reference year", given[1], years)
    return given[0], given[1]


def _design(cells: pd.MultiIndex, corner: tuple[Any, Any]) -> pd.DataFrame:
    if 2 * sum(cells.levshape[:2]) > MOST_EFFECTS:
        raise InputError(f"That is over {MOST_EFFECTS:,} effects. Merge the smaller citizenships.")
    labels, columns = cells.to_frame(index=False), {}
    for stream, rows in labels.groupby("stream"):
        columns[f"{stream}: overall"] = own = labels["stream"] == stream
        for name, zero in zip(KEYS, corner, strict=False):
            check_choice(f"The reference for the stream {stream!r}", zero, rows[name].unique())
            for label in sorted(set(rows[name]) - {zero}):
                columns[f"{stream}: {label}"] = own & (labels[name] == label)
    return pd.DataFrame(columns, dtype=float)


def _whitening(design: np.ndarray, data: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A rough posterior mean and covariance. Sampling relative to them only rescales."""
    mean, precision = data["priors"].T
    weights = (data["counts"] + 0.1) * (data["exposure"] > 0)
    logs = np.log((data["counts"] + 0.1) / np.where(weights > 0, data["exposure"], 1))
    covariance = np.linalg.inv(design.T * weights @ design + np.diag(precision))
    centre = covariance @ (design.T @ (weights * logs) + precision * mean)
    return {"centre": centre, "root": np.linalg.cholesky((covariance + covariance.T) / 2)}


def _build(design: pd.DataFrame, initial: Mapping[str, np.ndarray]) -> Any:
    pm, pt = library("pymc"), library("pytensor.tensor")
    with pm.Model(coords={"name": list(design)}) as model:
        data = {name: pm.Data(name, value, shape=value.shape) for name, value in initial.items()}
        effects = data["centre"] + data["root"] @ pm.Flat("standard", dims="name")
        mean, precision = data["priors"][:, 0], data["priors"][:, 1]
        pm.Potential("prior", -(precision * (effects - mean) ** 2).sum() / 2)
        # The Poisson log-likelihood, written out because effective counts are not whole.
        logs = pt.dot(design.to_numpy(), effects)
        pm.Potential("poisson", (data["counts"] * logs - data["exposure"] * pt.exp(logs)).sum())
    return model
