"""Maximum likelihood, against SciPy's densities and a derivative-free optimiser."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, stats

from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.estimation.families import FAMILIES
from largeclaims.estimation.fit import fit_severity
from largeclaims.numerics.maximise import maximise
from largeclaims.severity import ExtendedPareto, ExtendedWeibull
from tests.shared import column

START = 2.0


def law(distribution, *shapes, **rest):
    """As a frozen law of SciPy, which is slow to build."""
    return SimpleNamespace(
        pdf=lambda x: distribution.pdf(x, *shapes, **rest),
        sf=lambda x: distribution.sf(x, *shapes, **rest),
        isf=lambda p: distribution.isf(p, *shapes, **rest),
    )


def loggamma(shape, alpha):
    logs = law(stats.gamma, shape, scale=1 / alpha)
    return SimpleNamespace(
        pdf=lambda x: logs.pdf(np.log(x / START)) / x,
        sf=lambda x: logs.sf(np.log(x / START)),
        isf=lambda p: START * np.exp(logs.isf(p)),
    )


LAWS = {
    "pareto": (lambda a: law(stats.pareto, a, scale=START), [1.5]),
    "gpd": (lambda xi, s: law(stats.genpareto, xi, loc=START, scale=s), [0.4, 3]),
    "lomax": (lambda a, s: law(stats.lomax, a, scale=s), [2, 9]),
    "burr": (lambda a, c, s: law(stats.burr12, c, a, scale=s), [0.8, 2.5, 5]),
    "lognormal": (lambda mu, s: law(stats.lognorm, s, scale=np.exp(mu)), [1.7, 0.8]),
    "gamma": (lambda k, r: law(stats.gamma, k, scale=1 / r), [3, 0.5]),
    "exponential": (lambda r: law(stats.expon, scale=1 / r), [0.2]),
    "loggamma": (loggamma, [2.5, 2]),
    "weibull": (lambda c, s: law(stats.weibull_min, c, scale=s), [1.3, 7]),
    "frechet": (lambda a, s: law(stats.invweibull, a, scale=s), [1.6, 4]),
    "levy": (lambda s: law(stats.levy, scale=s), [8]),
}


def observe(truth, scheme):
    """Claims above START, and their upper bound."""
    rng, count = np.random.default_rng(1), 400
    lows = START * rng.choice([1, 1.5, 2] if scheme == "everything" else [1], count)
    upper = float(truth.isf(0.01)) if scheme == "everything" else None
    x = truth.isf(rng.uniform(0.01 if upper else 0, truth.sf(lows)))
    limits = lows * rng.choice([4, 10, np.inf] if scheme == "everything" else [np.inf], count)
    return Claims(np.minimum(x, limits), censored=x > limits, thresholds=lows), upper


def log_likelihood(law, claims, upper=None):
    x, censored = claims.amounts, claims.censored
    # One call for all, as SciPy takes longer to check its arguments than to compute.
    tails = law.sf(np.concatenate([x[censored], claims.thresholds, [upper or np.inf]]))
    of_censored, of_thresholds = np.split(np.log(tails[:-1] - tails[-1]), [censored.sum()])
    return np.log(law.pdf(x[~censored])).sum() + of_censored.sum() - of_thresholds.sum()


def simplex(height, start):
    with np.errstate(all="ignore"):
        found = optimize.minimize(
            lambda p: np.nan_to_num(-height(p), nan=1e9, posinf=1e9),
            start,
            method="Nelder-Mead",
            options={"xatol": 1e-6, "fatol": 1e-8, "maxfev": 3000},
        )
    assert found.success
    return found.x, -found.fun


def standard_errors(height, at):
    steps = np.diag(2e-4 * np.abs(at))
    corners = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    second = [
        [sum(i * j * height(at + i * a + j * b) for i, j in corners) / 4 for a in steps]
        for b in steps
    ]
    return np.sqrt(np.diag(np.linalg.inv(-np.array(second)))) * np.diag(steps)


@pytest.mark.parametrize("scheme", ["threshold", "everything"])
@pytest.mark.parametrize("family", LAWS)
@pytest.mark.slow
def test_each_family_with_truncation_and_censoring(family, scheme):
    build, truth = LAWS[family]
    claims, upper = observe(build(*truth), scheme)
    fit = fit_severity(claims, family, upper=upper)

    def height(p):
        return log_likelihood(build(*p), claims, upper)

    best, top = simplex(height, truth)
    assert list(fit.parameters.values()) == pytest.approx(best, rel=1e-5)
    assert (fit.log_likelihood, fit.aic) == pytest.approx((top, 2 * len(best) - 2 * top), abs=1e-7)
    errors = standard_errors(height, best)
    assert list(fit.standard_errors.values()) == pytest.approx(errors, rel=1e-3)
    assert fit.severity.support == pytest.approx((START, upper or np.inf))


@pytest.mark.parametrize(
    ("family", "fixed", "build"),
    [
        ("gpd", {"xi": -0.2}, lambda s: LAWS["gpd"][0](-0.2, s)),
        ("gpd", {"xi": 0}, lambda s: law(stats.expon, loc=START, scale=s)),
        ("weibull", {"scale": 5}, lambda c: LAWS["weibull"][0](c / 10, 5)),
        ("burr", {"alpha": 1, "gamma": 2}, lambda s: law(stats.fisk, 2, scale=s)),
    ],
)
def test_fixed_parameters(family, fixed, build):
    claims, _ = observe(LAWS["weibull"][0](1.3, 7), "threshold")
    fit = fit_severity(claims, family, fixed=fixed)
    _, top = simplex(lambda p: log_likelihood(build(*p), claims), [15])
    assert (fit.log_likelihood, fit.aic) == pytest.approx((top, 2 - 2 * top), abs=1e-7)
    assert fixed.items() <= fit.parameters.items()


@pytest.mark.slow
@pytest.mark.parametrize(("other", "truth"), [("lognormal", [3.5, 0.7]), ("loggamma", [14, 5])])
def test_mixtures(other, truth):
    def height(p):
        first, second = LAWS["gamma"][0](*p[1:3]), LAWS[other][0](*p[3:])
        return np.log(p[0] * first.pdf(x) + (1 - p[0]) * second.pdf(x)).sum()

    u = np.random.default_rng(2).random(200)
    x = np.append(stats.gamma.isf(u[:120], 5), LAWS[other][0](*truth).isf(u[120:]))
    fixed = {"threshold": START} if other == "loggamma" else None
    fit = fit_severity(Claims(x), f"gamma_{other}", fixed=fixed)
    best, top = simplex(height, [0.6, 5, 1, *truth])
    assert list(fit.parameters.values())[:5] == pytest.approx(best, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(top, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "truth",
    [
        ExtendedPareto(alpha=2, beta=-0.5),
        ExtendedPareto(alpha=4, beta=0.5),
        ExtendedWeibull(alpha=0.5, beta=-0.5),
        ExtendedWeibull(alpha=0.5, beta=0.5),
    ],
    ids=repr,
)
def test_extended_laws_fit_their_own_claims_on_an_edge_or_off_it(truth, seed):
    amounts = truth.sample(np.random.default_rng(seed), 500)
    fit = fit_severity(Claims(amounts), truth.family)
    low = amounts.min()
    x = amounts[amounts > low]

    def height(p):
        try:
            law = type(truth)(alpha=p[0], beta=p[1])
        except InputError:
            return -np.inf
        return law.logpdf(x).sum() - x.size * law.logsf(low)

    found = list(fit.parameters.values())
    assert fit.log_likelihood == pytest.approx(height(found))
    assert fit.log_likelihood >= simplex(height, [truth.alpha, truth.beta])[1] - 1e-4
    warned = "no_standard_errors" in {notice.code for notice in fit.warnings}
    assert warned == (fit.standard_errors["alpha"] is None)


@pytest.mark.slow
def test_a_maximum_on_a_long_curved_ridge():
    x, low = column("data/soa_medical_1991.csv"), 25_000
    y = x[x > low] / low

    def profile(shape):
        return np.log(shape / np.mean(y**shape - 1)) + shape * np.log(y).mean()

    shape = optimize.minimize_scalar(lambda c: -profile(c), bracket=(0.1, 0.3), tol=1e-9).x
    fit = fit_severity(Claims(x), "weibull", threshold=low)
    assert fit.parameters["shape"] == pytest.approx(shape, rel=1e-4)


def test_the_optimiser_follows_a_curved_ridge_and_tells_a_plateau_from_a_maximum():
    ridge = maximise(
        lambda p: -((p[1] - np.exp(p[0])) ** 2) - 1e-3 * (p[0] - 2.5) ** 2, np.array([2.0, 7.0])
    )
    assert ridge.inverse_curvature[0, 0] == pytest.approx(500, rel=1e-2)
    assert ridge.point == pytest.approx([2.5, np.exp(2.5)], rel=1e-4)
    plateau = maximise(lambda p: -np.exp(p[0]) - p[1] ** 2, np.ones(2))
    assert (plateau.inverse_curvature, plateau.plateau) == (None, True)
    assert plateau.value == pytest.approx(0, abs=1e-8)
    for unbounded in (lambda p: p[0] - p[1] ** 2, lambda p: p[0] ** 2 - p[1] ** 2):
        found = maximise(unbounded, np.zeros(2))
        assert (found.inverse_curvature, found.plateau) == (None, False)


@pytest.mark.parametrize("hidden", ["censored", "unreported"])
def test_quantiles_allow_for_claims_hidden_below_the_threshold(hidden):
    x = stats.pareto.rvs(1.5, size=40_000, random_state=1)
    half = np.arange(x.size) % 2 == 0
    if hidden == "censored":
        claims = Claims(np.where(half, np.minimum(x, 2), x), censored=half & (x > 2))
    else:
        lows = np.where(half, 2.0, 1.0)
        claims = Claims(x[x > lows], thresholds=lows[x > lows])
    fit = fit_severity(claims, "pareto", threshold=3, tail_probabilities=[0.01])
    assert fit.quantiles[0].amount == pytest.approx(100 ** (1 / 1.5), rel=0.06)


def test_a_quantile_that_overflows_is_not_blamed_on_the_mean():
    claims = Claims(10.0 ** np.arange(-30, 31, 5))
    fit = fit_severity(claims, "lognormal", tail_probabilities=[1e-90])
    codes = {notice.code for notice in fit.warnings}
    assert "overflow" in codes
    assert "infinite_mean" not in codes


@pytest.mark.parametrize("family", FAMILIES)
def test_identical_claims_are_refused_unless_one_parameter_is_free(family):
    claims = Claims([5.0] * 8)
    expected = {"exponential": 1 / 5, "levy": 5}.get(family)
    if expected:
        assert list(fit_severity(claims, family).parameters.values()) == pytest.approx([expected])
    else:
        with pytest.raises(InputError, match=r"All 8 claims are equal|No claim lies above 5"):
            fit_severity(claims, family)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "amounts", "cause"),
    [
        ("gpd", [1, 2, 3], "xi falls"),
        ("lomax", np.arange(1, 30), "grows"),
        ("gamma_lognormal", [1, 2, 3, 5, 8, 13, 21], "shrinks a part"),
    ],
)
def test_a_likelihood_without_a_regular_maximum(family, amounts, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        fit_severity(Claims(amounts), family)
    assert refusal.value.code == "no_maximum"
