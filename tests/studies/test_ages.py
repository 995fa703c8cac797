import numpy as np
import pandas as pd

import migkit as mk
from tests.europe import ages
from tests.europe.imem import EIGHT, KEYS
from tests.realdata.conftest import real  # noqa: F401

METHODS = ["ours", "overall", "pair"]
ERRORS = ["Our error", "Overall profile", "Pair's other years"]


def every_split(table):
    """Each destination is hidden in turn, with a fresh tenth of the profiles and of the pairs."""
    fit, reporting = ages.fit_for(table.index.to_frame()), table[table.sum(axis=1) > 0]
    splits = [
        ages.on_hidden(fit, table, seed, destination)
        for seed, destination in enumerate(reporting.index.unique("destination"))
    ]
    return {
        way: pd.concat({n: each[way] for n, each in enumerate(splits)}, names=["split"])
        for way in splits[0]
    }


def row(way, table):
    errors = (f"{ages.log_error(table, method):.3f}" for method in METHODS)
    return [way, *errors, f"{ages.held(table):.0%}"]


def test_hidden_age_profiles(real, record):  # noqa: F811
    ways, rows = every_split(ages.european_profiles(real)), []
    for way, table in ways.items():
        misses = table[METHODS[:2]].sub(table["count"], axis=0).abs().assign(all=table["count"])
        sums = misses.groupby(["split", *KEYS]).sum().query("all >= 100")
        shares = (f"{(sums[method] / sums['all']).mean() / 2:.1%}" for method in METHODS[:2])
        rows.append([*row(way, table), *shares])
    record(
        ["Hidden", *ERRORS, "Held at 90%", "Misplaced by us", "By the overall profile"],
        *rows,
        monte_carlo=0.02,
    )
    assert all(ages.log_error(t, "ours") < ages.log_error(t, "overall") for t in ways.values())


def test_hidden_sexes(real, record):  # noqa: F811
    moves, rows = real("iceland_moves"), []
    by_sex = moves.groupby([*KEYS, "sex"], as_index=False)["count"].sum()
    for name, profiles in {"Sex": by_sex, "Age and sex": moves}.items():
        for way, table in every_split(ages.wide(profiles, "count")).items():
            rows.append([name, *row(way, table)])
            assert ages.log_error(table, "ours") < 1.05 * ages.log_error(table, "overall")
    record(["Split by", "Hidden", *ERRORS, "Held at 90%"], *rows, monte_carlo=0.02)


def test_ages_with_their_assumptions_broken(record):
    truth = mk.datasets.load("europe_by_age_and_sex_truth")
    truth = truth[truth[KEYS[:2]].isin(EIGHT).all(axis=1) & (truth["year"] >= 2006)]
    truth, random = ages.wide(truth, "count"), np.random.default_rng(0)
    sizes, shares = truth.sum(axis=1).astype(int) + 1, truth.div(truth.sum(axis=1), axis=0)
    recorded = shares * np.where(shares.columns.isin(["20-24", "25-29"], "age"), 0.5, 1)
    counts = random.multinomial(sizes, shares)
    cases = {
        "None": counts,
        "Flows a hundredth of the size": random.multinomial(sizes // 100 + 1, shares),
        "A survey, in which each person stands for 100": 100
        * random.multinomial(sizes // 100 + 1, shares),
        "Counts rounded to the nearest 5": 5 * np.round(counts / 5),
        "Half of those aged 20–29 go unrecorded": random.multinomial(
            sizes, recorded.div(recorded.sum(axis=1), axis=0)
        ),
    }
    fit, rows, found = ages.fit_for(truth.index.to_frame()), [], []
    for fault, reported in cases.items():
        reported = pd.DataFrame(reported, truth.index, truth.columns)
        split = mk.europe.by_age_and_sex(fit, ages.long(reported))
        draws = np.array([ages.share_draws(split, flow)[list(truth)] for flow in truth.index])
        lower, upper = np.quantile(draws, [0.025, 0.975], axis=1)
        held = ((lower <= shares) & (shares <= upper)).mean(axis=None)
        guesses = draws.mean(axis=1), reported.div(reported.sum(axis=1), axis=0)
        misplaced = [
            (guess - shares).abs().sum(axis=1, min_count=1).mean() / 2 for guess in guesses
        ]
        rows.append([fault, f"{held:.0%}", *(f"{each:.1%}" for each in misplaced)])
        found.append((held, *misplaced))
    record(["Fault", "Held at 95%", "Misplaced by us", "By the profile as reported"], *rows)
    assert all(held > 0.9 and ours < raw for held, ours, raw in found[:3])
