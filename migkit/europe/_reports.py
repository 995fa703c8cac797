"""The double-entry table of reports, checked once."""

import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, listed

KEYS = ["origin", "destination", "year"]
# For each report: the end of the flow that makes it, and the other end.
ENDS = {"sent": ("origin", "destination"), "received": ("destination", "origin")}
MOST_ROWS = 2_000_000


def read_reports(flows: pd.DataFrame, totals: bool = True) -> pd.DataFrame:
    """``sent`` and ``received`` as floats, with NaN where missing, indexed by the keys."""
    reports = gate.records(flows, KEYS, list(ENDS), "the flows", most=MOST_ROWS, totals=totals)
    labels = reports.index.to_frame()
    if (within := labels["origin"] == labels["destination"]).any():
        raise InputError(
            f"The flows at {listed(reports.index[within])} go from a country to itself. "
            "Leave those rows out."
        )
    return reports
