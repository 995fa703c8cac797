"""Charts and images as files that Typst can place."""

import json
import mimetypes
import re
from base64 import b64decode
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import vl_convert

from migkit._publishing.pdf.pages import Page

_WIDTH = 600  # as on a page of the book
_MIXED_CASE = "viewBox markerWidth markerHeight markerUnits refX refY preserveAspectRatio"
_KINDS = (".png", ".jpg", ".jpeg", ".gif", ".svg", ".webp")


@dataclass(frozen=True)
class Chart:
    file: str
    title: str
    notes: list[str]


class Pictures:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.descriptions: dict[str, str] = {}  # each file's alternative text

    def save_all(self, page: Page) -> None:
        """An image that would have to be fetched gives way to its alternative text."""
        for drawing in page.body.select("svg:not(svg svg)"):
            text = str(drawing.get("aria-label", ""))
            name = self._save(_well_formed(str(drawing)).encode(), ".svg", text)
            drawing.clear()
            drawing.name = "img"
            drawing.attrs = {"src": name, "data-saved": ""}
        for image in page.body.select("img:not([data-saved])"):
            content, suffix = _read(str(image.get("src", "")), page.folder)
            text = str(image.get("alt", ""))
            if content and suffix in _KINDS:
                image.attrs = {"src": self._save(content, suffix, text)}
            else:
                image.replace_with(text)

    def chart(self, embedded: str) -> Chart:
        """A chart as the page first shows it, with its controls at their starting settings."""
        figure = json.loads(embedded)
        spec = figure["spec"]
        notes = []
        title = spec.pop("title", {})
        title = {"text": title} if isinstance(title, str | list) else title
        if controls := figure.get("controls"):
            rows, note = _starting_view(figure)
            spec["datasets"] = {"rows": rows}
            settings = (f"{control['label']}: {_setting(control)}" for control in controls)
            notes = [note, f"The controls' starting view. {'; '.join(settings)}."]
        _fit_to_width(spec)
        drawn = vl_convert.vegalite_to_pdf(spec, allowed_base_urls=[])
        notes.append(_joined(title.get("subtitle")))
        name = self._save(drawn, ".pdf", spec.get("description", ""))
        return Chart(name, _joined(title.get("text")), notes)

    def _save(self, content: bytes, suffix: str, description: str) -> str:
        name = f"picture-{len(self.descriptions)}{suffix}"
        (self._folder / name).write_bytes(content)
        self.descriptions[name] = description
        return name


def _read(address: str, folder: Path | None) -> tuple[bytes, str]:
    if inline := re.fullmatch(r"data:([^;,]+);base64,(.*)", address, re.DOTALL):
        return b64decode(inline[2]), mimetypes.guess_extension(inline[1]) or ""
    if folder and ":" not in address:
        path = folder / unquote(address)
        if path.is_file():
            return path.read_bytes(), path.suffix.lower()
    return b"", ""


def _well_formed(svg: str) -> str:
    """HTML ignores the case of names and needs no namespace. A file of SVG does neither."""
    for name in _MIXED_CASE.split():
        svg = svg.replace(f" {name.lower()}=", f" {name}=")
    declared = "xmlns=" in svg.partition(">")[0]
    return svg if declared else svg.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)


def _starting_view(figure: dict[str, Any]) -> tuple[list[dict[str, Any]], str]:
    position = 0
    for control in figure["controls"]:  # the states run through every combination of settings
        if not control.get("signal"):
            position = position * len(control["names"]) + control["start"]
    state = figure["states"][position]
    columns = {name: figure["packed"][name][place] for name, place in state["columns"].items()}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return rows, state["note"]


def _setting(control: dict[str, Any]) -> str:
    names = ["off", "on"] if control["kind"] == "checkbox" else control["names"]
    return names[control["start"]]


def _fit_to_width(spec: dict[str, Any]) -> None:
    if "facet" in spec and "spec" in spec:
        spec["columns"] = 2
        spec["spec"]["width"] = _WIDTH / 2 - 85
    elif "vconcat" in spec:
        for part in spec["vconcat"]:
            part["width"] = _WIDTH - 90
    elif "mark" in spec or "layer" in spec:
        spec["width"] = _WIDTH
        spec["autosize"] = {"type": "fit-x", "contains": "padding"}


def _joined(lines: str | list[str] | None) -> str:
    return lines if isinstance(lines, str) else " ".join(lines or [])
