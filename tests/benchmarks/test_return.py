from itertools import count

import migkit as mk
from tests.benchmarks.measure import seconds
from tests.survey.returns import CONTACTS, GROUPS


def test_return_speed(tmp_path, timing):
    names = (tmp_path / f"{number}.xlsx" for number in count())
    taken = seconds(
        lambda: mk.files.export(mk.survey.eurostat_return(CONTACTS, GROUPS, 2009), next(names))
    )
    timing(f"The Eurostat return and its workbook: {len(CONTACTS):,} contacts", taken)
    assert taken < 5
