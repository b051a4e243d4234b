"""The cases of rating.json on curves, profiles, Pareto rating and credibility."""

import math

import numpy as np
import pytest

import largeclaims as lc
from largeclaims.quoting.credibility import least_variance_weight
from tests.shared import column, rating_case


def xl(priority, limit=None):
    return lc.XL(priority=priority, limit=limit)


def one_band(curve, sum_insured=1.0, premium=1.0):
    band = lc.ProfileBand(sum_insured=sum_insured, premium=premium)
    return lc.RiskProfile(bands=[band], loss_ratio=1, curve=curve)


def rated(profile, *layers):
    return lc.price_exposure(profile, layers, levels=())


def means(prices):
    return [row.ceded.mean for row in prices.treaties]


@pytest.mark.parametrize(
    "name", ["swiss_re_c=1.5", "swiss_re_c=3", "b=1", "bg=1", "swiss_re_near_b=1"]
)
def test_an_mbbefd_curve_and_its_severity(name):
    given, check = rating_case(f"mbbefd/{name}")
    rates = given["destruction_rates"]
    if "c" in given:
        c = given["c"]
        b, g = math.exp(3.1 - 0.15 * c * (1 + c)), math.exp(c * (0.78 + 0.12 * c))
        curve, parameters = lc.SwissReCurve(c=c), {"b": b, "g": g}
    else:
        b, g = given["b"], given["g"]
        curve, parameters = lc.MBBEFDCurve(b=b, g=g), {}
    prices = rated(one_band(curve), *(xl(0, rate) for rate in rates))
    for law in prices.severity, lc.MBBEFD(b=b, g=g):
        found = {"mean": law.mean, "survival": law.sf(rates), "exposure_curve": means(prices)}
        if "near" not in name:
            found |= parameters | {"std": law.std, "total_loss_probability": law.atoms[1][-1]}
        check(**found)


def test_tables():
    given, check = rating_case("tabulated/implied_severity")
    prices = rated(one_band(lc.TableCurve(x=given["curve_x"], g=given["curve_g"])), xl(0, 0.3))
    amounts, masses = prices.severity.atoms
    check(
        exposure_curve=means(prices),
        mean=prices.severity.mean,
        atoms=amounts,
        atom_probabilities=masses,
    )
    given, check = rating_case("tabulated/beyond_sum_insured")
    profile = one_band(lc.TableCurve(x=given["curve_x"], g=given["curve_g"]), given["sum_insured"])
    check(layer_share=means(rated(profile, xl(given["priority"], given["limit"])))[0])


def test_swiss_res_profile():
    given, check = rating_case("profile/swiss_re_gross")
    columns = (column("data/risk_profile.csv", name) for name in ("sum_insured", "premium", "c"))
    bands = [
        lc.ProfileBand(sum_insured=size, premium=premium, curve=lc.SwissReCurve(c=c))
        for size, premium, c in zip(*columns, strict=True)
    ]
    prices = rated(
        lc.RiskProfile(bands=bands, loss_ratio=0.55), xl(given["priority"], given["limit"])
    )
    (row,) = prices.treaties
    check(expected_layer_loss=row.ceded.mean, share_of_premium=row.rate, by_band=row.by_band)
    given, check = rating_case("profile/frequency_and_severity")
    check(
        claims_a_year=prices.frequency.mean,
        claims_a_year_strictly_above=prices.frequency.mean
        * prices.severity.sf(given["thresholds"]),
        expected_layer_loss=row.ceded.mean,
        yearly_layer_std=row.ceded.std,
    )


def test_riebesells_factors():
    given, check = rating_case("ilf/riebesell")
    curve = lc.RiebesellCurve(surcharge=given["doubling_surcharge"])
    # A policy of 20m loses the share 1 - ILF(limit) / ILF(20m) above a limit.
    above = rated(one_band(curve, 2e7), *map(xl, [given["basic_limit"], *given["limits"]]))
    basic, *limited = 1 - np.array(means(above))
    share = rated(one_band(curve, given["policy_limit"]), xl(given["priority"], given["limit"]))
    alpha = -np.log2(above.severity.sf(4e6) / above.severity.sf(2e6))
    check(ilf=limited / basic, pareto_alpha=alpha, layer_share=means(share)[0])


