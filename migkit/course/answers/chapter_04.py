from migkit import datasets, tables
from migkit.course.answers._answer import Answer


def _independence() -> tables.LoglinearFit:
    counts = datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]
    return tables.loglinear(counts, ["citizenship", "age"])


def degrees_of_freedom() -> Answer:
    return Answer(
        49,
        why="Of 100 cells, RA with all below it takes 50 and sex takes 1, which leaves 49.",
        hint="Count the cells, then take away one for each number that the margins fix.",
        mistakes={
            "That is the number of parameters. Take it from the 100 cells.": 51,
            "Once the total is fixed, two sexes add only one parameter.": 48,
            "That is the main-effects model. RA adds 4 × 9 parameters.": 85,
        },
    )


def filled_cell() -> Answer:
    filled = _independence().fitted["EFTA", "45-49"]
    return Answer(
        filled,
        why=f"It is {filled:.1f}: EFTA's total times the share of all immigrants who are 45–49.",
        hint="Fit terms('C, A') to ips, and read .fitted['EFTA', '45-49'].",
        mistakes={"That is the observed count, or a model that keeps CA. Fit 'C, A'.": 0},
        tolerance=0.01,
        is_people=True,
    )


def effective_evidence() -> Answer:
    fit = _independence()
    per_person = fit.g2 / fit.observed.sum()
    return Answer(
        per_person / 0.038**2,
        why=(
            f"With about 690 effective interviews, G² is {per_person / 0.038**2:.0f}. Luck alone "
            "passes 120 one time in twenty, so the evidence against the model is only modest."
        ),
        hint="Pass mk.survey.effective_size(relative_se=0.038) as sample_size; read .effective_g2.",
        mistakes={
            "That is .g2, on the weighted counts. Read .effective_g2.": fit.g2,
            "That is the effective sample size. Now scale G² to it.": 1 / 0.038**2,
        },
    )


def zeros_that_stay() -> Answer:
    latest = datasets.load("survey").query("year == year.max()")
    counts = latest.groupby(["citizenship", "age", "sex"])["count"].sum()
    fitted = tables.loglinear(counts, [("citizenship", "age"), ("sex",)]).fitted
    empty = (counts == 0).sum()
    in_margin = (counts.groupby(["citizenship", "age"]).sum() == 0).sum()
    return Answer(
        (fitted == 0).sum(),
        why=(
            f"Of {empty} empty cells, {(fitted == 0).sum()} stay empty. The model fills only those "
            "where the other sex had a contact."
        ),
        hint="Fit terms('CA, S') to survey, and count the cells where .fitted == 0.",
        mistakes={
            "Those are the survey's own zeros. Count the zeros in .fitted.": empty,
            "Those are the zeros in the margin CA. Each empties a cell for both sexes.": in_margin,
            "A model without CA fills every cell, but this one keeps CA.": 0,
        },
        tolerance=0,
    )


EXERCISES = [degrees_of_freedom, filled_cell, effective_evidence, zeros_that_stay]
