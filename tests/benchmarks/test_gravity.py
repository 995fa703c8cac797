import numpy as np
import pandas as pd
import pytest

from tests import ROOT
from tests.benchmarks.measure import cold_run

MATRICES = ROOT.parent / "shared" / "downloads" / "ons_square_matrices.xlsx"
CODE = """
import time
import pandas as pd
import migkit as mk
pairs, fit = pd.read_parquet({path!r}), mk.gravity.doubly_constrained
flows, started = pairs.pop("moves"), time.perf_counter()
model = fit(flows, pairs, log="apart")
model.coefficients(), repr(model)
taken = time.perf_counter() - started
misses = [(model.fitted - flows).groupby(end).sum().abs().max() for end in flows.index.names]
print(taken, max(misses))
"""


def local_authorities():
    """The file has no distances, so the areas' places in its list stand in for them."""
    sheet = pd.read_excel(MATRICES, "IM2018-T7a", header=None, engine="calamine")
    body = sheet[sheet[1].astype(str).str.fullmatch(r"[EWSN]\d{8}")]
    codes = body[1].to_numpy(str)
    to, out = np.nonzero(~np.eye(len(codes), dtype=bool))
    nations = codes.astype("U1")
    columns = {
        "moves": body.iloc[:, 2:].to_numpy()[to, out].astype(float),
        "apart": abs(to - out),
        "border": nations[to] != nations[out],
    }
    ends = pd.MultiIndex.from_arrays([codes[out], codes[to]], names=["origin", "destination"])
    return pd.DataFrame(columns, ends)


@pytest.mark.skipif(not MATRICES.exists(), reason="needs ONS's matrices in ../shared/downloads")
def test_gravity_speed(tmp_path, timing):
    pairs = local_authorities()
    pairs.to_parquet(path := tmp_path / "pairs.parquet")
    whole, memory, (taken, miss) = cold_run(CODE.format(path=str(path)), tmp_path)
    timing("A doubly constrained gravity model: 115,940 flows between UK areas", whole, memory)
    assert (len(pairs), taken < 5, memory < 1, miss < 0.01) == (341 * 340, True, True, True)
