"""The prices of several treaties, with the figures that go with them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from largeclaims.errors import InputError, Notice, notices_if
from largeclaims.frequency import Frequency
from largeclaims.loss import DEFAULT_LEVELS, Loss, Method, check_levels, check_method
from largeclaims.pricing import figures
from largeclaims.pricing.engines.simulated import Amount
from largeclaims.pricing.loadings import PremiumRule, TechnicalPremium
from largeclaims.pricing.outcome import Exposure, Outcome
from largeclaims.pricing.valuation import Valuation
from largeclaims.severity.base import Severity
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties.programme import Programme, Structure
from largeclaims.treaties.terms import XL, RankedTreaty, Treaty, WeightedLCR

CAPITAL_LEVEL = 0.995


@dataclass(frozen=True, kw_only=True)
class Cession:
    """What is ceded, and on request what is left. The reliefs are at the level 99.5%."""

    ceded: Loss
    pure_premium: float | None
    attachment_probability: float | None
    retained: Loss | None
    var_relief: float | None
    capital_relief: float | None
    warnings: list[Notice]


@dataclass(frozen=True, kw_only=True)
class TreatyPrice(Cession):
    """One treaty. A figure that does not apply to its kind is None."""

    treaty: Treaty
    pure_premium_standard_error: float | None
    reinstatement_premium: float | None
    exhaustion_probability: float | None
    expected_claims: float | None
    rate_on_line: float | None
    equivalent_priority: float | None
    technical_premium: TechnicalPremium | None


@dataclass(frozen=True, kw_only=True)
class TotalPrice(Cession):
    """A tower or a programme as a whole. Its premiums are the sums of its treaties'."""

    technical_premium: float | None


@dataclass(frozen=True, kw_only=True)
class Prices:
    """One price a treaty, and the warnings of them all."""

    treaties: Sequence[TreatyPrice]
    total: TotalPrice | None
    gross: Loss | None
    warnings: list[Notice]


def price_treaties(
    severity: Severity,
    frequency: Frequency,
    treaties: Sequence[Treaty],
    *,
    structure: Structure = "separate",
    retained: bool = False,
    premium: PremiumRule | None = None,
    method: Method = "auto",
    levels: Sequence[float] = DEFAULT_LEVELS,
    monte_carlo: MonteCarlo | None = None,
) -> Prices:
    """Price the treaties. `retained` adds the gross and the net loss, and the capital relief."""
    check_method(method)
    check_levels(levels)
    valuation = Valuation(severity, frequency, Programme(treaties, structure))
    ceded = [valuation.ceded(index) for index in range(len(treaties))]
    totals = [valuation.total] * valuation.programme.has_total
    netted = (totals or ceded) if retained else []
    for index, treaty in enumerate(treaties if retained else ()):
        if isinstance(treaty, WeightedLCR) and max(treaty.weights) > 1:
            detail = "A weight above 1 can pay more than the claims cost, so nothing is retained."
            raise InputError("contradictory_terms", detail, "treaties", index, "weights")
    inner_levels = [*levels, *([CAPITAL_LEVEL] * retained), *(premium.levels if premium else ())]
    amounts = [*ceded, *totals, *([valuation.gross] * retained), *map(valuation.retained, netted)]
    found = valuation.outcomes(amounts, method, inner_levels, monte_carlo or MonteCarlo())
    report = _Report(valuation, found, len(levels))
    rows = [report.treaty(index, premium) for index in range(len(treaties))]
    total = report.total(rows) if totals else None
    gross = found.get(valuation.gross)
    parts = [*rows, *filter(None, (total, gross))]
    return Prices(
        treaties=rows,
        total=total,
        gross=report.shown(gross.loss) if gross else None,
        warnings=[notice for part in parts for notice in part.warnings],  # type: ignore[attr-defined]
    )


