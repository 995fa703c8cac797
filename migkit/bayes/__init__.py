"""What all estimates share: their verbs, sampling, diagnostics and storage.

Only this package knows which sampler runs, and which versions of PyMC and ArviZ.
"""

from migkit.bayes._backtest import Backtest
from migkit.bayes._estimate import Estimate
from migkit.bayes._fit import BayesianFit
from migkit.bayes._observations import Observations
from migkit.bayes._own_model import sample
from migkit.bayes._posterior import Posterior
from migkit.bayes._storage import load

__all__ = ["Backtest", "BayesianFit", "Estimate", "Observations", "Posterior", "load", "sample"]
