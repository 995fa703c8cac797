"""The build's behaviour, on a course of two tiny chapters with its own copy of the package."""

import shutil
import sys

import pytest

from tests import ROOT
from tests.publishing import tiny
from tests.publishing.building import run

FIRST = "# %% [markdown]\n# # One\n#\n# $x^2$\n\n# %%\nfrom migkit import schedules\n"
SECOND = "# %% [markdown]\n# # Two\n\n# %%\nprint(open('../own.csv').read())\n"
OUTDATED = """
from migkit._core.starting import hurry
hurry()
from pathlib import Path
from migkit._publishing.cache import ChapterCache
from migkit._publishing.contents import Contents
cache = ChapterCache(Path.cwd(), Path("book/_build/chapters"))
print(*(each.name for each in Contents.read(Path.cwd(), None).chapters if not cache.get(each)))
"""


def build(course, *options):
    return tiny.build(course, *options, PYTHONPATH=str(course))


def rerun(course):
    done = build(course)
    assert done.returncode == 0, done.stderr
    return sorted(line.split()[1][:2] for line in done.stdout.splitlines() if "ran in" in line)


def append(path, text):
    path.write_text(path.read_text(encoding="utf-8") + text, encoding="utf-8")


def outdated_by(course, name, text="\n"):
    """The chapters that a build would rerun if the file grew by this text."""
    before = (course / name).read_bytes()
    append(course / name, text)
    printed = run([sys.executable, "-c", OUTDATED], course)
    (course / name).write_bytes(before)
    return printed.split()


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("café course")
    for name in ("migkit", "data"):
        shutil.copytree(ROOT / name, folder / name)
    files = {"notebooks/01_a.py": FIRST, "notebooks/02_b.py": SECOND, "own.csv": "first figures"}
    tiny.make_course(folder, files)
    assert rerun(folder) == ["01", "02"]
    return folder


@pytest.mark.book
@pytest.mark.long
def test_only_what_a_change_may_affect_is_rerun(course):
    assert "Rendering" not in build(course).stdout
    assert outdated_by(course, "migkit/tables/_ipf.py") == []  # neither chapter uses it
    assert outdated_by(course, "migkit/schedules/_fit.py") == ["01_a"]
    assert outdated_by(course, "notebooks/02_b.py", "print(2)\n") == ["02_b"]
    assert outdated_by(course, "data/ips_2009.csv") == ["01_a", "02_b"]
    append(course / "own.csv", ", revised")
    assert rerun(course) == ["02"]
    assert "revised" in (course / "book/_build/html/02_b.html").read_text(encoding="utf-8")
