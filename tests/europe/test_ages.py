from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import migkit as mk
from migkit.europe._ages import _model
from tests.europe.ages import long, share_draws, wide
from tests.europe.imem import EIGHT, KEYS, quick

CELLS = ["age", "sex"]
FLOW = "DE", "SE", 2006
BROAD = ["0-19", "20-39", "40-64", "65+"]


@cache
def fit():
    return quick(draws=200, chains=2)


@cache
def shipped():
    profiles = mk.datasets.load("europe_by_age_and_sex")
    return profiles[profiles[KEYS[:2]].isin(EIGHT).all(axis=1)]


@cache
def split():
    return mk.europe.by_age_and_sex(fit(), shipped())


def broad(size=2_000, seed=0):
    """Every flow has the same shares."""
    flows = pd.MultiIndex.from_frame(fit().flows[KEYS])
    counts = np.random.default_rng(seed).multinomial(size, [0.2, 0.5, 0.25, 0.05], len(flows))
    return pd.DataFrame(counts, flows, pd.Index(BROAD, name="age"))


def rows():
    return long(broad()).reset_index()


def mean_shares(profiles, flow=FLOW):
    return share_draws(mk.europe.by_age_and_sex(fit(), profiles), flow).mean()


def test_every_draw_adds_back_to_its_flow():
    for flow in [FLOW, ("FR", "GB", 2005), ("PL", "world", 2007)]:
        assert np.allclose(split().flow_draws(*flow).sum(axis=1), fit().flow_draws(*flow), 1e-9)
    assert list(split().flows) == [*KEYS, *CELLS, "mean", "sd", "lower", "median", "upper"]
    added = split().flows.groupby(KEYS)["mean"].sum()
    assert np.allclose(added, fit().flows.set_index(KEYS)["mean"][added.index])


def test_the_tables_describe_the_draws():
    draws = split().flow_draws("DE", "SE", "2006")
    table = split().flows.set_index([*KEYS, *CELLS]).sort_index().loc[FLOW]
    assert np.allclose(table[["lower", "median", "upper"]].T, draws.quantile([0.025, 0.5, 0.975]))
    assert np.allclose(table["sd"], draws.std(), 1e-4)
    women = split().intervals(0.8, by="sex").set_index([*KEYS, "sex"]).loc[(*FLOW, "female")]
    assert women["upper"] == pytest.approx(draws.xs("female", 1, "sex").sum(axis=1).quantile(0.9))


def test_totals_add_up_to_the_fits_and_include_the_world():
    keys = ["country", "year", "measure"]
    added = split().totals(by="sex").groupby(keys)["mean"].sum()
    assert np.allclose(added, fit().totals().set_index(keys)["mean"][added.index])
    assert len(split().intervals(world=True, by="sex")) == 2 * len(fit().intervals(world=True))


def test_totals_keep_the_labels_in_a_list():
    def women(origin, destination, year):
        return split().flow_draws(origin, destination, year).xs("female", 1, "sex").sum(axis=1)

    others = [country for country in EIGHT if country != "DE"]
    leaving = {year: sum(women("DE", other, year) for other in others) for year in (2005, 2007)}
    table = split().totals(by=["sex", "origin"], change=(2005, 2007))
    assert list(table)[:3] == ["sex", "origin", "year"]
    row = table.set_index(["sex", "origin"]).loc[("female", "DE"), ["lower", "median", "upper"]]
    expected = (leaving[2007] - leaving[2005]).quantile([0.025, 0.5, 0.975])
    np.testing.assert_allclose(row.astype(float), expected, rtol=1e-5)

    by_age = split().totals(by=["age"])
    assert len(by_age) == shipped()["age"].nunique()
    assert by_age["mean"].sum() == pytest.approx(split().totals(by=[])["mean"].item())


def test_the_net_migration_of_a_closed_set_of_countries_is_zero():
    closed = fit().refit(world=None, method="quick", draws=20)
    table = mk.europe.by_age_and_sex(closed, rows()).totals(by=["measure", "age"])
    means = table.set_index(["measure", "age"])["mean"]
    assert (means["net"] == 0).all()
    assert means["immigration"].sum() == pytest.approx(closed.intervals()["mean"].sum())


