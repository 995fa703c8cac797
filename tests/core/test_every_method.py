"""One property for every public function: how a table is written does not change the answer."""

import inspect
import warnings
from functools import cache, reduce
from zlib import crc32

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.core import changes
from tests.core.cases import CASES, OTHERWISE_TESTED, Case, counts
from tests.parallel import long_except
from tests.release.surface import surface

KINDS = ["shuffled", "renamed", "retyped", "total"]
AT_ONCE = [(name, "all at once") for name in CASES]
ONE_BY_ONE = [
    (name, kind)
    for name, case in CASES.items()
    if not case.slow
    for kind in KINDS[: 3 + bool(case.totals)]
]


def takes_a_table(name):
    parameters = inspect.signature(reduce(getattr, name.split("."), mk)).parameters.values()
    hints = [str(each.annotation) for each in parameters if "Callable" not in str(each.annotation)]
    on_any_engine = (
        name.startswith("admin.") and "Any" in "".join(hints[:1]) and name.count(".") == 1
    )
    return on_any_engine or any("Series" in hint or "DataFrame" in hint for hint in hints)


def test_every_function_that_takes_a_table_has_a_case():
    takers = {name for name, called in surface().items() if called and takes_a_table(name)}
    assert {name for name in takers if not name.startswith(tuple(OTHERWISE_TESTED))} == set(CASES)


def variants(case, kind, random):
    """Each is the changed tables, and whether they hold a total."""
    tables = case.tables()
    names = changes.new_names(tables, random, keep_order=case.slow)

    def totalled(along):
        label = str(random.choice(["Total", "*Total", "ALL", "Grand total"]))
        return [changes.with_total(table, along, label) for table in tables]

    if kind == "shuffled":
        yield [changes.shuffled(table, random) for table in tables], False
    elif kind == "renamed":
        yield [changes.renamed(table, names) for table in tables], False
    elif kind == "retyped":
        has_years = any("year" in table.reset_index() for table in tables)
        for years in changes.YEAR_TYPES[: None if has_years else 2]:
            # The other tables get other types.
            kinds = [years, *random.choice(changes.YEAR_TYPES, len(tables) - 1)]
            yield [changes.retyped(t, random, k) for t, k in zip(tables, kinds, strict=True)], False
    elif kind == "total":
        yield from ((totalled(along), True) for along in case.totals)
    else:
        years = random.choice(changes.YEAR_TYPES)
        if case.totals[:1] == ("year",):
            years = "str"  # since one of them is the word "Total"
        changed = totalled(case.totals[0]) if case.totals else tables
        changed = [changes.shuffled(changes.renamed(table, names), random) for table in changed]
        yield [changes.retyped(table, random, years) for table in changed], bool(case.totals)


@cache
def usual_answer(case):
    found = changes.answer(case.call(*case.tables()))  # any warning of ours is an error here
    assert found.abs().sum(axis=None) > 0
    return found


def check(case, kind, seed):
    """Stricter than users need: a warning or an error is no excuse for these changes."""
    for tables, has_total in variants(case, kind, np.random.default_rng(seed)):
        before = [table.copy() for table in tables]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", mk.InputWarning)
            found = changes.answer(case.call(*tables))
        if not (has_total and case.keeps_total):
            pd.testing.assert_frame_equal(found, usual_answer(case), rtol=1e-3, atol=1e-6)
        assert any(each.category is mk.InputWarning for each in caught) == has_total
        assert all(table.equals(copy) for table, copy in zip(tables, before, strict=True))


@pytest.mark.parametrize(("name", "kind"), long_except(AT_ONCE + ONE_BY_ONE, *AT_ONCE))
def test_the_answer_stays_the_same(name, kind):
    check(CASES[name], kind, crc32(name.encode()))


@pytest.mark.parametrize(
    ("kind", "careless"),
    [
        ("shuffled", lambda t: t.cumsum()),
        ("renamed", lambda t: t.sort_index().cumsum()),
        ("retyped", lambda t: t * (t.index.get_level_values("year") == 2019)),
        ("total", lambda t: t.groupby("year").sum()),
    ],
)
def test_the_check_can_fail(kind, careless):
    with pytest.raises(AssertionError):
        check(Case(lambda: [counts("region", "year")], careless, ("region",)), kind, 1)