def test_the_factors_of_a_severity():
    given, check = rating_case("ilf/lognormal")
    curve = lc.SeverityCurve(severity=lc.Lognormal(mu=7, sigma=2.4))
    prices = rated(one_band(curve, 5e6), *(xl(0, limit) for limit in given["limits"]))
    limited = np.array(means(prices)) / prices.frequency.mean
    with_alae = limited + given["alae_per_claim"]
    check(
        limited_mean=limited,
        ilf=limited / limited[0],
        ilf_with_alae_per_claim=with_alae / with_alae[0],
    )

    given, check = rating_case("ilf/policy_limits_and_deductibles")
    bands = [
        lc.ProfileBand(
            sum_insured=one["policy_limit"], premium=one["premium"], deductible=one["deductible"]
        )
        for one in given["policies"]
    ]
    profile = lc.RiskProfile(bands=bands, loss_ratio=given["loss_ratio"], curve=curve)
    (row,) = rated(profile, xl(given["priority"], given["limit"])).treaties
    losses = given["loss_ratio"] * np.array([band.premium for band in bands])
    check(layer_share=row.by_band / losses, expected_layer_loss=row.ceded.mean)


def test_curves_fitted_to_asian_losses():
    losses = [column("data/asia_commercial_losses.csv", name) for name in ("loss", "sum_insured")]
    fit = lc.fit_exposure_curve(*losses)
    names = ("count", "total_losses", "log_likelihood", "fitted_mean", "sample_mean")
    rating_case("mbbefd_fit/asia_mle")[1](
        b=fit.curve.b, g=fit.curve.g, **{name: getattr(fit, name) for name in names}
    )
    assert {notice.code for notice in fit.warnings} == {"loss_above_sum_insured", "means_differ"}
    fit = lc.fit_exposure_curve(*losses, estimator="moments")
    rating_case("mbbefd_fit/asia_moments")[1](
        b=fit.curve.b, g=fit.curve.g, fitted_mean=fit.fitted_mean
    )


def test_the_piecewise_pareto_law():
    given, check = rating_case("piecewise/vignette")
    law = lc.PiecewisePareto(thresholds=given["thresholds"], alphas=given["alphas"])
    layer = given["priority"], given["limit"]
    check(
        mean=law.mean,
        layer_mean=law.layer_moment(*layer),
        layer_variance=law.layer_variance(*layer),
        survival=law.sf(given["amounts"]),
        quantiles=law.isf(1 - np.array(given["levels"])),
    )
    given, check = rating_case("piecewise/truncation")
    law = lc.PiecewisePareto(thresholds=given["thresholds"], alphas=given["alphas"])
    whole, last = lc.Truncated(severity=law, upper=given["truncation"]), given["thresholds"][-1]
    spliced = lc.Spliced(body=law, tail=whole, threshold=last, tail_probability=float(law.sf(last)))
    layer = given["priority"], given["limit"]
    check(
        layer_mean_untruncated=law.layer_moment(*layer),
        layer_mean_last_piece_truncated=spliced.layer_moment(*layer),
        layer_mean_whole_law_truncated=whole.layer_moment(*layer),
    )


def test_its_fit_to_the_danish_claims():
    given, check = rating_case("piecewise/mle_danish")
    claims = lc.Claims(column("data/danish_fire.csv"))
    fit = lc.fit_severity(claims, "piecewise_pareto", thresholds=given["thresholds"])
    check(count=fit.count, alphas=fit.severity.alphas)


def test_pareto_rating():
    given, check = rating_case("extrapolation/vignette")
    prices = lc.price_layers([lc.KnownLayer(**given["known"])], [lc.XL(**given["target"])], alpha=2)
    check(expected_loss=means(prices)[0])

    given, check = rating_case("alpha/two_layers_truncated")
    layers = [lc.KnownLayer(**layer) for layer in given["layers"]]
    prices = lc.price_layers(layers, [xl(1000, 1000)], upper=given["truncation"])
    check(alpha=prices.alphas[0], frequency_above_lower_priority=prices.frequency.mean)

    given, check = rating_case("alpha/frequency_and_layer")
    point = lc.KnownLayer(priority=given["threshold"], frequency=given["frequency"])
    check(alpha=lc.price_layers([point, lc.KnownLayer(**given["layer"])], [xl(1000, 1)]).alphas[0])


