import doctest

from tests import ROOT


def test_the_primers_examples_give_what_it_shows():
    page = str(ROOT / "book" / "primer.md")
    flags = doctest.NORMALIZE_WHITESPACE
    outcome = doctest.testfile(page, module_relative=False, optionflags=flags, encoding="utf-8")
    assert outcome.attempted > 10
    assert outcome.failed == 0
