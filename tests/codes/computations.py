"""For each code of the core, a small request that raises it: a route and its body."""

import numpy as np


def pareto_claims(count, alpha=2.0):
    """Evenly spaced quantiles of a Pareto law that starts at 100."""
    return (100 * ((np.arange(count) + 0.5) / count) ** (-1 / alpha)).tolist()


def in_years(*counts):
    """Claims with these counts in the years from 2011 on."""
    years = np.repeat(2011 + np.arange(len(counts)), counts)
    amounts = np.random.default_rng(1).permutation(pareto_claims(years.size))
    return {"amounts": amounts.tolist(), "years": years.tolist()}


def dated_from(first_day):
    """60 claims, three days apart."""
    dates = np.datetime64(first_day) + 3 * np.arange(60)
    return {"amounts": CLAIMS, "dates": dates.astype(str).tolist()}


def pareto(alpha):
    return {"family": "pareto", "alpha": alpha, "threshold": 100}


def poisson(mean):
    return {"family": "poisson", "mean": mean}


def xl(priority, **terms):
    return {"type": "xl", "priority": priority, **terms}


def loaded(principle, **terms):
    return {"loadings": [{"principle": principle, **terms}]}


CLAIMS = pareto_claims(60)
EVEN_CLAIMS = np.linspace(101, 200, 60).tolist()
BOUNDED_CLAIMS = (200 - 100 * ((np.arange(60) + 0.5) / 60) ** 0.6).tolist()
FOUR_YEARS = in_years(15, 15, 15, 15)
EXPONENTIAL = {"family": "exponential", "rate": 0.01}
LAYER = xl(200, limit=300)
LCR = {"type": "lcr", "k": 2}
UNEVEN = {"type": "weighted_lcr", "weights": [1, 0.5]}
CLAUSE = {"type": "full", "growth": 0.03}
PAYMENTS = {"times": [1, 2], "shares": [0.5, 0.5]}
RANDOM = {"runs": 200, "seed": 1}


def optimise(*search, **changes):
    return "pricing/optimise", {
        "severity": pareto(2),
        "frequency": poisson(3),
        "search": search,
    } | changes


def quote(**changes):
    body = {
        "claims": FOUR_YEARS,
        "treaties": [LAYER],
        "threshold": 100,
        "family": "pareto",
        "estimator": {"name": "mle"},
        "frequency_family": "poisson",
        "resamples": 0,
        "what_if": False,
        "levels": [],
    }
    return "pricing/quote", body | RANDOM | changes


def price(*treaties, **changes):
    body = {"severity": pareto(3), "frequency": poisson(2), "treaties": treaties, "levels": []}
    return "pricing/treaties", body | RANDOM | changes


def profile(*premiums, **curve):
    bands = [{"sum_insured": 1000, "premium": premium} for premium in premiums]
    return {"bands": bands, "loss_ratio": 1, "curve": curve or {"type": "swiss_re", "c": 3}}


def exposure(profile, treaty=LAYER):
    return "pricing/exposure", {"profile": profile, "treaties": [treaty], "levels": []}


def from_layers(*losses, treaty=LAYER):
    layers = [
        {"priority": 100 * at, "limit": 100, "expected_loss": loss}
        for at, loss in enumerate(losses, 1)
    ]
    return "pricing/layers", {"layers": layers, "treaties": [treaty], "levels": []}


def curve(losses, sum_insured):
    return "estimation/exposure-curve", {
        "losses": losses,
        "sums_insured": [sum_insured] * len(losses),
    }


def development(**body):
    return "estimation/development", {"claims": {"dataset": "motor-history"}} | body


def frequency(**body):
    return "estimation/frequency", body


def fit(family, estimator="mle", **changes):
    body = {"claims": CLAIMS, "family": family, "estimator": {"name": estimator}}
    return "estimation/fit", body | RANDOM | changes


def threshold(claims):
    return "estimation/threshold", {"claims": claims} | RANDOM


def tail_index(estimator, **changes):
    return "estimation/tail-index", {"claims": CLAIMS, "estimator": {"name": estimator}} | changes


def goodness_of_fit(**changes):
    return "tests/goodness-of-fit", {"claims": CLAIMS, "severity": pareto(2)} | RANDOM | changes


def maxima(family, **body):
    return "estimation/maxima", {"family": family} | body


def evaluate(severity, **body):
    return "distributions/evaluate", {"severity": severity} | body


def far_tail(severity, amount, **changes):
    body = {"severity": severity, "frequency": poisson(2), "amounts": [amount]}
    return "aggregate/tail", body | RANDOM | changes


