"""One module a feature: its request, its response and its thin operation."""

from largeclaims_service.features import (
    aggregate,
    compare,
    development,
    estimator_study,
    evaluate,
    exact_tests,
    exceedances,
    fit,
    frequency,
    goodness_of_fit,
    largest_claims,
    lci,
    maxima,
    quote,
    sensitivity,
    settlement,
    tail_index,
    threshold,
    treaties,
)
from largeclaims_service.operation import Operation
from largeclaims_service.vocabulary.base import Result

OPERATIONS: tuple[Operation[Result], ...] = (
    quote.quote,
    treaties.price_treaties,
    settlement.settle,
    fit.fit_severity,
    compare.compare,
    tail_index.tail_index,
    threshold.study_thresholds,
    maxima.fit_maxima,
    frequency.fit_frequency,
    development.estimate_development,
    exact_tests.pareto_index_test,
    exact_tests.homogeneity_test,
    goodness_of_fit.goodness_of_fit,
    evaluate.evaluate,
    largest_claims.largest_claims,
    largest_claims.simulate_largest_claims,
    exceedances.simulate_exceedances,
    estimator_study.estimator_study,
    lci.large_claim_index,
    aggregate.total_claims,
    aggregate.far_tail,
    sensitivity.sensitivity,
)
BY_PATH = {operation.path: operation for operation in OPERATIONS}
