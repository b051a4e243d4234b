"""The table of powers, against mpmath."""

import mpmath
import numpy as np
import pytest

from largeclaims.numerics.powers import PowerTable


@pytest.mark.parametrize("exponent", [-1, -1 / 1.7394, -0.25, -1e-9])
def test_the_table_keeps_fourteen_digits_from_the_smallest_uniform_to_one(exponent):
    anywhere = 2.0 ** np.random.default_rng(1).uniform(-53, 0, 200)
    octaves = 2.0 ** np.arange(-52, 1)
    # The series is at its worst just below the second entry of an octave.
    worst = np.nextafter(octaves[:-1] * (1 + 2.0**-12), 0)
    u = np.concatenate([anywhere, octaves, np.nextafter(octaves, 0), worst, [2.0**-53]])
    with mpmath.workdps(30):
        expected = [float(7e5 * mpmath.power(one, exponent)) for one in u]
    np.testing.assert_allclose(PowerTable(exponent, factor=7e5)(u), expected, rtol=5e-15)
