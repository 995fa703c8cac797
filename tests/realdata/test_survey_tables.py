import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy.linalg import orth

import migkit as mk
from tests.helpers import largest_gap, margin


def test_census_moves(real, record):
    moves = real("census2011_flows").query(
        "origin != destination and age != 'Aged 1 and over' and sex != 'All persons'"
    )
    names = ["origin", "destination", "age", "sex"]
    counts = moves.set_index(names)["persons"]
    terms = [("origin", "destination"), ("origin", "age"), ("destination", "age"), ("age", "sex")]
    fit = mk.tables.loglinear(counts, terms)
    pairs = moves.assign(pair=moves["origin"] + moves["destination"])
    design = smf.glm("persons ~ pair + origin:age + destination:age + age:sex", pairs).exog
    # statsmodels does not converge on redundant columns, so give it a basis for them.
    glm = sm.GLM(counts.to_numpy(), orth(design), sm.families.Poisson()).fit()
    rounded = mk.tables.whole_numbers(fit.fitted, terms)
    record(
        ["Cells", "G²", "statsmodels' G²", "df", "Margins missed in whole numbers"],
        [len(counts), f"{fit.g2:,.2f}", f"{glm.deviance:,.2f}", fit.df, len(rounded.misses)],
    )
    np.testing.assert_allclose(fit.fitted, glm.mu, rtol=1e-6)
    assert fit.df == glm.df_resid
    assert all(largest_gap(margin(rounded.fitted, t), margin(counts, t)) == 0 for t in terms)
    assert largest_gap(mk.tables.components(counts).table(), counts) < 1e-6


def test_next_years_moves(real, score):
    moves = real("iceland_moves").query("origin != destination")
    years = moves.set_index(["origin", "destination", "sex", "age", "year"])["count"].unstack()
    seen, hidden = years[2015], years[2016]
    data = "Moves between Iceland's regions by age and sex in 2015"
    terms = [("origin", "destination"), ("origin", "age"), ("destination", "age"), ("age", "sex")]
    smooth = mk.tables.loglinear(seen, terms).fitted.reindex(seen.index)
    ours, raw = score(
        "Log-linear smoothing", data, "The table for 2016", hidden, smooth, ("2015 as it was", seen)
    )
    assert ours < raw

    ends = ["origin", "destination"]
    old, new = margin(years[2011], ends), margin(hidden, ends)
    ours, scaled = score(
        "Proportional fitting",
        "Moves between Iceland's regions in 2011",
        "Those of 2016, but for each region's totals",
        new,
        mk.tables.ipf(old, [margin(new, [end]) for end in ends]).fitted.reindex(new.index),
        ("2011 scaled to the new total", old * new.sum() / old.sum()),
    )
    assert ours < scaled


def test_thinned_registers(real, score):
    """A full count is the truth, and a survey is drawn from it."""
    flows = real("europe_immigration_by_age").query("destination == 'FI'")
    cells = flows.rename(columns={"received": "count"}).drop(columns="destination")
    truth = cells.set_index(["origin", "year", "age"])["count"]
    tables = []
    for seed in range(20):
        sample = mk.datasets.simulate_survey(cells, 500, seed=seed)
        raw = sample.groupby(truth.index.names)["weight"].sum().reindex(truth.index, fill_value=0)
        seed_table = mk.tables.components(raw).impose(truth.index.names).table()
        kept = [margin(raw, names) for names in [("origin", "year"), ("origin", "age")]]
        estimates = {
            "Pooling": mk.survey.pool(raw, 3),
            "Components and repair": mk.tables.ipf(seed_table, kept).fitted,
        }
        tables.append(pd.DataFrame({"truth": truth, "raw": raw, **estimates}))
    table = pd.concat(tables)
    for method in estimates:
        ours, raw = score(
            method,
            "Simulated surveys of Finland's registered immigrants, 2004–2008",
            "The register's counts",
            table["truth"],
            table[method],
            ("The survey as it was", table["raw"]),
        )
        assert ours < raw
