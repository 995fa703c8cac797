import numpy as np
import pytest

import migkit as mk
from tests.realdata.chapters import check_on_real_reports


def test_correction_factors(real, record):
    flows = real("europe_flows").query("year <= 2007")
    totals, poulain = (mk.europe.harmonise(flows, method=m).factors for m in ("totals", "poulain"))
    record(
        ["Country", "Totals method: sent", "Received", "Poulain: sent", "Received"],
        *(
            [code, *(f"{value:.2f}" for value in [*totals.loc[code], *poulain.loc[code]])]
            for code in ("DE", "DK", "PL")
        ),
    )
    # From a separate implementation that scaled senders and receivers in turn.
    expected = [[0.67, 1.22], [0.80, 0.74], [12.0, 19.4]]
    np.testing.assert_allclose(totals.loc[["DE", "DK", "PL"]], expected, rtol=0.01)


def test_hidden_pairs(real, record):
    flows, countries, pairs = (real(f"europe_{name}") for name in ("flows", "countries", "pairs"))
    number = flows.groupby(["origin", "destination"]).ngroup()
    hide = number.isin(np.random.default_rng(0).choice(len(pairs), len(pairs) // 10, replace=False))
    known = np.log1p(mk.europe.harmonise(flows).flows["flow"])
    without = mk.europe.harmonise(flows.assign(**flows[["sent", "received"]].mask(hide, axis=0)))
    errors = {"The median flow": (known - known.median())[hide].abs().median()}
    for name, method in {"Components": "components", "EM": "em"}.items():
        filled = mk.europe.complete(without, countries, pairs, method=method).flows["flow"]
        errors[name] = (np.log1p(filled) - known)[hide].abs().median()
    record(list(errors), [f"{error:.2f}" for error in errors.values()])
    assert max(errors["Components"], errors["EM"]) < errors["The median flow"]


@pytest.mark.book
def test_the_chapter_runs_on_the_real_reports(real, monkeypatch):
    check_on_real_reports("13_harmonising", monkeypatch)
