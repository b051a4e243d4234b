"""Premium intervals against an independent posterior, which has the tail's uncertainty in it."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

from largeclaims import LCR, MLE, PWM, XL, Bayes, Claims, MonteCarlo, quote
from tests.core.quoting import posterior

COUNT, YEARS, THRESHOLD = 80, 10, 100
EXCESSES = stats.genpareto.isf((np.arange(COUNT) + 0.5) / COUNT, 0.3, scale=60)
XIS = np.linspace(-0.6, 1.6, 200)
# Over 20 seeds, the bounds of the higher layer from 4,000 models have a spread of 1.8%.
RESAMPLES, SAMPLING_ERROR = 4000, 0.07


def quoted(treaties, claims=None, **options):
    defaults = {"threshold": THRESHOLD, "resamples": RESAMPLES, "what_if": False, "levels": ()}
    claims = claims or Claims(THRESHOLD + EXCESSES)
    seeded = MonteCarlo(seed=1)
    return quote(claims, treaties, period_years=YEARS, monte_carlo=seeded, **defaults | options)


@cache
def flat_posterior():
    return posterior.gpd_grid(EXCESSES, XIS)


def interval_of(treaty, **options):
    found = quoted([treaty], **options)
    return [found.treaties[0].interval.lower, found.treaties[0].interval.upper]


@pytest.mark.slow
@pytest.mark.parametrize(("priority", "limit"), [(150, 100), (400, 600)])
@pytest.mark.parametrize("confidence", [0.5, 0.9])
def test_a_layer_on_a_gpd_tail(priority, limit, confidence):
    xi, scale, weights = flat_posterior()
    layers = posterior.gpd_layer(xi, scale, priority - THRESHOLD, limit)
    expected = posterior.xl_interval(layers, weights, COUNT, YEARS, confidence)
    found = interval_of(XL(priority=priority, limit=limit), confidence=confidence)
    assert found == pytest.approx(expected, rel=SAMPLING_ERROR)


def test_a_layer_on_a_pareto_tail():
    total = np.log1p(EXCESSES / THRESHOLD).sum()
    alphas = stats.gamma.ppf((np.arange(2000) + 0.5) / 2000, COUNT) / total
    layers = THRESHOLD * (4 ** (1 - alphas) - 10 ** (1 - alphas)) / (alphas - 1)
    expected = posterior.xl_interval(layers, np.full(2000, 1 / 2000), COUNT, YEARS)
    found = interval_of(XL(priority=400, limit=600), family="pareto")
    assert found == pytest.approx(expected, rel=SAMPLING_ERROR)


@pytest.mark.slow
def test_the_largest_claim_of_a_gpd_tail():
    xi, scale, weights = flat_posterior()
    rng = np.random.default_rng(1)
    picks = rng.choice(weights.size, 200_000, p=weights)
    rates = rng.gamma(COUNT + 0.5, size=picks.size) / YEARS
    means = posterior.largest_claim_mean(np.minimum(xi[picks], 0.999), scale[picks], 100, rates)
    expected = np.quantile(means, [0.05, 0.95])
    assert interval_of(LCR(k=1)) == pytest.approx(expected, rel=SAMPLING_ERROR)


@pytest.mark.slow
def test_a_layer_under_the_weak_prior():
    xis = np.linspace(-0.499, 0.999, 200)
    usual, heavy = (stats.beta.pdf(xis, a, b, -0.5, 1.5) for a, b in [(6, 4), (10, 1)])
    prior = 0.7 * usual + 0.25 / 1.5 + 0.05 * heavy
    xi, scale, weights = posterior.gpd_grid(EXCESSES, xis)
    weights *= np.interp(xi, xis, prior)
    weights /= weights.sum()
    expected = posterior.xl_interval(
        posterior.gpd_layer(xi, scale, 300, 600), weights, COUNT, YEARS
    )
    found = interval_of(XL(priority=400, limit=600), estimator=Bayes())
    assert found == pytest.approx(expected, rel=SAMPLING_ERROR)


def profile_interval(law_at, starts, censored):
    """The 90% profile likelihood interval of 300 xs 200, on a grid of the law's two parameters."""
    x = np.where(censored, np.min(EXCESSES, where=censored, initial=np.inf), EXCESSES) + THRESHOLD
    parameters = [axis.ravel()[:, None] for axis in np.meshgrid(*starts)]
    law, allowed = law_at(*parameters), stats.chi2.ppf(0.9, 1) / 2
    with np.errstate(all="ignore"):
        logs = law.logpdf(x[~censored]).sum(axis=1) + law.logsf(x[censored]).sum(axis=1)
        logs -= COUNT * law.logsf(THRESHOLD)[:, 0]
    logs = np.where(np.isfinite(logs), logs, -np.inf)
    # No rate brings any other law into the interval.
    inside = logs.max() - logs < allowed
    law = law_at(*(parameter[inside] for parameter in parameters))
    layers = 5 * np.exp(law.logsf(np.arange(202.5, 500, 5)) - law.logsf(THRESHOLD)).sum(axis=1)
    rates = COUNT / YEARS * np.exp(np.linspace(-0.25, 0.25, 101))
    joint = logs[inside, None] + stats.poisson.logpmf(COUNT, rates * YEARS)
    premiums = (layers[:, None] * rates)[joint.max() - joint < allowed]
    return Claims(x, censored=censored), [premiums.min(), premiums.max()]


def lognormal_near_pareto(slope, sigma):
    return stats.lognorm(sigma, scale=THRESHOLD * np.exp(-slope * sigma**2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "law_at", "starts", "censored"),
    [
        (
            "gpd",
            lambda xi, s: stats.genpareto(xi, THRESHOLD, s),
            (XIS, np.geomspace(20, 200, 90)),
            12,
        ),
        (
            "lomax",
            lambda a, s: stats.lomax(a, scale=s),
            (np.geomspace(1, 40, 200), np.geomspace(1, 4000, 200)),
            0,
        ),
        (
            "lognormal",
            lognormal_near_pareto,
            (np.linspace(-2, 3, 120), np.geomspace(0.3, 9, 120)),
            0,
        ),
        (
            "lognormal",
            lognormal_near_pareto,
            (np.linspace(-2, 3, 120), np.geomspace(0.3, 9, 120)),
            12,
        ),
    ],
)
def test_other_fits_have_the_interval_of_the_profile_likelihood(family, law_at, starts, censored):
    claims, expected = profile_interval(law_at, starts, np.arange(COUNT) < censored)
    options = {"family": family, "resamples": 1000, "claims": claims}
    found = interval_of(XL(priority=200, limit=300), **options)
    assert found == pytest.approx(expected, rel=SAMPLING_ERROR)


def test_a_fixed_tail_leaves_the_interval_of_the_count():
    layer = posterior.gpd_layer(0.3, 60, 50, 100)
    expected = layer * stats.gamma.ppf([0.05, 0.95], COUNT + 0.5) / YEARS
    found = interval_of(XL(priority=150, limit=100), fixed={"xi": 0.3, "scale": 60})
    assert found == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("estimator", [Bayes(), MLE(), PWM()], ids=lambda one: one.name)
def test_a_premium_lies_inside_even_a_narrow_interval(estimator):
    treaties = [XL(priority=3000, limit=1000), XL(priority=4000)]
    options = {"structure": "tower", "confidence": 0.01, "resamples": 100}
    found = quoted(treaties, estimator=estimator, **options)
    for row in (*found.treaties, found.total):
        assert row.interval.lower <= row.pure_premium <= row.interval.upper
