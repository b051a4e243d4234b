"""Figures and treaties in the words of a slip."""

import math
from collections.abc import Sequence
from typing import Any

from largeclaims.loss import Interval
from largeclaims.pricing import loadings
from largeclaims.treaties import (
    ECOMOR,
    LCR,
    XL,
    QuotaShare,
    RankedTreaty,
    StopLoss,
    Treaty,
    WeightedLCR,
)

# Amounts are written whole from where four digits round to 1,000, up to where a float's digits end.
_SMALLEST_WHOLE = 999.95
_LARGEST_WHOLE = 1e15
_SMALLEST_SHARE = 1e-6  # A smaller one would be written with an exponent.
_NARROW_INTERVAL = 1.5  # Its upper bound over its lower one.
_FAMILY_NAMES = {
    "pareto": "Pareto",
    "gpd": "generalized Pareto",
    "lomax": "Lomax",
    "burr": "Burr",
    "weibull": "Weibull",
    "frechet": "Fréchet",
    "levy": "Lévy",
    "extended_pareto": "extended Pareto",
    "extended_weibull": "extended Weibull",
    "piecewise_pareto": "piecewise Pareto",
}
_ESTIMATOR_NAMES = {
    "mle": "by maximum likelihood",
    "bayes": "with a prior on its shape",
    "moments": "by its moments",
    "qq": "to the QQ plot",
    "johnson": "by Johnson's estimator",
    "pwm": "by probability-weighted moments",
    "mdpde": "by minimum density power divergence",
}
COUNT_NAMES = {"poisson": "Poisson", "negative_binomial": "negative binomial"}
TYPE_NAMES = {
    "xl": "XL",
    "lcr": "LCR",
    "ecomor": "ECOMOR",
    "weighted_lcr": "Weighted LCR",
    "stop_loss": "Stop loss",
    "quota_share": "Quota share",
}


def figure(value: float | None) -> str:
    """Four digits or the whole amount, with thousands marked."""
    if value is None or math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "infinite" if value > 0 else "minus infinity"
    return f"{value:,.0f}" if _SMALLEST_WHOLE <= abs(value) < _LARGEST_WHOLE else f"{value:.4g}"


def estimate(value: float | None, digits: int = 3) -> str:
    """An estimate, rounded to so many digits."""
    if value is None or not math.isfinite(value):
        return figure(value)
    return figure(float(f"{value:.{digits}g}"))


def bounds(interval: Interval | None) -> str:
    """With two digits, which is all that the bounds have, or three if the interval is narrow."""
    if interval is None:
        return "n/a"
    lower, upper = interval.lower, interval.upper
    is_narrow = lower is not None and upper is not None and upper < _NARROW_INTERVAL * lower
    digits = 3 if is_narrow else 2
    return f"{estimate(lower, digits)} to {estimate(upper, digits)}"


def family_name(family: str) -> str:
    return _FAMILY_NAMES.get(family, family.replace("_", " "))


def fit_in_words(family: str, estimator: str) -> str:
    """Such as "a Pareto law, fitted by maximum likelihood"."""
    law = family_name(family)
    method = _ESTIMATOR_NAMES.get(estimator, f"by the {estimator.replace('_', ' ')} estimator")
    return f"{'an' if law[0] in 'aeiou' else 'a'} {law} law, fitted {method}"


def change_in_words(other: Any) -> str:
    """What one row of a quote's `what_if` does differently."""
    if other.change == "threshold":
        return f"the threshold is {estimate(other.threshold, 4)}"
    if other.change == "without_largest_claim":
        return "the largest claim is left out"
    return f"the tail is {fit_in_words(other.family, other.estimator.name)}"


def curve_in_words(curve: Any) -> str:
    """An exposure curve of a request."""
    match curve.type:
        case "swiss_re":
            return f"Swiss Re, c = {exact(curve.c)}"
        case "mbbefd":
            return f"MBBEFD, b = {exact(curve.b)}, g = {exact(curve.g)}"
        case "riebesell":
            return f"Riebesell, {exact_share(curve.surcharge)}"
    return f"From a {curve.type}"


def charges_in_words(rule: loadings.PremiumRule) -> list[str]:
    """What the technical premium adds to the mean ceded loss."""
    charges = [_loading_in_words(loading) for loading in rule.loadings]
    if rule.fixed_expense:
        charges.append(f"a fixed expense of {exact(rule.fixed_expense)}")
    if rule.expense_share:
        charges.append(f"expenses of {exact_share(rule.expense_share)} of the premium")
    return charges


def _loading_in_words(loading: loadings.Loading) -> str:
    match loading:
        case loadings.ExpectedValue():
            return f"{exact_share(loading.factor)} of the mean"
        case loadings.StandardDeviation():
            return f"{exact_share(loading.factor)} of the standard deviation"
        case loadings.Variance():
            return f"{exact(loading.factor)} times the variance"
        case loadings.ProportionalHazard():
            return f"a proportional hazard loading with rho {exact(loading.rho)}"
        case loadings.CostOfCapital():
            measure = "VaR" if loading.measure == "var" else "TVaR"
            capital = f"the {measure} at {exact_share(loading.level)} less the mean"
            return f"a cost of capital of {exact_share(loading.rate)} on {capital}"
    raise TypeError(f"There is no wording for the principle {loading.principle}.")


