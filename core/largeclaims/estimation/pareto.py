"""Estimators of the Pareto law (Stehlík and others 2008, sections 2 and 6).

Each takes samples as ascending rows, and the known parameters, which may hold the threshold. It
returns the others for each row, NaN where it has no answer.
"""

import math

import numpy as np

from largeclaims.arrays import Floats, dot
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.moments import Columns

_NEWTON_STEPS = 40  # All rows take the same number, which is ample for a concave equation.
_RESIDUAL = 1e-9  # A row with a larger relative residual after them has no root.
# A share such as 5/96, typed to six digits, must still trim five claims. So the number to trim is
# raised by this share of itself before it is rounded down, but by this much at most.
_TYPING_ERROR = 1e-5
_MOST_RAISED = 0.01


def _origin(x: Floats, known: Parameters) -> Floats:
    return np.full(len(x), known["threshold"]) if "threshold" in known else x[:, 0]


def unbiased(x: Floats, known: Parameters) -> Columns:
    """(n - 1) / sum of log(x / threshold). An unknown threshold is min(x) (1 - 1 / (n alpha)).

    The two equations are solved together, as in the paper.
    """
    count = x.shape[1]
    origin = _origin(x, known)
    alpha = 1 / np.log(x / origin[:, None]).mean(axis=1)  # By ML: n / sum of log(x / threshold).
    if "threshold" in known:
        return {"alpha": alpha * (count - 1) / count}
    # With u = 1 / (n alpha): (n - 1) u + log(1 - u) = 1 / (the ML alpha). It is concave in u.
    u = np.zeros(len(x))
    for _ in range(_NEWTON_STEPS):
        gap = (count - 1) * u + np.log1p(-u) - 1 / alpha
        u = u - gap / (count - 1 - 1 / (1 - u))
    u = np.where((np.abs(gap) < _RESIDUAL / alpha) & (u > 0), u, np.nan)
    return {"alpha": 1 / (count * u), "threshold": origin * (1 - u)}


def moments(x: Floats, known: Parameters) -> Columns:
    """Match the mean alpha threshold / (alpha - 1), and for a free threshold the variance."""
    mean = x.mean(axis=1)
    if "threshold" in known:
        return {"alpha": mean / (mean - known["threshold"])}
    alpha = 1 + np.sqrt(1 + mean**2 / x.var(axis=1))
    return {"alpha": alpha, "threshold": mean * (alpha - 1) / alpha}


def qq(x: Floats, known: Parameters) -> Columns:
    """1 / the least-squares slope of log x on -log(1 - i / (n + 1)) (Kratz and Resnick)."""
    scores = -np.log1p(-np.arange(1, x.shape[1] + 1) / (x.shape[1] + 1))
    scores -= scores.mean()
    alpha = dot(scores, scores) / dot(np.log(x / x[:, :1]), scores)
    return {"alpha": alpha, "threshold": _origin(x, known)}


def johnson(x: Floats, known: Parameters) -> Columns:
    """The Johnson mean threshold (1 + 1/alpha) is the harmonic mean of the claims."""
    origin = _origin(x, known)
    ratio = (origin[:, None] / x).mean(axis=1)
    return {"alpha": ratio / (1 - ratio), "threshold": origin}


def trimmed_mean(x: Floats, known: Parameters, lower: float, upper: float) -> Columns:
    """The kept ranks' expected sum of exponential order statistics over their sum of log-excesses.

    With the threshold unknown, the other claims are a Pareto sample above the smallest.
    """
    origin = _origin(x, known)
    below, above = (_number_trimmed(share, x.shape[1]) for share in (lower, upper))
    logs = np.log(x / origin[:, None])
    if "threshold" not in known:  # The smallest claim is the origin, and counts as trimmed.
        logs = logs[:, 1:]
        below = max(below - 1, 0)
    expected = np.cumsum(1 / np.arange(logs.shape[1], 0, -1))
    kept = slice(below, logs.shape[1] - above)
    return {"alpha": expected[kept].sum() / logs[:, kept].sum(axis=1), "threshold": origin}


def _number_trimmed(share: float, count: int) -> int:
    number = share * count
    return math.floor(number + min(_TYPING_ERROR * number, _MOST_RAISED))
