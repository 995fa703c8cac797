"""The real UK sources by citizenship group, in the form that mk.uk takes."""

import re

import pandas as pd

import migkit as mk

JOINED = {"eu8": 2004, "eu_other": 2004, "eu2": 2007}


def uk_sources(real):
    registrations = real("nino_by_group").query(
        "year <= 2010 and group not in ['total', 'unknown']"
    )
    # Until they joined the EU, the survey counted these citizens under the rest of Europe.
    outside = registrations["year"] < registrations["group"].map(JOINED)
    registrations = registrations.assign(group=registrations["group"].mask(outside, "other_europe"))
    numbers = registrations.groupby(["group", "year"])["registrations"].sum()

    survey = real("ips_by_group_reason").set_index(["group", "year", "reason"])
    survey = 1_000 * survey["estimate_thousands"].unstack().reindex(numbers.index)
    others = (survey["all_reasons"] - survey["formal_study"]).clip(lower=0)  # each was rounded
    streams = {
        "student": pd.DataFrame(
            {"survey": survey["formal_study"], "admin": _study_visas(real).reindex(numbers.index)}
        ),
        "other": pd.DataFrame({"survey": others, "admin": numbers}),
    }
    sources = pd.concat(streams, names=["stream"]).reset_index()
    sources["eu"] = sources["group"].str.startswith("eu")
    return sources.rename(columns={"group": "citizenship"})


def effective_size(real, rows):
    """These rows' share of the interviews that the yearly totals' published intervals imply."""
    totals = real("ips_by_group_reason").query("group == 'non_british' and reason == 'all_reasons'")
    effective = sum(
        mk.survey.effective_size(count=row.estimate_thousands, half_width=row.ci95_thousands)
        for row in totals.itertuples()
    )
    return effective * rows["survey"].sum() / (1_000 * totals["estimate_thousands"].sum())


def _study_visas(real):
    """By group outside the EU. Names that differ between the files go by the visa file's region."""
    visas = real("study_visas")
    groups = real("nationality_groups")

    def plain(names):
        return names.map(lambda name: re.sub("[^a-z]", "", name.lower()))

    visas["group"] = plain(visas["nationality"]).map(
        dict(zip(plain(groups["nationality"]), groups["group"], strict=True))
    )
    visas = visas[~visas["region"].str.match("EU|Other")]
    usual = visas.groupby("region")["group"].transform(lambda each: each.mode()[0])
    visas["group"] = visas["group"].fillna(usual)
    visas = visas[~visas["group"].str.startswith("eu")]
    return visas.groupby(["group", "year"])["study_visas"].sum()
