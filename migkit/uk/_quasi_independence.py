"""Brierley and others' model of a flow table, as the thesis gives it (equations 5.3 and 5.4)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, listed
from migkit._core.grid import Grid
from migkit._core.sources import credited
from migkit.bayes._fit import BayesianFit, chosen_priors
from migkit.bayes._libraries import library
from migkit.bayes._posterior import Posterior, restated
from migkit.bayes._runs import Sampling, sampling_from, settled
from migkit.bayes._sampler import compiled, run
from migkit.bayes._variances import log_gamma_density, log_precisions
from migkit.priors import Gamma, Normal, Prior
from migkit.tables import ipf
from migkit.tables._scaling import scale_to_margins

ENDS = ["origin", "destination"]
MOST_FLOWS = 10_000

_PRECISIONS = ["report_precision", "model_precision"]
_DEFAULTS = {
    "effects": Normal(mean=0, precision=0.01),
    **dict.fromkeys(_PRECISIONS, Gamma(shape=0.1, rate=0.1, log_scale=False)),
}


@dataclass(frozen=True, repr=False, eq=False)
class QuasiIndependenceFit(BayesianFit):
    """The quasi-independence model, fitted."""

    kind = "uk.quasi_independence"

    @cached_property
    def flows(self) -> pd.DataFrame:
        """``origin``, ``destination``, ``lower``, ``median`` and ``upper``."""
        return self.intervals()

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """``flows`` at another level."""
        return self._intervals(self.inputs["flows"][ENDS], self.posterior.flat("flow"), level)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        counts = self.inputs["flows"]["count"]
        return "Quasi-independence model", [
            ("Flows", f"{counts.count():,} reported, {counts.isna().sum():,} missing"),
            (
                "Margins",
                "every draw scaled to those given" if self.settings["margins"] else "not fixed",
            ),
            *((name, self.priors[name]._described()) for name in _PRECISIONS),
            *self._checks(),
        ]


def quasi_independence(
    flows: pd.Series,
    priors: Mapping[str, Prior] | None = None,
    seed: int | None = None,
    *,
    margins: Sequence[pd.Series] = (),
    warn: bool = True,
    **sampling: Any,
) -> QuasiIndependenceFit:
    """Smooth a table of flows towards a push for each origin times a pull for each destination.

    log(report) is normal around log(true flow), which is normal around overall + push + pull.
    The data show only the sum of those two variances; the priors divide it.

    Args:
        flows: Reports by ``origin`` and ``destination``, without the diagonal. NaN is predicted.
        priors: "report_precision" and "model_precision" (gamma, with ``log_scale=False``), and
            "effects" (normal, for the overall level and every push and pull). All default to vague.
        seed: Makes the fit repeatable.
        margins: Known totals by origin and by destination, to which each draw is scaled.
        warn: Issue a ConvergenceWarning if the checks fail. They are printed either way.
        **sampling: As in :func:`migkit.bayes.sample`.
    """
    table = _checked(flows)
    chosen = chosen_priors(_DEFAULTS, priors)
    margins = [gate.table(margin, f"margin {n}") for n, margin in enumerate(margins, 1)]
    if len(margins):
        ipf(table.fillna(1), margins)  # refuses margins that no table can have, before sampling
    seen, logs = table.notna().to_numpy(), np.log(table.fillna(1).to_numpy())
    design = pd.get_dummies(table.index.to_frame().astype(str), drop_first=True, dtype=float)
    design.insert(0, "overall", 1.0)
    data = {
        "logs": logs,
        "seen": seen.astype(float),
        "effect_prior": np.array([chosen["effects"].mean, chosen["effects"].precision]),
        "precision_priors": np.array(
            [[chosen[name].shape, chosen[name].rate] for name in _PRECISIONS]
        ),
    }
    ready = compiled(("quasi-independence", tuple(table.index)), lambda: _build(design, data))

    def attempt(settings: Sampling) -> Posterior:
        raw = run(ready, data, settings)

        precisions = np.exp(
            np.column_stack(log_precisions(raw.flat("log_variance"), raw.flat("log_ratio")))
        )
        report, model = precisions[:, :1] * seen, precisions[:, 1:]
        mean = (report * logs + model * (raw.flat("effect") @ design.to_numpy().T)) / (
            report + model
        )
        draws = np.exp(np.random.default_rng(seed).normal(mean, (report + model) ** -0.5))
        return restated(
            raw,
            effect=(raw.flat("effect"), {"name": list(design)}),
            precision=(precisions, {"source": _PRECISIONS}),
            flow=(_scaled(draws, table, margins), {"pair": [f"{a}, {b}" for a, b in table.index]}),
        )

    posterior = settled(attempt, sampling_from(seed, sampling), warn)
    inputs = {"flows": credited(table.reset_index(), flows, list(margins))}
    return QuasiIndependenceFit(posterior, chosen, inputs, {"margins": len(margins)})


def _checked(flows: pd.Series) -> pd.Series:
    flows = gate.table(flows, "the flows", gaps=True)
    if set(flows.index.names) != set(ENDS):
        raise InputError("Index the flows by 'origin' and 'destination', and nothing else.")
    if len(flows) > MOST_FLOWS:
        raise InputError(f"There are over {MOST_FLOWS:,} flows. Merge the smaller places.")
    table = flows.reorder_levels(ENDS).sort_index()
    if within := [pair for pair in table.index if pair[0] == pair[1]]:
        raise InputError(f"{listed(within)} are moves within a place. Leave the diagonal out.")
    reported = table.dropna()
    if (zero := reported == 0).any():
        raise InputError(
            f"The flows are zero at {listed(reported.index[zero])}, and zero has no logarithm. "
            "Make them NaN to predict them, or give a small count such as 0.5."
        )
    for end in ENDS:
        if silent := set(table.index.unique(end)) - set(reported.index.unique(end)):
            raise InputError(
                f"No flow is reported for the {end} {listed(silent)}. Supply one, or leave it out."
            )
    return table.astype(float).rename("count")


def _scaled(draws: np.ndarray, table: pd.Series, margins: Sequence[pd.Series]) -> np.ndarray:
    if not len(margins):
        return draws
    grid = Grid.of(table, "the flows")
    targets, cells = [grid.align(margin, "a margin") for margin in margins], np.zeros(grid.shape)
    for draw in draws:
        cells.reshape(-1)[grid.positions] = draw
        draw[:] = scale_to_margins(cells, targets, 1e-8, 5_000).values.reshape(-1)[grid.positions]
    return draws


def _build(design: pd.DataFrame, initial: Mapping[str, np.ndarray]) -> Any:
    pm, pt = library("pymc"), library("pytensor.tensor")
    with pm.Model(coords={"name": list(design)}) as model:
        data = {name: pm.Data(name, value, shape=value.shape) for name, value in initial.items()}
        effect = pm.Normal(
            "effect", data["effect_prior"][0], tau=data["effect_prior"][1], dims="name"
        )
        log_variance = pm.Flat("log_variance")
        logs = pt.stack(log_precisions(log_variance, pm.Flat("log_ratio"), pt))
        shape, rate = data["precision_priors"][:, 0], data["precision_priors"][:, 1]
        pm.Potential("precisions", log_gamma_density(logs, shape, rate, pt).sum())
        # With the true flows integrated out, a report has the two variances added.
        squares = (data["logs"] - pt.dot(design.to_numpy(), effect)) ** 2 * pt.exp(-log_variance)
        pm.Potential("reports", -(data["seen"] * (log_variance + squares)).sum() / 2)
    return model
