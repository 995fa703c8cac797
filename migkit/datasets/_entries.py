"""What data/catalogue.toml says of each set, and the sets as they are shipped."""

import tomllib
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module

import pandas as pd

from migkit._core.paths import SHIPPED


@dataclass(frozen=True)
class Entry:
    """The head of the catalogue explains the fields."""

    name: str
    kind: str
    description: str
    source: str
    columns: dict[str, str]
    simulator: str = ""
    family: str = ""
    optional: bool = False
    keys: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    spare: list[str] = field(default_factory=list)
    signed: list[str] = field(default_factory=list)
    countries: list[str] = field(default_factory=list)
    choices: dict[str, list[str]] = field(default_factory=dict)
    covers: list[list[str]] = field(default_factory=list)

    def shipped(self) -> pd.DataFrame:
        if self.simulator:
            return _simulated(self.simulator).copy()
        path = SHIPPED / "data" / f"{self.name}.csv"
        return pd.read_csv(path, keep_default_na=False, na_values="")


@cache
def entries() -> dict[str, Entry]:
    tables = tomllib.loads((SHIPPED / "data" / "catalogue.toml").read_text(encoding="utf-8"))
    return {name: Entry(name, **table) for name, table in tables.items()}


def replaceable(family: str | None = None) -> list[str]:
    return [
        name for name, entry in entries().items() if entry.family and family in (None, entry.family)
    ]


@cache
def _simulated(simulator: str) -> pd.DataFrame:
    module, function, *arguments = simulator.split(":")
    return getattr(import_module(f"migkit.datasets._simulators.{module}"), function)(*arguments)
