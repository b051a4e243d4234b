"""A Pareto or piecewise Pareto model with given expected losses in its layers (Riegel 2018)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from scipy import optimize, special

from largeclaims import checks
from largeclaims.errors import InputError

# The alphas that are searched, in logarithms.
_LOWEST_LOG_ALPHA = math.log(1e-6)
_HIGHEST_LOG_ALPHA = math.log(1e4)
_SAME = 1e-10  # Figures that agree to this share are equal.
_INSIDE = 1e-9  # Keeps a knot off the ends of its layer.
_KNOT_MARGIN = 0.001  # At an end of the knot's possible range, one alpha is 0 or infinite.
# Roots are found to the last digit, so that the model gives the known losses back.
_ROUNDING = 1e-15
_MOST_STEPS = 500


@dataclass(frozen=True, kw_only=True)
class KnownLayer:
    """Its expected loss a year, before any yearly terms, and the claims a year above its priority.

    With only a `frequency`, it is no layer, but says how many claims exceed an amount.
    """

    priority: float
    limit: float | None = None
    expected_loss: float | None = None
    frequency: float | None = None

    def __post_init__(self) -> None:
        checks.positive(**vars(self))
        if self.expected_loss is None and (self.frequency is None or self.limit is not None):
            detail = "A layer needs its expected_loss. Only a priority with a frequency has none."
            raise InputError("invalid_parameter", detail, "expected_loss")


@dataclass(frozen=True)
class Stretch:
    """A layer from `start` to `end`, and how a message names it. A frequency has the width 0."""

    start: float
    end: float
    loss: float
    name: str
    position: int

    @classmethod
    def of(cls, layer: KnownLayer, position: int) -> "Stretch":
        if layer.expected_loss is None:
            assert layer.frequency is not None
            return cls.of_frequency(layer.priority, layer.frequency, position)
        limit = "unlimited" if layer.limit is None else f"{layer.limit:,.8g}"
        name = f"layer {position + 1} ({limit} xs {layer.priority:,.8g})"
        end = layer.priority + (layer.limit or math.inf)
        return cls(layer.priority, end, layer.expected_loss, name, position)

    @classmethod
    def of_frequency(cls, amount: float, frequency: float, position: int) -> "Stretch":
        return cls(amount, amount, frequency, f"the frequency above {amount:,.8g}", position)

    @property
    def rate_on_line(self) -> float:
        """The mean number of claims above the amounts of the layer."""
        return self.loss if self.end == self.start else self.loss / (self.end - self.start)


@dataclass(frozen=True)
class Piece:
    """From `start` on, N(x) = claims (start / x)^alpha claims a year exceed x."""

    start: float
    alpha: float
    claims: float


def _area(alpha: float, start: float, end: float) -> float:
    """The integral of (start / x)^alpha from start to end.

    That is start^alpha (end^(1 - alpha) - start^(1 - alpha)) / (1 - alpha).
    """
    if end == math.inf:
        return start / (alpha - 1) if alpha > 1 else math.inf
    log_ratio = math.log1p((end - start) / start)
    return start * log_ratio * float(special.exprel((1 - alpha) * log_ratio))


def _log_loss(alpha: float, layer: Stretch, upper: float) -> float:
    """The log of the layer's loss, if x^-alpha - upper^-alpha claims exceed x."""
    beyond = (layer.start / upper) ** alpha
    loss = 1 - beyond
    if layer.end > layer.start:
        end = min(layer.end, upper)
        loss = _area(alpha, layer.start, end) - (beyond * (end - layer.start) if beyond else 0.0)
    return math.log(max(loss, checks.SMALLEST**2)) - alpha * math.log(layer.start)


def claims_above(amount: float, alpha: float, layer: Stretch, upper: float) -> float:
    """N(amount) of the Pareto law with this alpha that gives the layer its loss."""
    point = Stretch.of_frequency(amount, 1.0, layer.position)
    log_ratio = _log_loss(alpha, point, upper) - _log_loss(alpha, layer, upper)
    return layer.loss * math.exp(min(log_ratio, math.log(checks.LARGEST)))


def alpha_between(lower: Stretch, higher: Stretch, upper: float) -> float:
    """The alpha of the Pareto law that gives both their losses."""
    _check_falling(lower, higher)
    wanted = math.log(higher.loss / lower.loss)
    is_unlimited = upper == math.inf and math.inf in (lower.end, higher.end)
    floor = 1.0 if is_unlimited else 0.0  # An unlimited layer has a mean only above the alpha 1.

    def gap(log_alpha: float) -> float:
        alpha = floor + math.exp(log_alpha)
        return _log_loss(alpha, higher, upper) - _log_loss(alpha, lower, upper) - wanted

    if gap(_LOWEST_LOG_ALPHA) * gap(_HIGHEST_LOG_ALPHA) > 0:
        both = f"both {lower.name} and {higher.name}"
        detail = f"No Pareto law gives {both}."
        if upper < math.inf:
            detail = (
                f"No Pareto law that ends at {upper:,.8g} gives {both}. Raise upper, or give the"
                " two highest layers a frequency that is well above their loss per unit of limit."
            )
        raise _impossible(detail, higher)
    return floor + math.exp(_root(gap, _LOWEST_LOG_ALPHA, _HIGHEST_LOG_ALPHA))


