import pickle

import numpy as np
import xarray as xr
from scipy import stats

import migkit as mk
from tests.bayes.arviz import check_arviz

SEEN = np.array([2.0, 4.0, 3.5, 2.5, 1.5, 3.0])


def exact_loo(seen):
    """For a mean that is N(0, 1), and errors of 1."""
    return stats.norm.logpdf(seen, (seen.sum() - seen) / len(seen), np.sqrt(1 + 1 / len(seen)))


def test_a_model_supplies_its_observations_once_and_only_when_asked():
    random, calls, dims = np.random.default_rng(0), [], ("chain", "draw")

    class Mean(mk.bayes.BayesianFit):
        def observations(self):
            calls.append(1)
            mean = self.posterior.flat("mean")[:, None]
            density = stats.norm.logpdf(SEEN, mean)
            replicates = random.normal(mean, 1, density.shape)
            return mk.bayes.Observations("seen", "One figure.", "abcdef", SEEN, density, replicates)

        def _summary(self):
            return "A mean", self.posterior.facts()

    draws = xr.Dataset({"mean": (dims, random.normal(SEEN.sum() / 7, 7**-0.5, (4, 1_000)))})
    calm = xr.Dataset({"diverging": (dims, np.zeros((4, 1_000), bool))})
    fit = Mean(mk.bayes.Posterior(draws, calm, 1), {}, {}, {})
    assert "Converged" in repr(fit)
    assert pickle.loads(pickle.dumps(fit.posterior)).draws.equals(draws)
    assert not calls
    np.testing.assert_allclose(check_arviz(fit.posterior)[0], exact_loo(SEEN), atol=0.05)
    assert fit.posterior.arviz["observed_data"]["seen"].sel(seen_name="b") == 4
    assert len(calls) == 1
