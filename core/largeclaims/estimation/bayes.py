"""The GPD under a prior on xi."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation.estimators import SearchingEstimator
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.gpd_posterior import GPDLikelihood, GridPosterior
from largeclaims.estimation.likelihood import Estimate
from largeclaims.estimation.model import Model
from largeclaims.estimation.prior import HIGHEST_XI, LOWEST_XI, NormalPrior, WeakPrior
from largeclaims.estimation.sample import Sample
from largeclaims.estimation.square_root_rule import square_root_threshold

# What the user leaves out of a prior is that of the weak prior's Beta part.
_DEFAULT_XI_MEAN = 0.4
_DEFAULT_XI_STD = 0.2
_NARROWEST_PRIOR = 1e-6  # A narrower one is a fixed xi.
_WIDEST_PRIOR = 100  # A wider one is flat.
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
    def prior(self) -> WeakPrior | NormalPrior:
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
        prior = None if "xi" in model.known else self.prior.description
        errors = posterior.standard_deviations
        return Estimate(posterior.estimates, errors, prior=prior, posterior=posterior)

    def doubts(self, model: Model, sample: Sample) -> list[Notice]:
        return [] if "xi" in model.known else _conflict_notices(self.prior, model, sample)

    def cost(self, model: Model, sample: Sample) -> float:
        return _WORK_PER_CLAIM * min(len(sample), _MOST_POOLED_CLAIMS) + 100.0 * len(sample)


def _conflict_notices(prior: WeakPrior | NormalPrior, model: Model, sample: Sample) -> list[Notice]:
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
