"""The exact law of what an LCR or an ECOMOR pays in a year, or of what it leaves.

Given the k-th largest claim x, at the tail probability u, the k - 1 claims above it are independent
draws from the law above x, and the claims below it are a compound sum. With g(X) for what a ranked
claim adds to the amount T,

    E[exp(-s T) | u] = exp(-s g(x)) E[exp(-s g(X)) | X above x]^(k - 1) G_k(B(u)) / G_k(1 - u).

G_k is the k-th derivative of the count's generating function, and B(u) = E[exp(-s X); X below x].
That last factor belongs to the retained amount only. The law is the mixture of these over u.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from largeclaims import checks
from largeclaims.aggregate.inverted import InvertedAmount, Transform
from largeclaims.aggregate.kth_claim import LOG_STEP, KthClaim, Years
from largeclaims.aggregate.ranked_atoms import RankedAtoms
from largeclaims.aggregate.ranked_part import RankedPart
from largeclaims.aggregate.refinement import MOMENT_TOLERANCE, Approximation
from largeclaims.arrays import Complex, Floats, Integers, dot, floats
from largeclaims.checks import SAME_AMOUNT
from largeclaims.frequency import Frequency
from largeclaims.numerics.exponentials import complex_exp
from largeclaims.numerics.laplace import HORIZON, Frequencies
from largeclaims.severity import Severity, integrals
from largeclaims.severity.pieces import SurvivalPieces

_NEGLIGIBLE_YEARS = 1e-14  # A kind of year that is rarer adds only to the moments.
_MOMENT_RESOLUTION = 1e-6  # As a share of the median claim.
_FAR_OUT = 1e-12  # Among years so rare, the terms of a moment follow a power of u.
_MOST_KNOTS = 500  # More than this are thinned out by the resolution.
_FINENESS_OF_ATOMS = 3  # One probability is cheap, so it is taken at a fineness that is ample.
_FAR_CAP_PROBABILITY = 1e-8  # Of the years with a claim.


class RankedAmount(InvertedAmount):
    """T for one model of the claims."""

    def __init__(
        self,
        severity: Severity,
        frequency: Frequency,
        part: RankedPart,
        tolerance: float = MOMENT_TOLERANCE,
    ) -> None:
        super().__init__(tolerance)
        self._severity = severity
        self._frequency = frequency
        self._part = part
        bend = math.inf if part.over_kth else part.limit
        self._kth_claim = KthClaim(severity, frequency, part.k, bend)
        # The count whose generating function is G_k / G_k(1), if the claims below the k-th count.
        self._others = frequency.others(part.k) if part.is_retained else None
        self._atoms = RankedAtoms(severity, self._others, part)
        self._known_years: dict[int, Years] = {}

    def _likely_years(self, fineness: int) -> Years:
        if fineness not in self._known_years:
            years = self._kth_claim.years(fineness)
            is_likely = years.weights > _NEGLIGIBLE_YEARS * years.weights.sum()
            self._known_years[fineness] = years.where(is_likely)
        return self._known_years[fineness]

    def _size(self, fineness: int) -> int:
        return self._likely_years(fineness).u.size + min(self._severity.knots.size, _MOST_KNOTS)

    def survival(self, amount: float, inclusive: bool = False) -> Approximation:
        ranks_can_fill = self._frequency.most >= self._part.paying_ranks
        is_largest = math.isclose(amount, self._largest, rel_tol=SAME_AMOUNT)
        if inclusive and is_largest and ranks_can_fill:
            return Approximation(self._atoms.all_at_limit(self._likely_years(_FINENESS_OF_ATOMS)))
        return super().survival(self._largest if is_largest else amount, inclusive)

    def _error_of_steps(self, level: float, quantile: float, is_clipped: bool) -> float:
        """Half a step, where the steps are too many for a lattice."""
        is_smoothed = not is_clipped and self._atoms.is_between_steps(quantile)
        return self._atoms.step / 2 if is_smoothed else 0.0

    @cached_property
    def _above_zero(self) -> float:
        return self._atoms.above_zero(self._likely_years(1))

    @cached_property
    def _largest(self) -> float:
        part, top = self._part, self._severity.support[1]
        if part.is_retained:
            return math.inf
        claims = min(part.paying_ranks, self._frequency.most)
        return claims * min(part.limit, top) if claims else 0.0

    def _guess(self, level: float) -> float:
        """One large claim on top of an ordinary year."""
        part, mean_count = self._part, self._frequency.mean
        tails = floats([1 - level, part.k / 3, part.k]) / mean_count
        largest, middle, kth = self._severity.isf(np.minimum(tails, [0.5, 0.5, 0.9])).tolist()
        ranked = part.of(floats([largest, middle]), floats(kth if mean_count > part.k else 0.0))
        amount = float(ranked[0] + (min(part.k, mean_count + 1) - 1) * ranked[1])
        if self._others and checks.SMALLEST <= kth <= checks.LARGEST:
            amount += mean_count * self._severity.layer_moment(0.0, kth)
        return min(amount or middle, checks.LARGEST)

    def _bends(self, years: Years) -> Floats:
        """The claim at which the limit is used up. Rounding must not put it on the k-th claim."""
        if not self._part.over_kth:
            return np.maximum(years.kth, self._part.limit)
        return floats(np.maximum(years.kth + self._part.limit, np.nextafter(years.kth, math.inf)))

    def _marks(self, years: Years) -> Floats:
        marks = np.append(years.kth, self._bends(years))
        return np.append(marks[marks < math.inf], [0.0] if self._others else [])

    def _transform(self, points: Frequencies, width: float, fineness: int) -> Transform:
        part, years = self._part, self._likely_years(fineness)
        marks = self._marks(years)
        horizon = HORIZON / points.first.real / (part.inside or 1.0)
        end = 2 * float(marks.max()) + horizon
        pieces = SurvivalPieces.of(self._severity, marks, end, points.resolution, fineness)
        return Transform(
            at=lambda block: self._mixture(block, years, pieces),
            mass=float(years.weights.sum()),
            # The series makes up for any error in their masses, so the coarsest integral serves.
            atoms=self._atoms.near(self._likely_years(0), width),
        )

    def _mixture(self, points: Frequencies, years: Years, pieces: SurvivalPieces) -> Complex:
        """The module's formula. Each `gap` is E[1 - exp(-s slope (X - t)+)] at some amount t."""
        part, u = self._part, years.u[:, None]
        needed = {part.inside}
        if self._others or (part.beyond and part.limit < math.inf):
            needed.add(1.0)
        gaps = {slope: pieces.transforms(points, slope) for slope in needed - {0.0}}

        def gap(slope: float, amounts: Floats) -> Complex:
            if slope == 0:
                return np.zeros((amounts.size, points.count), dtype=complex)
            return gaps[slope][pieces.index(amounts)]

        top_gap = gap(part.inside, years.kth)
        if part.limit < math.inf:
            bends = self._bends(years)
            to_bend = points.decays(part.inside * part.spans(years.kth))
            top_gap += to_bend * (gap(part.beyond, bends) - gap(part.inside, bends))
        given_u = _powers(1 - top_gap * (1 / u), years.above)
        given_u *= points.decays(part.k * part.of(years.kth, years.kth))
        if self._others:
            full = years.full
            kth, u = years.kth[full], u[full]
            to_kth = points.decays(kth)
            below = to_kth * (gap(1.0, kth) - u) - gap(1.0, np.zeros(1))  # This is B(u) - 1.
            given_u[full] *= complex_exp(self._others.log_pgf(below) - self._others.log_pgf(-u))
        return np.asarray(np.einsum("y,yf->f", years.weights, given_u))

    @cached_property
    def _finite_moments(self) -> int:
        """The first rank that adds to T without bound decides which moments exist."""
        part = self._part
        if part.last_slope > 0 and part.pays:
            return self._severity.decay.finite_moments(1)
        rank = part.k if part.over_kth else part.k + 1
        if part.is_retained and rank <= self._frequency.most:
            return self._severity.decay.finite_moments(rank)
        return 2

    @np.errstate(invalid="ignore", over="ignore")
    def _mean_and_variance(self, fineness: int) -> tuple[float, float]:
        """E T = E[E[T | u]], and Var T = E[Var[T | u]] + Var[E[T | u]]."""
        if self._finite_moments == 0:
            return math.inf, math.inf
        years = self._kth_claim.years(fineness)
        marks = self._marks(years)
        resolution = _MOMENT_RESOLUTION * max(float(self._severity.isf(0.5)), checks.SMALLEST)
        pieces = SurvivalPieces.of(
            self._severity, marks, 2 * marks.max() + resolution, resolution, 0
        )
        excess, excess_square = self._excess_moments(years, pieces)
        has_top = years.above > 0
        means = self._part.k * self._part.of(years.kth, years.kth)
        means += np.where(has_top, years.above * excess, 0.0)
        variances = np.where(has_top, years.above * (excess_square - excess**2), 0.0)
        if others := self._others:
            first, second = pieces.layers(np.zeros_like(years.kth), years.kth)
            first, second = first - years.u * years.kth, second - years.u * years.kth**2
            # Given u, a claim below the k-th has this rate for each unit of probability.
            rates: Floats = np.where(years.full, others.mean, 0.0)
            rates /= 1 + others.contagion * rates * years.u
            means += rates * first
            variances += rates * second + others.contagion * (rates * first) ** 2
        mean = self._total(years, means)
        if self._finite_moments == 1:
            return mean, math.inf
        no_claim = float(self._frequency.pmf(0))
        variance = self._total(years, variances + (means - mean) ** 2) + no_claim * mean * mean
        return mean, max(variance, 0.0)

    def _excess_moments(self, years: Years, pieces: SurvivalPieces) -> tuple[Floats, Floats]:
        """E[Y] and E[Y^2] of Y = g(X) - g(x), for a claim X above the k-th claim x."""
        part, end = self._part, float(pieces.edges[-1])

        def above(starts: Floats) -> tuple[Floats, Floats]:
            first, second = pieces.layers(starts, np.full_like(starts, end))
            far, far_square = self._moments_above(end)
            return first + far, second + far_square + 2 * (end - starts) * far

        first = second = np.zeros_like(years.u)
        if part.limit == math.inf:
            if part.inside:
                first, second = above(years.kth)
            return part.inside * first / years.u, part.inside**2 * second / years.u
        bends, spans = self._bends(years), part.spans(years.kth)
        first, second = pieces.layers(years.kth, bends)
        # Beside a huge k-th claim, the span to the bend is rounded. The slope makes up for that.
        slopes = part.inside * np.where(spans > 0, spans / (bends - years.kth), 0.0)
        first, second = slopes * first, slopes**2 * second
        if part.beyond:
            far, far_square = above(bends)
            first, second = first + far, second + far_square + 2 * part.inside * spans * far
        return first / years.u, second / years.u

    def _moments_above(self, amount: float) -> tuple[float, float]:
        """E[(X - amount)+] and the mean of its square."""
        survival = float(self._severity.sf(amount))
        if survival == 0:
            return 0.0, 0.0
        first, second = (
            survival * integrals.excess_moment(self._severity, amount, order)
            if self._severity.decay.has_moment(order)
            else math.inf
            for order in (1, 2)
        )
        return first, second

    def _total(self, years: Years, values: Floats) -> float:
        """The mean over the years. Beyond the rarest, the steps in log u fall geometrically."""
        steps = (np.log(years.u) - self._kth_claim.log_rarest) // LOG_STEP
        last, before = (
            float(dot(years.weights[chosen], values[chosen]))
            for chosen in (years.full & (steps == 0), years.full & (steps == 1))
        )
        is_far_out = years.weights[years.full & (steps < 2)].sum() < _FAR_OUT * years.weights.sum()
        beyond = last * last / (before - last) if is_far_out and 0 < last < before else 0.0
        return float(dot(years.weights, values)) + beyond

    def _far_limited_moment(self, amount: float, order: int) -> Approximation | None:
        """If only a single huge claim can reach the amount, it is as good to limit each claim."""
        part = self._part
        reaches = self._frequency.mean * float(self._severity.sf(amount / part.k))
        if part.is_retained or reaches > _FAR_CAP_PROBABILITY * self._above_zero:
            return None
        limited_part = replace(part, limit=min(part.limit, amount))
        limited = RankedAmount(self._severity, self._frequency, limited_part)
        found = limited._limited_moment(math.inf, order, 0.0)
        overshoot = reaches * part.k * limited.moments[0].value / self._above_zero
        return Approximation(found.value, found.error + overshoot * (2 * amount) ** (order - 1))


def _powers(bases: Complex, exponents: Integers) -> Complex:
    """Each row to its own power. Repeated squaring is several times as fast as NumPy's power."""
    most = int(exponents.max(initial=0))
    fewer = exponents < most  # Only years with under k claims.
    result, square = np.ones_like(bases), bases
    for digit in range(most.bit_length()):
        if digit:
            square = square * square
        if most >> digit & 1:
            result *= square
    result[fewer] = bases[fewer] ** exponents[fewer, None]
    return result
