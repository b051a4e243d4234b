"""Complex exponentials from real functions, which NumPy computes several times as fast."""

import numpy as np

from largeclaims.arrays import Complex


def complex_exp(z: Complex) -> Complex:
    """exp(x + i y) = exp(x) (cos y + i sin y).

    With t = tan(y / 2), sin y = 2 t / (1 + t^2) and cos y = (1 - t^2) / (1 + t^2).
    """
    t = np.tan(z.imag / 2)
    factor = np.exp(z.real) / (1 + t * t)
    result = np.empty_like(z)
    result.real, result.imag = factor * (1 - t * t), factor * (t + t)
    return result


def complex_expm1(z: Complex) -> Complex:
    """exp(x + i y) - 1. It uses cos y - 1 = -t sin y, which does not cancel."""
    growth, t = np.expm1(z.real), np.tan(z.imag / 2)
    sine = (growth + 1) * (t + t) / (1 + t * t)
    result = np.empty_like(z)
    result.real, result.imag = growth - t * sine, sine
    return result
