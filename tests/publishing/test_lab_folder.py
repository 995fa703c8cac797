"""The parts of `migkit lab` that need no browser."""

import shutil
import subprocess

import jupytext
import nbformat
import pytest

from migkit._publishing.execute import finished
from migkit._publishing.lab.contents_page import contents_page
from migkit._publishing.lab.files import WorkingFolder
from migkit._publishing.lab.terminals import COMMANDS, Terminals

TOC = """
root: index
parts:
  - caption: Ours <b>
    chapters:
      - file: 07_second
        sections:
          - file: my notes
      - file: first.ipynb
"""


@pytest.fixture
def course(tmp_path):
    files = {
        "book/_toc.yml": TOC,
        "book/_config.yml": "title: Our book",
        "book/index.md": "# Front",
        "book/my notes.md": "# Notes [draft]",
        "notebooks/07_second.py": "# %% [markdown]\n# # Second",
        "notebooks/first.py": "x = 1",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "notebooks" / "spare.ipynb")
    return tmp_path


def fetched(course, path):
    return finished(WorkingFolder(root_dir=str(course)).get(path, type=None))


def test_the_contents_follow_the_folders_own_table(course):
    page = contents_page(course)
    assert page.startswith("# Our book\n")
    assert page.partition("## Ours \\<b\\>\n\n")[2].splitlines() == [
        r"- [7\. Second](notebooks/07_second.ipynb)",
        r"  - [Notes \[draft\]](book/my%20notes.md)",
        "- [first](notebooks/first.ipynb)",
        "",
        "## Notebooks that are not in `book/_toc.yml`",
        "",
        "- [spare](notebooks/spare.ipynb)",
    ]


def test_a_fault_in_the_table_is_told_on_the_page(course):
    (course / "book" / "_toc.yml").write_text(TOC + "      - file: absent\n")
    page = fetched(course, "Contents.md")["content"]
    assert "cannot be listed" in page
    assert "absent" in page


def test_a_contents_page_of_ones_own_is_shown_instead(course):
    (course / "Contents.md").write_text("Mine")
    names = [entry["name"] for entry in fetched(course, "")["content"]]
    assert names.count("Contents.md") == 1
    assert "Mine" in str(fetched(course, "Contents.md")["content"])


def test_only_the_script_of_a_whole_pair_is_hidden(course):
    paired = nbformat.v4.new_notebook(metadata={"jupytext": {"formats": "ipynb,py:percent"}})
    for name in ("pair.ipynb", "pair.py", "half.py"):
        jupytext.write(paired, course / "book" / name)
    nbformat.write(nbformat.v4.new_notebook(), course / "book" / "namesake.ipynb")
    (course / "book" / "namesake.py").write_text("x = 1")
    names = {entry["name"] for entry in fetched(course, "book")["content"]}
    assert names >= {"pair.ipynb", "half.py", "namesake.ipynb", "namesake.py"}
    assert "pair.py" not in names


@pytest.mark.parametrize("shell", [["sh", "-l"], ["bash", "--login"]])
def test_a_login_shell_reads_its_profile_and_still_finds_the_command(shell, tmp_path):
    (tmp_path / ".profile").write_text("export PATH=/usr/bin:/bin OFFICE=ours")
    command = Terminals(shell_command=[shutil.which(shell[0]), shell[1]]).shell_command
    typed = "echo $OFFICE; command -v migkit"
    run = subprocess.run(
        command, input=typed, env={"HOME": str(tmp_path)}, capture_output=True, text=True
    )
    assert run.stdout.splitlines()[-2:] == ["ours", str(COMMANDS / "migkit")]
