import duckdb

import migkit as mk
from tests.benchmarks.measure import cold_run

# Each rule's tables, of which the first is grown to the size named.
RULES = {
    "12-in-16-month": (["crossings"], "mk.admin.twelve_sixteen(*paths, '2023-12-31')"),
    "visa": (["crossings", "visas"], "mk.admin.visa_rule(*paths[::-1], '2023-12-31').cases"),
    "activity": (["activity", "registrations"], "mk.admin.activity_rule(*paths[::-1], 2022).cases"),
}


def grown(names, rows, folder):
    """The simulated people, many times over under new identifiers, in no order."""
    tables = [mk.datasets.load(f"admin_{name}") for name in names]
    copies = -(-rows // len(tables[0]))
    paths = [str(folder / f"{name}.parquet") for name in names]
    for table, path in zip(tables, paths, strict=True):
        many = duckdb.from_df(table).query(
            "own",
            f"select own.* replace (person + n * 2000000 as person) from own, range({copies}) r(n)",
        )
        many.order("hash(person)").write_parquet(path)
    return paths


def test_admin_speed(tmp_path, record, timing):
    rows = []
    passed = []
    for name, (tables, call) in RULES.items():
        results = []
        for size in (1_000_000, 10_000_000):
            paths = grown(tables, size, tmp_path)
            out = str(tmp_path / "out.parquet")
            code = f"import migkit as mk\npaths = {paths}\n{call}.write_parquet({out!r})"
            results.append(cold_run(code, tmp_path)[:2])
        (small, _), (taken, memory) = results
        rows.append([name, f"{taken:.0f} s", f"{memory:.1f} GB", f"{taken / small:.1f}"])
        timing(f"The {name} rule on ten million records, from Parquet to Parquet", taken, memory)
        passed.append((taken < 60, memory < 4, taken / small <= 15))
    record(["Rule", "Time", "Peak memory", "Times as long as a million rows"], *rows)
    assert passed == [(True,) * 3] * 3
