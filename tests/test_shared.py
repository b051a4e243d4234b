"""When a test that reads ../shared runs, skips or fails."""

import pytest

from tests import shared


@pytest.fixture(params=["", "true"], ids=["locally", "in CI"])
def folder(request, monkeypatch, tmp_path):
    """Stands for ../shared, and does not exist yet."""
    monkeypatch.setenv("CI", request.param)
    monkeypatch.setattr(shared, "SHARED", tmp_path / "shared")
    return tmp_path / "shared"


def outcome(function, argument):
    """Both outcomes are caught, or an unexpected skip would skip the test of it."""
    try:
        return function(argument)
    except pytest.skip.Exception:
        return "skipped"
    except pytest.fail.Exception:
        return "failed"


def test_without_the_folder_a_test_is_skipped(folder):
    assert outcome(shared.shared_file, "claims.csv") == "skipped"


def test_a_file_that_the_folder_lacks_fails_the_test(folder):
    folder.mkdir()
    assert outcome(shared.shared_file, "claims.csv") == "failed"


def test_a_file_in_the_folder_is_found(folder):
    folder.mkdir()
    (folder / "claims.csv").touch()
    assert outcome(shared.shared_file, "claims.csv") == folder / "claims.csv"


@pytest.mark.parametrize(("ci", "expected"), [("", "skipped"), ("true", "failed")])
def test_a_missing_tool_fails_a_test_only_in_ci(monkeypatch, ci, expected):
    monkeypatch.setenv("CI", ci)
    assert outcome(shared.unavailable, "curl is not on PATH") == expected