def sensitivity(severity, family, estimator, **changes):
    body = {
        "severity": severity,
        "candidates": [{"family": family, "estimator": {"name": estimator}}],
        "frequency": poisson(2),
        "method": "simulation",
        "levels": [0.5],
    }
    return "aggregate/sensitivity", body | RANDOM | changes


def study(severity, estimator, **changes):
    body = {"severity": severity, "count": 50, "estimators": [{"name": estimator}]}
    return "simulation/estimator-study", body | RANDOM | changes


def lci(**body):
    return "lci", RANDOM | body


WARNINGS = {
    # Exposure rating and credibility
    "loss_dates_assumed": (
        "pricing/settlement",
        {
            "claims": [300],
            "treaties": [LAYER | {"reinstatements": [1], "reinstatement_basis": "amount_and_time"}],
        },
    ),
    "over_budget": optimise(LAYER, budget=0),
    "no_capital_relief": optimise(xl(1e9)),
    "left_out_of_search": optimise(LAYER, xl(200), severity=pareto(0.9)),
    "empty_bands": exposure(profile(0, 500)),
    "layer_above_profile": exposure(profile(500), xl(1000)),
    "only_large_claims": exposure(profile(500, type="riebesell", surcharge=0.2)),
    "beyond_known_layers": from_layers(9, 5),
    "loss_above_sum_insured": curve(CLAIMS, 500),
    "means_differ": curve([*np.geomspace(1, 9, 300), *np.linspace(300, 900, 100)], 1000),
    "curve_on_edge": curve([5000, 5001, 5002], 1e6),
    "exposure_cv_assumed": quote(profile=profile(500)),
    "premiums_disagree": quote(profile=profile(1e6)),
    "profile_premium_differs": quote(profile=profile(500), subject_premium=900),
    # Long-tail business
    "open_claims": quote(claims=FOUR_YEARS | {"open": [True] * 60}),
    "thin_triangle": development(threshold=2e6),
    "threshold_below_listing": development(threshold=1e5),
    "no_spread": quote(development={"amount_factors": [1.2]}),
    "burning_cost_development": quote(
        claims={"dataset": "motor-history"}, development="auto", threshold=4e5, treaties=[xl(4e5)]
    ),
    "subject_premium_assumed": quote(subject_premiums=[9, 9, 9, 9]),
    "inflation_twice": quote(payments=PAYMENTS | {"inflation": 0.03}),
    "no_payment_shares": price(xl(200), severity=pareto(0.9), payments=PAYMENTS),
    "rough_payment_shares": price(UNEVEN | {"aggregate_limit": 500}, payments=PAYMENTS),
    # The period and the yearly count
    "incomplete_first_year": frequency(claims=dated_from("2020-07-01")),
    "incomplete_last_year": frequency(counts=[50, 50, 50, 10]),
    "undated_claims": frequency(claims={"amounts": CLAIMS, "years": [1900] + [2020] * 59}),
    "empty_years": frequency(claims=in_years(1, 0, 0, 0, 0, 0, 20, 20, 20)),
    "period_too_short": quote(period_years=2),
    "unused_exposures": frequency(claims=FOUR_YEARS, exposures=dict.fromkeys(range(2011, 2016), 1)),
    "exposure_assumed": frequency(counts=[10, 10, 5], exposures=[2, 2, 1]),
    "overdispersed": frequency(counts=[5, 50, 10, 40], family="poisson"),
    "not_overdispersed": frequency(
        counts=[10, 20, 40, 80], family="negative_binomial", frequency_trend="fit"
    ),
    "frequency_trend": frequency(counts=[10, 20, 30, 40, 50]),
    "unsteady_trend": frequency(counts=[20, 50, 90, 110, 115, 110, 100], frequency_trend="fit"),
    "severity_trend": quote(claims=FOUR_YEARS | {"amounts": sorted(CLAIMS)}),
    "no_dispersion_test": frequency(counts=[10]),
    # The claims and the threshold
    "threshold_assumed": frequency(claims=FOUR_YEARS, inflation=0.03, price_year=2015),
    "reporting_thresholds": frequency(
        claims={"amounts": [120, 250, 300], "years": [2011, 2011, 2012], "thresholds": [0, 0, 200]}
    ),
    "below_reporting_threshold": quote(threshold=110, reporting_threshold=110),
    "gap_above_threshold": quote(threshold=50),
    "claims_at_limit": fit("pareto", claims=np.minimum(CLAIMS, 300).tolist(), threshold=100),
    "threshold_raised": quote(threshold=50, reporting_threshold=100),
    "no_stable_tail": threshold([1e4 - claim for claim in pareto_claims(60, alpha=1.1)[::-1]]),
    "ties": threshold([100] * 50 + [200, 300, 400]),
    "censored_claims": (
        "pricing/settlement",
        {"claims": {"amounts": [250, 400], "censored": [False, True]}, "treaties": [LAYER]},
    ),
    "undefined_diagnostics": threshold(CLAIMS),
    # Fitting a severity
    "few_exceedances": fit("pareto", threshold=200),
    "prior_conflict": fit("gpd", "bayes", claims=pareto_claims(60, 0.5)),
    "thin_component": fit(
        "gamma_lognormal",
        claims=[*EVEN_CLAIMS[::3], *(100 * claim for claim in EVEN_CLAIMS[::6])],
        fixed={"gamma_shape": 25, "gamma_rate": 1 / 6, "mu": 9.6, "sigma": 0.2},
    ),
    "heavy_for_moments": fit("pareto", "moments", claims=pareto_claims(60, 1), threshold=100),
    "threshold_above_claims": fit("pareto", "moments", claims=pareto_claims(60, 1)),
    "endpoint_below_claims": fit("gpd", "moments", claims=[*range(140, 160), 200], threshold=100),
    "unit_dependent": fit("loggamma"),
    "no_standard_errors": fit("gpd", "pwm", threshold=100),
    "failed_resamples": fit("gpd", claims=pareto_claims(10), threshold=100, intervals="bootstrap"),
    "unbounded_interval": fit("gpd", claims=pareto_claims(6), threshold=100, intervals="profile"),
    "see_rows": (
        "estimation/compare",
        {"claims": CLAIMS, "threshold": 200, "families": ["pareto"]} | RANDOM,
    ),
    # The tail index over k
    "undefined_estimates": tail_index("hill", claims=[*CLAIMS, 5000, 5000]),
    "no_alpha": tail_index("moment", claims=EVEN_CLAIMS, k=[20]),
    "no_xi": tail_index("amle_weibull", k=[20]),
    "below_threshold": tail_index("hill", k=[10], amounts=[110]),
    # Tests of fit
    "outside_support": goodness_of_fit(claims=[*CLAIMS, 50]),
    "few_classes": goodness_of_fit(severity=None, family="pareto", threshold=100, classes=2),
    "thin_classes": goodness_of_fit(classes=20),
    # Block maxima
    "empty_blocks": maxima("gumbel", claims=in_years(5, 0, 5, 5)),
    "short_blocks": maxima("gumbel", claims=in_years(5, 1, 5, 5), largest=2),
    "few_blocks": maxima("gumbel", claims=FOUR_YEARS),
    "gumbel_rejected": maxima("gumbel", maxima=CLAIMS),
    "no_gumbel_test": maxima("gumbel", maxima=[1, 9, 9.9, 9.99, 10]),
    "irregular_fit": maxima("gev", maxima=[200 - np.log(claim / 100) ** 0.7 for claim in CLAIMS]),
    # The quote
    "extrapolation": quote(treaties=[xl(5000, limit=5000)]),
    "priority_below_data": quote(treaties=[xl(50, limit=100)]),
    "ranks_beyond_data": quote(treaties=[{"type": "lcr", "k": 12}]),
    "bounded_tail": quote(claims=BOUNDED_CLAIMS, period_years=4, family="gpd"),
    "no_burning_cost": quote(claims=CLAIMS, period_years=4, treaties=[LCR]),
    "burning_cost_scaled": quote(treaties=[LCR], exposures=[1, 1, 1, 1], exposure=2),
    "infinite_mean_possible": quote(
        claims=pareto_claims(60, 1.1), period_years=4, treaties=[LCR], resamples=100
    ),
    "rough_interval": quote(treaties=[UNEVEN | {"aggregate_limit": 500}], resamples=100),
    "no_intervals": quote(
        exposures=[1, 1, 1, 1],
        exposure=1e3,
        treaties=[LCR, LAYER],
        structure="programme",
        resamples=100,
        confidence=0.98,
        runs=2,
    ),
    "choice_matters": quote(claims=BOUNDED_CLAIMS, period_years=4, resamples=100, what_if=True),
    "infinite_alternative": quote(
        claims=pareto_claims(60, 0.8), period_years=4, treaties=[xl(200)], what_if=True
    ),
    # Treaties and loadings
    "pays_nothing": price({"type": "ecomor", "k": 1}),
    "aggregate_limit_binds": price(LAYER | {"reinstatements": [1], "aggregate_limit": 400}),
    "no_expected_claims": price(LCR, LAYER, structure="programme"),
    "no_equivalent_priority": price(LCR | {"limit": 500}, severity=pareto(0.8)),
    "infinite_loading": price(xl(200), severity=pareto(1.5), premium=loaded("variance", factor=1)),
    "no_loading": price(
        UNEVEN | {"limit": 500},
        frequency=poisson(0.02),
        premium=loaded("proportional_hazard", rho=2),
    ),
    "rough_loading": price(UNEVEN, runs=2000, premium=loaded("proportional_hazard", rho=2)),
    "rough_relief": price(LAYER, retained=True, method="simulation", runs=5000),
    # Infinite and inexact figures
    "infinite_mean": price(xl(200), severity=pareto(0.8)),
    "infinite_variance": price(xl(200), severity=pareto(1.5)),
    "overflow": evaluate(pareto(0.01), tail_probabilities=[1e-10]),
    "underflow": evaluate(EXPONENTIAL, layers=[{"priority": 71_000}]),
    "grid_accuracy": price(xl(0, aggregate_deductible=6000), severity=EXPONENTIAL),
    "no_exact_method": price(UNEVEN, method="exact", levels=[0.99]),
    "few_runs": price(UNEVEN, levels=[0.99]),
    "low_tvar": price(LAYER, xl(500), structure="tower", severity=pareto(1.5), levels=[0.5]),
    "rounding": price(xl(200), severity=pareto(0.1), retained=True, method="simulation"),
    "single_run": (
        "simulation/largest-claims",
        {
            "severity": pareto(3),
            "frequency": {"family": "fixed", "count": 10},
            "k": 2,
            "uniforms": [0.3, 0.6],
        },
    ),
    # The far tail of the yearly total
    "rough_estimate": far_tail(EXPONENTIAL, 2000),
    "beyond_grid": far_tail(pareto(3), 1e8),
    "light_tail": far_tail(EXPONENTIAL, 500),
    "poor_first_order": far_tail(pareto(3), 500),
    "poor_second_order": far_tail(pareto(3), 500),
    "conditions_fail": far_tail(pareto(3), 500),
    "no_second_order": far_tail(pareto(0.8), 500),
    "no_delta": far_tail({"family": "gpd", "xi": -0.5, "scale": 100}, 300),
    # The sensitivity of the total
    "no_total": sensitivity(pareto(1.5), "gamma", "moments"),
    "no_parameters": sensitivity(pareto(1.5), "gamma", "moments", refit=True, count=20),
    "heavy_refits": sensitivity(pareto(2), "pareto", "mle", refit=True, count=20),
    "no_ratio": sensitivity(pareto(3), "pareto", "mle", frequency=poisson(0.1)),
    # The estimator study
    "failed_runs": study(pareto(2), "hill", tail_probability=0.02),
    "no_true_value": study(EXPONENTIAL, "hill", k=10),
    "unsteady_moments": study(pareto(2), "moment", k=10, target="alpha"),
    # The large claim index
    "few_claims": lci(claims=pareto_claims(10)),
    "heavy_tail": lci(claims=pareto_claims(60, 1.5)),
    "infinite_distance": lci(claims=CLAIMS, severity=pareto(1.5)),
    "target_too_low": lci(target_index=0.3, top_shares=[0.2]),
}

