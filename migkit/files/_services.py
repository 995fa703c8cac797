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

    def _reply(self, address: str, query: dict[str, Any]) -> Any:
        retry = Retry(4, backoff_factor=self.pause / 5, status_forcelist=[429, 500, 502, 503, 504])
        try:
            with requests.Session() as session:
                session.mount(address, HTTPAdapter(max_retries=retry))
                return session.get(address, params=query, timeout=120).json()
        except requests.RequestException as error:
            raise InputError(
                f"{address} gave no usable answer ({type(error).__name__}). Check the connection "
                "and any proxy, and try again."
            ) from None

    def from_eurostat(self, code: str, year: int) -> pd.DataFrame | None:
        """One year, for all ages and both sexes, which keeps well under the service's limit."""
        query = {"format": "JSON", "lang": "EN", "time": year, "age": "TOTAL", "sex": "T"}
        for _ in range(_MOST_WAITS):
            reply = self._reply(f"{self.eurostat}/{code}", query)
            fault = str(reply.get("error") or reply.get("warning") or "")
            if "ASYNCHRONOUS" in fault:  # the same request is answered once the data are ready
                time.sleep(self.pause)
            elif "NO_RESULTS" in fault or not (fault or reply.get("value")):
                return None
            elif fault:
                raise InputError(
                    f"Eurostat refused {code} for {year}: {fault[:300]}. Try other years."
                )
            else:
                return _from_json_stat(reply)
        raise InputError(f"Eurostat is still preparing {code} for {year}. Try again later.")

    def from_world_bank(self, indicator: str, countries: Sequence[str], years: range) -> pd.Series:
        address = f"{self.world_bank}/country/{';'.join(countries)}/indicator/{indicator}"
        found: dict[tuple[str, int], float | None] = {}
        for page in range(1, _MOST_PAGES):
            query = {
                "format": "json",
                "date": f"{years[0]}:{years[-1]}",
                "per_page": 1_000,
                "page": page,
            }
            about, *rest = self._reply(address, query)
            if "message" in about:
                raise InputError(
                    f"The World Bank refused {indicator}: {str(about['message'])[:300]}. Try later."
                )
            found |= {
                (row["country"]["id"], int(row["date"])): row["value"] for row in rest[0] or []
            }
            if page >= int(about["pages"]):
                return pd.Series(found, dtype=float)
        raise InputError(f"The World Bank's answer for {indicator} does not end. Try fewer years.")


def _from_json_stat(reply: dict[str, Any]) -> pd.DataFrame:
    """The cells are numbered with the last dimension changing fastest. Absent ones are missing."""
    places = [reply["dimension"][name]["category"]["index"] for name in reply["id"]]
    levels = [
        sorted(each, key=each.__getitem__) if isinstance(each, dict) else each for each in places
    ]
    table = pd.MultiIndex.from_product(levels, names=reply["id"]).to_frame(index=False)
    values = reply["value"]
    table["value"] = pd.Series(
        values if isinstance(values, list) else {int(n): v for n, v in values.items()}, dtype=float
    )
    return table.assign(year=table.pop("time").astype(int))
