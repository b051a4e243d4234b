"""Every operation with its defaults, for every family and estimator, on 100 and 10,000 claims."""

import sys
import time
from itertools import chain, product

import numpy as np
from pydantic import ValidationError

from benchmarks.everyday import treaties
from benchmarks.measure import duration, report
from largeclaims.errors import LargeClaimsError
from largeclaims.estimation.families import FAMILIES
from largeclaims.simulation.blocks import run_plans
from largeclaims_service.features import BY_PATH

SIZES = (100, 10_000)
SHOWN = 10
ESTIMATORS = [
    *({"name": name} for name in ("mle", "unbiased", "moments", "qq", "johnson", "trimmed_mean")),
    *({"name": name} for name in ("pwm", "mdpde", "bayes")),
    {"name": "generalized_median", "k": 3},
]
TAIL_ESTIMATORS = [
    {"name": name}
    for name in (
        *("hill", "bias_reduced_hill", "generalized_hill", "truncated_hill"),
        *("moment", "pickands", "qq", "amle_pareto", "amle_weibull"),
    )
]
LOMAX = {"family": "lomax", "alpha": 2.5, "scale": 3}
LOGNORMAL = {"family": "lognormal", "mu": 0, "sigma": 1.2}
PARETO = {"family": "pareto", "alpha": 2.5, "threshold": 3}
SEVERITIES = [
    LOMAX,
    LOGNORMAL,
    PARETO,
    {"family": "gpd", "xi": 0.4, "scale": 1},
    {"family": "burr", "alpha": 2, "gamma": 1.3, "scale": 3},
    {"family": "gamma", "shape": 0.5, "rate": 0.2},
    {"family": "exponential", "rate": 0.3},
    {"family": "loggamma", "shape": 2, "alpha": 2.5},
    {"family": "weibull", "shape": 0.6, "scale": 2},
    {"family": "frechet", "alpha": 2.5, "scale": 2},
    {"family": "levy", "scale": 0.01},
    {"family": "extended_pareto", "alpha": 2.5, "beta": 0.5},
    {"family": "extended_weibull", "alpha": 0.6, "beta": 0.5},
    {"family": "mbbefd", "b": 0.5, "g": 30},
    {"family": "piecewise_pareto", "thresholds": [1, 5], "alphas": [1.5, 2.5]},
    {"family": "truncated", "severity": LOMAX, "upper": 500},
    {
        "family": "spliced",
        "body": LOGNORMAL,
        "tail": PARETO,
        "threshold": 3,
        "tail_probability": 0.1,
    },
    {
        "family": "mixture",
        "components": [{"weight": 0.5, "severity": one} for one in (LOMAX, LOGNORMAL)],
    },
]


def on_claims(amounts):
    """The route, what varies, and the request, for each call that reads these claims."""
    claims, high = {"claims": amounts.tolist()}, float(np.quantile(amounts, 0.95))
    quote = claims | {"treaties": treaties(high), "period_years": 10}
    yield "pricing/quote", "", quote
    yield "pricing/settlement", "", claims | {"treaties": treaties(high)}
    for route in "estimation/compare", "estimation/threshold", "lci":
        yield route, "", claims
    yield "tests/pareto-index", "", claims | {"threshold": 1, "alpha": 2}
    yield "tests/homogeneity", "", claims | {"threshold": 1}
    yield "estimation/maxima", "", {"maxima": amounts.tolist(), "family": "gev"}
    yield (
        "estimation/exposure-curve",
        "",
        {
            "losses": np.minimum(amounts, 20).tolist(),
            "sums_insured": [20] * amounts.size,
        },
    )
    for estimator in TAIL_ESTIMATORS:
        yield "estimation/tail-index", estimator["name"], claims | {"estimator": estimator}
    for family, estimator in product(FAMILIES, ESTIMATORS):
        label, choice = (
            f"{family} by {estimator['name']}",
            {"family": family, "estimator": estimator},
        )
        yield "pricing/quote", label, quote | choice
        for route in "estimation/fit", "tests/goodness-of-fit":
            yield route, label, claims | choice | {"threshold": 1}


def on_models(amounts):
    """The same for the calls that take a model, here with as many claims a year."""
    frequency = {"family": "poisson", "mean": amounts.size}
    high = amounts.size**0.4 * 3  # About the year's largest claim, for most of the severities.
    search = [
        {"type": "xl", "priority": {"min": high / 4, "max": 4 * high}, "limit": high},
        {"type": "lcr", "k": {"min": 1, "max": 5}},
    ]
    for severity in *SEVERITIES, {"family": "empirical", "amounts": amounts.tolist()}:
        label, model = severity["family"], {"severity": severity, "frequency": frequency}
        yield "pricing/treaties", label, model | {"treaties": treaties(high)}
        yield "pricing/optimise", label, model | {"search": search}
        yield "distributions/evaluate", label, {"severity": severity}
        yield "distributions/largest-claims", label, model | {"k": 10}
        yield "simulation/largest-claims", label, model | {"k": 10}
        yield "simulation/exceedances", label, model | {"threshold": high}
        yield "lci", label, {"severity": severity}
        yield "aggregate", label, model
        yield "aggregate/tail", label, model | {"amounts": [10 * amounts.size]}
    study = {"severity": PARETO, "count": amounts.size}
    for estimator in TAIL_ESTIMATORS:
        yield "simulation/estimator-study", estimator["name"], study | {"estimators": [estimator]}
    candidates = [{"family": family} for family in ("lomax", "lognormal", "gamma")]
    sensitivity = {"claims": amounts.tolist(), "candidates": candidates, "frequency": frequency}
    yield "aggregate/sensitivity", "", sensitivity


def seconds(route, body):
    """Those of the processor, or None for a refusal: not every estimator serves every family."""
    operation = BY_PATH[route]
    try:
        request = operation.request(**body)
        start = time.process_time()
        operation.run(request, None, run_plans)
    except (LargeClaimsError, ValidationError):
        return None
    return time.process_time() - start


def run():
    times = {}
    rng = np.random.default_rng(5)
    # Some families have no fit to heavy claims, and others none to light ones.
    for size, law in product(SIZES, ("Lomax", "gamma")):
        amounts = 1 + (3 * rng.pareto(2.5, size) if law == "Lomax" else rng.gamma(2, size=size))
        calls = on_claims(amounts)
        if law == "Lomax":
            calls = chain(calls, on_models(amounts))
        for route, label, body in calls:
            name = f"`{route}`, {label or 'defaults'}, {size:,} claims"
            if (taken := seconds(route, body)) is not None:
                times[name] = max(taken, times.get(name, 0.0))
                print(name, duration(taken), file=sys.stderr)
    median = duration(np.median(list(times.values())))
    report("Calls answered", len(times), source=f"the median takes {median}")
    for name in sorted(times, key=times.get, reverse=True)[:SHOWN]:
        report(f"{name}: seconds", times[name])
