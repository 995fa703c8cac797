import ast
import subprocess
import sys

import pytest

import migkit as mk
from tests import ROOT

# A package may import only from its own layer or those before it.
LAYERS = [
    {"survey", "schedules", "tables", "gravity", "priors", "bayes"},
    {"uk", "europe", "nowcast", "admin", "projection"},
    {"datasets", "files"},
    {"charts"},
    {"widgets"},
    {"course"},
]


def test_importing_loads_nothing_heavy():
    code = (
        "import sys, migkit; print({'pandas', 'pymc', 'statsmodels', 'altair'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_public_name_exists():
    for name in mk.__all__:
        member = getattr(mk, name)
        assert all(getattr(member, inner).__doc__ for inner in getattr(member, "__all__", []))
    assert issubclass(mk.InputError, ValueError)
    with pytest.raises(AttributeError):
        _ = mk.nothing


def test_imports_point_one_way():
    rank = {name: number for number, layer in enumerate(LAYERS) for name in layer}
    for path in (ROOT / "migkit").glob("*/**/*.py"):
        own = rank[path.relative_to(ROOT / "migkit").parts[0]]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("migkit"):
                used = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                assert all(rank.get(name, -1) <= own for name in used), f"{path} imports {used}"
