"""Prices from observed claims."""

import inspect
from types import SimpleNamespace
from typing import Annotated, Any, Literal

from pydantic import Field

from largeclaims import __version__
from largeclaims.estimation.counts import CountFamily
from largeclaims.quoting import credibility
from largeclaims.quoting import quote as quoting
from largeclaims_service.features.exposure import EXAMPLE_PROFILE
from largeclaims_service.features.fit import Fit
from largeclaims_service.features.frequency import FrequencyFit
from largeclaims_service.features.settlement import SettledYear
from largeclaims_service.features.treaties import PricingOptions, TotalPrice, TreatyPrice
from largeclaims_service.limits import LONGEST_NAME
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import (
    Figure,
    Figures,
    Interval,
    Notice,
    Number,
    RandomResult,
    Schema,
    Short,
    Term,
    Whole,
)
from largeclaims_service.vocabulary.claims import Claims, DatasetReference, Degrouping
from largeclaims_service.vocabulary.datasets import Reading
from largeclaims_service.vocabulary.development import AutoOrDevelopment, Payments
from largeclaims_service.vocabulary.estimator import Estimator, Family
from largeclaims_service.vocabulary.experience import SubjectPremiumRequest
from largeclaims_service.vocabulary.frequency import Frequency
from largeclaims_service.vocabulary.loss import Loss
from largeclaims_service.vocabulary.severity import RiskProfile, Severity


class Credibility(Term):
    """The weight of the experience, or the errors from which that of least variance follows."""

    builds = credibility.Credibility
    weight: Number | None = None
    """From 0 to 1, for every treaty."""
    exposure_cv: Number | None = None
    """The relative error of the exposure premium. The default is 0.3."""
    heterogeneity_cv: Number | None = None
    """How far this portfolio may differ from the market, if `exposure_cv` leaves that out."""
    correlation: Number | None = None
    """Between the errors of the two premiums, as when its claims helped to set the curve."""


class QuoteChoices(SubjectPremiumRequest, PricingOptions):
    """Everything in a request for a quote but the claims."""

    cedant: Annotated[str, Field(max_length=LONGEST_NAME)] | None = None
    """The name of the insurer, for the title of the report. It changes no figure."""
    degroup: Degrouping | None = None
    """Undo the rounding of the amounts first."""
    development: AutoOrDevelopment | None = None
    """Allow for late claims and for the growth of open ones: `auto` measures that on the dataset's
    history. By default the claims are taken as final."""
    profile: RiskProfile | None = None
    """Add each treaty's premium by exposure rating, and its blend with the experience."""
    credibility: Credibility | None = None
    """How the two are blended. The default is the weight of least variance."""
    period_years: Number | None = None
    """The years that the claims cover. The default counts every calendar year from the first
    claim's to the last's, empty ones too."""
    frequency_family: CountFamily | None = None
    """The default is `poisson`, with a warning if the counts vary too much for it."""
    threshold: Number | None = None
    """The tail is fitted to the claims strictly above this. By default it is chosen for you."""
    family: Family | None = None
    """The family of the tail. The default is `gpd`."""
    estimator: Estimator | None = None
    """How to fit it. The default is `bayes` if neither `threshold` nor `family` is given, and
    else `mle`."""
    upper: Number | None = None
    """The largest possible claim, in the money of the quote, such as the largest sum insured. The
    fitted tail is truncated there."""
    fixed: Annotated[dict[str, Number], Short] | None = None
    """Parameters of the tail to hold at known values, by name."""
    confidence: Number | None = None
    """The level of the premiums' intervals. The default is 0.9."""
    resamples: Whole | None = None
    """The plausible models behind those intervals. The default is 400, or as few as 100 if
    they are slow to draw; 0 leaves the intervals out."""
    what_if: bool | None = None
    """Whether to price under other thresholds, families and estimators too. The default is true."""


class QuoteRequest(QuoteChoices):
    """Observed claims, and the treaties to price on them."""

    claims: Claims
    """The observed claims."""


class UltimateYear(Schema):
    """What a past year will cede in the end, with the claims that are still to come."""

    year: int
    """The year of loss."""
    reported: float
    """The share of its claims that is known."""
    chain_ladder: float
    """What the known claims cede, over that share."""
    cape_cod: float
    """What the known claims cede, plus the burning cost on the rest of the year's exposure."""


