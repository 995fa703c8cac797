"""Every chapter of each release's working folders, run on today's package."""

import pytest

from tests.course import folders
from tests.publishing.building import MIGKIT, run
from tests.release.stored import FORMATS, working_folder


@pytest.mark.parametrize("stored", FORMATS, ids=lambda path: path.name)
@pytest.mark.parametrize("kind", ["teacher", "student"])
@pytest.mark.parametrize("data", ["shipped", "own"])
def test_a_whole_working_folder_still_builds(stored, kind, data, tmp_path):
    course = working_folder(stored, kind, tmp_path)
    own = ["--data", folders.save(folders.elsewhere(), tmp_path / "data")]
    run([*MIGKIT, "book", *(own if data == "own" else [])], course)
    built = {path.stem for path in course.glob("book/_build/html/[0-9]*.html")}
    assert built == {path.stem for path in course.glob("notebooks/*.py")}
