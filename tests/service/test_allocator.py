import platform
import subprocess
import sys

import pytest

from tests.processes import environment

pytestmark = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc is tuned")

# Takes 16 MiB and frees them. The first field of mallinfo(3) is the size of the heap.
IS_FREED_MEMORY_KEPT = """
import ctypes

class Statistics(ctypes.Structure):
    _fields_ = [("heap", ctypes.c_int), ("others", ctypes.c_int * 9)]

libc = ctypes.CDLL(None)
libc.mallinfo.restype = Statistics
before = libc.mallinfo().heap
bytearray(16 * 2**20)
print(libc.mallinfo().heap - before > 8 * 2**20)
"""
# The command runs up to the point where it would serve or work.
START = """
from largeclaims_service import cli

cli._serve = cli._work = lambda *_: None
cli.main([{command!r}])
"""


def keeps_freed_memory_after(code):
    command = [sys.executable, "-c", code + IS_FREED_MEMORY_KEPT]
    output = subprocess.check_output(command, env=environment(), text=True)
    return {"True": True, "False": False}[output.strip()]


@pytest.mark.slow
def test_importing_the_library_leaves_the_allocator_alone():
    assert not keeps_freed_memory_after("import largeclaims")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["serve", "worker"])
def test_the_server_and_the_worker_keep_freed_memory(command):
    assert keeps_freed_memory_after(START.format(command=command))
