"""Finished files take the permissions of the folder that they end up in."""

import os
import stat
from pathlib import Path

import pandas as pd
import pytest

import migkit as mk
from migkit._core.saving import copy_contents, new_path
from migkit._publishing.new import make_folder
from migkit._publishing.pdf import write_pdf
from migkit._publishing.publish import check_writable
from tests.release.stored import FORMATS


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def save_a_fit(folder):
    mk.bayes.load(FORMATS[0] / "loglinear.zip").save(folder / "fit.zip")


def export_tables(folder):
    mk.files.export({"flows": pd.Series([1, 2]).rename_axis("year")}, folder / "tables")


def write_a_pdf(folder):
    write_pdf([], folder / "report.pdf", title="A report")


def make_a_new_folder(folder):
    make_folder(folder / "course")


@pytest.mark.parametrize(
    "write", [save_a_fit, export_tables, write_a_pdf, make_a_new_folder, make_folder]
)
def test_nothing_is_moved_out_of_a_private_folder(write, tmp_path, monkeypatch):
    """Windows makes a folder private if it is made with the mode 0o700, and what leaves it too."""
    private = []
    moved = []
    mkdir = os.mkdir
    replace = Path.replace

    def noting_mkdir(path, mode=0o777):
        mkdir(path, mode)
        if mode == 0o700:
            private.append(Path(path))

    def noting_replace(source, target):
        moved.append(source)
        return replace(source, target)

    monkeypatch.setattr(os, "mkdir", noting_mkdir)
    monkeypatch.setattr(Path, "replace", noting_replace)
    monkeypatch.setattr("migkit._publishing.new._write_pair", lambda *_, **__: None)  # it is slow
    write(tmp_path)
    assert moved
    assert [source for source in moved if set(source.parents) & set(private)] == []
    assert not list(tmp_path.glob(".migkit-*"))


def test_a_copy_leaves_its_sources_permissions_behind(tmp_path):
    (source := tmp_path / "installed" / "pages").mkdir(parents=True)
    (source / "page.md").touch(0o400)
    source.chmod(0o500)
    copy_contents(source.parent, tmp_path / "copy", lambda _: True)
    source.chmod(0o700)
    (tmp_path / "usual").touch()
    assert mode(tmp_path / "copy/pages") == mode(source.parent)
    assert mode(tmp_path / "copy/pages/page.md") == mode(tmp_path / "usual")


def test_a_failed_draft_leaves_nothing(tmp_path):
    with pytest.raises(ZeroDivisionError), new_path(tmp_path / "fit.zip") as draft:
        draft.write_text("half")
        raise ZeroDivisionError
    assert not list(tmp_path.iterdir())


def test_a_folder_that_refuses_is_tried_only_once(tmp_path, monkeypatch):
    """On Windows, Python's temporary files try two thousand million names."""
    tries = []

    def refuse(path, *_):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refuse)
    with pytest.raises(mk.InputError, match=r"cannot be written \(Access is denied\). Ask"):
        check_writable(tmp_path, "Ask.")
    assert len(tries) == 1
