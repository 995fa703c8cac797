"""The typeface and the colours of every chart, page and PDF."""

TYPEFACE = "Arimo"
# Where migkit cannot supply its font, as in JupyterLab, these stand in. Liberation Sans is the same
# design and Arial has the same widths, so a chart is laid out alike with any of the three.
FONTS = f"{TYPEFACE}, 'Liberation Sans', Arial, Helvetica, sans-serif"

# Okabe and Ito's colour-blind-safe colours, with purple and grey for their yellow and black.
PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6A3D9A", "#888888"]

# The colours of a page, by their job. Charts are always drawn on the light ones.
LIGHT = {
    "paper": "#ffffff",
    "ink": "#222222",
    "muted": "#555555",  # sources and notes
    "heading": "#003a5d",
    "link": "#00598c",  # the palette's blue, dark enough for small text
    "accent": PALETTE[0],
    "rule": "#d5dce1",
    "tint": "#f1f5f8",  # behind code and panels
    "caution": PALETTE[1],
    "caution-tint": "#fdf4ec",
}
DARK = {
    "paper": "#11181e",
    "ink": "#e3e8ec",
    "muted": "#a9b4bd",
    "heading": "#ffffff",
    "link": "#7cc6ef",
    "accent": PALETTE[5],
    "rule": "#36434e",
    "tint": "#1b252e",
    "caution": PALETTE[4],
    "caution-tint": "#33260f",
}
