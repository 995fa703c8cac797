"""Numbers, cross-references, citations, the glossary's links and an office's own imprint."""

import re
import shutil

import nbformat
import pytest
from bs4 import BeautifulSoup

import migkit as mk
from migkit._core.errors import BuildError, InputError
from migkit._publishing.citing.articles import Article
from migkit._publishing.citing.imprint import Imprint
from migkit._publishing.citing.numbers import refer
from migkit._publishing.citing.works import link_citations, works
from tests import ROOT
from tests.publishing.tiny import build, make_course, page

THIRD = """# %% [markdown]
# # Third
#
# An offset is a prior, says Disney (2015, chapter 4). Another prior; `prior`; a link.
# See [the chart](#figure-bars), [its table](#table-kinds) and [the sum](14_c.ipynb#equation-sum).
#
# $$ a = b $$

# %% tags=["figure-bars"]
import pandas as pd
import migkit as mk
mk.course.start()
counts = pd.Series({"a": 1, "b": 2}).rename_axis("place")
display(mk.charts.table(counts, "Counts", source="Made up"))
mk.charts.bars({"Count": counts}, "Bars <b>", "People", source="Made up")

# %% tags=["solution"]
mk.charts.table(counts, "In a solution", source="Made up")

# %% [markdown] tags=["table-kinds"]
# **Kinds of thing**
#
# | Kind | Use |
# |---|---|
# | One | None |

# %% [markdown]
# **A drawing**
#
# ![Two <boxes>](boxes.svg)

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# A *model* answer.
"""
FOURTEENTH = (
    '# %% [markdown]\n# # Last\n#\n# $$ a $$\n\n# %% [markdown] tags=["equation-sum"]\n# $$ c $$'
)
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'
OFFICE = """title: "Flows *of* <b>people</b>"
author: [First Office, Second Office]
logo: logo.svg
migkit: {publisher: The Press, version: "2.10", date: 2027-03-01, show_code: false}
"""


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    settings = (ROOT / "book/_config.yml").read_text(encoding="utf-8")
    files = {
        "notebooks/03_a.py": THIRD,
        "notebooks/14_c.py": FOURTEENTH,
        "book/_config.yml": OFFICE + settings[settings.index("only_build_toc_files") :],
        "book/index.md": "# {{ title }}\n\n{{ edition }}\n\n{{ citation }}\n",
        "book/logo.svg": SVG,
        "notebooks/boxes.svg": SVG,
        "book/glossary.md": "# Glossary\n\n**Prior.** A belief.\n\n**Link.** Of nowcasts.\n",
    }
    folder = make_course(tmp_path_factory.mktemp("course"), files, ["03_a", "14_c"])
    for name in ("references.bib", "bibliography.md"):
        shutil.copy(ROOT / "book" / name, folder / "book")
    with (folder / "book/_toc.yml").open("a") as toc:
        toc.write("- caption: B\n  chapters:\n  - file: glossary\n  - file: bibliography\n")
    done = build(folder, "--pdf")
    assert done.returncode == 0, done.stderr
    return folder


def article(course, name):
    return BeautifulSoup(page(course, name), "html.parser").article


def links(body, kind):
    return [(link.get_text(), link["href"]) for link in body.select(f"a.migkit-{kind}")]


@pytest.mark.book
@pytest.mark.long
def test_parts_are_numbered_by_chapter_and_links_take_their_numbers(course):
    third = article(course, "03_a")
    captions = [title.get_text() for title in third.select(".migkit-title")]
    assert captions == [
        "Table 3.1. Counts",
        "Figure 3.1. Bars <b>",
        "In a solution",
        "Table 3.2. Kinds of thing",
        "Figure 3.2. A drawing",
    ]
    assert third.select_one("#figure-3-2 img[src^='data:image/svg']")["alt"] == "Two <boxes>"
    assert links(third, "reference") == [
        ("Figure 3.1", "03_a.html#figure-bars"),
        ("Table 3.2", "03_a.html#table-kinds"),
        ("Equation 14.2", "14_c.html#equation-sum"),
    ]
    assert third.select_one("#figure-bars").find_next_sibling()["id"] == "figure-3-1"
    assert [words for words, _ in links(article(course, "14_c"), "number")] == ["(14.1)", "(14.2)"]


@pytest.mark.book
@pytest.mark.long
def test_citations_and_first_uses_are_linked(course):
    third = article(course, "03_a")
    assert links(third, "term") == [("prior", "glossary.html#term-prior")]
    assert links(third, "citation") == [("Disney (2015", "bibliography.html#work-disney2015")]
    entry = article(course, "bibliography").select_one("#work-disney2015").get_text()
    assert entry.startswith("Disney, G. (2015). Model-Based Estimates of UK Immigration. PhD")
    assert article(course, "glossary").select_one("#term-prior")


@pytest.mark.book
@pytest.mark.long
def test_an_office_sets_its_imprint_in_one_place(course):
    front = article(course, "index")
    assert front.h1.get_text().rstrip("#") == "Flows *of* ‹b›people‹/b›"
    cited = "First Office, Second Office (2027). Flows *of* ‹b›people‹/b›. Version 2.10. The Press."
    assert cited in front.get_text()
    assert "Version 2.10, 1 March 2027" in front.get_text()
    assert "<b>people" not in page(course, "index")
    assert "logo.svg" in page(course, "03_a")
    assert article(course, "03_a")["data-code"] == "hidden"


