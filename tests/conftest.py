import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# Tests of the core that take a second or more over all their cases. They count as marked `slow`.
SLOW_CORE_TESTS = {
    "test_aggregate.py::test_closed_forms_lie_within_the_reported_error",
    "test_aggregate.py::test_the_reference_tails",
    "test_estimators.py::test_the_currency_does_not_matter",
    "test_exact_tests.py::test_both_tests_reject_5_percent_of_true_hypotheses",
    "test_exceedances.py::test_a_sampler_against_sorting_whole_samples",
    "test_papers.py::test_a_table_is_reproduced_but_for_its_misprints",
    "test_severity.py::test_sampling_above_a_threshold",
    "test_uncertainty.py::test_the_search_finds_the_bounds_of_pricing_every_model",
}


@pytest.hookimpl(tryfirst=True)  # Before -m selects by marker.
def pytest_collection_modifyitems(items):
    for item in items:
        if f"{item.path.name}::{item.originalname}" in SLOW_CORE_TESTS:
            item.add_marker(pytest.mark.slow)
