"""The thesis's data assessment model (its equations 5.12-5.20)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import listed
from migkit._core.sources import estimated
from migkit._core.totals import treating
from migkit.bayes import Backtest, Estimate, Observations
from migkit.bayes._adjustable import PriorMenu
from migkit.bayes._posterior import Posterior
from migkit.bayes._runs import Sampling, sampling_from, settled
from migkit.bayes._sampler import CHEAP_STEPS, Density, run_density
from migkit.priors import Prior
from migkit.uk import _assessment_checks as checks
from migkit.uk._assessment_cautions import cautions_about
from migkit.uk._assessment_model import (
    arrays_of,
    log_posterior,
    size_of,
)
from migkit.uk._assessment_pymc import assessment_in_pymc
from migkit.uk._cells import Cells, checked_sources
from migkit.uk._draws import AssessmentDraws, in_the_thesis_terms
from migkit.uk._estimates import Approximation, Estimates
from migkit.uk._priors import (
    DISTORTIONS,
    FLOWS,
    PRESETS,
    TITLES,
    assessment_priors,
    is_learned,
    stream_of,
    with_changes,
)
from migkit.uk._sources import KEYS, STREAMS, labels_in
from migkit.uk._tables import options_of

_MOST_SHARE = 0.9


@dataclass(frozen=True, repr=False, eq=False)
class AssessmentFit(Estimates, AssessmentDraws, Estimate):
    """The data assessment model, fitted by sampling."""

    kind = "uk.assessment"

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Each reason to doubt these figures, in sentences, the gravest first."""
        return cautions_about(self)

    def agreement(self, level: float = 0.95) -> pd.DataFrame:
        """Each count that was ``given``, beside the interval for what its ``source`` would show.

        A count is predicted from the other source's count of that flow. ``gap`` is how many
        standard deviations it lies above that prediction, in logs.
        """
        return checks.agreement(self, level)

    def backtest(self, *, level: float = 0.95) -> Backtest:
        """Hide a fifth of the survey's figures, and predict them. It takes one more fit.

        The naive rival scales each administrative count to the survey's total in its stream.
        """
        return checks.backtest(self, level)

    def approximate(self, priors: Mapping[str, Prior]) -> Approximation:
        """The results with some priors changed, in a moment and without sampling.

        Check ``.trusted`` on the result, and use :meth:`refit` for figures to publish.
        """
        new = with_changes(self.priors, priors)
        state, worth = self._updater.under(new)
        return Approximation(new, worth, self, state)

    def refit(self, priors: Mapping[str, Prior] | None = None, **options: Any) -> "AssessmentFit":
        """Sample again with some priors changed, and any of :func:`assessment`'s other options."""
        return self._refit_to(self.inputs["sources"], with_changes(self.priors, priors), **options)

    def _refit_to(
        self, sources: pd.DataFrame, priors: Mapping[str, Prior], **options: Any
    ) -> "AssessmentFit":
        kept = options_of(self)
        with treating(parts=labels_in(self.inputs["sources"][KEYS])):
            return assessment(sources, priors, **(kept | options))

    def pymc_model(self) -> Any:
        """A ``pymc.Model`` with the same posterior, written node by node to read and to extend.

        Each distortion and accuracy has its prior's name. The true flows are "student_log_flow"
        and "other_log_flow", with labels such as "Poland, 2007". It samples more slowly than
        :func:`assessment`, which integrates the flows out.
        """
        return assessment_in_pymc(self._cells, self.priors)

    def observations(self) -> Observations:
        """For ArviZ: ``az.loo`` leaves out one source's count of one flow at a time."""
        return checks.observations(self)

    def ranking(self, year: int | None = None) -> pd.DataFrame:
        """Where better evidence would pay: each distortion's effect on total immigration.

        Args:
            year: The year to total; by default all.

        Returns:
            For each prior, if its precision were 100 times higher, the ``narrowing`` of the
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
        # A sensitivity analysis changes the distortions alone, whatever this fit's flow priors.
        flows = {name: self.priors[name] for name in FLOWS.values()}
        presets = {
            name: assessment_priors(name) | (flows if changes else {})
            for name, changes in PRESETS.items()
        }
        learned = [FLOWS[stream] for stream in STREAMS if is_learned(self.priors, stream)]
        remark = (
            "The baseline learns the flows' centre and spread from the data. Any change gives "
            "every flow this one prior instead."
        )
        # The controls open on the first, so a stream that the data lack goes last.
        present = set(self._cells.table["stream"])
        names = sorted(self.priors, key=lambda name: stream_of(name) not in present)
        return PriorMenu(
            names,
            citizenships,
            presets,
            titles=TITLES,
            remarks=dict.fromkeys(learned, remark),
            report="sources",
        )

    def _log_flows(self, chosen: np.ndarray) -> np.ndarray:
        return self.posterior.flat("log_flow")[:, chosen]

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        cells, thesis = self._cells, assessment_priors("thesis")
        learned = [FLOWS[stream] for stream in STREAMS if is_learned(self.priors, stream)]
        changed = [n for n in thesis if self.priors[n] != thesis[n] and n not in learned]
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
            ("Flow priors", self._flow_priors_in_words()),
            *self.posterior.facts(),
        ]
        if any(self.priors[name] == thesis[name] for name in FLOWS.values()):
            advice = "To free the level from N(8, 0.2), start from assessment_priors('learned')."
            facts.insert(3, ("Advice", advice))
        return "Data assessment model", facts

    def _flow_priors_in_words(self) -> str:
        words, cells = {}, self._cells
        for number in np.unique(cells.stream[cells.seen.any(axis=0)]):
            name, own = FLOWS[STREAMS[number]], (cells.stream == number) & cells.seen.any(axis=0)
            words[name] = "centre and spread learned from the data"
            if not is_learned(self.priors, STREAMS[number]):
                words[name] = pull_in_words(self.priors[name], self._log_flows(own))
        if len(set(words.values())) == 1:
            return next(iter(words.values()))
        return "; ".join(f"{name}: {how}" for name, how in words.items())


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
    differ, so the level of the flows rests on the distortions' priors.

    Args:
        sources: As the package describes, and ``eu``: whether the citizenship is in the EU.
            Either source may be missing for any row.
        priors: Replacements for any of :func:`assessment_priors`, by name. The flows' centre and
            spread are learned, unless you give a normal prior for "student_flow" or "other_flow".
            ``assessment_priors("thesis")`` is the thesis's own setting.
        seed: Makes the fit repeatable.
        warn: Issue a ConvergenceWarning if the checks fail. They are printed either way.
        **sampling: As in :func:`migkit.bayes.sample`.
    """
    cells, chosen = (
        Cells(checked_sources(sources)),
        with_changes(assessment_priors("learned"), priors),
    )
    seed = int(np.random.default_rng().integers(2**32)) if seed is None else seed
    # Steps are so cheap that it pays to keep every second.
    settings, model = sampling_from(seed, sampling, thin=2), arrays_of(cells, chosen)
    density = Density(size_of(model), lambda point: log_posterior(point, model))

    def attempt(each: Sampling) -> Posterior:
        raw = run_density(density, each, **CHEAP_STEPS)
        return in_the_thesis_terms(raw, cells, chosen, model, seed)

    posterior = settled(attempt, settings, warn)
    return AssessmentFit(
        posterior,
        chosen,
        {"sources": cells.table},
        {"seed": int(seed), "warn": bool(warn), "sampling": sampling},
    )


def pull_in_words(prior: Any, log_flows: np.ndarray) -> str:
    """How far a fixed flow prior has moved the level, from its share of the level's precision."""
    level = log_flows.mean(axis=1)
    share = min(log_flows.shape[1] * prior.precision * level.var(), _MOST_SHARE)
    pull = np.expm1((prior.mean - level.mean()) * share / (1 - share))
    effect = f"moves the level by about {pull:+z.0%}" if share < _MOST_SHARE else "sets the level"
    return f"fixed around {prior.natural(prior.mean):,.0f}, which {effect}"
