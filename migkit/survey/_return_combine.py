"""Combining a return's components into whole numbers, from the top down.

Every step has just two margins, so whole numbers that keep them always exist.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from migkit._core.grid import ratio
from migkit.survey._return_components import Evidence, Judge, smooth_profile
from migkit.survey._return_layout import (
    AGE,
    AGE_GROUPS,
    GROUP,
    GROUP_OF_AGE,
    SEX,
    TABLES,
    Layout,
    by_age_group,
)
from migkit.tables import ipf, whole_numbers

_POOLED = "share pooled over all years"


def combine(
    judge: Judge, layout: Layout, rows: pd.DataFrame, year: int, auxiliary: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Whole numbers by group, sex and single age, for each classification of one direction."""
    current = rows[rows["year"] == year]
    expected, overall = _by_sex_and_age(judge, layout, current, rows)
    coarse = by_age_group(overall)
    cubes = {}
    for name, names in TABLES[judge.direction].items():
        labels = layout.labels(name)
        now = Evidence.of(current, name)
        pooled = Evidence.of(rows, name)
        totals = judge.totals(
            name, labels, now.sum((SEX, AGE)), pooled.counts.sum((SEX, AGE)), _POOLED
        )
        seed = judge.group_patterns(
            name, labels, now, pooled, expected, auxiliary.get(names.grouped)
        )
        # A row for each group, and a column for each sex and age group.
        flat = by_age_group(seed).reshape(len(labels), -1)
        grouped = _scale_and_round(flat, _round_to_total(totals, coarse.sum()), coarse.ravel())
        cubes[name] = _in_single_years(seed, grouped.reshape(-1, *coarse.shape), overall)
    return cubes


def _by_sex_and_age(
    judge: Judge, layout: Layout, current: pd.DataFrame, rows: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """Everyone by sex and single age, before and after rounding. All tables share this."""
    now = Evidence.of(current, "citizenship").sum(GROUP)
    pooled = Evidence.of(rows, "citizenship").sum(GROUP)
    ages, treatment = smooth_profile(now.counts.sum(SEX))
    judge.note("age", "overall profile", now.sum().contacts, judge.min_contacts, treatment)
    pattern = np.stack(
        [
            judge.profile("sex × age", sex, now[n], pooled[n], ages)
            for n, sex in enumerate(layout.sexes)
        ]
    )

    # Five-year groups are settled first, and then shared among their single years.
    total = np.floor(now.counts.sum() + 0.5)
    by_sex = judge.totals("sex", layout.sexes, now.sum(AGE), pooled.counts.sum(AGE), _POOLED)
    in_groups = now.by_age_group().sum(SEX)
    by_age = judge.totals("age", AGE_GROUPS, in_groups, by_age_group(ages), "from the profile")
    coarse = _scale_and_round(
        by_age_group(pattern), _round_to_total(by_sex, total), _round_to_total(by_age, total)
    )
    expected = ratio(coarse, by_age_group(pattern))[:, GROUP_OF_AGE.codes] * pattern
    table = _with_age_groups(expected[None])
    rounded = whole_numbers(table, [("sex", "band")]).fitted
    return expected, rounded.to_numpy().reshape(expected.shape)


def _in_single_years(seed: np.ndarray, grouped: np.ndarray, overall: np.ndarray) -> np.ndarray:
    """Split each group's five-year counts so that they add to everyone's single years."""
    levels = [range(size) for size in grouped.shape]
    bands = pd.MultiIndex.from_product(levels, names=["group", "sex", "band"])
    margins = [
        pd.Series(grouped.ravel(), bands),
        _with_age_groups(overall[None]).droplevel("group"),
    ]
    fit = ipf(_with_age_groups(seed), margins, tolerance=1e-12)
    return fit.whole_numbers().fitted.to_numpy().reshape(seed.shape)


def _with_age_groups(values: np.ndarray) -> pd.Series:
    group, sex, age = np.indices(values.shape).reshape(3, -1)
    levels = {"group": group, "sex": sex, "band": GROUP_OF_AGE.codes[age], "age": age}
    return pd.Series(values.ravel(), pd.MultiIndex.from_frame(pd.DataFrame(levels)))


def _round_to_total(totals: np.ndarray, total: float) -> np.ndarray:
    """Each total rounded up or down, so that together they make the whole `total`."""
    floors = np.floor(totals + 1e-9)
    ups = np.argsort(floors - totals, kind="stable")[: int(total - floors.sum())]
    floors[ups] += 1
    return floors


def _scale_and_round(seed: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """A two-way table in whole numbers, with the seed's pattern and these margins."""
    table = pd.DataFrame(seed).rename_axis(index="row", columns="column").stack()
    margins = [pd.Series(rows).rename_axis("row"), pd.Series(columns).rename_axis("column")]
    fit = ipf(table, margins, tolerance=1e-12)
    return fit.whole_numbers().fitted.to_numpy().reshape(seed.shape)
