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


def test_the_partners_report(real, score):
    """Factors from the earlier years turn a sender's report into the receiver's."""
    flows = real("europe_flows")
    factors = mk.europe.harmonise(flows.query("year <= 2006")).factors
    later = flows.query("year > 2006")
    ratio = later["origin"].map(factors["sent"]) / later["destination"].map(factors["received"])
    later = later.assign(predicted=later["sent"] * ratio).dropna()
    ours, rival = score(
        "Harmonising",
        "Reports of flows among 31 European countries, 2002–2008",
        "Receivers' reports for 2007 and 2008",
        later["received"],
        later["predicted"],
        ("The sender's report as it stands", later["sent"]),
    )
    assert ours < rival


def test_hidden_pairs(real, record, score):
    flows, countries, pairs = (real(f"europe_{name}") for name in ("flows", "countries", "pairs"))
    number = flows.groupby(["origin", "destination"]).ngroup()
    hide = number.isin(np.random.default_rng(0).choice(len(pairs), len(pairs) // 10, replace=False))
    known = np.log1p(mk.europe.harmonise(flows).flows["flow"])
    without = mk.europe.harmonise(flows.assign(**flows[["sent", "received"]].mask(hide, axis=0)))
    errors = {"The median flow": (known - known.median())[hide].abs().median()}
    for name, method in {"Components": "components", "EM": "em"}.items():
        filled = mk.europe.complete(without, countries, pairs, method=method).flows["flow"]
        errors[name] = (np.log1p(filled) - known)[hide].abs().median()
    filled = mk.europe.complete(without, countries, pairs).flows["flow"]
    # The rival needs no covariates: each end's mean log flow, less the overall mean.
    logs, scored = np.log1p(without.flows["flow"]), hide & known.notna()
    ends = sum(logs.groupby(flows[end]).transform("mean") for end in ("origin", "destination"))
    ours, rival = score(
        "Completing flows",
        "Reports of flows among 31 European countries, 2002–2008",
        "A random tenth of the pairs; the truth is their harmonised flows",
        np.expm1(known[scored]),
        filled[scored],
        ("Origin's and destination's means", np.expm1((ends - logs.mean()).clip(0))[scored]),
    )
    assert ours < rival
    record(list(errors), [f"{error:.2f}" for error in errors.values()])
    assert max(errors["Components"], errors["EM"]) < errors["The median flow"]


@pytest.mark.book
@pytest.mark.long
def test_the_chapter_runs_on_the_real_reports(real, monkeypatch):
    check_on_real_reports("13_harmonising", monkeypatch)
