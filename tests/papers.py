"""The figures of reference/papers.json beside the product's. Run as a module, it prints them."""

import math
import sys
from dataclasses import dataclass
from functools import partial

from largeclaims import severity as laws
from largeclaims.claims import Claims
from largeclaims.estimation import explicit
from largeclaims.estimation.estimators import MLE
from largeclaims.estimation.fit import fit_severity
from largeclaims.estimation.tail_estimators import AMLEPareto, AMLEWeibull
from largeclaims.experience.degrouping import Degrouping
from largeclaims.frequency import Fixed
from largeclaims.inference.comparison import compare
from largeclaims.lci.concentration import large_claim_index
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.largest import simulate_largest_claims
from largeclaims.studies.candidates import Candidate
from largeclaims.studies.estimator_study import estimator_study
from tests.shared import reference

STEHLIK = reference("papers")["stehlik_2008"]
AEBI = reference("papers")["aebi_embrechts_mikosch_1992"]
PACAKOVA = reference("papers")["pacakova_linda_2009"]
KELLER = reference("papers")["keller_klueppelberg_1991"]

PAYMENTS = Claims(STEHLIK["payments"])
WIND = Degrouping(width=1).apply(Claims(STEHLIK["wind"]), MonteCarlo())
PLAIN = [MLE(), explicit.Unbiased(), explicit.Moments(), explicit.QQ(), explicit.Johnson()]
EXTENDED = {
    "extended_pareto": (laws.ExtendedPareto, AMLEPareto()),
    "extended_weibull": (laws.ExtendedWeibull, AMLEWeibull()),
}
_FIGURE_FIELDS = ("printed", "expected", "tolerance", "misprint")
# A generalized median samples only as many subsets as its tolerance needs, which a trial shows.
_TRIAL_SUBSETS = 10_000
_ERRORS_IN_A_TOLERANCE = 5
_MOST_SUBSETS = 1_000_000  # The product's default.


@dataclass(frozen=True)
class Figure:
    """`printed` is the paper's, `expected` a recomputation, and `computed` the product's."""

    label: str
    computed: float
    printed: float
    expected: float
    tolerance: float
    misprint: bool = False

    @classmethod
    def of(cls, row, computed, **changes):
        """The figure of a row of the file, labelled by the row's other fields."""
        label = ", ".join(
            value if isinstance(value, str) else f"{name} {value:g}"
            for name, value in row.items()
            if not name.startswith(_FIGURE_FIELDS)
        )
        given = {name: row[name] for name in _FIGURE_FIELDS if name in row}
        return cls(**{"label": label, "computed": computed} | given | changes)

    @property
    def agrees(self):
        return abs(self.computed - self.expected) <= self.tolerance


def _estimator(row):
    if row["estimator"] == "trimmed_mean":
        return explicit.TrimmedMean(upper=row["claims_trimmed_above"] / 96)
    if row["estimator"] == "generalized_median":
        return explicit.GeneralizedMedian(k=row["k"], origin=row.get("origin"))
    return next(estimator for estimator in PLAIN if estimator.name == row["estimator"])


def _fit(row, claims, family, **options):
    fit = partial(fit_severity, claims, family, **options, estimator=_estimator(row))
    trial = fit(monte_carlo=MonteCarlo(runs=_TRIAL_SUBSETS, seed=1))
    excess = _ERRORS_IN_A_TOLERANCE * (trial.sampling_error or 0) / row["tolerance"]
    if excess <= 1:
        return trial
    runs = min(math.ceil(_TRIAL_SUBSETS * excess**2), _MOST_SUBSETS)
    return fit(monte_carlo=MonteCarlo(runs=runs, seed=1))


def stehlik_estimates(table, claims, family, **options):
    for row in STEHLIK[table]:
        fit = _fit(row, claims, family, **options)
        figures = fit.parameters | {"johnson_mean": fit.johnson_mean}
        yield Figure.of(row, figures[row.get("parameter", "alpha")])


