"""How a classical method did beside its naive rival, in the form that a report shows."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Check:
    """A trial of a method that has no intervals to score. ``Report.backtest`` takes it.

    Attributes:
        design: What was tried, in sentences, or why nothing could be.
        verdict: Which did better.
        scores: The errors of the method and of its rivals.
        cautions: Any reason that those give to doubt the method.
    """

    design: str
    verdict: str = ""
    scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    cautions: tuple[str, ...] = ()


def dissimilarity(table: pd.Series, other: pd.Series) -> float:
    """The percentage of people who would have to change cell for the two patterns to match."""
    differences = (table / table.sum()).sub(other / other.sum(), fill_value=0)
    return float(50 * differences.abs().sum())
