"""Simulated answers to a two-round Delphi survey. No person gave them."""

import numpy as np
import pandas as pd
from scipy.special import expit

SEED = 2011


def expert_answers() -> pd.DataFrame:
    """Quartiles for a share. In round 2 each expert moves part of the way to the panel's mean."""
    random = np.random.default_rng(SEED)
    first = random.normal(0.1, 0.75, 6)
    spread = random.uniform(0.15, 0.4, 6)
    second = first + random.uniform(0.1, 0.7, 6) * (first.mean() - first)
    rows = [
        (number, f"Expert {letter}", *expit(centre + width * np.array([-1, 0, 1])).round(2))
        for number, centres in enumerate([first, second], 1)
        for letter, centre, width in zip("ABCDEF", centres, spread, strict=True)
    ]
    return pd.DataFrame(rows, columns=["round", "expert", "lower", "median", "upper"])