def stehlik_example_2():
    """The logarithm of a claim is gamma, with the mean 10 / 2.5 and the variance 10 / 2.5^2."""
    law = laws.Loggamma(shape=10, alpha=2.5)
    found = Candidate(family="lognormal").fit_to_law(law, MonteCarlo(seed=1)).estimates
    figures = {"mu": found["mu"], "sigma_squared": found["sigma"] ** 2}
    for row in STEHLIK["example2_lognormal_by_ml"]:
        yield Figure.of(row, figures[row["parameter"]])


def stehlik_comparison(figure):
    rows = compare(PAYMENTS, threshold=20, families=["pareto"], estimators=PLAIN).estimators
    found = {row.estimator.name: getattr(row, figure) for row in rows}
    for row in STEHLIK[f"table2_{figure}"]:
        yield Figure.of(row, found[row["estimator"]])


def aebi_indices():
    rows = {
        f"lomax {alpha}": (laws.Lomax(alpha=float(alpha), scale=1), printed)
        for alpha, printed in AEBI["table1_lomax_by_alpha"].items()
    } | {"exponential": (laws.Exponential(rate=1), AEBI["table1_exponential"])}
    for name, (law, row) in rows.items():
        index = large_claim_index(severity=law, top_shares=AEBI["top_shares"]).index
        for share, found, printed in zip(AEBI["top_shares"], index, row, strict=True):
            yield Figure(f"{name}, top share {share}", found, printed, printed, AEBI["tolerance"])


def aebi_rule():
    """The paper reads 1.4 off its table. The file has seven decimals."""
    found = large_claim_index(top_shares=[0.2], target_index=0.8).implied_alpha.lomax[0]
    yield Figure("lomax alpha", found, 1.4, AEBI["lomax_alpha_of_20_80_rule"], 5e-8)


def pacakova_claims():
    table, given = PACAKOVA["table2"], PACAKOVA["severity"]
    law = laws.Lomax(alpha=given["alpha"], scale=given["scale"])
    [run] = simulate_largest_claims(
        law, Fixed(count=table["count"]), len(table["claims"]), uniforms=table["uniforms"]
    ).samples
    for rank, (found, printed) in enumerate(zip(run, table["claims"], strict=True), 1):
        yield Figure(f"rank {rank}", found, printed, printed, table["relative_tolerance"] * printed)


def pacakova_moments():
    """The 91 claims are unpublished, so these have the paper's mean and deviation (divisor n)."""
    mean, step = 47111.17, 97044.05 / math.sqrt(90)
    claims = Claims([mean - step] * 90 + [mean + 90 * step])
    found = fit_severity(claims, "lomax", estimator=explicit.Moments()).parameters
    for row in PACAKOVA["moments_from_mean_47111.17_std_97044.05"]:
        yield Figure.of(row, found[row["parameter"]])


def _keller_cell(row, runs, **design):
    family, estimator = EXTENDED[row["family"]]
    law = family(alpha=row["alpha"], beta=row["beta"])
    monte_carlo = MonteCarlo(runs=runs, seed=1)
    return estimator_study(law, 1000, [estimator], **design, monte_carlo=monte_carlo).cells[0]


def keller_estimates(runs=10_000):
    """Within four standard errors. A variance's is 2 / sqrt(runs) of it, at a kurtosis up to 5."""
    for row in KELLER["tables1_2_amle_of_1000_claims"]:
        [found] = _keller_cell(row, runs, k=row["k"]).estimators
        errors = {"mean": found.standard_error, "variance": 2 * found.variance / math.sqrt(runs)}
        for name, error in errors.items():
            yield Figure.of(
                row | {"figure": name},
                getattr(found, name),
                printed=row[f"printed_{name}"],
                expected=row[f"expected_{name}"],
                tolerance=4 * error,
            )


