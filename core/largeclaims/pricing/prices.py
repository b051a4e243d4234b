"""Prices of several treaties: exact where a figure can be, and simulated where not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from largeclaims import checks
from largeclaims.errors import AccuracyError, Notice, within
from largeclaims.frequency import Frequency
from largeclaims.loss import DEFAULT_LEVELS, Method, Methods, check_levels, check_method
from largeclaims.pricing.exact import exact_price
from largeclaims.pricing.price import TreatyPrice
from largeclaims.pricing.simulated import SimulatedTreaties, simulate_treaties
from largeclaims.pricing.treaties import ECOMOR, XL, Treaty
from largeclaims.severity.base import Severity
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.losses import DEFAULT_RUNS


@dataclass(frozen=True, kw_only=True)
class Prices:
    """One price a treaty, and the warnings of them all."""

    treaties: list[TreatyPrice]
    warnings: list[Notice]


def price_treaties(
    severity: Severity,
    frequency: Frequency,
    treaties: Sequence[Treaty],
    *,
    method: Method = "auto",
    levels: Sequence[float] = DEFAULT_LEVELS,
    monte_carlo: MonteCarlo | None = None,
) -> Prices:
    """Price each treaty on the gross claims."""
    check_method(method)
    checks.require(len(treaties) > 0, "treaties", "one treaty or more", "empty")
    check_levels(levels)
    monte_carlo = monte_carlo or MonteCarlo()
    notices = [_term_notices(treaty, subject_of(treaty, i)) for i, treaty in enumerate(treaties)]
    prices: dict[int, TreatyPrice] = {}
    for index, treaty in enumerate(treaties if method != "simulation" else ()):
        try:
            with within("treaties", index):
                prices[index] = exact_price(severity, frequency, treaty, levels)
        except AccuracyError as error:
            if method == "exact":
                raise
            message = f"{error} So {subject_of(treaty, index)} is simulated."
            notices[index].append(Notice("no_exact_method", message))

    unfinished = [i for i in range(len(treaties)) if not _is_complete(prices.get(i))]
    runs = (monte_carlo.runs or DEFAULT_RUNS) if unfinished and method != "exact" else None
    if runs:
        chosen = [treaties[index] for index in unfinished]
        years = simulate_treaties(severity, frequency, chosen, monte_carlo, runs, method == "auto")
        for place, index in enumerate(unfinished):
            prices[index] = _completed(prices.get(index), years, place, levels)
            subject = subject_of(treaties[index], index)
            notices[index] += years.losses[place].notices(subject, levels)
    else:
        for index in unfinished:
            message = (
                f"Some figures of {subject_of(treaties[index], index)} have no exact method and"
                " are null. The method auto simulates them."
            )
            notices[index].append(Notice("no_exact_method", message))

    rows = [
        replace(prices[i], warnings=prices[i].ceded.notices(subject_of(treaty, i)) + notices[i])
        for i, treaty in enumerate(treaties)
    ]
    warnings = [notice for row in rows for notice in row.warnings]
    return Prices(treaties=rows, warnings=warnings)


def subject_of(treaty: Treaty, index: int) -> str:
    """How a warning names the treaty at this position."""
    return (
        f'treaty {index + 1} ("{treaty.name}")'
        if treaty.name
        else f"treaty {index + 1} ({treaty.type})"
    )


def _is_complete(price: TreatyPrice | None) -> bool:
    if price is None:
        return False
    methods = price.ceded.methods
    return methods.std is not None and (methods.risk is not None or not price.ceded.risk)


def _completed(
    exact: TreatyPrice | None, years: SimulatedTreaties, place: int, levels: Sequence[float]
) -> TreatyPrice:
    """The exact figures, with simulated ones in their gaps."""
    simulated = years.price(place, levels)
    if exact is None:
        return simulated
    # Above a VaR of 0 lies the whole mean.
    risk = [
        replace(row, tvar=exact.ceded.mean / (1 - row.level))
        if row.var == 0 and exact.ceded.mean is not None
        else years.with_exact_largest_claim(exact.treaty, row)
        for row in simulated.ceded.risk
    ]
    ceded = replace(
        exact.ceded,
        std=simulated.ceded.std if exact.ceded.std is None else exact.ceded.std,
        risk=risk,
        methods=Methods("exact", exact.ceded.methods.std or "simulated", "simulated"),
    )
    return replace(exact, ceded=ceded)


def _term_notices(treaty: Treaty, subject: str) -> list[Notice]:
    if isinstance(treaty, ECOMOR) and treaty.k == 1:
        message = f"ECOMOR measures from the k-th largest claim, so with k = 1 {subject} pays 0."
        return [Notice("pays_nothing", message)]
    if isinstance(treaty, XL) and treaty.reinstatements and treaty.limit:
        cover = treaty.limit * (len(treaty.reinstatements) + 1)
        if treaty.cap < cover * (1 - 1e-12):
            message = (
                f"The aggregate limit of {subject} is below the {cover:g} that its reinstatements"
                " give. It is the cap, and cover beyond it is neither reinstated nor charged."
            )
            return [Notice("aggregate_limit_binds", message)]
    return []