def matched(given):
    limits = [*np.diff(given["priorities"]).tolist(), None]
    frequencies = given.get("frequencies_above_priorities") or [None] * len(limits)
    terms = zip(given["priorities"], limits, given["expected_losses"], frequencies, strict=True)
    layers = [
        lc.KnownLayer(priority=p, limit=c, expected_loss=e, frequency=f) for p, c, e, f in terms
    ]
    return lc.price_layers(layers, [xl(one.priority, one.limit) for one in layers], levels=())


@pytest.mark.parametrize("name", ["riegel", "given_frequencies"])
def test_a_tower(name):
    given, check = rating_case(f"tower/{name}")
    prices = matched(given)
    check(
        reproduced_expected_losses=means(prices),
        frequencies_above_priorities=[row.expected_claims for row in prices.treaties],
        last_alpha=prices.alphas[-1],
    )


def test_a_rising_rate_on_line_is_refused():
    given, _ = rating_case("tower/rising_rate_on_line")
    with pytest.raises(lc.InputError, match=r"1,000 xs 1,000.*1,000 xs 2,000") as refusal:
        matched(given)
    assert refusal.value.code == "impossible_tower"


def blended(claims, layer, profile, credibility, **options):
    options |= {"resamples": 0, "what_if": False, "levels": ()}
    return lc.quote(claims, [layer], profile=profile, credibility=credibility, **options).treaties[
        0
    ]


def in_a_thin_layer(counts, frequency, credibility, **options):
    """Every claim uses up the layer 1 xs 1, so its premium is the number of claims a year."""
    years = np.repeat(2010 + np.arange(len(counts)), counts)
    claims = lc.Claims(2 + np.arange(1, years.size + 1), years=years)
    profile = one_band(lc.MBBEFDCurve(b=1, g=1), sum_insured=10, premium=10 * frequency)
    return blended(claims, xl(1, 1), profile, credibility, threshold=2, family="pareto", **options)


def test_a_given_weight():
    given, check = rating_case("credibility/given_weight")
    counts = np.round(10 * np.multiply(given["premiums"], given["layer_loss_rates"])).astype(int)
    premiums = {
        "subject_premiums": [10 * one for one in given["premiums"]],
        "subject_premium": 1000,
    }
    weight = lc.Credibility(weight=given["experience_weight"])
    row = in_a_thin_layer(counts, 1000 * given["exposure_rate"], weight, **premiums)
    check(experience_rate=row.rate, blended_rate=row.blended_rate)


def test_the_credibility_of_counts():
    given, check = rating_case("credibility/gamma_poisson_counts")
    error = lc.Credibility(exposure_cv=given["exposure_frequency_cv"])
    row = in_a_thin_layer(given["yearly_counts"], given["exposure_frequency"], error)
    check(experience_weight=row.experience_weight, frequency=row.blended_premium)


def test_the_weight_of_least_variance():
    given, check = rating_case("credibility/parodi_bonche")
    c, m, h = (given[f"{name}_std"] for name in ("experience", "exposure", "heterogeneity"))
    z = least_variance_weight(c, m, h, given["correlation"])
    variance = (
        (z * c) ** 2 + (1 - z) ** 2 * (m**2 + h**2) + 2 * z * (1 - z) * given["correlation"] * c * m
    )
    check(
        experience_weight=z,
        blend=z * given["experience"] + (1 - z) * given["exposure"],
        blend_std=math.sqrt(variance),
    )


def test_the_weight_of_a_poisson_layer():
    given, check = rating_case("credibility/layer_minimum_variance")
    law = lc.Pareto(alpha=1.5, threshold=5e5)
    profile = one_band(lc.SeverityCurve(severity=law), 1e7, 2 * law.layer_moment(0, 1e7))
    # Two total losses to the layer in eight years give the burning cost, and the quote, 250,000.
    claims, layer = lc.Claims([3e6, 4e6]), xl(given["priority"], given["limit"])
    error = lc.Credibility(exposure_cv=given["exposure_rate_cv"])
    row = blended(claims, layer, profile, error, period_years=8, threshold=2e6, family="pareto")
    check(
        exposure_loss=row.exposure_premium,
        burning_cost_std=rated(profile, layer).treaties[0].ceded.std / math.sqrt(given["years"]),
        experience_weight=row.experience_weight,
        blend=row.blended_premium,
    )
