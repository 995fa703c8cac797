import pandas as pd

import migkit as mk

EVERYONE = "citizenship == 'TOTAL ALL CITIZENSHIPS' and '2010-01' <= month <= '2020-06'"


def test_new_zealand(real, record):
    migrants = real("nz_monthly_migration").query(f"{EVERYONE} and direction == 'Arrivals'")
    visitors = real("nz_monthly_visitors").query(f"{EVERYONE} and visa == 'TOTAL'")
    hidden = migrants.query("month >= '2020-03'").set_index("month")["persons"]
    known = migrants.assign(
        series="migrants", value=migrants["persons"].mask(migrants["month"] >= "2020-03")
    )
    both = pd.concat([known, visitors.assign(series="visitors", value=visitors["persons"])])
    nowcast, benchmark = (
        fit.estimates.set_index("month").loc[hidden.index]
        for fit in (
            mk.nowcast.fit(both, {"migrants": {"2020-03": "visitors"}}),
            mk.nowcast.fit(known),
        )
    )
    ratios = [table["median"] / hidden for table in (nowcast, benchmark)]
    errors = [(ratio - 1).abs().mean() for ratio in ratios]
    held = [hidden.between(table["lower"], table["upper"]).sum() for table in (nowcast, benchmark)]
    record(
        [
            "Model",
            "MAPE",
            "Intervals that held",
            *(f"Estimate ÷ actual, {month}" for month in hidden.index),
        ],
        *(
            [name, f"{error:.0%}", f"{count} of 4", *(f"{value:.2f}" for value in ratio)]
            for name, error, count, ratio in zip(
                ["Nowcast", "Benchmark"], errors, held, ratios, strict=True
            )
        ),
    )
    assert errors[0] < errors[1] / 2
