"""What the user gave, what was read from it, and how that is stored in a saved fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import pandas as pd

from migkit._core.errors import InputError, warn_about_input
from migkit._core.periods import months_of
from migkit._core.sources import credited
from migkit.bayes._storage import Stored
from migkit.nowcast._inputs import MOST_CELLS, Links, Monthly, by_months, monthly_of
from migkit.nowcast._model import SharedShocks
from migkit.nowcast._pass_through import Beliefs, PassThrough, beliefs_of
from migkit.nowcast._sums import parts_of
from migkit.nowcast._weights import at_fitted_level


@dataclass(frozen=True)
class Options:
    """Those of `fit` that a refit or a revision keeps."""

    weights: str
    seed: int
    warn: bool = True


@dataclass(frozen=True)
class Given:
    series: pd.DataFrame
    links: Links
    beliefs: Beliefs
    options: Options
    data: Monthly  # the series and the links, month by month
    weighted: Monthly  # the same, with the errors that `options.weights` asks for
    parts: list[Any] | None  # the streams that add up; None if a total disagrees with them

    @classmethod
    def read(
        cls,
        series: pd.DataFrame,
        links: Links | None,
        pass_through: PassThrough | Beliefs,
        options: Options,
        order: tuple[Any, ...] = (),
    ) -> "Given":
        data, links = monthly_of(series, links, order)
        if isinstance(pass_through, Beliefs):
            beliefs = pass_through
        else:
            beliefs = beliefs_of(pass_through, data)
        try:
            parts = parts_of(data)
        except InputError as error:  # each stream can still be estimated
            parts = None
            warn_about_input(f"These streams cannot be added up. {error}")
        series = credited(series.copy(), series)
        return cls(series, links, beliefs, options, data, _weighted(data, options), parts)

    def model(self) -> SharedShocks:
        """If the pass-through has a prior, figures after a link are kept back to update that."""
        if self.beliefs.priors:
            return SharedShocks(self.weighted.before_links())
        return SharedShocks(self.weighted)

    def month_labels(self, months: pd.PeriodIndex) -> pd.Index:
        """Months in the form that they came in: periods, dates, or else text such as 2020-04."""
        dtype = self.series["month"].dtype
        if isinstance(dtype, pd.PeriodDtype):
            return months
        if pd.api.types.is_datetime64_dtype(dtype):
            return months.to_timestamp()
        return months.astype(str)

    def stored_series(self) -> pd.DataFrame:
        """Only the columns that the model reads."""
        if not all(map(pd.api.types.is_scalar, self.data.names)):
            raise InputError("To save a nowcast, name its series with text or numbers.")
        table = by_months(self.series, ["series"], "the series", MOST_CELLS).reset_index()
        table["month"] = self.month_labels(months_of(table["month"], "the series"))
        return credited(table, self.series)

    def stored_settings(self) -> dict[str, Any]:
        """A series is never a key, since JSON would turn a number into text."""
        return {
            "weights": self.options.weights,
            "seed": self.options.seed,
            "warn": self.options.warn,
            "series": self.data.names.tolist(),
            "parts": self.parts,
            "links": [
                {"stream": stream, "follows": _with_months_as_text(followed)}
                for stream, followed in self.links.items()
            ],
            "pass_through": [
                {"stream": stream, "priors": dict(names)}
                for stream, names in self.beliefs.names.items()
            ],
        }

    @classmethod
    def reopened(cls, stored: Stored) -> "Given":
        settings = stored.settings
        series = stored.inputs["series"]
        options = Options(settings["weights"], settings["seed"], settings["warn"])
        followed = {link["stream"]: link["follows"] for link in settings["links"]}
        data, links = monthly_of(series, followed, settings["series"])
        names = {entry["stream"]: entry["priors"] for entry in settings["pass_through"]}
        beliefs = Beliefs(MappingProxyType(dict(stored.priors)), names)
        weighted = _weighted(data, options)
        return cls(series, links, beliefs, options, data, weighted, settings["parts"])


def _weighted(data: Monthly, options: Options) -> Monthly:
    return data if options.weights == "paper" else at_fitted_level(data)


def _with_months_as_text(followed: Mapping[pd.Period, Any]) -> dict[str, Any]:
    return {str(month): name for month, name in followed.items()}