ERRORS = {
    # The request
    "invalid_request": lci(),
    "invalid_parameter": evaluate(pareto(-1)),
    "contradictory_terms": price(xl(200, reinstatements=[1])),
    "not_applicable": fit("lognormal", "pwm"),
    "empty_range": evaluate({"family": "truncated", "severity": pareto(2), "upper": 50}),
    "unsupported_combination": price(xl(500, index_clause=CLAUSE), LAYER, structure="tower"),
    "too_much_work": (
        "distributions/largest-claims",
        {"severity": pareto(3), "frequency": poisson(2), "k": 1000, "levels": [0.5] * 6},
    ),
    # The claims
    "period_unknown": quote(claims=CLAIMS),
    "missing_year": frequency(claims=FOUR_YEARS, index={2011: 100, 2014: 110}),
    "no_history": quote(development="auto"),
    "bad_history": development(last_year=2030),
    "no_payment_pattern": price(LAYER, discount_rate=0.03),
    "too_few_claims": fit("pareto", threshold=1e6),
    "too_few_blocks": maxima("gev", claims=FOUR_YEARS),
    "identical_claims": fit("lognormal", claims=[100] * 10),
    # Exposure rating
    "not_concave": exposure(profile(500, type="table", x=[0.5, 1], g=[0.2, 1])),
    "no_ground_up_count": exposure(profile(500, type="riebesell", surcharge=0.2), LCR),
    "impossible_tower": from_layers(5, 9),
    # No answer
    "no_maximum": frequency(counts=[10, 10, 10], family="negative_binomial"),
    "no_solution": fit("lomax", "moments", claims=EVEN_CLAIMS),
    "inaccurate": price(
        xl(0, aggregate_deductible=1.5e17), frequency=poisson(1e15), method="exact"
    ),
    "overflow": lci(severity=pareto(0.001), sizes=[10]),
}
