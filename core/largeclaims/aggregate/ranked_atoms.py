"""The amounts that an LCR or an ECOMOR pays, or leaves, with a probability of their own.

They come from the years in which every claim adds a fixed amount: it is an atom of the severity, or
it lies where the amount does not grow with it. The formula of `ranked_amount`, taken over those
claims alone on a lattice, gives them exactly. An atom that lies on no lattice stays in the Fourier
series, which then needs more terms.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from largeclaims.aggregate.fourier_series import Atoms
from largeclaims.aggregate.grids import WHOLE_TOLERANCE, common_divisor
from largeclaims.aggregate.kth_claim import Years
from largeclaims.aggregate.lattice import NOISE, PADDING, circle
from largeclaims.aggregate.ranked_part import RankedPart
from largeclaims.arrays import Complex, Flags, Floats, Integers, dot, floats
from largeclaims.frequency import Frequency
from largeclaims.severity import Severity

_WIDTHS = 1.5  # Atoms further out than this do not disturb a series.
_MOST_VALUES = 2**20  # Kinds of year times points of the lattice.
_MOST_CLAIM_ATOMS = 500  # Sums of more atoms than this are as good as continuous.
# As shares of the years with a claim: all the atoms together, and those of one kind of year.
_NEGLIGIBLE_ATOMS = 1e-8
_NEGLIGIBLE_ATOM = 1e-13
_ROUNDING = 1e-13  # Of a difference of probabilities.


@dataclass(frozen=True)
class _FixedParts:
    """For each kind of year, the fixed amounts that one claim can add, with their probabilities."""

    amounts: Floats
    masses: Floats

    def transform(self, unit: float, points: int) -> Complex:
        """The generating function of those that lie on the lattice."""
        _, _, damping = circle(points)
        cells, is_on = _cells(self.amounts, unit, points)
        rows = np.arange(len(cells))[:, None] * points
        masses = np.bincount((rows + cells)[is_on], self.masses[is_on], len(cells) * points)
        return np.asarray(fft.rfft(masses.reshape(-1, points) * damping[:points], PADDING * points))

    def on_multiples(self, unit: float) -> Floats:
        return floats(np.where(_is_multiple(self.amounts, unit), self.masses, 0.0).sum(axis=1))


class RankedAtoms:
    """`others` is the count of the claims below the k-th, if they add to the amount."""

    def __init__(self, severity: Severity, others: Frequency | None, part: RankedPart) -> None:
        self._severity = severity
        self._others = others
        self._part = part
        self._known_chances: dict[tuple[Years, float], Floats] = {}

    def above_zero(self, years: Years) -> float:
        """P(T > 0)."""
        share = float(dot(years.weights, 1 - self._chances(years, Atoms(), unit=0.0)))
        return min(share, 1.0) if share > _ROUNDING * years.weights.sum() else 0.0

    def _chances(self, years: Years, claims: Atoms, unit: float) -> Floats:
        """For each kind of year, the probability that every claim adds a multiple of the unit."""
        key = years, unit  # The unit decides which of the claim's atoms count.
        if key not in self._known_chances:
            chances = self._top(years, claims).on_multiples(unit) ** years.above
            chances[~_is_multiple(self._part.k * self._part.of(years.kth, years.kth), unit)] = 0.0
            if self._others:
                below = self._below(years, claims).on_multiples(unit)
                logs = self._others.log_pgf(below - 1) - self._log_none_above(years)
                chances *= np.exp(np.where(years.full, logs, 0.0))
            self._known_chances[key] = floats(chances)
        return self._known_chances[key]

    def all_at_limit(self, years: Years) -> float:
        """The probability that every rank of the cover pays the most that a claim can."""
        part = self._part
        most = min(part.limit, self._severity.support[1])
        retention = years.kth if part.over_kth else np.zeros_like(years.kth)
        reaches = self._severity.sf((retention + most) * (1 - WHOLE_TOLERANCE))
        if not part.over_kth:
            return float(years.weights[years.full & (years.u <= reaches)].sum())
        shares = np.minimum(reaches / years.u, 1.0) ** part.paying_ranks
        return float(dot(years.weights, np.where(years.above == part.paying_ranks, shares, 0.0)))

    def is_between_steps(self, amount: float) -> bool:
        """Whether T has a `step`, and the amount is no multiple of it."""
        steps = amount / self.step if self.step else 0.0
        return not math.isclose(steps, round(steps), rel_tol=WHOLE_TOLERANCE)

    def near(self, years: Years, width: float) -> Atoms:
        """The atoms of T up to a little beyond the width."""
        reach = _WIDTHS * width
        for unit, claims in self._lattices:
            if reach / unit < _MOST_VALUES:
                points = fft.next_fast_len(math.ceil(reach / unit) + 1, real=True)
                points += points % 2
                chances = years.weights * self._chances(years, claims, unit)
                if chances.sum() < _NEGLIGIBLE_ATOMS * years.weights.sum():
                    break
                kept = years.where(chances > _NEGLIGIBLE_ATOM * years.weights.sum())
                if kept.u.size * points <= _MOST_VALUES:
                    return self._on_lattice(kept, claims, unit, points)
        at_zero = float(dot(years.weights, self._chances(years, Atoms(), unit=0.0)))
        return Atoms(np.zeros(1), floats([at_zero])) if at_zero else Atoms()

    @cached_property
    def step(self) -> float:
        """The unit of which T is always a multiple, or 0 if the claims are not all round."""
        amounts, masses = self._severity.atoms
        if not math.isclose(masses.sum(), 1):
            return 0.0
        return self._unit_of(np.append(amounts, self._part.limit))

    def _unit_of(self, amounts: ArrayLike) -> float:
        """The common divisor of the amounts and of what they add inside the cover, or 0."""
        sizes = floats(amounts)
        sizes = np.unique(np.outer([1.0, self._part.inside], sizes[sizes < math.inf]))
        sizes = sizes[sizes > 0]
        if sizes.size < 2:
            return float(sizes.sum())
        return common_divisor(sizes) or 0.0

    @cached_property
    def _lattices(self) -> list[tuple[float, Atoms]]:
        """The units to try, finest first, each with the claim's atoms that can lie on it."""
        limit = self._part.limit
        amounts, masses = self._severity.atoms
        likeliest = np.sort(np.argsort(-masses, kind="stable")[:_MOST_CLAIM_ATOMS])
        claims = Atoms(amounts[likeliest], masses[likeliest])
        choices = [[limit]]
        if masses.size:
            choices = [[*claims.amounts, limit], [amounts[np.argmax(masses)], limit], [limit]]
        lattices = []
        for choice in choices:
            if unit := self._unit_of(choice):
                is_on = _is_multiple(claims.amounts, unit)
                lattices.append((unit, Atoms(claims.amounts[is_on], claims.masses[is_on])))
        return lattices

    def _on_lattice(self, years: Years, claims: Atoms, unit: float, points: int) -> Atoms:
        if years.u.size == 0:
            return Atoms()
        log_z, _, damping = circle(points)
        bases = np.rint(self._part.k * self._part.of(years.kth, years.kth) / unit)
        given_u = self._top(years, claims).transform(unit, points) ** years.above[:, None]
        given_u *= np.exp(bases[:, None] * log_z)
        if self._others:
            below = self._below(years, claims).transform(unit, points)
            logs = self._others.log_pgf(below - 1) - self._log_none_above(years)[:, None]
            given_u[years.full] *= np.exp(logs[years.full])
        pgf = np.einsum("y,yf->f", years.weights, given_u)
        masses = fft.irfft(pgf, PADDING * points)[:points] / damping[:points]
        cells = np.flatnonzero(masses > NOISE * years.weights.sum())
        return Atoms(unit * cells, masses[cells])

    def _log_none_above(self, years: Years) -> Floats:
        """log(G_k(1 - u) / G_k(1))."""
        assert self._others is not None
        return self._others.log_pgf(np.where(years.full, -years.u, 0.0))

    def _top(self, years: Years, claims: Atoms) -> _FixedParts:
        """g(X) - g(x) of a claim above the k-th: at a tie, beyond the limit, and at each atom."""
        part, kth = self._part, years.kth
        spans = part.spans(kth)
        above_kth, above_bend = self._severity.sf(kth), self._severity.sf(kth + spans)
        tied = years.u - (above_bend if part.inside == 0 else above_kth)
        tied[tied < _ROUNDING * years.u] = 0.0
        limited = above_bend if part.beyond == 0 else np.zeros_like(kth)
        excesses = claims.amounts - kth[:, None]
        slopes = np.where(excesses <= spans[:, None], part.inside, part.beyond)
        of_atoms = np.where((excesses > 0) & (slopes > 0), claims.masses, 0.0)
        added = part.of(claims.amounts, kth[:, None]) - part.of(kth, kth)[:, None]
        return _FixedParts(
            np.column_stack([np.zeros_like(kth), np.where(limited > 0, spans, 0.0), added]),
            np.column_stack([tied, limited, of_atoms]) / years.u[:, None],
        )

    def _below(self, years: Years, claims: Atoms) -> _FixedParts:
        """A claim below the k-th: tied with it, or at a smaller atom."""
        tied = np.maximum(self._severity.sf(np.nextafter(years.kth, 0)) - years.u, 0.0)
        smaller = np.where(claims.amounts < years.kth[:, None], claims.masses, 0.0)
        amounts = np.broadcast_to(claims.amounts, smaller.shape)
        return _FixedParts(np.column_stack([years.kth, amounts]), np.column_stack([tied, smaller]))


def _is_multiple(amounts: Floats, unit: float) -> Flags:
    return _cells(amounts, unit, _MOST_VALUES)[1] if unit else np.asarray(amounts == 0)


def _cells(amounts: Floats, unit: float, points: int) -> tuple[Integers, Flags]:
    """The nearest point of the lattice, and whether each amount lies on it."""
    places = np.clip(amounts / unit, -1.0, points)
    cells = np.rint(places)
    is_on = (np.abs(places - cells) <= WHOLE_TOLERANCE * cells) & (cells >= 0) & (cells < points)
    return cells.astype(np.int64), is_on
