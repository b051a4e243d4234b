"""The public names: what they take, what they return, and that they need nothing private."""

import dataclasses
import inspect
import json
import pkgutil
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import get_args, get_origin, get_type_hints

import numpy as np
import pytest

import largeclaims
from largeclaims_service import client, features
from tests.shared import ROOT

PINNED = json.loads((ROOT / "tests" / "reference" / "public.json").read_text("utf-8"))
EXPORTED = {name: getattr(largeclaims, name) for name in largeclaims.__all__}
FUNCTIONS = {name: thing for name, thing in EXPORTED.items() if inspect.isfunction(thing)}
METHODS = {
    "Degrouping.apply": largeclaims.Degrouping.apply,
    "Experience.of": largeclaims.Experience.of,
}
PARETO = largeclaims.Pareto(alpha=2, threshold=1)
CLAIMS = largeclaims.Claims(PARETO.isf([n / 201 for n in range(1, 201)]), years=[2000, 2001] * 100)


def arguments(thing):
    """Its arguments in order, with "=" after the optional ones and "*" before the keyword ones."""
    return [
        "*" * (one.kind == one.KEYWORD_ONLY) + name + "=" * (one.default is not one.empty)
        for name, one in inspect.signature(thing).parameters.items()
    ]


def public_names():
    found = {name: arguments(thing) for name, thing in (EXPORTED | METHODS).items()}
    del found["Experience"]  # It is made by Experience.of.
    found["client.Client"] = arguments(client.Client)
    with client.Client() as instance:
        for kind, holder in (("Client", instance), ("JobHandle", client.JobHandle)):
            for name in (name for name in dir(holder) if not name.startswith("_")):
                found[f"client.{kind}.{name}"] = arguments(getattr(holder, name))
    return found


def our_classes(annotation, path=""):
    """The classes of largeclaims in an annotation. The path gains [] in a list and {} in a dict."""
    origin = get_origin(annotation)
    if origin is None:
        if inspect.isclass(annotation) and annotation.__module__.startswith("largeclaims."):
            yield path, annotation
        return
    if origin in (list, tuple, Sequence):
        path += "[]"
    elif origin in (dict, Mapping):
        path += "{}"
    for inner in get_args(annotation):
        yield from our_classes(inner, path)


def readable(result):
    """Its fields and properties with their types. A field left out of repr is working state."""
    hints = get_type_hints(result)
    found = {field.name: hints[field.name] for field in dataclasses.fields(result) if field.repr}
    for name, member in inspect.getmembers(result):
        if isinstance(member, property | cached_property) and not name.startswith("_"):
            getter = member.fget if isinstance(member, property) else member.func
            found[name] = get_type_hints(getter)["return"]
    return found


def fields_of(result, path):
    """The names on a result and on those inside it. An exported class has a pin of its own."""
    members = readable(result)
    yield path, sorted(members)
    for name, annotation in members.items():
        for inner_path, inner in our_classes(annotation, f"{path.removesuffix('()')}.{name}"):
            if inner not in EXPORTED.values():
                yield from fields_of(inner, inner_path)


def result_fields():
    found = {}
    for name, function in (FUNCTIONS | {"Experience.of": largeclaims.Experience.of}).items():
        found |= fields_of(get_type_hints(function)["return"], f"{name}()")
    return found


def test_the_public_names_their_arguments_and_their_results_are_the_pinned_ones():
    assert public_names() | result_fields() == PINNED


def test_each_method_of_the_client_is_a_public_function():
    with client.Client() as instance:
        methods = {name for name, method in vars(instance).items() if hasattr(method, "submit")}
    assert len(methods) == len(features.OPERATIONS)
    assert methods == FUNCTIONS.keys()


def test_no_public_name_hides_a_submodule():
    submodules = {module.name for module in pkgutil.iter_modules(largeclaims.__path__)}
    assert "experience" in submodules
    assert submodules.isdisjoint(EXPORTED)


def with_subclasses(cls):
    yield cls
    for subclass in cls.__subclasses__():
        yield from with_subclasses(subclass)


