"""Fitting a chart to a page on which it cannot be hovered over or resized."""

import math
from typing import Any

_MOST_LABELS = 12


def for_print(spec: dict[str, Any]) -> dict[str, Any]:
    """A lone panel fills the width, and a long axis of labels names only some, evenly spaced."""
    if "facet" in spec and len(spec["facet"]["sort"]) == 1:
        panel = spec.pop("spec") | {"width": 580, "height": 260}
        spec = {k: v for k, v in spec.items() if k not in ("facet", "columns", "resolve")} | panel
    most = _MOST_LABELS // (2 if "facet" in spec else 1)
    for layer in spec.get("spec", spec).get("layer", []):
        across = layer["encoding"].get("x", {})
        if across.get("type") == "ordinal" and len(labels := across["sort"]) > most:
            across["axis"]["values"] = labels[:: -math.ceil(len(labels) / most)][::-1]
    return spec
