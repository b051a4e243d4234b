"""The terms of treaties: what each pays and what it charges."""

from largeclaims.treaties.base import Treaty
from largeclaims.treaties.index_clause import IndexClause
from largeclaims.treaties.loss_sensitive import Corridor, ProfitCommission, SlidingScalePoint, Swing
from largeclaims.treaties.ranked import ECOMOR, LCR, MOST_RANKS, RankedTreaty, WeightedLCR
from largeclaims.treaties.xl import XL, QuotaShare, StopLoss

__all__ = [
    "ECOMOR",
    "LCR",
    "MOST_RANKS",
    "XL",
    "Corridor",
    "IndexClause",
    "ProfitCommission",
    "QuotaShare",
    "RankedTreaty",
    "SlidingScalePoint",
    "StopLoss",
    "Swing",
    "Treaty",
    "WeightedLCR",
]
