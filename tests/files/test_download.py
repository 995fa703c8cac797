import json
import math
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest

import migkit as mk
from migkit.datasets._checking import check_folder
from migkit.datasets._folder import DATA_VARIABLE
from migkit.files._download import download_europe
from migkit.files._services import Services
from tests.reports.running import run

GEO = ["DE", "EL", "SE", "UK"]


def flows(query):
    """JSON-stat as Eurostat gives it: sparse values, flags in `status`, and only what is asked."""
    levels = {
        "agedef": ["REACH", "COMPLET"],
        "age": query.get("age", ["TOTAL", "Y_LT5", "Y5-9", "Y15-64", "Y_GE65", "Y_GE85", "UNK"]),
        "sex": query.get("sex", ["T", "M", "F"]),
        "partner": query.get("partner", [*GEO, "POL"]),
        "geo": GEO,
        "time": query["time"],
    }
    dimensions = {
        n: {"category": {"index": {c: i for i, c in enumerate(labels)}}}
        for n, labels in levels.items()
    }
    size = [len(labels) for labels in levels.values()]
    return {
        "version": "2.0",
        "class": "dataset",
        "id": list(levels),
        "size": size,
        "dimension": dimensions,
        "value": {str(n): 100 + n for n in range(math.prod(size)) if n % 4 != 1},
        "status": {"28": "b", "22": "ep"},
    }


def fault(status, number, label):
    return status, {"error": [{"status": status, "id": number, "label": label}]}


def indicator(page):
    codes = ["DE", "GB"] if page == 1 else ["GR", "SE"]
    rows = [
        {"country": {"id": c}, "date": str(y), "value": 1_000 + ord(c[1]) * y}
        for c in codes
        for y in (2018, 2019)
    ]
    return [{"page": page, "pages": 2}, rows]


@pytest.fixture
def server():
    """Stands in for both services. Its `script` holds replies to give first."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            query = parse_qs(urlsplit(self.path).query)
            usual = flows(query) if "time" in query else indicator(int(query["page"][0]))
            status, body = (stub.script.pop(0) if stub.script else None) or (200, usual)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as stub:
        stub.script = []
        stub.services = Services(*[f"http://127.0.0.1:{stub.server_port}"] * 2, pause=0)
        threading.Thread(target=stub.serve_forever, args=[0.01], daemon=True).start()
        yield stub
        stub.shutdown()


@pytest.mark.long
def test_a_download_waits_pages_and_feeds_the_model(server, tmp_path, monkeypatch):
    later = {"status": 413, "label": "ASYNCHRONOUS_RESPONSE"}
    server.script += [(503, {}), (200, {"warning": later}), (413, {"error": [later]})]
    download_europe(tmp_path / "data", range(2018, 2020), server.services)
    assert check_folder(tmp_path / "data")[0].count("europe_") == 3
    monkeypatch.setenv(DATA_VARIABLE, str(tmp_path / "data"))
    tables = [mk.datasets.load(f"europe_{name}") for name in ("flows", "measurement", "countries")]
    reports = tables[0].set_index(["origin", "destination", "year"])
    assert reports.loc["DE", "SE", 2018].tolist() == [128, 122]
    assert reports.loc["GR"]["sent"].isna().all()
    assert tables[2]["population"].count() == 8
    assert "ASSUMED" in (tmp_path / "data" / "europe_measurement.csv").read_text()
    assert len(mk.europe.imem(*tables, None, draws=20, tune=20, warn=False).flows) == 24
    report = run("countries", tmp_path / "data")
    assert report.cautions[0].startswith("The measurement table is assumed")


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ([None, (200, b'{"value": {"0"')], "no usable answer"),
        ([(413, {"error": [{"label": "EXTRACTION_TOO_BIG"}]})], "TOO_BIG"),
        ([fault(404, 100, "ERR_NOT_FOUND_4: not available")], "no data set migr_imm5prv"),
        ([fault(400, 150, "INVALID_QUERY_DIMENSION")], "HTTP 400: INVALID_QUERY"),
        ([fault(400, 100, "No results found")] * 2, "no flows for 2018"),
        ([(403, b"<html>Blocked</html>")], "HTTP 403"),
        ([(200, {"label": "something else"})], "not JSON-stat"),
        ([None, None, (400, b"<html></html>")], "World Bank refused.*HTTP 400"),
        ([None, None, (200, [{"message": [{"key": "Invalid value"}]}])], "World Bank refused"),
    ],
)
def test_a_failed_download_leaves_nothing(server, tmp_path, script, message):
    server.script += script
    with pytest.raises(mk.InputError, match=message):
        download_europe(tmp_path / "data", range(2018, 2019), server.services)
    assert list(tmp_path.iterdir()) == []


def test_flags_and_ages_are_kept_and_an_empty_year_is_passed_over(server, tmp_path, monkeypatch):
    server.script += [fault(400, 100, "No results found")] * 2
    told = []
    folder = tmp_path / "data"
    download_europe(folder, range(2018, 2020), server.services, told.append, by_age_and_sex=True)
    reports = pd.read_csv(folder / "europe_flows.csv").set_index(["origin", "destination", "year"])
    assert reports.loc["DE", "SE", 2019].tolist() == [128, 122, "b", "ep"]
    detail = pd.read_csv(folder / "europe_by_age_and_sex.csv")
    assert set(detail["age"]) == {"0-4", "5-9", "85+"}
    assert set(detail["sex"]) == {"female", "male"}
    assert not detail.duplicated(["origin", "destination", "year", "age", "sex"]).any()
    assert "'POL'" in " ".join(told)
    for column in mk.datasets.load("europe_pairs"):
        assert column in next(line for line in told if "europe_pairs.csv" in line)

    assert "europe_by_age_and_sex" in check_folder(folder)[0]
    monkeypatch.setenv(DATA_VARIABLE, str(folder))
    names = ["flows", "measurement", "countries", "by_age_and_sex"]
    *tables, profiles = (mk.datasets.load(f"europe_{name}") for name in names)
    fit = mk.europe.imem(*tables, None, draws=20, tune=20, warn=False)
    with pytest.warns(mk.InputWarning, match="no ages 10 to 84|not reported"):
        assert len(mk.europe.by_age_and_sex(fit, profiles).flows) == 6 * len(fit.flows)
