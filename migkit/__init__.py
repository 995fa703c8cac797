"""Methods for estimating migration from imperfect data.

Where to start
    To learn a method    Run `migkit lab`, and open a chapter from its contents.
    To use your figures  mk.report("my-data") writes every report that the files
                         in that folder allow. `migkit new DIR` gives templates.
    To read one file     mk.read_table("flows.xlsx")
    To practise          mk.datasets.catalogue(), then mk.datasets.load(name)

Methods
    mk.survey      Estimates from a survey    mk.europe      Flows between countries
    mk.schedules   Age schedules              mk.nowcast     The latest months
    mk.tables      Smoothing and repair       mk.admin       Administrative records
    mk.gravity     Gravity models             mk.projection  Projections and accounts
    mk.uk          Combining sources          mk.indirect    From stocks and censuses

Tools
    mk.priors      Stating what you believe   mk.charts      Charts and tables
    mk.bayes       Sampling and sensitivity   mk.widgets     Sliders and menus
    mk.files       Reading and exporting      mk.course      Set-up and exercises

Ask for more on any of them, as in help(mk.survey) or help(mk.report).
"""

import traceback
from importlib import import_module
from typing import TYPE_CHECKING, Any

from migkit._core.display import draw_offline_by_default as _draw_offline_by_default
from migkit._core.errors import ConvergenceWarning, InputError, InputWarning

if TYPE_CHECKING:
    from migkit import (
        admin,
        bayes,
        charts,
        course,
        datasets,
        europe,
        files,
        gravity,
        indirect,
        nowcast,
        priors,
        projection,
        schedules,
        survey,
        tables,
        uk,
        widgets,
    )
    from migkit._core.totals import treating
    from migkit._publishing.report_cell import report
    from migkit.files import read_table

__version__ = "0.1.0"

__all__ = [
    "ConvergenceWarning",
    "InputError",
    "InputWarning",
    "admin",
    "bayes",
    "charts",
    "course",
    "datasets",
    "europe",
    "files",
    "gravity",
    "indirect",
    "nowcast",
    "priors",
    "projection",
    "read_table",
    "report",
    "schedules",
    "survey",
    "tables",
    "treating",
    "uk",
    "widgets",
]

_HOME_OF_FUNCTION = {
    "read_table": "migkit.files",
    "report": "migkit._publishing.report_cell",
    "treating": "migkit._core.totals",
}

_draw_offline_by_default()


def __getattr__(name: str) -> Any:
    """Everything loads on first use, so that ``import migkit`` stays quick."""
    if name in _HOME_OF_FUNCTION:
        return getattr(import_module(_HOME_OF_FUNCTION[name]), name)
    if name in __all__:
        return import_module(f"migkit.{name}")
    raise AttributeError(f"module 'migkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    # help() would load every subpackage, and bury the text above under pages of inherited
    # methods. When it cannot list a module's members, it shows that text alone.
    callers = [frame.f_globals.get("__name__") for frame, _ in traceback.walk_stack(None)]
    if "pydoc" in callers:
        raise AttributeError("help(migkit) lists no members")
    return list(__all__)
