"""What every sampled fit's ArviZ data must allow, under either generation of ArviZ."""

from importlib.util import find_spec

import numpy as np

from migkit.bayes._libraries import library


def check_arviz(posterior, summarised=None):
    """Summarise, plot and cross-validate. Returns each figure's elpd and Pareto k."""
    if drawn := find_spec("matplotlib"):
        library("matplotlib").use("Agg")
    arviz, data = library("arviz"), posterior.arviz
    assert len(arviz.summary(data, var_names=summarised))
    if arviz.__version__.startswith("0."):
        arviz.plot_ppc(data, num_pp_samples=5)
    else:
        backend = "matplotlib" if drawn else "none"
        arviz.plot_ppc_dist(data, num_samples=5, kind="ecdf", backend=backend)
    if drawn:
        library("matplotlib.pyplot").close("all")
    assert data["log_likelihood"].attrs["unit"]
    loo = arviz.loo(data, pointwise=True)
    each = np.asarray(loo.loo_i if arviz.__version__.startswith("0.") else loo.elpd_i)
    assert np.isfinite(each).all()
    return each, np.asarray(loo.pareto_k)
