"""The table of powers, against mpmath."""

import mpmath
import numpy as np
import pytest

from largeclaims.numerics import powers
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


@pytest.mark.parametrize(
    ("loops", "expected"),
    [
        ({"exp": {"dd": {"current": "AVX512F"}}}, True),
        ({"exp": {"dd": {"current": "X86_V4"}}}, True),
        ({"exp": {"dd": {"current": "X86_V3"}}}, False),
        ({"exp": {"dd": {"current": "baseline(NEON)"}}}, False),
        ({}, False),
    ],
)
def test_exponentials_are_quick_only_with_avx_512(loops, expected, monkeypatch):
    monkeypatch.setattr(powers, "opt_func_info", lambda **names: loops)
    assert powers.has_quick_exponentials.__wrapped__() == expected
