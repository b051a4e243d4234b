"""Candidates that are fitted to censored claims, against the law that gave the claims."""

import numpy as np
import pytest

from largeclaims import Candidate, Claims, Poisson, sensitivity


def test_censored_claims_below_a_threshold_lower_the_total_with_a_warning():
    """Every other policy has a limit of 150. The true claims are Pareto, with the mean 200."""
    amounts = 100 * ((np.arange(1000) + 0.5) / 1000) ** -0.5
    limits = np.tile([150, np.inf], 500)
    claims = Claims(np.minimum(amounts, limits), censored=amounts > limits)
    candidates = [Candidate(family="pareto", threshold=amount) for amount in (120, 200)]
    below_limit, above_limit = sensitivity(
        candidates, Poisson(mean=1), claims=claims, levels=[0.5], curve_points=3
    ).candidates
    assert below_limit.loss.mean == pytest.approx(200, rel=0.01)
    assert below_limit.warnings == []
    assert above_limit.loss.mean < 180
    [warning] = above_limit.warnings
    assert warning.code == "censored_claims"
    assert f"{claims.censored.sum()} censored claims" in warning.message
