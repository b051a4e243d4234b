"""Block maxima, against R packages, the paper's equations and scipy.stats."""

import math
from dataclasses import astuple

import numpy as np
import pytest
from scipy import optimize, stats

from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.estimation.maxima.blocks import Block, Blocks
from largeclaims.estimation.maxima.fit import fit_maxima
from largeclaims.estimation.maxima.gev import GEV
from largeclaims.estimation.maxima.likelihood import BlockLikelihood
from tests.shared import assert_peer, column, peer_cases

MAXIMA = np.array([41, 58, 37, 96, 52, 44, 71, 133, 49, 63, 39, 85, 56, 47, 210.0])


def fit(values, family, **options):
    return fit_maxima(maxima=values, family=family, **options)


def points(xi, blocks, most, sizes=1.0):
    """Each block's largest values under the limit law, from the arrivals of a Poisson process."""
    arrivals = np.cumsum(np.random.default_rng(1).exponential(size=(most, blocks)), axis=0) / sizes
    return arrivals.T**-xi / xi


def in_scipy(law):
    return stats.genextreme(-law.xi, law.location, law.scale)


def codes(result):
    return {notice.code for notice in result.warnings}


@peer_cases("gev_mle", "gumbel_mle", "rlargest_mle")
@pytest.mark.slow
def test_fits_of_r_packages(case):
    given, name = case["input"], case["input"]["data"]
    when = {"dates": column(name, "date")} if "danish" in name else {"years": column(name, "year")}
    period = given["block"].removeprefix("calendar ")
    found = fit_maxima(
        claims=Claims(column(name), **when),
        family="gumbel" if "gumbel" in case["topic"] else "gev",
        block=period,
        largest=given.get("r", 1),
        return_periods=[100],
    )
    names = ["loc", "scale", "shape"]
    assert_peer(
        case,
        n_blocks=found.count,
        loglik=found.log_likelihood,
        return_level_100_blocks=found.return_levels[0].amount,
        **dict(zip(names, astuple(found.parameters), strict=True)),
        **{f"se_{n}": se for n, se in zip(names, found.standard_errors.values(), strict=False)},
    )


@pytest.mark.parametrize("unit", [1e-90, 1e6, 1e90])
def test_the_currency_does_not_matter(unit):
    plain, scaled = fit(MAXIMA, "gev"), fit(MAXIMA * unit, "gev")
    units = np.array([unit, unit, 1])
    np.testing.assert_allclose(astuple(scaled.parameters) / units, astuple(plain.parameters), 1e-6)
    np.testing.assert_allclose(scaled.covariance / np.outer(units, units), plain.covariance, 1e-4)


@pytest.mark.parametrize("rank", [1, 2, 7])
@pytest.mark.parametrize("x", [MAXIMA, points(2, 200, 1)[:, 0]], ids=["mild", "wild"])
@pytest.mark.slow
def test_the_papers_equations_for_the_mth_largest(x, rank):
    found = fit(x, "gumbel", rank=rank)
    location, scale, _ = astuple(found.parameters)
    weights = np.exp(-x / scale)
    assert scale == pytest.approx(rank * (x.mean() - np.average(x, weights=weights)), rel=1e-6)
    assert location == pytest.approx(-scale * math.log(weights.mean() / rank), abs=1e-6 * scale)
    density = stats.loggamma(rank, -location, scale).logpdf(-x)
    assert found.log_likelihood == pytest.approx(density.sum())


def test_the_papers_asymptotic_covariance():
    found = fit(stats.gumbel_r(5, 2).ppf((np.arange(2000) + 0.5) / 2000), "gumbel")
    c = 1 - np.euler_gamma
    shape = np.array([[np.pi**2 / 6 + c**2, c], [c, 1]]) * 6 / np.pi**2
    np.testing.assert_allclose(found.covariance, shape * 4 / 2000, rtol=5e-3)


def test_a_blocks_size_shifts_its_location():
    sizes = np.linspace(100, 400, MAXIMA.size)
    found = fit(MAXIMA, "gumbel", sizes=sizes, future_size=500, horizons=[1])

    def loss(p):
        return -stats.gumbel_r.logpdf(MAXIMA, p[0] + p[1] * np.log(sizes / 100), p[1]).sum()

    best = optimize.minimize(loss, [40, 25], method="Nelder-Mead", options={"xatol": 1e-7})
    location, scale = best.x
    assert astuple(found.parameters) == pytest.approx((location, scale, 0), rel=1e-6)
    assert found.log_likelihood == pytest.approx(-best.fun)
    future = stats.gumbel_r(location + scale * math.log(5), scale)
    assert found.predictions[0].mean == pytest.approx(future.mean(), rel=1e-6)
    assert found.return_levels[0].amount == pytest.approx(future.isf(0.1), rel=1e-6)
    moved = np.sort(MAXIMA - scale * np.log(sizes / 100))
    np.testing.assert_allclose(found.probability_paper.amount, moved, atol=1e-4)


@pytest.mark.parametrize("xi", [-0.3, 0.3, 2, 4])
@pytest.mark.parametrize("order", [{}, {"rank": 5}, {"largest": 20}], ids=str)
@pytest.mark.slow
def test_the_true_law_is_found_from_any_ranks_and_sizes(xi, order):
    sizes = 1.0 + np.arange(200) % 3
    found = fit(points(xi, 200, 20, sizes), "gev", sizes=sizes, **order)
    gaps = np.subtract(astuple(found.parameters), [1 / xi, 1, xi])
    assert np.all(np.abs(gaps) < 4 * np.array(list(found.standard_errors.values())))
    assert (
        found.gumbel_test.form == ("frechet" if xi > 0 else "reversed_weibull") or "rank" in order
    )
    assert ("infinite_mean" in codes(found)) == (xi > 1)


