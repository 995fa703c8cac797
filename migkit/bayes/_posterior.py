"""Draws from a posterior, and the checks on them."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from migkit._core.errors import InputError, check_choice, listed, tails, warn_about_fit
from migkit._core.results import Result
from migkit.bayes._diagnostics import diagnose
from migkit.bayes._libraries import arviz_data

MOST_R_HAT = 1.01
LEAST_ESS = 400
# Shorter steps end a chance divergence, and the near misses with it. In a funnel they only let the
# sampler go a little deeper, where it comes near to diverging as before.
MOST_STRAINED = 2
EARLIER_RUNS = ("diverging_in_first_run", "diverging_in_second_run")


@dataclass(frozen=True, repr=False, eq=False)
class Posterior(Result):
    """Draws from a posterior.

    Attributes:
        draws: An xarray Dataset with the dimensions ``chain`` and ``draw``, and the model's own.
        statistics: The sampler's record of each draw.
        seconds: The time spent sampling, without compiling.
    """

    draws: xr.Dataset
    statistics: xr.Dataset
    seconds: float

    @property
    def arviz(self) -> Any:
        """The fit as ArviZ's InferenceData or, from its version 1, as a DataTree.

        It holds the observed data, their log likelihood and their replicates, for ``az.loo`` and
        posterior predictive plots. These are worked out on first use.
        ``.arviz["log_likelihood"].attrs["unit"]`` says what ``az.loo`` leaves out.
        """
        groups = {"posterior": self.draws, "sample_stats": self.statistics}
        return arviz_data(groups | self._more_groups)

    @cached_property
    def _more_groups(self) -> dict[str, xr.Dataset]:
        return vars(self).get("_make_groups", dict)()

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the draws, and not the model behind them."""
        return {name: value for name, value in vars(self).items() if name != "_make_groups"}

    @property
    def divergences(self) -> int:
        return int(self.statistics["diverging"].sum())

    @property
    def earlier_divergences(self) -> tuple[int, ...]:
        """If this run is a repeat, how many draws diverged in each run before it."""
        kept = [name for name in EARLIER_RUNS if name in self.statistics]
        return tuple(int(self.statistics[name].sum()) for name in kept)

    @property
    def _near_divergences(self) -> int:
        """How many draws of a repeat after divergences nearly diverged, if that is too many."""
        strained = int(self.statistics["strained"].sum()) if any(self.earlier_divergences) else 0
        return strained if strained > MOST_STRAINED else 0

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """``r_hat``, ``ess`` and ``mc_error`` for every number that varies.

        ``ess`` is the smaller of the bulk and tail effective sample sizes. ``mc_error`` is the
        Monte Carlo error of the mean, over the posterior standard deviation.
        """
        names, values = self._columns
        varies = np.ptp(values, axis=(0, 1)) != 0
        varies |= not varies.any()  # a run in which nothing moved must fail
        table = pd.DataFrame(diagnose(values[..., varies]), columns=["r_hat", "ess", "mc_error"])
        return table.set_axis(pd.Index(names, name="name")[varies])

    @property
    def problems(self) -> tuple[str, ...]:
        """Each check that failed, in words."""
        r_hat = self.diagnostics["r_hat"]
        ess = self.diagnostics["ess"]
        # Each test is negated, so that a missing value fails it.
        high = r_hat[~(r_hat <= MOST_R_HAT)].sort_values(ascending=False)
        low = ess[~(ess >= LEAST_ESS)].sort_values()
        found = []
        if len(high):
            found.append(f"R-hat is above {MOST_R_HAT} for {listed(high.index, 3)}.")
        if len(low):
            found.append(
                f"The effective sample size is under {LEAST_ESS} for {listed(low.index, 3)}."
            )
        if self.divergences:
            found.append(f"{self.divergences} draws diverged.")
        elif self._near_divergences:
            found.append(
                f"An earlier run diverged, and with shorter steps {self._near_divergences} draws "
                "still came near to it, so a tail of the posterior may be missing."
            )
        return tuple(found)

    @property
    def converged(self) -> bool:
        """Every R-hat at most 1.01, every effective sample size 400 or more, no divergence.

        A repeat after divergences must also have at most two draws that came near to diverging.
        """
        return not self.problems

    def warn(self) -> None:
        """Issue a ConvergenceWarning unless the checks pass."""
        if self.problems:
            options = "target_accept, to 0.99 or more" if self.divergences else "draws and tune"
            action = f"raise {options}"
            if self._near_divergences:
                action = (
                    "shorter steps did not mend this, so give the variances firmer priors, or "
                    "write a hierarchy of your own in its non-centred form"
                )
            remedy = f"Do not use these results as they are: {action}."
            warn_about_fit(" ".join([*self.problems, remedy]))

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """``lower``, ``median`` and ``upper`` for every number sampled, with its diagnostics."""
        limits = np.quantile(self._columns[1], tails(level), axis=(0, 1)).T
        table = pd.DataFrame(
            limits, pd.Index(self._columns[0], name="name"), ["lower", "median", "upper"]
        )
        return table.join(self.diagnostics)

    def trace(self, name: str) -> pd.DataFrame:
        """One number's draws, with a column for each chain. Names are those in ``diagnostics``."""
        names, values = self._columns
        if name not in names:
            raise InputError(f"Nothing sampled is called {name!r}. Use {listed(names, 20)}.")
        chains = [f"Chain {number + 1}" for number in range(len(values))]
        return pd.DataFrame(values[..., names.index(name)].T, columns=chains).rename_axis("draw")

    def autocorrelation(self, name: str, lags: int = 30) -> pd.Series:
        """The correlation of a draw with the one ``lag`` before it, averaged over the chains."""
        from statsmodels.tsa.stattools import acf

        trace = self.trace(name)
        check_choice("lags", lags, range(1, len(trace)))
        each = [
            acf(chain, nlags=lags) if np.ptp(chain) else np.ones(lags + 1)
            for chain in trace.to_numpy().T
        ]
        return pd.Series(np.mean(each, axis=0), name="autocorrelation").rename_axis("lag")

    def running_quantiles(self, name: str, *, level: float = 0.95) -> pd.DataFrame:
        """The interval from all chains' draws so far, at a hundred points along the run."""
        values = self.trace(name).to_numpy()
        ends = np.unique(np.linspace(2, len(values), 100).astype(int))
        rows = [np.quantile(values[:end], tails(level)) for end in ends]
        return pd.DataFrame(rows, pd.Index(ends, name="draw"), ["lower", "median", "upper"])

    def flat(self, name: str) -> np.ndarray:
        """A variable's draws, with the chains end to end on the first axis."""
        values = self.draws[name].to_numpy()
        return values.reshape(-1, *values.shape[2:])

    @cached_property
    def _columns(self) -> tuple[list[str], np.ndarray]:
        names = []
        blocks = []
        for name, values in self.draws.items():
            labels = pd.MultiIndex.from_product(
                [values[dim].to_numpy() for dim in values.dims[2:]] or [np.array([""])]
            )
            names += [
                f"{name}[{', '.join(map(str, at))}]" if values.ndim > 2 else str(name)
                for at in labels
            ]
            blocks.append(values.to_numpy().reshape(*values.shape[:2], -1))
        return names, np.concatenate(blocks, axis=2)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        return "Posterior", self.facts()

    def facts(self) -> list[tuple[str, str]]:
        """The named lines about sampling and convergence with which a printed fit ends."""
        table = self.diagnostics
        sizes = self.draws.sizes
        checks = (
            f"R-hat at most {table['r_hat'].max():.3f}; effective sample size at least "
            f"{table['ess'].min():,.0f}; {self.divergences} divergences"
        )
        run = f"{sizes['chain']} chains of {sizes['draw']:,} draws, in {self.seconds:.0f} s"
        if "repeats" in self.statistics:
            times = "once" if self.statistics["repeats"].max() == 1 else "twice"
            run += f"; repeated {times} with more care, after just failing the checks"
        if any(earlier := self.earlier_divergences):
            counts = zip(earlier, ("first", "second"), strict=False)
            checks += f" ({' and '.join(f'{n} in the {which} run' for n, which in counts)})"
        return [
            ("Sampling", run),
            ("Checks", checks),
            ("Converged", "yes" if self.converged else f"NO. {' '.join(self.problems)}"),
        ]


def with_groups(posterior: Posterior, make: Callable[[], dict[str, xr.Dataset]]) -> Posterior:
    """The same posterior, whose ArviZ data will also hold the groups that `make` returns."""
    linked = copy(posterior)  # a copy keeps the diagnostics, which are slow to work out
    vars(linked).pop("_more_groups", None)
    vars(linked)["_make_groups"] = make
    return linked


def restated(raw: Posterior, /, **variables: tuple[np.ndarray, dict[str, list[Any]]]) -> Posterior:
    """The same run in a model's own terms: flat draws for each variable, and its labels."""
    run = {name: raw.draws[name].to_numpy() for name in ("chain", "draw")}
    arrays = {}
    for name, (values, labels) in variables.items():
        coords = run | labels
        arrays[name] = xr.DataArray(
            values.reshape([len(c) for c in coords.values()]), coords, list(coords)
        )
    return Posterior(xr.Dataset(arrays), raw.statistics, raw.seconds)
