"""The blend of experience and exposure against a known profile, and the time of large profiles."""

import itertools
import math
from dataclasses import replace

import numpy as np

import largeclaims as lc
from benchmarks.measure import report, report_ratio, service, timed
from largeclaims_service.ingest.profiles.reading import built_in_profile

PORTFOLIOS, YEARS, LISTED_FROM = 400, 10, 250_000
LAYERS = {"Working, 1m xs 1m": (1e6, 1e6), "Remote, 15m xs 12m": (12e6, 15e6)}


def capped_logs(premiums, truth):
    """A premium of 0 would make any error infinite, so a miss counts for a factor of 10 at most."""
    return np.log(np.clip(np.array(premiums) / truth, 0.1, 10))


def errors(exposure_cv):
    """For each layer, those of the experience, of the exposure premium and of the blend."""
    profile = built_in_profile().profile.build()
    layers = [lc.XL(priority=priority, limit=limit) for priority, limit in LAYERS.values()]
    truth = lc.price_exposure(profile, layers, levels=())
    listed = truth.severity.between(LISTED_FROM)
    claims_a_year = truth.frequency.mean * float(truth.severity.sf(LISTED_FROM))
    sigma = math.sqrt(math.log1p(exposure_cv**2))
    logs = []
    for seed in range(PORTFOLIOS):
        rng = np.random.default_rng([11, seed])
        claims = lc.Claims(listed.sample(rng, rng.poisson(YEARS * claims_a_year)))
        factor = math.exp(sigma * rng.standard_normal() - sigma**2 / 2)
        quote = lc.quote(
            claims,
            layers,
            period_years=YEARS,
            profile=replace(profile, loss_ratio=factor * profile.loss_ratio),
            what_if=False,
            levels=(),
            monte_carlo=lc.MonteCarlo(seed=seed),
        )
        rows = zip(quote.treaties, truth.treaties, strict=True)
        logs.append(
            [
                capped_logs(
                    [row.pure_premium, row.exposure_premium, row.blended_premium], true.pure_premium
                )
                for row, true in rows
            ]
        )
    hits = [row.expected_claims for row in truth.treaties]
    return np.sqrt(np.mean(np.square(logs), axis=0)), hits


def described(error):
    return "experience {:.3f}, exposure {:.3f}, blend {:.3f}".format(*error)


def blend():
    found, hits = errors(0.3)
    for name, error, claims in zip(LAYERS, found, hits, strict=True):
        source = f"{described(error)}; {claims:.2g} claims a year"
        figure = f"{name}: the blend's error over the better one's"
        report(figure, error[2] / min(error[:2]), at_most=1.05, source=source)
    mean = found.mean(axis=0)
    report(
        "The same for the mean of the two",
        mean[2] / min(mean[:2]),
        at_most=1,
        source=described(mean),
    )


def many_bands():
    """The sums insured have three digits. In the second case every band has its own curve."""
    edges = [1e6, 2e6, 4e6, 8e6, 15e6, 30e6]
    tower = [
        {"type": "xl", "priority": low, "limit": high - low, "reinstatements": [1, 1]}
        for low, high in itertools.pairwise(edges)
    ]

    def request(count, digits):
        sums, curves = np.geomspace(1e5, 5e7, count), np.linspace(1.5, 5, count).round(digits)
        bands = [
            {
                "sum_insured": float(f"{size:.3g}"),
                "premium": 1e9 / count / size**0.25,
                "curve": {"type": "swiss_re", "c": c},
            }
            for size, c in zip(sums.tolist(), curves.tolist(), strict=True)
        ]
        profile = {"bands": bands, "loss_ratio": 0.55}
        return {"profile": profile, "treaties": tower, "structure": "tower", "seed": 1}

    with service() as api:
        for name, digits in ("four curves", 0), ("a curve for each", 6):
            few, many = (
                timed(lambda body=request(count, digits): api.post("pricing/exposure", **body))[0]  # noqa: B008
                for count in (22, 1000)
            )
            report_ratio(f"A tower of five: 1,000 bands over 22, {name}", many, few, at_most=10)


def run():
    blend()
    many_bands()
