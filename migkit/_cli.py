"""The ``migkit`` command."""

import argparse
import os
import re
import signal
import sys
import threading
from collections.abc import Sequence
from io import TextIOWrapper
from pathlib import Path

from migkit import __version__
from migkit._core.errors import BuildError, InputError
from migkit._core.paths import nearest_course
from migkit._core.starting import hurry


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options, others = parser.parse_known_args(arguments)
    if others and options.command != "lab":
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):  # a console may lack the letters of a name or path
            stream.reconfigure(errors="backslashreplace")
    if options.command != "lab":
        hurry()
    try:
        _run(options, others)
    except (InputError, BuildError, OSError) as error:
        print("migkit:", error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("migkit: stopped.", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="migkit",
        description="Run and publish the migkit course, and report on your own figures.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"migkit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    book = commands.add_parser("book", help="run the notebooks and build the HTML book")
    book.add_argument("--out", type=Path, metavar="DIR", help="default: book/_build/html")
    # PowerShell hands 3,14 to some programs as two words.
    book.add_argument("--only", nargs="+", metavar="3,14", help="chapters, by number or name")
    book.add_argument("--pdf", action="store_true", help="also typeset it, as book.pdf")
    # These were short for --out before there was --only.
    book.add_argument("--o", "--ou", dest="out", type=Path, help=argparse.SUPPRESS)
    lab = commands.add_parser(
        "lab",
        help="open JupyterLab on the working folder",
        description="Other options, such as --no-browser and --port, go to JupyterLab.",
    )
    new = commands.add_parser("new", help="make a working folder, with data templates")
    new.add_argument("--student", action="store_true", help="leave out the solutions")
    download = commands.add_parser("download", help="fill a new data folder from official sources")
    download.add_argument("what", choices=["europe"])
    download.add_argument("--years", type=_years, required=True, help="such as 2010-2019")
    download.add_argument("--by-age-and-sex", action="store_true", help="also flows by age and sex")
    report = commands.add_parser(
        "report",
        help="write every report that a folder of your own files allows",
        description="Writes an HTML page for each report, an index and a workbook. The manual's "
        "page on reports lists the files and the settings, and migkit new gives templates.",
    )
    report.add_argument("--out", type=Path, metavar="OUT", help="default: DIR/report")
    report.add_argument("--pdf", action="store_true", help="also write each report as a PDF")
    mark = commands.add_parser(
        "mark",
        help="run trainees' notebooks, and gather their answers",
        description="DIR holds a folder for each trainee. This runs their code with your rights.",
    )
    mark.add_argument("--out", type=Path, metavar="OUT", help="default: DIR/marks")
    mark.add_argument(
        "--time-limit", type=float, default=600, metavar="S", help="for a notebook; default: 600"
    )
    for command in (new, download, report, mark):
        command.add_argument("folder", type=Path, metavar="DIR")
    for command in (book, lab):
        command.add_argument("--data", type=Path, metavar="DIR", help="use your own data files")
    return parser


def _run(options: argparse.Namespace, others: list[str]) -> None:
    if options.command == "new":
        from migkit._publishing.new import make_folder

        make_folder(options.folder, options.student)
    elif options.command == "download":
        from migkit.files._download import Services, download_europe

        download_europe(
            options.folder, options.years, Services(), by_age_and_sex=options.by_age_and_sex
        )
    elif options.command == "report":
        _stop_tidily_when_told()
        from migkit._publishing.reports import write_reports

        write_reports(options.folder, options.out, nearest_course(), pdf=options.pdf)
    elif options.command == "mark":
        _stop_tidily_when_told()
        from migkit._publishing.marking.marks import mark

        _use_data(None)
        mark(options.folder, options.out, options.time_limit)
    elif options.command == "lab":
        from migkit._publishing.lab import open_lab

        _use_data(options.data)
        open_lab(course_folder(), others)
    else:
        _stop_tidily_when_told()
        from migkit._publishing import pdf
        from migkit._publishing.book import build_book, destination
        from migkit._publishing.contents import Contents

        only = ",".join(word.strip(",") for word in options.only) if options.only else None
        contents = Contents.read(course_folder(), only)
        out = destination(contents.course, options.out)
        if options.pdf:
            pdf.require()
        _use_data(options.data)
        build_book(contents, out, options.pdf)


def _stop_tidily_when_told() -> None:
    """Treat a request to terminate, or Windows' Ctrl-Break, as Ctrl-C."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        for request in (signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGTERM)):
            signal.signal(request, lambda *_: signal.raise_signal(signal.SIGINT))


def _years(text: str) -> range:
    match = re.fullmatch(r"((?:19|20)\d\d)(?:-((?:19|20)\d\d))?", text)
    if match:
        first = int(match[1])
        last = int(match[2] or first)
        if first <= last:
            return range(first, last + 1)
    raise argparse.ArgumentTypeError("give a year, or a first and last such as 2010-2019")


def _use_data(folder: Path | None) -> None:
    """Check the user's files before anything runs, and point the kernels at them."""
    from migkit.datasets._checking import check_folder
    from migkit.datasets._folder import DATA_VARIABLE

    os.environ.pop(DATA_VARIABLE, None)
    if folder is not None:
        print("\n".join(check_folder(folder)), flush=True)
        os.environ[DATA_VARIABLE] = str(folder.resolve())


def course_folder() -> Path:
    if folder := nearest_course():
        return folder
    raise InputError("No course here. Make one with migkit new DIR, and run this in DIR.")
