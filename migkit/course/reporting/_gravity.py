"""The gravity report's flows and covariates, and its readings of a fit to them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError
from migkit._core.wording import LIMITS, counted, figure, joined, named
from migkit.course.reporting._classical_checks import Check
from migkit.course.reporting._report import Report
from migkit.gravity import GravityFit

_FEWEST_NEIGHBOURS = 60  # the hidden flows whose errors give one filled gap its interval


@dataclass(frozen=True)
class GravityData:
    """The flows between different places that have all their covariates.

    Attributes:
        flows: By one or both ends, and by any effects. A gap is NaN.
        covariates: A table for each covariate, indexed only by the labels that it varies with, so
            that errors are clustered where it is shared.
        values: The same covariates, with a row for each flow.
        logged: Those that enter as logarithms.
        ends: Whichever of "origin" and "destination" the flows have.
        effects: Whichever of "year" and "sex" vary.
        folds: The number of parts for cross-validation.
        cautions: What was left out, and why.
    """

    flows: pd.Series
    covariates: list[pd.DataFrame]
    values: pd.DataFrame
    logged: list[str]
    ends: list[str]
    effects: list[str]
    folds: int
    cautions: tuple[str, ...]

    def name_of(self, flow: Any) -> str:
        """A flow's labels as text, such as "North to South, 2020"."""
        return _flow_name(flow, self.ends)

    def multipliers(self, fit: GravityFit) -> pd.DataFrame:
        """The factor by which a step in each covariate multiplies the flow, with its interval."""
        coefficients = fit.coefficients()[LIMITS].astype(float)
        factors = {}
        for name, values in self.values.items():
            term = name
            if name in self.logged:
                term = f"log({name})"
                step = np.log(2)
                in_words = "doubles"
            elif values.nunique() == 2:
                step = values.max() - values.min()
                in_words = f"goes from {values.min():g} to {values.max():g}"
            else:
                step = float(f"{values.std():.1g}")  # a standard deviation, to one digit
                in_words = f"rises by {figure(step)}"
            factors[name, in_words] = np.exp(step * coefficients.loc[term])
        return pd.DataFrame(factors).T.rename_axis(["covariate", "when it"])

    def clearest_effects(self, fit: GravityFit, most: int) -> pd.DataFrame:
        """The multipliers whose intervals exclude 1, by how many widths they lie from it."""
        clear = self.multipliers(fit).query("lower > 1 or upper < 1")
        widths = np.log(clear["median"]).abs() / np.log(clear["upper"] / clear["lower"])
        return clear.loc[widths.nlargest(most).index]

    def largest_flows(self, fit: GravityFit, most: int) -> pd.DataFrame:
        """The largest flows given, beside the model's values, added over any effects."""
        both = pd.DataFrame({"Model": fit.fitted[self.flows.notna()], "Figure given": self.flows})
        largest = both.groupby(self.ends).sum().nlargest(most, "Figure given")
        return largest.set_axis(pd.Index(map(self.name_of, largest.index), name="flow"))

    def filled_gaps(self, fit: GravityFit, held_out: pd.Series) -> pd.DataFrame:
        """The prediction for each missing flow, the largest first.

        It may be as far out as were the predictions, of about its size, of flows that were hidden.
        """
        tested = held_out[self.flows.notna()].dropna().sort_values()
        ratios = ((self.flows[tested.index] + 1) / (tested + 1)).to_numpy()
        predicted = fit.fitted[self.flows.isna()].dropna().sort_values(ascending=False)

        # Each gap takes a window of those ratios, centred on its own size where there is room.
        window = max(_FEWEST_NEIGHBOURS, len(tested) // 5)
        starts = np.searchsorted(tested, predicted) - window // 2
        starts = starts.clip(0, max(len(tested) - window, 0))
        limits = {n: np.quantile(ratios[n : n + window], [0.025, 0.975]) for n in set(starts)}
        low, high = np.reshape([limits[start] for start in starts], (-1, 2)).T
        lower = ((predicted + 1) * low - 1).clip(0, predicted)
        upper = ((predicted + 1) * high - 1).clip(predicted)
        return pd.DataFrame({"lower": lower, "median": predicted, "upper": upper})

    def check(self, held_out: dict[str, pd.Series]) -> Check:
        """Score each model's predictions of hidden flows. The first is the model reported."""
        predicted = pd.DataFrame(held_out | {"Naive: the mean of the other flows": self._naive()})
        predicted = predicted[self.flows.notna()].dropna()
        given = self.flows[predicted.index]
        errors = 100 * predicted.sub(given, axis="index").abs().sum() / given.sum()
        log_errors = np.log1p(predicted).sub(np.log1p(given), axis="index").abs()
        scores = {
            "errors over the total (%)": errors,
            "median error, as a factor": np.exp(log_errors.median()),
        }
        comparison = "smaller"
        cautions: tuple[str, ...] = ()
        if errors.iloc[0] >= errors.iloc[-1]:
            comparison = "no smaller"
            cautions = (
                "The model predicts no better than the mean flow. Do not use it to fill gaps.",
            )
        return Check(
            design=f"The flows were split into {self.folds} parts, and each part was predicted "
            "from the rest.",
            verdict=f"In total, the model's errors were {comparison} than the naive rival's.",
            scores=pd.DataFrame(scores).rename_axis("prediction"),
            cautions=cautions,
        )

    def _naive(self) -> pd.Series:
        """A place's own flows are kept out of its rival, as they are out of the model's."""
        by_place = self.flows.groupby(self.ends)
        others_total = self.flows.sum() - by_place.transform("sum")
        return others_total / (self.flows.count() - by_place.transform("count"))


def prepare(report: Report) -> GravityData:
    rows = report.read("gravity_flows")
    ends = [name for name in ("origin", "destination") if name in rows]
    effects = [name for name in ("year", "sex") if name in rows and rows[name].nunique() > 1]
    if not ends:
        raise InputError("The flows need a column origin or destination, or both. Name one so.")
    rows = _with_covariates(rows, ends, report)
    rows = rows.set_index([*ends, *effects]).drop(columns=["year", "sex"], errors="ignore")
    rows = rows.sort_index()

    constant = [name for name in rows.columns.drop("count") if rows[name].nunique() < 2]
    values = rows.drop(columns=["count", *constant])
    if values.columns.empty:
        raise InputError(
            "No covariate varies between the flows. Add columns of numbers to the flows, or save "
            "gravity_covariates or gravity_pairs beside them, with the places spelled alike."
        )
    internal = pd.Series(False, rows.index)
    if len(ends) == 2:
        labels = rows.index.to_frame()
        internal = labels["origin"].eq(labels["destination"])
    incomplete = values.isna().any(axis="columns") & ~internal
    cautions = _omissions(values[incomplete], int(internal.sum()), constant, ends)

    used = ~internal & ~incomplete
    values = values[used]
    return GravityData(
        flows=rows.loc[used, "count"],
        covariates=[_at_coarsest_level(values[name], ends) for name in values],
        values=values,
        logged=_logged(values, report.settings["logged"]),
        ends=ends,
        effects=effects,
        folds=min(10, len(values.drop_duplicates())),
        cautions=cautions,
    )


def _with_covariates(rows: pd.DataFrame, ends: list[str], report: Report) -> pd.DataFrame:
    """The flows, with those of each pair and those of the place at each end."""
    places = report.read("gravity_covariates")
    pairs = report.read("gravity_pairs")
    tables = [] if pairs is None else [pairs]
    if places is not None:
        covariates = places.columns.drop(["place", "year"], errors="ignore")
        for end in ends:
            names = {name: f"{name} of the {end}" for name in covariates} if len(ends) > 1 else {}
            tables.append(places.rename(columns={"place": end, **names}))
    for table in tables:
        keys = [name for name in table if name in ("origin", "destination", "year")]
        if lacking := set(keys) - set(rows):
            raise InputError(
                f"The covariates are by {joined(lacking)}, but the flows are not. Make them agree."
            )
        rows = rows.merge(table, how="left", on=keys, suffixes=("", " (second)"))
    return rows


def _at_coarsest_level(covariate: pd.Series, ends: list[str]) -> pd.DataFrame:
    """By one end, or else by both, if that is all that it varies with."""
    for levels in [*([end] for end in ends), ends]:
        groups = covariate.groupby(levels)
        if groups.nunique().max() == 1:
            return groups.first().to_frame()
    return covariate.groupby(covariate.index.names).first().to_frame()


def _logged(values: pd.DataFrame, chosen: list[str] | None) -> list[str]:
    if chosen is None:
        return [name for name in values if values[name].min() > 0 and values[name].nunique() > 2]
    logged = [name for name in values if name in chosen or name.partition(" of the ")[0] in chosen]
    unknown = [name for name in chosen if not any(full.startswith(name) for full in logged)]
    if unknown:
        raise InputError(
            f"logged has {joined(unknown)}, but the covariates are {joined(values, 30)}."
        )
    return logged


def _omissions(
    incomplete: pd.DataFrame, internal: int, constant: list[str], ends: list[str]
) -> tuple[str, ...]:
    cautions = []
    if len(incomplete):
        flows = [_flow_name(flow, ends) for flow in incomplete.index]
        with_gaps = incomplete.columns[incomplete.isna().any()]
        cautions.append(
            f"For want of a covariate, the model leaves out {counted(len(flows), 'flow')}. "
            f"They are {joined(flows, 4)}. There are gaps in {joined(with_gaps)}."
        )
    if internal:
        cautions.append(f"The model leaves out {counted(internal, 'flow')} within one place.")
    if constant:
        cautions.append(
            f"The model leaves out {joined(constant)}. A covariate has to vary between flows."
        )
    return tuple(cautions)


def _flow_name(flow: Any, ends: list[str]) -> str:
    labels = flow if isinstance(flow, tuple) else (flow,)
    route = " to ".join(labels[: len(ends)])
    return named((route, *labels[len(ends) :]))
