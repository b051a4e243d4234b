"""Real claims and reference figures, which live in a folder beside the checkout."""

import csv
import json
import os
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def unavailable(reason):
    """Skip a test for want of a tool, except in CI, which installs every tool."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared_file(name):
    """A file of ../shared. Only a checkout without that folder skips the test."""
    if not SHARED.is_dir():
        pytest.skip("../shared is not beside the checkout")
    if not (SHARED / name).exists():
        pytest.fail(f"../shared has no {name}")
    return SHARED / name


@cache
def column(name, header="loss"):
    """One column of a file such as "data/secura.csv": numbers, or text for dates."""
    with shared_file(name).open(newline="") as file:
        cells = [row[header] for row in csv.DictReader(file)]
    return cells if header == "date" else np.array(cells, dtype=float)


@cache
def reference(name):
    """A file of tests/reference, such as "treaties"."""
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text(encoding="utf-8"))


def rating_case(name):
    """The inputs of a case of rating.json, and a check of figures against all its expected ones."""
    case = reference("rating")[name]

    def check(*not_checked, **found):
        assert found.keys() == case["expected"].keys() - set(not_checked)
        for key, value in found.items():
            expected = case["expected"][key]
            if isinstance(expected, dict):
                value, expected = [value[inner] for inner in expected], list(expected.values())
            near_zero = case["tolerance"] * (np.array(expected) == 0).any()
            np.testing.assert_allclose(value, expected, case["tolerance"], near_zero, err_msg=key)

    return case["inputs"], check


def peer_cases(*topics):
    """Parametrize `case` over the cases of peers.json with these topics."""
    cases = [case for case in reference("peers")["cases"] if case["topic"] in topics]
    assert {case["topic"] for case in cases} == set(topics)
    return pytest.mark.parametrize("case", cases, ids=[case["id"] for case in cases])


def assert_peer(case, **found):
    """Every expected field of a case agrees, to the case's own tolerance."""
    for name, expected in case["expected"].items():
        rules = case["tolerance"]
        matching = [rule for pattern, rule in rules.items() if fnmatch(name, pattern)]
        rule = rules.get(name) or (matching or [rules["default"]])[0]
        np.testing.assert_allclose(
            found[name], expected, rtol=rule.get("rel", 0), atol=rule.get("abs", 0), err_msg=name
        )
