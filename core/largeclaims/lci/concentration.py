"""How much of the total the largest claims cost: in a model, in a listing, or in both."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims
from largeclaims.errors import AccuracyError, InputError, Notice
from largeclaims.estimation.sample import fully_reported
from largeclaims.estimation.screening.limits import limit_notices
from largeclaims.inference.threshold import FEWEST_CLAIMS, choose_threshold
from largeclaims.lci.empirical import mallows_distances, plug_in_index, t_n
from largeclaims.lci.model import lomax_alpha, model_index, pareto_alpha
from largeclaims.severity import Empirical, Severity
from largeclaims.severity.cost import sampling_cost
from largeclaims.simulation.blocks import MonteCarlo

PAPERS_SHARES = (0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.01, 0.005, 0.001)

_LARGEST_SAMPLE = 5_000_000  # A sample is held and sorted whole.
_LORENZ_STEPS = 200  # Enough for a smooth chart.
# A sample's largest claim must lie in this range, for its total to be an ordinary double.
_SMALLEST_MAXIMUM = 1e-290
_LARGEST_MAXIMUM = 1e300

# The default number of runs falls, down to a floor, so that the work stays within a few seconds.
_DEFAULT_RUNS = 1000
_FEWEST_DEFAULT_RUNS = 100
_DEFAULT_DRAWS = 1e9
_FEWEST_RUNS = 20  # Fewer give no usable quantiles for a band.
_MOST_KEPT_VALUES = 2e7  # Every run's index is kept for the quantiles, and these take 160 MB.


@dataclass(frozen=True)
class IndexBand:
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
    band: IndexBand | None = None
    largest_share: float | None = None
    lorenz: Lorenz | None = None
    mallows: Mallows | None = None
    implied_alpha: ImpliedAlpha | None = None
    convergence: list[IndexBand] = field(default_factory=list)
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
    p = floats(top_shares)
    monte_carlo = monte_carlo or MonteCarlo()
    checks.require(p.size > 0, "top_shares", "a list of one share or more", "empty")
    checks.each((p >= checks.SMALLEST) & (p < 1), "top_shares", "above 0 and below 1", p)
    allowed = [1 <= size <= _LARGEST_SAMPLE for size in sizes]
    checks.each(allowed, "sizes", f"from 1 to {_LARGEST_SAMPLE:,}", list(map(str, sizes)))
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
    # Samples of the given sizes come from the severity, or else from the claims.
    samples: list[tuple[Severity, int]] = []
    if severity is not None:
        samples = [(severity, size) for size in sizes]
    if claims is not None:
        observed = _add_observed(result, claims, severity)
        if severity is None:
            samples = [(observed, size) for size in sizes]
        samples.append((observed, observed.amounts.size))  # The bootstrap, for the claims' band.
    if samples:
        result.convergence = _bands(samples, p, confidence, monte_carlo)
    if claims is not None:
        result.band = result.convergence.pop()
    return result


def _add_implied_alpha(result: Concentration, target: float) -> None:
    checks.fraction(target_index=target)
    shares = result.top_shares.tolist()
    lomax = floats([lomax_alpha(target, share) for share in shares])
    pareto = floats([pareto_alpha(target, share) for share in shares])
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
    x = observed.amounts
    steps = np.linspace(0, 1, min(len(claims), _LORENZ_STEPS) + 1)
    result.index = plug_in_index(x, result.top_shares)
    result.t_n = t_n(x, result.top_shares)
    result.largest_share = float(x[-1] / x.sum())
    result.lorenz = Lorenz(steps, np.maximum(1 - plug_in_index(x, 1 - steps), 0.0))
    result.warnings += notices + limit_notices(claims) + _band_notices(claims)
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
    if np.ptp(x) <= checks.SAME_AMOUNT * x.max():
        return []
    threshold = choose_threshold(claims).threshold
    alpha = 1 / float(np.log(x[x > threshold] / threshold).mean())
    # At alpha = 2, Hill's estimate from k claims has the standard error 2 / sqrt(k).
    if alpha > 2 * (1 + 1 / math.sqrt(np.count_nonzero(x > threshold))):
        return []
    message = (
        f"Hill's alpha is about {alpha:.2f}, so the variance may be infinite. The band then does"
        " not hold, and the index of a sample tends to be too low."
    )
    return [Notice("heavy_tail", message)]


def _bands(
    samples: Sequence[tuple[Severity, int]], p: Floats, confidence: float, monte_carlo: MonteCarlo
) -> list[IndexBand]:
    """For each law and size, the mean and the central range of the index of simulated samples."""
    costs = [size * (sampling_cost(law) + 5) + 5 * p.size for law, size in samples]
    most = _MOST_KEPT_VALUES // (p.size * len(samples))
    affordable = max(_DEFAULT_DRAWS // sum(costs), _FEWEST_DEFAULT_RUNS)
    runs = monte_carlo.runs or int(min(_DEFAULT_RUNS, most, affordable))
    checks.whole(_FEWEST_RUNS, most, runs=runs)

    def block(law: Severity, size: int, rng: np.random.Generator, runs: int) -> Floats:
        claims = np.sort(law.sample(rng, runs * size).reshape(runs, size))
        largest = claims[:, -1]
        if not np.all((largest > _SMALLEST_MAXIMUM) & (largest < _LARGEST_MAXIMUM)):
            detail = "Samples of this severity are too large or too small to compute with."
            raise AccuracyError("overflow", detail, "severity")
        return plug_in_index(claims, p).T

    blocks = [(partial(block, *sample), cost) for sample, cost in zip(samples, costs, strict=True)]
    levels = [(1 - confidence) / 2, (1 + confidence) / 2]
    return [
        IndexBand(size, indices.mean(axis=1), *np.quantile(indices, levels, axis=1))
        for (_, size), indices in zip(samples, monte_carlo.run_each(blocks, runs=runs), strict=True)
    ]
