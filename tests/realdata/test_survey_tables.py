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


def test_thinned_registers(real, record):
    """A full count is the truth, and a survey is drawn from it."""
    flows = real("europe_immigration_by_age").query("destination == 'FI'")
    cells = flows.rename(columns={"received": "count"}).drop(columns="destination")
    truth = cells.set_index(["origin", "year", "age"])["count"]
    errors = []
    for seed in range(20):
        sample = mk.datasets.simulate_survey(cells, 500, seed=seed)
        raw = sample.groupby(truth.index.names)["weight"].sum().reindex(truth.index, fill_value=0)
        seed_table = mk.tables.components(raw).impose(truth.index.names).table()
        kept = [("origin", "year"), ("origin", "age")]
        estimates = {
            "Raw survey": raw,
            "Three-year profiles": mk.survey.pool(raw, 3),
            "Main effects": mk.tables.loglinear(raw, truth.index.names).fitted,
            "Components without the triple": mk.tables.ipf(
                seed_table, [margin(raw, names) for names in kept]
            ).fitted,
        }
        errors.append({k: (v - truth).abs().sum() for k, v in estimates.items()})
    mean = 100 * pd.DataFrame(errors).mean() / truth.sum()
    record(["Method", "Error"], *([name, f"{error:.1f}%"] for name, error in mean.items()))
    assert (mean.drop("Raw survey") < mean["Raw survey"]).all()
