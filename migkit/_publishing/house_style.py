"""The typeface and the colours of `_core/look.py`, as files for the book and CSS for reports."""

from base64 import b64encode
from io import BytesIO
from pathlib import Path

import fontpkg_arimo

from migkit._core.look import DARK, FONTS, LIGHT, TYPEFACE

FONT_FOLDER = fontpkg_arimo.ROOT / "files"
_FONT_FILES = {
    "normal": FONT_FOLDER / "Arimo[wght].ttf",
    "italic": FONT_FOLDER / "Arimo-Italic[wght].ttf",
}
_NAMES_AND_LICENCE = [0, 1, 2, 3, 4, 5, 6, 13, 14]  # the entries of a font's table of names


def write_for_book(static: Path) -> None:
    """Put the fonts, and a style sheet that names them and the colours, in the folder `static`."""
    rules = []
    for style, source in _FONT_FILES.items():
        name = f"{TYPEFACE}-{style}.woff"
        (static / name).write_bytes(_web_font(source))
        rules.append(_font_face(style, name))
    # A chart keeps its white ground in the dark theme, and so does all that is in its frame.
    rules.append(_variables(":root, figure.migkit-figure", LIGHT))
    rules.append(_variables(':root[data-theme="dark"]', DARK))
    (static / "migkit-variables.css").write_text("".join(rules), encoding="utf-8")


def css_for_page(text: str) -> str:
    """The same for a page that is one file. It carries the font, cut down to its own letters."""
    font = _web_font(_FONT_FILES["normal"], letters=text)
    address = f"data:font/woff;base64,{b64encode(font).decode()}"
    return _font_face("normal", address) + _variables(":root", LIGHT)


def _web_font(source: Path, letters: str | None = None) -> bytes:
    from fontTools import subset, ttLib  # slow, and an unchanged book does not need it

    font = ttLib.TTFont(source, recalcTimestamp=False)
    if letters is not None:
        cutter = subset.Subsetter(subset.Options(name_IDs=_NAMES_AND_LICENCE))
        cutter.populate(text=letters)
        cutter.subset(font)
    font.flavor = "woff"
    file = BytesIO()
    font.save(file)
    return file.getvalue()


def _font_face(style: str, address: str) -> str:
    return (
        f"@font-face {{ font-family: {TYPEFACE}; font-style: {style}; font-weight: 400 700; "
        f'font-display: swap; src: url("{address}"); }}\n'
    )


def _variables(selector: str, colours: dict[str, str]) -> str:
    lines = [f"  --migkit-{job}: {colour};\n" for job, colour in colours.items()]
    return f"{selector} {{\n  --migkit-fonts: {FONTS};\n{''.join(lines)}}}\n"
