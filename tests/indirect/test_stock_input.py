import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit.indirect import flows_from_stocks
from tests.helpers import largest_gap
from tests.indirect.worlds import random_world, square

START, END, BIRTHS, DEATHS = random_world(0, size=6, empty=0)
USUAL = flows_from_stocks(START, END, BIRTHS, DEATHS).flows
PEOPLE = [table.groupby("residence").sum() for table in (START, END)]


def foreign_born(table):
    return table[[born != living for born, living in table.index]]


def with_region(table, name, parts):
    wide = table.unstack()
    wide[name] = wide[parts].sum(axis=1)
    wide.loc[name] = wide.loc[parts].sum()
    return wide.stack()


FORMS = {
    "square": lambda t: t.unstack().rename_axis(index=None, columns=None),
    "square, residences down": lambda t: t.unstack("birthplace"),
    "square, as read from a file": lambda t: t.unstack().reset_index(),
    "tidy": lambda t: t.rename("count").reset_index().assign(year=2000),
    "the UN's words": lambda t: t.rename_axis(["Origin", "Destination"]).reset_index(name="stock"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_table(form):
    found = flows_from_stocks(FORMS[form](START), FORMS[form](END), dict(BIRTHS), DEATHS)
    assert largest_gap(found.flows, USUAL) < 1e-6


@pytest.mark.parametrize(
    "left_out",
    [
        foreign_born,
        lambda t: foreign_born(t).unstack(),
        lambda t: foreign_born(t).unstack(fill_value=0),
    ],
)
def test_stocks_without_the_native_born(left_out):
    tables = left_out(START), left_out(END), BIRTHS, DEATHS
    with pytest.raises(mk.InputError, match=r"leave out the native-born of 'c0'.*population="):
        flows_from_stocks(*tables)
    assert largest_gap(flows_from_stocks(*tables, population=PEOPLE).flows, USUAL) < 1e-4
    assert flows_from_stocks(*tables, "drop_negative").totals["residual"].isna().all()


def test_one_table_of_populations_by_year():
    dated = [pd.concat({y: foreign_born(t)}, names=["year"]) for y, t in [(5, START), (10, END)]]
    people = pd.concat({0: PEOPLE[0] / 2, 5: PEOPLE[0], 10: PEOPLE[1]}, names=["year"])
    found = flows_from_stocks(*dated, BIRTHS, DEATHS, population=people)
    assert largest_gap(found.flows, USUAL) < 1e-4
    with pytest.raises(mk.InputError, match="Swap them"):
        flows_from_stocks(*dated[::-1], BIRTHS, DEATHS, population=people)


def test_unknown_birthplaces_count_as_native_born():
    end = END.copy()
    end["c1", "c1"] -= 40
    end["Unknown", "c1"] = 40
    with pytest.warns(mk.InputWarning, match="0 people at the start and 40 at the end is unknown"):
        assert largest_gap(flows_from_stocks(START, end, BIRTHS, DEATHS).flows, USUAL) < 1e-4


@pytest.mark.parametrize("name", ["Europe", "Zone 1"])
def test_a_regional_total_is_named_and_set_apart(name):
    stocks = [with_region(table, name, ["c1", "c2", "c4"]) for table in (START, END)]
    births = pd.concat([BIRTHS, pd.Series({name: BIRTHS[["c1", "c2", "c4"]].sum()})])
    with pytest.warns(mk.InputWarning, match=name):
        assert largest_gap(flows_from_stocks(*stocks, births, DEATHS).flows, USUAL) < 1e-6


def test_a_birthplace_that_is_not_a_residence():
    start, end = (table.drop("c5", level="residence") for table in (START, END))
    events = BIRTHS.drop("c5"), DEATHS.drop("c5")
    found = flows_from_stocks(start, end, *events, "minimum_open")
    assert "c5" not in found.totals.index and found.totals["from_outside"].sum() > 0
    with pytest.warns(mk.InputWarning, match="'c5' is a birthplace but not a residence"):
        flows_from_stocks(start, end, *events)


def test_empty_cells_that_must_be_filled_are_reported():
    start = square([[100, 0], [0, 100]], "AB")
    end = square([[90, 0], [0, 110]], "AB")
    with pytest.warns(mk.InputWarning, match="could not be rescaled with its empty cells"):
        found = flows_from_stocks(start, end, method="minimum")
    assert found.flows.tolist() == pytest.approx([10, 0], abs=1e-4)


def changed(table, label, value):
    return table.mask(np.array([each == label for each in table.index]), value)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"end": END.rename({"c3": "new"})}, "'c3', 'new' is a residence at only one"),
        (
            {"start": changed(START, ("c1", "c2"), -4)},
            r"Negative values in start at \('c1', 'c2'\)",
        ),
        ({"end": changed(END, ("c1", "c2"), np.nan)}, r"Missing values in end at \('c1', 'c2'\)"),
        ({"deaths": changed(DEATHS, "c4", 1e9)}, "'c4' has more deaths than people"),
        ({"births": BIRTHS.drop("c2")}, "no births for 'c2'"),
        ({"start": foreign_born(START), "population": [p / 1e3 for p in PEOPLE]}, "in thousands"),
        ({"population": PEOPLE[0]}, "for both dates"),
        ({"start": pd.concat({"f": START, "m": START * 2}, names=["sex"])}, "also by 'sex'"),
        ({"start": PEOPLE[0].reset_index(name="count")}, "no birthplaces in start"),
        ({"method": "best"}, "Use one of 'drop_negative'"),
        ({"weight": 87}, "from 0 to 1"),
    ],
)
def test_refusals(change, message):
    given = {"start": START, "end": END, "births": BIRTHS, "deaths": DEATHS}
    with pytest.raises(mk.InputError, match=message):
        flows_from_stocks(**given | change)


def test_a_world_that_is_not_closed_is_pointed_out():
    with pytest.warns(mk.InputWarning, match="more people at the end than births and deaths"):
        flows_from_stocks(START, END * 1.05, BIRTHS, DEATHS)


def test_too_many_places():
    index = pd.MultiIndex.from_arrays([range(2_001)] * 2, names=["birthplace", "residence"])
    with pytest.raises(mk.InputError, match="limit is 2,000"):
        flows_from_stocks(*[pd.Series(1.0, index)] * 2)
