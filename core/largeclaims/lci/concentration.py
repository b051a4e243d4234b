"""How much of the total the largest claims cost: in a model, in a listing, or in both."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims
from largeclaims.errors import AccuracyError, InputError, Notice
from largeclaims.estimation.sample import fully_reported
from largeclaims.inference.threshold import FEWEST_CLAIMS, choose_threshold
from largeclaims.lci.empirical import mallows_distances, plug_in_index, t_n
from largeclaims.lci.model import lomax_alpha, model_index, pareto_alpha
from largeclaims.severity import Empirical, Severity
from largeclaims.severity.cost import sampling_cost
from largeclaims.simulation.blocks import MonteCarlo

PAPERS_SHARES = (0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.01, 0.005, 0.001)


@dataclass(frozen=True)
class Band:
    """The empirical index of samples of one size: its mean and central range at each share."""

    size: int
    mean: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Lorenz:
    """The share of the total that the smallest share of the claims costs: 1 - D(1 - share)."""

    claim_share: Floats
    cost_share: Floats


@dataclass(frozen=True)
class Mallows:
    """The distances between the claims and the severity, in money."""

    order_1: float
    order_2: float


@dataclass(frozen=True)
class ImpliedAlpha:
    """The tail index that gives the target at each share, or NaN if none does."""

    lomax: Floats
    pareto: Floats


@dataclass(kw_only=True)
class Concentration:
    """`index` is that of the claims, or else of the severity, or else the target."""

    top_shares: Floats
    index: Floats
    model_index: Floats | None = None
    t_n: Floats | None = None
    band: Band | None = None
    largest_share: float | None = None
    lorenz: Lorenz | None = None
    mallows: Mallows | None = None
    implied_alpha: ImpliedAlpha | None = None
    convergence: list[Band] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def large_claim_index(
    *,
    severity: Severity | None = None,
    claims: Claims | None = None,
    target_index: float | None = None,
    top_shares: Sequence[float] = PAPERS_SHARES,
    sizes: Sequence[int] = (),
    confidence: float = 0.95,
    monte_carlo: MonteCarlo | None = None,
) -> Concentration:
    """The index at each top share. `sizes` shows how the index of a sample nears its limit."""
    p, monte_carlo = floats(top_shares), monte_carlo or MonteCarlo()
    checks.require(p.size > 0, "top_shares", "a list of one share or more", "empty")
    checks.each((p >= 1e-100) & (p < 1), "top_shares", "above 0 and below 1", p)
    checks.each(
        [1 <= size <= 5e6 for size in sizes], "sizes", "from 1 to 5,000,000", list(map(str, sizes))
    )
    checks.confidence(confidence)
    if severity is None and claims is None and (target_index is None or sizes):
        detail = "Give a severity or claims. Only target_index, without sizes, needs neither."
        raise InputError("invalid_request", detail, "severity")
    result = Concentration(top_shares=p, index=np.full(p.size, target_index or math.nan))
    if target_index is not None:
        _add_implied_alpha(result, target_index)
    if severity is not None:
        result.index = result.model_index = model_index(severity, p)
        if not severity.decay.has_moment(1):
            message = "The severity's mean is infinite, so its index is 1 at every share."
            result.warnings.append(Notice("infinite_mean", message))
    samples = [(severity, size) for size in sizes] if severity else []
    if claims is not None:
        observed = _add_observed(result, claims, severity)
        samples = [
            *(samples or [(observed, size) for size in sizes]),
            (observed, observed.amounts.size),
        ]
    if samples:
        result.convergence = _bands(samples, p, confidence, monte_carlo)
        result.band = None if claims is None else result.convergence.pop()
    return result


def _add_implied_alpha(result: Concentration, target: float) -> None:
    checks.fraction(target_index=target)
    lomax, pareto = (
        floats([solve(target, share) for share in result.top_shares.tolist()])
        for solve in (lomax_alpha, pareto_alpha)
    )
    result.implied_alpha = ImpliedAlpha(lomax, pareto)
    if np.isnan([lomax, pareto]).any():
        message = "implied_alpha is null where even the family's lightest tail exceeds the target."
        result.warnings.append(Notice("target_too_low", message))


def _add_observed(result: Concentration, claims: Claims, severity: Severity | None) -> Empirical:
    if claims.censored is not None and claims.censored.any():
        detail = "Censored claims have no known total. Fit a severity, and take its index."
        raise InputError("not_applicable", detail, "claims")
    claims, notices = fully_reported(claims)
    observed = Empirical(amounts=claims.amounts)
    x, steps = observed.amounts, np.linspace(0, 1, min(len(claims), 200) + 1)
    result.index, result.t_n = plug_in_index(x, result.top_shares), t_n(x, result.top_shares)
    result.largest_share = float(x[-1] / x.sum())
    result.lorenz = Lorenz(steps, np.maximum(1 - plug_in_index(x, 1 - steps), 0.0))
    result.warnings += notices + _band_notices(claims)
    if severity is not None:
        result.mallows = Mallows(*mallows_distances(x, severity))
        if result.mallows.order_2 == math.inf:
            message = (
                "A Mallows distance is infinite if the severity lacks the moment of its order."
            )
            result.warnings.append(Notice("infinite_distance", message))
    return observed


def _band_notices(claims: Claims) -> list[Notice]:
    """The bootstrap needs a finite variance (Remark ii), and a tail that the sample has seen."""
    x = claims.amounts
    if x.size < FEWEST_CLAIMS:
        return [Notice("few_claims", f"With {x.size} claims, the band is too narrow to trust.")]
    if np.ptp(x) <= 1e-12 * x.max():
        return []
    threshold = choose_threshold(claims).threshold
    alpha = 1 / float(np.log(x[x > threshold] / threshold).mean())
    if alpha > 2 * (1 + 1 / math.sqrt(np.count_nonzero(x > threshold))):
        return []
    message = (
        f"Hill's alpha is about {alpha:.2f}, so the variance may be infinite. The band then does"
        " not hold, and the index of a sample tends to be too low."
    )
    return [Notice("heavy_tail", message)]


def _bands(
    samples: Sequence[tuple[Severity, int]], p: Floats, confidence: float, monte_carlo: MonteCarlo
) -> list[Band]:
    costs = [size * (sampling_cost(law) + 5) + 5 * p.size for law, size in samples]
    most = 2e7 // (p.size * len(samples))  # Every run's index is kept for the quantiles.
    runs = monte_carlo.runs or int(min(1000, most, max(1e9 // sum(costs), 100)))
    checks.whole(20, most, runs=runs)

    def block_of(law: Severity, size: int) -> Callable[[np.random.Generator, int], Floats]:
        def block(rng: np.random.Generator, runs: int) -> Floats:
            claims = np.sort(law.sample(rng, runs * size).reshape(runs, size))
            if not np.all((claims[:, -1] > 1e-290) & (claims[:, -1] < 1e300)):
                detail = "Samples of this severity are too large or too small to compute with."
                raise AccuracyError("overflow", detail, "severity")
            return plug_in_index(claims, p).T

        return block

    blocks = [(block_of(*sample), cost) for sample, cost in zip(samples, costs, strict=True)]
    levels = [(1 - confidence) / 2, (1 + confidence) / 2]
    return [
        Band(size, found.mean(axis=1), *np.quantile(found, levels, axis=1))
        for (_, size), found in zip(samples, monte_carlo.run_each(blocks, runs=runs), strict=True)
    ]
