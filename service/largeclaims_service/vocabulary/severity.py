"""The law of one claim, as JSON. A risk profile is here too, as each can hold the other."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from largeclaims import severity as laws
from largeclaims.exposure import curves, profile, profile_severity
from largeclaims_service.limits import MOST_CURVE_POINTS, SEVERITY_DEPTH, SEVERITY_PARTS
from largeclaims_service.vocabulary.base import Long, Number, Term


class Pareto(Term):
    """S(x) = (threshold / x)^alpha, the "European" Pareto law."""

    builds = laws.Pareto
    family: Literal["pareto"]
    """Selects this law."""
    alpha: Number
    """The tail index, above 0. Moments of this order and higher are infinite."""
    threshold: Number
    """The smallest claim, above 0."""


class Lomax(Term):
    """S(x) = (1 + x / scale)^-alpha, the "American" Pareto law."""

    builds = laws.Lomax
    family: Literal["lomax"]
    """Selects this law."""
    alpha: Number
    """The tail index, above 0. Moments of this order and higher are infinite."""
    scale: Number
    """In money, above 0."""


class GPD(Term):
    """S(x) = (1 + xi (x - threshold) / scale)^(-1/xi), the generalized Pareto law."""

    builds = laws.GPD
    family: Literal["gpd"]
    """Selects this law."""
    xi: Number
    """Above 0 for a heavy tail with alpha = 1/xi; below 0 for a bounded one."""
    scale: Number
    """In money, above 0."""
    threshold: Number | None = None
    """The smallest claim. The default is 0."""


class Burr(Term):
    """S(x) = (1 + (x / scale)^gamma)^-alpha."""

    builds = laws.Burr
    family: Literal["burr"]
    """Selects this law."""
    alpha: Number
    """Above 0. The tail index is alpha times gamma."""
    gamma: Number
    """Above 0."""
    scale: Number
    """In money, above 0."""


class Lognormal(Term):
    """log X is normal."""

    builds = laws.Lognormal
    family: Literal["lognormal"]
    """Selects this law."""
    mu: Number
    """The mean of log X."""
    sigma: Number
    """The standard deviation of log X, above 0."""


class Gamma(Term):
    """The gamma law, with mean shape / rate."""

    builds = laws.Gamma
    family: Literal["gamma"]
    """Selects this law."""
    shape: Number
    """Above 0."""
    rate: Number
    """Per unit of money, above 0."""


class Exponential(Term):
    """S(x) = exp(-rate x)."""

    builds = laws.Exponential
    family: Literal["exponential"]
    """Selects this law."""
    rate: Number
    """Per unit of money, above 0."""


class Loggamma(Term):
    """log(X / threshold) is gamma with rate alpha."""

    builds = laws.Loggamma
    family: Literal["loggamma"]
    """Selects this law."""
    shape: Number
    """Above 0."""
    alpha: Number
    """The tail index, above 0. Moments of this order and higher are infinite."""
    threshold: Number | None = None
    """The smallest claim. The default is 1."""


class Weibull(Term):
    """S(x) = exp(-(x / scale)^shape)."""

    builds = laws.Weibull
    family: Literal["weibull"]
    """Selects this law."""
    shape: Number
    """Above 0."""
    scale: Number
    """In money, above 0."""


class Frechet(Term):
    """P(X <= x) = exp(-(x / scale)^-alpha)."""

    builds = laws.Frechet
    family: Literal["frechet"]
    """Selects this law."""
    alpha: Number
    """The tail index, above 0. Moments of this order and higher are infinite."""
    scale: Number
    """In money, above 0."""


class Levy(Term):
    """S(x) = erf(sqrt(scale / 2x)). The mean is infinite."""

    builds = laws.Levy
    family: Literal["levy"]
    """Selects this law."""
    scale: Number
    """In money, above 0."""


class ExtendedPareto(Term):
    """S(x) = (log y)^beta y^-alpha with y = x / scale (Keller and Klüppelberg)."""

    builds = laws.ExtendedPareto
    family: Literal["extended_pareto"]
    """Selects this law."""
    alpha: Number
    """The tail index, above 0."""
    beta: Number
    """The power of the logarithm."""
    scale: Number | None = None
    """In money. The default is 1."""


class ExtendedWeibull(Term):
    """S(x) = y^beta exp(-y^alpha) with y = x / scale (Keller and Klüppelberg)."""

    builds = laws.ExtendedWeibull
    family: Literal["extended_weibull"]
    """Selects this law."""
    alpha: Number
    """The power in the exponent, above 0."""
    beta: Number
    """The power of the factor."""
    scale: Number | None = None
    """In money. The default is 1."""


class Empirical(Term):
    """Each listed amount is equally likely."""

    builds = laws.Empirical
    family: Literal["empirical"]
    """Selects this law."""
    amounts: Annotated[list[Number], Long]
    """Amounts above 0."""


class MBBEFD(Term):
    """S(x) = (1 - b) / ((g - 1) b^(1 - x / scale) + 1 - g b) below `scale`, the sum insured."""

    builds = laws.MBBEFD
    family: Literal["mbbefd"]
    """Selects this law."""
    b: Number
    """Above 0."""
    g: Number
    """1 or more. A total loss has the probability 1 / g."""
    scale: Number | None = None
    """The amount of a total loss. The default is 1."""


class PiecewisePareto(Term):
    """S(x) = S(t) (t / x)^alpha from each threshold t to the next."""

    builds = laws.PiecewisePareto
    family: Literal["piecewise_pareto"]
    """Selects this law."""
    thresholds: Annotated[list[Number], Field(max_length=2 * SEVERITY_PARTS)]
    """Rising. The first is the smallest claim."""
    alphas: Annotated[list[Number], Field(max_length=2 * SEVERITY_PARTS)]
    """One for each threshold: 0 or more, and above 0 for the last."""


class _Composite(Term):
    """A law made of others, whose cost multiplies with its depth."""

    @model_validator(mode="after")
    def _is_of_a_workable_size(self) -> Self:
        level: list[object] = [self]
        count = 0
        for _ in range(SEVERITY_DEPTH):
            level = [inner for law in level for inner in _inner_laws(law)]
            count += len(level)
        if level or count > SEVERITY_PARTS:
            raise ValueError(
                f"a severity may nest {SEVERITY_DEPTH} deep and hold {SEVERITY_PARTS} others"
            )
        return self


def _inner_laws(law: object) -> list[object]:
    if isinstance(law, Mixture):
        return [component.severity for component in law.components]
    return [value for value in vars(law).values() if isinstance(value, Term)]


class Component(Term):
    """One part of a mixture."""

    builds = laws.Component
    weight: Number
    """The probability that a claim comes from this part."""
    severity: "Severity"
    """The law of such a claim."""


class Mixture(_Composite):
    """A claim comes from one of several severities."""

    builds = laws.Mixture
    family: Literal["mixture"]
    """Selects this law."""
    components: Annotated[list[Component], Field(max_length=SEVERITY_PARTS)]
    """The parts. Their weights add up to 1."""


class Spliced(_Composite):
    """One severity up to a threshold and another above it."""

    builds = laws.Spliced
    family: Literal["spliced"]
    """Selects this law."""
    body: "Severity"
    """Taken given X <= threshold."""
    tail: "Severity"
    """Taken given X > threshold. It describes whole claims, not excesses."""
    threshold: Number
    """Where the tail takes over."""
    tail_probability: Number
    """P(X > threshold), between 0 and 1."""


class Truncated(_Composite):
    """A severity given lower < X <= upper."""

    builds = laws.Truncated
    family: Literal["truncated"]
    """Selects this law."""
    severity: "Severity"
    """The law before truncation."""
    lower: Number | None = None
    """Only claims strictly above this."""
    upper: Number | None = None
    """Only claims up to this."""


class _Curve(Term):
    tag = "type"


class SwissReCurve(_Curve):
    """The MBBEFD curve with b = exp(3.1 - 0.15 c (1 + c)) and g = exp(c (0.78 + 0.12 c))."""

    builds = curves.SwissReCurve
    type: Literal["swiss_re"]
    """Selects this curve."""
    c: Number
    """From 0 to 10. Usual are 1.5 for homes, 2 and 3 for commerce, 4 and 5 for industry."""


class MBBEFDCurve(_Curve):
    """Bernegger's curve."""

    builds = curves.MBBEFDCurve
    type: Literal["mbbefd"]
    """Selects this curve."""
    b: Number
    """Above 0."""
    g: Number
    """1 or more. A total loss has the probability 1 / g."""


