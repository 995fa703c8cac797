"""A first run that survives: chapters that fail, on a machine whose compiler does not work."""

import pytest
import yaml
from bs4 import BeautifulSoup

from migkit._publishing.book import _publish
from migkit._publishing.contents import Contents
from migkit._publishing.incomplete import account_of, failure_page
from tests import ROOT
from tests.core.compilers import without_headers
from tests.publishing.tiny import build, make_course, page, script

RAISES = "raise ValueError('<script>no</script>\\n\\n# *data*' + '\\nframe' * 99)"
LINKS = "# %% [markdown]\n# See [the chart](01_a.ipynb#figure-flows) and [more](01_a.ipynb#more).\n"
# With no call of migkit's, so that only the build can have told PyTensor to do without.
USES_PYTENSOR = "import pytensor.tensor as pt\nx = pt.scalar()\nprint((x * 6).eval({x: 7.0}))"


def article(course, name):
    return BeautifulSoup(page(course, name), "html.parser").article


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    files = {
        "notebooks/01_a.py": script("Broken *one*", RAISES),
        "notebooks/02_b.py": script("Sound", USES_PYTENSOR) + LINKS,
    }
    course = make_course(tmp_path_factory.mktemp("course"), files)
    return course, build(course, **without_headers(tmp_path_factory.mktemp("compiler")))


@pytest.mark.book
def test_a_chapter_that_raises_is_named_and_the_status_is_1(first_run):
    course, done = first_run
    assert done.returncode == 1
    assert "1 of 2 chapters could not be built." in done.stderr
    assert "01_a.py, cell 2 (raise ValueError" in done.stderr
    assert "mend that cell" in done.stderr
    assert str(course / "book/_build/html/index.html") in done.stderr
    assert "Traceback" in (course / "book/_build/build.log").read_text(encoding="utf-8")
    assert [path.stem for path in course.glob("book/_build/chapters/*")] == ["02_b"]  # to rerun it


@pytest.mark.book
def test_a_page_in_its_place_says_what_went_wrong(first_run):
    broken = article(first_run[0], "01_a")
    assert broken.h1.get_text().startswith("1. Broken *one*")
    assert "This chapter could not be built" in broken.get_text()
    assert "failed with ValueError: <script>no</script>\n\n# *data*" in broken.pre.get_text()
    assert broken.pre.get_text().count("\nframe") == 5  # the log has the rest
    assert not broken.select("script, em")


@pytest.mark.book
def test_only_a_page_with_code_offers_to_hide_it(first_run):
    assert not article(first_run[0], "01_a").select("button")
    assert article(first_run[0], "02_b").button.get_text() == "Hide the code"


@pytest.mark.book
def test_the_others_are_published_and_their_links_to_it_become_text(first_run):
    sound = article(first_run[0], "02_b")
    assert "See the chart and more." in sound.get_text()
    assert not sound.select("a[href^='01_a']")


@pytest.mark.book
def test_a_compiler_without_headers_is_told_of_and_done_without(first_run):
    course, done = first_run
    assert "cannot find this Python's headers. migkit needs none" in done.stdout
    assert article(course, "02_b").select_one(".cell_output").get_text().strip() == "42.0"


@pytest.mark.book
@pytest.mark.long
def test_each_kind_of_fault_costs_only_its_chapter_and_never_the_last_good_book(tmp_path):
    faults = {
        "01_a": ("# %% [markdown]\n# [gone](nowhere.md)", "nowhere"),
        "02_b": ("# %% [markdown]\n# $\\nonsense$", "cannot typeset"),
        "03_c": ("# %% [markdown]\n# [the chart](#figure-gone)", "has no figure"),
        "04_d": (
            '# %% tags=["solution"]\nimport migkit; migkit.course.check("1.1", 5)',
            "not pass",
        ),
        "05_e": ("# %%\nimport os; os._exit(1)", "stopped its kernel"),
    }
    sound = {f"notebooks/{name}.py": script("Sound") for name in [*faults, "06_f"]}
    assert build(make_course(tmp_path, sound)).returncode == 0
    before = page(tmp_path, "01_a")
    spoilt = {f"notebooks/{name}.py": script("Spoilt") + code for name, (code, _) in faults.items()}
    done = build(make_course(tmp_path, sound | spoilt))
    assert done.returncode == 1
    assert "5 of 6 chapters" in done.stderr
    assert "is unchanged, since this one would lose chapters" in done.stderr
    assert page(tmp_path, "01_a") == before
    aside = tmp_path / "book/_build/incomplete"
    for name, (_, message) in faults.items():
        assert message in done.stderr
        assert message in (aside / f"{name}.html").read_text(encoding="utf-8")
    assert "could not be built" not in (aside / "06_f.html").read_text(encoding="utf-8")
    assert not list(tmp_path.glob("book/_build/building-*"))
    assert build(make_course(tmp_path, sound)).returncode == 0
    assert not aside.exists()


def test_an_earlier_book_loses_no_chapter_without_a_word(tmp_path, capsys):
    files = {f"notebooks/{name}.py": script(name) for name in ("01_a", "02_b")}
    course = make_course(tmp_path, files)
    whole = Contents.read(course)
    out = tmp_path / "site"
    stand_in = failure_page(whole.chapters[1], "why").cells[0].source

    def published(contents, pages, failed):
        rendered = tmp_path / f"rendered{len(list(tmp_path.iterdir()))}"
        rendered.mkdir()
        for name, text in pages.items():
            (rendered / f"{name}.html").write_text(text)
        written = _publish(rendered, contents, out, failed)
        return written, {path.stem: path.read_text() for path in out.glob("*.html")}

    # Nothing is lost while the chapter has never been built.
    for version in ("first", "second"):
        pages = {"01_a": version, "02_b": stand_in}
        assert published(whole, pages, {"02_b": "why"}) == (out, pages)
    complete = {"01_a": "third", "02_b": "mended"}
    assert published(whole, complete, {}) == (out, complete)
    aside, kept = published(whole, {"01_a": "fourth", "02_b": stand_in}, {"02_b": "why"})
    assert kept == complete
    assert (aside / "01_a.html").read_text() == "fourth"
    assert f"The earlier book in {out} is unchanged" in account_of({"02_b": "why"}, 2, aside, out)
    assert capsys.readouterr().out == ""
    published(Contents.read(course, only="1"), {"01_a": "fifth"}, {})
    assert "leaves out '02_b', which the earlier book" in capsys.readouterr().out


def test_the_workflow_publishes_nothing_after_a_failed_build():
    text = (ROOT / ".github/workflows/pages.yml").read_text(encoding="utf-8")
    jobs = yaml.safe_load(text)["jobs"]
    assert jobs["deploy"]["needs"] == "build"
    for part in [*jobs.values(), *jobs["build"]["steps"]]:
        assert not {"if", "continue-on-error"} & set(part)
        assert "||" not in part.get("run", "")
