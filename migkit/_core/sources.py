"""Where data came from. The credit rides in pandas' `attrs`, from a data set to its charts."""

from typing import Any, TypeVar

import pandas as pd

Data = TypeVar("Data", pd.Series, pd.DataFrame)


ESTIMATED = "Estimates made with migkit"

_loaded_kinds: set[str] = set()


def note_loaded(kind: str) -> None:
    _loaded_kinds.add(kind)


def source_line(*origins: Any) -> str:
    """The credits as one line. Reshaping can lose them, so a blank owns up to any simulation."""
    doubt = "; this may be simulated data" if "simulated" in _loaded_kinds else ""
    return ". ".join(sources_of(*origins)) or f"Source not stated{doubt}"


def sources_of(*origins: Any) -> tuple[str, ...]:
    """The distinct credits among strings, pandas objects and lists of either."""
    credits: list[str] = []
    for origin in origins:
        if isinstance(origin, str):
            credits.append(origin)
        elif isinstance(origin, list | tuple):
            credits.extend(sources_of(*origin))
        else:
            credits.extend(getattr(origin, "attrs", {}).get("sources", ()))
    # The data's own credits come before ours.
    return tuple(sorted(dict.fromkeys(credits), key=lambda credit: credit == ESTIMATED))


def credited(result: Data, *origins: Any) -> Data:
    """Mark a newly made result as derived from `origins`."""
    if sources := sources_of(*origins):
        result.attrs["sources"] = sources
    return result


def estimated(result: Data, *origins: Any) -> Data:
    """As `credited`, for figures that a model made, so that they are not taken for the source's."""
    return credited(result, *origins, ESTIMATED) if sources_of(*origins) else result