class TableCurve(_Curve):
    """A concave curve that is linear between its points."""

    builds = curves.TableCurve
    type: Literal["table"]
    """Selects this curve."""
    x: Annotated[list[Number], Field(max_length=MOST_CURVE_POINTS)]
    """Rising shares of the sum insured. They may pass 1."""
    g: Annotated[list[Number], Field(max_length=MOST_CURVE_POINTS)]
    """The share of the expected loss below each. The last is 1."""


class RiebesellCurve(_Curve):
    """Each doubling of a policy limit adds the same share to the premium."""

    builds = curves.RiebesellCurve
    type: Literal["riebesell"]
    """Selects this curve."""
    surcharge: Number
    """That share, such as 0.2. Without a deductible, the curve prices only XL layers."""


class SeverityCurve(_Curve):
    """The increased limit factors of a severity."""

    builds = curves.SeverityCurve
    type: Literal["severity"]
    """Selects this curve."""
    severity: "Severity"
    """The law of a ground-up claim, before the deductible and the policy limit."""

    @model_validator(mode="after")
    def _holds_no_profile(self) -> Self:
        """Each profile inside another would multiply the work."""
        level: list[object] = [self.severity]
        while level:
            if any(isinstance(law, ProfileSeverity) for law in level):
                raise ValueError("the severity of a curve cannot be that of a profile")
            level = [inner for law in level for inner in _inner_laws(law)]
        return self