class BurningCost(Schema):
    """What the treaty would have paid on the past claims, in the money of the quote."""

    ceded: float
    """The mean a year, scaled to the exposure priced and by any trend in the count."""
    pure_premium: float
    """The premium that would have covered it, with the reinstatement premiums."""
    by_year: list[SettledYear]
    """Each year, at its own exposure."""
    rate: float | None = None
    """`pure_premium` over the subject premium, if there is one."""
    ultimates: list[UltimateYear] | None = None
    """With `development`: each year with its late claims."""
    expected_premium: float | None = None
    """With a swing or an agreed premium: its mean over the past years."""
    expected_commission: float | None = None
    """With commissions: their mean over the past years."""


class Blend(Schema):
    """What a profile adds to a quote. `pure_premium` stays the figure of the experience."""

    exposure_premium: Figure = None
    """With a profile: the pure premium by exposure rating."""
    experience_weight: Figure = None
    """The weight of `pure_premium` in the blend. A total has none."""
    blended_premium: Figure = None
    """The weighted mean of the two."""


class QuotedTreaty(Blend, TreatyPrice):
    """The price of one treaty, beside its experience."""

    interval: Interval | None
    """For the pure premium, from the uncertainty of the fitted severity and frequency."""
    burning_cost: BurningCost | None
    """Null if the treaty has yearly terms and the claims have no years."""
    extrapolated_share: float | None = None
    """The share of the pure premium that is for amounts beyond the largest claim. Null if there is
    no premium."""
    rate: Figure = None
    """The pure premium over the subject premium, if there is one."""
    technical_rate: Figure = None
    """The technical premium that is paid up front, over the subject premium."""
    blended_rate: Figure = None
    """The blended premium over the subject premium."""


class QuotedTotal(Blend, TotalPrice):
    """A tower or a programme as a whole."""

    interval: Interval | None
    """For the pure premium."""
    rate: Figure = None
    """The pure premium over the subject premium, if there is one."""


class AppliedDevelopment(Schema):
    """How the claims were developed. Each list has one entry for each year of loss."""

    source: Literal["history", "given"]
    """Where the patterns come from."""
    valuation_year: int
    """The year that has the age 0."""
    threshold: float | None
    """With a history: the claims that have ever been above this were developed."""
    years: list[int]
    """The years of loss."""
    reported: Figures
    """The share of the year's claims that is known."""
    amount_factors: Figures
    """The mean factor that takes an open claim to its ultimate."""
    spreads: Figures | None
    """With a history: the coefficient of variation of that factor."""


class Uncertainty(Schema):
    """How the intervals were made."""

    confidence: float
    """Their level."""
    resamples: int
    """The plausible models drawn."""
    infinite_mean_share: float
    """The share of those whose tail has no finite mean."""


class Alternative(Schema):
    """The quote with one choice made differently."""

    change: str
    """`threshold`, `family`, `estimator` or `without_largest_claim`."""
    threshold: float
    """The threshold used."""
    family: str
    """The family of the tail."""
    estimator: Estimator
    """Its estimator."""
    parameters: dict[str, float] | None
    """The estimates."""
    pure_premiums: Figures | None
    """One a treaty: to four digits, or roughly where the premium has to be simulated."""
    reason: str | None
    """Why there is no fit."""


class Record(Schema):
    """All that is needed to repeat the quote: send `choices` again with the same claims."""

    version: str
    """The version of largeclaims."""
    dataset: str | None
    """The id of the claims, if they were stored."""
    claims_sha256: str
    """A fingerprint of the claims, after any de-grouping and before indexing."""
    choices: QuoteChoices
    """The request, with the seed and the defaults filled in."""
    reading: Reading | None = None
    """How the claims were read, if they were uploaded."""
    history_sha256: str | None = None
    """A fingerprint of their history, if the development was measured on it."""


class Quote(RandomResult):
    """Prices, with the model behind them."""

    treaties: list[QuotedTreaty]
    """In the order of the request."""
    total: QuotedTotal | None
    """Of a tower or a programme."""
    gross: Loss | None
    """The total of all claims, if `retained` was asked for."""
    uncertainty: Uncertainty | None
    """Null without intervals."""
    what_if: list[Alternative]
    """The premiums under other choices."""
    fit: Fit
    """The fit of the tail."""
    frequency_fit: FrequencyFit
    """The fit of the count."""
    threshold: float
    """Where the fitted tail takes over from the observed claims."""
    threshold_method: str
    """How the threshold was chosen."""
    period_years: float
    """The years that the claims were taken to cover."""
    price_year: int | None
    """The year in whose money all amounts are, or null if they are as listed."""
    reporting_threshold: float | None
    """In that money, the amount from which the listing is complete, if it is known."""
    subject_premium: float | None = None
    """The premium on which the rates are, if there is one."""
    development: AppliedDevelopment | None = None
    """Null if the claims were taken as final."""
    payments: Payments | None = None
    """The payment pattern used: as given, or that of the history."""
    frequency: Frequency
    """The law of the number of claims a year."""
    severity: Severity
    """The law of one claim. With `frequency` and any `payments`, it gives these prices in
    `pricing/treaties`."""
    record: Record
    """What was asked, and of which version."""


