"""The whole Eurostat return: judge, smooth, repair or infer, and combine."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.ages import span
from migkit._core.errors import InputError, check_choice, check_positive, listed
from migkit._core.results import Result
from migkit._core.sources import credited, estimated, sources_of
from migkit.survey._return_combine import combine
from migkit.survey._return_components import METHOD_COLUMNS, Judge, spread_evenly
from migkit.survey._return_layout import AGE_GROUPS, TABLES, Layout, cube


@dataclass(frozen=True, repr=False, eq=False)
class EurostatReturn(Result):
    """One year's tables under Regulation 862/2007.

    Attributes:
        tables: Whole numbers, by Eurostat's names: IMM1CTZ, IMM2CTZ, IMM3CTB, IMM4CTB, IMM5PRV,
            EMI1CTZ, EMI2 and EMI3NXT. A direction with no contacts has no tables.
        observed: The same tables straight from the survey.
        methods: A row for each component and label: its effective ``contacts``, whether that is
            ``reliable``, and its ``treatment``.
        year: The year reported.
    """

    tables: Mapping[str, pd.Series]
    observed: Mapping[str, pd.Series]
    methods: pd.DataFrame
    year: int
    _layout: Layout
    _assumptions: tuple[tuple[str, str], ...]

    def tabulate(self, records: pd.DataFrame, weight: str = "weight") -> dict[str, pd.Series]:
        """The same tables from other records, such as a known truth, with no repair."""
        records = gate.cases(records, ["direction", "year", "sex"], weight, "the records")
        tables = _survey_tables(self._layout, self._layout.read(records, weight), self.year)
        return {name: credited(table, records) for name, table in tables.items()}

    @property
    def assumptions(self) -> pd.Series:
        """The rules that were applied, in words."""
        return pd.Series(dict(self._assumptions), name="assumption").rename_axis("topic")

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        totals = {name[:3]: table.sum() for name, table in self.tables.items()}
        return f"Eurostat return for {self.year}", [
            ("Tables", ", ".join(self.tables)),
            ("Totals", "; ".join(f"{name} {total:,}" for name, total in totals.items())),
            *self._assumptions,
        ]


def eurostat_return(
    contacts: pd.DataFrame,
    groups: pd.Series,
    year: int,
    *,
    home: str = "United Kingdom",
    eu: str = "EU27",
    keep: str = "all",
    auxiliary: Mapping[str, pd.Series] | None = None,
    borrow: Mapping[str, str] | None = None,
    min_contacts: float = 100,
    design_effect: float = 1.0,
) -> EurostatReturn:
    """Make every mandatory table from survey contacts, consistent and in whole numbers.

    Each table starts as the total T times its shares by group (C), age (A) and sex (S), and their
    two-way interactions::

        seed = T × C × A × S × CA × CS × AS

    A component with enough effective contacts is kept or smoothed, and any other is inferred,
    pooled or imposed. The seeds are then scaled to the margins that the tables share.

    Chapter 8 teaches it. The tables are those of Regulation 862/2007, and that chapter says what
    takes its place from 2028.

    Args:
        contacts: One row for each migrant interviewed: ``direction`` ("immigration" or
            "emigration"), ``year``, ``sex``, ``age`` in years, ``weight``, and the countries of
            ``citizenship``, ``birth`` (immigrants only) and previous or next ``residence``. A
            country may be "unknown". Other years' rows are pooled where this year has too few.
        groups: The group of each country.
        year: The year to report.
        home: The reporting country. It is a group of its own.
        eu: The group that is the EU.
        keep: "all" keeps the survey's totals by sex, by age group and by group. "reliable"
            replaces those that fail the 25% rule, and rescales the rest to the survey's total.
        auxiliary: Counts from another source by ``country`` and ``age`` group, under the name of
            a table such as "IMM1CTZ". They give an age profile to any group with too few contacts.
        borrow: Groups that take another's age profile, as in ``{"EFTA": "EU27"}``.
        min_contacts: The effective contacts that make an age profile reliable. With 100, its
            commonest age group can pass the 25% rule.
        design_effect: Divides all effective contacts, to allow for clustered interviews.

    Examples:
        >>> contacts = mk.datasets.load("return_contacts").query("direction == 'emigration'")
        >>> groups = mk.datasets.load("country_groups").set_index("country")["group"]
        >>> annual = mk.survey.eurostat_return(contacts, groups, 2009)
        >>> {name: int(table.sum()) for name, table in annual.tables.items()}
        {'EMI1CTZ': 349172, 'EMI2': 349172, 'EMI3NXT': 349172}
    """
    check_choice("keep", keep, ["all", "reliable"])
    contacts = gate.cases(contacts, ["direction", "year", "sex"], "weight", "the contacts")
    contacts["year"] = gate.whole_years(contacts["year"], "the column 'year'")
    year = int(gate.whole_years([year], "the year to report")[0])
    sexes = _sexes_in(contacts)
    if not isinstance(auxiliary, Mapping | None) or not isinstance(borrow, Mapping | None):
        raise InputError("auxiliary and borrow are mappings, as in borrow={'EFTA': 'EU27'}.")
    layout = Layout(groups, home, eu, sexes)
    records = layout.read(contacts, "weight")
    if home not in groups.index and not contacts["citizenship"].eq(home).any():
        raise InputError(
            f"home is {home!r}, which is in neither the groups nor the contacts. Correct it."
        )
    auxiliary = auxiliary or {}
    takes_auxiliary = [
        names.grouped for direction in records for names in TABLES[direction].values()
    ]
    for name in auxiliary:
        check_choice("A table in auxiliary", name, takes_auxiliary)
    borrow = _checked_borrowing(borrow or {}, layout)
    profiles = {name: _profiles(name, table, layout) for name, table in auxiliary.items()}
    check_positive("min_contacts", min_contacts)
    check_positive("design_effect", design_effect)

    tables: dict[str, pd.Series] = {}
    methods = []
    for direction, rows in records.items():
        if not rows.loc[rows["year"] == year, "weight"].sum() >= 1:
            raise InputError(
                f"There is no {direction} in {year!r}. The contacts have "
                f"{listed(sorted(rows['year'].unique()), 20)}; choose one of those."
            )
        judge = Judge(direction, keep, min_contacts, design_effect, borrow)
        tables |= layout.tables(direction, combine(judge, layout, rows, year, profiles))
        methods += judge.rows
    sources = sources_of(contacts, list(auxiliary.values()))
    tables = {name: estimated(table, sources) for name, table in tables.items()}
    observed = _survey_tables(layout, records, year)
    observed = {name: credited(table, contacts) for name, table in observed.items()}
    kept = "all" if keep == "all" else "those that pass the 25% rule, rescaled to the whole"
    assumptions = {
        "Home": f"{home}; the EU is {eu}",
        "Survey totals": f"by sex, age group and group: {kept}",
        "Reliable": f"an age profile with {min_contacts:g} effective contacts; a count with 16",
        "Design effect": f"{design_effect:g}",
        "Years pooled": listed(sorted(contacts["year"].unique()), 20),
        "Oldest ages": "from 85, a smoothed profile halves every five years",
        "Combined by": "proportional fitting, then rounding that keeps the margins",
        "Source": ". ".join(sources) or "not stated",
    }
    return EurostatReturn(
        tables=MappingProxyType(tables),
        observed=MappingProxyType(observed),
        methods=credited(pd.DataFrame(methods, columns=METHOD_COLUMNS), sources),
        year=year,
        _layout=layout,
        _assumptions=tuple(assumptions.items()),
    )


def _sexes_in(contacts: pd.DataFrame) -> pd.Index:
    sexes = pd.Index(sorted(set(contacts["sex"]), key=str), name="sex")
    if len(sexes) > 5:
        raise InputError(f"The column 'sex' holds {listed(sexes)}. Give one label for each sex.")
    if len({str(sex).strip().lower() for sex in sexes}) < len(sexes):
        raise InputError(f"The column 'sex' holds {listed(sexes)}. Spell each in one way.")
    return sexes


def _survey_tables(
    layout: Layout, records: Mapping[str, pd.DataFrame], year: int
) -> dict[str, pd.Series]:
    tables: dict[str, pd.Series] = {}
    for direction, rows in records.items():
        cubes = {name: cube(rows[rows["year"] == year], name) for name in TABLES[direction]}
        tables |= layout.tables(direction, cubes)
    return tables


def _checked_borrowing(borrow: Mapping[str, str], layout: Layout) -> Mapping[str, str]:
    for group, donor in borrow.items():
        for label in (group, donor):
            check_choice("A group in borrow", label, layout.labels("citizenship"))
        if donor in borrow:
            raise InputError(
                f"{donor!r} both lends and borrows. Name the group at the chain's end."
            )
    return borrow


def _profiles(table: str, counts: pd.Series, layout: Layout) -> np.ndarray:
    """An auxiliary source by group and single age."""
    classifications: dict[str, str] = {}
    for direction in TABLES.values():
        classifications |= {names.grouped: name for name, names in direction.items()}
    what = f"the auxiliary source for {table}"
    counts = gate.table(counts, what)
    if set(counts.index.names) != {"country", "age"}:
        raise InputError(f"Index {what} by 'country' and 'age', summing over anything else.")
    labels = counts.index.to_frame(index=False)
    standard = {span(label): label for label in AGE_GROUPS}
    labels["age"] = [standard.get(span(label), label) for label in labels["age"]]
    if unmatched := set(labels["age"]) ^ set(AGE_GROUPS):
        raise InputError(
            f"The ages {listed(sorted(unmatched, key=str))} are in only one of {what} and the "
            "return. Give it every five-year group from '0-4' to '85+'."
        )
    groups = layout.group_of(labels["country"], classifications[table])
    values = np.zeros((len(groups.categories), len(AGE_GROUPS)))
    ages = AGE_GROUPS.get_indexer(list(labels["age"]))
    np.add.at(values, (groups.codes, ages), counts.to_numpy())
    return spread_evenly(values)