Curve = Annotated[
    SwissReCurve | MBBEFDCurve | TableCurve | RiebesellCurve | SeverityCurve,
    Field(discriminator="type"),
]


class ProfileBand(Term):
    """Risks of about one size."""

    builds = profile.ProfileBand
    sum_insured: Number
    """The sum insured of one risk, such as the band's average. With a Riebesell curve or a
    severity, it is the policy limit."""
    premium: Number
    """The premium of the whole band, for the year priced."""
    loss_ratio: Number | None = None
    """In place of the profile's."""
    curve: Curve | None = None
    """In place of the profile's."""
    deductible: Number | None = None
    """With a Riebesell curve or a severity. The policy limit lies on top of it."""


class RiskProfile(Term):
    """The premium in each band of sums insured."""

    builds = profile.RiskProfile
    bands: Annotated[list[ProfileBand], Field(max_length=profile.MOST_BANDS)]
    """In any order."""
    loss_ratio: Number | None = None
    """The expected losses over the premium, such as 0.6."""
    curve: Curve | None = None
    """How the losses of a risk are spread over their sizes."""


class ProfileSeverity(Term):
    """The claims of a risk profile, as `pricing/exposure` gives them."""

    builds = profile_severity.ProfileSeverity
    family: Literal["profile"]
    """Selects this law."""
    profile: RiskProfile
    """The bands, which are mixed by their numbers of claims."""
    threshold: Number | None = None
    """Only the claims above this. The default is 0."""


Severity = Annotated[
    Pareto
    | Lomax
    | GPD
    | Burr
    | Lognormal
    | Gamma
    | Exponential
    | Loggamma
    | Weibull
    | Frechet
    | Levy
    | ExtendedPareto
    | ExtendedWeibull
    | Empirical
    | MBBEFD
    | PiecewisePareto
    | ProfileSeverity
    | Mixture
    | Spliced
    | Truncated,
    Field(discriminator="family"),
]
