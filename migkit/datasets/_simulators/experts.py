"""Simulated answers to a two-round Delphi survey. No person gave them."""

import numpy as np
import pandas as pd
from scipy.special import expit

SEED = 2011
EXPERTS = "ABCDEF"


def expert_answers() -> pd.DataFrame:
    """Quartiles for a share. In round 2 each expert moves part of the way to the panel's mean."""
    random = np.random.default_rng(SEED)
    # Each expert's median and the distance to their quartiles, on the logit scale.
    first_medians = random.normal(0.1, 0.75, len(EXPERTS))
    half_widths = random.uniform(0.15, 0.4, len(EXPERTS))
    share_moved = random.uniform(0.1, 0.7, len(EXPERTS))
    second_medians = first_medians + share_moved * (first_medians.mean() - first_medians)
    rows = []
    for round_number, medians in enumerate([first_medians, second_medians], 1):
        for letter, median, half_width in zip(EXPERTS, medians, half_widths, strict=True):
            quartiles = expit([median - half_width, median, median + half_width]).round(2)
            rows.append((round_number, f"Expert {letter}", *quartiles))
    return pd.DataFrame(rows, columns=["round", "expert", "lower", "median", "upper"])
