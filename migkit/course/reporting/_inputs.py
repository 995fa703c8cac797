"""Finding and checking the files that a report reads. No shipped set ever stands in for one."""

from dataclasses import dataclass, field
from io import StringIO
from pathlib import Path

import pandas as pd
from pandas.api.types import is_float_dtype, is_numeric_dtype

from migkit._core.ages import in_age_order
from migkit._core.errors import InputError, listed
from migkit._core.labels import country_of
from migkit._core.periods import months_of, year_of
from migkit._core.sources import credited
from migkit.course.reporting._plans import Form, Plan, forms
from migkit.datasets._entries import Entry
from migkit.datasets._folder import own_file
from migkit.datasets._own_data import conformed

DOUBT = "CHECK: "  # begins a note that calls for a caution


@dataclass
class Input:
    path: Path
    table: pd.DataFrame
    notes: list[str]


@dataclass(frozen=True)
class _Example(Entry):
    """An entry whose columns take their types from a form's example."""

    rows: pd.DataFrame = field(default_factory=pd.DataFrame)

    def shipped(self) -> pd.DataFrame:
        return self.rows


def files_in(folder: Path) -> dict[str, Path]:
    """For each form, the file with its name, or else with the first of its other names."""
    found = {}
    for form in forms().values():
        if paths := [path for name in [form.name, *form.also] if (path := own_file(name, folder))]:
            found[form.name] = paths[0]
    return found


def inputs_of(
    plan: Plan, paths: dict[str, Path], years: tuple[int, int] | None
) -> dict[str, Input]:
    """The report's files. An error lists every fault in all of them."""
    inputs, faults = {}, []
    for name in plan.files_among(paths):
        try:
            inputs[name] = _read(paths[name], forms()[name])
            if years and not forms()[name].timeless:
                _keep_years(inputs[name], 0 if plan.history else years[0], years[1])
        except InputError as error:
            faults.append(str(error))
    _spell_countries_alike(inputs)
    if faults := faults + _mismatches(inputs):
        raise InputError("\n".join(faults))
    for each in inputs.values():
        credited(each.table, f"Source: {each.path.name}")
    return inputs


def _read(path: Path, form: Form) -> Input:
    from migkit.files import read_table

    example = pd.read_csv(StringIO(form.example), parse_dates=form.dates)
    table, notes = _renamed(read_table(path), form, list(example))
    absent = [name for name in form.spare if name not in table]
    example = example.drop(columns=absent)
    keys = [name for name in form.keys if name not in absent]
    others = table[[name for name in table if name not in example]]
    extra: list[str] = []
    if form.others == "labels":
        labels = _labels(table, others, keys)
        if list(example.columns.difference(table.columns)) == ["count"]:  # labels across the top
            across = others.select_dtypes("number")
            if across.shape[1] > 1:
                labels = [name for name in others if name not in across]
                labels.append("year" if all(map(year_of, across)) else "group")
                others = others.iloc[:, :0]
        keys += labels
        example = example.assign(**{name: 2000 if name == "year" else "A" for name in labels})
    elif form.others:
        extra = list(others.select_dtypes("number") if form.others == "numbers" else others)
        example = example.assign(
            **{name: 0 if is_numeric_dtype(table[name]) else "A" for name in extra}
        )
    if lacking := [name for name in example if name not in table]:
        if not (len(lacking) == 2 and keys and set(lacking) - set(keys) == {"count"}):
            raise InputError(
                f"{path.name} has no column {listed(lacking, 12)}. Its columns are "
                f"{listed(table.columns, 12)}. Name them as in the template {form.name}.csv."
            )
    elif unused := [name for name in others if name not in example]:
        notes.append(f"Columns not used: {', '.join(unused)}")
    for name in example:  # so that a code is spelled alike whether or not its column has gaps
        if name in table and not is_numeric_dtype(example[name]) and is_float_dtype(table[name]):
            table[name] = table[name].convert_dtypes()
    entry = _Example(
        *(form.name, "", "", "", dict.fromkeys(example, "")),
        keys=keys,
        gaps=[*form.gaps, *extra],
        signed=[*form.signed, *extra],
        choices=form.choices,
        rows=example,
    )
    table, more = conformed(table, path, entry)
    if "month" in example and "month" not in extra:
        table["month"] = months_of(table["month"], path.name).astype(str)
    if "age" in table and not is_numeric_dtype(table["age"]):
        order = in_age_order(table["age"].dropna().unique())
        table["age"] = pd.Categorical(table["age"], order, ordered=True)
    empty = [name for name in [*form.spare, *extra] if name in table and table[name].isna().all()]
    return Input(path, table.drop(columns=empty), notes + more)


