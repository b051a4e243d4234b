"""The charts of a severity and of the index's convergence, read from the lines that they draw."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from largeclaims import severity as laws
from largeclaims.lci.concentration import large_claim_index
from largeclaims.severity.evaluation import evaluate
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims_service.views.charts import largest, severity


def drawn(chart, found):
    figure = Figure()
    with np.errstate(all="ignore"):
        chart(figure, found)
    return figure.axes


@pytest.mark.parametrize(
    ("law", "truth", "scale"),
    [
        (laws.Lognormal(mu=10, sigma=0.01), stats.lognorm(0.01, scale=np.exp(10)), "linear"),
        (laws.Lomax(alpha=0.5, scale=3), stats.lomax(0.5, scale=3), "log"),
    ],
)
def test_the_lines_are_the_density_and_the_survival_function(law, truth, scale):
    density, survival = drawn(severity.law, evaluate(law))
    x, y = density.lines[0].get_data()
    assert y == pytest.approx(truth.pdf(x), rel=1e-9)
    assert truth.cdf(x[-1]) - truth.cdf(x[0]) >= 0.98
    assert density.get_xscale() == scale
    x, y = survival.lines[0].get_data()
    assert y == pytest.approx(truth.sf(x), rel=1e-9)


def test_a_pole_is_cut_off_and_the_title_says_so():
    density, _ = drawn(severity.law, evaluate(laws.Gamma(shape=0.5, rate=1)))
    assert density.get_ylim()[1] < 100
    assert "cut off" in density.get_title(loc="left") + density.get_title()


def test_an_atom_stands_beside_the_density_with_its_probability():
    *_, atoms = drawn(severity.law, evaluate(laws.MBBEFD(b=3, g=20, scale=1e6)))
    assert atoms.lines[0].get_xydata().tolist() == [[1e6, 0.05]]


def test_many_atoms_are_added_up_in_classes():
    atoms, _ = drawn(severity.law, evaluate(laws.Empirical(amounts=np.arange(1.0, 5001))))
    assert atoms.lines[0].get_ydata() == pytest.approx([0.02] * 50)


@pytest.mark.parametrize(("shares", "panels"), [([0.2], 1), ([0.5, 0.2, 0.05], 2)])
def test_convergence_is_drawn_against_the_size_of_the_sample(shares, panels):
    found = large_claim_index(
        severity=laws.Exponential(rate=1),
        top_shares=shares,
        sizes=[100, 10],
        monte_carlo=MonteCarlo(runs=50, seed=1),
    )
    axes = drawn(largest.index_curves, found)
    assert len(axes) == panels
    mean, limit = axes[-1].lines
    large, small = (band.mean[shares.index(0.2)] for band in found.convergence)
    assert mean.get_xydata().tolist() == [[10, small], [100, large]]
    assert limit.get_ydata()[0] == pytest.approx(0.2 * (1 - np.log(0.2)))
