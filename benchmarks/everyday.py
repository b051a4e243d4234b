"""Everyday calls with their defaults, over HTTP, beside the same calls of the first release."""

import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.measure import report_ratio, service, timed_in_turns
from tests.shared import ROOT, shared_file

FIRST_RELEASE = "d1ef116"
PARETO = (100 * (1 + np.random.default_rng(5).pareto(2, 100))).tolist()


def treaties(priority):
    layer = {"type": "xl", "priority": priority, "limit": 1.5 * priority, "reinstatements": [1, 1]}
    return [layer, {"type": "lcr", "k": 3}, {"type": "ecomor", "k": 5}]


def calls(api):
    """Each row's name, how many times faster it must be, and its call."""

    def stored(name):
        upload = api.http.post("/v1/datasets", content=shared_file(f"data/{name}").read_bytes())
        return {"dataset": upload.raise_for_status().json()["id"]}

    def quote(claims, priority, **options):
        body = {"claims": claims, "treaties": treaties(priority)} | options
        return lambda: api.post("pricing/quote", **body)

    danish, soa, alae = map(stored, ["danish_fire.csv", "soa_medical_1991.csv", "loss_alae.csv"])
    yield "Danish quote of an XL, an LCR and an ECOMOR", 3, quote(danish, 20)
    yield "The same as a programme", 3, quote(danish, 20, structure="programme")
    yield "Such a quote on the 75,789 SOA claims", 6, quote(soa, 1e6, period_years=1)
    yield "Such a quote on censored claims, loss_alae.csv", 6, quote(alae, 3e5, period_years=10)
    for family in "lognormal", "lomax", "frechet":
        name = f"A `{family}` quote on 100 Pareto claims"
        yield name, 20, quote(PARETO, 400, period_years=10, family=family)
    test = {"claims": PARETO[:40], "family": "lognormal", "threshold": 100}
    name = "Goodness of fit of a lognormal above a threshold, 40 claims"
    yield name, 20, lambda: api.post("tests/goodness-of-fit", **test)


@contextmanager
def first_release():
    with tempfile.TemporaryDirectory() as folder:
        parts = ["core", "service"]
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, *parts], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        paths = os.pathsep.join(str(Path(folder) / part) for part in parts)
        with mock.patch.dict(os.environ, PYTHONPATH=paths), service() as api:
            yield api


def run():
    with service() as today, first_release() as first:
        for (name, target, call), (*_, old_call) in zip(calls(today), calls(first), strict=True):
            medians = timed_in_turns(old_call, call, seconds=20)
            report_ratio(f"{name}: times faster than the first release", *medians, at_least=target)
