"""Saved fits: a zip file of one JSON manifest and NumPy arrays. Nothing in it is executed."""

import json
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from migkit import __version__, priors
from migkit._core.errors import InputError
from migkit._core.saving import new_path
from migkit._core.sources import credited, sources_of

FORMAT = 1
MOST_BYTES = 8 * 2**30

# A stored kind names a class. These names are part of the format and must never change.
_KINDS = {
    "admin.provisional": "Provisional",
    "europe.ages": "FlowsByAgeAndSex",
    "europe.imem": "ImemFit",
    "europe.imem_dynamic_or_quick": "ImemFit",  # which a release without them must not misread
    "nowcast.nowcast": "Nowcast",
    "projection.account": "Account",
    "uk.assessment": "AssessmentFit",
    "uk.loglinear": "LoglinearFit",
    "uk.quasi_independence": "QuasiIndependenceFit",
}
_FAMILIES = ("Beta", "Gamma", "LogNormal", "Mixture", "Normal")
_ARRAYS = ("draws", "statistics")


@dataclass(frozen=True)
class Stored:
    """All that a saved fit holds."""

    kind: str
    priors: Mapping[str, Any]
    inputs: Mapping[str, pd.DataFrame]
    settings: Mapping[str, Any]  # only what JSON can hold
    draws: xr.Dataset  # or, for a model with no draws, the arrays that it found
    statistics: xr.Dataset = field(default_factory=xr.Dataset)
    seconds: float = 0.0


class Saveable(ABC):
    """A fit that says what it needs stored, and how it is made again from that."""

    @abstractmethod
    def _stored(self) -> Stored: ...

    @classmethod
    @abstractmethod
    def _reopened(cls, stored: Stored) -> Any: ...

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the fit, with its data, to a new file that :func:`migkit.bayes.load` reopens."""
        _write(Path(path), self._stored())
        return Path(path)


def _write(path: Path, stored: Stored) -> None:
    groups = {title: getattr(stored, title) for title in _ARRAYS}
    manifest = {
        "format": FORMAT,
        "written_by": f"migkit {__version__}",
        "kind": stored.kind,
        "settings": dict(stored.settings),
        "priors": {name: _prior_to_json(prior) for name, prior in stored.priors.items()},
        "inputs": {name: _frame_to_json(frame) for name, frame in stored.inputs.items()},
        "seconds": stored.seconds,
    }
    for title, data in groups.items():
        manifest[title] = {
            "coords": {name: values.to_numpy().tolist() for name, values in data.coords.items()},
            "dims": {name: values.dims for name, values in data.items()},
        }
    text = json.dumps(manifest, default=_plain, allow_nan=False, indent=1)
    with new_path(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        archive.writestr("manifest.json", text, zipfile.ZIP_DEFLATED)
        for title, data in groups.items():
            for name, values in data.items():
                with archive.open(f"{title}/{name}.npy", "w", force_zip64=True) as file:
                    np.save(file, values.to_numpy(), allow_pickle=False)


def load(path: str | PathLike[str]) -> Any:
    """Reopen a fit that ``save`` wrote, with this or an earlier release. It needs no sampling.

    The file holds the fit's data, priors and options, so every verb works on what comes back.
    The manual describes it under "Saved fits".

    Example:
        >>> import pathlib, tempfile
        >>> moves = mk.datasets.load("region_flows").set_index(["origin", "destination"])["count"]
        >>> fit = mk.uk.quasi_independence(moves, seed=1, draws=100, warn=False)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     reopened = mk.bayes.load(fit.save(pathlib.Path(folder, "moves.zip")))
        >>> reopened.intervals().equals(fit.intervals())
        True
    """
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise InputError(f"{path.name} unpacks to over 8 GB. Refit with fewer draws.")
            return _read(archive, path.name)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, LookupError, ValueError, TypeError, EOFError) as error:
        raise InputError(
            f"{path.name} is not a saved fit, or is damaged ({error}). Copy or save it again."
        ) from None


def _read(archive: zipfile.ZipFile, name: str) -> Any:
    manifest = json.loads(archive.read("manifest.json"))
    if manifest["format"] > FORMAT or manifest["kind"] not in _KINDS:
        raise InputError(
            f"{name} needs a newer migkit: {manifest['written_by']} wrote it. Upgrade."
        )

    def dataset(title: str) -> xr.Dataset:
        variables = {}
        for variable, dims in manifest[title]["dims"].items():
            with archive.open(f"{title}/{variable}.npy") as file:
                variables[variable] = (dims, np.lib.format.read_array(file, allow_pickle=False))
        return xr.Dataset(variables, manifest[title]["coords"])

    stored = Stored(
        kind=manifest["kind"],
        priors={name: _prior_from_json(prior) for name, prior in manifest["priors"].items()},
        inputs={name: _frame_from_json(frame) for name, frame in manifest["inputs"].items()},
        settings=manifest["settings"],
        draws=dataset("draws"),
        statistics=dataset("statistics"),
        seconds=manifest["seconds"],
    )
    package = import_module(f"migkit.{stored.kind.partition('.')[0]}")
    saveable: type[Saveable] = getattr(package, _KINDS[stored.kind])
    return saveable._reopened(stored)


def _prior_to_json(prior: Any) -> dict[str, Any]:
    stored = {each.name: getattr(prior, each.name) for each in fields(prior)}
    if isinstance(prior, priors.Mixture):
        stored["components"] = [_prior_to_json(part) for part in prior.components]
    return {"family": type(prior).__name__, **stored}


def _prior_from_json(stored: dict[str, Any]) -> priors.Prior:
    family = _FAMILIES[_FAMILIES.index(stored.pop("family"))]
    if family == "Mixture":
        stored["components"] = tuple(map(_prior_from_json, stored["components"]))
    return getattr(priors, family)(**stored)


def _frame_to_json(frame: pd.DataFrame) -> dict[str, Any]:
    # JSON has no dates or months, so they go as text, with the name of their type.
    times = {name: str(dtype) for name, dtype in frame.dtypes.items() if _is_time(dtype)}
    values = frame.astype(dict.fromkeys(times, str)).astype(object)
    return {
        "columns": values.where(frame.notna(), None).to_dict("list"),
        "floats": list(frame.select_dtypes("float")),
        "times": times,
        "sources": sources_of(frame),
    }


def _is_time(dtype: Any) -> bool:
    return isinstance(dtype, pd.PeriodDtype) or pd.api.types.is_datetime64_dtype(dtype)


def _frame_from_json(stored: dict[str, Any]) -> pd.DataFrame:
    dtypes = dict.fromkeys(stored["floats"], float) | stored.get("times", {})
    frame = pd.DataFrame(stored["columns"]).astype(dtypes)
    return credited(frame, stored["sources"])


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    raise InputError(
        f"The label {value!r} cannot be stored. Use text or numbers for labels, and fit again."
    )
