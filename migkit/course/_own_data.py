"""Which cells a chapter leaves out when it runs on the user's own data.

A cell tagged ``example:FAMILY`` is about the shipped sets of that family, and goes if any of them
is replaced. One tagged ``needs:SET`` goes if its family is the user's, but that set is not.
"""

from collections.abc import Iterable

from migkit._core.errors import check_choice
from migkit.datasets._checking import shipped_beside
from migkit.datasets._entries import entries, replaceable
from migkit.datasets._folder import own_file, own_files


def families_in(tags: Iterable[str]) -> set[str]:
    families = set()
    for tag in tags:
        kind, _, name = tag.partition(":")
        if kind == "example":
            check_choice("A cell's example", name, {entries()[n].family for n in replaceable()})
            families.add(name)
        elif kind == "needs":
            check_choice("The set that a cell needs", name, replaceable())
            families.add(entries()[name].family)
    return families


def left_out(tags: Iterable[str]) -> bool:
    for tag in tags:
        kind, _, name = tag.partition(":")
        is_users_family = any(own_files(family) for family in families_in([tag]))
        if is_users_family and not (kind == "needs" and own_file(name)):
            return True
    return False


def notice(families: Iterable[str]) -> str:
    """What a reader should know of a chapter that uses these families; nothing if all are ours."""
    paths = [path for family in sorted(families) for path in own_files(family)]
    if not paths:
        return ""
    text = f"This chapter was run on your own {', '.join(f'`{path.name}`' for path in paths)}."
    if mixed := shipped_beside([path.stem.lower() for path in paths]):
        text += f" It also uses the shipped {', '.join(f'`{name}`' for name in mixed)}."
    return f"{text} Whatever holds only for the book's own example is left out."
