"""Fitting the data assessment model, and what its result offers."""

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
from migkit.bayes._runs import sampling_from, settled
from migkit.priors import Prior
from migkit.uk._assessment import checks
from migkit.uk._assessment.cautions import cautions_about
from migkit.uk._assessment.data import Cells, checked_sources
from migkit.uk._assessment.draws import AssessmentDraws
from migkit.uk._assessment.priors import PRESETS, assessment_priors, is_learned, with_changes
from migkit.uk._assessment.pymc_model import in_pymc
from migkit.uk._assessment.sampling import sample
from migkit.uk._assessment.tables import Approximation, Tables
from migkit.uk._assessment.terms import FLOW_PRIOR_OF, TERMS
from migkit.uk._sources import KEYS, STREAMS, labels_in
from migkit.uk._tables import options_of

_LEARNED_REMARK = (
    "The baseline learns the flows' centre and spread from the data. Any change gives every flow "
    "this one prior instead."
)
_FIXED_ADVICE = "To free the level from N(8, 0.2), start from assessment_priors('learned')."
_MOST_SHARE = 0.9  # of the level's precision; a flow prior that has more simply sets the level


@dataclass(frozen=True, repr=False, eq=False)
class AssessmentFit(Tables, AssessmentDraws, Estimate):
    """The data assessment model, fitted by sampling. See :class:`migkit.bayes.Estimate`."""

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
        parameters, effective_draws = self._updater.under(new)
        return Approximation(new, effective_draws, self, parameters)

    def refit(self, priors: Mapping[str, Prior] | None = None, **options: Any) -> "AssessmentFit":
        """Sample again, with the priors or options of :func:`assessment` that you name.

        All the others are kept.
        """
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
        return in_pymc(self._cells, self.priors)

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
        cells = self._where("year", year)

        def total_with_precision(name: str, multiple: float) -> tuple[np.ndarray, bool]:
            prior = self.priors[name]
            result = self.approximate({name: prior.adjusted(precision=multiple * prior.precision)})
            return result._flow_draws(cells).sum(axis=1), result.trusted

        rows = {}
        for name in self._parameters.distortion_names:
            # The baseline is approximated too, so that most of the Monte Carlo error cancels.
            before, _ = total_with_precision(name, 1 + 1e-9)
            after, trusted = total_with_precision(name, 100)
            rows[name] = {
                "narrowing": 1 - after.std() / before.std(),
                "shift": after.mean() / before.mean() - 1,
                "trusted": trusted,
            }
        table = pd.DataFrame(rows.values(), pd.Index(rows, name="prior"))
        return estimated(table.sort_values("narrowing", ascending=False), self.inputs["sources"])

    def prior_menu(self) -> PriorMenu:
        """What :func:`migkit.widgets.prior_sliders` offers for this fit."""
        presets = {}
        for preset, changes in PRESETS.items():
            priors = assessment_priors(preset)
            if changes:  # a sensitivity analysis keeps this fit's flow priors, whatever they are
                priors |= {name: self.priors[name] for name in FLOW_PRIOR_OF.values()}
            presets[preset] = {name: priors[name] for name in self.priors}

        # The controls open on the first, so a stream that the data lack goes last.
        streams = set(self._cells.table["stream"])
        names = sorted(self.priors, key=lambda name: TERMS[name].stream not in streams)
        return PriorMenu(
            names,
            pd.Index(self._cells.table["citizenship"].unique(), name="Citizenship"),
            presets,
            titles={name: TERMS[name].title for name in self.priors},
            remarks=dict.fromkeys(self._learned_priors, _LEARNED_REMARK),
            report="sources",
        )

    @property
    def _fit(self) -> "AssessmentFit":
        return self

    @property
    def _learned_priors(self) -> list[str]:
        return [FLOW_PRIOR_OF[stream] for stream in STREAMS if is_learned(self.priors, stream)]

    def _log_flows(self, chosen: np.ndarray) -> np.ndarray:
        return self.posterior.flat("log_flow")[:, chosen]

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        table = self._cells.table
        missing = f"{table['survey'].isna().sum()} survey, {table['admin'].isna().sum()} admin"
        unchanged = [name for name, prior in self.priors.items() if prior == TERMS[name].prior]
        changed = [name for name in self.priors if name not in unchanged + self._learned_priors]
        priors = "the thesis's Table 6.2"
        if changed:
            priors += f", except {listed(changed, 19)}"

        facts = [
            ("Flows", f"{len(table):,}; figures missing: {missing}"),
            ("Priors", priors),
            ("Flow priors", self._flow_priors_in_words()),
        ]
        if any(name in unchanged for name in FLOW_PRIOR_OF.values()):
            facts.append(("Advice", _FIXED_ADVICE))
        return "Data assessment model", facts + self.posterior.facts()

    def _flow_priors_in_words(self) -> str:
        cells = self._cells
        words = {}
        for number in np.unique(cells.stream[cells.has_report]):
            name = FLOW_PRIOR_OF[STREAMS[number]]
            if name in self._learned_priors:
                words[name] = "centre and spread learned from the data"
            else:
                log_flows = self._log_flows((cells.stream == number) & cells.has_report)
                words[name] = _effect_on_level(self.priors[name], log_flows)
        if len(set(words.values())) == 1:
            return next(iter(words.values()))
        return "; ".join(f"{name}: {how}" for name, how in words.items())


