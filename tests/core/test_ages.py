import numpy as np
import pytest

from migkit._core.ages import span

LABELS = {
    (5, 9): ["5 to 9 years", "Aged 5 to 9", "From 5 to 9 years", "5-9 yrs", "Y5-9", "[5, 10)",
             "5 bis unter 10 Jahre", "5 à 9 ans", "5 years to 9 years", "05-09"],
    (85, np.inf): ["85 years and over", "85 years or over", "Aged 85 and older", "85+ years",
                   "85 plus", ">=85", "85 Jahre und mehr", "85 ans et plus"],
    (0, 4): ["Less than 5 years", "Under 5", "Aged 4 years and under", "<5"],
    (1, 1): ["1 year", "Age 1", "1 year old"],
    None: ["All ages", "Total", "Unknown", "years", "Year 2 to 3 pupils"],
}  # fmt: skip


@pytest.mark.parametrize("ages", LABELS, ids=str)
def test_ages_in_words(ages):
    assert {label: span(label) for label in LABELS[ages]} == dict.fromkeys(LABELS[ages], ages)
