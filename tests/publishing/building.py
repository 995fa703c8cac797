"""Building the whole book in a working folder, and reading back what it shows."""

import json
import re
import subprocess
import sys

from migkit._publishing.chapter import Chapter
from migkit._publishing.execute import execute, finished
from migkit._publishing.pages import as_page

MIGKIT = [sys.executable, "-m", "migkit"]


def run(command, folder, **options):
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_chapter(folder, name, scratch):
    """One chapter, as it ran and as a page. A fault in it raises BuildError."""
    chapter = Chapter.read(folder / "notebooks", name)
    notebook, _ = finished(execute(chapter, scratch))
    return notebook, as_page(notebook, chapter)


def estimates(course):
    """Each chapter's outputs in full, but for the time that sampling took."""
    shown = {}
    for path in (course / "book" / "_build" / "chapters").glob("*.json"):
        cells = json.loads(path.read_text(encoding="utf-8"))["notebook"]["cells"]
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        printed = "".join(output.get("text", "") for output in outputs)
        text = printed + json.dumps([output["data"] for output in outputs if "data" in output])
        shown[path.stem] = re.sub(r"in [\d,]+ s\b", "", text)
    return shown


def differing(first, second):
    assert first.keys() == second.keys()
    return sorted(name for name in first if first[name] != second[name])
