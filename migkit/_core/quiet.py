"""Notices from libraries that a reader can do nothing about."""

import logging
import warnings


def quieten() -> None:
    """Silence import notices about compilers and releases. nutpie needs no C compiler."""
    for name in ("pytensor.configdefaults", "pytensor.tensor.blas", "pytensor.link.c.cmodule"):
        logging.getLogger(name).setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    # ArviZ 0 says this of the unused warm-up, if that is very short.
    warnings.filterwarnings("ignore", r"More chains \(\d+\) than draws", UserWarning)
    warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")
