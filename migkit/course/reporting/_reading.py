"""Reading one file into the columns and types of its template."""

import re
from dataclasses import dataclass, field
from io import StringIO
from pathlib import Path

import pandas as pd
from pandas.api.types import is_float_dtype, is_numeric_dtype

from migkit._core.ages import in_age_order, span
from migkit._core.errors import InputError, listed
from migkit._core.periods import months_of, year_of
from migkit._core.plans import Form
from migkit._core.wording import tally
from migkit.datasets._entries import Entry
from migkit.datasets._own_data import conformed

DOUBT = "CHECK: "  # begins a note that calls for a caution
_UNKNOWN = r"(age )?(unk|unknown|not (known|stated|specified))( age)?"
_ALL = re.compile(r"(?i)\b(all|total)\b")


@dataclass(frozen=True)
class _Example(Entry):
    """An entry whose columns take their types from a form's example."""

    rows: pd.DataFrame = field(default_factory=pd.DataFrame)

    def shipped(self) -> pd.DataFrame:
        return self.rows


def read_as(form: Form, path: Path) -> tuple[pd.DataFrame, list[str]]:
    """The table, and what was done to get it."""
    from migkit.files import read_table

    template = pd.read_csv(StringIO(form.example), parse_dates=form.dates)
    table, notes = _with_template_names(read_table(path), form, list(template))
    if "age" in template and form.others and "age" in table:
        table, more = _known_ages(table, optional="age" in form.spare)
        notes += more
    example = template.drop(columns=[name for name in form.spare if name not in table])
    keys = [name for name in form.keys if name in example]
    others = table[[name for name in table if name not in example]]
    extra = []  # the user's own columns of figures, such as covariates
    to_come = []  # columns that will be made when a wide table is laid long
    if form.others == "labels":
        across = _across(table, others, template.columns.difference(form.keys))
        if across:
            labels = [*others.select_dtypes(exclude="number"), across]
            to_come = [across, "count"]
            example = example.assign(count=0)
            others = others[[]]  # all of them are used
        else:
            labels = _labels(table, others, keys)
        keys += labels
        example = example.assign(**{name: 2000 if name == "year" else "A" for name in labels})
    elif form.others:
        extra = list(others.select_dtypes("number") if form.others == "numbers" else others)
        example = example.assign(
            **{name: 0 if is_numeric_dtype(table[name]) else "A" for name in extra}
        )
    if lacking := [name for name in example if name not in [*table, *to_come]]:
        raise InputError(
            f"{path.name} has no column {listed(lacking, 12)}. Its columns are "
            f"{listed(table.columns, 12)}. Name them as in the template {form.name}.csv."
        )
    if unused := [name for name in others if name not in example]:
        notes.append(f"Columns not used: {', '.join(unused)}")
    for name in example:  # so that a code is spelled alike whether or not its column has gaps
        if name in table and not is_numeric_dtype(example[name]) and is_float_dtype(table[name]):
            table[name] = table[name].convert_dtypes()
    entry = _Example(
        name=form.name,
        kind="",
        description="",
        source="",
        columns=dict.fromkeys(example, ""),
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
    return table.drop(columns=[name for name in extra if table[name].isna().all()]), notes + more


def _with_template_names(
    table: pd.DataFrame, form: Form, known: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    def plain(name: str) -> str:
        return name.replace(" ", "_").replace("-", "_")

    table = table.rename(columns={name: plain(name) for name in table if plain(name) in known})
    notes = []
    for name, others in form.renamed.items():
        matches = [column for column in table if plain(column) in map(plain, others)]
        if name not in table and len(matches) == 1:
            table = table.rename(columns={matches[0]: name})
            notes.append(f"The column {matches[0]} is read as {name}")
    blank = [name for name in form.spare if name in table and table[name].isna().all()]
    return table.drop(columns=blank), notes


def _known_ages(table: pd.DataFrame, optional: bool) -> tuple[pd.DataFrame, list[str]]:
    """Unknown ages are set apart. Groups that are not spans of years can still be labels."""
    unknown = table["age"].astype(str).str.fullmatch(_UNKNOWN, case=False) | table["age"].isna()
    table = table[~unknown].reset_index(drop=True)
    notes = []
    if unknown.any():
        notes.append(
            f"{DOUBT}The age is not known in {tally(unknown.sum(), len(unknown), 'row')}. Those "
            "people are in none of the figures. To include them, share them out among the ages."
        )
    ages = table["age"].unique()
    odd = [label for label in ages if not span(label) and not _ALL.search(str(label))]
    if optional and odd:
        notes.append(f"Ages such as {odd[0]} are not spans of years, so they are read as labels")
        table = table.rename(columns={"age": "age group"})
    return table, notes


def _across(table: pd.DataFrame, others: pd.DataFrame, figures: pd.Index) -> str:
    """If the counts have a column for each label, what those labels are."""
    headings = list(others.select_dtypes("number"))
    if len(headings) < 2 or figures.isin(table.columns).any():
        return ""
    if all(map(year_of, headings)):
        return "year"
    return "age" if "age" not in table and all(map(span, headings)) else "group"


def _labels(table: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> list[str]:
    """Full columns of text, and any other column that is needed to tell the rows apart."""
    texts = others.select_dtypes(exclude="number")
    labels = [name for name in texts if texts[name].notna().all()]
    keys = [name for name in keys if name in table]
    for name in others.drop(columns=labels).nunique().sort_values(kind="stable").index:
        so_far = [*keys, *labels]
        distinct = len(table[so_far].drop_duplicates()) if so_far else 1
        tells_apart = len(table[[*so_far, name]].drop_duplicates()) >= 1.5 * distinct
        if tells_apart and (name in texts or (table[name] % 1 == 0).all()):
            labels.append(name)
    return [name for name in others if name in labels]
