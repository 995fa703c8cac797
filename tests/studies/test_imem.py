import numpy as np
import pandas as pd

import migkit as mk
from tests.europe.imem import KEYS, NAMES
from tests.realdata.conftest import real  # noqa: F401

MODELS = {
    "The draft's": {},
    "Undercount classes": {"undercount_classes": True},
    "Persistent errors": {"persistent_errors": True},
    "Both": {"undercount_classes": True, "persistent_errors": True},
}


def older_error(kept, given, reports, method):
    harmonised = mk.europe.harmonise(kept)
    factors = harmonised.factors.fillna(harmonised.factors.median()).stack()
    completed = mk.europe.complete(harmonised, given["countries"], given["pairs"], method=method)
    table = reports.merge(completed.flows, on=KEYS)
    reporter = table["origin"].where(table["direction"] == "sent", table["destination"])
    predicted = (
        table["flow"] / factors[list(zip(reporter, table["direction"], strict=True))].to_numpy()
    )
    return (np.log1p(predicted) - np.log1p(table["observed"])).abs().median()


def test_imem_hidden_reports(real, record):  # noqa: F811
    given, rows = {name: real(f"europe_{name}") for name in NAMES}, []
    for seed in range(5):
        kept, hidden = mk.europe.hide(given["flows"], 0.1, seed=seed)
        for name, options in MODELS.items():
            short = {"seed": seed, "chains": 2, "tune": 200, "draws": 300, "warn": False}
            test = mk.europe.imem(**given | {"flows": kept} | options | short).goodness(hidden)
            rows.append((name, test.coverage, test.log_error))
        for name, method in {"MIMOSA (chapter 13)": "components", "EM (chapter 13)": "em"}.items():
            rows.append((name, np.nan, older_error(kept, given, test.reports, method)))
    means = (
        pd.DataFrame(rows, columns=["model", "held", "error"]).groupby("model", sort=False).mean()
    )
    record(
        ["Model", "In their 90% intervals", "Median error in log(1 + count)"],
        *(
            [name, f"{held:.1%}" if held > 0 else "", f"{error:.3f}"]
            for name, held, error in means.itertuples()
        ),
    )
    held, error = means.loc["The draft's"]
    assert (0.85 <= held <= 0.95, error <= 0.45) == (True, True)
