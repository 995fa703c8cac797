"""What data/reports.toml says of each report, file, setting and prior."""

import math
import tomllib
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from migkit._core.paths import SHIPPED

# For each kind of prior, what its quartiles must lie between.
PRIOR_LIMITS = {
    "share": (0, 1),
    "factor": (0, math.inf),
    "excess": (1, math.inf),
    "step": (1, math.inf),
}


@dataclass(frozen=True)
class Plan:
    """A report. The head of data/reports.toml explains the fields, here and below."""

    name: str
    title: str
    needs: list[list[str]]
    uses: list[str] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)
    priors: dict[str, dict[str, str]] = field(default_factory=dict)
    history: bool = False

    def files_among(self, present: Collection[str]) -> list[str]:
        """The files that it would read, or none if it cannot be made from these."""
        for needed in self.needs:
            if set(needed) <= set(present):
                optional = [name for name in self.uses if name in present]
                return list(dict.fromkeys([*needed, *optional]))
        return []

    @property
    def setting_names(self) -> dict[str, str]:
        """For each prior that the settings may replace: the model's name for it, and theirs."""
        return {prior.get("model", setting): setting for setting, prior in self.priors.items()}


@dataclass(frozen=True)
class Form:
    """A kind of file that reports read."""

    name: str
    example: str
    also: list[str] = field(default_factory=list)
    renamed: dict[str, list[str]] = field(default_factory=dict)
    others: str = ""
    dates: list[str] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    spare: list[str] = field(default_factory=list)
    signed: list[str] = field(default_factory=list)
    countries: list[str] = field(default_factory=list)
    choices: dict[str, list[str]] = field(default_factory=dict)
    covers: list[list[str]] = field(default_factory=list)
    timeless: bool = False


@dataclass(frozen=True)
class Setting:
    name: str
    kind: str
    about: str
    example: str
    default: Any = None
    unset: str = ""


@cache
def _tables() -> dict[str, Any]:
    return tomllib.loads((SHIPPED / "data" / "reports.toml").read_text(encoding="utf-8"))


def plans() -> dict[str, Plan]:
    return {name: Plan(name, **table) for name, table in _tables()["report"].items()}


def forms() -> dict[str, Form]:
    return {name: Form(name, **table) for name, table in _tables()["file"].items()}


def settings() -> dict[str, Setting]:
    return {name: Setting(name, **table) for name, table in _tables()["setting"].items()}
