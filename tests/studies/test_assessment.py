import pandas as pd

from tests.uk.fits import agreement, baseline, coverage, with_precision


def test_assessment_coverage(record):
    sets = pd.DataFrame([coverage(seed) for seed in range(20)], columns=["held", "converged"])
    record(
        ["True flows held", "Range over the sets", "Sets that passed every check"],
        [
            f"{sets['held'].mean():.1%}",
            f"{sets['held'].min():.1%} to {sets['held'].max():.1%}",
            sets["converged"].sum(),
        ],
    )
    assert 0.9 <= sets["held"].mean() <= 0.99


def test_approximation_accuracy(record):
    rows = []
    for name in baseline().priors:
        kind = name.rpartition("_")[2] if name.endswith(("accuracy", "flow")) else "distortion"
        for multiple in (0.1, 100) if kind == "distortion" else (0.1, 10, 100):
            change = with_precision(name, multiple)
            fast, exact = (
                baseline().approximate(change),
                baseline().refit(change, seed=2, draws=2_000, warn=False),
            )
            rows.append((kind, fast.trusted, agreement(fast, exact)))
    cases = pd.DataFrame(rows, columns=["kind", "trusted", "agree"])
    summary = cases.groupby(["kind", "trusted"], sort=False)["agree"].agg(["size", "min"])
    record(
        ["Priors", "The control says", "Settings", "Flows that agree, at worst"],
        *(
            [
                kind.capitalize(),
                "trusted" if trusted else "not to be trusted",
                int(size),
                f"{least:.1%}",
            ]
            for (kind, trusted), (size, least) in summary.iterrows()
        ),
    )
    assert cases.query("kind == 'distortion'")["trusted"].all()
    assert (cases.query("trusted")["agree"] >= 0.95).all()
