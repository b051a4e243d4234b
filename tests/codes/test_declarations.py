import runpy
from collections import Counter

import pytest

from largeclaims import codes as core
from largeclaims_service import codes as service
from tests.codes.declared import ERRORS, WARNINGS, listed
from tests.codes.scan import raised_in
from tests.shared import ROOT


def sources(*folders):
    return [file.read_text("utf-8") for name in folders for file in (ROOT / name).rglob("*.py")]


def test_the_core_declares_the_codes_that_it_raises():
    warnings, errors = raised_in(sources("core"))
    assert warnings == {code.name for code in listed(core.WARNINGS)}
    assert errors == {code.name for code in listed(core.ERRORS)}


def test_the_service_declares_the_codes_that_it_adds():
    warnings, errors = raised_in(sources("core", "service"))
    assert warnings == WARNINGS.keys()
    assert errors == ERRORS.keys()


def test_each_code_is_declared_once():
    for tables in (core.WARNINGS, service.WARNINGS), (core.ERRORS, service.ERRORS):
        counts = Counter(code.name for code in listed(*tables))
        assert [name for name, count in counts.items() if count > 1] == []
    for name in WARNINGS.keys() & ERRORS.keys():
        assert WARNINGS[name] is ERRORS[name]


def test_the_page_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "write_codes.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "Run docs/write_codes.py"


def test_the_scan_finds_codes_however_they_are_raised():
    source = """
class Refusal(LargeClaimsError): ...
class LateRefusal(Refusal): ...
Notice("a" if heavy else "b", message)
Notice(other.code, message)
code = "c"
errors.LateRefusal(code, detail)
problem(404, code="d", detail=detail)
ValueError("no code")
"""
    assert raised_in([source]) == ({"a", "b"}, {"c", "d"})


def test_the_scan_refuses_a_code_that_it_cannot_read():
    with pytest.raises(AssertionError, match="string literal"):
        raised_in(["def warn(code): return Notice(code, 'message')"])
