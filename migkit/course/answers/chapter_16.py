from migkit import datasets, nowcast
from migkit.course.answers._answer import Answer


def one_step() -> Answer:
    return Answer(
        3.15,
        why="The variance grows to 0.03, so the gain is a quarter.",
        hint="Add Q to the variance, find the gain, and move that share of the way.",
        mistakes={
            "The variance grows by Q before the observation arrives.": 3 + 0.6 * 0.02 / 0.11,
            "The gain is upside down: a noisy survey should move the estimate little.": 3.45,
        },
    )


def by_sea() -> Answer:
    return Answer(
        2_400,
        why="Half as large a share flew, so the count stands for twice as many travellers.",
        hint="Divide the fall by the share who flew, relative to its earlier level.",
        mistakes={
            "That is without the adjustment.": 1_200,
            "That divides by April's air share alone. It was 80% before, not 100%.": 3_000,
        },
    )


def another_link() -> Answer:
    series, links = nowcast.preset(datasets.load("uk_monthly"), "immigration")
    fit = nowcast.fit(series, links, seed=1)
    before, after = (
        each.estimates.query("series == 'GB' and month == '2020-05'")["median"].item()
        for each in (fit, fit.revised(links=links | {"GB": {"2020-03": "arrivals"}}))
    )
    return Answer(
        after,
        why="One line of assumption changed the figure by more than its whole interval.",
        hint="Give 'GB' the link {'2020-03': 'arrivals'}, and keep the other two.",
        mistakes={"That is with the paper's link, to departures.": before},
    )


EXERCISES = [one_step, by_sea, another_link]
