"""Warnings where a treaty reaches amounts of which the claims say nothing."""

import math

import numpy as np

from largeclaims import checks
from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims.frequency import Frequency
from largeclaims.quoting.model import ClaimsModel
from largeclaims.severity import Empirical
from largeclaims.treaties.base import LayerTerms
from largeclaims.treaties.programme import Programme

_NOTABLE_SHARE_OF_YEARS = 0.01
# A listing that starts above this share of its median claim is unlikely to hold all claims.
_HIGH_START = 0.2


def coverage_notices(
    programme: Programme, index: int, claims: Claims, model: ClaimsModel, upper: float | None
) -> list[Notice]:
    """The warnings of one treaty. Claims are net of earlier treaties on single claims."""
    treaty = programme.treaties[index]
    subject = treaty.subject(index)
    if treaty.claim_layer:
        notices = _priority_notices(
            treaty.claim_layer, subject, _net_start(programme, index, claims)
        )
        # An end that the caller set is no surprise.
        if model.severity.support[1] < (upper or math.inf):
            end = (programme.covered(index, model.severity) or model.severity).support[1]
            notices += _endpoint_notices(treaty.claim_layer, subject, end)
        return notices
    if treaty.ranks:
        return _rank_notices(treaty.ranks, subject, model.frequency)
    start = start_of_listing(claims)
    if start <= _HIGH_START * float(np.median(claims.amounts)):
        return []
    message = (
        f"Every claim counts towards {subject}, but the listing starts at {start:,.8g}. If"
        " smaller claims went unreported, the price is too low."
    )
    return [Notice("priority_below_data", message)]


def start_of_listing(claims: Claims) -> float:
    """The amount below which the listing has no claims."""
    return float((claims.amounts if claims.thresholds is None else claims.thresholds).min())


def _net_start(programme: Programme, index: int, claims: Claims) -> float:
    """Where the listing starts, as the treaty sees it."""
    start, largest = start_of_listing(claims), float(claims.amounts.max())
    if start == 0:
        return start
    ends = Empirical(amounts=np.array([max(start, checks.SMALLEST), largest]))
    net = programme.covered(index, ends)
    return start if net is None or net.support[1] == 0 else net.support[0]


def _priority_notices(layer: LayerTerms, subject: str, start: float) -> list[Notice]:
    if layer.priority >= start:
        return []
    message = (
        f"The priority of {subject} is below where the claims start, at {start:,.8g}."
        " If smaller claims went unreported, the price is too low."
    )
    return [Notice("priority_below_data", message)]


def _endpoint_notices(layer: LayerTerms, subject: str, end: float) -> list[Notice]:
    if layer.top <= end:
        return []
    message = (
        f"The fitted tail ends at {end:,.8g}, so cover of {subject} above"
        " that is priced at 0. Compare the family pareto, which has no end."
    )
    return [Notice("bounded_tail", message)]


def _rank_notices(ranks: int, subject: str, frequency: Frequency) -> list[Notice]:
    short = 1 - float(frequency.sf(ranks - 1))
    if short <= _NOTABLE_SHARE_OF_YEARS:
        return []
    message = (
        f"{short:.0%} of years have fewer than the {ranks} claims that {subject} ranks. Missing"
        " ranks count as 0, though unreported smaller claims may fill them."
    )
    return [Notice("ranks_beyond_data", message)]
