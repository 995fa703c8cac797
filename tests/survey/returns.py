"""Making simulated returns, and scoring them against the truth."""

from functools import cache

import pandas as pd

import migkit as mk

GROUPS = mk.datasets.load("country_groups").set_index("country")["group"]
CONTACTS = mk.datasets.load("return_contacts")


@cache
def usual_return():
    return mk.survey.eurostat_return(CONTACTS, GROUPS, 2009)


def errors_over(surveys):
    """Mean percentage errors of the raw survey and of the return, by table."""
    cells = mk.datasets.load("return_truth")
    truth = usual_return().tabulate(cells, "count")
    rows = []
    for seed in range(surveys):
        made = mk.survey.eurostat_return(
            mk.datasets.simulate_survey(cells, 4_800, seed=seed), GROUPS, 2009
        )
        for name, true in truth.items():
            small = true.index.to_frame().isin(["CC3_07", "EFTA"]).any(axis=1)
            for version, tables in [("survey", made.observed), ("return", made.tables)]:
                gaps = 100 * (tables[name] - true).abs()
                smallest = gaps[small].sum() / true[small].sum() if small.any() else None
                rows.append((name, version, gaps.sum() / true.sum(), smallest))
    table = pd.DataFrame(rows, columns=["table", "version", "all", "smallest"])
    return table.groupby(["table", "version"], sort=False).mean().unstack("version", sort=False)
