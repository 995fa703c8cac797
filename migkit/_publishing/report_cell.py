"""`mk.report`: the command `migkit report`, for a notebook."""

import os
from html import escape
from pathlib import Path
from urllib.parse import quote

from bs4 import BeautifulSoup
from IPython.core.getipython import get_ipython
from IPython.display import display

from migkit._core.errors import InputError
from migkit._core.paths import nearest_course
from migkit._publishing.reports import write_reports

_FRAME_STYLE = "width: 100%; height: 36em; border: 1px solid #888; background: white"


def report(
    folder: str | os.PathLike[str], out: str | os.PathLike[str] | None = None, pdf: bool = False
) -> None:
    """Write every report that a folder of your own files allows, as ``migkit report`` does.

    In a notebook, the pages are then shown under the cell. If one report cannot be made, the
    others are still written and shown, and then an error says why.

    Chapter 22 teaches it. The manual's page on reports lists every file and its columns, and
    ``migkit new DIR`` writes a template for each. The smallest is ``survey_counts``, which has a
    ``count`` and any columns of labels.

    Args:
        folder: Holds the files, each named after its template, such as ``survey_counts.xlsx``.
            A relative path starts from the notebook's own folder.
        out: Where to write. It must be new, empty or an earlier run's. By default it is
            ``report``, inside ``folder``.
        pdf: Whether to write each report as a PDF too.

    Examples:
        >>> import pathlib, tempfile
        >>> counts = pd.DataFrame({"sex": ["female", "male"], "count": [5400, 6100]})
        >>> with tempfile.TemporaryDirectory() as folder:  # doctest: +ELLIPSIS
        ...     counts.to_csv(pathlib.Path(folder, "survey_counts.csv"), index=False)
        ...     mk.report(folder)
        Will make Survey tables, from survey_counts.csv
        ...
        Survey tables: made
        Open ...index.html
    """
    course = nearest_course()
    folder = _as_path(folder, "folder")
    if out is not None:
        out = _as_path(out, "out")
    if not isinstance(pdf, bool):
        raise InputError(f"pdf should be True or False, not {pdf!r}.")
    if course and not folder.exists() and (course / folder).is_dir():
        meant = Path(os.path.relpath(course / folder)).as_posix()
        raise InputError(
            f"There is no folder {folder} in {Path.cwd()}, where this code runs. "
            f'For the one in your working folder, write "{meant}".'
        )
    write_reports(folder, out, course, pdf=pdf, show=_show if get_ipython() else None)


def _as_path(given: object, name: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            f'{name} should be the path of a folder, such as "my-data", and not of type '
            f"{type(given).__name__}. To report on a table, first save it in a folder."
        )
    return Path(given).expanduser()


def _show(files: list[Path]) -> None:
    """Links to the files, and then each page. The first of the files is the index."""
    links = ", ".join(_link(file) for file in files)
    frames = [_frame(file) for file in files if file.suffix == ".html"]
    html = "\n".join([f"<p>Written: {links}.</p>", *frames])
    names = ", ".join(file.name for file in files)
    display({"text/html": html, "text/plain": f"Written: {names}."}, raw=True)


def _link(file: Path) -> str:
    """JupyterLab can reach only what is in its own folder."""
    name = escape(file.name)
    if not file.resolve().is_relative_to(nearest_course() or Path.cwd()):
        return name
    address = quote(Path(os.path.relpath(file.resolve())).as_posix())
    if file.suffix == ".xlsx":
        return f'<a href="{address}" download="{name}">{name}</a>'
    return f'<a href="{address}">{name}</a>'


def _frame(file: Path) -> str:
    """A copy of the page, in a frame that keeps its styles apart from the notebook's."""
    page = BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser")
    for link in page.select("a[href]"):
        if str(link["href"]).startswith("#"):
            link["href"] = f"about:srcdoc{link['href']}"  # else it leads to JupyterLab's own page
        else:
            link.unwrap()  # the copy has no files beside it
    title = escape(page.title.get_text() if page.title else file.name)
    source = escape(str(page))
    frame = f'<iframe sandbox title="{title}" style="{_FRAME_STYLE}" srcdoc="{source}"></iframe>'
    return f"<details open><summary>{title}</summary>{frame}</details>"
