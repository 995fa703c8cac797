"""Every term of the quasi-independence model, stated once.

For each origin and each other destination, with N(mean, precision) for a normal distribution:

    log(true flow) ~ N(overall + origin's push + destination's pull, model_precision)
    log(report)    ~ N(log(true flow), report_precision)

The data show only the sum of those two variances. The priors divide it.

A term is a function that is given the pairs of places, and returns a column for each of its
effects. To add one, write such a function and list it in TERMS. The sampler, the PyMC model, the
sliders and the tables all follow. For example, for one route that is busier than the rest:

    def commuting(pairs: pd.DataFrame) -> pd.DataFrame:
        is_route = (pairs["origin"] == "Region A") & (pairs["destination"] == "Region B")
        return pd.DataFrame({"A to B": is_route})
"""

import pandas as pd

from migkit.priors import Gamma, Normal


def overall(pairs: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"overall": 1}, pairs.index)


def push(pairs: pd.DataFrame) -> pd.DataFrame:
    """The first origin is the reference, whose push is zero."""
    return pd.get_dummies(pairs["origin"].astype(str), prefix="origin", drop_first=True)


def pull(pairs: pd.DataFrame) -> pd.DataFrame:
    return pd.get_dummies(pairs["destination"].astype(str), prefix="destination", drop_first=True)


TERMS = (overall, push, pull)

PRECISIONS = ["report_precision", "model_precision"]
VAGUE_PRECISION = Gamma(shape=0.1, rate=0.1, log_scale=False)
DEFAULT_PRIORS = {
    "effects": Normal(mean=0, precision=0.01),  # for each effect of every term
    "report_precision": VAGUE_PRECISION,
    "model_precision": VAGUE_PRECISION,
}
TITLES = {  # what the sliders call them
    "effects": "Each place's push and pull",
    "report_precision": "How closely reports follow true flows",
    "model_precision": "How closely true flows follow the model",
}
