"""Why two figures of Stehlík and others differ from the product's, as docs/papers.md says."""

import numpy as np
import pytest

from largeclaims.claims import Claims
from largeclaims.estimation.explicit import Johnson
from largeclaims.estimation.fit import fit_severity
from tests.papers import STEHLIK, WIND


def test_example_2_has_the_mu_of_the_log_claims():
    claims = Claims(np.exp(np.random.default_rng(1).gamma(10, 1 / 2.5, 10_000)))
    fit = fit_severity(claims, "lognormal")
    assert fit.parameters["mu"] == pytest.approx(4, abs=4 * fit.standard_errors["mu"])


def test_table_10s_johnson_mean_is_its_own_scale_over_its_own_alpha():
    fit = fit_severity(WIND, "lomax", estimator=Johnson())
    assert fit.johnson_mean == fit.parameters["scale"] / fit.parameters["alpha"]
    assert round(fit.johnson_mean, 2) == 7.66


def test_table_10_prints_the_ml_scale_over_the_johnson_alpha():
    rows = STEHLIK["table10_wind_spread_evenly_lomax"]
    printed = {(row["estimator"], row["parameter"]): row["printed"] for row in rows}
    mixed = printed["mle", "scale"] / printed["johnson", "alpha"]
    assert round(mixed, 4) == printed["johnson", "johnson_mean"]
