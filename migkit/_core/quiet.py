"""Notices from libraries that a reader can do nothing about."""

import logging
import re
import warnings

_KNOWN = (
    r"\s*ArviZ is undergoing",
    r"More chains \(\d+\) than draws",  # ArviZ 0 says this of the unused warm-up, if it is short
    r"PyTensor could not link to a BLAS",
    r"(WARNING \S+ )?g\+\+ not available",  # on Windows, even when told to use no compiler
    r"Loop fusion failed",  # with no compiler, PyTensor leaves a long sum in several steps
    r"Matplotlib is building the font cache",
)
_ABOUT_RELEASES = re.compile(
    r"deprecat|(future|next|coming|later|newer|major) (major )?(release|version)"
    r"|will (be (removed|dropped|renamed)|change|stop|no longer)|end.of.life",
    re.IGNORECASE,
)


def quieten() -> None:
    """Silence import notices about compilers and releases. nutpie needs no C compiler."""
    loggers = ["pytensor.configdefaults", "pytensor.tensor.blas", "pytensor.link.c.cmodule"]
    for name in [*loggers, "matplotlib.font_manager"]:
        logging.getLogger(name).setLevel(logging.ERROR)
    for pattern in _KNOWN:
        warnings.filterwarnings("ignore", pattern)


def is_known(message: str) -> bool:
    return any(re.match(pattern, message) for pattern in _KNOWN)


def reads_as_notice(message: str) -> bool:
    """Whether it speaks of a library's plans. Not every library uses Python's classes for that."""
    return bool(_ABOUT_RELEASES.search(message))
