"""Immigration by citizenship from a survey and administrative sources, after Disney (2015).

The models take ``sources``: a row for each ``citizenship``, ``year`` and ``stream`` ("student" or
"other"), with the ``survey`` estimate and the ``admin`` count. An empty cell is missing.
"""

from migkit.uk._offsets import OffsetFit, offsets
from migkit.uk._sources import streams

__all__ = ["OffsetFit", "offsets", "streams"]
