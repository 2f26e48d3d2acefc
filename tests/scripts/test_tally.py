"""No failure may be missing from the last line of scripts/test and scripts/check."""

import pytest

from checks.tally import tally_of

GOOD = '<testcase classname="Suite" name="good"/>'
BAD = '<testcase classname="Suite" name="bad"><failure/></testcase>'
SKIPPED = '<testcase classname="Suite"><skipped message="a.cpp:7&#x0A;needs root"/></testcase>'


@pytest.mark.parametrize("status, report, lines", [
    ("0", None, ["1 passed, 0 failed"]),
    ("139", None, ["FAILED: step", "0 passed, 1 failed"]),
    ("", None, ["FAILED: step", "0 passed, 1 failed"]),
    ("0", "<all>", ["FAILED: step", "0 passed, 1 failed"]),
    ("1", f"<all>{GOOD}</all>", ["FAILED: step", "1 passed, 1 failed"]),
    ("1", f"<all>{GOOD}{BAD}</all>", ["FAILED: step: Suite.bad", "1 passed, 1 failed"]),
    ("0", f"<all>{GOOD}{SKIPPED}</all>",
     ["1 skipped: needs root", "  Suite (1)", "1 passed, 0 failed"])])
def test_each_outcome_of_a_step_is_counted(tmp_path, status, report, lines):
    (tmp_path / "step.status").write_text(status)
    if report:
        (tmp_path / "step.xml").write_text(report)
    assert tally_of(tmp_path).lines() == lines