@dataclass(frozen=True)
class _Report:
    """Lays out the outcomes. Their rows of risk beyond the first `levels` are for inner use."""

    valuation: Valuation
    found: dict[Amount, Outcome]
    levels: int

    def shown(self, loss: Loss) -> Loss:
        return replace(loss, risk=loss.risk[: self.levels])

    def cession(self, amount: Amount) -> Cession:
        outcome, net = self.found[amount], self.found.get(self.valuation.retained(amount))
        relief = capital = None
        notices = outcome.warnings + (net.warnings if net else [])
        if net:
            gross = self.found[self.valuation.gross].loss
            before, after = gross.risk[self.levels], net.loss.risk[self.levels]
            relief = None if before.var is None or after.var is None else before.var - after.var
            # Capital is VaR less the mean, and the two means differ by the mean ceded.
            capital = (
                None if relief is None or outcome.loss.mean is None else relief - outcome.loss.mean
            )
            error = math.hypot(before.var_standard_error or 0.0, after.var_standard_error or 0.0)
            notices += notices_if(
                rough_relief=error > 0.02 * abs(math.inf if capital is None else capital)
                and f"The capital relief of {amount.subject} is simulated, with a standard error"
                f" of up to {float(f'{error:.2g}'):,.12g}. Raise runs."
            )
        return Cession(
            ceded=self.shown(outcome.loss),
            pure_premium=outcome.pure_premium,
            attachment_probability=outcome.attachment_probability,
            retained=self.shown(net.loss) if net else None,
            var_relief=relief,
            capital_relief=capital,
            warnings=notices,
        )

    def treaty(self, index: int, rule: PremiumRule | None) -> TreatyPrice:
        severity, frequency = self.valuation.severity, self.valuation.frequency
        programme, amount = self.valuation.programme, self.valuation.ceded(index)
        treaty, outcome, cession = (
            programme.treaties[index],
            self.found[amount],
            self.cession(amount),
        )
        covered, premium, technical = programme.covered(index, severity), outcome.pure_premium, None
        cession.warnings.extend(figures.term_notices(treaty, amount.subject))
        if rule:
            giants = amount.giants(programme, severity, frequency)
            technical, notices = rule.apply(
                Exposure(treaty, amount.subject, outcome, giants, covered, frequency)
            )
            cession.warnings.extend(notices)
        claims = priority = None
        if covered:
            claims = figures.expected_claims(covered, frequency, treaty)
            priority = figures.equivalent_priority(covered, frequency, treaty, outcome.loss.mean)
        cession.warnings.extend(
            notices_if(
                no_expected_claims=isinstance(treaty, XL)
                and claims is None
                and f"An earlier treaty ties the claims of {amount.subject} together, so their"
                " expected number is not computed.",
                no_equivalent_priority=isinstance(treaty, RankedTreaty)
                and priority is None
                and 0 < (outcome.loss.mean or 0.0) < math.inf
                and f"No unlimited XL costs what {amount.subject} does"
                + (
                    "."
                    if covered
                    else " on its own, as an earlier treaty ties the claims together."
                ),
            )
        )
        share = outcome.reinstatement_share
        return TreatyPrice(
            **vars(cession),
            treaty=treaty,
            pure_premium_standard_error=outcome.pure_premium_standard_error,
            reinstatement_premium=share and premium and share * premium,
            exhaustion_probability=outcome.exhaustion_probability,
            expected_claims=claims,
            rate_on_line=figures.rate_on_line(treaty, premium),
            equivalent_priority=priority,
            technical_premium=technical,
        )

    def total(self, rows: Sequence[TreatyPrice]) -> TotalPrice:
        def added(values: Sequence[float | None]) -> float | None:
            return None if None in values else float(sum(filter(None, values)))

        pure = added([row.pure_premium for row in rows])
        technical = added(
            [row.technical_premium.total if row.technical_premium else None for row in rows]
        )
        cession = replace(self.cession(self.valuation.total), pure_premium=pure)
        return TotalPrice(**vars(cession), technical_premium=technical)
