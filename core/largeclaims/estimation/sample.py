"""The claims that a fit or a test works on."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Flags, Floats, Integers
from largeclaims.claims import Claims, with_columns
from largeclaims.errors import InputError, Notice

_CLAIMS_A_HARMLESS_TIE = 10  # Up to one repeat in so many claims goes without a warning.


@dataclass(frozen=True, kw_only=True)
class Sample:
    """Claims strictly above a threshold and at most `upper`.

    `lows` holds each claim's own truncation point if some lie above the common threshold, and
    `censored` is None if no claim is.
    """

    amounts: Floats
    threshold: float | None = None
    upper: float | None = None
    lows: Floats | None = None
    censored: Flags | None = None
    on_threshold: int = 0

    @classmethod
    def of(cls, claims: Claims, threshold: float | None = None, upper: float | None = None) -> Self:
        """Keep the claims above both the threshold and their own reporting threshold."""
        checks.non_negative(threshold=threshold)
        checks.positive(upper=upper)
        x = claims.amounts
        largest = float(x.max())
        lows = np.broadcast_to(threshold or 0.0, x.shape)
        if claims.thresholds is not None:
            lows = np.maximum(lows, claims.thresholds)
            threshold = float(lows.min())
        kept = x > lows
        if not kept.any():
            detail = f"No claim lies above {threshold:,.8g}: the largest claim is {largest:,.8g}."
            raise InputError("too_few_claims", detail, "threshold")
        rule = f"at least the largest claim, {largest:,.8g}"
        checks.require(upper is None or upper >= largest, "upper", rule, upper)
        censored = None if claims.censored is None else claims.censored[kept]
        if censored is not None and upper == largest and censored[x[kept] == largest].any():
            detail = (
                f"A claim that is censored at {largest:,.8g} is larger than upper allows. upper"
                " truncates the law, and is no policy limit. If claims are paid only up to that"
                " amount, leave upper out, and end any cover there."
            )
            raise InputError("contradictory_terms", detail, "upper")
        own_lows = None if claims.thresholds is None else lows[kept]
        return cls(
            amounts=x[kept],
            threshold=threshold,
            upper=upper,
            lows=own_lows if own_lows is not None and own_lows.max() > (threshold or 0.0) else None,
            censored=censored if censored is not None and censored.any() else None,
            on_threshold=int(np.count_nonzero(x == lows)),
        )

    def __len__(self) -> int:
        return self.amounts.size

    @property
    def exact(self) -> Floats:
        """The amounts that are not censored."""
        return self.amounts if self.censored is None else self.amounts[~self.censored]

    @property
    def is_censored(self) -> Flags:
        """Whether each claim is censored."""
        return np.zeros(len(self), bool) if self.censored is None else self.censored

    @property
    def truncation_points(self) -> Floats | float:
        """The amount that a claim had to exceed to be in the sample: one for all, or one each."""
        return (self.threshold or 0.0) if self.lows is None else self.lows

    @property
    def is_plain(self) -> bool:
        """Whether the claims are complete above one threshold."""
        return self.lows is None and self.censored is None and self.upper is None

    def take(self, positions: Integers) -> Self:
        """The claims at these positions, as for a resample."""
        return replace(
            self,
            amounts=self.amounts[positions],
            lows=None if self.lows is None else self.lows[positions],
            censored=None if self.censored is None else self.censored[positions],
        )

    def require_count(self, fewest: int, purpose: str) -> None:
        """Refuse a sample with too few uncensored claims."""
        count = self.exact.size
        if count < fewest:
            kind = "claims" if self.censored is None else "uncensored claims"
            where = f" above the threshold {self.threshold:,.8g}" if self.threshold else ""
            there = "is 1" if count == 1 else f"are {count}"
            detail = f"{purpose} takes {fewest} {kind}{where}, but there {there}."
            raise InputError("too_few_claims", detail, "threshold" if self.threshold else "claims")

    def require_plain(self, subject: str, *path: str) -> None:
        """Refuse censoring and truncation, which a method would otherwise ignore."""
        if self.censored is not None:
            what = "censored claims"
        elif self.lows is not None:
            what = "claims with different reporting thresholds"
        elif self.upper is not None:
            what = "an upper truncation point"
        else:
            return
        detail = f"{subject} cannot handle {what}. A fit by mle or bayes can."
        raise InputError("not_applicable", detail, *path)

    def tie_notices(self) -> list[Notice]:
        """Warn if ties are common enough to distort a test for continuous claims."""
        repeats = len(self) - np.unique(self.amounts).size
        if repeats <= len(self) / _CLAIMS_A_HARMLESS_TIE:
            return []
        message = f"{repeats} of {len(self)} claims repeat another, but the test assumes no ties."
        return [Notice("ties", f"{message} If the claims are rounded, use degroup.")]


@dataclass(frozen=True)
class Batch:
    """Samples of one size, a row each, with the threshold and the upper bound of `like`."""

    like: Sample
    amounts: Floats
    lows: Floats | None
    censored: Flags | None

    @classmethod
    def of(cls, like: Sample, rows: Floats | None = None) -> Self:
        """Rows of amounts that were observed as `like` was, or else that sample alone."""
        rows = like.amounts[None] if rows is None else rows
        lows = None if like.lows is None else np.broadcast_to(like.lows, rows.shape)
        censored = None if like.censored is None else np.broadcast_to(like.censored, rows.shape)
        return cls(like, rows, lows, censored)

    def __len__(self) -> int:
        return len(self.amounts)

    def take(self, rows: Integers, positions: Integers | slice = slice(None)) -> Self:
        """These samples, or only their claims at some positions."""
        return replace(
            self,
            amounts=self.amounts[rows, positions],
            lows=None if self.lows is None else self.lows[rows, positions],
            censored=None if self.censored is None else self.censored[rows, positions],
        )

    def sample(self, row: int) -> Sample:
        """One of the samples."""
        return replace(
            self.like,
            amounts=self.amounts[row],
            lows=None if self.lows is None else self.lows[row],
            censored=None if self.censored is None else self.censored[row],
        )


def share_above(claims: Claims, threshold: float) -> float:
    """The share of all claims above the threshold, by the product-limit estimate.

    Counting would miss the censored claims below it that really lie above, and the claims that a
    higher reporting threshold hid.
    """
    x = claims.amounts
    if claims.censored is None and claims.thresholds is None:
        return np.count_nonzero(x > threshold) / x.size
    exact = x if claims.censored is None else x[~claims.censored]
    at, ended = np.unique(exact[exact <= threshold], return_counts=True)
    lows = np.zeros(x.size) if claims.thresholds is None else np.sort(claims.thresholds)
    at_risk = np.searchsorted(lows, at, side="right") - np.searchsorted(np.sort(x), at)
    return float(np.prod(1 - ended / at_risk))


def fully_reported(claims: Claims) -> tuple[Claims, list[Notice]]:
    """The claims from the highest reporting threshold up, where none is missing."""
    if claims.thresholds is None or np.ptp(claims.thresholds) == 0:
        return claims, []
    highest = float(claims.thresholds.max())
    kept = listed_from(claims, highest)
    message = (
        "The reporting thresholds differ, as they do after indexing, so the listing is complete"
        f" only from {highest:,.8g} up. The {len(claims) - len(kept)} smaller claims are left out."
    )
    return kept, [Notice("reporting_thresholds", message)]


def listed_from(claims: Claims, threshold: float) -> Claims:
    """The claims as they would be listed if all had this reporting threshold."""
    kept = claims.select(claims.amounts >= threshold)
    return with_columns(kept, thresholds=np.full(len(kept), threshold))
