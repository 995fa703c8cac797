"""Asking Eurostat's Statistics API and the World Bank's Indicators API for figures."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import requests
from requests.adapters import HTTPAdapter, Retry

from migkit._core.errors import InputError

_MOST_WAITS = 60
_MOST_PAGES = 100


@dataclass(frozen=True)
class Services:
    eurostat: str = "https://ec.europa.eu/eurostat/api/dissemination/statistics/1.0/data"
    world_bank: str = "https://api.worldbank.org/v2"
    pause: float = 5  # seconds

    def _reply(self, address: str, query: dict[str, Any]) -> tuple[int, Any]:
        """The HTTP status, and the body; None if a refusal's body is not JSON."""
        retry = Retry(4, backoff_factor=self.pause / 5, status_forcelist=[429, 500, 502, 503, 504])
        try:
            with requests.Session() as session:
                session.mount(address, HTTPAdapter(max_retries=retry))
                response = session.get(address, params=query, timeout=120)
                readable = response.ok or response.content.lstrip()[:1] in (b"{", b"[")
                return response.status_code, response.json() if readable else None
        except requests.RequestException as error:
            raise InputError(
                f"{address} gave no usable answer ({type(error).__name__}). Check the connection "
                "and any proxy, and try again."
            ) from None

    def from_eurostat(self, code: str, year: int, **filters: Any) -> pd.DataFrame | None:
        """One year, which keeps well under the service's limit; None if there are no figures."""
        query = {"format": "JSON", "lang": "EN", "time": year, **filters}
        for _ in range(_MOST_WAITS):
            status, reply = self._reply(f"{self.eurostat}/{code}", query)
            fault = _fault(reply)
            label = str(fault.get("label", ""))
            if "ASYNCHRONOUS" in label:  # the same request is answered once the data are ready
                time.sleep(self.pause)
                continue
            # Fault 100 is an empty result under status 400, but an unknown data set under 404.
            if status == 200:
                status = int(fault.get("status", status))
            if status == 404:
                raise InputError(
                    f"Eurostat has no data set {code} (HTTP 404: {label[:200]}). It may have been "
                    "renamed. Download it by hand, and use mk.files.read_eurostat."
                )
            if status in (200, 400) and (str(fault.get("id")) == "100" or "NO_RESULTS" in label):
                return None
            if status != 200 or fault:
                raise InputError(
                    f"Eurostat refused {code} for {year} (HTTP {status}: {label[:300]}). Check any "
                    "proxy, or try other years."
                )
            try:
                return _from_json_stat(reply) if reply["value"] else None
            except (KeyError, TypeError, ValueError):
                raise InputError(
                    f"Eurostat's answer for {code} is not JSON-stat. Try later."
                ) from None
        raise InputError(f"Eurostat is still preparing {code} for {year}. Try again later.")

    def from_world_bank(self, indicator: str, countries: Sequence[str], years: range) -> pd.Series:
        address = f"{self.world_bank}/country/{';'.join(countries)}/indicator/{indicator}"
        values: dict[tuple[str, int], float | None] = {}
        for page in range(1, _MOST_PAGES):
            query = {
                "format": "json",
                "date": f"{years[0]}:{years[-1]}",
                "per_page": 1_000,
                "page": page,
            }
            status, reply = self._reply(address, query)
            about, *rest = reply if isinstance(reply, list) and reply else [{}]
            if status != 200 or "message" in about or not rest:  # its faults may come under 200
                raise InputError(
                    f"The World Bank refused {indicator} (HTTP {status}: "
                    f"{str(about.get('message', 'no figures'))[:300]}). Try later."
                )
            values |= {
                (row["country"]["id"], int(row["date"])): row["value"] for row in rest[0] or []
            }
            if page >= int(about["pages"]):
                return pd.Series(values, dtype=float)
        raise InputError(f"The World Bank's answer for {indicator} does not end. Try fewer years.")


def _fault(reply: Any) -> dict[str, Any]:
    """An error or a warning, which comes alone or in a list."""
    if not isinstance(reply, dict):
        return {}
    fault = reply.get("error") or reply.get("warning")
    if isinstance(fault, list):
        fault = fault[0]
    if isinstance(fault, dict):
        return fault
    return {"label": fault} if fault else {}


def _by_cell(entries: Any) -> Any:
    """JSON-stat gives either a list, or a mapping from each cell's number as text."""
    if isinstance(entries, dict):
        return {int(cell): entry for cell, entry in entries.items()}
    return entries


def _from_json_stat(reply: dict[str, Any]) -> pd.DataFrame:
    """The cells are numbered with the last dimension changing fastest. Absent ones are missing."""
    levels = []
    for name in reply["id"]:
        labels = reply["dimension"][name]["category"]["index"]  # a list, or each one's position
        levels.append(
            sorted(labels, key=labels.__getitem__) if isinstance(labels, dict) else labels
        )
    table = pd.MultiIndex.from_product(levels, names=reply["id"]).to_frame(index=False)
    table["value"] = pd.Series(_by_cell(reply["value"]), dtype=float)
    flags = _by_cell(reply.get("status") or {})
    table["flags"] = flags if isinstance(flags, str) else pd.Series(flags, dtype="str")
    table["flags"] = table["flags"].fillna("").str.replace(":", "").str.strip()
    return table.assign(year=table.pop("time").astype(int))
