"""The optional settings file in a data folder."""

import math
import re
import textwrap
import tomllib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from migkit._core.errors import InputError, listed
from migkit._core.plans import PRIOR_LIMITS, plans, settings

SETTINGS_FILE = "settings.toml"
_WANTED = {
    "text": "text in quotes",
    "names": "a list of names in quotes",
    "switch": "true or false",
    "whole": "a whole number that is not negative",
    "positive": "a number above zero",
    "date": "a date, without quotes",
    "years": "a first and a last year",
}


@dataclass(frozen=True)
class Settings:
    """What the user set. Each prior is its three quartiles."""

    given: dict[str, Any]
    priors: dict[str, tuple[float, float, float]]
    path: Path | None = None

    def __getitem__(self, name: str) -> Any:
        return self.given.get(name, settings()[name].default)

    @classmethod
    def read(cls, folder: Path) -> "Settings":
        """An error lists every fault in the file."""
        path = _find(folder)
        if path is None:
            return cls({}, {})
        table = _parsed(path)
        stated = table.pop("priors", {})
        if not isinstance(stated, dict):
            raise InputError(f"{path.name}: put the priors under a line [priors], one to a line.")
        faults = []

        def read_each(read: Callable[[str, Any], Any], lines: dict[str, Any]) -> dict[str, Any]:
            pairs = []
            for name, value in lines.items():
                try:
                    pairs.append(read(name, value))
                except InputError as error:
                    faults.append(f"{path.name}: {error}")
            return dict(pairs)

        given = read_each(_setting, table)
        priors = read_each(_prior, stated)
        if faults:
            raise InputError("\n".join(faults))
        return cls(given, priors, path)


def prior_from(kind: str, quartiles: tuple[float, float, float]) -> Any:
    """The prior, in the family that a model wants for that kind of quantity."""
    from migkit.priors import Gamma, LogNormal, Normal, from_quartiles

    if kind == "share":
        return from_quartiles(*quartiles, "beta")
    lower, median, upper = map(math.log, quartiles)
    if kind == "factor":
        normal = from_quartiles(lower, median, upper, "normal")
        return Normal(mean=normal.mean, sd=normal.sd, log_scale=True)
    if kind == "excess":
        gamma = from_quartiles(lower, median, upper, "gamma")
        return Gamma(shape=gamma.shape, rate=gamma.rate, log_scale=True)
    step = from_quartiles(lower, median, upper, "lognormal")
    return LogNormal(median=step.median, log_sd=step.log_sd, log_scale=True)


def settings_template() -> str:
    """Every setting and prior, each switched off."""
    lines = ["# Save this beside your data. To use a setting, remove the # before its name.", ""]
    for setting in settings().values():
        users = [plan.title for plan in plans().values() if setting.name in plan.settings]
        default = setting.unset or str(setting.default).lower()
        text = f"{setting.about}. Default: {default}."
        if users:
            text += f" ({'; '.join(users)})"
        lines += [*_comment(text), f"# {setting.name} = {setting.example}", ""]
    lines += ["[priors]", *_comment("Each is [lower quartile, median, upper quartile]."), ""]
    for plan in plans().values():
        for name, prior in plan.priors.items():
            example = "[0.6, 0.7, 0.8]" if prior["kind"] == "share" else "[1.1, 1.2, 1.3]"
            lines += [*_comment(f"{prior['about']}. ({plan.title})"), f"# {name} = {example}", ""]
    return "\n".join(lines)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="## ", subsequent_indent="## ")


def _find(folder: Path) -> Path | None:
    """A file that was meant as the settings must not be passed over."""
    meant = re.compile(r"settings\..*|.*\.toml|(report|config)\.(ya?ml|json|ini|cfg)")
    files = [path for path in sorted(folder.iterdir()) if path.is_file()]
    files = [path for path in files if path.name[0] != "." and path.name != "pyproject.toml"]
    candidates = [path for path in files if meant.fullmatch(path.name.lower())]
    right = [path for path in candidates if path.name.lower() == SETTINGS_FILE]
    if candidates and not right:
        raise InputError(
            f"{candidates[0].name} looks like settings, which are read only from {SETTINGS_FILE}. "
            'Rename it, and write each setting as title = "My title".'
        )
    return right[0] if right else None


def _parsed(path: Path) -> dict[str, Any]:
    data = path.read_bytes()
    try:
        encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return tomllib.loads(data.decode(encoding))
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not UTF-8. Save it again in that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path.name} cannot be read: {error}. Write each setting as title = "My title".'
        ) from None


def _setting(name: str, value: Any) -> tuple[str, Any]:
    name = {"home_country": "home"}.get(name, name)
    if name not in settings():
        raise _unknown("setting", name, settings())
    setting = settings()[name]
    read = _of_kind(setting.kind, value)
    if read is None:
        raise InputError(
            f"{name} is {value!r}. Give {_WANTED[setting.kind]}, as in {name} = {setting.example}"
        )
    return name, read


def _of_kind(kind: str, value: Any) -> Any:
    """The value in its standard form, or None if it is not of that kind."""
    match kind, value:
        case "switch", bool():
            return value
        case _, bool():
            return None
        case "text", str() if value.strip():
            return " ".join(value.split())
        case "names", str():
            return [value]
        case "names", list() if all(isinstance(name, str) for name in value):
            return value
        case "whole", int() if 0 <= value < 2**32:
            return value
        case "positive", int() | float() if 0 < value < math.inf:
            return value
        case "date", date() | str():
            try:
                return date.fromisoformat(str(value)[:10])
            except ValueError:
                return None
        case "years", _:
            written = "-".join(map(str, value)) if isinstance(value, list) else str(value)
            if re.fullmatch(r"\d{4}( ?(-|–|to) ?\d{4})*", written):
                years = [int(year) for year in re.findall(r"\d{4}", written)]
                unbroken = len(years) < 3 or years == list(range(years[0], years[-1] + 1))
                return (years[0], years[-1]) if unbroken and years[0] <= years[-1] else None
    return None


def _prior(name: str, value: Any) -> tuple[str, tuple[float, float, float]]:
    known: dict[str, Any] = {}
    for plan in plans().values():
        known |= plan.priors
        name = plan.setting_names.get(name, name)  # the model's own name will do too
    if name in settings():
        raise InputError(f"{name} is a setting, and not a prior. Move it above the line [priors].")
    if name not in known:
        raise _unknown("prior", name, known)
    least, most = PRIOR_LIMITS[known[name]["kind"]]
    is_three = isinstance(value, list) and len(value) == 3
    if is_three and all(isinstance(quartile, int | float) for quartile in value):
        lower, median, upper = value
        if least < lower < median < upper < most:
            return name, (lower, median, upper)
    bounds = f"between {least} and {most}" if most < math.inf else f"above {least}"
    raise InputError(
        f"the prior {name} is {value!r}. Give [lower quartile, median, upper quartile]: three "
        f"rising numbers {bounds}."
    )


def _unknown(what: str, name: str, known: Collection[str]) -> InputError:
    near = get_close_matches(name.lower(), list(known), 1)
    guess = f" Did you mean {near[0]!r}?" if near else ""
    return InputError(f"there is no {what} {name!r}.{guess} The {what}s are {listed(known, 40)}.")
