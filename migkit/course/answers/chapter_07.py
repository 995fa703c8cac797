from math import exp

import pandas as pd

from migkit import datasets, gravity
from migkit.course.answers._answer import Answer


def dummy_as_a_factor() -> Answer:
    return Answer(
        exp(1.63),
        why="A coefficient adds to the log of the flow, so its exponential multiplies the flow.",
        hint="Take the exponential of the Commonwealth coefficient.",
        mistakes={
            "That is the coefficient, on the log scale. Take its exponential.": 1.63,
            "Adding 1 works only for small coefficients. Take the exponential.": 2.63,
        },
    )


def mean_from_logs() -> Answer:
    return Answer(
        exp(8 + 1.2**2 / 2),
        why="The mean is twice the median, so leaving the factor out halves the answer.",
        hint="Use exp(8) × exp(variance / 2).",
        mistakes={
            "That is the median. Multiply by exp(variance / 2) for the mean.": exp(8),
            "1.2 is the standard deviation. Square it for the variance.": exp(8 + 1.2 / 2),
        },
        is_people=True,
    )


def _origins() -> tuple[pd.Series, pd.DataFrame]:
    detail = datasets.load("origin_flows").set_index(["origin", "sex"])["count"]
    filled = detail.fillna(detail.groupby(["origin", "sex"]).transform("mean"))
    return filled.groupby("origin").sum(), datasets.load("origin_covariates").set_index("origin")


def unseen_origins() -> Answer:
    flows, covariates = _origins()
    logged = ["population", "distance"]

    def unseen(columns: list[str], method: str) -> float:
        model = gravity.fit(flows, covariates[columns], log=logged, method=method)
        return model.fitted[flows == 0].sum()

    return Answer(
        unseen(logged, "ppml"),
        why="Without the dummies the model cannot tell that ties make some flows large.",
        hint="Pass covariates[logged] and method='ppml', then add .fitted where flows == 0.",
        mistakes={
            "That is OLS. Pass method='ppml'.": unseen(logged, "ols"),
            "That uses all seven covariates. Pass only two columns.": unseen([*covariates], "ppml"),
        },
        is_people=True,
    )


def a_coarser_survey() -> Answer:
    flows, covariates = _origins()
    coarse = flows.mask(flows < 2_000, 0)

    def elasticity(counts: pd.Series, method: str = "ols") -> float:
        model = gravity.fit(counts, covariates, log=["population", "distance"], method=method)
        return model.coefficients()["coefficient"]["log(population)"]

    before = elasticity(flows)
    after = elasticity(coarse)
    by_ppml = elasticity(coarse, "ppml")
    return Answer(
        after,
        why=f"It falls from {before:.2f} to {after:.2f}, because OLS now sees only those small "
        f"origins that send unusually many. PPML keeps the zeros, and gives {by_ppml:.2f}.",
        hint="Use flows.mask(flows < 2_000, 0), refit, and read the row 'log(population)'.",
        mistakes={
            "That is the fit to the unchanged flows.": before,
            "That is PPML. Give the answer for OLS.": by_ppml,
        },
        tolerance=0.01,
    )


EXERCISES = [dummy_as_a_factor, mean_from_logs, unseen_origins, a_coarser_survey]