def _check_falling(lower: Stretch, higher: Stretch) -> None:
    is_within = higher.end < lower.end * (1 - _SAME)
    if is_within or (higher.start, higher.end) == (lower.start, lower.end):
        raise _impossible(
            f"No alpha follows from {lower.name} and {higher.name}: one lies within the other.",
            higher,
        )
    if higher.end < math.inf and higher.rate_on_line >= lower.rate_on_line * (1 - _SAME):
        raise _impossible(
            f"The loss per unit of limit must fall from {lower.name} to {higher.name}, but goes"
            f" from {lower.rate_on_line:.6g} to {higher.rate_on_line:.6g}. A claim reaches the"
            " higher only through the lower.",
            higher,
        )


def _impossible(detail: str, layer: Stretch) -> InputError:
    return InputError("impossible_tower", detail, "layers", layer.position)


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    return float(
        optimize.brentq(function, low, high, xtol=_ROUNDING, rtol=_ROUNDING, maxiter=_MOST_STEPS)
    )


def match_tower(
    layers: Sequence[Stretch], frequencies: Sequence[float | None], upper: float
) -> list[Piece]:
    """Two pieces for each layer, and one for the top layer, which alone ends at `upper`.

    A frequency that is not given is that of the Pareto law between the two layers which meet there.
    A gap gets the loss of the Pareto law between the frequencies at its ends.
    """
    stretches, known = [layers[0]], [frequencies[0]]
    for (lower, higher), frequency in zip(pairwise(layers), frequencies[1:], strict=True):
        if higher.start < lower.end * (1 - _SAME):
            raise _impossible(f"In a tower, {higher.name} must not overlap {lower.name}.", higher)
        _check_falling(lower, higher)
        end = upper if higher is layers[-1] else math.inf
        has_gap = higher.start > lower.end * (1 + _SAME)
        if known[-1] is None or frequency is None or has_gap:
            alpha = alpha_between(lower, higher, end)
            known[-1] = known[-1] or claims_above(lower.start, alpha, lower, end)
            frequency = frequency or claims_above(higher.start, alpha, lower, end)
            if has_gap:
                at_end = claims_above(lower.end, alpha, lower, end)
                if at_end <= frequency:  # A given frequency may lie above that Pareto law.
                    above_gap = Stretch.of_frequency(higher.start, frequency, higher.position)
                    _check_falling(lower, above_gap)
                    at_end = math.sqrt(lower.rate_on_line * frequency)
                stretches.append(_gap(lower, higher, at_end, frequency))
                known.append(at_end)
        stretches.append(higher)
        known.append(frequency)

    points = [
        Stretch.of_frequency(layer.start, frequency or 0.0, layer.position)
        for layer, frequency in zip(stretches, known, strict=True)
    ]
    pieces = []
    for layer, (below, above) in zip(stretches, pairwise(points), strict=False):
        _check_falling(below, layer)
        _check_falling(layer, above)
        pieces += _two_pieces(layer, below.loss, above.loss)
    top = stretches[-1]
    return [*pieces, Piece(top.start, alpha_between(points[-1], top, upper), points[-1].loss)]


def _gap(lower: Stretch, higher: Stretch, at_start: float, at_end: float) -> Stretch:
    """The layer between two, with the loss of a Pareto piece through these frequencies."""
    alpha = math.log(at_start / at_end) / math.log(higher.start / lower.end)
    loss = at_start * _area(alpha, lower.end, higher.start)
    return Stretch(lower.end, higher.start, loss, f"the gap above {lower.name}", higher.position)


def _two_pieces(layer: Stretch, at_start: float, at_end: float) -> list[Piece]:
    """The pieces with these frequencies at the layer's ends that give its loss.

    Their knot is free. It is put where the two alphas are closest in ratio.
    """
    start, end = layer.start, layer.end
    fall, span = math.log(at_start / at_end), math.log(end / start)

    def pieces(place: float, share: float) -> tuple[Piece, Piece]:
        """The knot is at this share of the span, where log N has made this share of its fall."""
        knot, at_knot = start * math.exp(place * span), at_start * math.exp(-share * fall)
        return (
            Piece(start, share * fall / (place * span), at_start),
            Piece(knot, (1 - share) * fall / ((1 - place) * span), at_knot),
        )

    def excess(place: float, share: float) -> float:
        first, second = pieces(place, share)
        loss = first.claims * _area(first.alpha, start, second.start)
        return (loss + second.claims * _area(second.alpha, second.start, end)) / layer.loss - 1

    of_one_piece = excess(0.5, 0.5)
    if abs(of_one_piece) < _SAME:
        return [Piece(start, fall / span, at_start)]
    # To raise the loss, the first piece must be the flatter. At the most it is wholly flat.
    flattest = 0.0 if of_one_piece < 0 else 1.0
    if excess(_INSIDE, flattest) * excess(1 - _INSIDE, flattest) > 0:
        raise _impossible(
            f"The loss of {layer.name} is too close to a bound of its frequencies.", layer
        )
    bound = _root(lambda place: excess(place, flattest), _INSIDE, 1 - _INSIDE)

    def matched(place: float) -> tuple[Piece, Piece]:
        return pieces(place, _root(lambda share: excess(place, share), 0.0, 1.0))

    def log_ratio(position: float) -> float:
        first, second = matched(bound + position * (1 - flattest - bound))
        return abs(math.log(first.alpha / second.alpha))

    best = optimize.minimize_scalar(log_ratio, bounds=(_KNOT_MARGIN, 1 - _KNOT_MARGIN))
    return list(matched(bound + best.x * (1 - flattest - bound)))