def keller_treaties(runs=2000):
    """Within four standard errors, or the file's tolerance where the variance is infinite."""
    treaties = "lcr", "xlr", "ecomor"
    for rows in zip(*(KELLER[f"table3_{name}_per_claim"] for name in treaties), strict=True):
        cell = _keller_cell(rows[0], runs, threshold=rows[0]["priority"])
        for name, row in zip(treaties, rows, strict=True):
            found = getattr(cell.per_claim, name)
            tolerance = min(4 * found.standard_error, row["tolerance"])
            yield Figure.of(row | {"treaty": f"{name.upper()}'"}, found.mean, tolerance=tolerance)


def _stehlik(*arguments, **options):
    return partial(stehlik_estimates, *arguments, **options)


TABLES = {
    "Stehlík and others, Table 2: Pareto alpha above 20": _stehlik(
        "table2_pareto_alpha_threshold_20", PAYMENTS, "pareto", threshold=20
    ),
    "Stehlík and others, Table 2: p-values": partial(stehlik_comparison, "p_value"),
    "Stehlík and others, Table 2: Johnson means": partial(stehlik_comparison, "johnson_mean"),
    "Stehlík and others, Table 3: Pareto with an estimated threshold": _stehlik(
        "table3_pareto_threshold_estimated", PAYMENTS, "pareto"
    ),
    "Stehlík and others, Table 4: Lomax alpha at scale 3000": _stehlik(
        "table4_lomax_alpha_scale_3000", PAYMENTS, "lomax", fixed={"scale": 3000}
    ),
    "Stehlík and others, Table 5: Lomax": _stehlik("table5_lomax", PAYMENTS, "lomax"),
    "Stehlík and others, Table 7: wind losses, here spread evenly; threshold estimated": _stehlik(
        "table7_wind_spread_evenly_threshold_estimated", WIND, "pareto"
    ),
    "Stehlík and others, Table 8: wind losses, here spread evenly": _stehlik(
        "table8_wind_spread_evenly_threshold_1.5", WIND, "pareto", threshold=1.5
    ),
    "Stehlík and others, Table 9: wind losses, here spread evenly; Lomax at scale 50": _stehlik(
        "table9_wind_spread_evenly_lomax_scale_50", WIND, "lomax", fixed={"scale": 50}
    ),
    "Stehlík and others, Table 10: wind losses, here spread evenly; Lomax": _stehlik(
        "table10_wind_spread_evenly_lomax", WIND, "lomax"
    ),
    "Stehlík and others, Example 2: the lognormal law that ML fits": stehlik_example_2,
    "Aebi, Embrechts and Mikosch, Table 1: the large claim index": aebi_indices,
    "Aebi, Embrechts and Mikosch: the 20-80 rule": aebi_rule,
    "Pacáková and Linda, Table 2: the 20 largest of 1,000 claims": pacakova_claims,
    "Pacáková and Linda: moment estimates": pacakova_moments,
    "Keller and Klüppelberg, Tables 1 and 2: AMLE(k), printed from 50 runs": keller_estimates,
    "Keller and Klüppelberg, Table 3: the treaties, printed from 50 runs": keller_treaties,
}


def lines(title, figures):
    """One table, as text."""
    width = max(len(figure.label) for figure in figures)
    yield title
    yield f"  {'':{width}}{'printed':>15}{'expected':>15}{'computed':>15}"
    for one in figures:
        values = f"{one.printed:15.10g}{one.expected:15.10g}{one.computed:15.7g}"
        marks = "  misprint" * one.misprint + "  DISAGREES" * (not one.agrees)
        yield f"  {one.label:{width}}{values}{marks}"


def main():
    """Print every table. The status is 1 if the product disagrees with an expected figure."""
    status = 0
    for number, (title, table) in enumerate(TABLES.items(), 1):
        print(f"Computing table {number} of {len(TABLES)}", file=sys.stderr, flush=True)
        figures = list(table())
        print(*lines(title, figures), sep="\n", end="\n\n", flush=True)
        status |= not all(figure.agrees for figure in figures)
    return status


if __name__ == "__main__":
    raise SystemExit(main())
