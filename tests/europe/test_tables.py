"""The same tables in other types and orders, and with totals."""

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.europe.imem import HASTY, KEYS, quick, tables
from tests.parallel import long_except

FIVE = ["DE", "DK", "NO", "PL", "SE"]
GIVEN = tables(FIVE, (2006, 2007))
TYPES = [str, float, "category", "Int64", "uint16", "int32[pyarrow]", "string"]


def retyped(turn):
    """Each table with its years in a type of its own, nullable figures, and its rows shuffled."""
    changed = {}
    for number, (name, table) in enumerate(GIVEN.items()):
        table = table.convert_dtypes(dtype_backend="pyarrow" if turn % 2 else "numpy_nullable")
        if "year" in table:
            table["year"] = GIVEN[name]["year"].astype(TYPES[(turn + number) % len(TYPES)])
        changed[name] = table.sample(frac=1, random_state=turn)
    return changed


def in_order(table, column):
    return table.astype({"year": int}).sort_values(KEYS)[column].to_numpy(float)


def completed(given):
    harmonised = mk.europe.harmonise(given["flows"])
    options = {"method": "em", "covariates": ["population", "distance"]}
    return mk.europe.complete(harmonised, given["countries"], given["pairs"], **options).flows


@pytest.fixture(scope="module")
def plain():
    return quick(**GIVEN)


@pytest.mark.parametrize("turn", long_except(range(len(TYPES)), 3))
def test_years_of_any_type_in_any_table(turn, plain, tmp_path):
    given = retyped(turn)
    fit = mk.bayes.load(quick(**given).save(tmp_path / "fit.zip"))
    np.testing.assert_array_equal(in_order(fit.flows, "median"), in_order(plain.flows, "median"))
    assert (fit.flow_draws("DE", "DK", 2006) == plain.flow_draws("DE", "DK", "2006")).all()
    (kept, hidden), usual = (mk.europe.hide(each["flows"], seed=1) for each in (given, GIVEN))
    np.testing.assert_array_equal(in_order(hidden, "sent"), in_order(usual[1], "sent"))
    ours, theirs = completed(given | {"flows": kept}), completed(GIVEN | {"flows": usual[0]})
    np.testing.assert_allclose(in_order(ours, "flow"), in_order(theirs, "flow"))


def test_numeric_codes_match_their_text():
    codes = {name: number for number, name in enumerate(FIVE, 1)}

    def coded(name, **types):
        table = GIVEN[name]
        table = table.assign(**{end: table[end].map(codes) for end in types})
        return table.dropna(subset=list(types)).astype(dict.fromkeys(types, int)).astype(types)

    flows = coded("flows", origin=int, destination=str)
    assert mk.europe.harmonise(flows, "5").factors.index.tolist() == [1, 2, 3, 4, 5]
    kept, hidden = mk.europe.hide(flows, country="4")
    fit = quick(
        flows=kept,
        measurement=coded("measurement", country=str),
        countries=coded("countries", country=float),
        pairs=coded("pairs", origin=str, destination=int),
        world=coded("world", country=str),
        free=["1"],
    )
    assert len(fit.goodness(hidden.astype({"origin": str, "year": str})).reports) == 16
    with pytest.raises(mk.InputError, match="world has no report"):
        quick(**GIVEN | {"world": coded("world", country=str)})


def test_a_total_partner_is_set_apart_or_refused(plain):
    flows = GIVEN["flows"]
    sums = flows.groupby(["origin", "year"], as_index=False)["sent"].sum()
    totalled = pd.concat([flows, sums.assign(destination="Total")])
    for method in [
        lambda table: mk.europe.harmonise(table).flows,
        lambda table: mk.europe.hide(table, seed=1)[1],
        lambda table: mk.europe.spread(table, {}),
        lambda table: quick(**GIVEN | {"flows": table}).flows,
    ]:
        with pytest.warns(mk.InputWarning, match="'Total'"):
            pd.testing.assert_frame_equal(method(totalled), method(flows))
        with pytest.raises(mk.InputError, match="named as a total"):
            method(pd.concat([flows, sums.assign(destination="Total", sent=sums["sent"] * 2)]))


def test_a_refit_keeps_a_country_that_is_named_like_a_total():
    renamed = {name: table.replace("PL", "Total") for name, table in GIVEN.items()}
    with mk.treating(parts=["Total"]):
        fit = quick(**renamed)
    pd.testing.assert_frame_equal(fit.refit(**HASTY).flows, fit.flows)


def test_other_columns_are_carried_along():
    flows = GIVEN["flows"].assign(Status=lambda table: table["origin"] + table["destination"])
    vague = flows[:1].assign(destination="?", received=np.nan)
    tidy = mk.europe.spread(pd.concat([vague, flows]), {"?": None})
    for table in (tidy, *mk.europe.hide(flows[::-1], seed=1)):
        assert (table["Status"] == table["origin"] + table["destination"]).all()


@pytest.mark.long
def test_the_units_of_covariates_do_not_matter(plain):
    units = {"population": 1e-6, "gni_per_head": 1e3, "share_65_plus": 100}
    countries = GIVEN["countries"].assign(**GIVEN["countries"][list(units)] * pd.Series(units))
    pairs = GIVEN["pairs"].assign(**GIVEN["pairs"][["stock", "trade_musd"]] / 1_000)
    fit = quick(**GIVEN | {"countries": countries, "pairs": pairs})
    np.testing.assert_allclose(fit._model.flow_design, plain._model.flow_design, atol=1e-9)