def test_the_parameters_are_the_shares_of_a_typical_flow():
    table = mk.europe.by_age_and_sex(fit(), rows()).parameters()
    true = pd.Series([0.2, 0.5, 0.25, 0.05], BROAD)
    assert true.between(table["lower"].to_numpy(), table["upper"].to_numpy()).all()
    assert (table["upper"] < 1.5 * table["lower"]).all()


def test_profiles_agree_with_the_split_and_one_that_its_partner_belies_stands_out():
    table = pd.DataFrame({"sent": long(broad(seed=1)), "received": long(broad(seed=2))})
    gaps = mk.europe.by_age_and_sex(fit(), table).agreement()["gap"]
    assert len(gaps) == table.size
    assert 0.5 < gaps.std() < 1.1
    table.loc[(*FLOW, "65+"), "sent"] *= 3
    agreement = mk.europe.by_age_and_sex(fit(), table).agreement()
    gaps = agreement.set_index([*KEYS, "age", "source"])["gap"]
    assert gaps.idxmax() == (*FLOW, "65+", "sent")
    assert gaps.max() > 4


def test_a_backtest_splits_profiles_that_it_has_not_seen():
    trial = split().backtest()
    assert trial.errors["The model"] < trial.errors[trial.best_rival]
    assert trial.coverage > 0.9

    before = mk.europe.by_age_and_sex(fit(), rows()).backtest().figures
    table = broad()
    hidden = tuple(before[KEYS].iloc[0])
    table.loc[hidden] = table.loc[hidden].to_numpy()[::-1]
    after = mk.europe.by_age_and_sex(fit(), long(table)).backtest().figures
    assert not after["observed"].equals(before["observed"])
    pd.testing.assert_frame_equal(after.drop(columns="observed"), before.drop(columns="observed"))
    with pytest.raises(mk.InputError, match="only one profile"):
        mk.europe.by_age_and_sex(fit(), long(broad()).groupby("age").sum()).backtest()


def test_a_split_reopens_and_refits_with_its_seed_and_without_its_warnings(tmp_path):
    with pytest.warns(mk.InputWarning, match="they are shares"):
        first = mk.europe.by_age_and_sex(fit(), long(broad() / 2_000), seed=5)
    reopened = mk.bayes.load(first.save(tmp_path / "split.zip"))
    assert repr(reopened) == repr(first)
    with pytest.warns(mk.InputWarning, match="they are shares"):
        again = reopened.refit()
    pd.testing.assert_frame_equal(again.flow_draws(*FLOW), first.flow_draws(*FLOW))

    approximate = first.refit(fit=fit().approximate({}), profiles=rows())
    with pytest.raises(mk.InputError, match="approximation"):
        approximate.save(tmp_path / "approximate.zip")


def test_shares_beat_the_overall_profile_and_their_intervals_hold_the_truth():
    truth = wide(mk.datasets.load("europe_by_age_and_sex_truth").merge(fit().flows[KEYS]), "count")
    truth = truth.div(truth.sum(axis=1), axis=0)
    overall = shipped().groupby(CELLS)["received"].sum().pipe(lambda all_: all_ / all_.sum())
    scores = []
    truth = truth.xs(2006, level="year", drop_level=False)
    for flow, true in truth.iterrows():
        draws = share_draws(split(), flow)[list(truth)].to_numpy()
        lower, upper = np.quantile(draws, [0.05, 0.95], axis=0)
        misses = [(guess - true).abs().sum() for guess in (draws.mean(axis=0), overall)]
        scores.append([*misses, true.between(lower, upper).mean()])
    scores = pd.DataFrame(scores, truth.index, ["ours", "overall", "held"])
    has_profile = truth.index.isin(pd.MultiIndex.from_frame(shipped()[KEYS]))
    for _, group in scores.groupby(has_profile):
        assert group["ours"].mean() < 0.9 * group["overall"].mean()
        assert 0.83 < group["held"].mean() < 0.97


def test_intervals_carry_the_doubt_about_the_flow_and_about_the_share():
    flow = "FR", "SE", 2005
    whole = np.log(fit().flow_draws(*flow))
    part = np.log(split().flow_draws(*flow))
    of_share = part.sub(whole, axis=0).var()
    assert (of_share > 0.005).all()
    assert np.allclose(part.var(), whole.var(ddof=1) + of_share, rtol=0.2)


