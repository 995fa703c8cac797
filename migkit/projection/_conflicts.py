"""Whether an account's sources agree with each other, given the errors that they claim.

A discrepancy is how far some figures lie from what everything else implies for them, over the
standard deviation of that gap. In least squares it is the residuals' projection on a shift in those
figures, and it is standard normal if the sources agree.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, stats

from migkit._core.errors import tails
from migkit.projection._account_model import AccountModel
from migkit.projection._statements import LeastSquares

# The chance of a false alarm among all the tests of each kind.
_FALSE_ALARMS = {"overall": 0.01, "worst_year": 0.002, "worst_cell": 0.002}
_LEAST_PEOPLE = 30  # below which one figure's log is too far from normal to be judged
_LOOSENED = 5  # so that a real shock to the rates is not taken for a conflict between sources
_SCREENING_PROBES = 24
_SHORTLIST = 4  # of each source's tests of each kind
_LEVERAGE_PROBES = 200  # which give each replicate's standard deviation to about 2%
# A flow counts as smoothed away if the account differs from its source by more than both of these.
_SMOOTHED_SDS = 3.5
_SMOOTHED_LOG = 0.1


@dataclass(frozen=True)
class Discrepancies:
    table: pd.DataFrame  # as `Account.discrepancies` describes
    conflicts: pd.DataFrame  # each failing source's worst test: `source`, `kind`, `at` and `z`


def discrepancies(model: AccountModel, centre: np.ndarray) -> Discrepancies:
    tests, shifts = _tests(model)
    worst = _worst_tests(model, centre, tests, shifts)

    # Bonferroni's limits, since the worst of many tests is large by chance.
    counts = tests["kind"].value_counts()
    limits = {kind: stats.norm.isf(_FALSE_ALARMS[kind] / 2 / n) for kind, n in counts.items()}
    conflicts = worst[worst["z"].abs() > worst["kind"].map(limits)].drop_duplicates("source")

    by_kind = {kind: worst[worst["kind"] == kind].set_index("source") for kind in _FALSE_ALARMS}
    table = pd.DataFrame(
        {
            "overall": by_kind["overall"]["z"],
            "worst_year": by_kind["worst_year"]["z"],
            "year": by_kind["worst_year"]["at"],
            "worst_cell": by_kind["worst_cell"]["z"],
            "cell": by_kind["worst_cell"]["at"],
        }
    ).reindex(model.sources.names)
    table["conflict"] = table.index.isin(conflicts["source"])
    if not model.sources.detail:
        table = table.drop(columns=["worst_cell", "cell"])
    return Discrepancies(table.infer_objects().rename_axis("source"), conflicts)


def _tests(model: AccountModel) -> tuple[pd.DataFrame, sparse.csr_array]:
    """Each set of figures to be judged, and the unit shift that they make in the statements."""
    data = model.data
    detail = model.sources.detail
    large = data[data["value"] >= _LEAST_PEOPLE] if detail else data.iloc[:0]
    unused = [name for name in ("sex", "age") if name not in detail]
    cells = model.ledger.cells.droplevel(unused)[large["cell"]].tolist()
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
    tests = members[["source", "kind", "at"]].groupby(test).first()

    # One shift in the logs of a test's figures moves each of their statements by 1 / sd.
    shift = 1 / members["sd"].to_numpy()
    shift /= np.sqrt(np.bincount(test, shift**2))[test]
    places = (test, members["statement"].to_numpy())
    return tests, sparse.csr_array((shift, places), (len(tests), len(model.targets)))


def _worst_tests(
    model: AccountModel, centre: np.ndarray, tests: pd.DataFrame, shifts: sparse.csr_array
) -> pd.DataFrame:
    """Each source's worst test of each kind, with its discrepancy `z`, the largest first."""
    weights = np.ones(len(model.targets))
    weights[: model.system_statements] = 1 / _LOOSENED
    regression = LeastSquares(sparse.csc_array(model.jacobian(centre) * weights[:, None]))
    residuals = regression.residuals(weights * model.residuals(centre))

    # A few random probes give every test's variance roughly. The largest are then done exactly.
    noise = np.random.default_rng(0).standard_normal((len(residuals), _SCREENING_PROBES))
    rough_sds = np.linalg.norm(shifts @ regression.residuals(noise), axis=1).clip(1e-12)
    tests = tests.assign(rough=np.abs(shifts @ residuals) / rough_sds)
    tests = tests.sort_values("rough", ascending=False).groupby(["source", "kind"]).head(_SHORTLIST)

    # Only that part of a shift which the account cannot absorb can be detected.
    detectable = regression.residuals(shifts[tests.index.to_numpy()].T.toarray())
    tests = tests.assign(
        z=-(residuals @ detectable) / np.linalg.norm(detectable, axis=0).clip(1e-9)
    )
    return tests.sort_values("z", key=abs, ascending=False).drop_duplicates(["source", "kind"])


def smoothed_away(model: AccountModel, centre: np.ndarray) -> list[tuple[str, Any]]:
    """The flows and years in which steady rates have overruled the source."""
    flows = model.data[model.data["unknown"] >= 0]
    shared_errors = {source: centre[place] for source, place in model.shared_errors.items()}
    shared_error = flows["source"].map(shared_errors).astype(float).fillna(0)
    flows = flows.assign(
        fitted=np.exp(centre[flows["unknown"]] + shared_error),
        variance=(flows["sd"] * flows["value"]) ** 2,
    )
    totals = flows.groupby(["source", "year"])[["value", "fitted", "variance"]].sum()

    yearly_sds = model.options.yearly_sds
    yearly_sd = np.array([yearly_sds.get(source, 0) for source, _ in totals.index])
    sd = np.sqrt(totals["variance"] / totals["value"] ** 2 + yearly_sd**2)
    gap = np.abs(np.log(totals["fitted"] / totals["value"]))
    is_large = totals[["value", "fitted"]].max(axis="columns") >= _LEAST_PEOPLE
    return list(totals.index[is_large & (gap > _SMOOTHED_LOG) & (gap > _SMOOTHED_SDS * sd)])


def agreement(model: AccountModel, centre: np.ndarray, level: float) -> pd.DataFrame:
    """The table of :meth:`Account.agreement`.

    A replicate of a figure's log is normal about its fitted value. Its variance is sd² (1 + h),
    where h is the figure's leverage: the variance of its fitted value in a regression of noise.
    """
    quantiles = stats.norm.ppf(tails(level))
    data = model.data.sort_values("statement")
    statements = data["statement"].to_numpy()
    noise = np.random.default_rng(0).standard_normal((len(model.targets), _LEVERAGE_PROBES))
    fitted_noise = LeastSquares(model.jacobian(centre)).fitted(noise)[statements]
    leverage = (fitted_noise**2).mean(axis=1).clip(max=1)

    sd = data["sd"].to_numpy()
    misfit = sd * model.residuals(centre)[statements]  # the fitted log, less the figure's
    fitted = np.log(data["value"].to_numpy() / model.ledger.unit) + misfit
    replicate_sd = sd * np.sqrt(1 + leverage)

    cells = model.ledger.cells[data["cell"]].to_frame(index=False)
    table = cells[["year", *model.sources.detail]].assign(
        source=data["source"].to_numpy(), given=data["given"].to_numpy() / model.ledger.unit
    )
    with np.errstate(over="ignore"):  # a figure that is dwarfed by its error has no upper limit
        for name, quantile in zip(["lower", "median", "upper"], quantiles, strict=True):
            table[name] = np.exp(fitted + quantile * replicate_sd)
    return table.assign(gap=-misfit / replicate_sd)
