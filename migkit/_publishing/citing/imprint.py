"""Whose book it is, and how to cite it, from the settings at the head of _config.yml."""

import datetime
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from migkit import __version__
from migkit._core.errors import InputError, listed
from migkit._publishing.citing.articles import escaped

_SETTINGS = ("version", "date", "publisher", "show_code")
_NO_MARKUP = str.maketrans('<>"', "‹›”")  # the theme writes these settings into its pages unescaped


@dataclass(frozen=True)
class Imprint:
    title: str
    author: str
    copyright: str
    publisher: str
    version: str
    date: str
    logo: Path | None
    show_code: bool

    @classmethod
    def read(cls, config: dict[str, Any], book: Path) -> "Imprint":
        settings = config.get("migkit") or {}
        if not isinstance(settings, dict) or set(settings) - set(_SETTINGS):
            raise InputError(
                f"In book/_config.yml, the settings under migkit: are {listed(_SETTINGS)}, each "
                "indented on a line of its own. Correct or remove any other."
            )
        show_code = settings.get("show_code", True)
        if not isinstance(show_code, bool):
            raise InputError("In book/_config.yml, show_code should be true or false.")
        logo = book / str(config["logo"]) if config.get("logo") else None
        if logo and not logo.is_file():
            raise InputError(
                f"book/_config.yml names the logo {config['logo']}, but book/ has no such file. "
                "Copy it there, since the book uses no network."
            )
        day = settings.get("date") or datetime.date.today()
        return cls(
            _text(config.get("title")),
            _text(config.get("author")),
            _text(config.get("copyright")),
            _text(settings.get("publisher")),
            _text(settings.get("version") or __version__),
            f"{day.day} {day:%B %Y}" if isinstance(day, datetime.date) else _text(day),
            logo,
            show_code,
        )

    @property
    def edition(self) -> str:
        return f"Version {self.version}, {self.date}"

    def filled(self, markdown: str) -> str:
        """The front page, with {{ title }}, {{ edition }} and {{ citation }} written out."""
        year = re.search(r"\d{4}", self.date)
        opening = f"{self.author} ({year[0] if year else self.date})".strip()
        rest = filter(None, [f"Version {self.version}", self.publisher])
        words = {
            "title": escaped(self.title),
            "edition": escaped(". ".join(filter(None, [self.author, self.edition]))),
            "citation": f"{escaped(opening)}. *{escaped(self.title)}*. {escaped('. '.join(rest))}.",
        }
        return re.sub(r"\{\{ *(title|edition|citation) *\}\}", lambda m: words[m[1]], markdown)


def _text(value: Any) -> str:
    parts = value if isinstance(value, list) else [value or ""]
    return " ".join(", ".join(map(str, parts)).split()).translate(_NO_MARKUP)
