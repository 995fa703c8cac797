"""Reading a chart's Vega-Lite specification."""


def encodings(spec):
    """Those of the chart and of all its layers and panels."""
    found = [spec["encoding"]] if "encoding" in spec else []
    parts = [*spec.get("layer", []), *spec.get("vconcat", []), *spec.get("hconcat", [])]
    if "spec" in spec:
        parts.append(spec["spec"])
    for part in parts:
        found += encodings(part)
    return found


def series_colours(spec):
    """The colour of each name in its key."""
    colours = {}
    for encoding in encodings(spec):
        colour = encoding.get("color", {})
        if colour.get("type") == "nominal" and "domain" in colour.get("scale", {}):
            colours.update(zip(colour["scale"]["domain"], colour["scale"]["range"], strict=True))
    return colours
