"""Every term of the Bayesian log-linear model, stated once.

The survey's figure for each citizenship and year is a noisy view of the flow, and the
administrative count is an offset. Each stream has a model of its own:

    survey    ~ Poisson(flow)
    log(flow) = log(admin) + overall + citizenship's effect + year's effect
    effect    ~ Normal, and by default VAGUE

With an effective sample size, the first line counts interviews in place of people.

A term is a function that is given one stream's rows, and returns a column for each of its effects.
To add one, write such a function and list it in TERMS. The sampler, the PyMC model, the sliders and
the tables all follow. For example, this would give the effect "other: Poland after 2003":

    def accession(rows: pd.DataFrame, reference: Reference) -> pd.DataFrame:
        has_joined = (rows["citizenship"] == "Poland") & (rows["year"] > 2003)
        return pd.DataFrame({"Poland after 2003": has_joined})
"""

from typing import Any, NamedTuple

import pandas as pd

from migkit.priors import Normal

VAGUE = Normal(mean=0, precision=0.0001)
OVERALL = "overall"


class Reference(NamedTuple):
    """The citizenship and the year whose effects are zero. The others are measured from them."""

    citizenship: Any
    year: Any


def overall(rows: pd.DataFrame, reference: Reference) -> pd.DataFrame:
    return pd.DataFrame({OVERALL: 1}, rows.index)


def citizenship(rows: pd.DataFrame, reference: Reference) -> pd.DataFrame:
    return _indicators(rows["citizenship"], reference.citizenship)


def year(rows: pd.DataFrame, reference: Reference) -> pd.DataFrame:
    return _indicators(rows["year"], reference.year)


TERMS = (overall, citizenship, year)


def _indicators(labels: pd.Series, reference: Any) -> pd.DataFrame:
    """For each label but the reference, a column that marks its rows."""
    others = sorted(set(labels) - {reference})
    return pd.DataFrame({label: labels == label for label in others}, labels.index)
