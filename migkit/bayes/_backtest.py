"""Scoring a model's predictions of hidden figures, beside those of naive rivals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import binom

from migkit._core.errors import InputError, check_choice, listed
from migkit._core.results import Result
from migkit._core.sources import credited

MODEL = "The model"
_CLEARLY_WORSE = 1.05  # an error within 5% of the rival's is a tie
_USUAL_SHORTFALL = 0.1  # hidden figures are not independent, so coverage often falls this short


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Result):
    """Figures that were hidden from a model, beside its predictions and those of naive rivals.

    An error is the mean absolute difference in log(1 + count), so 0.1 is about 10%. The model and
    its rivals are scored on the same figures: those that all of them could predict.

    Attributes:
        design: What was hidden and how it was predicted, in sentences.
        figures: The labels of each hidden figure, what was ``observed``, the model's interval for
            it, and a column for each rival's prediction.
        rivals: The names of those columns, each of which says what the rival does.
        level: That of the intervals.
        converged: Whether every fit that was made for this did.
    """

    design: str
    figures: pd.DataFrame
    rivals: tuple[str, ...]
    level: float
    converged: bool = True

    def __post_init__(self) -> None:
        if self._scored.empty:
            raise InputError(
                "No hidden figure could be predicted by both the model and its rivals. A backtest "
                "needs more years, or fewer gaps."
            )

    @property
    def errors(self) -> pd.Series:
        """The error of "The model", and then of each rival."""
        return self._misses.mean().rename("error")

    @property
    def best_rival(self) -> str:
        """The name of the rival with the smallest error."""
        return str(self.errors[list(self.rivals)].idxmin())

    @property
    def coverage(self) -> float:
        """The share of the hidden figures that lie inside their intervals."""
        return float(self._inside.mean())

    def scores(self, by: str | list[str]) -> pd.DataFrame:
        """By some labels: the errors, the number of ``figures``, and how many are ``inside``."""
        names = [by] if isinstance(by, str) else list(by)
        not_labels = ["observed", "lower", "median", "upper", *self.rivals]
        labels = [name for name in self.figures if name not in not_labels]
        if not names:
            raise InputError(f"by is empty. Use .errors, or name one of {listed(labels)}.")
        for name in names:
            check_choice("by", name, labels)
        groups = [self._scored[name] for name in names]
        table = self._misses.groupby(groups, sort=False).mean()
        table["figures"] = self._inside.groupby(groups, sort=False).size()
        table["inside"] = self._inside.groupby(groups, sort=False).sum()
        return credited(table, self.figures)

    @property
    def verdict(self) -> str:
        """How the model did, in sentences."""
        ours, theirs = self._errors_in_words
        rival = "the best naive rival" if len(self.rivals) > 1 else "the naive rival"
        name = self.best_rival[0].lower() + self.best_rival[1:]
        return (
            f"The model's mean absolute error in logs was {ours}, against {theirs} for "
            f"{rival} ({name}). {self._coverage_in_words}"
        )

    @property
    def cautions(self) -> tuple[str, ...]:
        """Whether a rival did clearly better, or the intervals missed more than chance explains."""
        found = []
        if self.errors[MODEL] > _CLEARLY_WORSE * self.errors[self.best_rival]:
            ours, theirs = self._errors_in_words
            found.append(
                "In the backtest, a naive rival did better than the model. Its error was "
                f"{theirs}, and the model's {ours}."
            )
        chance = binom.cdf(self._inside.sum(), len(self._inside), self.level)
        if self.coverage < self.level - _USUAL_SHORTFALL and chance < 0.05:
            found.append(f"The model's intervals may be too narrow. {self._coverage_in_words}")
        if not self.converged:
            found.append("The backtest is rough. It rests on a fit that failed its own checks.")
        return tuple(found)

    @property
    def _scored(self) -> pd.DataFrame:
        return self.figures.dropna(subset=["observed", "median", *self.rivals])

    @property
    def _misses(self) -> pd.DataFrame:
        predicted = self._scored[["median", *self.rivals]].rename(columns={"median": MODEL})
        predicted_logs = np.log1p(predicted.astype(float).clip(lower=0))
        observed_logs = np.log1p(self._scored["observed"].astype(float))
        return predicted_logs.sub(observed_logs, axis=0).abs()

    @property
    def _inside(self) -> pd.Series:
        return self._scored["observed"].between(self._scored["lower"], self._scored["upper"])

    @property
    def _errors_in_words(self) -> tuple[str, str]:
        """The model's and the best rival's. Those for a population would both round to 0.00."""
        ours = self.errors[MODEL]
        theirs = self.errors[self.best_rival]
        places = 4 if max(ours, theirs) < 0.05 else 2
        return f"{ours:.{places}f}", f"{theirs:.{places}f}"

    @property
    def _coverage_in_words(self) -> str:
        if len(self._inside) == 1:
            outcome = "contained" if self._inside.all() else "missed"
            return f"Its {self.level:.0%} interval {outcome} the one hidden figure."
        return (
            f"Its {self.level:.0%} intervals contained {self._inside.sum():,} of the "
            f"{len(self._inside):,} hidden figures."
        )

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        cautions = [("Caution", caution) for caution in self.cautions]
        return "Backtest", [("Design", self.design), ("Result", self.verdict), *cautions]
