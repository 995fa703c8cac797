"""What earlier releases put in working folders, and how it is read today. No file is changed.

A mend that JupyterLab needs too is made in the kernel: see migkit/course/_old_chapter_22.py.
"""

import hashlib

import nbformat

FIRST_EXTENSION = "migkit.course._sphinx"  # fd4ef1b's name for our Sphinx extension

# The fingerprint of each report notebook that a release wrote. tests/release names any that is
# missing, when a release is added there.
_REPORTS = {
    "account": ["99db9b8200c367e4"],
    "countries": ["f40d78107d4c0930"],
    "gravity": ["f7f77d46cf424131"],
    "indirect_censuses": ["93e81efe7e817c3e"],
    "indirect_stocks": ["361a87d309940d31"],
    "nowcast": ["f03d4600478d2f91"],
    "projection": ["68d1211a9ff1e60d"],
    "records": ["033fd957faf43a63"],
    "schedules": ["a497296308013dc6"],
    "sources": ["44b6ad42e36d4c3e"],
    "survey": ["64a7e4907c38ed0b"],
}

# By chapter: code that does not run on every supported library, and code with the same meaning.
_MENDS = {
    # PyMC 5 takes an expression here, but not a variable of the model as it stands.
    "14_imem": ('{"pair_score": heavy})', '{"pair_score": 1 * heavy})'),
}


def fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def is_released_report(name: str, content: bytes) -> bool:
    """Whether a report's notebook is just as some release wrote it."""
    return fingerprint(content) in _REPORTS.get(name, [])


def mend(name: str, notebook: nbformat.NotebookNode) -> None:
    if name not in _MENDS:
        return
    old, new = _MENDS[name]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.source = cell.source.replace(old, new)