@pytest.mark.book
@pytest.mark.long
def test_a_model_answer_is_folded_and_the_notebook_is_offered(course):
    third = article(course, "03_a")
    assert third.select_one("details.migkit-answer em").get_text() == "model"
    assert "Write your answer" not in third.get_text()
    offered = nbformat.read(course / "book/_build/html" / third.select_one("[download]")["href"], 4)
    nbformat.validate(offered)
    assert "mk.course.start()" in offered.cells[1].source
    assert offered.cells[1].outputs == []


@pytest.mark.book
@pytest.mark.long
def test_the_pdf_has_the_same_numbers_and_imprint(course):
    from pypdf import PdfReader

    pages = PdfReader(course / "book/_build/html/book.pdf").pages
    text = " ".join(" ".join(each.extract_text() for each in pages).split())
    told = ["Version 2.10, 1 March 2027", "Figure 3.1. Bars <b>", "Table 3.2. Kinds", "(14.2)"]
    assert [words for words in [*told, "See Figure 3.1, Table 3.2"] if words not in text] == []
    assert [words for words in ["import pandas", "Download", "Table 3.3"] if words in text] == []


def written(tmp_path, html):
    (tmp_path / "a.html").write_text(f"<article><p>{html}</p></article>", encoding="utf-8")
    return Article.read(tmp_path, "a")


def test_a_link_to_no_figure_stops_the_build_unless_the_users_data_left_it_out(tmp_path):
    link = '<a class="migkit-reference" data-page="a" data-name="figure-x">the chart</a>'
    with pytest.raises(BuildError, match="a has no figure in a cell with that tag"):
        refer(written(tmp_path, link), {}, strict=True)
    refer(lenient := written(tmp_path, link), {}, strict=False)
    assert lenient.body.p.decode_contents() == "the chart"


def cited(tmp_path, text):
    listed = works(ROOT / "book")
    found = written(tmp_path, text)
    link_citations(found, listed, {work.anchor: "bibliography" for work in listed})
    return found.body


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Raymer, Forster\nand others (2011)", ["raymer2011imem"]),
        ("Raymer, Abel, Disney and Wiśniowski (2011, p. 4)", ["raymer2011eurostat"]),
        ("Raymer and others (2011)", []),  # it could be either
        ("Disney's (2015) model (Abel, 2010)", ["disney2015", "abel2010"]),
        ("Its Note on\ncross-border rates (Abel, 2010)", ["ons-cross-border", "abel2010"]),
        ("Disney (2016), or Disney in 2015", []),
    ],
)
def test_which_words_cite_a_work(tmp_path, text, keys):
    body = cited(tmp_path, text)
    assert [link["href"].partition("#work-")[2] for link in body.select("a")] == keys
    assert body.get_text() == text


def test_every_work_that_the_book_cites_is_in_the_bibliography(tmp_path):
    prose = [path.read_text(encoding="utf-8") for path in (ROOT / "book").glob("*.md")]
    for path in (ROOT / "notebooks").glob("[0-9]*.py"):
        prose += ["\n".join(re.findall(r"(?m)^# (.*)", path.read_text(encoding="utf-8")))]
    body = cited(tmp_path, "\n".join(prose).replace("<", " "))
    assert len(body.select("a")) > 30
    for link in body.select("a"):
        link.replace_with("@")
    assert re.findall(r"(?:[A-Z][a-zś]+|others)\s\((?:19|20)\d\d[,)]", body.get_text()) == []


def test_bibtex_as_other_programs_write_it(tmp_path):
    entry = r"""@Article{X:1, Author="Wi{\'s}niowski, Arkadiusz and van der Erf, Rob", year=2016,
        title={{UK} flows \& 5% of *them*}, journal={A}, volume=1, pages={1--9}}"""
    (tmp_path / "references.bib").write_text(entry, encoding="utf-8-sig")
    (work,) = works(tmp_path)
    assert re.sub(r"\\(.)", r"\1", work.entry) == (
        "Wiśniowski, A. and van der Erf, R. (2016). UK flows & 5% of *them*. *A* 1, 1–9."
    )
    assert work.cited_as == ["Wiśniowski and van der Erf"]


@pytest.mark.parametrize("text", ["@book{a, title = {Open", "@book{a, title = {No author}}"])
def test_a_faulty_bibtex_file_is_named(tmp_path, text):
    (tmp_path / "references.bib").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=r"references\.bib"):
        works(tmp_path)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"migkit": {"show_cod": False}}, "settings under migkit"),
        ({"migkit": {"show_code": "never"}}, "true or false"),
        ({"logo": "gone.png"}, "no such file"),
    ],
)
def test_a_faulty_imprint_is_refused(tmp_path, config, message):
    with pytest.raises(InputError, match=message):
        Imprint.read(config, tmp_path)


def test_the_citation_file_names_this_version():
    assert f"version: {mk.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
