"""Chapter 22 on a reader's own file, which no chapter may harm."""

import json
import re

import jupytext
import nbformat
import pandas as pd
import pytest

import migkit as mk
from migkit._publishing.chapter import Chapter
from migkit.course._old_chapter_22 import mend_saving
from tests import ROOT
from tests.parallel import long_except
from tests.publishing.building import run_chapter
from tests.release.stored import FORMATS, working_folder

NAME = "22_own_data"
CHAPTER = ROOT / "notebooks" / f"{NAME}.py"
AGES = [*(f"{age} to {age + 4}" for age in range(0, 65, 5)), "65 and over"]
SIZES = {"North": 90_000, "Côte <b>": 400_000, "Isles": 2_000}


def wide():
    shape = mk.schedules.curve(range(2, 70, 5), mu2=23).to_numpy()
    counts = {region: (size * shape).round().astype(int) for region, size in SIZES.items()}
    return pd.DataFrame({"Age band": AGES, **counts})


def long():
    return wide().melt("Age band", var_name="Region", value_name="Persons")


def ages_across():
    return wide().set_index("Age band").T.rename_axis("Region").reset_index()


def with_extras():
    unknown = pd.DataFrame({"Age band": "Not stated", "Region": list(SIZES), "Persons": 7})
    return pd.concat([long(), unknown]).assign(Year=2023, Notes="final")


def save(table, path):
    if path.suffix == ".xlsx":
        table.to_excel(path, index=False, startrow=2)
    else:
        table.to_csv(path, index=False, sep=";")
    return path


def cells_choosing(**choices):
    """The chapter's cells, as a reader would edit the one under "Use your own file"."""
    cells = jupytext.read(CHAPTER).cells
    (own,) = [cell for cell in cells if cell.source.startswith("path = ")]
    assert not own.metadata.get("tags")
    for name, value in choices.items():
        own.source, found = re.subn(rf"(?m)^{name} = .*", f"{name} = {value!r}", own.source)
        assert found == 1
    return cells


def choices_for(path, **others):
    return {"path": path, "age_heading": "Age band", "group_heading": "Region"} | others


def run_until(last, cells):
    """The names that are set by the end of the cell which starts with `last`."""
    names = {}
    for cell in cells:
        if cell.cell_type == "code":
            exec(cell.source.replace("mk.course.start()", ""), names)
            if cell.source.startswith(last):
                return names
    raise AssertionError(f"No cell starts with {last}")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.book
@pytest.mark.long
@pytest.mark.parametrize("is_own", [False, True], ids=["practice", "own"])
def test_two_runs_in_one_kernel_change_no_file_and_credit_the_right_source(is_own, tmp_path):
    work = tmp_path / "work"
    notebooks = work / "notebooks"
    mentioned = set(re.findall(r"[\w-]+\.(?:xlsx|csv|toml|html)", CHAPTER.read_text("utf-8")))
    assert {"immigration.xlsx", "repaired.xlsx", "settings.toml", "index.html"} <= mentioned
    for root in (work, notebooks):
        for folder in ("", "my-data", "my-data/report", "my-report", "work/my-data"):
            (root / folder).mkdir(parents=True, exist_ok=True)
            for name in mentioned:
                (root / folder / name).write_text(f"The reader's own {name}")
    save(wide(), work / "my-data" / "immigration.xlsx")
    choices = choices_for("../my-data/immigration.xlsx") if is_own else {}
    cells = [*cells_choosing(**choices), *cells_choosing(**choices)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), notebooks / f"{NAME}.ipynb")
    before = contents(work)

    notebook, _ = run_chapter(work, NAME, tmp_path)  # an error or a wrong solution would raise

    assert contents(work) == before
    credited = [cell for cell in notebook.cells if "source=table" in cell.source]
    assert len(credited) == 12
    for cell in credited:
        shown = json.dumps(cell.outputs)
        files = set(re.findall(r"Your data: (\w+\.\w+)", shown))
        assert files == ({"immigration.xlsx"} if is_own else set())
        assert ("Published data" in shown) != is_own
    assert ("lower" in json.dumps(credited[-1].outputs)) != is_own  # 693 is not their sample's size


