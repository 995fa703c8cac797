from math import log

from migkit import datasets, schedules
from migkit.course.answers._answer import Answer


def labour_peak() -> Answer:
    shift = log(0.3 / 0.12) / 0.3
    return Answer(
        19 + shift,
        why="It is 22.1. The peak comes after mu2 whenever the curve rises faster than it falls.",
        hint="Use mu2 + ln(lambda2 / alpha2) / lambda2.",
        mistakes={
            "mu2 places the peak, but is not its age. Add ln(lambda2 / alpha2) / lambda2.": 19,
            "The ratio is upside down: it is lambda2 / alpha2.": 19 - shift,
            "Use the natural logarithm, np.log.": 19 + shift / log(10),
        },
    )


def smoothed_counts() -> Answer:
    counts = datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]["LDC"]
    fitted = schedules.fit(counts, warn=False).fitted
    return Answer(
        fitted * counts.sum() / fitted.sum(),
        why="With a0 held at zero the fit misses the total, so rescaling is a step of its own.",
        hint="Fit ips['LDC'], take .fitted, and multiply by the survey's total over its total.",
        mistakes={
            "Those are the fitted values, which miss the survey's total. Rescale them.": fitted,
            "Those are shares. Multiply by the survey's total.": fitted / fitted.sum(),
            "Those are the raw counts. Fit a schedule first.": counts,
        },
        tolerance=0.0001,
        is_people=True,
    )


def single_year() -> Answer:
    counts = datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]["EU27"]
    years = schedules.fit(counts, warn=False).curve(range(15, 20))
    aged_19 = counts["15-19"] * years[19] / years.sum()
    return Answer(
        aged_19,
        why=(
            f"About {round(aged_19, -1):,.0f} were aged 19. That is far more than a fifth of the "
            "group, because the curve climbs steeply here."
        ),
        hint="Evaluate the fit's .curve(range(15, 20)), and share the group's count by it.",
        mistakes={
            "That splits the group equally, but 19-year-olds move more.": counts["15-19"] / 5,
            "That is the curve's height, which is per five-year group. Use shares.": years[19],
        },
        tolerance=0.01,
        is_people=True,
    )


def one_heavy_interview() -> Answer:
    counts = datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]["EU27"]
    spoiled = counts.copy()
    spoiled["50-54"] += 5_000
    before = schedules.fit(counts, warn=False).fitted["50-54"]
    after = schedules.fit(spoiled, warn=False).fitted["50-54"]
    return Answer(
        after - before,
        why=(
            "The other ages hold the curve in place, so it takes up only about "
            f"{round(after - before, -1):,.0f} of the 5,000."
        ),
        hint="Fit the counts before and after the change, and subtract the two .fitted['50-54'].",
        mistakes={
            "That is the rise in the raw count. Find the rise in the fitted value.": 5_000,
            "That is the new fitted value. Subtract the old one.": after,
            "Subtract the old fitted value, not the old count.": after - counts["50-54"],
        },
        tolerance=0.02,
        is_people=True,
    )


EXERCISES = [labour_peak, smoothed_counts, single_year, one_heavy_interview]
