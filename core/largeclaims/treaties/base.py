"""The terms that all treaties share, and what every cover must say of its payments."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Flags, Floats, floats
from largeclaims.checks import SAME_AMOUNT
from largeclaims.errors import Notice
from largeclaims.numerics.payoff import Payoff, Slice
from largeclaims.severity import Severity
from largeclaims.treaties.loss_sensitive import LossSensitiveTerms

if TYPE_CHECKING:
    from largeclaims.treaties.index_clause import IndexClause

# No more than this share of a cap is put down to rounding, however large the claims beside it.
_MOST_ROUNDING = 1e-4
SMALLEST_SHARE = 1e-9  # A smaller share of a claim is lost when it is taken off the claim.


class LayerTerms(NamedTuple):
    """The part of an amount from `priority` to `priority + limit`."""

    priority: float
    limit: float

    @property
    def top(self) -> float:
        return self.priority + self.limit


class LeadingClaim(NamedTuple):
    """The largest claim of a year on which a cover pays: `weight` of each unit up to `top`."""

    rank: int
    weight: float
    top: float


@dataclass(frozen=True, kw_only=True)
class Treaty(LossSensitiveTerms, ABC):
    """What all treaties share. Terms are for 100%, of which `placed_share` is paid."""

    type: ClassVar[str]
    # In a programme, a treaty that needs single claims cannot follow one that leaves only a total.
    needs_single_claims: ClassVar[bool] = True
    leaves_single_claims: ClassVar[bool] = True
    _amounts: ClassVar[tuple[str, ...]] = ()  # The names of the terms that are in money.

    name: str | None = None
    placed_share: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.between(SMALLEST_SHARE, 1, placed_share=self.placed_share)

    @property
    @abstractmethod
    def cover(self) -> "Cover":
        """The same terms at 100%, as an XL or as a treaty on ranked claims."""

    @property
    def paid_share(self) -> float:
        """The share of the cover's payments that the reinsurer makes."""
        return self.placed_share

    @property
    def claim_layer(self) -> LayerTerms | None:
        """The layer of each claim that is covered, if the terms name one."""
        return None

    @property
    def tower_layer(self) -> LayerTerms | None:
        """The treaty's place in a tower, if it can have one."""
        return self.claim_layer

    @property
    def ranks(self) -> int:
        """How many of a year's largest claims the treaty ranks."""
        return 0

    @property
    def cedes_shares_of_claims(self) -> bool:
        """Whether the recovery on each claim lies between 0 and the claim."""
        return True

    @property
    def can_exceed_claims(self) -> bool:
        """Whether the treaty can pay more on a claim than the claim costs."""
        return False

    def at_100_percent(self, term: Payoff) -> Payoff:
        """A term that reads the loss at the share paid, as a function of the loss at 100%."""
        return term.of(Payoff.layer(rate=self.paid_share))

    @cached_property
    def after_corridor(self) -> Payoff:
        """What is ceded of the cover's yearly payment. Both are at 100%."""
        if self.corridor is None:
            return Payoff.layer()
        return self.at_100_percent(self.corridor.ceded) * (1 / self.paid_share)

    @property
    def most_ceded(self) -> float:
        """The most that is ceded in a year, at 100%."""
        return self.after_corridor.of(Payoff.layer(width=self.cover.cap)).highest

    @property
    def premium_slices(self) -> Sequence[Slice]:
        """The reinstatement premiums as a share of the premium, by the amount ceded at 100%."""
        return ()

    @property
    def reinstates_by_time(self) -> bool:
        """Whether reinstatement premiums are also pro rata to the part of the year that is left."""
        return False

    def reinstatement_share(self, ceded: Floats) -> Floats:
        """Each year's reinstatement premium by amount alone, as a share of the premium."""
        return Payoff(self.premium_slices)(ceded)

    def reinstatement_share_by_time(self, recoveries: Floats, unexpired: Floats) -> Floats:
        """That share pro rata to time too, for each row of the cover's recoveries by date."""
        so_far = self.reinstatement_share(self.after_corridor(np.cumsum(recoveries, axis=-1)))
        return floats(np.sum(np.diff(so_far, prepend=0.0) * unexpired, axis=-1))

    @property
    def premium_less_commission(self) -> Payoff:
        """What the swing and the commissions cost the insurer beyond a year without a loss."""
        return Payoff(((self.premium or Payoff()) - (self.commission or Payoff())).slices)

    def further_premium(self, premium: float) -> Payoff:
        """`premium_less_commission` and the reinstatements on this premium, by the loss at 100%."""
        reinstatements = Payoff(self.premium_slices) * premium
        return reinstatements + self.at_100_percent(self.premium_less_commission)

    @property
    def premium_follows_loss(self) -> bool:
        """Whether a year with losses costs the insurer more premium than one without."""
        return bool(self.further_premium(1.0).slices or self.no_claims_bonus)

    @property
    def ties_claims_together(self) -> bool:
        """Whether the payment on one claim depends on the year's other claims."""
        return not self.cover.is_per_claim or bool(self.corridor)

    @property
    def reads_the_year(self) -> bool:
        """Whether the payment or the premium depends on a year's claims together."""
        return self.ties_claims_together or self.premium_follows_loss

    def net_claim(self, severity: Severity) -> Severity | None:
        """The law of a claim net of this treaty, or None if it ties a year's claims together."""
        return None

    def with_amounts_times(self, factor: float) -> Self:
        """The treaty with its cover's amounts multiplied. The factor stands for an index clause."""
        terms = {name: getattr(self, name) for name in self._amounts}
        return replace(self, **{name: factor * value for name, value in terms.items() if value})

    def subject(self, index: int) -> str:
        """How a warning names the treaty at this position."""
        if self.name:
            return f'treaty {index + 1} ("{self.name}")'
        return f"treaty {index + 1} ({self.type})"

    def notices(self, subject: str) -> list[Notice]:
        """Warnings of terms that are valid, but may not be what was meant."""
        return []


