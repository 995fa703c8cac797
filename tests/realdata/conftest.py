import pandas as pd
import pytest

from tests import ROOT

SHARED = ROOT.parent / "shared" / "data"


@pytest.fixture(scope="session")
def real():
    """Reads a file of real statistics in place."""
    if not SHARED.is_dir():
        pytest.skip("needs real statistics in ../shared/data, which are not ours to redistribute")
    return lambda name: pd.read_csv(SHARED / f"{name}.csv", keep_default_na=False, na_values="")
