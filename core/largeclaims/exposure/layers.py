"""Prices from the expected losses of other layers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from largeclaims import checks
from largeclaims.errors import InputError, Notice
from largeclaims.exposure.tower import (
    KnownLayer,
    Piece,
    Stretch,
    alpha_between,
    claims_above,
    match_tower,
)
from largeclaims.frequency import Frequency, Poisson
from largeclaims.loss import DEFAULT_LEVELS, Method
from largeclaims.pricing.loadings import PremiumRule
from largeclaims.pricing.payments import (
    Payments,
    check_payments,
    in_money_of_inception,
    inflation_notices,
)
from largeclaims.pricing.price_list import Prices
from largeclaims.pricing.prices import price_treaties
from largeclaims.severity import Pareto, PiecewisePareto, Severity, Spliced
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import Treaty
from largeclaims.treaties.programme import Programme, Structure

_INFLATION_TWICE = (
    "The known layers then cost more or less than their expected_loss. Leave it out, unless those"
    " losses are in the money of inception."
)


@dataclass(frozen=True, kw_only=True)
class LayerPrices(Prices):
    """The prices, with the model of the claims above the first of `thresholds`."""

    severity: Severity
    frequency: Frequency
    thresholds: list[float]
    alphas: list[float]
    layers: Sequence[KnownLayer]


def price_layers(
    layers: Sequence[KnownLayer],
    treaties: Sequence[Treaty],
    *,
    alpha: float | None = None,
    upper: float | None = None,
    structure: Structure = "separate",
    retained: bool = False,
    premium: PremiumRule | None = None,
    method: Method = "auto",
    levels: Sequence[float] = DEFAULT_LEVELS,
    payments: Payments | None = None,
    discount_rate: float | None = None,
    monte_carlo: MonteCarlo | None = None,
) -> LayerPrices:
    """Price treaties on a model that gives each known layer exactly its expected loss.

    One layer with `alpha`, or two figures without, give a Pareto law. More give a piecewise one.
    Its last piece is truncated at `upper`. The count is Poisson. The other options are those of
    `price_treaties`.
    """
    checks.require(len(layers) > 0, "layers", "one layer or more", "empty")
    checks.positive(upper=upper)
    as_written = Programme(treaties, structure)
    check_payments(as_written, payments, discount_rate)
    programme = in_money_of_inception(as_written, payments)
    end = upper or math.inf
    highest = max(layer.priority for layer in layers)
    checks.require(end > highest, "upper", f"above the highest priority, {highest:,.8g}", upper)
    pieces = _pieces(layers, alpha, end)
    lowest_known = pieces[0].start
    priorities = [one.claim_layer.priority for one in programme.treaties if one.claim_layer]
    start = min([lowest_known, *(priority for priority in priorities if priority > 0)])
    severity, frequency = _model(pieces, start, end)
    prices = price_treaties(
        severity,
        frequency,
        treaties,
        structure=structure,
        retained=retained,
        premium=premium,
        method=method,
        levels=levels,
        payments=payments,
        discount_rate=discount_rate,
        monte_carlo=monte_carlo,
    )
    notices = _small_claim_notices(programme, start, retained)
    notices += inflation_notices(payments, _INFLATION_TWICE)
    if alpha is None:
        notices += _extrapolation_notices(programme, layers, pieces)
    return LayerPrices(
        **vars(replace(prices, warnings=notices + prices.warnings)),
        severity=severity,
        frequency=frequency,
        thresholds=[start, *(piece.start for piece in pieces[1:])],
        alphas=[piece.alpha for piece in pieces],
        layers=layers,
    )


def _pieces(layers: Sequence[KnownLayer], alpha: float | None, upper: float) -> list[Piece]:
    in_order = sorted(
        (Stretch.of(layer, position) for position, layer in enumerate(layers)),
        key=lambda one: (one.start, one.end),
    )
    figures = []
    for stretch in in_order:
        frequency = layers[stretch.position].frequency
        if frequency is not None and stretch.end > stretch.start:
            figures.append(Stretch.of_frequency(stretch.start, frequency, stretch.position))
        figures.append(stretch)
    lowest = figures[0]
    if (alpha is None) == (len(figures) == 1):
        detail = "One layer needs alpha, or its frequency, or a second layer."
        if alpha is not None:
            detail = "The layers fix the alpha already. Give alpha with one layer alone."
        raise InputError("contradictory_terms", detail, "alpha")
    if alpha is not None:
        checks.shape(alpha=alpha)
        is_unlimited = lowest.end == upper == math.inf
        checks.require(
            alpha > 1 or not is_unlimited, "alpha", "above 1 for an unlimited layer", alpha
        )
    elif len(figures) == 2:
        alpha = alpha_between(lowest, figures[1], upper)
    if alpha is not None:
        return [Piece(lowest.start, alpha, claims_above(lowest.start, alpha, lowest, upper))]
    for stretch in in_order:
        if stretch.end == stretch.start:
            detail = "In a tower, every entry needs its expected_loss."
            raise InputError("invalid_parameter", detail, "layers", stretch.position)
    return match_tower(in_order, [layers[one.position].frequency for one in in_order], upper)


def _model(pieces: Sequence[Piece], start: float, upper: float) -> tuple[Severity, Frequency]:
    """The first piece is carried down to `start`."""
    first, last = pieces[0], pieces[-1]
    known = Stretch.of_frequency(first.start, first.claims, 0)
    claims = claims_above(start, first.alpha, known, upper if first is last else math.inf)
    frequency = Poisson(mean=claims)
    if first is last:
        return Pareto(alpha=first.alpha, threshold=start).between(upper=upper), frequency
    severity: Severity = PiecewisePareto(
        thresholds=[start, *(piece.start for piece in pieces[1:])],
        alphas=[piece.alpha for piece in pieces],
    )
    if upper < math.inf:
        severity = Spliced(
            body=severity,
            tail=Pareto(alpha=last.alpha, threshold=last.start).between(upper=upper),
            threshold=last.start,
            tail_probability=last.claims / claims,
        )
    return severity, frequency


def _small_claim_notices(programme: Programme, start: float, retained: bool) -> list[Notice]:
    subjects = [
        treaty.subject(index)
        for index, treaty in enumerate(programme.treaties)
        if treaty.claim_layer is None or treaty.claim_layer.priority < start
    ]
    if retained:
        subjects.append("the gross and the retained loss")
    if not subjects:
        return []
    message = (
        f"The model has only the claims above {start:,.8g}. Smaller ones would count for"
        f" {', '.join(subjects)}, whose figures may be far off."
    )
    return [Notice("only_large_claims", message)]


def _extrapolation_notices(
    programme: Programme, layers: Sequence[KnownLayer], pieces: Sequence[Piece]
) -> list[Notice]:
    top = max(Stretch.of(layer, 0).end for layer in layers)
    notices = []
    for index, treaty in enumerate(programme.treaties):
        layer = treaty.claim_layer
        sides = {}
        if layer and 0 < layer.priority < pieces[0].start:
            sides["below"] = pieces[0].alpha
        if (layer.top if layer else math.inf) > top * (1 + checks.SAME_AMOUNT):
            sides["above"] = pieces[-1].alpha
        for side, alpha in sides.items():
            message = (
                f"The cover of {treaty.subject(index)} reaches {side} the known layers. There the"
                f" alpha {alpha:.4g} is carried on."
            )
            notices.append(Notice("beyond_known_layers", message))
    return notices
