"""Distances between claims and a continuous law, and their p-values if the law is given."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval

from largeclaims.arrays import Floats, dot, floats

# Each statistic tends to a weighted sum of chi-squares. Far out, the term with the largest weight
# gives its tail. That takes over where SciPy's series for W^2 ends in noise, and where A^2 leaves
# the range of the Marsaglias' polynomials.
_FAR_CVM = 2
_FAR_AD = 8


def distances(log_survival: Floats) -> Floats:
    """Kolmogorov-Smirnov D, Cramér-von Mises W^2 and Anderson-Darling A^2, from log S(x).

    With F_i the law's distribution function at the i-th smallest claim:
    D = max |F_i - (2i - 1) / 2n| + 1 / 2n,
    W^2 = sum of (F_i - (2i - 1) / 2n)^2 + 1 / 12n, and
    A^2 = -n - sum of (2i - 1) (log F_i + log(1 - F_(n+1-i))) / n.

    Rows of claims give a column each.
    """
    log_s = -np.sort(-log_survival)
    n = log_s.shape[-1]
    cdf = -np.expm1(log_s)
    odd = np.arange(1.0, 2 * n, 2)
    gaps = cdf - odd / (2 * n)
    with np.errstate(divide="ignore"):
        anderson_darling = -n - dot(odd, np.log(cdf) + log_s[..., ::-1]) / n
    return floats(
        [np.abs(gaps).max(axis=-1) + 1 / (2 * n), dot(gaps, gaps) + 1 / (12 * n), anderson_darling]
    )


def p_values(log_survival: Floats) -> list[float]:
    """For the three distances, when no parameter was fitted."""
    from scipy import stats  # Slow to import, and needed only here.

    n = log_survival.size
    ks, cvm, ad = distances(log_survival).tolist()
    if cvm > _FAR_CVM:
        x = math.pi**2 * cvm / 2
        cvm_p_value = math.sqrt(2) * math.erfc(math.sqrt(x)) * (1 + 3 / (16 * x))
    else:
        cvm_p_value = float(stats.cramervonmises(-np.expm1(log_survival), "uniform").pvalue)
    return [float(stats.kstwo.sf(ks, n)), min(max(cvm_p_value, 0.0), 1.0), _ad_p_value(n, ad)]


def _ad_p_value(n: int, z: float) -> float:
    """The limit law corrected for n, by the polynomials of Marsaglia and Marsaglia (2004)."""
    if z > _FAR_AD:
        return math.sqrt(3) * math.erfc(math.sqrt(z)) * (1 + 11 / (36 * z))
    if z < 2:
        series = polyval(z, [2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691])
        cdf = math.exp(-1.2337141 / z) / math.sqrt(z) * float(series)
    else:
        series = polyval(z, [1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146])
        cdf = math.exp(-math.exp(series))
    lower_break = 0.01265 + 0.1757 / n
    if cdf > 0.8:
        correction = float(
            polyval(cdf, [-130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844])
        )
    elif cdf < lower_break:
        t = cdf / lower_break
        correction = (
            math.sqrt(t) * (1 - t) * (49 * t - 102) * (0.0037 / n**2 + 0.00078 / n + 0.00006)
        )
    else:
        t = (cdf - lower_break) / (0.8 - lower_break)
        correction = float(polyval(t, [-0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864]))
        correction *= 0.04213 + 0.01365 / n
    return min(max(1 - cdf - correction / n, 0.0), 1.0)