@pytest.mark.parametrize("name", [name for name in EXPORTED | METHODS if name != "MonteCarlo"])
def test_every_class_in_an_argument_is_exported(name):
    """MonteCarlo is left out, because only the service gives it a runner."""
    thing = (EXPORTED | METHODS)[name]
    hints = get_type_hints(thing)
    taken = [hints[one] for one in inspect.signature(thing).parameters if one in hints]
    needed = {cls for annotation in taken for _, cls in our_classes(annotation)}
    assert needed <= set(EXPORTED.values())


def test_every_term_of_a_request_is_exported_under_its_name_in_the_schema():
    from largeclaims_service.vocabulary.base import Term

    terms = [term for term in with_subclasses(Term) if hasattr(term, "builds")]
    built = {term.__name__: term.builds for term in terms}
    built["Claims"] = built.pop("ClaimColumns")
    assert {"MLE", "QQSlope", "CostOfCapital", "Layer"} <= built.keys()
    assert built == {name: EXPORTED.get(name) for name in built}


def test_a_quote_takes_plain_claims():
    amounts = largeclaims.Pareto(alpha=2, threshold=1).isf([n / 201 for n in range(1, 201)])
    options = {"period_years": 4, "threshold": 1, "family": "pareto", "resamples": 0}
    found = largeclaims.quote(largeclaims.Claims(amounts), [largeclaims.XL(priority=5)], **options)
    alpha = found.fit.parameters["alpha"]
    assert found.treaties[0].pure_premium == pytest.approx(50 * 5 ** (1 - alpha) / (alpha - 1))


def test_a_frequency_takes_plain_claims_or_counts_by_year():
    assert largeclaims.fit_frequency(claims=CLAIMS).counts == [100, 100]
    fit = largeclaims.fit_frequency(counts=[10, 20], exposures={2001: 2, 2000: 1}, exposure=3)
    assert (fit.years, fit.frequency.mean) == ([2000, 2001], pytest.approx(30))


def test_the_function_experience_still_makes_an_experience():
    from largeclaims.experience import experience

    assert list(experience(CLAIMS, first_year=1999).years) == [1999, 2000, 2001]


@pytest.mark.parametrize(
    ("name", "given", "at_fault"),
    [
        ("Degrouping", {"width": 1, "method": "Random"}, "method"),
        ("GeneralizedMedian", {"k": 3, "origin": "minimum"}, "origin"),
        ("compare", {"claims": CLAIMS, "families": []}, "families"),
        ("fit_frequency", {"counts": [3, 40], "family": "negbin"}, "family"),
        ("fit_frequency", {"counts": [3, 40], "claims": CLAIMS}, "claims"),
        ("fit_frequency", {}, "claims"),
        ("fit_maxima", {"claims": CLAIMS, "family": "weibull"}, "family"),
        ("fit_maxima", {"claims": CLAIMS, "family": "gev", "block": "week"}, "block"),
        ("fit_maxima", {"claims": CLAIMS, "family": "gev", "sizes": "equal"}, "sizes"),
        ("fit_maxima", {"claims": CLAIMS, "family": "gev", "estimator": "pwm"}, "estimator"),
        ("fit_maxima", {"maxima": [1, 2], "family": "gev"}, "maxima"),
        ("tail_index", {"claims": CLAIMS, "estimator": largeclaims.Hill(), "k": [2.5]}, "k"),
        (
            "tail_index",
            {"claims": CLAIMS, "estimator": largeclaims.Hill(), "intervals": "exact"},
            "intervals",
        ),
        (
            "estimator_study",
            {"severity": PARETO, "count": 9, "estimators": [], "target": "gamma"},
            "target",
        ),
        (
            "sensitivity",
            {"candidates": [], "frequency": largeclaims.Fixed(count=1), "claims": CLAIMS},
            "candidates",
        ),
    ],
)
def test_a_mistaken_option_is_refused_and_not_taken_for_another(name, given, at_fault):
    with pytest.raises(largeclaims.InputError) as refusal:
        EXPORTED[name](**given)
    assert refusal.value.path[0] == at_fault