@operation(
    "pricing/quote",
    Quote,
    {
        "A built-in dataset": {
            "claims": {"dataset": "payments-96"},
            "period_years": 1,
            "treaties": [
                {"type": "xl", "priority": 10000, "limit": 40000, "reinstatements": [1]},
                {"type": "lcr", "k": 3},
                {"type": "ecomor", "k": 3},
            ],
            "seed": 1,
        },
        "Claims blended with a risk profile": {
            "claims": {
                "amounts": [1.2e6, 2.6e6, 1.1e6, 4.8e6, 1.5e6, 1.9e6, 3.1e6, 1.3e6, 7.4e6, 2.2e6]
            },
            "period_years": 3,
            "profile": EXAMPLE_PROFILE,
            "credibility": {"exposure_cv": 0.3},
            "treaties": [{"type": "xl", "priority": 5000000, "limit": 15000000}],
            "seed": 1,
        },
        "A motor renewal": {
            "claims": {"dataset": "motor-history"},
            "inflation": 0.03,
            "price_year": 2026,
            "development": "auto",
            "subject_premium": 120000000,
            "treaties": [
                {
                    "type": "xl",
                    "priority": 1500000,
                    "limit": 3500000,
                    "index_clause": {"type": "full", "growth": 0.025},
                }
            ],
            "discount_rate": 0.03,
            "seed": 1,
        },
        "Inflation, exposure and a tower": {
            "claims": {
                "amounts": [130, 210, 480, 150, 920, 175, 260, 340, 1500, 190, 610, 145],
                "years": [2021, 2021, 2021, 2022, 2022, 2023, 2023, 2023, 2024, 2024, 2024, 2024],
            },
            "inflation": 0.04,
            "price_year": 2026,
            "reporting_threshold": 100,
            "exposures": {"2021": 80, "2022": 85, "2023": 95, "2024": 100},
            "exposure": 110,
            "threshold": 150,
            "family": "pareto",
            "treaties": [
                {"type": "xl", "priority": 250, "limit": 750, "reinstatements": [1, 1]},
                {"type": "xl", "priority": 1000, "limit": 1000, "reinstatements": [1]},
            ],
            "structure": "tower",
            "premium": {"loadings": [{"principle": "standard_deviation", "factor": 0.15}]},
            "seed": 1,
        },
    },
)
def quote(request: QuoteRequest, context: Context) -> object:
    """Price treaties from observed claims.

    Fits the tail above a threshold, splices it onto the observed claims below, takes the yearly
    frequency, and prices. Each premium comes with an interval, its burning cost, and what it would
    be under other choices.
    """
    claims, monte_carlo = context.claims(request), context.monte_carlo
    found = quoting.quote(
        request.experience_of(claims), **request.other_options("cedant"), monte_carlo=monte_carlo
    )
    record = {
        "version": __version__,
        "dataset": request.claims.dataset if isinstance(request.claims, DatasetReference) else None,
        "claims_sha256": claims.sha256,
        "choices": _choices(request, found) | {"seed": monte_carlo.seed},
        "reading": context.reading,
    }
    if claims.history and found.development and found.development.source == "history":
        record["history_sha256"] = claims.history.sha256
    for notice in context.reading.warnings if context.reading else ():
        message = f"When the claims were uploaded: {notice.message}"
        context.warnings.append(Notice(code=notice.code, message=message))
    return SimpleNamespace(**vars(found), record=record, seed=monte_carlo.seed)


def _choices(request: QuoteRequest, found: quoting.Quote) -> dict[str, Any]:
    """The request without its claims, filled in with the defaults and with what the quote chose."""
    parameters = inspect.signature(quoting.quote).parameters.values()
    defaults = {
        one.name: one.default for one in parameters if one.name in QuoteChoices.model_fields
    }
    chosen = {
        "threshold": found.threshold,
        "family": found.fit.family,
        "estimator": found.fit.estimator,
        "price_year": found.price_year or request.price_year,
        "resamples": found.resamples,
    }
    given = {name: value for name, value in request if value is not None and name != "claims"}
    return defaults | given | chosen
