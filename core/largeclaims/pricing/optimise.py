"""Which treaty frees the most capital for a budget."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from largeclaims import checks
from largeclaims.aggregate.refinement import RISK_TOLERANCE
from largeclaims.errors import AccuracyError, InputError, Notice, within
from largeclaims.frequency import Frequency
from largeclaims.pricing import relief
from largeclaims.pricing.appraisal import Appraisal, Market
from largeclaims.pricing.capital import CAPITAL_LEVEL
from largeclaims.pricing.frontier import Frontier, undominated
from largeclaims.pricing.loadings import PremiumRule
from largeclaims.pricing.search import TreatySearch
from largeclaims.severity import Severity
from largeclaims.treaties import Treaty

_LEVELS = (0.5, 1 - 1e-6)
_NO_RELIEF = 1e-4  # As a share of the gross VaR, which is known to about that.


@dataclass(frozen=True, kw_only=True)
class Choice:
    """`cost` is the technical premium's total, or else the mean ceded."""

    treaty: Treaty
    cost: float
    var_relief: float
    capital_relief: float


@dataclass(frozen=True, kw_only=True)
class FrontierOfType:
    """The frontier and the best choice among the treaties of one type."""

    type: str
    frontier: list[Choice]
    best: Choice | None


@dataclass(frozen=True, kw_only=True)
class Optimum:
    """On the `frontier`, each choice frees more capital than every cheaper one."""

    frontier: list[Choice]
    best: Choice | None
    cheapest: Choice
    by_type: list[FrontierOfType]
    budget: float | None
    level: float
    gross_var: float
    warnings: list[Notice]


def optimise(
    severity: Severity,
    frequency: Frequency,
    search: Sequence[TreatySearch],
    *,
    premium: PremiumRule | None = None,
    budget: float | None = None,
    level: float = CAPITAL_LEVEL,
) -> Optimum:
    """The frontier of cost against capital relief, and the best treaty within the budget.

    Capital is the VaR at the level less the mean. Every figure is exact, so nothing is simulated.
    """
    _check(search, premium, budget, level)
    market = Market(severity=severity, frequency=frequency, rule=premium, level=level)
    for index, one in enumerate(search):
        with within("search", index):
            for corner in np.ndindex(*[2] * len(one.axes)):
                Appraisal(market, one.at(np.array(corner))).check_is_exact()
    with within("severity"):
        gross_var = market.gross_var
    most = math.inf if budget is None else budget
    frontiers = [Frontier(market, one.scaled_to(gross_var), most) for one in search]
    notices = _left_out_notices(frontiers)
    if not any(one.treaties for one in frontiers):
        raise AccuracyError(
            "inaccurate", f"No treaty of the search has a price. {notices[0].message}"
        )

    by_type = []
    for name in dict.fromkeys(one.kind.type for one in search):
        own = [f for f, one in zip(frontiers, search, strict=True) if one.kind.type == name]
        by_type.append(FrontierOfType(type=name, frontier=_joined(own, most), best=_best(own)))
    best = _best(frontiers)
    cheapest = _choice(undominated(one for each in frontiers for one in each.priced)[0])
    if best is None:
        message = (
            f"No treaty of the search costs {most:,.8g} or less. The cheapest costs"
            f" {cheapest.cost:,.8g}."
        )
        notices.append(Notice("over_budget", message))
    elif best.capital_relief <= _NO_RELIEF * gross_var:
        message = "No treaty of the search that is within the budget frees any capital."
        notices.append(Notice("no_capital_relief", message))
    else:
        error = 2 * RISK_TOLERANCE * gross_var  # That of the gross and of the retained VaR.
        notices += relief.grid_notices("the best treaty", best.capital_relief, error)
    return Optimum(
        frontier=_joined(frontiers, most),
        best=best,
        cheapest=cheapest,
        by_type=by_type,
        budget=budget,
        level=level,
        gross_var=gross_var,
        warnings=notices,
    )


def _check(
    search: Sequence[TreatySearch], premium: PremiumRule | None, budget: float | None, level: float
) -> None:
    checks.require(len(search) > 0, "search", "one treaty or more", "empty")
    for one in search:
        checks.instance(TreatySearch, "TreatySearch(LCR, k=Range(min=1, max=9))", search=one)
    checks.instance(PremiumRule, "PremiumRule(loadings=[...])", premium=premium)
    checks.non_negative(budget=budget)
    checks.between(*_LEVELS, level=level)
    if premium and premium.discounted:
        detail = "A search takes no payment pattern, so its premiums cannot be discounted."
        raise InputError("unsupported_combination", detail, "premium", "discounted")


def _choice(one: Appraisal) -> Choice:
    return Choice(
        treaty=one.treaty,
        cost=one.cost,
        var_relief=one.var_relief,
        capital_relief=one.capital_relief,
    )


def _best(frontiers: Sequence[Frontier]) -> Choice | None:
    within_budget = undominated(one.best for one in frontiers if one.best)
    return _choice(within_budget[-1]) if within_budget else None


def _joined(frontiers: Sequence[Frontier], budget: float) -> list[Choice]:
    """One frontier of several. A treaty is also beaten by one between the points of another."""
    points = undominated(one for frontier in frontiers for one in frontier.treaties)
    within_budget = [one for one in points if one.cost <= budget]
    return [
        _choice(one)
        for one in points
        if one in within_budget[-1:]
        or not any(frontier.beats(one) for frontier in frontiers if one not in frontier.treaties)
    ]


def _left_out_notices(frontiers: Sequence[Frontier]) -> list[Notice]:
    return [
        Notice(
            "left_out_of_search",
            f"{len(one.left_out)} of the treaties tried for entry {index + 1} of the search are"
            f" left out. Of the first: {one.left_out[0]}",
        )
        for index, one in enumerate(frontiers)
        if one.left_out
    ]
