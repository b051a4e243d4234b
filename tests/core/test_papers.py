"""The papers' tables."""

import pytest

from largeclaims.estimation.explicit import Johnson
from largeclaims.estimation.fit import fit_severity
from tests import papers


@pytest.mark.slow
@pytest.mark.parametrize("title", papers.TABLES)
def test_a_table_is_reproduced_but_for_its_misprints(title):
    figures = list(papers.TABLES[title]())
    assert figures
    assert [figure for figure in figures if not figure.agrees] == []
    for figure in figures:
        assert not figure.misprint or abs(figure.computed - figure.printed) > figure.tolerance


def test_the_two_johnson_equations_of_the_lomax_law_have_a_root():
    found = fit_severity(papers.PAYMENTS, "lomax", estimator=Johnson()).parameters
    assert (round(found["scale"], 2), round(found["alpha"], 5)) == (3158.13, 2.14643)


def test_the_command_marks_misprints_and_fails_on_a_disagreement(monkeypatch, capsys):
    monkeypatch.setattr(papers, "TABLES", {"Moments": papers.pacakova_moments})
    assert papers.main() == 0
    *_, alpha, scale = capsys.readouterr().out.strip().splitlines()
    assert "misprint" not in alpha
    assert scale.split() == ["scale", "73163.76", "76163.75", "76163.75", "misprint"]
    papers.TABLES["Wrong"] = lambda: [papers.Figure("one", 2, 1, 1, 0.5)]
    assert papers.main() == 1
    assert "DISAGREES" in capsys.readouterr().out
