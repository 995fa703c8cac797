import pandas as pd

from migkit import datasets, tables
from migkit.course.answers._answer import Answer


def _table(name: str) -> pd.Series:
    return datasets.load(name).set_index(["citizenship", "age"])["count"]


def _scale_to_survey(seed: pd.Series) -> pd.Series:
    margins = [_table("ips_2009").groupby(name).sum() for name in ("citizenship", "age")]
    return tables.ipf(seed, margins).fitted


def product_of_components() -> Answer:
    return Answer(
        18_000,
        why="The main effects predict 15,000, and the interaction adds a fifth, making 18,000.",
        hint="Multiply all four components, with the shares as 0.25 and 0.30.",
        mistakes={"That is what the main effects predict. Multiply by the interaction.": 15_000},
        is_people=True,
    )


def borrowed_profile() -> Answer:
    parts = tables.components(_table("ips_2009"))
    term = ("citizenship", "age")
    borrowed = parts.borrow(term, {"citizenship": "EFTA"}, like="EU27").table()
    return Answer(
        _scale_to_survey(borrowed)["EFTA"],
        why="EFTA keeps its total and takes EU27's shape, with EU27's noise in it.",
        hint="Use parts.borrow(...), then .table(), then mk.tables.ipf, and select ['EFTA'].",
        mistakes={
            "That is before scaling. Pass the table to mk.tables.ipf.": borrowed["EFTA"],
            "That imposes the overall profile. Use borrow with like='EU27'.": (
                _scale_to_survey(parts.impose(term, {"citizenship": "EFTA"}).table())["EFTA"]
            ),
        },
        tolerance=0.0005,
        is_people=True,
    )


def structural_zeros() -> Answer:
    seed = _table("ips_2009_unconstrained")
    rows = seed.index.to_frame()
    barred = (rows["citizenship"] == "LDC") & (rows["age"] >= "60-64")
    with_rule = _scale_to_survey(seed.mask(barred, 0))["UK", "60-64"]
    without = _scale_to_survey(seed)["UK", "60-64"]
    return Answer(
        with_rule,
        why=(
            f"There are {with_rule:,.0f}, against {without:,.0f} without the rule. The age total "
            "is fixed, so the other groups take the places that LDC gave up."
        ),
        hint="Set LDC's cells from 60-64 upwards to 0 in table_8, then call mk.tables.ipf.",
        mistakes={
            "That is the ordinary repair. Put the zeros in the seed, before scaling.": without,
            "That is the seed's own value. Scale it to the margins.": seed["UK", "60-64"],
        },
        tolerance=0.001,
        is_people=True,
    )


def imposed_on_a_large_group() -> Answer:
    counts = _table("ips_2009")
    cell = ("UK", "65-69")
    seed = tables.components(counts).impose(("citizenship", "age"), {"citizenship": "UK"}).table()
    result = _scale_to_survey(seed)[cell]
    return Answer(
        result,
        why=(
            f"The survey had {counts[cell]:,.0f}, and the seed has only {seed[cell]:,.0f}. Scaling "
            f"brings that up to {result:,.0f}, since the age's total must hold, but hands the rest "
            "to other groups."
        ),
        hint="Use parts.impose(CA, {'citizenship': 'UK'}), then .table(), then mk.tables.ipf.",
        mistakes={
            "That is the seed's value. Scale it to the margins.": seed[cell],
            "That is the observed count. Impose the overall profile first.": counts[cell],
        },
        is_people=True,
    )


EXERCISES = [product_of_components, borrowed_profile, structural_zeros, imposed_on_a_large_group]
