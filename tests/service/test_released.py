"""The Swagger examples of the first release still get its fields, and its exact figures."""

import pytest

from tests.shared import reference

EXAMPLES = reference("released_examples")
# The default estimator of a quote has become `bayes`. Naming the earlier one gives its figures.
EARLIER_DEFAULTS = {"A built-in dataset": {"estimator": {"name": "mle"}}}


def at(value, pointer):
    for key in pointer.split("/")[1:]:
        value = value[int(key) if isinstance(value, list) else key]
    return value


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda one: f"{one['route']}: {one['name']}")
def test_a_released_example(api, example):
    answer = api.post(
        example["route"], **example["request"], **EARLIER_DEFAULTS.get(example["name"], {})
    )
    fields = {
        pointer: at(answer, pointer) for pointer in [*example["other_fields"], *example["figures"]]
    }
    figures = {pointer: fields[pointer] for pointer in example["figures"]}
    assert figures == pytest.approx(example["figures"], rel=1e-6)
