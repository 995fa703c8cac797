import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit.course import check
from migkit.course._exercises import exercises
from tests import ROOT

CHAPTERS = [str(int(path.stem[:2])) for path in sorted((ROOT / "notebooks").glob("[0-9]*.py"))]
EXERCISES = {name: made for chapter in CHAPTERS for name, made in exercises(chapter).items()}

# Read from the questions. The other answers are shares, factors, ages, years, words and the like.
IN_PEOPLE = """
1.1 1.2 1.4 1.5 2.1 2.2 2.3 2.4 3.2 3.3 3.4 4.2 5.1 5.2 5.3 5.4 6.1 6.2 6.3 7.2 7.3 8.1 8.2 8.4 10.3
11.1 13.1 13.2 13.3 14.1 14.2 14.3 16.2 16.3 16.4 18.2 18.4 18.5 19.1 19.2 19.3 19.4 19.5 20.2 20.3
20.4 21.1 21.2 21.3 21.5 22.1 22.2 22.3 22.4 22.5 23.4 24.1 25.1 25.2 25.3
"""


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

    assert answer.is_people == (name in IN_PEOPLE.split())
    if answer.is_people:
        assert check(name, np.round(answer.right))
        for explanation, mistaken in answer.mistakes.items():
            assert check(name, np.round(mistaken)).message == explanation
    elif not isinstance(answer.right, str):
        rounded = round(answer.right)
        assert bool(check(name, rounded)) == np.isclose(rounded, answer.right, answer.tolerance)


def test_only_the_nearest_whole_person_is_right():
    assert [n for n in (12, 13, 13.5, 14, 14.2, 15) if check("8.1", n)] == [14]  # it is 13.85


def test_a_profile_may_be_rounded_so_that_it_keeps_its_total():
    right = EXERCISES["5.2"]().right
    rounded = np.diff(right.cumsum().round(), prepend=0)
    assert (rounded != right.round()).any()
    assert check("5.2", pd.Series(rounded, right.index))
    assert not check("5.2", np.floor(right))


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
