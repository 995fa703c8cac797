"""Prior distributions, and ways of getting them from what experts say.

Every spread is given by name (``precision=`` or ``sd=``, ``rate=`` or ``scale=``), and every prior
prints what it implies on the natural scale.
"""

from migkit.priors._elicit import corner_means, from_chips, from_quantile, from_quartiles, pool
from migkit.priors._families import Beta, Gamma, LogNormal, Mixture, Normal, Prior

__all__ = [
    "Beta",
    "Gamma",
    "LogNormal",
    "Mixture",
    "Normal",
    "Prior",
    "corner_means",
    "from_chips",
    "from_quantile",
    "from_quartiles",
    "pool",
]
