"""The combined sources report's file and settings, as the data assessment model takes them."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from migkit._core.wording import joined, tally
from migkit.course.reporting._membership import country_code
from migkit.priors import Gamma, Prior, from_quantile
from migkit.uk._assessment.cautions import cautions_about
from migkit.uk._assessment.terms import DISTORTIONS, Distortion

_ELICITED = (
    "were elicited for the UK's passenger survey, student records and National Insurance "
    "registrations (Disney, 2015). They may not suit other sources, or other years."
)
_UNJUDGED = (
    "are migkit's defaults, which nobody has judged against these sources. They take the survey to "
    "be right to within about a quarter, and the administrative counts to within a factor of four."
)


@dataclass(frozen=True)
class Cautions:
    """For ``report.cautions``."""

    cautions: tuple[str, ...]


@dataclass(frozen=True)
class Prepared:
    """The file and the settings, for :func:`migkit.uk.assessment`.

    Attributes:
        sources: The file's rows. Its groups are called ``citizenship``, and its streams "other"
            and "student", as the model has them.
        priors: Those in the settings, and the report's defaults for the other distortions.
        streams: The file's own name for each of the model's streams.
        meanings: Each distortion that applies to some row, by its prior's name, in words.
        assumptions: Sentences on how the model reads this file.
        level_caution: Where the priors come from, on which the level of the estimates rests.
        is_pooled: Whether the file has over two streams, which are then treated as one.
    """

    sources: pd.DataFrame
    priors: dict[str, Prior]
    streams: dict[str, str]
    meanings: dict[str, str]
    assumptions: list[str]
    level_caution: str
    is_pooled: bool

    def beside_sources(self, estimates: pd.DataFrame) -> pd.DataFrame:
        """A fit's intervals with the ``survey`` and ``administrative`` figures, as in the file."""
        flows = estimates.merge(self.sources.drop(columns="eu"))  # which has no stream "total"
        flows["stream"] = flows["stream"].map(self.streams)
        flows = flows.rename(columns={"citizenship": "group", "admin": "administrative"})
        flows = flows.set_index(["group", "stream", "year"]).sort_index()
        return flows if len(self.streams) > 1 else flows.droplevel("stream")

    def cautions_about(self, fit: Any) -> Cautions:
        """Those about the settings and the file, and the fit's own in the file's words."""
        cautions = [
            self.level_caution,
            *cautions_about(fit, self._name_flows, self._name_distortions),
        ]
        if self.is_pooled:
            cautions.append(
                "All the streams are taken to have the same distortions. The model can tell two "
                "streams apart, and the file has more."
            )
        return Cautions(tuple(cautions))

    def _name_flows(self, cells: pd.MultiIndex) -> str:
        if len(self.streams) == 1:
            return joined(cells.droplevel("stream"), 4)
        labels = [(group, self.streams[stream], year) for group, year, stream in cells]
        return joined(sorted(labels), 4)

    def _name_distortions(self, names: list[str]) -> str:
        meanings = [self.meanings.get(name, name) for name in names]
        return joined([meaning[0].lower() + meaning[1:] for meaning in meanings], len(meanings))


def prepare(report: Any) -> Prepared:
    rows = report.read("survey_and_admin")
    rows = rows.assign(eu=rows.get("eu", False), stream=rows.get("stream", "all"))

    # The model has two streams. One that sounds like study is taken for the students.
    names = sorted(rows["stream"].unique(), key=lambda name: ("stud" in name.lower(), name))
    is_pooled = len(names) > 2
    if is_pooled:
        rows = rows.assign(group=rows["group"] + ", " + rows["stream"], stream="all")
        names = ["all"]
    streams = dict(zip(["other", "student"], names, strict=False))
    sources = rows.rename(columns={"group": "citizenship"})
    sources["stream"] = sources["stream"].map({name: ours for ours, name in streams.items()})

    terms = [term for term in DISTORTIONS if term.name in report.meanings]
    meanings = {}
    for term in terms:
        if term.applies_to(sources).any():
            meaning = "How far " + report.meanings[term.name].removeprefix("The factor by which ")
            if len(streams) > 1:
                meaning += f" ({streams[term.stream]})"
            meanings[term.name] = meaning

    # The elicited priors are about the UK's sources, so nobody else gets them.
    is_uk = country_code(report.settings["home"]) == "GB"
    defaults = {} if is_uk else {term.name: _loose_prior(term) for term in terms}
    n_defaults = len(meanings.keys() - report.priors.keys())
    return Prepared(
        sources=sources,
        priors=defaults | report.priors,
        streams=streams,
        meanings=meanings,
        assumptions=_assumptions(sources, streams),
        level_caution=_level_caution(n_defaults, len(meanings), is_uk),
        is_pooled=is_pooled,
    )


def _loose_prior(term: Distortion) -> Prior:
    if isinstance(term.prior, Gamma):
        return from_quantile(1.1, 1.2, "gamma")
    if term.source == "admin":
        return from_quantile(1, 4)
    return from_quantile(1, 1.25 if term.name.endswith("coverage") else 1.1)


def _level_caution(n_defaults: int, n_distortions: int, is_uk: bool) -> str:
    start = (
        "The level of the estimates rests on the priors. The data show how the two sources differ, "
        "but not which is right."
    )
    if n_defaults == 0:
        return f"{start} All the priors for distortions come from the settings."
    origin = _ELICITED if is_uk else _UNJUDGED
    return (
        f"{start} The priors for {tally(n_defaults, n_distortions, 'distortion')} {origin} Replace "
        "them in settings.toml with what is known of each source."
    )


def _assumptions(sources: pd.DataFrame, streams: dict[str, str]) -> list[str]:
    same = "Each distortion is taken to be the same for every group and year"
    if sources["eu"].any():
        same += ", except that EU citizens have some of their own"
    sentences = [f"{same}."]
    if len(streams) > 1 and list(streams) != list(streams.values()):
        sentences.append(
            f"In the priors' names, other stands for {streams['other']}, and student for "
            f"{streams['student']}."
        )
    return sentences
