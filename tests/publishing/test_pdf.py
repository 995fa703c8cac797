"""The PDF that reports and the book share."""

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from pypdf import PdfReader

import migkit as mk
from migkit._core.display import CHART_MIME
from migkit._publishing import pdf

AWKWARD = [
    '#read("/x") @ref <label>',
    "*bold* _slant_ `raw` $x^2$",
    "= heading // comment",
    "<b>html</b> &amp; ~ --",
    "[a](b) ](x) \\ ;",
    "1. first, 2010’s",
    "/ term: + item",
]


def shown(*bundles):
    outputs = [new_output("display_data", bundle) for bundle in bundles]
    return new_code_cell("hidden_name = 1", outputs=outputs)


def chart(series, title):
    return {CHART_MIME: mk.charts.bars(series, title=title, unit="People", source="Ours").to_dict()}


def table(series, title):
    return {"text/html": mk.charts.table(series, title, source="Ours").html}


def squeezed(text):
    return "".join(text.split())


@pytest.fixture(scope="module")
def document(tmp_path_factory):
    flows = pd.Series([1200, 3400], pd.Index(["Łódź", "Åland"], name="place"), name="flow")
    awkward = pd.Series(range(len(AWKWARD)), pd.Index(AWKWARD, name="label"), name="n")
    long = pd.Series(range(120), pd.Index([f"row{n}" for n in range(120)], name="long"), name="n")
    wide = pd.DataFrame({f"column{n}": [1_000_000 + n] for n in range(24)})
    first = [
        new_markdown_cell("# Flows\n\n## Method\n\nIt is $\\alpha_i$, or\n\n$$\\sum_i \\beta_i$$"),
        shown(chart(flows, "Arrivals"), table(flows, "Arrivals again")),
        shown(
            {"text/markdown": "| a | b |\n|---|---|\n| piped | 7 |"},
            {"text/markdown": "![far](https://a.invalid/b)"},
        ),
    ]
    second = [
        new_markdown_cell("# Labels"),
        shown(table(awkward, AWKWARD[0]), chart(awkward, AWKWARD[1])),
        shown(table(long, "Long"), table(wide, "Wide")),
    ]
    target = tmp_path_factory.mktemp("pdf") / "out.pdf"
    notebooks = [nbformat.from_dict(new_notebook(cells=cells)) for cells in (first, second)]
    pdf.write_pdf(notebooks, target, title=AWKWARD[0], author="An office", date="2026")
    assert list(target.parent.iterdir()) == [target]
    return PdfReader(target)


@pytest.fixture(scope="module")
def pages(document):
    return [squeezed(page.extract_text()) for page in document.pages]


def test_it_has_a_title_contents_and_page_numbers(document, pages):
    assert document.metadata.title == AWKWARD[0]
    assert "Contents" in pages[0] and "Method" in pages[0] and "Anoffice" in pages[0]
    assert all(page.endswith(str(number)) for number, page in enumerate(pages, 1))


def test_figures_and_tables_are_numbered_throughout(pages):
    assert "Figure1.Arrivals" in pages[1] and "Table1.Arrivalsagain" in pages[1]
    assert "Figure2." in "".join(pages[2:]) and "Table4.Wide" in pages[-1]


def test_charts_hold_real_text_and_maths_is_typeset(pages):
    assert pages[1].count("Łódź") == 2
    assert "𝛼" in pages[1] and "∑" in pages[1] and "alpha" not in pages[1]
    assert "piped7" in pages[1] and "far" in pages[1]
    assert "hidden_name" not in "".join(pages)


@pytest.mark.parametrize("label", AWKWARD)
def test_labels_stay_text(pages, label):
    in_table = pages[2].partition("Figure2.")[0].partition("labeln")[2]
    assert squeezed(label) in in_table


def test_long_and_wide_tables_lose_nothing(document, pages):
    text = "".join(pages)
    assert all(f"row{n}{n}" in text for n in range(120))
    assert all(f"{1_000_000 + n:,}" in text for n in range(24))


def test_missing_tools_are_named(monkeypatch):
    monkeypatch.setattr(pdf.typeset, "find_spec", lambda name: None)
    with pytest.raises(mk.InputError, match="pip install typst pypandoc-binary"):
        pdf.require()
