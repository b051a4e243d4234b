import gc
import os

import pytest
from hypothesis import settings

from largeclaims.simulation.blocks import available_cores
from largeclaims_service import allocator

# The tests' processes are set up as the service's are, which makes them quicker.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
allocator.configure()
gc.set_threshold(100_000)  # At the default of 700 objects, collecting takes a tenth of the time.

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The slow files of the jobs and the service go first, so that none runs alone at the end."""
    items.sort(key=lambda item: ("service/jobs" not in item.nodeid, "core/" in item.nodeid))


def pytest_collection_finish():
    gc.freeze()  # Or each full collection would walk through all the tests and their modules.


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One for each core, and one more that computes while the tests of jobs and pages wait."""
    return available_cores() + 1
