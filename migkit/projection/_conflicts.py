"""Whether an account's sources agree with each other, given the errors that they claim.

A discrepancy is how far some figures lie from what everything else implies for them, over the
standard deviation of that gap. In least squares it is the residuals' projection on a shift in those
figures, and it is standard normal if the sources agree.
"""

import numpy as np
import pandas as pd
from scipy import sparse, stats

from migkit._core.errors import listed
from migkit.projection._account_model import AccountModel
from migkit.projection._statements import LeastSquares

# The chance of a false alarm among all the tests of each kind.
_FALSE_ALARMS = {"overall": 0.01, "worst_year": 0.002, "worst_cell": 0.002}
_LEAST_PEOPLE = 30  # below which one figure's log is too far from normal to be judged
_LOOSENED = 5  # so that a real shock to the rates is not taken for a conflict between sources
_PROBES, _SHORTLIST = 24, 4
_SMOOTHED_SDS, _SMOOTHED_LOG = 3.5, 0.1


def discrepancies(model: AccountModel, point: np.ndarray) -> tuple[pd.DataFrame, list[str]]:
    """Each source's discrepancies, and a sentence if any is too large for chance."""
    tests, shifts = _tests(model)
    weights = np.where(np.arange(len(model.targets)) < model.about_rates, 1 / _LOOSENED, 1)
    fit = LeastSquares(sparse.csc_array(model.jacobian(point) * weights[:, None]))
    left = fit.unexplained(weights * model.residuals(point))

    # A few random probes give every test's variance roughly. The largest are then done exactly.
    probes = fit.unexplained(np.random.default_rng(0).standard_normal((len(left), _PROBES)))
    tests["rough"] = np.abs(shifts @ left) / np.linalg.norm(shifts @ probes, axis=1).clip(1e-12)
    counts = tests["kind"].value_counts()
    tests = tests.sort_values("rough", ascending=False).groupby(["source", "kind"]).head(_SHORTLIST)
    free = fit.unexplained(shifts[tests.index.to_numpy()].T.toarray())
    tests["z"] = -(left @ free) / np.linalg.norm(free, axis=0).clip(1e-9)
    worst = tests.sort_values("z", key=abs, ascending=False).drop_duplicates(["source", "kind"])

    limits = {kind: stats.norm.isf(_FALSE_ALARMS[kind] / 2 / n) for kind, n in counts.items()}
    failed = worst[worst["z"].abs() > worst["kind"].map(limits)].drop_duplicates("source")
    by_kind = {kind: worst[worst["kind"] == kind].set_index("source") for kind in _FALSE_ALARMS}
    table = pd.DataFrame(
        {
            "overall": by_kind["overall"]["z"],
            "worst_year": by_kind["worst_year"]["z"],
            "year": by_kind["worst_year"]["at"],
            "worst_cell": by_kind["worst_cell"]["z"],
            "cell": by_kind["worst_cell"]["at"],
        }
    ).reindex(model.ledger.sources)
    table["conflict"] = table.index.isin(failed["source"])
    if not model.ledger.detail:
        table = table.drop(columns=["worst_cell", "cell"])
    sentences = [_conflict(failed)] if len(failed) else _smoothed(model, point)
    return table.infer_objects().rename_axis("source"), sentences


def _tests(model: AccountModel) -> tuple[pd.DataFrame, sparse.csr_array]:
    """Each set of figures to be judged, and the unit shift that they make in the statements."""
    data, ledger = model.data, model.ledger
    large = data[(data["value"] >= _LEAST_PEOPLE) & bool(ledger.detail)]
    unused = [name for name in ("sex", "age") if name not in ledger.detail]
    cells = ledger.cells.droplevel(unused)[large["cell"]].tolist()
    members = pd.concat(
        [
            data.assign(kind="overall", key=0, at=None),
            data.assign(kind="worst_year", key=data["year"], at=data["year"].astype(object)),
            large.assign(
                kind="worst_cell", key=large["cell"], at=pd.Series(cells, large.index, object)
            ),
        ]
    )
    test = members.groupby(["source", "kind", "key"], sort=False).ngroup().to_numpy()
    sizes = 1 / members["sd"].to_numpy()
    sizes /= np.sqrt(np.bincount(test, sizes**2))[test]
    tests = members[["source", "kind", "at"]].groupby(test).first()
    shape = len(tests), len(model.targets)
    return tests, sparse.csr_array((sizes, (test, members["statement"].to_numpy())), shape)


def _conflict(failed: pd.DataFrame) -> str:
    places = [
        f"{row.source} by {row.z:+.1f}"
        + ("" if row.kind == "overall" else f" in {listed([row.at])}")
        for row in failed.itertuples()
    ]
    return (
        "The sources conflict. In standard deviations, these differ from what the rest imply: "
        f"{'; '.join(places)}. The account hides that gap, so its figures are not to be trusted. "
        "Check the figures and their units, or allow larger errors with se or shared_error."
    )


def _smoothed(model: AccountModel, point: np.ndarray) -> list[str]:
    """The years in which steady rates have overruled a flow's source."""
    data, errors = model.data[model.data["unknown"] >= 0], model.errors
    shared = data["source"].map({name: point[at] for name, at in model.shared.items()})
    fitted = np.exp(point[data["unknown"]] + shared.astype(float).fillna(0))
    parts = data.assign(fitted=fitted, variance=(data["sd"] * data["value"]) ** 2)
    sums = parts.groupby(["source", "year"])[["value", "fitted", "variance"]].sum()
    yearly = np.array([errors.yearly.get(name, 0) for name, _ in sums.index])
    gap = np.abs(np.log(sums["fitted"] / sums["value"]))
    sd = np.sqrt(sums["variance"] / sums["value"] ** 2 + yearly**2)
    far = (gap > _SMOOTHED_LOG) & (gap > _SMOOTHED_SDS * sd)
    if not (far := far & (sums[["value", "fitted"]].max(axis=1) >= _LEAST_PEOPLE)).any():
        return []
    return [
        f"At {listed(sums.index[far], 3)} the source changes faster than the account's rates may, "
        "and has been smoothed away. If the change is real, raise volatility."
    ]
