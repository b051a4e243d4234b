"""Fit a severity to the claims above a threshold."""

import math
from dataclasses import dataclass

import numpy as np

from largeclaims import checks
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation.gpd_likelihood import fit_gpd
from largeclaims.severity import GPD, Pareto, Severity

FEW_EXCEEDANCES = 30


@dataclass(frozen=True, kw_only=True)
class Fit:
    """`severity` is the law of a claim above the threshold."""

    family: str
    threshold: float | None
    parameters: dict[str, float]
    standard_errors: dict[str, float | None]
    severity: Severity
    count: int
    on_threshold: int
    log_likelihood: float
    warnings: list[Notice]


def fit_severity(claims: Claims, family: str, *, threshold: float) -> Fit:
    """Maximum likelihood on the claims strictly above the threshold."""
    checks.require(family in ("pareto", "gpd"), "family", "pareto or gpd", family)
    checks.non_negative(threshold=threshold)
    if claims.thresholds is not None or (claims.censored is not None and claims.censored.any()):
        raise InputError("unsupported_claims", "The fit takes complete claims only.", "claims")
    x = claims.amounts[claims.amounts > threshold]
    if x.size == 0:
        detail = (
            f"No claim lies above {threshold:g}: the largest claim is {claims.amounts.max():g}."
        )
        raise InputError("too_few_claims", detail, "threshold")
    if x.size < 3:
        there = "is 1" if x.size == 1 else f"are {x.size}"
        detail = f"A fit takes 3 claims above the threshold {threshold:g}, but there {there}."
        raise InputError("too_few_claims", detail, "threshold" if len(claims) >= 3 else "claims")
    warnings = []
    if x.size < FEW_EXCEEDANCES:
        warnings.append(Notice("few_exceedances", f"The fit rests on only {x.size} claims."))
    severity: Severity
    errors: dict[str, float | None]
    if family == "pareto":
        checks.positive(threshold=threshold)
        alpha = 1 / float(np.log(x / threshold).mean())
        severity = Pareto(alpha=alpha, threshold=threshold)
        parameters, errors = {"alpha": alpha}, {"alpha": alpha / math.sqrt(x.size)}
    else:
        found = fit_gpd((x - threshold)[None])
        if math.isnan(found.xi[0]):
            raise InputError("no_maximum", "The likelihood has no regular maximum.", "claims")
        parameters = {"xi": float(found.xi[0]), "scale": float(found.scale[0])}
        errors = {
            "xi": math.sqrt(found.xi_variance[0]),
            "scale": math.sqrt(found.scale_variance[0]),
        }
        severity = GPD(**parameters, threshold=threshold)
    return Fit(
        family=family,
        threshold=threshold,
        parameters=parameters,
        standard_errors=errors,
        severity=severity,
        count=x.size,
        on_threshold=int(np.count_nonzero(claims.amounts == threshold)),
        log_likelihood=float(severity.logpdf(x).sum()),
        warnings=warnings,
    )
