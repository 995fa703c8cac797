from pathlib import Path

import pytest

from migkit import InputError
from migkit._core.errors import BuildError
from migkit._publishing.publish import publish


def book(folder, **pages):
    folder.mkdir()
    for name, text in pages.items():
        (folder / name).write_text(text)
    return folder


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if "files" not in path.name}


def test_publishing_drops_old_pages_and_keeps_the_users_files(tmp_path):
    publish(book(tmp_path / "1", old="old"), out := tmp_path / "out")
    (out / "CNAME").write_text("mine")
    publish(book(tmp_path / "2", new="new"), out)
    assert contents(out) == {"CNAME": "mine", "new": "new"}
    with pytest.raises(InputError, match="overwrite your 'CNAME'"):
        publish(book(tmp_path / "3", CNAME="theirs"), out)
    assert contents(out) == {"CNAME": "mine", "new": "new"}


def test_the_folder_itself_is_never_renamed(tmp_path):
    """Windows refuses that while a console or a browser is in it."""
    publish(book(tmp_path / "1", a="1"), out := tmp_path / "out")
    before = out.stat().st_ino
    publish(book(tmp_path / "2", a="2"), out)
    assert (out.stat().st_ino, contents(out)) == (before, {"a": "2"})


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_file_held_open_is_waited_for_or_else_the_old_book_is_kept(
    tmp_path, monkeypatch, refusals
):
    publish(book(tmp_path / "1", a="1", b="1", gone="1"), out := tmp_path / "out")
    replace = Path.replace
    held = iter(range(refusals))

    def as_on_windows(source, target):
        if source == out / "b" and next(held, None) is not None:
            raise PermissionError(13, "in use", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    new = book(tmp_path / "2", a="2", added="2", b="2")
    if refusals == 2:
        publish(new, out)
        assert contents(out) == contents(new)
    else:
        with pytest.raises(BuildError, match="b is in use"):
            publish(new, out)
        assert contents(out) == contents(tmp_path / "1")


def test_what_a_killed_build_left_is_cleared(tmp_path):
    (tmp_path / "out" / ".migkit-staging" / "new").mkdir(parents=True)
    publish(book(tmp_path / "1", a="1"), tmp_path / "out")
    assert contents(tmp_path / "out") == {"a": "1"}
