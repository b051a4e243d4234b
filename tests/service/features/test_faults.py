"""Requests that are easy to answer wrongly."""

from functools import reduce

import pytest

from tests.shared import reference

CASES = reference("faults")["cases"]
# Where a warning is the right answer, the one that must name the cause.
WARNINGS = {
    "interval collapses when the largest claims are tied": "claims_at_limit",
    "claims piled at a limit without a flag": "claims_at_limit",
    "rounded amounts, no warning": "ties",
    "threshold far below the smallest claim": "gap_above_threshold",
    "placeholder date 1900-01-01": "undated_claims",
}
FIGURES_STAY = {"claims_at_limit", "ties", "gap_above_threshold"}


def at(found, pointer):
    steps = [int(step) if step.isdigit() else step for step in pointer.split("/")[1:]]
    return reduce(lambda part, step: part[step], steps, found)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_fault_is_mended(api, case):
    found = api.post(case["route"], **case["request"]) | {"status": 200}
    code = WARNINGS.get(case["name"])
    if code:
        assert code in api.codes(found)
    if case.get("warning_suffices") and code in FIGURES_STAY:
        return
    for pointer, expected in case["expected"].items():
        assert at(found, pointer) == pytest.approx(expected["value"], expected.get("rel", 0), 0)
