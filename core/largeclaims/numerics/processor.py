"""What NumPy does quickly or slowly on this processor."""

import re
from functools import cache
from pathlib import Path

from numpy.lib.introspect import opt_func_info

_DESCRIPTION = Path("/proc/cpuinfo")
_ZEN_3_OR_4 = re.compile(r"AuthenticAMD\s+cpu family\s*: 25\b")


@cache
def has_quick_exponentials() -> bool:
    """Whether NumPy takes exp and log of eight doubles at once, which needs AVX-512."""
    loops = opt_func_info(func_name="^exp$", signature="float64").get("exp", {})
    return any(loop["current"].startswith(("AVX512", "X86_V4")) for loop in loops.values())


@cache
def has_slow_sort() -> bool:
    """Whether this is AMD's Zen 4, on which NumPy's AVX-512 sort takes six times as long as AVX2.

    Its compressing store to memory is slow. Zen 3 has no AVX-512. This is False outside Linux.
    """
    try:
        description = _DESCRIPTION.read_text(errors="replace")
    except OSError:
        return False
    return has_quick_exponentials() and _ZEN_3_OR_4.search(description) is not None
