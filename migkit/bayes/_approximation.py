"""What every fast answer to a change of priors has."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from migkit._core.errors import listed

_LEAST_SHARE = 0.1  # of the draws, that reweighting must leave in effect


@dataclass(frozen=True, repr=False, eq=False)
class Approximated:
    """A fit's results under changed priors, by reweighting its draws.

    Attributes:
        priors: Every prior, changed or not.
        effective_draws: How many of the fit's draws are left in effect after reweighting.
    """

    _title: ClassVar[str]

    priors: Mapping[str, Any]
    effective_draws: float
    _origin: Any  # the fit; subclasses reach it as `_fit`

    @property
    def trusted(self) -> bool:
        """Whether the fit converged, and reweighting left at least a tenth of its draws."""
        return self._fit.converged and self.effective_draws >= _LEAST_SHARE * self._count

    @property
    def verdict(self) -> str:
        """``trusted`` as a sentence."""
        draws = f"{self.effective_draws:,.0f} of {self._count:,} draws"
        if self.trusted:
            return f"Fast approximation, worth {draws}."
        if not self._fit.converged:
            return "NOT TO BE TRUSTED: the fit that this starts from did not converge."
        return f"NOT TO BE TRUSTED: the change leaves only {draws} in effect. Refit exactly."

    @property
    def _fit(self) -> Any:
        return self._origin

    @property
    def _count(self) -> int:
        """How many draws the fit has."""
        return self._fit.posterior.statistics["diverging"].size

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        changed = [name for name, prior in self.priors.items() if prior != self._fit.priors[name]]
        return f"{self._title}, approximated", [
            ("Changed", listed(changed, 19) or "nothing"),
            ("Quality", self.verdict),
        ]