@dataclass(frozen=True, kw_only=True)
class Cover(Treaty):
    """A treaty that says what it pays on each of a year's claims."""

    @property
    def cover(self) -> "Cover":
        return self

    @property
    @abstractmethod
    def cap(self) -> float:
        """The most that is paid in a year."""

    @property
    def line(self) -> float:
        """The limit against which a rate on line is measured."""
        return self.cap

    @property
    def indexation(self) -> "IndexClause | None":
        """The clause by which the terms move with an index, if there is one."""
        return None

    @property
    def is_per_claim(self) -> bool:
        """Whether each claim's recovery is free of the year's other claims."""
        return False

    @property
    def is_unlimited(self) -> bool:
        """Whether the recovery on a claim can grow without bound."""
        return self.cap == math.inf

    @property
    @abstractmethod
    def leading_claim(self) -> LeadingClaim:
        """The claim that sets the far tail of the payments."""

    @abstractmethod
    def recoveries(self, claims: Floats) -> Floats:
        """The payment on each claim of each row of claims, in order of occurrence."""

    @abstractmethod
    def asymptotic_recoveries(self, claims: Floats) -> Floats:
        """The limit of recoveries(t claims) / t as t grows: priorities and limits drop out."""

    def on_giants(self, claims: Floats) -> Floats:
        """Another name for `asymptotic_recoveries`, which released programs may use."""
        return self.asymptotic_recoveries(claims)

    def rounding_error(self, claims: Floats) -> Floats | float:
        """A bound on what rounding does to the total of `recoveries`, for each row of claims."""
        return 0.0

    def zero_within_rounding(self, paid: Floats, error: Floats | float) -> Floats:
        """Each year's payment, or 0 if it is no more than its rounding error."""
        return np.where(paid <= np.minimum(error, _MOST_ROUNDING * self.cap), 0.0, paid)

    def up_to_cap(self, paid: Floats, error: Floats | float) -> Floats:
        """Each year's payment, or the cap if it reaches that but for its rounding error."""
        if self.cap == math.inf:
            return paid
        shortfall = np.minimum(error, _MOST_ROUNDING * self.cap) + SAME_AMOUNT * self.cap
        capped = np.array(paid, dtype=np.float64)
        capped[paid >= self.cap - shortfall] = self.cap  # Few years do, so this beats np.where.
        return capped

    def is_used_up(self, ceded: Floats) -> Flags:
        """Whether each year's payment reaches the cap."""
        return ceded >= self.cap * (1 - SAME_AMOUNT)
