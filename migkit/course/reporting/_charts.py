"""Fitting a chart to a page on which it cannot be hovered over or resized."""

import math
from typing import Any

_MOST_LABELS = 12


def for_print(spec: dict[str, Any]) -> dict[str, Any]:
    """A lone panel fills the width, and a long axis of labels names only some, evenly spaced."""
    if "facet" in spec and len(spec["facet"]["sort"]) == 1:
        panel = spec.pop("spec") | {"width": 580, "height": 260}
        for name in ("facet", "columns", "resolve"):
            spec.pop(name, None)
        spec |= panel
    most = _MOST_LABELS // 2 if "facet" in spec else _MOST_LABELS
    for layer in spec.get("spec", spec).get("layer", []):
        across = layer["encoding"].get("x", {})
        if across.get("type") == "ordinal" and len(across["sort"]) > most:
            step = math.ceil(len(across["sort"]) / most)
            from_the_last = across["sort"][::-step]  # so that the latest is always named
            across["axis"]["values"] = from_the_last[::-1]
    return spec
