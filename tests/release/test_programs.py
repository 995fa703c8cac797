"""The first promise: a program written against a release keeps working."""

import json
from pathlib import Path

import pytest

from migkit._cli import _parser
from tests.release.surface import surface

RECORDED = sorted(Path(__file__).parent.glob("format-*/surface.json"))
COMMANDS = [
    "book --out site --data mine",
    "book --o site",
    "lab --data mine",
    "new folder --student",
    "download europe --years 2010-2019 folder",
    "book --only 3,14 --pdf",
    "download europe --years 2010 --by-age-and-sex folder",
    "report folder --out site --pdf",
    "mark folder --out site --time-limit 60",
]


def breaks(old, new):
    """Why a call that suited the old parameters might not suit the new."""
    if new is None:
        return ["it can no longer be called"]
    found = []
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            found.append(f"{name} has gone")
        elif kind != "KEYWORD_ONLY" and now[name][1] != kind:
            found.append(f"{name} is passed in another way")
        elif "POSITIONAL" in kind and now[name][0] != place:
            found.append(f"{name} has moved")
        elif default is not None and now[name][2] != default:
            found.append(f"{name} has another default")
    added = now.keys() - {name for name, *_ in old}
    return found + [
        f"{n} is required" for n in added if now[n][2] is None and "VAR" not in now[n][1]
    ]


@pytest.mark.parametrize("path", RECORDED, ids=lambda path: path.parent.name)
def test_every_released_name_and_signature_still_works(path):
    released, current = json.loads(path.read_text(encoding="utf-8")), surface()
    assert len(released) > 400
    assert sorted(released.keys() - current.keys()) == []
    faults = {name: breaks(old, current[name]) for name, old in released.items() if old is not None}
    assert {name: reasons for name, reasons in faults.items() if reasons} == {}


def test_the_check_of_signatures_can_fail():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert not breaks([a], [a, b])
    assert breaks([a, b], [a]) == ["b has gone"]
    assert breaks([a, b], [b, a]) == ["a has moved", "b has moved"]
    assert breaks([b], [b, a]) == ["a is required"]
    assert breaks([b], [[*b[:2], "2"]]) == ["b has another default"]
    assert breaks([b], [["b", "KEYWORD_ONLY", "1"]]) == ["b is passed in another way"]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_released_flag_is_still_taken(command):
    words = command.split()
    options = _parser().parse_args(words)
    paths = {str(value) for value in vars(options).values() if isinstance(value, Path)}
    assert paths == {"site", "mine", "folder"} & set(words)
