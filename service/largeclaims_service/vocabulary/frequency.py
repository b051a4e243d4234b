"""The law of the yearly number of claims, as JSON."""

from typing import Annotated, Literal

from pydantic import Field

from largeclaims import frequency as laws
from largeclaims_service.vocabulary.base import Number, Term, Whole


class Poisson(Term):
    """The variance equals the mean."""

    builds = laws.Poisson
    family: Literal["poisson"]
    """Selects this law."""
    mean: Number
    """The expected number of claims a year, above 0."""


class NegativeBinomial(Term):
    """The variance exceeds the mean."""

    builds = laws.NegativeBinomial
    family: Literal["negative_binomial"]
    """Selects this law."""
    mean: Number
    """The expected number of claims a year, above 0."""
    variance: Number
    """The variance of the yearly count, above the mean."""


class Binomial(Term):
    """Each of several risks has at most one claim."""

    builds = laws.Binomial
    family: Literal["binomial"]
    """Selects this law."""
    count: Whole
    """The number of risks."""
    probability: Number
    """Each risk's probability of a claim in a year."""


class Fixed(Term):
    """The same count in every year."""

    builds = laws.Fixed
    family: Literal["fixed"]
    """Selects this law."""
    count: Whole
    """The number of claims a year."""


Frequency = Annotated[Poisson | NegativeBinomial | Binomial | Fixed, Field(discriminator="family")]
