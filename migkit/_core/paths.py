"""Where the course's notebooks, book and data are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# A wheel carries the three folders inside the package; a checkout has them beside it.
SHIPPED = PACKAGE / "_shipped" if (PACKAGE / "_shipped").is_dir() else PACKAGE.parent


def nearest_course() -> Path | None:
    """The nearest folder at or above this one that holds a course, or else the checkout."""
    checkout = [SHIPPED] if PACKAGE.parent == SHIPPED else []  # never write into an installation
    for folder in [Path.cwd(), *Path.cwd().parents, *checkout]:
        if (folder / "notebooks").is_dir() and (folder / "book" / "_toc.yml").is_file():
            return folder
    return None
