import os
import shutil
import sys

import pandas as pd
import pytest

import migkit as mk
from tests.admin import plain


def with_faults():
    tables = {name: table.astype(str) for name, table in plain.histories(5, 120).items()}
    tables["crossings"].loc[[3, 9, 20], "date"] = ["2020-02-30", "2020", "2020-1-5"]
    tables["crossings"].loc[40:, "date"] += [
        f" {n * 7 % 24}:30" for n in tables["crossings"].index[40:]
    ]
    tables["visas"].loc[4, "end"] = "2001-01-01"
    tables["activity"].loc[[2, 8], "employment"] = ["60", "=1+1"]
    return {
        name: pd.concat([table, table[:2]], ignore_index=True) for name, table in tables.items()
    }


def outcomes(tables, collect):
    visas = mk.admin.visa_rule(tables["visas"], tables["crossings"], "2021-03-01")
    activity = mk.admin.activity_rule(tables["registrations"], tables["activity"], 2020)
    crossings = mk.admin.twelve_sixteen(tables["crossings"], "2021-03-01")
    known = mk.admin.twelve_sixteen(tables["crossings"], "2021-03-01", residents=range(0, 120, 3))
    results = [crossings, known, visas.cases, visas.problems, activity.cases, activity.problems]
    return [canonical(collect(result)) for result in results]


def canonical(table):
    for name in {"start", "end", "arrived", "left"} & set(table):
        table[name] = pd.to_datetime(table[name]).dt.strftime("%F")
    for name in table.select_dtypes("number"):
        table[name] = table[name].astype(float)
    return sorted(table.astype("str").fillna("").itertuples(False, None))


@pytest.mark.long
def test_row_order_and_file_type_do_not_matter(tmp_path):
    tables = with_faults()
    folder = tmp_path / "it's [new]"
    folder.mkdir()
    expected = outcomes(tables, lambda table: table)
    assert all(expected)
    for name, table in tables.items():
        table.sample(frac=1, random_state=0).to_csv(folder / f"{name}.csv", index=False)
        table[::-1].to_parquet(folder / f"{name}.parquet", index=False)
    for suffix in ("csv", "parquet"):
        paths = {name: folder / f"{name}.{suffix}" for name in tables}
        assert outcomes(paths, lambda relation: relation.df()) == expected


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        pytest.skip("Spark needs Java")
    pytest.importorskip("pyspark", reason="needs Spark, which run.py installs for --long")
    from pyspark.sql import SparkSession

    monkeypatch = pytest.MonkeyPatch()
    tmp_path = tmp_path_factory.mktemp("spark")
    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    monkeypatch.setenv("PYSPARK_PYTHON", sys.executable)
    settings = {
        "spark.ui.enabled": "false",
        "spark.driver.host": "127.0.0.1",
        "spark.sql.shuffle.partitions": "2",
        # The tables are tiny, so compiling would cost Java far more than it saves.
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
        "spark.sql.warehouse.dir": str(tmp_path),
    }
    with SparkSession.builder.master("local[2]").config(map=settings).getOrCreate() as session:
        yield session
    monkeypatch.undo()


@pytest.mark.long
def test_spark_gives_the_same_results(spark, tmp_path):
    tables = with_faults()
    for name, table in tables.items():
        table.to_parquet(tmp_path / f"{name}.parquet")
    frames = {name: spark.read.parquet(str(tmp_path / f"{name}.parquet")) for name in tables}
    assert outcomes(frames, lambda frame: frame.toPandas()) == outcomes(tables, lambda table: table)


@pytest.mark.long
def test_spark_keeps_local_days_or_says_that_it_cannot(spark, tmp_path):
    times = pd.to_datetime(["2020-01-01 14:00", "2020-01-01 07:00"]).tz_localize("Pacific/Auckland")
    rows = pd.DataFrame({"person": 1, "date": times.as_unit("us"), "direction": ["in", "out"]})
    rows.assign(_sign=[[1], [2]]).to_parquet(path := tmp_path / "zoned.parquet")
    frame = spark.read.parquet(str(path))
    spark.conf.set("spark.sql.session.timeZone", "UTC")
    with pytest.warns(mk.InputWarning, match="session.timeZone to 'Pacific/Auckland'"):
        mk.admin.twelve_sixteen(frame, "2020-01-11")
    spark.conf.set("spark.sql.session.timeZone", "Pacific/Auckland")
    found = mk.admin.twelve_sixteen(frame, "2020-01-11").toPandas()
    assert found["reason"].tolist() == ["crossed back on the same day"] * 2
    assert sorted(map(list, found["_sign"])) == [[1], [2]]


def test_a_csv_file_may_have_capitals_spaces_and_quoted_line_breaks(tmp_path):
    (path := tmp_path / "crossings.csv").write_text(
        ' Person ,DATE,Direction,Note\n1, 2020-01-05, in,"two\nlines"\n2,2020-01-05,in\n'
    )
    found = mk.admin.twelve_sixteen(path, "2022-01-01").df()
    assert found["status"].tolist() == ["migrant", "migrant"]
