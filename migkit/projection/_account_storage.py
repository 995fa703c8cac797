"""What a saved account holds. These names are a stored format, and must never change.

The draws are stored, so the figures are the same when it is reopened. The centre, which the checks
and the sliders need, has nothing random in it, and is found again from the sources.
"""

import numpy as np
import xarray as xr

from migkit._core.sources import credited, sources_of
from migkit.bayes._storage import Stored
from migkit.projection._account_model import AccountModel
from migkit.projection._account_options import Options
from migkit.projection._posterior import Draws
from migkit.projection._sources import FLOWS, Sources

_PLAIN_OPTIONS = (
    "until",
    "seed",
    "register_drift",
    "migration_bias",
    "draws",
    "yearly_error",
    "volatility",
    "unit",
)


def to_stored(model: AccountModel, draws: xr.Dataset, shared_errors: np.ndarray) -> Stored:
    sources = model.sources
    settings = {name: getattr(model.options, name) for name in _PLAIN_OPTIONS}
    settings["shared_error_given"] = list(model.options.shared_error)  # the rest have defaults
    settings["detail"] = sources.detail
    settings["age_labels"] = sources.age_labels
    errors = xr.DataArray(shared_errors, {"source": list(model.priors)}, ["draw", "source"])
    return Stored(
        kind="projection.account",
        priors=model.priors,
        inputs={"sources": credited(sources.rows.copy(), sources.credits)},
        settings=settings,
        draws=draws.assign(shared_error=errors),
    )


def from_stored(stored: Stored) -> tuple[AccountModel, Draws]:
    settings = stored.settings
    rows = stored.inputs["sources"].copy()
    credits = sources_of(rows)
    rows.attrs = {}
    sources = Sources(rows, settings["detail"], settings["age_labels"], credits)
    options = Options(
        shared_error={name: stored.priors.get(name) for name in settings["shared_error_given"]},
        **{name: settings[name] for name in _PLAIN_OPTIONS},
    )
    parts = {name: stored.draws[name].to_numpy() for name in ["population", *FLOWS]}
    return AccountModel(sources, options), Draws(parts, stored.draws["shared_error"].to_numpy())
