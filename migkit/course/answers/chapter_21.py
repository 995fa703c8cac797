from migkit import datasets, projection
from migkit.course.answers._answer import Answer


def the_residual() -> Answer:
    return Answer(
        900,
        why="Found this way, emigration inherits the errors of all the other four figures.",
        hint="Rearrange the accounting identity.",
        mistakes={"The deaths explain 100 of the gap.": 1_000, "Deaths reduce the cohort.": 1_100},
        is_people=True,
    )


def two_witnesses() -> Answer:
    return Answer(
        50_200,
        why="A third of the standard error earns nine times the weight.",
        hint="Share out the gap between the two figures in proportion to their variances.",
        mistakes={
            "Weight by the variances, not the standard errors.": 50_500,
            "The census is the surer.": 51_800,
        },
        tolerance=0.001,
        is_people=True,
    )


def errors_that_last() -> Answer:
    return Answer(
        35e6**0.5,
        why="The smaller error matters more, because it never cancels.",
        hint="Independent errors add in variance. A bias adds up in people, and is then squared.",
        mistakes={"The bias is the same each year, so it grows tenfold.": 12.5e6**0.5},
        is_people=True,
    )


def too_wide_a_gap() -> Answer:
    return Answer(
        3.57,
        why="Chance hardly ever gives that, so do not publish yet. One gap cannot say which source "
        "is wrong. Emigration is the usual suspect, since people who leave are easily missed.",
        hint='Look in the fit\'s `discrepancies`, at the column "overall".',
        mistakes={"That is emigration's, which is too low for the censuses.": -3.57},
        tolerance=0.05,
    )


def an_error_that_stays() -> Answer:
    return Answer(
        3_940,
        why="A shared 1% is 1,000 people, and the second census cannot reduce it, as it shares it.",
        hint='Pass `shared_error={"census": 0.01}`, and take `lower` from `upper`.',
        mistakes={"That is half of the width.": 1_970, "That is without the shared error.": 390},
        tolerance=0.12,
        is_people=True,
    )


def a_bad_year() -> Answer:
    sources = datasets.load("account_sources").eval("variance = se ** 2")
    summed = sources.groupby(["source", "year"], as_index=False)[["value", "variance"]].sum()
    summed["se"] = summed["variance"] ** 0.5
    summed.loc[(summed["source"] == "register") & (summed["year"] == 2016), "value"] *= 1.03
    discrepancies = projection.account(summed, seed=1, draws=10, warn=False).discrepancies
    return Answer(
        discrepancies.loc["register", "worst_year"],
        why="The register may drift, but it may not jump and jump back. Migration is blamed too, "
        "but the register stands out most, and the table names the year.",
        hint='Fit the changed totals, and look in `discrepancies` at the column "worst_year".',
        mistakes={"That is over all the years together.": discrepancies.loc["register", "overall"]},
        tolerance=0.03,
    )


EXERCISES = [
    the_residual,
    two_witnesses,
    errors_that_last,
    too_wide_a_gap,
    an_error_that_stays,
    a_bad_year,
]
