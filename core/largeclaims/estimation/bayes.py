"""The GPD under a prior on xi, and the rule for its threshold."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Integers
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation.estimators import SearchingEstimator
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.gpd_posterior import GPDLikelihood, GridPosterior
from largeclaims.estimation.likelihood import Estimate
from largeclaims.estimation.model import Model
from largeclaims.estimation.prior import HIGHEST_XI, LOWEST_XI, NormalPrior, WeakPrior, XiPrior
from largeclaims.estimation.sample import Sample
from largeclaims.simulation.blocks import MonteCarlo

# What the user leaves out of a prior is that of the weak prior's Beta part.
_DEFAULT_XI_MEAN = 0.4
_DEFAULT_XI_STD = 0.2
_NARROWEST_PRIOR = 1e-6  # A narrower one is a fixed xi.
_WIDEST_PRIOR = 100  # A wider one is flat.
_CLAIMS_PER_ROOT = 3  # k = 3 sqrt(n). docs/benchmarks.md has the score of this rule.
_FEWEST_DISTINCT = 3  # Amounts in the tail, to fit two parameters to.
# A pile holds this share of the tail, and so many times the claims of the amounts beside it. It is
# just above the threshold if at most so many of the tail's claims are smaller.
_SHARE_OF_A_PILE = 0.15
_TIMES_ITS_NEIGHBOURS = 5
_SHARE_BELOW_A_PILE = 0.3
_FEWEST_ABOVE_A_PILE = 10  # With fewer, no tail could be fitted above it.
_LOWEST_CHECKED_XI = -0.9  # The check of the prior looks below it, but short of the pole at -1.
# The claims conflict with the prior if they show a heavier tail with a probability above 95%, or a
# lighter one with a probability above 97.5%. The first is the graver, as the price is then too low.
_HEAVIER = 0.95
_LIGHTER = 0.025
_WORK_PER_CLAIM = 20_000  # A claim's term in every cell of every grid, in claims drawn.
_MOST_POOLED_CLAIMS = 3000  # More claims are pooled into about so many classes.


@dataclass(frozen=True, kw_only=True)
class Bayes(SearchingEstimator):
    """The GPD at the posterior means of xi and of log(scale (1 + xi)).

    The prior on xi is weak by default. With `xi_mean` or `xi_std` it is normal. Like maximum
    likelihood, this allows for censoring and truncation.
    """

    name = "bayes"
    families = ("gpd",)
    xi_mean: float | None = None
    xi_std: float | None = None

    def __post_init__(self) -> None:
        checks.between(LOWEST_XI, HIGHEST_XI, xi_mean=self.xi_mean)
        checks.between(_NARROWEST_PRIOR, _WIDEST_PRIOR, xi_std=self.xi_std)

    @property
    def prior(self) -> XiPrior:
        if self.xi_mean is None and self.xi_std is None:
            return WeakPrior()
        mean = _DEFAULT_XI_MEAN if self.xi_mean is None else self.xi_mean
        return NormalPrior(mean, self.xi_std or _DEFAULT_XI_STD)

    def check(self, model: Model, sample: Sample) -> None:
        self.check_family(model)
        if "xi" in model.known and isinstance(self.prior, NormalPrior):
            detail = "xi is fixed, so it cannot have a prior too. Drop one of the two."
            raise InputError("contradictory_terms", detail, "fixed", "xi")

    def own_threshold(self, claims: Claims) -> float:
        return square_root_threshold(claims)

    def posterior(self, model: Model, sample: Sample) -> GridPosterior:
        """The posterior of the free parameters."""
        likelihood = GPDLikelihood(model, sample)
        prior = self.prior
        return GridPosterior.of(likelihood, prior.logpdf, (LOWEST_XI, prior.highest), model.known)

    def search(self, model: Model, sample: Sample, near: Parameters | None) -> Estimate:
        posterior = self.posterior(model, sample)
        return Estimate(posterior.estimates, posterior.standard_deviations, posterior=posterior)

    def estimate(self, model: Model, sample: Sample, monte_carlo: MonteCarlo) -> Estimate:
        estimate = self.search(model, sample, None)
        if "xi" in model.known:
            return estimate
        return replace(estimate, prior=self.prior.description)

    def doubts(self, model: Model, sample: Sample) -> list[Notice]:
        return [] if "xi" in model.known else _conflict_notices(self.prior, model, sample)

    def cost(self, model: Model, sample: Sample) -> float:
        return _WORK_PER_CLAIM * min(len(sample), _MOST_POOLED_CLAIMS) + 100.0 * len(sample)


def square_root_threshold(claims: Claims) -> float:
    """The threshold above which about k = 3 sqrt(n) of the n claims lie uncensored.

    Between two classes of rounded amounts it lies halfway, where the classes meet. It is raised
    to any pile of equal claims just above it.
    """
    amounts, position = np.unique(claims.amounts, return_inverse=True)
    if amounts.size == 1:
        raise InputError(
            "identical_claims", "All claims are equal, so they have no tail.", "claims"
        )
    uncensored = position if claims.censored is None else position[~claims.censored]
    exact = np.bincount(uncensored, minlength=amounts.size)
    # For a threshold at each amount but the largest: the uncensored claims and amounts above it.
    claims_above = np.cumsum(exact[:0:-1])[::-1]
    amounts_above = np.cumsum(exact[:0:-1] > 0)[::-1]
    usable = max(int(np.count_nonzero(amounts_above >= _FEWEST_DISTINCT)), 1)
    k = _CLAIMS_PER_ROOT * math.sqrt(len(claims))
    at = int(np.argmin(np.abs(claims_above[:usable] - k)))
    if (pile := _pile_just_above(exact, at)) is not None:
        return float(amounts[pile])
    if exact[at] > 1 or exact[at + 1] > 1:
        return float((amounts[at] + amounts[at + 1]) / 2)
    return float(amounts[at])


def _pile_just_above(counts: Integers, at: int) -> int | None:
    """The position of an amount that many of the smallest claims in the tail share, if any.

    Total losses to one common sum insured make such a pile. A GPD can match it only with a scale
    near 0, and then prices every layer far too low. Rounded amounts have full neighbours too.
    """
    tail = counts[at + 1 :]
    total, below = int(tail.sum()), np.cumsum(tail) - tail
    neighbours = np.maximum(counts[at:-1], np.append(tail[1:], 0))
    is_pile = (tail >= _SHARE_OF_A_PILE * total) & (
        tail >= _TIMES_ITS_NEIGHBOURS * np.maximum(neighbours, 1)
    )
    is_pile &= (below <= _SHARE_BELOW_A_PILE * total) & (
        total - below - tail >= _FEWEST_ABOVE_A_PILE
    )
    return at + 1 + int(np.flatnonzero(is_pile)[-1]) if is_pile.any() else None


def _conflict_notices(prior: XiPrior, model: Model, sample: Sample) -> list[Notice]:
    """Warn if the claims alone put xi clearly above or below where the prior does.

    By the claims, xi exceeds a value with the confidence Phi(r), where r is the signed root of the
    profile likelihood ratio. That confidence is averaged over the prior.
    """
    likelihood = GPDLikelihood(model, sample)
    xi_range = (_LOWEST_CHECKED_XI, HIGHEST_XI)
    grid = GridPosterior.of(likelihood, np.zeros_like, xi_range, model.known)
    profile = grid.log_density.max(axis=1)
    best = float(grid.xi[np.argmax(profile)])
    confidence = special.ndtr(np.sign(best - grid.xi) * np.sqrt(2 * (profile.max() - profile)))
    heavier = np.interp(prior.percentiles, grid.xi, confidence, left=1.0, right=0.0).mean()
    if _LIGHTER <= heavier <= _HEAVIER:
        return []
    tail, price = ("heavier", "low") if heavier > _HEAVIER else ("lighter", "high")
    message = (
        f"The claims alone give an xi of about {best:.2f}, a {tail} tail than the prior expects. If"
        f" they are right, high layers are priced too {price}. Compare the estimator mle, or give"
        " bayes your own xi_mean and xi_std."
    )
    return [Notice("prior_conflict", message)]
