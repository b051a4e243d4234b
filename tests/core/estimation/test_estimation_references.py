"""The fits of R packages."""

import numpy as np

from largeclaims.claims import Claims
from largeclaims.estimation import explicit
from largeclaims.estimation import tail_estimators as tail
from largeclaims.estimation.fit import fit_severity
from largeclaims.estimation.tail_index import tail_index
from largeclaims.inference.goodness_of_fit import goodness_of_fit
from largeclaims.severity import GPD, Pareto
from tests.shared import assert_peer, column, peer_cases


def claims_of(case, censored=False):
    name = case["input"]["data"]
    return Claims(column(name), censored=column(name, "censored") if censored else None)


@peer_cases("severity_mle")
def test_truncated_and_censored_fits(case):
    given = case["input"]
    claims = claims_of(case, given["use_censored_column"])
    fit = fit_severity(claims, given["family"], threshold=given["left_truncation"])
    theirs = {"mu": "meanlog", "sigma": "sdlog", "scale": "theta"}
    found = {theirs.get(name, name): value for name, value in fit.parameters.items()}
    errors = {f"se_{theirs.get(name, name)}": value for name, value in fit.standard_errors.items()}
    assert_peer(case, n=fit.count, loglik=fit.log_likelihood, **found, **errors)


@peer_cases("pareto_mle", "gpd_mle_thresholds_censoring")
def test_a_threshold_a_claim_with_censoring_and_upper_truncation(case):
    given = case["input"]
    claims = Claims(
        given["losses"],
        censored=given.get("censored"),
        thresholds=given.get("reporting_thresholds"),
    )
    claims = claims.select(np.repeat(np.arange(len(claims)), given.get("weights", 1)))
    family = case["topic"].partition("_")[0]
    p = fit_severity(
        claims, family, threshold=given["t"], upper=given.get("upper_truncation")
    ).parameters
    assert_peer(
        case,
        **(
            p
            if family == "pareto"
            else {"alpha_ini": given["t"] / p["scale"], "alpha_tail": 1 / p["xi"]}
        ),
    )


@peer_cases("gpd_profile_ci")
def test_profile_intervals(case):
    found = fit_severity(claims_of(case), "gpd", threshold=10, intervals="profile").intervals
    assert_peer(
        case, shape=list(vars(found["xi"]).values()), scale=list(vars(found["scale"]).values())
    )


@peer_cases("gpd_risk_measures")
def test_high_quantiles(case):
    tails = [1 - level for level in case["input"]["p"]]
    rows = fit_severity(claims_of(case), "gpd", threshold=10, tail_probabilities=tails).quantiles
    assert_peer(case, var=[row.amount for row in rows], es=[row.tail_mean for row in rows])


@peer_cases("gpd_pwm")
def test_probability_weighted_moments(case):
    found = fit_severity(claims_of(case), "gpd", threshold=10, estimator=explicit.PWM()).parameters
    assert_peer(case, shape=found["xi"], scale=found["scale"])


@peer_cases("gof")
def test_goodness_of_fit(case):
    given, aic = case["input"], None
    if "family" in given:
        fit = fit_severity(claims_of(case), given["family"])
        severity, aic = fit.severity, fit.aic
    else:
        severity = GPD(xi=given["shape"], scale=given["scale"], threshold=given["threshold"])
    tests = vars(
        goodness_of_fit(claims_of(case), severity=severity, threshold=given.get("threshold")).tests
    )
    chances = {f"p_{name}": test.p_value for name, test in tests.items()}
    assert_peer(case, aic=aic, **chances, **{name: test.statistic for name, test in tests.items()})


@peer_cases("tail_index", "truncated_hill", "censored_hill")
def test_tail_indices(case):
    def path(estimator, censored=False):
        return tail_index(claims_of(case, censored), estimator, k=case["input"]["k"])

    hill = path(tail.Hill())
    found = {"threshold": hill.threshold, "hill": hill.xi, "hill_ignoring_censoring": hill.xi}
    if case["topic"] == "tail_index":
        found |= {
            "moment": path(tail.Moment()).xi,
            "generalised_hill": path(tail.GeneralizedHill()).xi,
        }
    elif case["topic"] == "truncated_hill":
        found["gamma"] = path(tail.TruncatedHill()).xi
    else:
        found["gamma"] = path(tail.Hill(), censored=True).xi
    assert_peer(case, **found)


@peer_cases("weissman")
def test_weissman(case):
    given = case["input"]
    path = tail_index(
        claims_of(case),
        tail.Hill(),
        k=[given["k"]],
        tail_probabilities=given["exceedance_p"],
        amounts=[given["level"]],
    )
    quantiles = [row.amount[0] for row in path.quantiles]
    assert_peer(case, quantile=quantiles, prob_above_level=path.exceedances[0].tail_probability[0])


@peer_cases("xl_premium_hill")
def test_layer_premiums_from_hill(case):
    k, priorities = case["input"]["k"], case["input"]["retention"]
    path = tail_index(claims_of(case), tail.Hill(), k=[k])
    law = Pareto(alpha=path.alpha[0], threshold=path.threshold[0])
    share = (k + 1) / (path.count + 1)
    assert_peer(
        case,
        premium_per_claim_unlimited=[share * law.layer_moment(at) for at in priorities],
        premium_per_claim_limit_2m=[share * law.layer_moment(at, 2e6) for at in priorities],
    )
