"""Figures and treaties in the words of a slip."""

import math
from collections.abc import Sequence

from largeclaims.treaties import ECOMOR, LCR, XL, QuotaShare, RankedTreaty, StopLoss, Treaty


def figure(value: float | None) -> str:
    """Four digits or the whole amount, with thousands marked."""
    if value is None or math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "infinite" if value > 0 else "minus infinity"
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e15 else f"{value:.4g}"


def share(value: float | None) -> str:
    """As a percentage, which never rounds to 100% what is not certain."""
    if value is None or not math.isfinite(value):
        return "n/a"
    return "over 99.99%" if 0.9999 < value < 1 else f"{figure(100 * value)}%"


def _term(value: float) -> str:
    """A term is never rounded."""
    return f"{value:,.14g}"


def _share_term(value: float) -> str:
    return f"{_term(100 * value)}%"


def distinct(labels: Sequence[str]) -> list[str]:
    """The labels, numbered if two of them are alike."""
    alike = len(set(labels)) < len(labels)
    return [f"{number}. " * alike + label for number, label in enumerate(labels, 1)]


def treaty_label(treaty: Treaty) -> str:
    """Its name, or else its main terms."""
    return treaty.name or main_terms(treaty)


def main_terms(treaty: Treaty) -> str:
    match treaty:
        case XL() | StopLoss():
            limit = _term(treaty.limit) if treaty.limit else "unlimited"
            return (
                f"{'Stop loss ' * isinstance(treaty, StopLoss)}{limit} xs {_term(treaty.priority)}"
            )
        case QuotaShare():
            return f"Quota share {_share_term(treaty.share)}"
        case LCR() | ECOMOR():
            return f"{treaty.type.upper()}({treaty.k})"
    return "Weighted LCR"


def other_terms(treaty: Treaty) -> list[str]:
    """Every term that the label leaves out."""
    terms = [main_terms(treaty)] * bool(treaty.name)
    if isinstance(treaty, RankedTreaty):
        terms += [f"weights {', '.join(map(_term, treaty.rank_weights))}"] * (
            treaty.type == "weighted_lcr"
        )
        terms += [f"limit {_term(treaty.limit)} a claim"] if treaty.limit else []
    if isinstance(treaty, XL) and treaty.aggregate_deductible:
        terms.append(f"aggregate deductible {_term(treaty.aggregate_deductible)}")
    if isinstance(treaty, XL | RankedTreaty) and treaty.aggregate_limit:
        terms.append(f"aggregate limit {_term(treaty.aggregate_limit)}")
    if isinstance(treaty, XL) and treaty.reinstatements is not None:
        prices = ", ".join(map(_share_term, treaty.reinstatements))
        terms.append(f"reinstatements at {prices}" if prices else "no reinstatement")
    return terms + [f"{_share_term(treaty.placed_share)} placed"] * (treaty.placed_share < 1)
