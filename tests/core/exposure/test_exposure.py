"""Profiles, towers and fitted curves, against direct sums, simulation and seeded random cases."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import optimize, special

import largeclaims as lc
from largeclaims.loss import Interval
from largeclaims.quoting.credibility import blends
from largeclaims.quoting.uncertainty import PremiumIntervals

LOGNORMAL = lc.Lognormal(mu=3, sigma=1.5)
OBSERVED = lc.Empirical(amounts=[10, 25, 25, 80, 400])
MIXED = lc.RiskProfile(
    loss_ratio=0.5,
    bands=[
        lc.ProfileBand(sum_insured=100, premium=300, curve=lc.SwissReCurve(c=2)),
        lc.ProfileBand(sum_insured=900, premium=200, curve=lc.MBBEFDCurve(b=1e-5, g=2e6)),
        lc.ProfileBand(sum_insured=500, premium=100, curve=lc.TableCurve(x=[0.2, 1.2], g=[0.6, 1])),
        lc.ProfileBand(
            sum_insured=700, premium=90, curve=lc.SeverityCurve(severity=LOGNORMAL), deductible=5
        ),
        lc.ProfileBand(
            sum_insured=300, premium=70, curve=lc.SeverityCurve(severity=OBSERVED), deductible=10
        ),
        lc.ProfileBand(
            sum_insured=600, premium=50, curve=lc.RiebesellCurve(surcharge=0.3), deductible=20
        ),
        lc.ProfileBand(sum_insured=2000, premium=0),
    ],
)


def claims_above(x):
    """The bands of MIXED, each from its definition."""
    total = 0.0
    for size, loss, b, g in (100, 150, math.exp(2.2), math.exp(2.04)), (900, 100, 1e-5, 2e6):
        mean = math.log(g * b) * (1 - b) / (math.log(b) * (1 - g * b))
        total += (
            (x < size)
            * loss
            / (size * mean)
            * (1 - b)
            / ((g - 1) * b ** (1 - x / size) + 1 - g * b)
        )
    total += 50 / 500 * np.where(x < 100, 3, 0.4 * (x < 600))
    total += (x < 700) * 45 * LOGNORMAL.sf(5 + x) / LOGNORMAL.layer_moment(5, 700)
    paid = np.array([15, 15, 70, 300])
    total += 35 * (paid > x[:, None]).sum(axis=1) / paid.sum()
    power = math.log2(1.3)
    return total + (x < 600) * 25 * power * (20 + x) ** (power - 1) / (620**power - 20**power)


def test_the_claims_of_a_profile_with_every_kind_of_curve():
    prices = lc.price_exposure(MIXED, [lc.QuotaShare(share=1), lc.XL(priority=900)], levels=())
    x = np.concatenate([[0, 15, 100, 300, 600], np.geomspace(1e-6, 899.9, 500)])
    found = prices.frequency.mean * prices.severity.sf(x)
    np.testing.assert_allclose(found, claims_above(x), rtol=1e-9)
    whole, above_all = prices.treaties
    assert whole.by_band == pytest.approx([150, 100, 50, 45, 35, 25, 0], rel=1e-9)
    assert (above_all.pure_premium, above_all.by_band.any()) == (0, False)
    assert {"empty_bands", "layer_above_profile"} <= {notice.code for notice in prices.warnings}


@pytest.mark.slow
def test_ranked_treaties_and_reinstatements_against_claims_drawn_band_by_band():
    rng, years = np.random.default_rng(1), 200_000
    bands = [(100.0, 60.0, 1.5), (1000.0, 80.0, 3.0)]
    columns = []
    for size, loss, c in bands:
        b, g = math.exp(3.1 - 0.15 * c * (1 + c)), math.exp(c * (0.78 + 0.12 * c))
        mean = math.log(g * b) * (1 - b) / (math.log(b) * (1 - g * b))
        tails = np.maximum(rng.random((years, 12)), 1 / g)
        rates = 1 - np.log(((1 - b) / tails - 1 + g * b) / (g - 1)) / math.log(b)
        columns.append(size * rates * (np.arange(12) < rng.poisson(loss / size / mean, (years, 1))))
    claims = -np.sort(-np.hstack(columns), axis=1)
    in_layer = np.minimum(np.clip(claims - 50, 0, 100).sum(axis=1), 200)
    drawn = [claims[:, :2].sum(axis=1), claims[:, 0] - claims[:, 1], in_layer]

    profile = lc.RiskProfile(
        bands=[
            lc.ProfileBand(sum_insured=s, premium=p, curve=lc.SwissReCurve(c=c))
            for s, p, c in bands
        ],
        loss_ratio=1,
    )
    treaties = [lc.LCR(k=2), lc.ECOMOR(k=2), lc.XL(priority=50, limit=100, reinstatements=[1])]
    prices = lc.price_exposure(profile, treaties, levels=[0.9], monte_carlo=lc.MonteCarlo(seed=1))
    for row, paid in zip(prices.treaties, drawn, strict=True):
        assert row.ceded.mean == pytest.approx(paid.mean(), abs=4 * paid.std() / math.sqrt(years))
        assert row.ceded.risk[0].var == pytest.approx(np.quantile(paid, 0.9), rel=0.03)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_any_tower_with_falling_rates_is_matched(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 8))
    truth = lc.PiecewisePareto(
        thresholds=np.geomspace(100, 1e5, 9), alphas=rng.uniform(0.1, 3, 9) + np.eye(9)[-1]
    )
    edges = np.sort(100 * 1000 ** rng.random(count + 2))
    terms = [(low, high - low) for low, high in pairwise(edges)]
    del terms[rng.integers(count + 1)]  # That may leave a gap.
    upper = 1.01 * edges[-1] * 10 ** rng.random() if seed % 3 == 0 else None
    layers = [
        lc.KnownLayer(
            priority=low,
            limit=limit,
            expected_loss=5 * truth.between(upper=upper or math.inf).layer_moment(low, limit),
            frequency=5 * float(truth.sf(low)) if seed % 3 == 1 else None,
        )
        for low, limit in terms
    ]
    treaties = [lc.XL(priority=low, limit=limit) for low, limit in terms]
    prices = lc.price_layers(layers[::-1], treaties, upper=upper, levels=())
    for layer, row in zip(layers, prices.treaties, strict=True):
        assert row.ceded.mean == pytest.approx(layer.expected_loss, rel=1e-8)
        assert row.expected_claims == pytest.approx(
            layer.frequency or row.expected_claims, rel=1e-8
        )


def test_a_frequency_above_a_gap_may_be_as_high_as_the_layer_below_allows():
    def tower(frequency):
        lower = lc.KnownLayer(priority=100, limit=100, expected_loss=70)
        higher = lc.KnownLayer(priority=250, limit=250, expected_loss=50, frequency=frequency)
        treaties = [lc.XL(priority=100, limit=100), lc.XL(priority=250, limit=250)]
        return lc.price_layers([lower, higher], treaties, levels=()).treaties

    lower, higher = tower(0.69)
    found = (lower.pure_premium, higher.pure_premium, higher.expected_claims)
    assert found == pytest.approx((70, 50, 0.69))
    with pytest.raises(lc.InputError, match=r"layer 1 .* to the frequency above 250"):
        tower(0.71)


def test_a_tower_of_one_pareto_law_gives_that_law_below_and_above_it():
    law = lc.Pareto(alpha=1.7, threshold=10)
    layers = [
        lc.KnownLayer(priority=d, limit=d, expected_loss=law.layer_moment(d, d))
        for d in (50, 100, 200)
    ]
    prices = lc.price_layers(layers, [lc.XL(priority=20, limit=5000)], levels=())
    assert prices.alphas == pytest.approx([1.7] * len(prices.alphas))
    assert prices.treaties[0].ceded.mean == pytest.approx(law.layer_moment(20, 5000))
    assert [notice.code for notice in prices.warnings] == ["beyond_known_layers"] * 2


@pytest.mark.parametrize(("b", "g"), [(12, 4), (1, 30), (0.02, 50), (0.001, 20), (0.3, 900)])
@pytest.mark.slow
def test_no_search_on_either_side_beats_the_fitted_curve(b, g):
    rates = lc.MBBEFD(b=b, g=g).sample(np.random.default_rng(1), 400)
    partial = rates[rates < 1]

    def minus_log_likelihood(point):
        b, g = math.exp(point[0]), 1 + math.exp(point[1])
        power = b ** (1 - partial)
        density = (b - 1) * (g - 1) * math.log(b) * power / ((g - 1) * power + 1 - g * b) ** 2
        return (rates.size - partial.size) * math.log(g) - np.log(density).sum()

    starts = [(log_b, log_g) for log_b in (-5, -0.5, 2) for log_g in (1, 5)]
    best = min(
        optimize.minimize(minus_log_likelihood, at, method="Nelder-Mead").fun for at in starts
    )
    assert lc.fit_exposure_curve(250 * rates, [250] * 400).log_likelihood == pytest.approx(
        -best, abs=1e-4
    )


def test_without_total_losses_the_moments_are_the_mean_and_the_spread():
    rates = np.random.default_rng(1).beta(0.5, 6, 200)
    curve = lc.fit_exposure_curve(rates, np.ones(200), estimator="moments").curve
    law = lc.MBBEFD(b=curve.b, g=curve.g)
    assert (law.mean, law.std) == pytest.approx((rates.mean(), rates.std()))


@pytest.mark.parametrize("upper", [None, 90])
@pytest.mark.slow
def test_a_piecewise_fit_maximises_the_likelihood_of_censored_claims(upper):
    law = lc.PiecewisePareto(thresholds=[1, 4], alphas=[0.8, 2]).between(upper=90)
    drawn = law.sample(np.random.default_rng(1), 300)
    amounts, censored = np.minimum(drawn, 12), drawn > 12

    def minus_log_likelihood(alphas):
        def survival(x):
            return np.where(x < 4, x ** -alphas[0], 4 ** -alphas[0] * (4 / x) ** alphas[1])

        beyond = survival(np.array(upper)) if upper else 0
        density = survival(amounts) * np.where(amounts < 4, *alphas) / amounts
        return -np.log(np.where(censored, survival(amounts) - beyond, density) / (1 - beyond)).sum()

    best = optimize.minimize(minus_log_likelihood, [1.0, 1.0], method="Nelder-Mead", tol=1e-9).x
    claims = lc.Claims(amounts, censored=censored)
    fit = lc.fit_severity(
        claims, "piecewise_pareto", thresholds=[1, 4], upper=upper, intervals="profile"
    )
    assert [fit.parameters["alpha_1"], fit.parameters["alpha_2"]] == pytest.approx(best, rel=1e-5)
    assert fit.intervals["alpha_2"].lower < 2 < fit.intervals["alpha_2"].upper


def test_the_weight_follows_the_quotes_own_interval():
    claims = lc.Claims(lc.Pareto(alpha=1.6, threshold=20).sample(np.random.default_rng(1), 150))
    layers = [lc.XL(priority=30, limit=30), lc.XL(priority=400, limit=400)]
    options = {
        "period_years": 30,
        "what_if": False,
        "levels": (),
        "monte_carlo": lc.MonteCarlo(seed=1),
    }
    plain = lc.quote(claims, layers, **options)
    quote = lc.quote(
        claims, layers, profile=MIXED, credibility=lc.Credibility(exposure_cv=0.25), **options
    )
    by_exposure = lc.price_exposure(MIXED, layers, levels=())
    for row, own, other in zip(quote.treaties, plain.treaties, by_exposure.treaties, strict=True):
        sigma = math.log(own.interval.upper / own.interval.lower) / (2 * 1.6448536)
        weight = 0.25**2 / (0.25**2 + math.expm1(sigma**2))
        assert (row.pure_premium, row.exposure_premium) == (own.pure_premium, other.pure_premium)
        expected = weight * own.pure_premium + (1 - weight) * other.pure_premium
        assert row.blended_premium == pytest.approx(expected)


def profile_of(curve, **band):
    return lc.RiskProfile(
        bands=[lc.ProfileBand(sum_insured=9, premium=1, **band)], loss_ratio=1, curve=curve
    )


def test_a_severity_with_a_steep_start():
    """For a gamma law, M(u) = a P(a + 1, u) + u Q(a, u), with the incomplete gamma functions."""
    profile = profile_of(lc.SeverityCurve(severity=lc.Gamma(shape=0.1, rate=1)))
    u = np.array([1, 3, 9])
    low, high, whole = 0.1 * special.gammainc(1.1, u) + u * special.gammaincc(0.1, u)
    prices = lc.price_exposure(profile, [lc.XL(priority=1, limit=2)], levels=())
    assert prices.treaties[0].ceded.mean == pytest.approx((high - low) / whole, rel=1e-9)


@pytest.mark.parametrize(
    ("ratio", "bounds", "years", "disagree"),
    [
        (1000, (500, None), 10, True),
        (3, (1.5, None), 10, False),
        (0, None, 200, True),
        (1e-9, (0, 1e-3), 200, True),
        (0, (0, 0), 1, False),
        (0.1, (0, 2), 200, False),
    ],
)
def test_premiums_disagree_without_two_bounds(ratio, bounds, years, disagree):
    """The profile expects 0.11 claims a year in the layer. The figures are over its premium."""
    by_exposure = lc.price_exposure(MIXED, [lc.XL(priority=300, limit=300)], levels=())
    (row,) = by_exposure.treaties
    interval = bounds and Interval(*(bound and bound * row.pure_premium for bound in bounds))
    own = replace(row, pure_premium=ratio * row.pure_premium)
    intervals = PremiumIntervals(treaties=[interval], total=None, uncertainty=None, warnings=[])
    _, notices = blends([own], intervals, by_exposure, None, years, None, [0.0])
    assert ("premiums_disagree" in [notice.code for notice in notices]) == disagree


def known(priority, limit, expected_loss, **more):
    return lc.KnownLayer(priority=priority, limit=limit, expected_loss=expected_loss, **more)


def from_layers(*layers, **options):
    return lc.price_layers(layers, [lc.XL(priority=1)], **options)


RIEBESELL = profile_of(lc.RiebesellCurve(surcharge=0.2))


@pytest.mark.parametrize(
    ("make", "code", "path"),
    [
        (lambda: lc.TableCurve(x=[0.1, 0.5, 1], g=[0.2, 0.4, 1]), "not_concave", ("g", 1)),
        (lambda: lc.TableCurve(x=[0.5, 1], g=[80, 100]), "invalid_parameter", ("g", 0)),
        (lambda: profile_of(None), "invalid_parameter", ("curve",)),
        (lambda: profile_of(None, loss_ratio=55), "invalid_parameter", ("loss_ratio",)),
        (
            lambda: profile_of(lc.SwissReCurve(c=3), deductible=1),
            "unsupported_combination",
            ("bands", 0, "deductible"),
        ),
        (
            lambda: lc.price_exposure(RIEBESELL, [lc.LCR(k=1)]),
            "no_ground_up_count",
            ("treaties", 0),
        ),
        (
            lambda: lc.price_exposure(RIEBESELL, [lc.XL(priority=1)], retained=True),
            "no_ground_up_count",
            ("retained",),
        ),
        (lambda: from_layers(known(1, 1, 5)), "contradictory_terms", ("alpha",)),
        (lambda: from_layers(known(1, None, 5), alpha=1), "invalid_parameter", ("alpha",)),
        (lambda: from_layers(known(1, 1, 5, frequency=4)), "impossible_tower", ("layers", 0)),
        (lambda: from_layers(known(1, 9, 5), known(2, 1, 1)), "impossible_tower", ("layers", 1)),
        (
            lambda: from_layers(known(1, 1, 5), known(2, 1, 4.9), upper=4),
            "impossible_tower",
            ("layers", 1),
        ),
    ],
)
def test_refusals(make, code, path):
    with pytest.raises(lc.InputError) as refusal:
        make()
    assert (refusal.value.code, refusal.value.path) == (code, path)


def blend_of(layer, sum_insured):
    """Claims from 100 up, beside a profile on which every claim is uniform up to its sum."""
    claims = lc.Claims(lc.Pareto(alpha=2, threshold=100).isf(np.arange(1, 401) / 400))
    x = np.linspace(0.001, 1, 1000)
    band = lc.ProfileBand(
        sum_insured=sum_insured, premium=1e4, curve=lc.TableCurve(x=x, g=x * (2 - x))
    )
    profile = lc.RiskProfile(bands=[band], loss_ratio=1)
    options = {"period_years": 10, "profile": profile, "resamples": 0, "what_if": False}
    return lc.quote(claims, [layer], **options).treaties[0]


def test_claims_below_the_listing_count_as_an_error_of_the_experience():
    # Of the layer 100 xs 0, whose mean is 75, the claims under 100 make up 25.
    claims_a_year, unlisted = 1e4 / 100, 25 / 75
    squared_error = (100**3 / 3 / 200 + 100**2 / 2) / 75**2 / claims_a_year / 10 + unlisted**2
    weight = blend_of(lc.XL(priority=0, limit=100), 200).experience_weight
    assert weight == pytest.approx(0.09 / (0.09 + squared_error), rel=5e-3)


def test_a_quota_share_misses_the_claims_below_the_listing_too():
    share, layer = (blend_of(one, 200) for one in (lc.QuotaShare(share=0.3), lc.XL(priority=0)))
    assert share.experience_weight == pytest.approx(layer.experience_weight)


def test_a_profile_that_does_not_reach_the_layer_gets_no_weight():
    price = blend_of(lc.XL(priority=300, limit=100), 200)
    assert (price.exposure_premium, price.experience_weight) == (0, 1)
    assert price.blended_premium == price.pure_premium > 0


def test_an_open_interval_moves_into_other_money():
    intervals = PremiumIntervals(treaties=[Interval(2.0, None)])
    assert intervals.times(3).treaties == [Interval(6.0, None)]


@pytest.mark.parametrize(("inflation", "warnings"), [(0, []), (0.05, ["inflation_twice"])])
def test_inflation_up_to_payment_raises_the_loss_ratio_with_a_warning(inflation, warnings):
    band = lc.ProfileBand(sum_insured=100, premium=40)
    profile = lc.RiskProfile(bands=[band], loss_ratio=0.5, curve=lc.SwissReCurve(c=3))
    payments = lc.Payments(times=[2], shares=[1], inflation=inflation)
    prices = lc.price_exposure(profile, [lc.QuotaShare(share=1)], payments=payments, levels=())
    assert prices.treaties[0].ceded.mean == pytest.approx(20 * (1 + inflation) ** 2)
    assert [notice.code for notice in prices.warnings] == warnings


def test_inflation_up_to_payment_moves_a_known_layer_with_a_warning():
    layer = lc.KnownLayer(priority=100, limit=100, expected_loss=10)
    payments = lc.Payments(times=[2], shares=[1], inflation=0.05)
    treaty = lc.XL(priority=100, limit=100)
    prices = lc.price_layers([layer], [treaty], alpha=2, payments=payments, levels=())
    assert prices.treaties[0].ceded.mean == pytest.approx(10 * 1.05**4)
    assert [notice.code for notice in prices.warnings] == ["inflation_twice"]
