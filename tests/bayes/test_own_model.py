"""A user's model that changes between runs, or after the last."""

import numpy as np
import pytest

import migkit as mk
from migkit.bayes._libraries import library
from migkit.bayes._own_model import _shapes, _structure
from tests.bayes.arviz import check_arviz
from tests.bayes.test_arviz import SEEN, exact_loo


@pytest.mark.long
def test_new_labels_and_lengths_reach_the_draws_and_old_runs_keep_their_data():
    pm = library("pymc")
    with pm.Model(coords={"place": list("abcdef")}) as model:
        pm.Data("unused", 1.0)
        seen = pm.Data("seen", SEEN * 0, dims="place")
        mean = pm.Normal("mean", initval=0.5)
        pm.Deterministic("miss", seen - mean, dims="place")
        pm.Normal("count", mean, observed=seen, dims="place")
    first = mk.bayes.sample(model, data={"seen": SEEN}, seed=1)
    assert not seen.get_value().any()
    with pytest.raises(mk.InputError, match="do not suit"):
        mk.bayes.sample(model, data={"seen": [1.0]})
    pm.set_data({"seen": [9.0, 3.0]}, model=model, coords={"place": ["y", "z"]})
    misses = mk.bayes.sample(model, seed=1).draws["miss"].mean(["chain", "draw"]).to_series()
    assert misses.to_dict() == pytest.approx({"y": 5, "z": -1}, abs=0.1)
    np.testing.assert_allclose(check_arviz(first)[0], exact_loo(SEEN), atol=0.1)
    assert first.arviz["observed_data"]["count"].sel(place="b") == 4


def test_only_new_values_of_data_spare_a_compilation():
    pm = library("pymc")
    with pm.Model(coords={"place": ["a", "b"]}) as model:
        centre = pm.Data("centre", [1.0, 2.0], dims="place")
        size, scale = pm.Data("size", np.array(2)), library("pytensor").shared(1.0)
        level = pm.Flat("level")
        pm.Deterministic("large", (centre + level)[centre > 0])
        pm.Normal("x", centre.sum(), scale, shape=(size,))
    keys = [(_structure(model), _shapes(model))]
    centre.set_value([3.0, 4.0])
    assert (_structure(model), _shapes(model)) in keys
    for change in [
        lambda: model.set_data("centre", [3.0, 4.0], coords={"place": ["c", "d"]}),
        lambda: centre.set_value([-1.0, 4.0]),
        lambda: size.set_value(3),
        lambda: scale.set_value(2.0),
        lambda: model.set_initval(level, 5.0),
    ]:
        change()
        keys.append((_structure(model), _shapes(model)))
    assert len(set(keys)) == len(keys)
    with pytest.raises(mk.InputError, match="from floats"):
        mk.bayes.sample(model, data={"size": 2.5})
    with pytest.raises(mk.InputError, match=r"pymc\.Model"):
        mk.bayes.sample("model")
