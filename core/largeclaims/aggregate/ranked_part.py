"""What each of a year's k largest claims adds to the amount ceded, or to the amount retained."""

import math
from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Floats, floats


@dataclass(frozen=True, kw_only=True)
class RankedPart:
    """The cover pays min(X - r, limit), where r is the k-th claim if `over_kth`, and else 0.

    Without a `ceded_share`, the amount is what it pays at 100%. With one, the amount is all the
    claims less that share of what it pays.
    """

    k: int
    over_kth: bool
    limit: float = math.inf
    ceded_share: float | None = None

    @property
    def is_retained(self) -> bool:
        return self.ceded_share is not None

    @property
    def paying_ranks(self) -> int:
        return self.k - 1 if self.over_kth else self.k

    @property
    def pays(self) -> bool:
        return self.paying_ranks > 0

    @property
    def inside(self) -> float:
        """What a unit of a claim adds inside the cover."""
        return 1.0 if self.ceded_share is None else 1 - self.ceded_share

    @property
    def beyond(self) -> float:
        """What it adds outside the cover."""
        return 1.0 if self.is_retained else 0.0

    @property
    def last_slope(self) -> float:
        """What it adds when the claim is very large."""
        return self.inside if self.limit == math.inf else self.beyond

    def spans(self, kth: Floats) -> Floats:
        """How much of the limit is left above the k-th claim."""
        if self.over_kth:
            return np.full_like(kth, self.limit)
        return floats(np.maximum(self.limit - kth, 0.0))

    def of(self, claims: Floats, kth: Floats) -> Floats:
        """g(X) for claims that are no smaller than the k-th."""
        retention = kth if self.over_kth else 0.0
        excess = np.maximum(claims - retention, 0.0)
        covered = np.minimum(excess, self.limit)
        return floats(self.inside * covered + self.beyond * (retention + (excess - covered)))
