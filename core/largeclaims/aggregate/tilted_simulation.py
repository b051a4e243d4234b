"""P(S > x) by importance sampling, where the year's other claims must be unusual too.

As in `conditional`, the largest claim is integrated out and the others are drawn. Its range is cut
into bands. Given its band, the other claims lie below the band's top, and they are drawn with their
probabilities weighted by exp(theta X), the Esscher transform. Each band has its own saddlepoint
theta, at which the total has the mean x. So one method serves a total that is large through many
claims, through one, or through both, and the law needs no moment generating function.

The weight is constant on narrow cells of the claim's law. So any law can be drawn by inversion, and
the likelihood ratio is exact: coarse cells or a poor theta add variance, but no bias.

A claim is handled as its log survival probability, its `level`, which also breaks ties at atoms.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from largeclaims.aggregate.tilted_count import tilted_count
from largeclaims.arrays import Flags, Floats, Integers, dot, floats
from largeclaims.frequency import Frequency
from largeclaims.numerics.roots import secant_root
from largeclaims.numerics.special import log1mexp
from largeclaims.severity import Severity
from largeclaims.simulation.draws import Draws
from largeclaims.simulation.summaries import SampleMoments
from largeclaims.simulation.years import ragged_chunks

_LOWEST_LEVEL = -750.0  # A rarer claim has the probability 0 in a double.
_LOG_SMALLEST_PROBABILITY = -700.0  # A total that is rarer still is not worth drawing.
# Cells end at these levels, at evenly spaced amounts, and at the law's knots.
_CELL_LEVELS = np.append(np.log(np.arange(1, 100) / 100), -np.geomspace(1, -_LOWEST_LEVEL, 200))
_EVEN_CELLS = 300
_MOST_KNOTS = 300
_BANDS = 24  # So many are evenly spaced, and as many again are in a constant ratio.
# The range of theta x: from no effect, to where the likelihood ratio keeps only six digits.
_LEAST_TILT = 1e-6
_MOST_TILT = 1e10
# Other claims are unusual if their tilted law is this far from their own, in relative entropy.
# Under one year in a hundred then looks like them.
_UNUSUAL_ENTROPY = 3.0
_HARMLESS_SHARE = 0.01  # Of Chernoff's bound, which overstates such years several times.
_NEAR_BOUND = 5e-4  # With a higher bound, plain sampling meets the years that a power tail needs.
_COUNT_WEIGHTS = (0.0, 0.35, 0.6, 0.75, 0.87)  # Those that are tried in `_scores`.
_ROUNDING = 1e-15  # A smaller share of an amount is lost in it.
# A table gives the cell at so many evenly spaced probabilities, so few claims need a search.
_GUIDE_STEPS = 2**13
_DRAWS_A_RUN = 4  # The work of a run beside that of its other claims.


class _Cells(NamedTuple):
    """Cell j holds the levels from `edges[j]` down to `edges[j + 1]`, around `amounts[j]`.

    Band k holds the cells from `band_edges[k]` up to, but without, `band_edges[k + 1]`.
    """

    edges: Floats
    log_masses: Floats
    amounts: Floats
    band_edges: Integers


class _Bands(NamedTuple):
    """The tilted year, given each band of its largest claim."""

    theta: Floats
    scores: Floats  # A claim is weighted by exp(theta score). One row a band, one column a cell.
    cell_shares: Floats  # The tilted law of another claim, in the same shape.
    count_growth: Floats  # The factor on the mean count of the other claims.
    log_pgf: Floats  # The log of their year's mean weight, with 0 for a claim above the band.
    entropy: Floats  # The relative entropy of their tilted law to their own.
    total: Floats  # The mean total of the year's scores.
    log_bound: Floats  # Chernoff's bound on the band's part of P(S > x).


@dataclass(frozen=True)
class TiltedTail:
    """The estimator for one amount x."""

    severity: Severity
    frequency: Frequency
    amount: float

    @cached_property
    def is_needed(self) -> bool:
        """Whether years with unusual other claims matter, which plain sampling would miss."""
        if self.frequency.most == 1 or self.severity.logsf(self.amount) == 0:
            return False
        if self.amount >= self.frequency.most * self.severity.support[1]:
            return False
        if self._log_scale < _LOG_SMALLEST_PROBABILITY:
            return False
        bound = self._scale + self._one_claim_suffices
        if self.severity.decay.alpha < math.inf and bound > _NEAR_BOUND:
            return False
        unusual = self._scale * self._band_shares[self._bands.entropy > _UNUSUAL_ENTROPY].sum()
        return bool(unusual > _HARMLESS_SHARE * bound)

    @property
    def draws(self) -> float:
        """The work of one run."""
        drawn = self._band_shares > 0
        growth = float(dot(self._band_shares[drawn], self._bands.count_growth[drawn]))
        return self._others.mean * growth + _DRAWS_A_RUN

    def block(self, rng: np.random.Generator, runs: int) -> SampleMoments:
        """The estimates of some runs, in units of the bound so that their squares are in range."""
        runs_by_band = rng.multinomial(runs, self._band_shares).tolist()
        estimates = [self._in_band(rng, band, n) for band, n in enumerate(runs_by_band) if n > 0]
        return SampleMoments.of(np.concatenate(estimates))

    def estimate(self, moments: SampleMoments) -> tuple[float, float]:
        """The probability and its relative standard error."""
        # One more run at the bound is counted, so that too few runs cannot look precise.
        variance = moments.covariance[0, 0] + 1 / moments.count
        probability = self._one_claim_suffices + self._scale * moments.means[0]
        return min(probability, 1.0), self._scale * np.sqrt(variance / moments.count) / probability

    @cached_property
    def _others(self) -> Frequency:
        others = self.frequency.others()
        assert others is not None
        return others

    @cached_property
    def _claims(self) -> Draws:
        return Draws(self.severity)

    @property
    def _one_claim_suffices(self) -> float:
        """P(a claim exceeds x). These years are added in exactly, so the cells end at x."""
        return -math.expm1(self.frequency.log_pgf(floats(-self.severity.sf(self.amount))))

    @cached_property
    def _cells(self) -> _Cells:
        severity = self.severity
        lowest = max(float(severity.logsf(self.amount)), _LOWEST_LEVEL)
        top = min(float(severity.inverse_logsf(lowest)), self.amount)
        bottom = severity.support[0]
        median = min(max(float(severity.isf(0.5)), np.finfo(float).tiny), top)
        band_tops = np.append(np.linspace(bottom, top, _BANDS), np.geomspace(median, top, _BANDS))
        band_levels = np.append(severity.logsf(band_tops), [0.0, lowest])
        knots = severity.knots[:: math.ceil(severity.knots.size / _MOST_KNOTS)]
        cuts = severity.logsf(np.append(np.linspace(bottom, top, _EVEN_CELLS), knots))
        levels = np.concatenate([band_levels, cuts, _CELL_LEVELS])
        edges = np.unique(np.maximum(levels, lowest))[::-1]
        log_masses = edges[:-1] + log1mexp(np.diff(edges))
        middles = np.logaddexp(edges[:-1], edges[1:]) - math.log(2)
        amounts = np.minimum(severity.inverse_logsf(np.minimum(middles, edges[:-1])), top)
        band_edges = np.flatnonzero(np.isin(edges, np.maximum(band_levels, lowest)))
        return _Cells(edges, log_masses, amounts, band_edges)

    @cached_property
    def _band_tops(self) -> Floats:
        cells = self._cells
        tops = self.severity.inverse_logsf(cells.edges[cells.band_edges[1:]])
        return floats(np.clip(tops, _ROUNDING * self.amount, self.amount))

    @cached_property
    def _bands(self) -> _Bands:
        """The tilt with the lowest bound for each band."""
        weights = _COUNT_WEIGHTS if self.severity.support[1] < math.inf else [0.0]
        candidates = [self._at_saddlepoints(*self._scores(weight)) for weight in weights]
        best = np.argmin([np.fmin(one.log_bound, np.inf) for one in candidates], axis=0)
        rows = np.arange(best.size)
        return _Bands(*(np.stack(field)[best, rows] for field in zip(*candidates, strict=True)))

    def _scores(self, weight: float) -> tuple[Floats, Floats]:
        """What is tilted in place of a claim X, by band and cell, and the total that it must reach.

        If x = k top + r, then min(X, r) / r adds up to k + 1 or more in a year that exceeds x.
        Tilting that as well, with this weight, serves a heavy law that is cut off. Its total needs
        a whole number of large claims, and X alone would draw them all at the very top.
        """
        amounts, tops = self._cells.amounts, self._band_tops
        whole, rest = np.divmod(self.amount, tops)
        as_counted = np.minimum(amounts / np.maximum(rest, _ROUNDING * tops)[:, None], 1.0)
        scores = (1 - weight) * amounts + weight * tops[:, None] * as_counted
        return scores, (1 - weight) * self.amount + weight * tops * (whole + 1)

    def _at_saddlepoints(self, scores: Floats, targets: Floats) -> _Bands:
        """Each band at its saddlepoint, or at the end of theta's range that is nearest to it."""

        def excess(log_theta: Floats) -> Floats:
            # As a share of the total, it stays finite beyond a negative binomial's pole.
            return 1 - targets / self._tilted_by(np.exp(log_theta), scores, targets).total

        low, high = np.log(_LEAST_TILT / targets), np.log(_MOST_TILT / targets)
        roots = secant_root(excess, low, high)
        nearest_end = np.where(excess(low) >= 0, low, high)
        theta = np.exp(np.where(np.isnan(roots), nearest_end, roots))
        return self._tilted_by(theta, scores, targets)

    def _tilted_by(self, theta: Floats, scores: Floats, targets: Floats) -> _Bands:
        band_edges = self._cells.band_edges
        cells = np.arange(band_edges[-1])
        below_top = cells < band_edges[1:, None]
        inside = below_top & (cells >= band_edges[:-1, None])
        terms = self._cells.log_masses + theta[:, None] * scores
        log_mgf, cell_shares = _normalised(terms, below_top)
        log_largest, largest_shares = _normalised(terms, inside)
        log_pgf, growth = tilted_count(self._others, log_mgf)
        other_claims = self._others.mean * growth
        others_total = other_claims * (cell_shares * scores).sum(axis=1)
        log_bound = math.log(self.frequency.mean) + log_largest + log_pgf - theta * targets
        # Of several claims in the band, only one is the largest.
        log_bound -= np.log1p(other_claims * np.exp(log_largest - log_mgf))
        return _Bands(
            theta=theta,
            scores=scores,
            cell_shares=cell_shares,
            count_growth=growth,
            log_pgf=log_pgf,
            entropy=theta * others_total - log_pgf,
            total=others_total + (largest_shares * scores).sum(axis=1),
            log_bound=log_bound,
        )

    @cached_property
    def _log_bounds(self) -> Floats:
        """Each band's bound, or -inf if even a year full of its largest claims falls short."""
        bounds = self._bands.log_bound
        can_exceed = (self.frequency.most * self._band_tops > self.amount) & np.isfinite(bounds)
        return np.where(can_exceed, bounds, -np.inf)

    @cached_property
    def _log_scale(self) -> float:
        return float(np.logaddexp.reduce(self._log_bounds))

    @property
    def _scale(self) -> float:
        return math.exp(self._log_scale)

    @cached_property
    def _band_shares(self) -> Floats:
        """A band is drawn in proportion to its bound, so that no run can be much above the sum."""
        return floats(special.softmax(self._log_bounds))

    def _in_band(self, rng: np.random.Generator, band: int, runs: int) -> Floats:
        """E[N] P(a claim lies in the band, is the largest and exceeds x - T) dP/dQ, run by run."""
        cells, bands = self._cells, self._bands
        total, largest_level, tilted_total = self._other_claims(rng, band, runs)
        upper, lower = cells.edges[cells.band_edges[band : band + 2]]
        needed = np.minimum(self.severity.logsf(self.amount - total), largest_level)
        level = np.clip(needed, lower, upper)
        log_chance = math.log(self.frequency.mean) + level + log1mexp(lower - level)
        log_ratio = bands.log_pgf[band] - bands.theta[band] * tilted_total
        return floats(np.exp(log_chance + log_ratio - bands.log_bound[band]))

    def _other_claims(
        self, rng: np.random.Generator, band: int, runs: int
    ) -> tuple[Floats, Floats, Floats]:
        """Their total T, the level of their largest, and the total of their scores."""
        cells, bands = self._cells, self._bands
        cumulative = np.cumsum(bands.cell_shares[band])
        cumulative /= cumulative[-1]
        guide = np.searchsorted(cumulative, np.arange(_GUIDE_STEPS) / _GUIDE_STEPS)
        relative_widths = np.expm1(np.diff(cells.edges))
        total, largest_level, tilted_total = np.zeros((3, runs))
        counts = self._others.sample(rng, runs, float(bands.count_growth[band]))
        for years, starts, sizes in ragged_chunks(counts):
            size = int(sizes.sum())
            uniforms = rng.random(size)
            drawn = guide[(uniforms * _GUIDE_STEPS).astype(np.intp)]
            further = np.flatnonzero(cumulative[drawn] < uniforms)
            drawn[further] = np.searchsorted(cumulative, uniforms[further])
            levels = cells.edges[drawn] + np.log1p(relative_widths[drawn] * rng.random(size))
            total[years] += np.add.reduceat(self._claims.inverse_logsf(levels), starts)
            tilted_total[years] += np.add.reduceat(bands.scores[band][drawn], starts)
            lowest = np.minimum.reduceat(levels, starts)
            largest_level[years] = np.minimum(largest_level[years], lowest)
        return total, largest_level, tilted_total


def _normalised(log_terms: Floats, kept: Flags) -> tuple[Floats, Floats]:
    """The log of the sum of each row's kept terms, and each term's share of that sum."""
    largest = log_terms.max(axis=1, keepdims=True, where=kept, initial=-np.inf)
    terms = np.exp(log_terms - largest, out=np.zeros_like(log_terms), where=kept)
    sums = terms.sum(axis=1, keepdims=True)
    return floats(largest + np.log(sums))[:, 0], terms / sums