def share(value: float | None) -> str:
    """An estimate as a percentage with three digits. One below 1 is never rounded to 100%."""
    if value is None or not math.isfinite(value):
        return "n/a"
    if 0 < value < _SMALLEST_SHARE:
        return f"<{exact_share(_SMALLEST_SHARE)}"
    return "over 99.9%" if 0.999 < value < 1 else f"{estimate(100 * value)}%"


def exact(value: float) -> str:
    """With all its digits, since a term that the user gave is never rounded."""
    return f"{value:,.14g}"


def exact_share(value: float) -> str:
    """As a percentage with all its digits."""
    return f"{exact(100 * value)}%"


def distinct(labels: Sequence[str]) -> list[str]:
    """The labels, numbered if two of them are alike."""
    if len(set(labels)) == len(labels):
        return list(labels)
    return [f"{number}. {label}" for number, label in enumerate(labels, 1)]


def treaty_label(treaty: Treaty) -> str:
    """Its name, or else its main terms."""
    return treaty.name or main_terms(treaty)


def main_terms(treaty: Treaty) -> str:
    """Its type and the terms that define it, such as "500 xs 100"."""
    return _terms(treaty)[0]


def other_terms(treaty: Treaty) -> list[str]:
    """Every term that the label leaves out."""
    terms = _terms(treaty)
    if treaty.placed_share < 1:
        terms.append(f"{exact_share(treaty.placed_share)} placed")
    terms += _loss_sensitive_terms(treaty)
    return terms if treaty.name else terms[1:]


def _terms(treaty: Treaty) -> list[str]:
    """The main terms, and then each further one."""
    match treaty:
        case XL():
            return [_layer(treaty.limit, treaty.priority), *_yearly_terms(treaty)]
        case StopLoss():
            return [f"Stop loss {_layer(treaty.limit, treaty.priority)}"]
        case QuotaShare():
            return [f"Quota share {exact_share(treaty.share)}"]
        case LCR():
            return [f"LCR({treaty.k})", *_limits(treaty)]
        case ECOMOR():
            return [f"ECOMOR({treaty.k})", *_limits(treaty)]
        case WeightedLCR():
            weights = ", ".join(map(exact, treaty.weights))
            return ["Weighted LCR", f"weights {weights}", *_limits(treaty)]
    raise TypeError(f"There is no wording for a treaty of type {treaty.type}.")


def _layer(limit: float | None, priority: float) -> str:
    return f"{exact(limit) if limit else 'unlimited'} xs {exact(priority)}"


def _yearly_terms(treaty: XL) -> list[str]:
    terms = []
    if treaty.aggregate_deductible:
        terms.append(f"aggregate deductible {exact(treaty.aggregate_deductible)}")
    if treaty.aggregate_limit:
        terms.append(f"aggregate limit {exact(treaty.aggregate_limit)}")
    if treaty.reinstatements is not None:
        prices = ", ".join(map(exact_share, treaty.reinstatements))
        terms.append(f"reinstatements at {prices}" if prices else "no reinstatement")
    if treaty.reinstates_by_time:
        terms.append("pro rata to time")
    if clause := treaty.index_clause:
        margin = f" at {exact_share(clause.margin)}" if clause.margin else ""
        growth = "" if clause.growth is None else f", index {100 * clause.growth:+.14g}% a year"
        terms.append(f"{clause.type} index clause{margin}{growth}")
    return terms


def _limits(treaty: RankedTreaty) -> list[str]:
    terms = []
    if treaty.limit:
        terms.append(f"limit {exact(treaty.limit)} a claim")
    if treaty.aggregate_limit:
        terms.append(f"aggregate limit {exact(treaty.aggregate_limit)}")
    return terms


def _loss_sensitive_terms(treaty: Treaty) -> list[str]:
    terms = []
    if corridor := treaty.corridor:
        ends = f"{exact(corridor.lower)} to {exact(corridor.upper)}"
        terms.append(f"loss corridor of {exact_share(corridor.share)} from {ends}")
    if swing := treaty.swing:
        ends = f"{exact(swing.minimum)} to {exact(swing.maximum)}"
        terms.append(f"swing premium of {exact(swing.multiplier)} times the loss, from {ends}")
    if treaty.agreed_premium:
        terms.append(f"agreed premium {exact(treaty.agreed_premium)}")
    if treaty.ceding_commission:
        terms.append(f"ceding commission {exact_share(treaty.ceding_commission)}")
    if profit := treaty.profit_commission:
        after = f"after expenses of {exact_share(profit.expenses)}"
        terms.append(f"profit commission {exact_share(profit.share)} {after}")
    if scale := treaty.sliding_scale:
        points = (
            f"{exact_share(one.commission)} at {exact_share(one.loss_ratio)}" for one in scale
        )
        terms.append(f"sliding scale {' / '.join(points)}")
    if treaty.no_claims_bonus:
        terms.append(f"no-claims bonus {exact_share(treaty.no_claims_bonus)}")
    return terms
