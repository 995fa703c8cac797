import migkit as mk


def table(name, column="count"):
    frame = mk.datasets.load(f"nations_{name}")
    return frame.set_index([c for c in frame if c not in ("count", "fertility", "mortality")])[
        column
    ]


PAST = table("population")
MOVES = table("moves")
BASE = PAST.loc[2021]
REFERENCE = mk.projection.reference_rates(MOVES, PAST, (2017, 2021))
ABROAD = mk.projection.extrapolate(table("international"), (2017, 2021), 5, damping=0.8).unstack(
    "flow"
)
VITAL = {
    "fertility": table("vital_rates", "fertility"),
    "mortality": table("vital_rates", "mortality"),
    "international": ABROAD["immigration"] - ABROAD["emigration"] + ABROAD["asylum"],
}