@pytest.mark.slow
def test_downtons_estimator_is_unbiased_with_the_stated_covariance():
    runs, samples = 6000, np.random.default_rng(1).gumbel(10, 2, (6000, 5))
    blocks = (Blocks([Block("", value) for value in x[:, None]]) for x in samples)
    fits = [BlockLikelihood(one).downton() for one in blocks]
    gaps = np.array([astuple(one.law)[:2] for one in fits]) - [10, 2]
    stated = fits[0].covariance * (2 / fits[0].law.scale) ** 2
    for values, expected in (gaps, 0), (gaps[:, :, None] * gaps[:, None], stated):
        assert np.all(np.abs(values.mean(axis=0) - expected) < 4 * values.std(axis=0) / runs**0.5)


def test_the_papers_prediction():
    assert GEV(0, 1, 0).shortest_interval(0.95) == pytest.approx((-1.561333, 3.161472), abs=5e-7)
    found = fit(MAXIMA, "gumbel", estimator="downton", horizons=[10])
    (location, scale, _), [next_ten] = astuple(found.parameters), found.predictions
    expected = location + (np.array([np.euler_gamma, -1.561333, 3.161472]) + math.log(10)) * scale
    assert (next_ten.mean, *astuple(next_ten.interval)) == pytest.approx(expected, rel=1e-6)
    assert found.log_likelihood == pytest.approx(in_scipy(found.parameters).logpdf(MAXIMA).sum())


@pytest.mark.parametrize("xi", [-0.7, -1e-9, 0.6])
def test_the_largest_of_several_blocks(xi):
    one, seven = GEV(3, 2, xi), GEV(3, 2, xi).of_blocks(7)
    ends = seven.shortest_interval(0.9)
    assert np.diff(in_scipy(one).cdf(ends) ** 7) == pytest.approx(0.9)
    assert np.ptp(in_scipy(seven).logpdf(ends)) < 1e-9
    assert seven.mean == pytest.approx(in_scipy(seven).mean(), rel=1e-6)


def test_return_levels_region_test_and_paper():
    found, gumbel = fit(MAXIMA, "frechet", confidence=0.9), fit(MAXIMA, "gumbel")
    law, centre = in_scipy(found.parameters), np.array(astuple(found.parameters))
    slopes = optimize.approx_fprime(centre, lambda p: in_scipy(GEV(*p)).isf(0.1), 1e-6)
    error = math.sqrt(slopes @ found.covariance @ slopes)
    assert astuple(found.return_levels[0]) == pytest.approx((10, law.isf(0.1), error), rel=1e-5)
    offsets = np.array(astuple(found.confidence_region)) - centre[:2, None]
    distances = np.sum(offsets * np.linalg.solve(found.covariance[:2, :2], offsets), axis=0)
    np.testing.assert_allclose(distances, stats.chi2(2).ppf(0.9))
    gain = law.logpdf(MAXIMA).sum() - in_scipy(gumbel.parameters).logpdf(MAXIMA).sum()
    expected = 2 * gain, stats.chi2(1).sf(2 * gain), centre[2], "frechet"
    assert astuple(found.gumbel_test) == pytest.approx(expected)
    assert "gumbel_rejected" in codes(gumbel)
    paper, positions = found.probability_paper, np.arange(1, 16) / 16
    np.testing.assert_allclose(paper.gumbel_variate, stats.gumbel_r.ppf(positions))
    np.testing.assert_allclose(paper.gev_variate, stats.genextreme.ppf(positions, -centre[2]))
    np.testing.assert_allclose(paper.fitted, law.ppf(positions))


def test_a_form_without_a_maximum_is_refused():
    for values, family in (MAXIMA, "reversed_weibull"), ([1, 9, 9.9, 9.99, 10], "gev"):
        with pytest.raises(InputError, match=r"no (regular )?maximum"):
            fit(values, family)
    assert "no_gumbel_test" in codes(fit([1, 9, 9.9, 9.99, 10], "gumbel"))


def test_calendar_blocks_and_their_gaps():
    dates = ["1969-11-30", "1969-11-01", "1969-12-31", "1970-02-01", "1970-02-28", "1969-11-15"]
    claims = Claims([5, 9, 4, 2, 7, 6], dates=dates)

    def contents(blocks):
        return {block.label: block.values.tolist() for block in blocks.all}

    assert contents(Blocks.of_claims(claims, rank=2)) == {"1969": [6], "1970": [2]}
    months = Blocks.of_claims(claims, "month", largest=2)
    assert contents(months) == {"1969-11": [9, 6], "1969-12": [4], "1970-01": [], "1970-02": [7, 2]}
    assert codes(months) == {"empty_blocks", "short_blocks"}
    assert "no claims" in months.warnings[0].message
    assert "1970-01" in months.warnings[0].message
    assert [block.size for block in months.sized("counts").used] == [3, 1, 2]
    assert codes(Blocks.of_values([[2, 1], [4, 3]], largest=3)) == {"short_blocks"}


def test_claims_that_hide_a_blocks_largest():
    amounts, years = [9, 5, 7, 2], [2000, 2000, 2001, 2001]
    censored = Claims(amounts, years=years, censored=[False, True, False, False])
    assert Blocks.of_claims(censored).warnings == []
    with pytest.raises(InputError, match="censored"):
        Blocks.of_claims(censored, rank=2)
    reported = Claims(amounts, years=years, thresholds=[4, 1, 4, 1])
    assert Blocks.of_claims(reported).warnings == []
    assert codes(Blocks.of_claims(reported, rank=2)) == {"reporting_thresholds"}