@pytest.mark.parametrize(
    ("make", "name", "leave_out"),
    long_except(
        [
            (wide, "a.csv", ()),
            (long, "b.xlsx", ()),
            (ages_across, "c.xlsx", ()),
            (with_extras, "d.csv", ("Not stated", "Year", "Notes")),
        ],
        (with_extras, "d.csv", ("Not stated", "Year", "Notes")),
    ),
)
def test_every_layout_is_repaired_and_keeps_its_totals(make, name, leave_out, tmp_path):
    path = save(make(), tmp_path / name)
    cells = cells_choosing(**choices_for(path.as_posix(), leave_out=list(leave_out)))
    repaired = run_until("scaled = ", cells)["repaired"]
    assert repaired.groupby("region").sum().to_dict() == wide()[list(SIZES)].sum().to_dict()
    assert repaired["North"].index[[0, -1]].tolist() == ["0-4", "65+"]


@pytest.mark.parametrize(
    ("table", "choices", "message"),
    [
        (wide(), {"age_heading": "age"}, "no column 'age' or 'Region'.* are: age band, north"),
        (long(), {"group_heading": "citizenship"}, "column 'region' holds text"),
        (long().assign(se=3), {}, "just one column of figures"),
        (wide().assign(Year=2023), {}, "column of counts for each region"),
        (pd.concat([long(), long()]), {}, "several rows for the same region and age"),
        (wide().head(5), {}, "Too few ages"),
        (wide().astype(str).replace(str(wide()["North"][4]), ":"), {}, "Missing values"),
    ],
)
def test_a_file_that_cannot_suit_is_told_why(table, choices, message, tmp_path):
    path = save(table, tmp_path / "mine.csv")
    with pytest.raises(mk.InputError, match=message):
        run_until("scaled = ", cells_choosing(**choices_for(path.as_posix(), **choices)))


def test_no_chapter_writes_in_a_way_that_could_replace_a_file():
    """`export`, a fit's `save` and the mode "x" all refuse a name that is taken."""
    writing = re.compile(r"\.(save\w*|write_\w+|to_(csv|excel|parquet|pickle|netcdf))\(|\bopen\(")
    refusing = re.compile(r'"xb?"|fit\.save\(|\.save\(new_file\)')
    for chapter in (ROOT / "notebooks").glob("[0-9]*.py"):
        for line in chapter.read_text(encoding="utf-8").splitlines():
            code = line.partition("#")[0]
            assert not writing.search(code) or refusing.search(code), f"{chapter.name}: {line}"


@pytest.mark.book
@pytest.mark.parametrize("stored", long_except(FORMATS), ids=lambda path: path.name)
def test_a_released_chapter_22_no_longer_replaces_the_readers_workbook(stored, tmp_path):
    notebooks = working_folder(stored, "teacher", tmp_path) / "notebooks"
    cells = Chapter.read(notebooks, NAME).notebook.cells
    start, saving = [cell for cell in cells if cell.cell_type == "code"][:2]
    edited = re.sub(r'(path :?= ).* / ("immigration.xlsx")', r"\1\2", saving.source)
    assert edited != saving.source
    code = [start.source, saving.source, "assert path.exists()", edited]
    mine = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, code)))
    nbformat.write(mine, notebooks / "mine.ipynb")
    before = save(wide(), notebooks / "immigration.xlsx").read_bytes()

    notebook, _ = run_chapter(notebooks.parent, "mine", tmp_path)

    assert (notebooks / "immigration.xlsx").read_bytes() == before
    assert "Nothing was written to immigration.xlsx" in notebook.cells[-1].outputs[0].text


def test_a_readers_own_saving_is_left_alone():
    lines = ["book = openpyxl.Workbook()\n", "book.save(path)\n"]
    assert mend_saving(lines) == lines