def test_a_large_profile_is_followed_with_a_multinomials_error():
    table = broad()
    unusual = np.array([0.4, 0.3, 0.1, 0.2])
    table.loc[FLOW] = (unusual * 1e6).astype(int)
    draws = share_draws(mk.europe.by_age_and_sex(fit(), long(table)), FLOW)
    assert np.allclose(draws.mean(), unusual, atol=0.001)
    assert np.allclose(draws.std(), np.sqrt(unusual * (1 - unusual) / 1e6), rtol=0.15)


def test_a_sparse_profile_is_pulled_to_the_others_and_has_no_zeros():
    table = broad()
    table.loc[FLOW] = [0, 0, 0, 2]
    assert np.allclose(mean_shares(long(table)), [0.2, 0.5, 0.25, 0.05], atol=0.02)


def test_a_missing_profile_borrows_from_its_origin_and_its_destination():
    table = broad()
    table.loc[table.index.get_level_values("origin") == "DE", "65+"] *= 3
    table.loc[table.index.get_level_values("destination") == "SE", "0-19"] *= 2
    expected = np.array([0.4, 0.5, 0.25, 0.15]) / 1.3
    assert np.allclose(mean_shares(long(table.drop(FLOW[:2]))), expected, atol=0.02)


def test_an_empty_cell_is_missing_and_not_zero():
    table = broad().astype(float)
    table.loc[FLOW, "20-39"] = np.nan
    assert mean_shares(long(table))["20-39"] == pytest.approx(0.5, abs=0.03)


def test_one_unusual_flow_is_believed_and_its_reporter_is_not_blamed():
    table = broad()
    table.loc[FLOW] = [200, 600, 1_000, 200]
    result = mk.europe.by_age_and_sex(fit(), long(table))
    assert "Noisy" not in repr(result)
    assert share_draws(result, FLOW)["40-64"].mean() > 0.43


def test_a_weighted_survey_is_not_taken_at_its_word():
    table = broad()
    surveyed = table.index.get_level_values("destination") == "SE"
    table[surveyed] = 400 * broad(size=5, seed=1)[surveyed]
    result = mk.europe.by_age_and_sex(fit(), long(table))
    assert "Noisy SE" in " ".join(repr(result).split())
    assert np.allclose(share_draws(result, FLOW).mean(), [0.2, 0.5, 0.25, 0.05], atol=0.06)


@pytest.mark.parametrize("by", [[], ["year"], ["destination"], ["origin", "destination"]])
def test_profiles_may_be_by_fewer_labels_and_say_what_is_then_assumed(by):
    result = mk.europe.by_age_and_sex(fit(), long(broad()).groupby([*by, "age"]).sum())
    draws = share_draws(result, FLOW)
    assert np.allclose(draws.mean(), [0.2, 0.5, 0.25, 0.05], atol=0.02)
    assert (np.log(draws).std() > 0.05).all()
    assert "cannot show" in " ".join(repr(result).split())


def test_profiles_of_each_countrys_emigrants_and_immigrants():
    sides = {"sent": "origin", "received": "destination"}
    table = pd.DataFrame(
        {side: long(broad()).groupby([end, "age"]).sum() for side, end in sides.items()}
    ).rename_axis(["country", "age"])
    table.loc[("DE", "65+"), "sent"] *= 4
    assert mean_shares(table)["65+"] > 0.14
    assert mean_shares(table, ("SE", "DE", 2006))["65+"] < 0.07


def test_sex_alone_gives_no_age():
    result = mk.europe.by_age_and_sex(fit(), pd.DataFrame({"sex": ["F", "M"], "n": [3e3, 1e3]}))
    assert "age" not in result.flows
    assert result.overall["F"] == pytest.approx(0.75, abs=0.01)


def test_names_of_countries_and_other_spellings_of_ages_match():
    other = rows().replace({"SE": "Sweden", "DE": "Germany"})
    other.loc[other["year"] == 2005, "age"] = other["age"].replace({"65+": "Y_GE65"})
    pd.testing.assert_series_equal(mean_shares(other), mean_shares(rows()))


def test_the_seed_repeats_the_draws_and_the_credit_follows():
    first, again, other = (mk.europe.by_age_and_sex(fit(), rows(), seed) for seed in (1, 1, 2))
    assert first.flow_draws(*FLOW).equals(again.flow_draws(*FLOW))
    assert not first.flow_draws(*FLOW).equals(other.flow_draws(*FLOW))
    assert "Simulated data" in repr(mk.charts.table(split().flows.head(), "Flows"))
    assert not split().converged
    assert "did not converge" in " ".join(repr(split()).split())


