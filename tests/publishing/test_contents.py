"""What the table of contents and --only choose, and what is refused before anything runs."""

import os
import re

import jupytext
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from migkit._cli import main
from migkit._publishing.chapter import SHIPPED_CHAPTERS, Chapter
from migkit._publishing.contents import Contents
from tests import ROOT
from tests.publishing.tiny import build, make_course, page, script

DOT = "R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw=="
THREE = {f"notebooks/{name}.py": script(name, "1") for name in ("03_a", "04_b", "14_c")}


def test_the_book_lists_every_shipped_chapter():
    contents = Contents.read(ROOT)
    assert [chapter.name for chapter in contents.chapters] == list(SHIPPED_CHAPTERS)
    assert [chapter.note for chapter in contents.chapters if chapter.note] == []
    assert contents.left_out == contents.unlisted == []


@pytest.mark.parametrize(
    ("only", "chosen"),
    [("14, 03", "ac"), ("3-4", "ab"), ("04_b.ipynb,4", "b"), (None, "abc")],
)
def test_only_takes_numbers_ranges_and_names(tmp_path, only, chosen):
    contents = Contents.read(make_course(tmp_path, THREE), only)
    assert "".join(chapter.name[-1] for chapter in contents.chapters) == chosen


@pytest.mark.parametrize("entry", ["03_a.ipynb", "../notebooks/03_a", "notebooks\\03_a.py"])
def test_a_chapter_may_be_listed_by_its_path(tmp_path, entry):
    contents = Contents.read(make_course(tmp_path, THREE, [entry]))
    assert [chapter.name for chapter in contents.chapters] == ["03_a"]
    assert contents.unlisted == ["04_b", "14_c"]


def test_a_pattern_and_windows_line_ends(tmp_path):
    toc = "\ufeffformat: jb-book\r\nroot: index\r\nchapters:\r\n- glob: 0*\r\n"
    (make_course(tmp_path, THREE) / "book/_toc.yml").write_bytes(toc.encode())
    assert [chapter.name for chapter in Contents.read(tmp_path).chapters] == ["03_a", "04_b"]


@pytest.mark.parametrize(
    ("options", "files", "message"),
    [
        (["--only", "3,99"], {}, "no chapter '99'. Choose among 3, 4, 14"),
        (["--only", "3-9"], {}, "no chapter '3-9'"),
        (["--only", ""], {}, "no chapter ''"),
        (["--out", "book/index.md/site"], {}, "cannot be written"),
        (["--out", "notebooks"], {}, "holds files that migkit did not build"),
        ([], {"book/_toc.yml": "root: index\nchapters:\n- file: 23_mine\n"}, "lists '23_mine'"),
        ([], {"book/_toc.yml": "root: index\nchapters:\n\t- file: 03_a\n"}, "near line 3"),
        ([], {"book/_toc.yml": "root: index\nchapters:\n- 03_a\n"}, "- file: 03_a"),
        ([], {"notebooks/new.ipynb": "{"}, "new.ipynb cannot be read"),
    ],
)
def test_one_clear_line_before_anything_runs(
    tmp_path, monkeypatch, capsys, options, files, message
):
    monkeypatch.chdir(make_course(tmp_path, THREE | files))
    monkeypatch.setattr("migkit._cli._stop_tidily_when_told", lambda: None)
    assert main(["book", *options]) == 1
    printed, error = capsys.readouterr()
    assert (printed, error.count("\n")) == ("", 1)
    assert message in error
    assert not (tmp_path / "book/_build").exists()


@pytest.mark.parametrize(("newer", "older"), [(".py", ".ipynb"), (".ipynb", ".py")])
def test_of_a_pair_that_has_drifted_the_newer_is_named_and_used(tmp_path, newer, older):
    for second, suffix in enumerate((older, newer)):
        jupytext.write(jupytext.reads(script("A", repr(suffix)), "py"), tmp_path / f"a{suffix}")
        os.utime(tmp_path / f"a{suffix}", (0, 1e9 + 10 * second))
    chapter = Chapter.read(tmp_path, "a")
    assert chapter.note.startswith(f"a{newer} is newer than a{older}")
    assert chapter.notebook.cells[1].source == repr(newer)


@pytest.mark.book
@pytest.mark.long
def test_part_of_a_book_with_a_chapter_saved_from_jupyterlab(tmp_path):
    pasted = {"map.gif": {"image/gif": DOT}}
    mine = new_notebook(
        cells=[
            new_markdown_cell("### No title\n\n![Map](attachment:map.gif)", attachments=pasted),
            new_code_cell("import warnings; warnings.warn('<b>thin</b> data')"),
            new_code_cell("import ipywidgets; ipywidgets.IntSlider()"),
            new_code_cell("import altair as alt; alt.Chart(alt.Data(values=[{}])).mark_point()"),
            new_code_cell(""),
        ],
        metadata={
            "kernelspec": {"name": "conda-env", "display_name": "Mine", "language": "python"}
        },
    )
    links = "[three](03_a.ipynb), [four](04_b.ipynb#x), [gone](01_counting.ipynb), [page](old.md)"
    files = THREE | {
        "notebooks/Łódź results.ipynb": nbformat.writes(mine),
        "notebooks/04_b.py": script("Never run", "1 / 0"),
        "book/index.md": f"# Tiny\n\n{links}, [fourteen](14_c.ipynb)\n",
        "book/old.md": "# Not listed\n",
    }
    course = make_course(tmp_path, files, ["03_a", "14_c", "Łódź results"])
    run = build(course, "--only", "14,Łódź results", PYTHONIOENCODING="ascii")
    assert run.returncode == 0, run.stderr
    assert "so left out: 04_b" in run.stdout
    assert "caution: <b>thin</b> data" in run.stdout
    built = {path.stem for path in course.glob("book/_build/html/*.html")}
    assert built == {"index", "14_c", "Łódź results", "genindex", "search"}
    assert re.search('three, four, gone, page, <a [^>]*href="14_c.html"', page(course, "index"))
    assert '"section-number">14. ' in page(course, "14_c")
    assert ">14. 14_c</a>" in page(course, "index")
    added_page = page(course, "Łódź results")
    shown = ["&lt;b&gt;thin&lt;/b&gt; data", "A widget goes here", "migkit-figure", DOT, ">15. "]
    assert [text for text in shown if text not in added_page] == []
    assert "jsdelivr" not in added_page
    assert str(tmp_path) not in added_page
