"""The checks of the amounts and of the dates, on their own."""

from collections import Counter

import numpy as np
import pytest

from largeclaims import Claims, Degrouping, Experience, InputError, fit_severity
from largeclaims.estimation.dating import spread_undated
from largeclaims.estimation.screening import screen
from largeclaims.inference.threshold import choose_threshold
from tests.shared import column


def pareto(n, alpha=1.5):
    """Evenly spaced quantiles above 100, largest first."""
    return 100 * ((np.arange(n) + 0.5) / n) ** (-1 / alpha)


def to_digits(amounts, digits):
    return [float(f"{amount:.{digits}g}") for amount in amounts]


def messages(notices):
    return {notice.code: notice.message for notice in notices}


CLEAN = {
    "pareto": lambda rng, n: 100 * rng.random(n) ** (-1 / 1.5),
    "whole amounts": lambda rng, n: np.round(100 * rng.random(n) ** (-1 / 1.5)),
    "exponential": lambda rng, n: 100 + rng.exponential(80, n),
}


@pytest.mark.slow
@pytest.mark.parametrize("law", CLEAN)
@pytest.mark.parametrize("n", [20, 100, 10_000])
def test_clean_claims_are_seldom_warned_of(law, n):
    rng = np.random.default_rng(1)
    warned = [bool(screen(Claims(CLEAN[law](rng, n)), 100)) for _ in range(300)]
    assert np.mean(warned) <= 0.01


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_each_policy_limit_is_named(unit):
    amounts = np.minimum(pareto(300), np.resize([250, 500, 1000], 300)) * unit
    (notice,) = screen(Claims(amounts), 100 * unit)
    for limit in np.array([250, 500, 1000]) * unit:
        assert f"{np.sum(amounts == limit)} claims equal {limit:,.12g}" in notice.message


def test_a_limit_is_told_from_rounding():
    rounded = np.round(pareto(1000) / 50) * 50
    assert messages(screen(Claims(rounded), 100)).keys() == {"ties"}
    found = messages(screen(Claims(np.minimum(rounded, 512)), 100))
    assert "equal 512" in found["claims_at_limit"]
    assert '{"width": 50}' in found["ties"]


def test_indexing_does_not_hide_a_limit():
    claims = Claims(np.minimum(pareto(40), 500), years=np.resize(range(2015, 2025), 40))
    past = Experience.of(claims, inflation=0.04, price_year=2025).complete()
    assert "4 claims equal 500" in messages(past.limit_warnings)["claims_at_limit"]


def test_a_refused_fit_names_the_limit():
    with pytest.raises(InputError, match="claims equal 200") as refusal:
        fit_severity(Claims(np.minimum(pareto(60), 200)), "gpd", threshold=100)
    assert refusal.value.code == "no_maximum"


@pytest.mark.parametrize("step", [0.1, 25, 5e4])
def test_the_step_that_is_found_undoes_the_rounding(step):
    claims = Claims(np.round(pareto(400) / 50) * step)
    assert f'{{"width": {step:g}}}' in messages(screen(claims, 3 * step))["ties"]
    fit = fit_severity(Degrouping(width=step).apply(claims), "pareto", threshold=3.5 * step)
    assert fit.parameters["alpha"] == pytest.approx(1.5, rel=0.03)
    assert fit.warnings == []


def test_significant_digits_call_for_an_estimator_that_spreads_ties():
    claims = Claims(to_digits(pareto(400), 2))
    assert "bayes" in messages(screen(claims, 100))["ties"]
    assert "threshold 105," in messages(screen(claims, 100, spreads_ties=True))["ties"]
    assert screen(claims, 105, spreads_ties=True) == []


def test_a_law_that_rises_from_the_threshold_explains_a_gap():
    claims = Claims(np.random.default_rng(1).lognormal(5, 0.3, 200))
    assert fit_severity(claims, "lognormal", threshold=10).warnings == []
    assert "gap_above_threshold" in messages(fit_severity(claims, "pareto", threshold=10).warnings)


@pytest.mark.parametrize(
    ("name", "threshold"),
    [("danish_fire", 1), ("secura", 1.2e6), ("norwegian_fire", 500), ("soa_medical_1991", 25_000)],
)
def test_real_claims_without_limits_pass(name, threshold):
    assert screen(Claims(column(f"data/{name}.csv")), threshold) == []


def test_real_limits_are_found_until_they_are_marked():
    amounts, censored = column("data/loss_alae.csv"), column("data/loss_alae.csv", "censored")
    assert "7 claims equal 500,000" in messages(screen(Claims(amounts)))["claims_at_limit"]
    assert screen(Claims(amounts, censored=censored)) == []


def test_the_threshold_keeps_enough_uncensored_claims():
    amounts = pareto(100, 1.3)
    claims = Claims(np.minimum(amounts, 400), censored=amounts > 400)
    assert choose_threshold(claims).k == np.sum(amounts > 400) + 25
    assert choose_threshold(claims, count_censored=True).k == 25


def test_undated_claims_follow_the_dated_ones_whatever_their_size():
    years = np.concatenate([[1900] * 100, np.repeat([2020, 2021, 2023], [20, 60, 120])])
    claims = Claims(pareto(300), years=years)
    spread = spread_undated(claims, years == 1900)
    assert Counter(spread.years[:100].tolist()) == {2020: 10, 2021: 30, 2023: 60}
    assert abs(np.corrcoef(spread.years[:100], np.arange(100))[0, 1]) < 0.1
    assert np.array_equal(spread.years[100:], years[100:])
    assert np.array_equal(spread.amounts, claims.amounts)


@pytest.mark.parametrize(("rate", "years"), [(3, 50), (0.02, 9999), (0.3, 2100)])
def test_simulated_years_stay_as_they_are(rate, years):
    counts = np.random.default_rng(1).poisson(rate, years)
    listed = np.concatenate([[1], np.repeat(1 + np.arange(years), counts), [years]])
    past = Experience.of(Claims(pareto(listed.size), years=listed))
    assert np.array_equal(past.claims.years, listed)
    assert past.warnings == []


def test_a_long_sparse_record_keeps_its_loss_of_1900():
    years = [1900, *range(1909, 1980, 4), *range(1980, 2020)]
    past = Experience.of(Claims(pareto(len(years)), years=years))
    assert (past.years[0], past.warnings) == (1900, [])


def test_degrouping_starts_at_the_reporting_threshold_only_if_it_must():
    def spread(*amounts):
        return Degrouping(width=50).apply(Claims(amounts), reporting_threshold=100).amounts

    assert spread(100, 100, 100, 150) == pytest.approx([106.25, 112.5, 118.75, 150])
    assert spread(100, 150) == pytest.approx([100, 150])


def test_a_year_with_only_claims_below_the_reporting_threshold_was_observed():
    claims = Claims([50, 200, 300], years=[2020, 2021, 2022])
    past = Experience.of(claims, reporting_threshold=100)
    assert (list(past.years), past.claims.amounts.tolist()) == ([2020, 2021, 2022], [200, 300])
    with pytest.raises(InputError, match="reporting_threshold"):
        Experience.of(claims, reporting_threshold=301)
    with pytest.raises(InputError, match="No claim of the period"):
        Experience.of(claims, reporting_threshold=100, last_year=2020)
