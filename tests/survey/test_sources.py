import pytest

import migkit as mk

PARTS = mk.datasets.load("long_term_parts").set_index("year")
RATINGS = mk.datasets.load("source_assessment")


def test_only_migrant_switchers_are_subtracted():
    expected = PARTS.sum(axis=1) - 2 * PARTS["migrant_switchers"]
    assert mk.survey.long_term(PARTS)["long_term"].tolist() == expected.tolist()


def test_an_assessment_is_edited_in_a_copy():
    edited = mk.survey.assess(RATINGS, "2001 Census", bias="poor")
    assert (edited["rating"] != RATINGS["rating"]).sum() == 1
    new = {"definition": "good", "coverage": "fair", "bias": "poor", "accuracy": ("good", "All")}
    assert len(mk.survey.assess(RATINGS, "Visas", **new)) == len(RATINGS) + 4
    assert mk.survey.assess(None, "Visas", **new)["reason"].tolist() == ["", "", "", "All"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mk.survey.long_term(PARTS.drop(columns="survey")), "no column 'survey'"),
        (lambda: mk.survey.long_term(PARTS.assign(refugees=1)), "'refugees' is not a part"),
        (lambda: mk.survey.long_term(PARTS.assign(asylum_seekers=None)), "Missing"),
        (lambda: mk.survey.long_term(PARTS.assign(migrant_switchers=1e9)), "same units"),
        (lambda: mk.survey.assess(RATINGS, "Visas", bias="good"), "no rating for 'definition'"),
        (lambda: mk.survey.assess(RATINGS, "2001 Census", bias="amber"), "'good', 'fair', 'poor'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(mk.InputError, match=message):
        call()
