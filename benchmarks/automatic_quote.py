"""The score of a quote that is given only claims and treaties, on laws that it is not told.

The laws, the treaties and the figures are those of score_quotes.py.
"""

import secrets
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from benchmarks import score_quotes as scorer
from benchmarks.measure import report, service

PORTFOLIOS = 50  # Of each law and size.
QUICK = {"levels": [], "runs": 1000}


def on_one_law(seed, named_law):
    """Each premium and its bounds over the true premium, and whether its quote saw a conflict."""
    name, severity = named_law
    ratios, conflicts = [], []
    with service() as api:
        for size in scorer.SIZES:
            treaties, books = scorer.cell(name, severity, size, seed, PORTFOLIOS)
            frequency = {"family": "poisson", "mean": size / scorer.YEARS}
            body = QUICK | {"treaties": treaties}
            true = api.post("pricing/treaties", **body, severity=severity, frequency=frequency)
            body |= {"period_years": scorer.YEARS, "what_if": False, "seed": 1}
            for book in books:
                quote = api.post("pricing/quote", **body, claims=book.tolist())
                conflicts.append(any(one["code"] == "prior_conflict" for one in quote["warnings"]))
                for row, truth in zip(quote["treaties"], true["treaties"], strict=True):
                    figures = [row["pure_premium"], *row["interval"].values()]
                    ratios.append(np.array(figures, float) / truth["pure_premium"])
    return np.reshape(ratios, (-1, len(treaties), 3)), np.array(conflicts)


def score(ratios):
    """The scorer's line, by name. Shares are in percent."""
    words = scorer.summary(ratios).replace("%", "").split()
    return dict(zip(words[::2], map(float, words[1::2]), strict=True))


def report_part(name, ratios, conflicts=None, **target):
    found = score(ratios)
    source = f"error {found['error']:.2f}, bias {found['bias']:+.0f}%, gross {found['gross']:.0f}%"
    if conflicts is not None:
        source += f"; `prior_conflict` in {conflicts.mean():.0%}"
    report(f"{name}: % covered", found["cover"], source=source, **target)


def run():
    seed = secrets.randbelow(10**6)
    laws = scorer.USUAL | scorer.STRESS
    with ThreadPoolExecutor(2) as pool:
        found = dict(zip(laws, pool.map(partial(on_one_law, seed), laws.items()), strict=True))
    usual, conflicts = (
        np.concatenate([found[name][part] for name in scorer.USUAL]) for part in (0, 1)
    )
    overall = score(usual)
    report("Error", overall["error"], at_most=0.62, source=f"seed {seed}")
    report("Gross misses, %", overall["gross"], at_most=15)
    report("Covered by the 90% interval, %", overall["cover"], at_least=87, at_most=94)
    report("Null premiums and open intervals, %", overall["null"] + overall["open"], at_most=0)
    report("Interval score", overall["iscore"], at_most=2.3)
    report("Quotes with `prior_conflict`, %", 100 * conflicts.mean())
    for index, treaty in enumerate(scorer.TREATIES):
        report_part(treaty, usual[:, index])
    for name in laws:
        report_part(name, *found[name], at_least=70 if name == "Pareto 1.1" else None)
