"""The thesis's data assessment model (its equations 5.12-5.20)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import listed
from migkit._core.sources import estimated
from migkit.bayes._adjustable import PriorMenu
from migkit.bayes._fit import chosen_priors
from migkit.bayes._posterior import Posterior, restated
from migkit.bayes._runs import Sampling, sampling_from, settled
from migkit.bayes._sampler import Density, run_density
from migkit.priors import Prior
from migkit.uk._assessment_model import Arrays, arrays_of, has_reports, log_posterior, unpacked
from migkit.uk._cells import Cells, checked_sources
from migkit.uk._draws import AssessmentDraws
from migkit.uk._estimates import Approximation, Estimates
from migkit.uk._priors import ACCURACIES, DISTORTIONS, PRESETS, assessment_priors
from migkit.uk._sources import STREAMS
from migkit.uk._state import State, conditional_flows, own_parents
from migkit.uk._update import updated


@dataclass(frozen=True, repr=False, eq=False)
class AssessmentFit(AssessmentDraws, Estimates):
    """The data assessment model, fitted by sampling."""

    kind = "uk.assessment"

    def approximate(self, priors: Mapping[str, Prior]) -> Approximation:
        """The results with some priors changed, in a moment and without sampling.

        Check ``.trusted`` on the result, and use :meth:`refit` for figures to publish.
        """
        new = chosen_priors(self.priors, priors)
        state, worth = updated(self._state, self._streams, self.priors, new, self.settings["seed"])
        return Approximation(new, worth, self, state)

    def refit(self, priors: Mapping[str, Prior] | None = None, **options: Any) -> "AssessmentFit":
        """Sample again with some priors changed, and any of :func:`assessment`'s other options."""
        options = {"seed": self.settings["seed"]} | options
        return assessment(self.inputs["sources"], chosen_priors(self.priors, priors), **options)

    def ranking(self, year: int | None = None) -> pd.DataFrame:
        """Where better evidence would pay: each distortion's effect on total immigration.

        Args:
            year: The year to total; by default all.

        Returns:
            For each prior, if its precision were 100 times higher: the ``narrowing`` of the
            total's standard deviation and the ``shift`` of its mean, as shares of their present
            sizes, and whether that approximation is ``trusted``. The most narrowing comes first.
            Monte Carlo error is about 0.01, so smaller differences mean nothing.
        """
        rows, chosen = {}, self._where("year", year)
        for name in DISTORTIONS:
            prior = self.priors[name]
            # The baseline is approximated too, so that most of the Monte Carlo error cancels.
            same, firmer = (
                self.approximate({name: prior.adjusted(precision=multiple * prior.precision)})
                for multiple in (1 + 1e-9, 100)
            )
            now, then = (np.exp(each._log_flows(chosen)).sum(axis=1) for each in (same, firmer))
            rows[name] = 1 - then.std() / now.std(), then.mean() / now.mean() - 1, firmer.trusted
        table = pd.DataFrame(
            rows.values(), pd.Index(rows, name="prior"), ["narrowing", "shift", "trusted"]
        )
        return estimated(table.sort_values("narrowing", ascending=False), self.inputs["sources"])

    @property
    def _fit(self) -> "AssessmentFit":
        return self

    def prior_menu(self) -> PriorMenu:
        """What :func:`migkit.widgets.prior_sliders` offers for this fit."""
        citizenships = pd.Index(self._cells.table["citizenship"].unique(), name="Citizenship")
        presets = {name: assessment_priors(name) for name in PRESETS}
        return PriorMenu(list(self.priors), citizenships, presets)

    def _log_flows(self, chosen: np.ndarray) -> np.ndarray:
        return self.posterior.flat("log_flow")[:, chosen]

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        cells, thesis = self._cells, assessment_priors()
        changed = [name for name in thesis if self.priors[name] != thesis[name]]
        lacking = [
            f"{count} {name}"
            for name, count in zip(("survey", "admin"), (~cells.seen).sum(1), strict=True)
        ]
        facts = [
            ("Flows", f"{len(cells.index):,}; figures missing: {', '.join(lacking)}"),
            (
                "Priors",
                "the thesis's Table 6.2" + (f", except {listed(changed, 19)}" if changed else ""),
            ),
            *self._checks(),
        ]
        if (blind := ~cells.seen.any(axis=0)).any():
            facts.append(
                ("Caution", f"No source for {listed(cells.index[blind])}: these are the prior.")
            )
        return "Data assessment model", facts


def assessment(
    sources: pd.DataFrame,
    priors: Mapping[str, Prior] | None = None,
    seed: int | None = None,
    *,
    warn: bool = True,
    **sampling: Any,
) -> AssessmentFit:
    """Estimate true flows from a survey and administrative counts, each with its own distortions.

    Each count is Poisson. The log of its mean is normal around the log of the true flow plus that
    source's distortions of definition, coverage and bias. The data show only how the sources
    differ, so the level of the flows rests on the priors.

    Args:
        sources: As the package describes, and ``eu``: whether the citizenship is in the EU.
            Either source may be missing for any row.
        priors: Replacements for any of :func:`assessment_priors`, by name.
        seed: Makes the fit repeatable.
        warn: Issue a ConvergenceWarning if the checks fail. They are printed either way.
        **sampling: As in :func:`migkit.bayes.sample`.
    """
    cells, chosen = Cells(checked_sources(sources)), chosen_priors(assessment_priors(), priors)
    seed = int(np.random.default_rng().integers(2**32)) if seed is None else seed
    # Steps are so cheap that it pays to keep every second, and threads would only queue.
    settings, model = sampling_from(seed, sampling, thin=2), arrays_of(cells, chosen)
    size = len(DISTORTIONS) + 2 * len(STREAMS) + model.counts.size
    density = Density(
        size, lambda point: log_posterior(point, model), lambda point, _: {"point": point.copy()}
    )

    def attempt(each: Sampling) -> Posterior:
        raw = run_density(density, each, target_accept=0.9, cores=1)
        return _in_the_thesis_terms(raw, cells, chosen, model, seed)

    posterior = settled(attempt, settings, warn)
    return AssessmentFit(posterior, chosen, {"sources": cells.table}, {"seed": int(seed)})


def _in_the_thesis_terms(
    raw: Posterior,
    cells: Cells,
    priors: Mapping[str, Any],
    model: Arrays,
    seed: int,
) -> Posterior:
    """Undo the sampler's changes of variable, and draw the true flows."""
    distortions, accuracies, log_means = unpacked(raw.flat("point"), model)
    for stream, source in np.argwhere(~has_reports(cells)):
        prior = priors[ACCURACIES[STREAMS[stream]][source]].distribution
        random = np.random.default_rng([seed, stream, source, 1])
        accuracies[:, stream, source] = prior.rvs(len(accuracies), random).clip(1e-100)
    log_means = log_means[:, cells.seen]
    state = State(distortions, accuracies, own_parents(len(log_means)))
    mean, sd = conditional_flows(state, cells, log_means, priors, np.arange(len(cells.index)))
    log_flows = mean + sd * np.random.default_rng(seed).standard_normal(mean.shape)
    return restated(
        raw,
        distortion=(distortions, {"name": list(DISTORTIONS)}),
        accuracy=(
            accuracies,
            {"source": [name for stream in STREAMS for name in ACCURACIES[stream]]},
        ),
        log_flow=(log_flows, {"flow": cells.labels}),
        log_mean=(log_means, {"report": cells.report_labels}),
    )
