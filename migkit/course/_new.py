"""Making a working folder."""

import shutil
from pathlib import Path

from migkit import datasets
from migkit._errors import InputError
from migkit._paths import SHIPPED
from migkit._saving import new_path
from migkit.datasets._catalogue import replaceable

_EXAMPLE_ROWS = 5


def make_folder(folder: Path) -> None:
    """The notebooks, the book's pages, and a template for each replaceable data set."""
    if not (SHIPPED / "notebooks").is_dir():
        raise InputError("This installation has no notebooks. Run migkit new from a clone.")
    with new_path(folder) as draft:
        for name in ("notebooks", "book"):
            shutil.copytree(
                SHIPPED / name,
                draft / name,
                ignore=shutil.ignore_patterns("_build", ".*", "__pycache__"),
            )
        (draft / "my-data").mkdir()
        (draft / "templates").mkdir()
        for name in replaceable():
            rows = datasets.load(name).head(_EXAMPLE_ROWS).to_csv(index=False, lineterminator="\n")
            title = "Simulated example rows. Replace them and delete this line.\n\n"
            (draft / "templates" / f"{name}.csv").write_text(title + rows, encoding="utf-8")
    print(
        f"Made {folder}. Fill in templates, save them in my-data, and there run:\n"
        "  migkit book --data my-data"
    )