def _effect_on_level(prior: Any, log_flows: np.ndarray) -> str:
    """How far a fixed flow prior has moved the level, from its share of the level's precision."""
    fixed = f"fixed around {prior.natural(prior.mean):,.0f}"
    level = log_flows.mean(axis=1)
    n_flows = log_flows.shape[1]
    share = n_flows * prior.precision * level.var()
    if share >= _MOST_SHARE:
        return f"{fixed}, which sets the level"
    change = np.expm1((prior.mean - level.mean()) * share / (1 - share))
    return f"{fixed}, which moves the level by about {change:+z.0%}"


def assessment(
    sources: pd.DataFrame,
    priors: Mapping[str, Prior] | None = None,
    seed: int | None = None,
    *,
    warn: bool = True,
    **sampling: Any,
) -> AssessmentFit:
    """Estimate true flows from a survey and administrative counts, each with its own distortions.

    For each source's count of each flow, with N(mean, precision) for a normal distribution::

        count ~ Poisson(mean)
        log(mean) ~ N(log(true flow) + definition + coverage + bias, accuracy)

    The data show only how the sources differ, so the level of the flows rests on the priors for
    those three distortions. This is the data assessment model of Disney (2015, equations
    5.12-5.20). Chapter 11 teaches it, and chapter 12 its checks.

    Args:
        sources: A row for each ``citizenship``, ``year`` and ``stream`` ("student" or "other"),
            with the ``survey`` estimate, the ``admin`` count, and ``eu``: whether the citizenship
            is in the EU. Either source may be missing for any row.
        priors: Replacements for any of :func:`assessment_priors`, by name. The flows' centre and
            spread are learned, unless you give a normal prior for "student_flow" or "other_flow".
            ``assessment_priors("thesis")`` is the thesis's own setting.
        seed: Makes the fit repeatable.
        warn: Issue a ConvergenceWarning if the checks fail. They are printed either way.
        **sampling: As in :func:`migkit.bayes.sample`.

    Examples:
        National Insurance counts more Poles than the survey does, and the estimate lies between.
        This run is far shorter than a real one should be.

        >>> sources = mk.datasets.load("uk_sources").query("stream == 'other' and year == 2007")
        >>> fit = mk.uk.assessment(sources, seed=1, draws=100, tune=100, warn=False)
        >>> poland = fit.intervals().merge(sources).set_index("citizenship").loc["Poland"]
        >>> poland[["survey", "admin", "median"]].sort_values().index.tolist()
        ['survey', 'median', 'admin']
    """
    table = checked_sources(sources)
    chosen = with_changes(assessment_priors("learned"), priors)
    if seed is None:  # the fast answers need one too
        seed = int(np.random.default_rng().integers(2**32))
    # Steps are so cheap that it pays to take twice as many, and keep every second.
    options = sampling_from(seed, sampling, thin=2)
    cells = Cells(table, chosen)
    posterior = settled(lambda run: sample(cells, chosen, run, seed), options, warn)
    settings = {"seed": int(seed), "warn": bool(warn), "sampling": sampling}
    return AssessmentFit(posterior, chosen, {"sources": table}, settings)
