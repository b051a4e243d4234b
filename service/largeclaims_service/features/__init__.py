"""One module a feature: its request, its response and its thin operation."""

from largeclaims_service.features import (
    compare,
    estimator_study,
    evaluate,
    exact_tests,
    exceedances,
    fit,
    goodness_of_fit,
    largest_claims,
    lci,
    maxima,
    quote,
    tail_index,
    threshold,
    treaties,
)

OPERATIONS = (
    quote.quote,
    treaties.price_treaties,
    fit.fit,
    compare.compare,
    tail_index.tail_index,
    threshold.choose_threshold,
    maxima.fit_maxima,
    exact_tests.pareto_index_test,
    exact_tests.homogeneity_test,
    goodness_of_fit.goodness_of_fit,
    evaluate.evaluate,
    largest_claims.largest_claims,
    largest_claims.simulate_largest_claims,
    exceedances.simulate_exceedances,
    estimator_study.estimator_study,
    lci.large_claim_index,
)
