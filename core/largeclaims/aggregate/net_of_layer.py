"""The exact law of what is left of a year's claims when an XL has yearly terms.

The amount is T = Z + f(Y). Y is the year's total in the layer, Z the total outside it, and f(Y)
what the insurer bears of Y. For each s, an FFT over a lattice of Y gives E[exp(-s Z); Y = y]. The
sum of that times exp(-s f(y)) is the Laplace transform of T.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from largeclaims.aggregate.compound import Compound
from largeclaims.aggregate.fourier_series import Atoms
from largeclaims.aggregate.grids import common_divisor
from largeclaims.aggregate.inverted import InvertedAmount, Transform
from largeclaims.arrays import Complex, Floats, dot, floats
from largeclaims.checks import SAME_AMOUNT
from largeclaims.errors import AccuracyError
from largeclaims.frequency import Frequency
from largeclaims.numerics.laplace import HORIZON, Frequencies
from largeclaims.numerics.payoff import Payoff
from largeclaims.severity import Severity
from largeclaims.severity.net import Net
from largeclaims.severity.pieces import SurvivalPieces

# The coarsest lattice has at least so many cells in the layer. None of them is wider than the mean
# loss of a claim that reaches the layer, or than the priority.
_FEWEST_CELLS = 4
_MOST_FIRST_POINTS = 2**11  # More would leave no room to refine.
_LOG_WRAPPED = -28  # The lattice holds all the years but for this log probability.
# The bound needs only coarse cells. These are their edges, as shares of the limit.
_CHERNOFF_EDGES = np.append(0.0, np.geomspace(1e-3, 1, 30))
_CHERNOFF_RATES = np.geomspace(1e-3, 30, 40)  # In units of one over the limit.
_MOST_CLAIMS_OF_AN_ATOM = 40
_NEGLIGIBLE_ATOM = 1e-9
# A lattice blurs the steps of a law, unless a year all but always has a claim that is not an atom
# of this mass or more.
_HEAVY_ATOM = 0.01
_RARE_YEAR = 1e-6
_VISIBLE_STEP = 1 / 6  # Of the amount. Even the shortest series shows steps this far apart.


@dataclass(frozen=True)
class _LayerLattice:
    """The amounts y, and at the points z of their FFT: E[z^Y] - 1 of one claim, and z^limit."""

    amounts: Floats
    claim: Complex
    full_loss: Complex


class NetOfLayer(InvertedAmount):
    """T for the layer `limit` in excess of `priority`. f starts at 0 and never falls."""

    def __init__(
        self, severity: Severity, frequency: Frequency, priority: float, limit: float, f: Payoff
    ) -> None:
        super().__init__()
        if 0 < f.last_bend < limit:
            # Past its last bend f is straight, so that part of a claim can be moved into Z.
            top = priority + f.last_bend
            severity = Net(severity, top, limit - f.last_bend, share=1 - f.last_rate)
            limit = f.last_bend
        self._severity = severity
        self._frequency = frequency
        self._priority = priority
        self._limit = limit
        self._f = f
        self._lattices: dict[int, _LayerLattice] = {}

    @cached_property
    def _first_cells(self) -> int:
        reaches = float(self._severity.sf(self._priority))
        mean_loss = self._severity.layer_moment(self._priority, self._limit)
        cells = max(self._limit * reaches / mean_loss if mean_loss else 0.0, _FEWEST_CELLS)
        cells = max(cells, self._limit / self._priority if self._priority else math.inf)
        amounts, masses = self._severity.atoms
        inside = (amounts > self._priority) & (amounts < self._priority + self._limit)
        only_atoms = self._frequency.log_pgf(floats(masses[masses > _HEAVY_ATOM].sum() - 1))
        has_steps = math.exp(only_atoms) - self._frequency.pmf(0) > _RARE_YEAR
        is_discrete = math.isclose(masses.sum(), 1)
        if has_steps and (is_discrete or (masses[inside] > _HEAVY_ATOM).any()):
            raise AccuracyError("inaccurate", "The claims have too few amounts.")
        if cells * self._limits_spanned > _MOST_FIRST_POINTS:
            detail = "The layer is too wide or too low for a lattice of its claims."
            raise AccuracyError("inaccurate", detail)
        return int(2 ** math.ceil(math.log2(cells)))

    @cached_property
    def _limits_spanned(self) -> float:
        """How many limits the year's total in the layer can reach, by Chernoff's bound."""
        edges = _CHERNOFF_EDGES
        shares = self._severity.cell_means(self._priority, self._limit * edges) / self._limit
        steps = _CHERNOFF_RATES * dot(np.exp(np.outer(_CHERNOFF_RATES, edges[1:])), shares)
        with np.errstate(all="ignore"):
            bounds = (self._frequency.log_pgf(steps) - _LOG_WRAPPED) / _CHERNOFF_RATES
        return float(np.where(bounds > 0, bounds, math.inf).min()) + 1

    def _lattice(self, halvings: int) -> _LayerLattice:
        """Each claim is spread over its two neighbouring points so that its mean is kept."""
        if halvings not in self._lattices:
            cells = int(self._first_cells * 2.0**halvings)
            step = self._limit / cells
            points = fft.next_fast_len(math.ceil(self._limits_spanned * cells))
            survival = self._severity.cell_means(self._priority, step * np.arange(cells + 1.0))
            log_z = -2j * np.pi / points * np.arange(points)
            self._lattices[halvings] = _LayerLattice(
                amounts=step * np.arange(points),
                claim=np.expm1(log_z) * fft.fft(survival / step, points),
                full_loss=np.exp(-2j * np.pi / points * (np.arange(points) * cells % points)),
            )
        return self._lattices[halvings]

    def _size(self, fineness: int) -> int:
        return self._lattice(fineness + 1).amounts.size

    @cached_property
    def _above_zero(self) -> float:
        return float(self._frequency.sf(0))

    def _atoms(self, fineness: int) -> Atoms:
        """In a year of n claims that all end inside the layer, T = n priority + f(Y).

        That is an atom wherever f is flat.
        """
        from_priority = self._severity.sf(math.nextafter(self._priority, 0))
        beyond = self._severity.sf(self._priority + self._limit)
        counts = np.arange(1, _MOST_CLAIMS_OF_AN_ATOM + 1)
        chances = self._frequency.pmf(counts)
        counts = counts[chances * (from_priority - beyond) ** counts > _NEGLIGIBLE_ATOM]
        found: dict[float, float] = defaultdict(float)
        for lattice, weight in (
            (self._lattice(fineness + 1), 4 / 3),
            (self._lattice(fineness), -1 / 3),
        ):
            values = self._f(lattice.amounts)
            inside = lattice.claim + from_priority - beyond * lattice.full_loss
            for count in counts.tolist():
                masses = weight * chances[count - 1] * fft.ifft(inside**count).real
                for level in self._f.flat_values:
                    is_flat = np.isclose(values, level, rtol=SAME_AMOUNT, atol=0)
                    found[count * self._priority + level] += masses[is_flat].sum()
        amounts = sorted(found)
        return Atoms(floats(amounts), floats([found[amount] for amount in amounts]))

    def _error_of_steps(self, level: float, quantile: float, is_clipped: bool) -> float:
        """A quantile moves by up to half a step, and by less if few years lie on the steps."""
        step, years = self._staircase
        if step > _VISIBLE_STEP * quantile:
            return 0.0
        return min(years / min(level, 1 - level), 1.0) * step / 2

    @cached_property
    def _staircase(self) -> tuple[float, float]:
        """The common divisor of the claim's atoms, and the probability of a year on its multiples.

        Such a year has an atom, and its other claims are atoms too or end inside the layer.
        """
        amounts, masses = self._severity.atoms
        step = common_divisor(amounts[amounts > 0]) if amounts.any() else None
        if step is None:
            return 0.0, 0.0
        top = self._priority + self._limit
        inside = float(self._severity.sf(self._priority) - self._severity.sf(top))
        inside -= masses[(amounts > self._priority) & (amounts <= top)].sum()
        shares = np.clip([inside + masses.sum(), inside], 0.0, 1.0)
        on_steps, without_atom = np.exp(self._frequency.log_pgf(shares - 1))
        return step, float(on_steps - without_atom)

    @cached_property
    def _outside(self) -> Compound:
        """Z."""
        return Compound(Net(self._severity, self._priority, self._limit), self._frequency)

    def _guess(self, level: float) -> float:
        """One large claim on top of an ordinary year."""
        count = self._frequency.mean
        largest, usual = self._severity.isf(np.minimum(floats([1 - level, 1.0]) / count, 0.5))
        return float(largest + count * self._severity.layer_moment(0.0, usual))

    def _transform(self, points: Frequencies, width: float, fineness: int) -> Transform:
        marks = floats([0.0, self._priority, self._priority + self._limit])
        end = 2 * marks[-1] + HORIZON / points.first.real
        pieces = SurvivalPieces.of(self._severity, marks, end, points.resolution, fineness + 1)
        no_claim = float(self._frequency.pmf(0))

        def at(block: Frequencies) -> Complex:
            from_zero, from_priority, from_top = pieces.transforms(block)[pieces.index(marks)]
            to_priority = block.decays(marks[1:2])[0]

            def on(lattice: _LayerLattice) -> Complex:
                # This is E[exp(-s Z) z^Y] - 1 of one claim, with a row for each z.
                claim = lattice.claim[:, None] - np.outer(lattice.full_loss, from_top)
                claim = to_priority * (claim + from_priority) - from_zero
                joint = fft.ifft(np.exp(self._frequency.log_pgf(claim)) - no_claim, axis=0)
                return np.asarray((joint * block.decays(self._f(lattice.amounts))).sum(axis=0))

            # A lattice's error falls with the square of its step (Richardson).
            return (4 * on(self._lattice(fineness + 1)) - on(self._lattice(fineness))) / 3

        return Transform(at, self._above_zero, self._atoms(fineness))

    def _mean_and_variance(self, fineness: int) -> tuple[float, float]:
        """Var T = Var Z + Var f(Y) + 2 Cov(Z, f(Y))."""
        mean, variance = self._outside.mean, self._outside.variance
        if mean == math.inf:
            return mean, variance
        coarse, fine = (self._moments_of_f(self._lattice(fineness + more)) for more in (0, 1))
        mean_of_f, square, product = ((4 * fine - coarse) / 3).tolist()
        return mean + mean_of_f, variance + square - mean_of_f**2 + 2 * (product - mean * mean_of_f)

    def _moments_of_f(self, lattice: _LayerLattice) -> Floats:
        """E f(Y), E f(Y)^2 and E[Z f(Y)]. The last looks at the year of each claim in turn."""
        count, others = self._frequency, self._frequency.others()
        above = self._severity.layer_moment(self._priority + self._limit)
        one_claim = self._outside.mean / count.mean + self._priority * lattice.claim
        one_claim += above * (lattice.full_loss - 1)
        of_others = np.exp(others.log_pgf(lattice.claim)) if others else 1.0
        masses = fft.ifft(np.exp(count.log_pgf(lattice.claim))).real
        outside = count.mean * fft.ifft(one_claim * of_others).real
        values = self._f(lattice.amounts)
        return floats([dot(masses, values), dot(masses, values**2), dot(outside, values)])
