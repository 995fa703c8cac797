import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

import migkit as mk
from migkit.datasets._checking import check_folder
from migkit.datasets._folder import DATA_VARIABLE
from migkit.files._download import download_europe
from migkit.files._services import Services

GEO = ["DE", "EL", "SE", "UK"]


def flows(year):
    levels = {
        "agedef": ["REACH", "COMPLET"],
        "partner": [*GEO, "TOTAL"],
        "geo": GEO,
        "time": [year],
    }
    dimensions = {
        n: {"category": {"index": {c: i for i, c in enumerate(own)}}} for n, own in levels.items()
    }
    return {
        "id": list(levels),
        "dimension": dimensions,
        "value": {str(n): 100 + n for n in range(40) if n % 4 != 1},
    }


def indicator(page):
    codes = [["DE", "GB"], ["GR", "SE"]][page - 1]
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
            query = {
                name: values[0] for name, values in parse_qs(urlsplit(self.path).query).items()
            }
            usual = flows(query["time"]) if "time" in query else indicator(int(query["page"]))
            status, body = (stub.script.pop(0) if stub.script else None) or (200, usual)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as stub:
        stub.script, stub.services = (
            [],
            Services(*[f"http://127.0.0.1:{stub.server_port}"] * 2, pause=0),
        )
        threading.Thread(target=stub.serve_forever, args=[0.01], daemon=True).start()
        yield stub
        stub.shutdown()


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


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ([None, (200, b'{"value": {"0"')], "no usable answer"),
        ([(413, {"error": [{"label": "EXTRACTION_TOO_BIG"}]})], "TOO_BIG"),
        ([None, None, (200, [{"message": [{"key": "Invalid value"}]}])], "World Bank refused"),
    ],
)
def test_a_failed_download_leaves_nothing(server, tmp_path, script, message):
    server.script += script
    with pytest.raises(mk.InputError, match=message):
        download_europe(tmp_path / "data", range(2018, 2019), server.services)
    assert list(tmp_path.iterdir()) == []
