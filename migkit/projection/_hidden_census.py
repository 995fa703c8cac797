"""An account's backtest: its last census, estimated without it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from migkit._core.errors import InputError
from migkit._core.sources import estimated
from migkit.bayes._backtest import Backtest
from migkit.bayes._fit import with_intervals
from migkit.projection._account_model import AccountModel
from migkit.projection._ledger import Ledger
from migkit.projection._posterior import NormalApproximation
from migkit.projection._sources import FLOWS

RIVAL = "Rolled forward"


def backtest(model: AccountModel, level: float) -> Backtest:
    ledger = model.ledger
    censuses = ledger.figures_of("census").dropna().sum(axis="columns")
    if len(censuses) < 2:
        raise InputError(
            "A backtest needs two censuses with no gaps, so that the later can be hidden. Add one."
        )
    earlier, hidden = censuses.index[-2:]

    rows = model.sources.rows
    is_hidden = (rows["source"] == "census") & (rows["year"] == hidden)
    sources = replace(model.sources, rows=rows[~is_hidden])
    without = AccountModel(sources, replace(model.options, until=int(ledger.years[-1])))
    posterior = NormalApproximation(without)
    draws = posterior.draw()

    cells = draws.parts["population"][:, ledger.years.get_loc(hidden)]
    count = cells.reshape(len(cells), -1).sum(axis=1)
    if "census" in without.priors:  # the hidden census shares the bias of the others
        count *= np.exp(draws.shared_errors[:, list(without.priors).index("census")])

    labels = pd.DataFrame({"year": [hidden], "observed": [censuses[hidden] / ledger.unit]})
    figures = with_intervals(labels, count[:, None], level)
    change = _change_as_given(ledger).loc[earlier + 1 : hidden].sum()
    figures[RIVAL] = (censuses[earlier] + change) / ledger.unit
    design = (
        "The last census was hidden, and its total was estimated from the other sources. The naive "
        "rival rolls the census before it forward by the flows as given."
    )
    return Backtest(design, estimated(figures, sources.credits), (RIVAL,), level, posterior.settled)


def _change_as_given(ledger: Ledger) -> pd.Series:
    """By year. A gap in a flow takes its figure for the year before, or else the year after."""
    change = ledger.figures_of("other").sum(axis="columns")
    for flow, sign in FLOWS.items():
        change += sign * ledger.figures_of(flow).ffill().bfill().sum(axis="columns")
    return change
