"""An exposure curve fitted to losses."""

from typing import Annotated

from largeclaims.exposure import curve_fit
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Figures, Long, Number, Result, Schema
from largeclaims_service.vocabulary.severity import MBBEFDCurve


class CurveRequest(Schema):
    """Losses, each with the sum insured of its risk."""

    losses: Annotated[list[Number], Long]
    """From the ground up, and of every size: large losses alone give a wrong curve."""
    sums_insured: Annotated[list[Number], Long]
    """One for each loss. They may be maximum losses, if the profile is in those too."""
    estimator: curve_fit.CurveEstimator | None = None
    """The default is `mle`. `moments` keeps the mean of the losses."""


class CurvePoints(Schema):
    """The share of the expected loss below some shares of the sum insured."""

    x: Figures
    """The shares of the sum insured."""
    fitted: Figures
    """By the fitted curve."""
    sample: Figures
    """By the losses themselves."""


class CurveFit(Result):
    """A fitted exposure curve."""

    curve: MBBEFDCurve
    """It is valid in any profile."""
    estimator: curve_fit.CurveEstimator
    """The estimator used."""
    count: int
    """The losses."""
    total_losses: int
    """Those at or above their sum insured."""
    log_likelihood: float
    """Of the losses over their sums insured."""
    fitted_mean: float
    """The mean loss over the sum insured, by the curve."""
    sample_mean: float
    """The mean loss over the sum insured, in the losses given."""
    points: CurvePoints
    """The curve beside that of the losses."""


_LOSSES = [4, 12, 7, 150, 31, 2, 800, 55, 18, 9, 420, 26, 3, 95]
_SUMS_INSURED = [200, 900, 150, 1200, 500, 300, 800, 650, 2000, 100, 1000, 90, 450, 700]


@operation(
    "estimation/exposure-curve",
    CurveFit,
    {"Fourteen losses": {"losses": _LOSSES, "sums_insured": _SUMS_INSURED}},
)
def fit_exposure_curve(request: CurveRequest, context: Context) -> object:
    """Fit an MBBEFD exposure curve to losses and sums insured.

    Compare `fitted_mean` with `sample_mean` before you use the curve.
    """
    return curve_fit.fit_exposure_curve(**request.options())
