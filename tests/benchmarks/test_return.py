from itertools import count

import migkit as mk
from tests.benchmarks.measure import seconds
from tests.survey.returns import CONTACTS, GROUPS


def test_return_speed(tmp_path, record):
    names = (tmp_path / f"{number}.xlsx" for number in count())
    taken = seconds(
        lambda: mk.files.export(mk.survey.eurostat_return(CONTACTS, GROUPS, 2009), next(names))
    )
    record(["Contacts", "Time"], [f"{len(CONTACTS):,}", f"{taken:.1f} s"])
    assert taken < 5
