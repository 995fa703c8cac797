import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import migkit as mk
from tests.uk.fits import baseline, with_precision

SAVED = Path(__file__).with_name("saved")


@pytest.mark.fits_of("uk")
def test_a_fit_reopens_whole(tmp_path):
    fit = baseline()
    reopened = mk.bayes.load(fit.save(tmp_path / "my fit é.zip"))
    assert reopened.posterior.draws.equals(fit.posterior.draws)
    assert reopened.priors == fit.priors
    assert repr(reopened) == repr(fit)
    assert reopened.flows.attrs == fit.flows.attrs
    change = with_precision("dwp_coverage", 5)
    pd.testing.assert_frame_equal(reopened.approximate(change).flows, fit.approximate(change).flows)
    with pytest.raises(mk.InputError, match="already exists"):
        fit.save(tmp_path / "my fit é.zip")


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.zip")), ids=lambda path: path.stem)
def test_files_from_every_format_still_open(path):
    """Each was written once, beside the flows that it gave. Never write them again."""
    fit = mk.bayes.load(path)
    pd.testing.assert_frame_equal(
        fit.flows, pd.read_csv(path.with_suffix(".csv")), check_dtype=False
    )
    assert "Sampling" in repr(fit)


def test_foreign_damaged_and_newer_files_are_refused(tmp_path):
    good = SAVED / "format-1-assessment.zip"
    (tmp_path / "cut").write_bytes(good.read_bytes()[:-200])
    (tmp_path / "empty").touch()
    with zipfile.ZipFile(good) as old, zipfile.ZipFile(tmp_path / "newer", "w") as new:
        new.writestr(
            "manifest.json", json.dumps(json.loads(old.read("manifest.json")) | {"format": 99})
        )
    for name, message in {
        "cut": "damaged",
        "empty": "damaged",
        "newer": "newer",
        "absent": "no file",
    }.items():
        with pytest.raises(mk.InputError, match=message):
            mk.bayes.load(tmp_path / name)
