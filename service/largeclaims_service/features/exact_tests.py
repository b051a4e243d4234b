"""The exact likelihood-ratio tests of a Pareto tail."""

from typing import Annotated

from pydantic import Field

from largeclaims.inference import exact_tests
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Interval, Number, RandomResult, Schema
from largeclaims_service.vocabulary.claims import ClaimsRequest


class HomogeneityRequest(ClaimsRequest):
    """Claims, and the known threshold of their Pareto law."""

    threshold: Number
    """Only the claims strictly above this are tested."""


class IndexTestRequest(HomogeneityRequest):
    """Claims, their threshold, and the tail index to test."""

    alpha: Number
    """The tail index under the null hypothesis."""
    confidence: Number | None = None
    """The interval's level, and 1 minus the power's significance level. The default is 0.95."""
    alternatives: Annotated[list[Number], Field(max_length=1000)] | None = None
    """True tail indices at which to give the power. The default is a few around alpha."""


class ExactTest(RandomResult):
    """A test whose p-value is exact for any number of claims."""

    statistic: float
    """Minus the logarithm of the likelihood ratio. Wilks's statistic is twice this."""
    p_value: float
    """The probability of a statistic as large under the null hypothesis."""
    count: int
    """The claims tested."""
    on_threshold: int
    """The claims left out because they equal the threshold."""


class Power(Schema):
    """The power of the test at one alternative."""

    alpha: float
    """The true tail index."""
    power: float
    """The probability that the test rejects."""


class IndexTest(ExactTest):
    """The test of a tail index."""

    estimate: float
    """The maximum-likelihood alpha."""
    critical_value: float
    """The test rejects when the statistic exceeds this."""
    interval: Interval
    """The tail indices that the test does not reject."""
    power: list[Power]
    """For each alternative."""


@operation(
    "tests/pareto-index",
    IndexTest,
    {"Is alpha 1?": {"claims": {"dataset": "payments-96"}, "threshold": 2000, "alpha": 1}},
)
def pareto_index_test(request: IndexTestRequest, context: Context) -> object:
    """Test a Pareto tail index exactly.

    Gives the p-value, the power, and the interval that the test implies.
    """
    return exact_tests.pareto_index_test(context.claims(request), **request.options())


@operation(
    "tests/homogeneity",
    ExactTest,
    {"Wind": {"claims": {"dataset": "wind-1977"}, "degroup": {"width": 1}, "threshold": 1.5}},
)
def homogeneity_test(request: HomogeneityRequest, context: Context) -> object:
    """Test exactly that all claims share one Pareto tail index.

    A small p-value says that the log-excesses vary more than one index allows.
    """
    return exact_tests.homogeneity_test(context.claims(request), **request.options())
