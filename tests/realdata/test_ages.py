import pandas as pd
import pytest

from tests.europe.ages import european_profiles, fit_for, held, log_error, on_hidden, wide


@pytest.mark.long
def test_hidden_ages_against_the_overall_profile(real, score):
    table = european_profiles(real)
    ways = on_hidden(fit_for(table.index.to_frame()), table, 0, None)
    assert all(log_error(own, "ours") < log_error(own, "overall") for own in ways.values())
    both = pd.concat(ways.values())
    score(
        "Flows by age",
        "Ages of migrants between European countries, 2002–2008",
        "A tenth of the profiles, and all those of a tenth of the pairs",
        both["count"],
        both["ours"],
        ("The overall profile", both["overall"]),
        (0.9, both["lower"], both["upper"]),
        monte_carlo=0.02,
    )
    assert 0.85 < held(both) < 0.97  # a small count often lies on an end of its interval


@pytest.mark.long
def test_hidden_sexes_against_the_overall_share(real, score):
    moves = real("iceland_moves")
    by_sex = moves.groupby(["origin", "destination", "year", "sex"], as_index=False)["count"].sum()
    both = pd.concat(on_hidden(fit_for(moves), wide(by_sex, "count"), 0, None).values())
    ours, overall = score(
        "Flows by sex",
        "Moves between Iceland's regions, 2006–2016",
        "A tenth of the profiles, and all those of a tenth of the pairs",
        both["count"],
        both["ours"],
        ("The overall share of women", both["overall"]),
        (0.9, both["lower"], both["upper"]),
        monte_carlo=0.02,
    )
    # Women are near half of every flow, so the most to ask is that noise is not taken for signal.
    assert ours < 1.05 * overall
    assert 0.85 < held(both) < 0.97
