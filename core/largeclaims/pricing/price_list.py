"""The figures of a price, and how they are read off the laws of the yearly amounts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.errors import Notice
from largeclaims.loss import Loss, Method
from largeclaims.pricing import figures
from largeclaims.pricing.capital import Capital
from largeclaims.pricing.discounting import Timing
from largeclaims.pricing.engines.amount import Amount
from largeclaims.pricing.engines.law import YearlyLaw
from largeclaims.pricing.loadings import PremiumRule, TechnicalPremium, sum_if_known
from largeclaims.pricing.premium_terms import ExpectedTerms, expected_terms
from largeclaims.pricing.pure_premium import PurePremium, pure_premium
from largeclaims.pricing.valuation import Laws, Valuation, no_exact_method
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import Treaty


@dataclass(frozen=True, kw_only=True)
class Cession:
    """What is ceded, and on request what is left. The reliefs are at the level 99.5%.

    `capital_relief` also counts the premiums that rise with the loss, and `var_relief` does not.
    With a payment pattern, `present_value` is that of the mean ceded, and `payment_shares` are the
    shares of that mean which are paid at the pattern's times.
    """

    ceded: Loss
    pure_premium: float | None
    attachment_probability: float | None
    retained: Loss | None
    var_relief: float | None
    capital_relief: float | None
    warnings: list[Notice]
    present_value: float | None = None
    payment_shares: Floats | None = None


@dataclass(frozen=True, kw_only=True)
class TreatyPrice(Cession, ExpectedTerms):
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


_Priced = TypeVar("_Priced", bound=Cession)


@dataclass(frozen=True, kw_only=True)
class Prices:
    """One price a treaty, and the warnings of them all. `runs` counts the simulated years."""

    treaties: Sequence[TreatyPrice]
    total: TotalPrice | None
    gross: Loss | None
    runs: int | None
    warnings: list[Notice]


def _upfront_premium(row: TreatyPrice) -> float:
    """What reinstatements and a bonus are charged on: the agreed premium, or the best known."""
    technical = row.technical_premium.upfront if row.technical_premium else None
    known = (row.treaty.agreed_premium, technical, row.pure_premium)
    return next((one for one in known if one is not None and one < math.inf), 0.0)


def _pooled_shares(rows: Sequence[TreatyPrice]) -> Floats | None:
    """The payment shares of the treaties together."""
    payments = []
    for row in rows:
        if row.ceded.mean == 0:
            continue
        if row.ceded.mean is None or row.payment_shares is None:
            return None
        payments.append(row.ceded.mean * row.payment_shares)
    return floats(np.sum(payments, axis=0) / np.sum(payments)) if payments else None


@dataclass(frozen=True)
class PriceList:
    """Reads the prices off the laws.

    Each loss has its first `levels_asked` rows of risk for the caller. The rows after those serve
    the capital and the loadings, and are not shown.
    `as_written` are the treaties before an index clause has moved their terms.
    """

    valuation: Valuation
    laws: Laws
    levels_asked: int
    as_written: Sequence[Treaty]
    timings: Sequence[Timing] | None
    method: Method
    monte_carlo: MonteCarlo

    def prices(self, rule: PremiumRule | None) -> Prices:
        programme = self.valuation.programme
        rows = [self._treaty(index, rule) for index in range(len(programme.treaties))]
        runs = next((law.runs for law in self.laws.values() if law.runs), None)
        total = gross = None
        if programme.has_total:
            total, further_runs = self._with_reliefs(self._total(rows), self.valuation.total, rows)
            runs = runs or further_runs
        else:
            for index, row in enumerate(rows):
                ceded = self.valuation.ceded(index)
                rows[index], further_runs = self._with_reliefs(row, ceded, rows)
                runs = runs or further_runs
        warnings = [notice for row in rows for notice in row.warnings]
        if total:
            warnings += total.warnings
        if law := self.laws.get(self.valuation.gross):
            gross = self._shown(law.loss)
            warnings += self._notices(self.valuation.gross, law)
        return Prices(treaties=rows, total=total, gross=gross, runs=runs, warnings=warnings)

    def _shown(self, loss: Loss) -> Loss:
        return replace(loss, risk=loss.risk[: self.levels_asked])

    def _notices(self, amount: Amount, law: YearlyLaw) -> list[Notice]:
        """Why figures of an amount are infinite, rough or missing."""
        notices = [*law.loss.notices(amount.subject), *law.warnings]
        if not self.valuation.is_finished(amount, law):
            notices.append(no_exact_method(amount))
        return notices

    def _treaty(self, index: int, rule: PremiumRule | None) -> TreatyPrice:
        severity, frequency = self.valuation.severity, self.valuation.frequency
        programme, amount = self.valuation.programme, self.valuation.ceded(index)
        treaty, law = programme.treaties[index], self.laws[amount]
        covered = programme.covered(index, severity)
        premium = pure_premium(law, treaty)
        cession = self._cession(amount, premium)
        written = self.as_written[index]
        notices = cession.warnings + written.notices(amount.subject)
        timing = self.timings[index] if self.timings else None
        if timing:
            notices += timing.notices(amount.subject)
            value = None if law.mean is None else timing.discount_factor * law.mean
            cession = replace(cession, present_value=value, payment_shares=timing.shares)

        technical = None
        if rule:
            reinstated, discount_factor = premium.reinstatement_share, 1.0
            if rule.discounted and timing:
                reinstated *= timing.reinstatement_discount_factor
                discount_factor = timing.discount_factor
            risk = self.valuation.ceded_risk(index, law)
            technical, more = rule.apply(risk, reinstated - premium.bonus_share, discount_factor)
            notices += more

        claims = priority = None
        if covered:
            claims = figures.expected_claims(covered, frequency, treaty)
            priority = figures.equivalent_priority(covered, frequency, treaty, law.mean)
        if treaty.claim_layer and claims is None:
            message = (
                f"An earlier treaty ties the claims of {amount.subject} together, so their"
                " expected number is not computed."
            )
            notices.append(Notice("no_expected_claims", message))
        if treaty.ranks and priority is None and 0 < (law.mean or 0.0) < math.inf:
            message = f"No unlimited XL costs what {amount.subject} does"
            if covered is None:
                message += " on its own, as an earlier treaty ties the claims together"
            notices.append(Notice("no_equivalent_priority", f"{message}."))

        return TreatyPrice(
            **vars(replace(cession, warnings=notices)),
            **vars(expected_terms(law, treaty, premium)),
            treaty=written,
            pure_premium_standard_error=premium.standard_error,
            reinstatement_premium=premium.for_reinstatements,
            exhaustion_probability=law.exhaustion_probability,
            expected_claims=claims,
            rate_on_line=figures.rate_on_line(written, premium.amount),
            equivalent_priority=priority,
            technical_premium=technical,
        )

    def _total(self, rows: Sequence[TreatyPrice]) -> TotalPrice:
        premium = PurePremium(amount=sum_if_known([row.pure_premium for row in rows]))
        technical = sum_if_known(
            [row.technical_premium.total if row.technical_premium else None for row in rows]
        )
        cession = self._cession(self.valuation.total, premium)
        if self.timings:
            value = sum_if_known([row.present_value for row in rows])
            cession = replace(cession, present_value=value, payment_shares=_pooled_shares(rows))
        return TotalPrice(**vars(cession), technical_premium=technical)

    def _cession(self, amount: Amount, premium: PurePremium) -> Cession:
        """The figures that a treaty and a total share, but for the reliefs."""
        law = self.laws[amount]
        if law.loss.grid_error is not None:
            grid_error = law.loss.grid_error + premium.grid_error
            law = replace(law, loss=replace(law.loss, grid_error=grid_error))
        notices = self._notices(amount, law)
        retained = None
        net_amount = self.valuation.retained(amount)
        if net := self.laws.get(net_amount):
            retained = self._shown(net.loss)
            notices += self._notices(net_amount, net)
        return Cession(
            ceded=self._shown(law.loss),
            pure_premium=premium.amount,
            attachment_probability=law.attachment_probability,
            retained=retained,
            var_relief=None,
            capital_relief=None,
            warnings=notices,
        )

    def _with_reliefs(
        self, cession: _Priced, ceded: Amount, rows: Sequence[TreatyPrice]
    ) -> tuple[_Priced, int | None]:
        """The cession with its reliefs, if it has a retained loss, and any years simulated."""
        if cession.retained is None:
            return cession, None
        premiums = tuple(_upfront_premium(rows[index]) for index in ceded.treaties)
        capital = Capital(self.valuation, self.laws, self.method, self.monte_carlo)
        relief = capital.relief(ceded, premiums)
        with_reliefs = replace(
            cession,
            var_relief=relief.of_var,
            capital_relief=relief.of_capital,
            warnings=[*cession.warnings, *relief.warnings],
        )
        return with_reliefs, relief.runs
