"""One module a feature: its request, its response and its thin operation."""

from largeclaims_service.features import (
    compare,
    evaluate,
    exact_tests,
    fit,
    goodness_of_fit,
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
    exact_tests.pareto_index_test,
    exact_tests.homogeneity_test,
    goodness_of_fit.goodness_of_fit,
    evaluate.evaluate,
)
