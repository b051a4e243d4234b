"""The law of one claim of a risk profile."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError, within
from largeclaims.exposure.profile import RiskProfile, Risks, risks_of
from largeclaims.numerics.interpolation import PiecewisePolynomial
from largeclaims.numerics.quadrature import edges_within, geometric_edges
from largeclaims.severity.inversion import InvertedAtKnots

# The table starts with intervals in this ratio, from this share of the smallest sum insured.
_EDGE_RATIO = 1.25
_FIRST_EDGE = 1e-4
_MOST_WORK = 3e7  # Intervals times bands: a few seconds.


@dataclass(frozen=True, kw_only=True)
class ProfileSeverity(InvertedAtKnots):
    """S(x) = N(x) / N(threshold), where N(x) is the number of claims a year above x.

    N adds up the bands. To do that at every amount would be slow for many bands, so N is tabulated
    once, to ten digits.
    """

    family = "profile"
    profile: RiskProfile
    threshold: float = 0.0

    def __post_init__(self) -> None:
        checks.instance(RiskProfile, "RiskProfile(bands=[...])", profile=self.profile)
        checks.non_negative(threshold=self.threshold)
        if self.threshold == 0 and not has_ground_up_count(self.profile):
            detail = "A Riebesell curve has infinitely many small claims. Give a threshold above 0."
            raise InputError("no_ground_up_count", detail, "threshold")
        if self.threshold >= self._largest or self.claims_a_year == 0:
            detail = f"The profile has no claims above {self.threshold:,.8g}."
            raise InputError("empty_range", detail, "threshold")

    @cached_property
    def _atoms_of_bands(self) -> list[tuple[Risks, Floats, Floats]]:
        """Each band with the amounts that have claims of their own, and their yearly numbers."""
        found = []
        for risks in risks_of(self.profile):
            with within("profile", "bands", risks.position):
                amounts, numbers = risks.curve.atoms(risks.policy)
            found.append((risks, amounts, risks.expected_loss * numbers))
        return found

    def _pooled_atoms(self, only_tables: bool) -> tuple[Floats, Floats]:
        bands = [one for one in self._atoms_of_bands if one[0].curve.is_discrete or not only_tables]
        amounts = np.concatenate([[], *(amounts for _, amounts, _ in bands)])
        numbers = np.concatenate([[], *(numbers for _, _, numbers in bands)])
        kept = (amounts > self.threshold) & (numbers > 0)
        distinct, position = np.unique(amounts[kept], return_inverse=True)
        return distinct, floats(np.bincount(position, numbers[kept]))

    @cached_property
    def _largest(self) -> float:
        return max(float(amounts[-1]) for _, amounts, _ in self._atoms_of_bands)

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """The amounts of the curves that are tables, and their N below each and above the last."""
        amounts, numbers = self._pooled_atoms(only_tables=True)
        return amounts, np.append(np.cumsum(numbers[::-1])[::-1], 0.0)

    @cached_property
    def _smooth(self) -> PiecewisePolynomial:
        """The N of all other curves."""
        bands = [(one, at) for one, at, _ in self._atoms_of_bands if not one.curve.is_discrete]

        def claims_above(amounts: Floats) -> Floats:
            total = np.zeros(amounts.size)
            for risks, _ in bands:
                end = np.searchsorted(amounts, risks.policy.limit)
                if end:
                    above = risks.curve.claims_above(risks.policy, amounts[:end])
                    total[:end] += risks.expected_loss * above
            return total

        jumps = np.unique(np.concatenate([[self._largest], *(amounts for _, amounts in bands)]))
        if jumps.size * len(bands) > _MOST_WORK:
            detail = "The curves have too many atoms for so many bands. Merge similar bands."
            raise InputError("too_much_work", detail, "profile", "bands")
        cuts = geometric_edges(self.threshold or _FIRST_EDGE * jumps[0], jumps[-1], _EDGE_RATIO)
        edges = edges_within(self.threshold, self._largest, jumps, cuts)
        return PiecewisePolynomial.of(claims_above, edges)

    @cached_property
    def _slope(self) -> PiecewisePolynomial:
        return self._smooth.derivative()

    def _claims_above(self, x: Floats) -> Floats:
        amounts, numbers = self._steps
        in_steps = numbers[np.searchsorted(amounts, x, side="right")]
        return floats(np.maximum(self._smooth(x), 0.0) + in_steps)

    @cached_property
    def claims_a_year(self) -> float:
        """N(threshold). From 0, a band has premium times loss ratio over its mean claim."""
        return float(self._claims_above(floats(self.threshold)))

    @cached_property
    def support(self) -> tuple[float, float]:
        """A severity of a curve may start above 0, or end below every limit."""
        edges = np.union1d(self._smooth.edges, self._steps[0])
        before_next = self._claims_above(np.nextafter(edges[1:], 0))
        after_last = self._claims_above(edges[:-1])
        has_begun = np.append(before_next < self.claims_a_year, True)
        return float(edges[np.argmax(has_begun)]), float(edges[np.flatnonzero(after_last)[-1] + 1])

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        amounts, numbers = self._pooled_atoms(only_tables=False)
        return amounts, numbers / self.claims_a_year

    def _knots(self) -> Floats:
        return floats(np.clip(np.append(self._smooth.edges, self._steps[0]), *self.support))

    def _logsf(self, x: Floats) -> Floats:
        return floats(np.log(self._claims_above(x) / self.claims_a_year))

    def _logpdf(self, x: Floats) -> Floats:
        return floats(np.log(np.maximum(-self._slope(x), 0.0) / self.claims_a_year))


def has_ground_up_count(profile: RiskProfile) -> bool:
    return all(risks.curve.has_ground_up_count(risks.policy) for risks in risks_of(profile))
