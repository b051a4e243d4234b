"""A bound on how far several claims together carry a total past a high amount.

Cap each claim at h, and measure the claims x_i and their total s in units of h. As no x_i exceeds
1, s^p - sum of x_i^p is at least (p - 1) (s^2 - 1)+ / 2 for every p >= 3. Its mean holds only
products of different claims, so it is small even under a heavy tail.
"""

import numpy as np
from scipy import special

from largeclaims.arrays import Floats, dot
from largeclaims.frequency import Frequency

_POWERS = np.arange(1, 41)  # Each p from 3 on gives a bound, and the lowest of them is taken.


@np.errstate(all="ignore")
def overshoot(frequency: Frequency, edges: Floats, cell_means: Floats) -> float:
    """A bound on E[(s^2 - 1)+] / 2, and so on E[(s - 1)+].

    `cell_means` are a claim's mean losses between `edges`. Both are in units of h.
    """
    powers = np.vander(edges[1:], _POWERS.size, increasing=True).T
    moments = _POWERS * dot(powers, cell_means)
    one_claim = np.append(0.0, frequency.mean * moments / special.factorial(_POWERS))
    # In every family, E[N (N - 1) ... (N - j)] is E[N]^(j + 1) (1 + c) ... (1 + j c),
    # where c is the contagion.
    contagion = frequency.contagion
    term = one_claim
    several_claims = np.zeros_like(one_claim)
    for j in _POWERS[:-1]:
        term = np.convolve(term, one_claim)[: term.size] * max(1 + j * contagion, 0.0) / (j + 1)
        several_claims += term
    bounds = several_claims[3:] * special.factorial(_POWERS[2:]) / (_POWERS[2:] - 1)
    return float(np.fmin.reduce(bounds, initial=np.inf))
