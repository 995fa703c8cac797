import pydoc
import subprocess
import sys

import pytest

import migkit as mk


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


def test_help_is_one_screen_that_names_every_subpackage():
    text = pydoc.render_doc(mk)
    assert len(text.splitlines()) <= 25
    assert "Where to start" in text
    for name in mk.__all__:
        if name.islower() and name != "treating":
            assert f"mk.{name}" in text
    assert dir(mk) == sorted(mk.__all__)


def test_the_command_and_the_data_sets_load_no_model():
    code = "import sys, migkit._publishing.book; print({'migkit.uk', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
