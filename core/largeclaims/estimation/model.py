"""A family with its known parameters set, ready to be fitted to a sample."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError, Notice, within
from largeclaims.estimation import piecewise_pareto
from largeclaims.estimation.families import FAMILIES, Family, Kind, Parameters, SampleSummary
from largeclaims.estimation.sample import Sample
from largeclaims.severity import Severity
from largeclaims.severity.truncated import log_mass


@dataclass(frozen=True)
class Model:
    """`known` holds what is fixed or preset. `unit` is a typical claim, for the coordinates."""

    name: str
    known: Parameters
    unit: float

    @classmethod
    def of(cls, name: str, sample: Sample, fixed: Mapping[str, float] | None = None) -> Self:
        """The family for this sample. A Pareto threshold that is not given is estimated."""
        fixed = dict(fixed or {})
        family = _family(name, fixed)
        names = [*family.kinds, *family.presets]
        if unknown := sorted(fixed.keys() - names):
            detail = f"{name} has no parameter {unknown[0]!r}. It has {', '.join(names)}."
            raise InputError("invalid_parameter", detail, "fixed", unknown[0])
        presets = dict(family.presets)
        if "threshold" in presets and sample.threshold:
            presets["threshold"] = sample.threshold
        elif name == "pareto":
            del presets["threshold"]
        model = cls(name, presets | fixed, float(np.exp(np.log(sample.amounts).mean())))
        model._check_known(sample, fixed)
        return model

    def _check_known(self, sample: Sample, fixed: Parameters) -> None:
        with within("fixed"):
            for name, value in fixed.items():
                if self.family.kinds.get(name) is Kind.SHARE:
                    checks.fraction(**{name: value})
            try:  # Build the law with valid free parameters, so that it checks the fixed ones.
                valid = {"scale": self.unit, "threshold": self.unit, "beta": 0.0, "alpha": 2.0}
                self.severity({name: valid.get(name, 0.5) for name in self.free})
            except InputError as error:
                if error.path[0] not in fixed:  # A mixture renames the gamma's parameters.
                    error.path = ()
                raise
        start = self.known.get("threshold", 0.0)
        smallest = float(sample.amounts.min())
        may_equal_start = self.name in ("pareto", "gpd") and smallest == start
        if smallest <= start and not may_equal_start and self.name != "gamma_loggamma":
            detail = (
                f"{self.name} starts at {start:,.8g}, but the smallest claim is {smallest:,.8g}."
                " Give a threshold, or fix the parameter threshold below every claim."
            )
            raise InputError("not_applicable", detail, "threshold")

    @cached_property
    def family(self) -> Family:
        return _family(self.name, self.known)

    @property
    def is_mixture(self) -> bool:
        return "gamma_weight" in self.family.kinds

    @cached_property
    def free(self) -> list[str]:
        """The parameters to estimate."""
        return [n for n in (*self.family.kinds, *self.family.presets) if n not in self.known]

    def severity(self, estimates: Mapping[str, float]) -> Severity:
        """The law of all claims, before any truncation."""
        return self.family.build(**self.known, **estimates)

    def observed(self, estimates: Mapping[str, float], sample: Sample) -> Severity:
        """The law of a claim between the sample's threshold and its upper bound."""
        return self.severity(estimates).between(sample.threshold or 0.0, sample.upper or math.inf)

    def coordinates(self, estimates: Mapping[str, float]) -> Floats:
        """Unbounded coordinates that are the same in any currency."""
        return floats([self.family.kinds[n].coordinate(estimates[n], self.unit) for n in self.free])

    def estimates(self, coordinates: Floats) -> Parameters:
        """The inverse of `coordinates`."""
        return self.named(self.estimate_rows(coordinates[None])[0])

    def named(self, row: Floats) -> Parameters:
        """A row of free parameters, by name."""
        return dict(zip(self.free, row.tolist(), strict=True))

    def estimate_rows(self, points: Floats) -> Floats:
        """The free parameters at each row of coordinates."""
        rows = np.empty_like(points)
        for at, name in enumerate(self.free):
            rows[:, at] = self.family.kinds[name].parameter(points[:, at], self.unit)
        return rows

    def starts(self, sample: Sample) -> list[Parameters]:
        """Guesses of the free parameters."""
        origin = self.known.get("threshold", sample.threshold or 0.0)
        guesses = self.family.starts(SampleSummary(np.sort(sample.amounts), origin))
        named = (dict(zip(self.family.kinds, guess, strict=True)) for guess in guesses)
        return [{name: guess[name] for name in self.free} for guess in named]

    @np.errstate(all="ignore")
    def log_likelihood(self, estimates: Mapping[str, float], sample: Sample) -> float:
        """log f(x) for each exact claim and log S(x) for each censored one, less log S(low).

        With an upper bound, S(upper) is first taken off each S.
        """
        law = self.severity(estimates)
        upper = sample.upper or math.inf
        total = law.logpdf(sample.exact).sum()
        if sample.censored is not None:
            total += log_mass(law, sample.amounts[sample.censored], upper).sum()
        if sample.lows is not None:
            total -= log_mass(law, sample.lows, upper).sum()
        elif sample.threshold or sample.upper:
            total -= len(sample) * log_mass(law, sample.threshold or 0.0, upper)
        return float(total) if np.isfinite(total) else -math.inf

    def cost(self, sample: Sample) -> float:
        """The work of one log-likelihood on its own, in claims drawn."""
        slowness = 1
        if self.is_mixture:
            slowness = 3
        elif self.name in ("gamma", "loggamma", "burr"):
            slowness = 2
        passes = 1 if sample.lows is None and sample.censored is None else 3
        return slowness * (40_000 + 8.0 * slowness * passes * len(sample))

    @np.errstate(all="ignore")
    def quantile(self, estimates: Mapping[str, float], sample: Sample, tail: float) -> float:
        """The amount that this share of the observed claims exceeds, without building their law."""
        law = self.severity(estimates)
        upper = sample.upper or math.inf
        log_p = math.log(tail) + log_mass(law, sample.threshold or 0.0, upper)
        return float(law.inverse_logsf(np.logaddexp(log_p, law.logsf(upper))))

    def unit_notices(self, sample: Sample, fixed: Mapping[str, float]) -> list[Notice]:
        """Warn if a preset of 1 ties the fit to the currency."""
        for name, preset in self.family.presets.items():
            if preset == 1 and name not in fixed and not (name == "threshold" and sample.threshold):
                message = (
                    f"The {name} of {self.name} is taken as 1, so the fit changes with the"
                    f" currency unit. Set it with fixed: {{{name}}}."
                )
                return [Notice("unit_dependent", message)]
        return []


def _family(name: str, known: Parameters) -> Family:
    if name == piecewise_pareto.NAME and "threshold_1" in known:
        return piecewise_pareto.family(known)
    checks.require(name in FAMILIES, "family", f"one of {', '.join(FAMILIES)}", name)
    return FAMILIES[name]
