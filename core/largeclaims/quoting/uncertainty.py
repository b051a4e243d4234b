"""The quote's step that carries the uncertainty of the fits into each premium.

Many plausible models are drawn, and an interval is read from the ranks of their premiums.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError, LargeClaimsError, Notice
from largeclaims.estimation.counts import FrequencyFit
from largeclaims.estimation.fit import Fit
from largeclaims.loss import Interval
from largeclaims.pricing.loadings import sum_if_known
from largeclaims.pricing.valuation import Valuation
from largeclaims.quoting.bounds import RankedPremiums, ranks_of_bounds
from largeclaims.quoting.model import ClaimsModel
from largeclaims.quoting.plausible_models import PlausibleModels
from largeclaims.quoting.plausible_tails import cost_of_a_tail
from largeclaims.quoting.rough_premiums import RoughPremiums
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties.programme import Programme

_DEFAULT_RESAMPLES = 400
_FEWEST_RESAMPLES = 100  # With fewer, a bound of a 90% interval rests on under five models.
_MOST_RESAMPLES = 20_000  # Each is a severity in memory.
# The most work spent on each, counted in claims drawn. A core draws about 2e8 a second.
_WORK_OF_TAILS = 1e9
_WORK_OF_SIMULATED_PREMIUMS = 2e8
_NOTABLE_SHARE = 0.01  # Of the tails without a finite mean.
_ROUNDING = 1e-6  # Keeps 2 / (1 - 0.9) from being rounded up to 21.


@dataclass(frozen=True)
class Uncertainty:
    """How the intervals were made, and how often a resampled tail had no finite mean."""

    confidence: float
    resamples: int
    infinite_mean_share: float


@dataclass(frozen=True, kw_only=True)
class PremiumIntervals:
    """One interval a treaty, and one for their total. Each is None if it could not be made."""

    treaties: Sequence[Interval | None]
    total: Interval | None = None
    uncertainty: Uncertainty | None = None
    warnings: list[Notice] = field(default_factory=list)

    def times(self, factor: float) -> "PremiumIntervals":
        """The intervals with every bound multiplied by the factor."""

        def moved(one: Interval | None) -> Interval | None:
            if one is None:
                return None
            ends = (one.lower, one.upper)
            return Interval(*(None if end is None else factor * end for end in ends))

        return replace(self, treaties=list(map(moved, self.treaties)), total=moved(self.total))


def check_resamples(resamples: int | None, confidence: float) -> None:
    """Refuse a number of resamples that is too small for the confidence. None and 0 pass."""
    checks.confidence(confidence)
    if resamples:
        checks.whole(_FEWEST_RESAMPLES, _MOST_RESAMPLES, resamples=resamples)
        needed = _fewest_models(confidence)
        rule = f"{needed:,} or more for a confidence of {confidence:g}"
        checks.require(resamples >= needed, "resamples", rule, resamples)


def default_resamples(fit: Fit, confidence: float) -> int:
    """400, or fewer in steps of 100 if the tails are slow to draw."""
    affordable = int(_WORK_OF_TAILS / cost_of_a_tail(fit.fitted)) // 100 * 100
    return max(min(affordable, _DEFAULT_RESAMPLES), _FEWEST_RESAMPLES, _fewest_models(confidence))


def _fewest_models(confidence: float) -> int:
    """The number of models at which one lies beyond each bound."""
    return math.ceil(2 / (1 - confidence) - _ROUNDING)


def premium_intervals(
    model: ClaimsModel,
    fit: Fit,
    count: FrequencyFit,
    programme: Programme,
    premiums: Sequence[float | None],
    *,
    confidence: float,
    resamples: int,
    monte_carlo: MonteCarlo,
    variance_of_development: float = 0.0,
) -> PremiumIntervals:
    """The intervals of the premiums that the model gives, or the reason why there are none."""
    none = PremiumIntervals(treaties=[None] * len(programme.treaties))
    if not resamples:
        return none
    aside = replace(monte_carlo, drawn=[])  # The caller's log holds simulated years alone.
    try:
        models, notices = PlausibleModels.draw(
            fit.fitted, model.body, count, resamples, aside, variance_of_development
        )
    except InputError as error:
        if error.code == "too_much_work":
            raise
        notice = Notice("no_intervals", f"The premiums have no intervals. {error}")
        return replace(none, warnings=[notice])
    try:
        fitted = model.valuation(programme)
        found = intervals_over(models, fitted, premiums, confidence, monte_carlo.seed)
    except LargeClaimsError as error:
        notice = Notice("no_intervals", f"A resampled model has no price. {error}")
        found = replace(none, warnings=[notice])
    return replace(found, warnings=notices + found.warnings)


def intervals_over(
    models: PlausibleModels,
    fitted: Valuation,
    premiums: Sequence[float | None],
    confidence: float,
    seed: int,
) -> PremiumIntervals:
    """The central share `confidence` of the premiums of these models."""
    programme = fitted.programme
    pricer = _ModelPricer(models, fitted, seed)
    rough = list(map(RoughPremiums(models, programme.ranks_reached).of, programme.treaties))
    indices = range(len(programme.treaties))
    intervals = [
        _including(premiums[index], pricer.interval([index], rough[index], confidence))
        for index in indices
    ]
    total = None
    if programme.has_total:
        total = pricer.interval(indices, _rough_total(rough, premiums), confidence)
        total = _including(sum_if_known(premiums), total)

    notices = []
    share = float(np.mean([not tail.decay.has_moment(1) for tail in models.tails]))
    if share > _NOTABLE_SHARE and _pays_whole_tail(programme, models):
        message = (
            f"{share:.0%} of the resampled tails have no finite mean, so the claims cannot rule out"
            " that unlimited cover has no price."
        )
        notices.append(Notice("infinite_mean_possible", message))
    if any(one and one.upper == math.inf for one in (*intervals, total)):
        message = (
            "A premium's interval has no upper bound, as too many resampled tails have no mean."
        )
        notices.append(Notice("unbounded_interval", message))
    simulated = ", ".join(programme.treaties[index].subject(index) for index in pricer.simulated)
    if None in intervals:
        message = f"There are too many claims a year to simulate an interval for {simulated}."
        notices.append(Notice("no_intervals", message))
    elif simulated:
        message = (
            f"The interval of {simulated} rests on {pricer.affordable} models of {pricer.runs:,}"
            " simulated years each. It is rough, and too low where rare years matter."
        )
        notices.append(Notice("rough_interval", message))
    uncertainty = Uncertainty(confidence, len(models.tails), share)
    return PremiumIntervals(
        treaties=intervals, total=total, uncertainty=uncertainty, warnings=notices
    )


def _including(premium: float | None, interval: Interval | None) -> Interval | None:
    """The interval, widened if need be to hold its premium.

    The premium can fall outside a narrow one, or outside one of short simulations.
    """
    if premium is None or interval is None:
        return interval
    assert interval.lower is not None
    assert interval.upper is not None
    return Interval(min(interval.lower, premium), max(interval.upper, premium))


def _pays_whole_tail(programme: Programme, models: PlausibleModels) -> bool:
    """Whether some treaty has no price on the heaviest of the tails."""
    alphas = floats([tail.decay.alpha for tail in models.tails])
    valuation = models.model(int(np.argmin(alphas[models.tail_of]))).valuation(programme)
    for index in range(len(programme.treaties)):
        amount = valuation.ceded(index)
        claim = amount.dominant_claim(programme, valuation.severity, valuation.frequency)
        if claim and not claim.severity.decay.has_moment(1, claim.rank):
            return True
    return False


class _ModelPricer:
    """Prices a programme on plausible models, on as few of them as it can and on each only once.

    The treaties in `simulated` have no exact premium. They can be priced on an `affordable` number
    of models, with `runs` years each.
    """

    def __init__(self, models: PlausibleModels, fitted: Valuation, seed: int) -> None:
        self._models = models
        self._programme = fitted.programme
        self._seed = seed
        indices = range(len(self._programme.treaties))
        self.simulated = [index for index in indices if not fitted.engine(fitted.ceded(index))]
        self.runs, work = fitted.short_simulation(self.simulated) if self.simulated else (0, 1.0)
        self.affordable = min(int(_WORK_OF_SIMULATED_PREMIUMS / work), len(models.tails))
        self._valuation = cache(self._new_valuation)
        self._simulated_premiums = cache(self._new_simulated_premiums)
        self._premium = cache(self._new_premium)

    def interval(self, indices: Sequence[int], rough: Floats, confidence: float) -> Interval | None:
        """The interval of these treaties' total premium. `rough` approximates it on each model."""

        def premium(draw: int) -> float:
            return sum(self._premium(index, draw) for index in indices)

        if set(self.simulated).isdisjoint(indices):
            # Now and then a plausible count is far more erratic than the others.
            has_outliers = bool(self._models.contagions.any())
            ranked = RankedPremiums(premium, rough, lambda: self._models.traits, has_outliers)
            return Interval(*ranked.at(ranks_of_bounds(rough.size, confidence)))
        if self.affordable < _fewest_models(confidence):
            return None
        # Rough premiums know too little of such treaties, so an even spread of models is priced.
        draws = (np.arange(self.affordable) + 0.5) * len(self._models) // self.affordable
        ordered = sorted(premium(int(draw)) for draw in draws)
        return Interval(*(ordered[rank] for rank in ranks_of_bounds(len(ordered), confidence)))

    def _new_valuation(self, draw: int) -> Valuation:
        return self._models.model(draw, self._programme).valuation(self._programme)

    def _new_simulated_premiums(self, draw: int) -> dict[int, float]:
        return self._valuation(draw).simulated_premiums(self.simulated, self._seed, self.runs)

    def _new_premium(self, index: int, draw: int) -> float:
        if index in self.simulated:
            return self._simulated_premiums(draw)[index]
        exact = self._valuation(draw).exact_premium(index)
        if exact is None:
            return self._valuation(draw).simulated_premiums([index], self._seed)[index]
        return exact


@np.errstate(all="ignore")
def _rough_total(rough: Sequence[Floats], premiums: Sequence[float | None]) -> Floats:
    """The sum of the treaties' rough figures, each scaled so that its median is the premium."""
    scaled = [
        figures * np.nan_to_num((premium or 0.0) / np.median(figures), posinf=1.0)
        for figures, premium in zip(rough, premiums, strict=True)
    ]
    return floats(np.nan_to_num(scaled, nan=0.0, posinf=np.inf).sum(axis=0))
