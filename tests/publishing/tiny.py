"""Courses of a few tiny chapters."""

import os
import subprocess
from functools import cache
from importlib.metadata import version

from migkit._core.display import vega_script
from tests import ROOT
from tests.publishing.building import MIGKIT

VEGA = f"vega-{version('vl-convert-python')}.js"


def script(title, *cells):
    return f"# %% [markdown]\n# # {title}\n" + "".join(f"\n# %%\n{cell}\n" for cell in cells)


def make_course(folder, files, listed=None):
    """`files` are by their paths; by default the table of contents lists every notebook."""
    names = [name[10:].partition(".")[0] for name in files if name.startswith("notebooks/")]
    entries = "".join(f"  - file: {name}\n" for name in listed or dict.fromkeys(names))
    toc = (
        f"format: jb-book\nroot: index\nparts:\n- caption: A\n  numbered: 1\n  chapters:\n{entries}"
    )
    usual = {
        "book/_config.yml": (ROOT / "book/_config.yml").read_text(encoding="utf-8"),
        "book/_toc.yml": toc,
        "book/index.md": "# Tiny\n",
    }
    for name, text in (usual | files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@cache
def _vega_bundle():
    built = ROOT / "book" / "_build" / VEGA
    return built.read_text(encoding="utf-8") if built.exists() else vega_script()


def with_vega(course):
    """As after a first build, which spends seconds on bundling it."""
    (work := course / "book" / "_build").mkdir(exist_ok=True)
    if not (kept := work / VEGA).exists():
        kept.write_text(_vega_bundle(), encoding="utf-8")
    return course


def build(course, *options, **variables):
    return subprocess.run(
        [*MIGKIT, "book", *options],
        cwd=with_vega(course),
        env=os.environ | variables,
        capture_output=True,
        encoding="utf-8",
    )


def page(course, name):
    return (course / f"book/_build/html/{name}.html").read_text(encoding="utf-8")
