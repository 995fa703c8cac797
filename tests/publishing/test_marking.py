"""``migkit mark``, on a class whose notebooks go wrong in the usual ways."""

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from migkit._cli import main
from migkit._publishing.marking.handed_in import BLANK_ANSWER
from tests.publishing.building import MIGKIT, run

IMPORT = "from migkit.course import check"


def notebook(*cells):
    made = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in (IMPORT, *cells)]
    return nbformat.writes(new_notebook(cells=made))


def written(text):
    question = new_markdown_cell("### Exercise 6.9 (written)\n\nWhy?")
    return question, new_markdown_cell(text, metadata={"tags": ["exercise"]})


def save(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.book
@pytest.mark.long
def test_a_class_is_marked_whatever_its_notebooks_do(tmp_path):
    solution = new_code_cell('check("6.1", 3600)', metadata={"tags": ["solution"]})
    folder = save(
        tmp_path / "class",
        {
            "a/notebooks/06_offsets.ipynb": notebook(
                'check("6.1", 1)',
                'print(check("6.1", int(open("../mine.txt").read())))',
                'open("06_offsets.ipynb", "w").close()',
                *written("<script>Levels</script> are wrong."),
                new_markdown_cell("A second thought."),
            ),
            "a/mine.txt": "3600",
            "b/06_offsets.ipynb": notebook(
                'check("6.1", 4000)', solution, "while True: pass", 'check("6.2", 1)'
            ),
            "=c_06_offsets.ipynb": notebook(
                "1 / 0", 'check("6.1", 4000)', "import os; os._exit(1)", *written(BLANK_ANSWER)
            ),
            "d/06_offsets.ipynb": "{",
            "e/06_offsets.ipynb": notebook('x = ...\ncheck("6.1", x)', solution, "1 / 0"),
            "e/07_gravity.ipynb": notebook('x = ...\ncheck("7.1", x)'),
        },
    )
    before = contents(folder)
    printed = run([*MIGKIT, "mark", folder, "--time-limit=15", "--out=marks"], tmp_path)
    assert "runs the trainees' code" in printed
    assert "Running 3 of 6" in printed
    assert contents(folder) == before

    marks = pd.read_csv(tmp_path / "marks/marks.csv", dtype=str, encoding="utf-8-sig")
    results = marks.groupby("trainee")["result"].agg(list).to_dict()
    assert list(marks["exercise"].unique()) == ["6.1", "6.2", "6.9"]
    assert results == {
        "a": ["correct", "not handed in", "written"],
        "b": ["wrong", "not reached", "not handed in"],
        "'=c": ["wrong", "not handed in", "unanswered"],
        "d": ["not handed in"] * 3,
        "e": ["unanswered", "not handed in", "not handed in"],
    }
    page = (tmp_path / "marks/index.html").read_text(encoding="utf-8")
    told = [
        "ignores the offset.</td>\n      <td>2</td>",
        "&lt;script&gt;Levels&lt;/script&gt; are wrong.\n\nA second thought.",
        "stopped in cell 4, after 15 s",
        "Cell 2 failed with ZeroDivisionError",
        "Cell 4 stopped the kernel",
        "06_offsets.ipynb cannot be read",
    ]
    assert [text for text in told if text not in page] == []


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({}, [], "is not a folder"),
        ({"a/notes.py": "1"}, [], "holds no notebook"),
        ({"a.ipynb": notebook('check("6.1", 1)'), "marks/mine.txt": ""}, [], "did not build"),
        ({"a.ipynb": notebook('check("6.1", 1)')}, ["--time-limit=0"], "above zero"),
    ],
)
def test_what_cannot_be_marked_is_refused(tmp_path, monkeypatch, capsys, files, options, message):
    monkeypatch.setattr("migkit._cli._stop_tidily_when_told", lambda: None)
    assert main(["mark", str(save(tmp_path / "class", files)), *options]) == 1
    assert message in capsys.readouterr().err