def plus(**labels):
    extra = rows().query("age == '0-19' and origin == 'DE' and destination == 'SE'")
    return pd.concat([rows(), extra.assign(**labels)])


@pytest.mark.parametrize(
    ("profiles", "message"),
    [
        (lambda: plus(origin="HR"), "has no country 'HR'"),
        (lambda: plus(origin="SE"), "within a country"),
        (lambda: plus(age="UNK"), "'UNK' is set apart"),
        (lambda: plus(age="TOTAL"), "Totals in the profiles"),
        (lambda: plus(age="20-64"), "the age '20-64'"),
    ],
)
def test_rows_that_do_not_belong_are_named_and_change_nothing(profiles, message):
    with pytest.warns(mk.InputWarning, match=message):
        shares = mean_shares(profiles())
    pd.testing.assert_series_equal(shares, mean_shares(rows()))


@pytest.mark.parametrize(
    ("profiles", "message"),
    [
        (lambda: rows().query("age != '20-39'"), "no ages 20 to 39"),
        (lambda: rows().query("age != '65+'"), "no ages over 64"),
        (lambda: rows().iloc[1:], "taken as not reported"),
        (lambda: rows().eval("year = year + 15"), "no trend"),
        (lambda: long(broad() / 2_000), "they are shares"),
    ],
)
def test_what_has_to_be_assumed_is_said(profiles, message):
    with pytest.warns(mk.InputWarning, match=message):
        assert mean_shares(profiles()).sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("profiles", "message"),
    [
        (lambda: plus(age="15-24"), "overlap"),
        (lambda: plus(age="Y_LT20"), "written in two ways"),
        (lambda: plus(age="young"), "young"),
        (plus, "Duplicate labels"),
        (lambda: rows().assign(origin=lambda t: "x" + t["origin"]), "Spell them alike"),
        (lambda: rows().assign(sex="male"), "only sex"),
        (lambda: rows().assign(count=0), "no migrants"),
        (lambda: rows().assign(count=-1), "Negative"),
        (lambda: rows().drop(columns="age"), "'age'"),
        (lambda: rows().iloc[:0], "no rows|empty"),
        (lambda: broad().assign(age="0-19"), "column 'count'"),
        (lambda: pd.DataFrame({"country": "DE", "age": BROAD, "count": 5}), "left it or entered"),
        (lambda: pd.DataFrame({"age": np.arange(600) / 10, "count": 5}), "Group the ages"),
        (lambda: [1, 2], "DataFrame"),
    ],
)
def test_profiles_that_cannot_be_used(profiles, message):
    with pytest.raises(mk.InputError, match=message):
        mk.europe.by_age_and_sex(fit(), profiles())


def test_shares_that_do_not_settle_say_so(monkeypatch):
    monkeypatch.setattr(_model, "_MOST_ROUNDS", 2)
    with pytest.warns(mk.ConvergenceWarning, match="did not settle"):
        assert "did not settle" in repr(mk.europe.by_age_and_sex(fit(), rows()))


def test_other_wrong_arguments():
    with pytest.raises(mk.InputError, match=r"fit from mk\.europe\.imem"):
        mk.europe.by_age_and_sex(fit().flows, rows())
    with pytest.raises(mk.InputError, match="no flow"):
        split().flow_draws("DE", "DE", 2006)
    with pytest.raises(mk.InputError, match="Use one of"):
        split().totals(by="region")


@settings(max_examples=10)
@given(st.lists(st.sampled_from([0, 0, 1, 7, 300, 10**6]), min_size=12, max_size=12).filter(any))
@pytest.mark.long
def test_any_counts_give_positive_parts_that_add_up(counts):
    table = broad().iloc[[0, 1, 30]]
    table[:] = np.reshape(counts, table.shape)
    result = mk.europe.by_age_and_sex(fit(), long(table))
    for flow in (table.index[0], FLOW):
        draws = result.flow_draws(*flow)
        assert (draws > 0).all(axis=None)
        assert np.allclose(draws.sum(axis=1), fit().flow_draws(*flow))


def test_profiles_for_one_year_claim_no_variation_between_years():
    whole = split()
    printed = " ".join(repr(whole.refit(profiles=whole._rows.query("year == 2007"))).split())
    assert "between pairs" in printed
    assert "between years" not in printed
