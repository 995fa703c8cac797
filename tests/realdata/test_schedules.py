import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.figures import Sampled


@pytest.mark.long
def test_european_age_profiles(real, record):
    flows = real("europe_immigration_by_age").set_index("age")
    rows = []
    for _, profile in flows.groupby(["origin", "destination", "year"])["received"]:
        row = {"migrants": profile.sum(), "fitted": False, "usable": False, "reason": ""}
        try:
            fit = mk.schedules.fit(profile, warn=False)
        except mk.InputError as refusal:
            row["reason"] = str(refusal)
        else:
            row |= {"fitted": fit.converged, "usable": fit.usable, "reason": " ".join(fit.problems)}
            row["r2"] = row["r2_with_retirement"] = fit.r_squared
            if not fit.usable and profile.sum() > 500:
                row["r2_with_retirement"] = mk.schedules.fit(profile, 11, warn=False).r_squared
        rows.append(row)
    every = pd.DataFrame(rows)
    large = every[every["migrants"] > 500]

    def both(figure):
        return [figure(every), figure(large)]

    record(
        ["Seven parameters", "All profiles", "Over 500 migrants"],
        ["Profiles", *both(len)],
        ["Refused, as all zeros", *both(lambda t: (t["migrants"] == 0).sum())],
        # Among the smallest profiles, a few converge on one processor and not on another.
        ["Converged", Sampled(every["fitted"].sum(), 5), large["fitted"].sum()],
        ["Converged and looks like a schedule", *both(lambda t: t["usable"].sum())],
        ["Median R²", *both(lambda t: f"{t['r2'].median():.3f}")],
        ["Lowest tenth of R² is under", *both(lambda t: f"{t['r2'].quantile(0.1):.3f}")],
        [
            "Lowest R² of the flagged, refitted with 11 parameters",
            "",
            f"{large.loc[~large['usable'], 'r2_with_retirement'].min():.3f}",
        ],
    )
    assert (len(every), len(large)) == (1_377, 345)
    assert (every["usable"] | (every["reason"] != "")).all()
    assert large["fitted"].mean() >= 0.95
    assert (large["r2_with_retirement"] > 0.8).mean() >= 0.95


@pytest.mark.long
def test_next_years_profile(real, score, record):
    """Each estimate is scaled to the hidden year's total, so that only its shape is judged."""
    flows = real("europe_immigration_by_age").set_index(["origin", "destination", "age", "year"])
    years = flows["received"].unstack("year")[[2006, 2007]].dropna()
    tables = []
    for _, pair in years.groupby(["origin", "destination"]):
        seen, hidden = (pair[year].droplevel([0, 1]) for year in (2006, 2007))
        if min(seen.sum(), hidden.sum()) >= 20:
            shapes = pd.DataFrame({"ours": mk.schedules.fit(seen, warn=False).fitted, "raw": seen})
            scaled = shapes.assign(flat=1).pipe(lambda each: each / each.sum()) * hidden.sum()
            tables.append(scaled.assign(hidden=hidden, migrants=seen.sum()))
    table = pd.concat(tables)
    score(
        "Rogers–Castro schedule",
        f"Ages of migrants between {len(tables)} pairs of European countries in 2006",
        "Their ages in 2007",
        table["hidden"],
        table["ours"],
        ("The ages in 2006, unsmoothed", table["raw"]),
    )
    errors = np.log1p(table[["ours", "raw", "flat"]]).sub(np.log1p(table["hidden"]), axis=0).abs()
    sizes = pd.cut(table["migrants"], [0, 99, 999, np.inf], labels=["20–99", "100–999", "More"])
    by_size = errors.groupby(sizes.to_numpy(), observed=True).mean().loc[sizes.cat.categories]
    record(
        ["Migrants in 2006", "Schedule", "Unsmoothed", "The same at every age"],
        *([size, *(f"{error:.2f}" for error in own)] for size, own in by_size.iterrows()),
    )
    assert (by_size["ours"] < by_size["flat"]).all()


def test_england_to_wales(real, record):
    men = real("npp2016_cross_border_rates").query(
        "origin == 'England' and destination == 'Wales' and sex == 'male' and age <= 90"
    )
    rates = men.set_index("age")["rate_per_1000"]
    best = mk.schedules.compare(rates).iloc[0]
    fit = mk.schedules.fit(rates, 11, student_peak=True, warn=False)
    peaks = fit.measures()
    record(
        ["Family chosen by BIC", "R²", "R² with 7", "Student peak", "Retirement peak"],
        [
            f"{best['parameters']}{' and a student peak' if best['student_peak'] else ''}",
            f"{fit.r_squared:.3f}",
            f"{mk.schedules.fit(rates, warn=False).r_squared:.3f}",
            f"age {peaks['student_peak_age']:.1f}",
            f"age {peaks['retirement_peak_age']:.1f}",
        ],
    )
    assert best["student_peak"]
    assert best["parameters"] in (11, 13)
    assert fit.fitted.idxmax() == rates.idxmax() == 19
    assert 60 <= peaks["retirement_peak_age"] <= 68
    later = slice(52, 76)
    assert fit.fitted[52] < fit.fitted[later].max() > fit.fitted[75]
