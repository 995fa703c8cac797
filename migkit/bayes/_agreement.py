"""Setting each figure that a model was given beside its estimate of that figure."""

import numpy as np
import pandas as pd

from migkit._core.errors import tails


def agreement_of_counts(
    labels: pd.DataFrame, given: np.ndarray, replicates: np.ndarray, level: float
) -> pd.DataFrame:
    """The table of `Estimate.agreement`, from draws of what each source would show.

    Counts are skewed, so the gap is measured in log(1 + count).
    """
    lower, median, upper = np.quantile(replicates, tails(level), axis=0)
    logs = np.log1p(replicates)
    distance = np.log1p(np.asarray(given, float)) - logs.mean(axis=0)
    # Replicates that never vary, as for a tiny flow, still leave the doubt of one in all of them.
    least_sd = np.log(2) / np.sqrt(len(logs))
    gap = distance / np.maximum(logs.std(axis=0), least_sd)
    table = labels.reset_index(drop=True)
    return table.assign(given=np.asarray(given), lower=lower, median=median, upper=upper, gap=gap)