def _renamed(table: pd.DataFrame, form: Form, known: list[str]) -> tuple[pd.DataFrame, list[str]]:
    plain = {name: name.replace(" ", "_").replace("-", "_") for name in table}
    table = table.rename(columns={old: new for old, new in plain.items() if new in known})
    notes = []
    for name, others in form.renamed.items():
        if name not in table and len(found := [each for each in others if each in table]) == 1:
            table = table.rename(columns={found[0]: name})
            notes.append(f"The column {found[0]} is read as {name}")
    blank = [name for name in form.spare if name in table and table[name].isna().all()]
    return table.drop(columns=blank), notes


def _labels(table: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> list[str]:
    """Full columns of text, and any other column that is needed to tell the rows apart."""
    texts = others.select_dtypes(exclude="number")
    labels = [name for name in texts if texts[name].notna().all()]
    keys = [name for name in keys if name in table]
    for name in others.drop(columns=labels).nunique().sort_values(kind="stable").index:
        so_far = [*keys, *labels]
        distinct = len(table[so_far].drop_duplicates()) if so_far else 1
        if len(table[[*so_far, name]].drop_duplicates()) >= 1.5 * distinct and (
            name in texts or (table[name] % 1 == 0).all()
        ):
            labels.append(name)
    return [name for name in others if name in labels]


def _keep_years(given: Input, first: int, last: int) -> None:
    table = given.table
    if "year" not in table and "month" not in table:
        return
    years = table["year"] if "year" in table else table["month"].str[:4].astype(int)
    kept = years.between(first, last)
    if not kept.any():
        raise InputError(
            f"{given.path.name} runs from {years.min()} to {years.max()}, which is outside the "
            "setting years. Change or remove that setting."
        )
    if not kept.all():
        given.table = table[kept].reset_index(drop=True)
        given.notes.append(f"{(~kept).sum():,} rows are outside the years chosen")


def _spell_countries_alike(inputs: dict[str, Input]) -> None:
    """Each country keeps the first of its spellings, such as Greece for a later EL or GRC."""
    first: dict[str, str] = {}
    for name, given in inputs.items():
        for column in [each for each in forms()[name].countries if each in given.table]:
            labels = given.table[column].dropna().unique()
            codes = {label: code for label in labels if (code := country_of(label, loose=False))}
            # Two labels of one column are two places, whatever they look like.
            if len(codes) >= len(labels) / 2 and len(set(codes.values())) == len(codes):
                spelled = {label: first.setdefault(code, label) for label, code in codes.items()}
                given.table[column] = given.table[column].replace(spelled)


def _mismatches(inputs: dict[str, Input]) -> list[str]:
    faults = []
    for name, own in inputs.items():
        for column, other, theirs in forms()[name].covers:
            if other not in inputs or column not in own.table or theirs not in inputs[other].table:
                continue
            if lacking := set(inputs[other].table[theirs].dropna()) - set(own.table[column]):
                faults.append(
                    f"{listed(sorted(lacking, key=str))}, in the column {theirs!r} of "
                    f"{inputs[other].path.name}, is not in {own.path.name}. Correct the spelling, "
                    "or add the rows."
                )
    return faults
