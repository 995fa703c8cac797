"""Sampling, diagnostics and storage for every Bayesian model.

Only this package knows which sampler runs, and which versions of PyMC and ArviZ.
"""

from migkit.bayes._fit import BayesianFit
from migkit.bayes._observations import Observations
from migkit.bayes._own_model import sample
from migkit.bayes._posterior import Posterior
from migkit.bayes._storage import load

__all__ = ["BayesianFit", "Observations", "Posterior", "load", "sample"]
