import inspect
import json

import pytest

import largeclaims
from largeclaims_service import client
from tests.shared import ROOT

PINNED = json.loads((ROOT / "tests" / "reference" / "public.json").read_text("utf-8"))


def arguments(thing):
    """Its arguments in order, with "=" after the optional ones and "*" before the keyword ones."""
    return [
        "*" * (one.kind == one.KEYWORD_ONLY) + name + "=" * (one.default is not one.empty)
        for name, one in inspect.signature(thing).parameters.items()
    ]


def public_names():
    found = {name: arguments(getattr(largeclaims, name)) for name in largeclaims.__all__}
    found["client.Client"] = arguments(client.Client)
    with client.Client() as instance:
        for kind, holder in (("Client", instance), ("JobHandle", client.JobHandle)):
            for name in (name for name in dir(holder) if not name.startswith("_")):
                found[f"client.{kind}.{name}"] = arguments(getattr(holder, name))
    return found


def test_the_public_names_and_their_arguments_are_the_pinned_ones():
    assert public_names() == PINNED


def test_a_quote_takes_plain_claims():
    amounts = largeclaims.Pareto(alpha=2, threshold=1).isf([n / 201 for n in range(1, 201)])
    options = {"period_years": 4, "threshold": 1, "family": "pareto", "resamples": 0}
    found = largeclaims.quote(largeclaims.Claims(amounts), [largeclaims.XL(priority=5)], **options)
    alpha = found.fit.parameters["alpha"]
    assert found.treaties[0].pure_premium == pytest.approx(50 * 5 ** (1 - alpha) / (alpha - 1))
