"""Folders of real statistics, as an analyst would save them for `migkit report`."""

import pandas as pd


def new_zealand(real):
    months = "'2010-01' <= month <= '2020-06'"
    migrants = real("nz_monthly_migration").query(
        f"{months} and citizenship == 'TOTAL ALL CITIZENSHIPS' and direction == 'Arrivals'"
    )
    visitors = real("nz_monthly_visitors").query(
        f"{months} and citizenship == 'TOTAL ALL CITIZENSHIPS' and visa == 'TOTAL'"
    )
    both = pd.concat(
        [
            migrants.query("month < '2020-03'").assign(series="Migrant arrivals"),
            visitors.assign(series="Visitor arrivals"),
        ]
    )
    link = {"series": ["Migrant arrivals"], "month": "2020-03", "follows": "Visitor arrivals"}
    return {
        "monthly_series": both[["month", "series", "persons"]].rename(columns={"persons": "value"}),
        "monthly_links": pd.DataFrame(link),
    }
