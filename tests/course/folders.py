"""Data folders such as a user might bring, made from the shipped sets."""

import pandas as pd

from migkit.datasets._entries import entries, replaceable

AWKWARD = ["<script>window.ran=1</script>", "=1+1", "O'Neill"]
GROUPS = dict(zip(["EU27", "HDC", "MDC", "EFTA"], [*AWKWARD, "Côte"], strict=True))
REGIONS = dict(zip(["England", "Scotland", "Wales"], AWKWARD, strict=True))
EUROPE = ["AT", "BE", "CZ", "DE", "DK", "ES", "FI", "FR", "HU", "IT", "LT", "NL", "NO", "SK", "SI"]
LATER = 12  # years


def shipped():
    return {name: entries()[name].shipped() for name in replaceable()}


def save(sets, folder, continental=False):
    folder.mkdir()
    for name, frame in sets.items():
        if continental:
            text = frame.rename(columns=str.upper).to_csv(sep=";", decimal=",", index=False)
            (folder / f"{name}.csv").write_text(f"Données\n\n{text}", encoding="cp1252")
        else:
            frame.to_csv(folder / f"{name}.csv", index=False)
    return folder


def elsewhere():
    """Other labels, later and fewer years, and fewer groups and countries."""
    sets = shipped()

    def keep(names, columns, labels):
        for name in names:
            for column in set(columns) & set(sets[name]):
                sets[name] = sets[name][sets[name][column].isin(list(labels))]
                if isinstance(labels, dict):
                    sets[name] = sets[name].assign(**{column: sets[name][column].map(labels)})

    keep(["ips_2009", "survey", "survey_contacts"], ["citizenship"], GROUPS)
    keep(["survey", "survey_contacts", "long_term_parts"], ["year"], range(2004, 2010))
    keep(["student_records"], ["country"], sets["survey"]["country"].unique())
    groups = sets["country_groups"]
    sets["country_groups"] = groups.assign(group=groups["group"].replace(GROUPS | {"LDC": "=1+1"}))
    citizenships = sorted(set(sets["uk_sources"]["citizenship"]) - {"Poland", "India"})[::2]
    names = dict(zip(citizenships, [*AWKWARD, *citizenships[3:]], strict=True))
    keep(replaceable("uk"), ["citizenship"], names)
    keep(replaceable("uk"), ["year"], range(2004, 2010))
    keep(replaceable("origin"), ["origin"], sets["origin_covariates"]["origin"][::2])
    keep(["region_flows"], ["origin", "destination"], [f"Region {x}" for x in "BCDEFGHI"])
    keep(["expert_answers"], ["expert"], [f"Expert {x}" for x in "BCDE"])
    keep(replaceable("europe"), ["country", "origin", "destination"], EUROPE)
    keep(replaceable("europe"), ["year"], range(2002, 2006))
    keep(replaceable("admin"), ["person"], sets["admin_crossings"]["person"].unique()[::2])
    keep(replaceable("nations"), ["region", "origin", "destination"], REGIONS)
    keep(replaceable("nations"), ["year"], range(2014, 2030))
    monthly = sets["uk_monthly"]
    months = pd.PeriodIndex(monthly["month"], freq="M") + 12 * 4
    sets["uk_monthly"] = monthly.assign(month=months.astype(str))
    return {
        name: frame.assign(year=frame["year"] + LATER) if "year" in frame else frame
        for name, frame in sets.items()
    }
