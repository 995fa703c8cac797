import pandas as pd
import pytest

import migkit as mk
from migkit.course import check
from migkit.course._exercises import exercises
from tests import ROOT

CHAPTERS = [str(int(path.stem[:2])) for path in sorted((ROOT / "notebooks").glob("[0-9]*.py"))]
EXERCISES = {name: made for chapter in CHAPTERS for name, made in exercises(chapter).items()}


@pytest.mark.parametrize("name", EXERCISES)
def test_a_check_tells_right_from_wrong_and_explains(name, monkeypatch):
    answer = EXERCISES[name]()
    assert check(name, answer.right)
    # Some take a second to work out, and twice has shown that they repeat.
    monkeypatch.setattr("migkit.course._exercises.exercises", lambda _: {name: lambda: answer})
    assert check(name, ...).status == "unanswered"
    assert answer.mistakes
    for explanation, mistaken in answer.mistakes.items():
        verdict = check(name, mistaken)
        assert (verdict.status, verdict.message) == ("wrong", explanation)
    for nonsense in ("?", -12345.678, [1, 2], pd.Series([1.0]), pd.DataFrame(), float("nan")):
        assert answer.hint in check(name, nonsense).message


def test_a_verdict_shows_the_answer_that_it_judged():
    def shown(exercise, answer):
        return check(exercise, answer)._repr_mimebundle_()["text/html"]

    assert "<b>-12,346</b><br>Not yet." in shown("2.1", -12345.678)
    assert "<b>0.1235</b>" in shown("2.1", 0.123456)
    right = EXERCISES["2.2"]().right
    assert f"<b>{right.index[0]}: 7; {right.index[1]}: 7" in shown("2.2", 0 * right + 7)


def test_a_series_is_matched_by_label():
    right = EXERCISES["2.2"]().right
    assert check("2.2", right.iloc[::-1])
    assert not check("2.2", right.iloc[::-1].set_axis(right.index))


@pytest.mark.parametrize("name", ["1.9", "99.1", "one"])
def test_an_unknown_exercise(name):
    with pytest.raises(mk.InputError, match="Use one of"):
        check(name, 1)
