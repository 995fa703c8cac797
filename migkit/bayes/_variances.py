"""Two precisions of which the data see only the summed variance.

In their own logs the posterior is a thin, bent ridge. The log of the total variance and the log of
the ratio straighten it, and that change of variables has a Jacobian of 1.
"""

from typing import Any

import numpy as np


def log_precisions(log_total: Any, log_ratio: Any) -> tuple[Any, Any]:
    """From log(1/first + 1/second) and log(second/first), the logs of the two precisions."""
    first = np.logaddexp(0, -log_ratio) - log_total
    return first, first + log_ratio


def log_gamma_density(logs: Any, shape: Any, rate: Any) -> Any:
    """The log density of the logarithm of a gamma variable, up to a constant."""
    return shape * logs - rate * np.exp(logs)
