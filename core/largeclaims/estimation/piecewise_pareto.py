"""The piecewise Pareto law on given thresholds, as a family to fit."""

from collections.abc import Mapping, Sequence

import numpy as np

from largeclaims import checks
from largeclaims.arrays import floats
from largeclaims.errors import InputError
from largeclaims.estimation.families import Family, Kind, Parameters
from largeclaims.estimation.sample import Sample
from largeclaims.severity import PiecewisePareto

NAME = "piecewise_pareto"
MOST_PIECES = 20


def start_and_fixed(
    family: str,
    threshold: float | None,
    thresholds: Sequence[float] | None,
    fixed: Mapping[str, float] | None,
) -> tuple[float, Parameters]:
    """The fit's threshold, and its fixed parameters with threshold_1, threshold_2 and so on."""
    if family != NAME or thresholds is None:
        detail = f"{NAME} needs thresholds, and no other family takes them."
        raise InputError("contradictory_terms", detail, "thresholds")
    count = len(thresholds)
    checks.require(1 <= count <= MOST_PIECES, "thresholds", f"1 to {MOST_PIECES} long", count)
    PiecewisePareto(thresholds=thresholds, alphas=[1.0] * count)  # It checks them.
    rule = f"left out, or the first of thresholds, {thresholds[0]:,.8g}"
    checks.require(threshold in (None, thresholds[0]), "threshold", rule, threshold)
    named = {f"threshold_{number}": float(value) for number, value in enumerate(thresholds, 1)}
    if clash := sorted(name for name in fixed or () if name.startswith("threshold")):
        detail = f"The thresholds of {NAME} are given in thresholds, and not in fixed."
        raise InputError("contradictory_terms", detail, "fixed", clash[0])
    return thresholds[0], dict(fixed or {}) | named


def _thresholds(parameters: Mapping[str, float]) -> list[float]:
    names = (f"threshold_{number}" for number in range(1, MOST_PIECES + 1))
    return [parameters[name] for name in names if name in parameters]


def family(known: Mapping[str, float]) -> Family:
    """Its parameters are alpha_1, alpha_2 and so on: one for each of the known thresholds."""
    thresholds = _thresholds(known)
    names = [f"alpha_{number}" for number in range(1, len(thresholds) + 1)]

    def build(**parameters: float) -> PiecewisePareto:
        return PiecewisePareto(thresholds=thresholds, alphas=[parameters[name] for name in names])

    return Family(
        build,
        dict.fromkeys(names, Kind.SHAPE),
        lambda summary: [(1 / summary.log_excess,) * len(names)],
        {f"threshold_{number}": value for number, value in enumerate(thresholds, 1)},
    )


def maximum_likelihood(known: Mapping[str, float], sample: Sample) -> tuple[Parameters, Parameters]:
    """alpha_k = (the claims in the piece) / (the sum of log(clip(x, t_k, t_k+1) / t_k)).

    A censored claim counts only in the sum, and a claim with a reporting threshold of its own only
    from there. This holds without an upper bound. The claims in each piece are returned too.
    """
    starts = floats(_thresholds(known))
    lows = sample.truncation_points
    estimates, counts = {}, {}
    for number, (start, end) in enumerate(zip(starts, [*starts[1:], np.inf], strict=True), 1):
        if f"alpha_{number}" in known:
            continue
        inside = np.count_nonzero((sample.exact > start) & (sample.exact <= end))
        if not inside:
            detail = (
                f"No uncensored claim lies in the piece from {start:,.8g}. Drop that threshold."
            )
            raise InputError("too_few_claims", detail, "thresholds", number - 1)
        exposure = np.log(np.clip(sample.amounts, start, end) / np.clip(lows, start, end)).sum()
        estimates[f"alpha_{number}"] = float(inside / exposure)
        counts[f"alpha_{number}"] = float(inside)
    return estimates, counts
