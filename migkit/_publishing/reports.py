"""From a folder of the user's files to its reports: check, run, and only then write."""

import asyncio
import os
import re
from collections.abc import Callable
from copy import deepcopy
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from tempfile import TemporaryDirectory

from migkit._core.display import REPORT_VARIABLE
from migkit._core.errors import BuildError, InputError
from migkit._core.plans import Plan, forms, plans
from migkit._core.wording import joined
from migkit._publishing.execute import finished
from migkit._publishing.publish import MANIFEST, check_destination, publish
from migkit._publishing.report_pages import INDEX, index_page, report_page
from migkit._publishing.report_run import Made, notebook_of, run_report
from migkit._publishing.workbook import WORKBOOK, Front, write_workbook
from migkit.course.reporting._inputs import files_in, inputs_of
from migkit.course.reporting._settings import Settings
from migkit.datasets._folder import tables_in

_AT_ONCE = 2  # each may take a gigabyte or two


def write_reports(
    folder: Path,
    out: Path | None,
    course: Path | None,
    *,
    pdf: bool = False,
    show: Callable[[list[Path]], None] | None = None,
) -> None:
    """Write all that can be written, and then raise an error if any report failed.

    `show` is given the files that were written, in the order of reading.
    """
    paths = files_in(folder)
    settings = Settings.read(folder)
    allowed = [plan for plan in plans().values() if plan.files_among(paths)]
    if not allowed:
        lines = [
            f"{folder} holds no files that a report can use.",
            *_about_other_files(folder, paths, []),
        ]
        raise InputError("\n".join([*lines, "migkit new DIR gives a template for each file."]))
    out = out or folder / "report"
    _check_out(out)
    if pdf:
        from migkit._publishing.pdf import require

        require()
    failed = _check_inputs(allowed, paths, settings)
    for line in _about_other_files(folder, paths, allowed):
        print(line, flush=True)

    today = date.today()
    front = Front(settings["title"], settings["author"] or "", f"{today.day} {today:%B %Y}")
    with TemporaryDirectory(prefix="migkit-", ignore_cleanup_errors=True) as temporary:
        scratch = Path(temporary)
        draft = Path(temporary) / "out"
        sound = [plan for plan in allowed if plan.title not in failed]
        made = _run(sound, folder, course, scratch, failed)
        draft.mkdir()
        made = [report for report in made if _write(report, draft, front, pdf, failed)]
        if made:
            write_workbook(made, front, draft / WORKBOOK)
            (draft / INDEX).write_text(index_page(made, failed, front, draft), encoding="utf-8")
            publish(draft, out)
            if show:
                show([out / name for name in _file_names(made, draft)])
            else:
                print(f"Open {out / INDEX}", flush=True)
    if failed:
        lines = [f"{title} could not be made. {reason}" for title, reason in failed.items()]
        raise BuildError(
            "\n".join([*lines, "The rest is written." if made else "Nothing is written."])
        )


def _file_names(made: list[Made], draft: Path) -> list[str]:
    names = [INDEX]
    for report in made:
        names += [f"{report.plan.name}.html", f"{report.plan.name}.pdf"]
    return [name for name in [*names, WORKBOOK] if (draft / name).exists()]


def _check_out(out: Path) -> None:
    check_destination(out)
    built = (out / MANIFEST).read_text(encoding="utf-8") if (out / MANIFEST).exists() else WORKBOOK
    if WORKBOOK not in built.splitlines():
        raise InputError(f"{out} holds a built book. Give --out a new or empty folder.")


def _check_inputs(
    allowed: list[Plan], paths: dict[str, Path], settings: Settings
) -> dict[str, str]:
    """Say what will be made. Returns the faults of each report whose files will not do."""
    failed = {}
    for plan in allowed:
        try:
            inputs = inputs_of(plan, paths, settings["years"]).values()
        except InputError as error:
            failed[plan.title] = str(error)
            print(f"Cannot make {plan.title}. {error}")
            continue
        print(f"Will make {plan.title}, from {joined([file.path.name for file in inputs], 9)}")
        for file in inputs:
            for note in file.notes:
                print(f"  {file.path.name}: {note}")
    return failed


def _about_other_files(folder: Path, paths: dict[str, Path], allowed: list[Plan]) -> list[str]:
    """The files that no report reads, and those that would allow the other reports."""
    used = {paths[name] for plan in allowed for name in plan.files_among(paths)}
    lines = []
    for path in tables_in(folder):
        if path not in used:
            near = get_close_matches(
                path.stem.lower(), list(forms().keys() - paths.keys()), 1, 0.85
            )
            guess = f". Did you mean {near[0]}?" if near else ""
            lines.append(f"Not used: {path.name}{guess}")
    wanting = [plan for plan in plans().values() if plan not in allowed]
    if wanting:
        lines.append("These files, as CSV or workbooks, would allow other reports:")
    for plan in wanting:
        choices = []
        for needed in plan.needs:
            choices.append(joined([name for name in needed if name not in paths]))
        lines.append(f"  {plan.title}: {', or '.join(choices)}")
    return lines


def _run(
    chosen: list[Plan], folder: Path, course: Path | None, scratch: Path, failed: dict[str, str]
) -> list[Made]:
    async def one(plan: Plan, turn: asyncio.Semaphore) -> Made | None:
        async with turn:
            try:
                notebook = notebook_of(plan, course)
                if not notebook.shipped:
                    print(f"Using the working folder's {notebook.path}. {notebook.note}".strip())
                made = await run_report(plan, notebook, scratch)
            except (InputError, BuildError) as error:
                failed[plan.title] = str(error)
                print(f"{plan.title}: failed", flush=True)
                return None
            print(f"{plan.title}: made", flush=True)
            return made

    async def every() -> list[Made | None]:
        turn = asyncio.Semaphore(_AT_ONCE)
        return await asyncio.gather(*(one(plan, turn) for plan in chosen))

    os.environ[REPORT_VARIABLE] = str(folder.resolve())
    try:
        return [made for made in finished(every()) if made]
    finally:
        del os.environ[REPORT_VARIABLE]


def _write(made: Made, draft: Path, front: Front, pdf: bool, failed: dict[str, str]) -> bool:
    """Whether its page was written. A PDF that fails does not take the page with it."""
    name = made.plan.name
    title = made.plan.title
    try:
        (draft / f"{name}.html").write_text(report_page(made, front), encoding="utf-8")
    except BuildError as error:
        failed[title] = str(error)
        return False
    if pdf:
        try:
            _write_pdf(made, front, draft / f"{name}.pdf")
        except (BuildError, InputError) as error:
            failed[f"The PDF of {title}"] = str(error)
    return True


def _write_pdf(made: Made, front: Front, target: Path) -> None:
    """The notebook's own title gives way to the PDF's, so that the main figures are on page 1."""
    from migkit._publishing.pdf import write_pdf

    notebook = deepcopy(made.notebook)
    if first := next((cell for cell in notebook.cells if cell.cell_type == "markdown"), None):
        first.source = re.sub(r"\A# .*", "", first.source)
    title = f"{front.title}: {made.plan.title}"
    write_pdf([notebook], target, title=title, author=front.author, date=front.date)
