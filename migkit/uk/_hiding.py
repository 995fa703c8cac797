"""Which figures the models' backtests hide, and the naive rival for the survey's."""

import numpy as np
import pandas as pd

from migkit._core.errors import InputError

SCALED_ADMIN = "The administrative count, scaled to the survey's total"
SURVEY_DESIGN = (
    "No true flow is known, so about a fifth of the survey's figures were hidden, and the model "
    "was fitted again to predict them from the administrative counts and the other flows. This "
    "tests how the sources relate to each other. It cannot test their level."
)


def one_in_five(rows: pd.Series, columns: pd.Series, may_hide: pd.Series) -> pd.Series:
    """Whether to hide each cell of a two-way table, in a pattern that spares most of every line.

    Each row and each column loses every fifth cell. Columns step by two, so that a flow and the
    one in the opposite direction are seldom both hidden.
    """
    row_numbers, _ = pd.factorize(rows, sort=True)
    column_numbers, _ = pd.factorize(columns, sort=True)
    place = pd.Series(row_numbers + 2 * column_numbers, may_hide.index)
    return may_hide & ((place - place[may_hide].min()) % 5 == 0)


def survey_to_hide(sources: pd.DataFrame) -> pd.Series:
    """A fifth of the rows that have both a survey figure and an administrative count."""
    has_both = sources["survey"].notna() & sources["admin"].notna()
    return one_in_five(sources["citizenship"], sources["year"], has_both)


def hidden_survey_figures(sources: pd.DataFrame, is_hidden: pd.Series) -> pd.DataFrame:
    """Their labels, what was ``observed``, and the naive rival's prediction."""
    shown = sources[~is_hidden].dropna(subset=["survey", "admin"])
    totals = shown.groupby("stream")[["survey", "admin"]].sum()
    survey_per_admin = totals["survey"] / totals["admin"].replace(0, np.nan)

    hidden = sources[is_hidden].reset_index(drop=True)
    figures = hidden[["citizenship", "year", "stream"]].assign(observed=hidden["survey"])
    figures[SCALED_ADMIN] = hidden["admin"] * survey_per_admin.reindex(hidden["stream"]).to_numpy()
    if figures[SCALED_ADMIN].isna().all():
        raise InputError(
            "Too few flows have a figure from both sources for a backtest. Supply more years or "
            "groups."
        )
    return figures
