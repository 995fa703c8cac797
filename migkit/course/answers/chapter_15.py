from scipy.stats import norm

from migkit.course.answers._answer import Answer


def ties() -> Answer:
    return Answer(
        0.65,
        why="The 300 above count in full, and the 700 ties by half.",
        hint="Add the replicates above the report to u times the ties, and divide by 1,000.",
        mistakes={
            "That is the draft's p-value, which ignores ties.": 0.3,
            "That counts only the ties. Add the replicates above.": 0.35,
        },
    )


def leaning() -> Answer:
    return Answer(
        "fewer",
        why="Nearly all the replicates are above its reports.",
        hint="The p-value is the share of replicates above the report. Answer 'more' or 'fewer'.",
        mistakes={"A high p-value means that the replicates are the larger.": "more"},
    )


def too_narrow() -> Answer:
    return Answer(
        2 * norm.cdf(norm.ppf(0.95) / 2) - 1,
        why="The other two fifths pile up in the two ends of the histogram, which makes the U.",
        hint="The interval reaches 1.645 × 0.3 each way. How much of the real spread is inside?",
        mistakes={
            "That is a 95% interval. A 90% one reaches 1.645 sd.": 2 * norm.cdf(0.98) - 1,
            "That leaves out only one tail.": norm.cdf(norm.ppf(0.95) / 2),
        },
        tolerance=0.02,
    )


def half() -> Answer:
    return Answer(
        0.5,
        why="About half, as it should be. Small counts often lie on an end, which adds a little.",
        hint="Give goodness the hidden reports and level=0.5, and read its coverage.",
        mistakes={"That is at the default level of 90%.": 0.9},
        tolerance=0.15,
    )


def doubled() -> Answer:
    return Answer(
        "left",
        why="Few replicates are above a doubled report, so its p-value is near zero.",
        hint="Double 'sent' and 'received', and look at goodness(...).histogram().",
        mistakes={"The p-value is the share of replicates above the report.": "right"},
    )


EXERCISES = [ties, leaning, too_narrow, half, doubled]
