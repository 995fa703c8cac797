"""Long-term migrants from person-level administrative records.

Records may be a pandas DataFrame, an Arrow table, the path of a CSV, Parquet or workbook file, a
DuckDB relation or a Spark DataFrame. Results come back in the same kind. For a file or an Arrow
table they are a DuckDB relation, so that nothing need fit in memory: call ``.df()`` or
``.write_parquet(path)`` on it.

Dates are dates, or text such as 2020-04-30, 30/04/2020 or 30 April 2020, with or without a time. A
time with a zone keeps its local day. A faulty row is set aside and returned with the reason, but a
table in which most rows are faulty is refused. Every ``status`` is "migrant", "not_migrant" or
"undecided". Chapters 18 and 19 teach the methods.
"""

# The rules are written once, as Narwhals expressions that DuckDB or Spark runs. `_records.py` reads
# a table, and names the working columns, all of which start with "_". To read the code, start
# there, and then take one rule: `_crossings.py`, `_visas.py` or `_activity.py`.

from migkit.admin._accounting import adjust, trace_errors
from migkit.admin._activity import activity_rule
from migkit.admin._classified import Classified
from migkit.admin._crossings import twelve_sixteen
from migkit.admin._provisional import Provisional, provisional
from migkit.admin._visas import visa_rule

__all__ = [
    "Classified",
    "Provisional",
    "activity_rule",
    "adjust",
    "provisional",
    "trace_errors",
    "twelve_sixteen",
    "visa_rule",
]
