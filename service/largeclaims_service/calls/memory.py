"""How much memory a call needs, and the turn in which calls get it."""

import asyncio
import os
from collections import deque
from contextlib import suppress
from pathlib import Path

from largeclaims.simulation.blocks import available_cores
from largeclaims_service.errors import BusyError
from largeclaims_service.settings import Settings

NEGLIGIBLE_BYTES = 32 * 2**20  # A call that needs less does not ask.
_BYTES_A_CORE = 2**30  # The default. More calls than the cores can serve only take memory.
_LONGEST_WAIT_SECONDS = 30
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_for_calls(settings: Settings) -> int:
    """In bytes. By default 1 GiB a core, but at most half of the machine's or the container's."""
    if settings.max_memory_mib is not None:
        return settings.max_memory_mib * 2**20
    available = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # It says "max" where there is no limit.
            available = min(available, int(Path(path).read_text()))
    return min(available // 2, _BYTES_A_CORE * available_cores())


class Memory:
    """First come, first served. A call that needs more than there is runs alone."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._taken = 0
        self._waiting: deque[tuple[int, asyncio.Event]] = deque()

    async def take(self, size: int) -> None:
        """Wait for so many bytes."""
        turn = (size, asyncio.Event())
        self._waiting.append(turn)
        self._admit()
        try:
            async with asyncio.timeout(_LONGEST_WAIT_SECONDS):
                await turn[1].wait()
        except BaseException as error:
            if not turn[1].is_set():
                self._waiting.remove(turn)
            self.give_back(size if turn[1].is_set() else 0)
            if isinstance(error, TimeoutError):
                detail = "Other calls hold the memory that this one needs. Try again shortly."
                raise BusyError("too_many_calls", detail) from error
            raise

    def take_at_once(self, size: int) -> None:
        """For a call that holds some already. Two such calls could wait for each other for ever."""
        self._taken += size

    def give_back(self, size: int) -> None:
        self._taken -= size
        self._admit()

    def _admit(self) -> None:
        while self._waiting and (
            not self._taken or self._taken + self._waiting[0][0] <= self._size
        ):
            size, admitted = self._waiting.popleft()
            self._taken += size
            admitted.set()