def test_the_manual_names_everything_and_its_example_runs(capsys):
    page = (ROOT / "docs" / "library.md").read_text("utf-8")
    assert EXPORTED.keys() <= set(re.findall(r"`(\w+)", page))
    [example] = re.findall("```python\n(.*?)```", page, re.DOTALL)
    names = {}
    exec(example, names)
    [printed] = re.findall("```text\n(.*?)```", page, re.DOTALL)
    assert capsys.readouterr().out == printed
    quote = names["quote"]
    alpha = quote.fit.parameters["alpha"]
    layer_mean = 150 / (alpha - 1) * ((250 / 150) ** (1 - alpha) - (1000 / 150) ** (1 - alpha))
    assert quote.treaties[0].pure_premium == pytest.approx(quote.fit.count / 4 * layer_mean)


ANY_MODEL = largeclaims.Pareto(alpha=2, threshold=1), largeclaims.Poisson(mean=3)
FEW_CLAIMS = largeclaims.Claims([2, 3, 5, 9, 20], years=[2020, 2020, 2021, 2021, 2022])


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("measure", lambda typo: largeclaims.CostOfCapital(rate=0.06, measure=typo)),
        ("sampler", lambda typo: largeclaims.simulate_exceedances(*ANY_MODEL, 2, sampler=typo)),
        ("intervals", lambda typo: largeclaims.fit_severity(FEW_CLAIMS, "pareto", intervals=typo)),
        (
            "frequency_family",
            lambda typo: largeclaims.quote(
                FEW_CLAIMS, [largeclaims.LCR(k=1)], frequency_family=typo
            ),
        ),
    ],
)
def test_a_mistyped_word_selects_nothing(name, call):
    with pytest.raises(largeclaims.InputError, match="but is typo") as refusal:
        call("typo")
    assert refusal.value.path == (name,)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        (
            "estimator",
            lambda: largeclaims.quote(FEW_CLAIMS, [largeclaims.LCR(k=1)], estimator="mle"),
        ),
        ("claims", lambda: largeclaims.fit_severity(largeclaims.Experience.of(FEW_CLAIMS), "gpd")),
        (
            "premium",
            lambda: largeclaims.price_treaties(
                *ANY_MODEL, [largeclaims.LCR(k=1)], premium=largeclaims.Variance(factor=1)
            ),
        ),
        (
            "years",
            lambda: largeclaims.settle(FEW_CLAIMS, [largeclaims.LCR(k=1)], years=[2020, 2022]),
        ),
    ],
)
def test_a_natural_mistake_names_its_argument(name, call):
    with pytest.raises(largeclaims.InputError, match=f"{name} must") as refusal:
        call()
    assert refusal.value.path == (name,)


def test_arrays_serve_as_lists():
    layer = largeclaims.XL(priority=1, limit=2, reinstatements=np.array([1.0, 0.5]))
    found = largeclaims.settle(FEW_CLAIMS, [layer], years=np.arange(2020, 2024)).treaties[0]
    assert [year.reinstatement_premium_share for year in found.by_year] == [1.25, 1.5, 1, 0]


def test_a_quote_logs_only_its_simulated_years():
    monte_carlo = largeclaims.MonteCarlo(seed=1)
    largeclaims.quote(FEW_CLAIMS, [largeclaims.XL(priority=5, limit=5)], monte_carlo=monte_carlo)
    assert monte_carlo.drawn == []


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: largeclaims.IndexClause(type=None, margin=0.1), "type"),
        (lambda: largeclaims.CostOfCapital(rate=0.06, measure=None), "measure"),
        (lambda: largeclaims.fit_exposure_curve([1, 2], [5, 5], estimator=None), "estimator"),
    ],
)
def test_none_is_not_taken_for_one_of_the_choices(call, name):
    with pytest.raises(largeclaims.InputError, match=f"{name} must be given"):
        call()
