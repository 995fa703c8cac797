from math import exp, log

from migkit import datasets, priors
from migkit.course.answers._answer import Answer


def precision_from_a_quantile() -> Answer:
    sd = log(1.5 / 1.25) / 1.96
    return Answer(
        sd**-2,
        why="Only the ratio of quantile to median matters, so (1.2, 1) gives the same precision.",
        hint="Use mk.priors.from_quantile, and read .precision.",
        mistakes={
            "That is the standard deviation. Precision is 1 over its square.": sd,
            "That is the variance. Precision is 1 over it.": sd**2,
            "Take logs of the median and quantile first.": (1.96 / 0.25) ** 2,
        },
    )


def natural_scale() -> Answer:
    upper = 0.18 + 1.96 / 115**0.5
    return Answer(
        exp(upper),
        why="The factor is between 1.00 and 1.44: some undercount, but perhaps none.",
        hint="Make mk.priors.Normal(mean=..., precision=...), and read .interval().",
        mistakes={
            "That is on the log scale. Take its exponential.": upper,
            "The standard deviation is 1 over the square root of the precision.": exp(
                0.18 + 1.96 / 115
            ),
        },
    )


def pooled_probability() -> Answer:
    def above(prior: priors.Prior) -> float:
        return float(1 - prior.distribution.cdf(0.7))

    first = priors.from_quartiles(0.3, 0.4, 0.5, "beta")
    second = priors.from_quartiles(0.7, 0.75, 0.8, "beta")
    right = above(priors.pool([first, second]))
    return Answer(
        right,
        why="Nearly all of it is the second expert's three quarters, at half weight.",
        hint="Pool the two betas with mk.priors.pool, and take 1 - cdf(0.7).",
        mistakes={
            "That is the probability of being below 0.7.": 1 - right,
            "That averages the quartiles, which hides the disagreement. Pool the priors.": (
                above(priors.from_quartiles(0.5, 0.575, 0.65, "beta"))
            ),
        },
        tolerance=0.02,
    )


def two_studies() -> Answer:
    def mean_log(*views: tuple[float, float]) -> float:
        total = sum(precision for _, precision in views)
        return sum(log(factor) * precision for factor, precision in views) / total

    colleague = (1.4, 34)
    census = (1.9, 0.1**-2)
    study = (1.3, 0.15**-2)
    right = mean_log(colleague, census, study)
    return Answer(
        exp(right),
        why="All three views are averaged by their precisions, so their order does not matter.",
        hint="Pass the result of the first update to the second, and read .interval().",
        mistakes={
            "That is the mean of the log. Read the median from .interval().": right,
            "That forgets the census check. Update its posterior, and not the first prior.": exp(
                mean_log(colleague, study)
            ),
        },
    )


def without_one_expert() -> Answer:
    answers = datasets.load("expert_answers").query("round == 1").sort_values("median")
    quartiles = answers[["lower", "median", "upper"]].to_numpy()
    betas = [priors.from_quartiles(low, middle, high, "beta") for low, middle, high in quartiles]
    the_rest = priors.pool(betas[:-1])
    return Answer(
        the_rest.interval()["upper"],
        why="A mixture's tails come from its most extreme members, so one person can move them.",
        hint="Find the expert with idxmax, drop them from experts.loc[1], and pool the rest.",
        mistakes={
            "That is the whole panel. Drop the highest expert first.": (
                priors.pool(betas).interval()["upper"]
            ),
            "That is the upper quartile. Use .interval().": the_rest.quantiles()[0.75],
        },
        tolerance=0.01,
    )


EXERCISES = [
    precision_from_a_quantile,
    natural_scale,
    pooled_probability,
    two_studies,
    without_one_expert,
]
