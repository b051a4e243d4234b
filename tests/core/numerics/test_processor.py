"""Telling processors apart, by what NumPy and Linux say of them."""

import pytest

from largeclaims.numerics import processor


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
    monkeypatch.setattr(processor, "opt_func_info", lambda **names: loops)
    assert processor.has_quick_exponentials.__wrapped__() == expected


@pytest.mark.parametrize(
    ("vendor", "family", "has_avx_512", "expected"),
    [
        ("AuthenticAMD", 25, True, True),
        ("AuthenticAMD", 25, False, False),
        ("AuthenticAMD", 26, True, False),
        ("GenuineIntel", 6, True, False),
        (None, None, True, False),
    ],
)
def test_only_zen_4_sorts_slowly(vendor, family, has_avx_512, expected, tmp_path, monkeypatch):
    description = tmp_path / "cpuinfo"
    if vendor:
        description.write_text(f"processor\t: 0\nvendor_id\t: {vendor}\ncpu family\t: {family}\n")
    monkeypatch.setattr(processor, "_DESCRIPTION", description)
    monkeypatch.setattr(processor, "has_quick_exponentials", lambda: has_avx_512)
    assert processor.has_slow_sort.__wrapped__() == expected
