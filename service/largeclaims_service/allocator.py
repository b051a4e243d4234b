"""How the server and the worker take memory from the system.

The settings hold for a whole process, so a program makes them when it starts, and no import does.
The manual page mallopt(3) describes them.
"""

import ctypes
import platform

# The parameters of mallopt, as numbered in glibc's malloc.h.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8

# By default glibc returns a large block to the system as soon as it is freed. A simulation frees
# its arrays after every step, and would lose much time in fetching their pages again.
_LARGEST_BLOCK_KEPT = 32 * 2**20  # The most that the manual allows.
_MOST_FREE_BYTES_KEPT = 2 * _LARGEST_BLOCK_KEPT  # The ratio that glibc itself uses.
# By default each thread may get a heap of its own, which keeps what its heaviest call needed.
_MOST_HEAPS = 2


def configure() -> None:
    """Keep freed memory for the next arrays, and share it between threads. Only on glibc."""
    if platform.libc_ver()[0] != "glibc":
        return
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(_M_MMAP_THRESHOLD, _LARGEST_BLOCK_KEPT)
    mallopt(_M_TRIM_THRESHOLD, _MOST_FREE_BYTES_KEPT)
    mallopt(_M_ARENA_MAX, _MOST_HEAPS)
