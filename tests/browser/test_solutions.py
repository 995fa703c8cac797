"""What a learner sees of the solutions, and of warnings, in JupyterLab."""

import json

import pytest
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

from tests.browser.actions import run_notebook

pytestmark = [pytest.mark.book, pytest.mark.long]

START = """import pandas as pd
import migkit as mk
mk.course.start()
ages = mk.schedules.curve(range(90))
answer = "the learner's"
"""
EVERY_OUTPUT = """answer = "secret " + "name"
print("secret", "<b>print</b>")
display(pd.DataFrame({"figure": ["secret " + "table"]}))
display(mk.charts.lines({"Rate": ages}, title="Rates", unit="Moves"))
mk.schedules.fit(ages * 0 + 1)
"secret " + "result"
"""


def solution(code):
    return new_code_cell(code, metadata={"tags": ["solution"], "jupyter": {"source_hidden": True}})


def run_cells(page, lab, name, cells):
    """Save a notebook on the lab's server, wherever run_notebook will look, and run it."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
    saved = json.dumps({"type": "notebook", "content": notebook})
    has_folder = page.request.get(f"{lab}/api/contents/notebooks?token=test&content=0").ok
    path = f"notebooks/{name}" if has_folder else name
    assert page.request.put(f"{lab}/api/contents/{path}?token=test", data=saved).ok
    run_notebook(page, lab, name)


def test_run_all_gives_no_answer_away_until_the_learner_asks(lab, reader):
    page = reader.page
    run_notebook(page, lab, "03_schedules.ipynb")
    notebook = page.locator(".jp-Notebook")
    expect(notebook.get_by_text("Not answered yet")).to_have_count(4)
    expect(notebook.get_by_text("Correct.")).to_have_count(4)
    for verdict in notebook.get_by_text("Correct.").all():
        expect(verdict).to_be_hidden()
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)

    model_answer = notebook.locator("p", has_text="The higher R² is no evidence")
    expect(model_answer).to_be_attached()
    expect(model_answer).to_be_hidden()
    notebook.get_by_text("Show a model answer", exact=True).click()
    expect(model_answer).to_be_visible()

    first = page.locator(".jp-Cell", has=page.locator(".migkit-solution")).first
    first.scroll_into_view_if_needed()
    assert "np.log" not in first.inner_text()
    first.get_by_text("Show the solution's output").click()
    expect(first.get_by_text("Correct. It is 22.1")).to_be_visible()
    first.locator(".jp-InputPlaceholder .jp-Placeholder-content").click()
    expect(first.locator(".cm-content")).to_contain_text("np.log")
    assert reader.outside == []


def test_a_solution_folds_every_output_and_leaves_the_learners_variables(lab, reader):
    page = reader.page
    cells = [
        new_code_cell(START),
        solution(EVERY_OUTPUT),
        solution("print('later', answer)"),
        solution("1 / 0"),
        new_code_cell("print('It is', answer)\nanswer = 'changed'"),
        solution("print('last', answer)"),
    ]
    run_cells(page, lab, "solutions.ipynb", cells)
    outputs = page.locator(".jp-OutputArea-output")
    expect(outputs).to_have_count(5)
    folded = "Show the solution's output"
    seen = [text.strip() for text in outputs.all_inner_texts()]
    assert seen == [folded, folded, folded, "It is the learner's", folded]
    assert "1 / 0" not in page.locator(".jp-Notebook").inner_text()

    for summary in outputs.locator("summary").all():
        summary.press("Enter")
    every, later, failed, _, last = outputs.all_inner_texts()
    wanted = ["secret <b>print</b>", "secret table", "nothing like", "secret result"]
    places = [every.index(text) for text in wanted]
    assert places == sorted(places)
    expect(outputs.locator("img")).not_to_have_js_property("naturalWidth", 0)
    assert "later secret name" in later
    assert "failed with ZeroDivisionError" in failed
    assert "last changed" in last
    assert reader.outside == []


def test_a_warning_shows_no_path_even_in_a_blank_notebook(lab, reader):
    code = "import migkit as mk\nfit = mk.schedules.fit(mk.schedules.curve(range(90)) * 0 + 1)"
    run_cells(reader.page, lab, "warning.ipynb", [new_code_cell(code)])
    warning = reader.page.locator("[data-mime-type='application/vnd.jupyter.stderr']")
    expect(warning).to_contain_text("nothing like")
    assert warning.inner_text().startswith("ConvergenceWarning: The data look nothing like")
    assert ".py" not in warning.inner_text()
