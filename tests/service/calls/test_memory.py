"""The turn in which calls get memory."""

import asyncio

import pytest

from largeclaims_service.calls import memory
from largeclaims_service.errors import BusyError


async def admitted(calls):
    await asyncio.sleep(0.01)
    return [call.done() for call in calls]


def test_calls_are_admitted_in_turn_and_an_oversized_one_runs_alone():
    async def scenario():
        shared = memory.Memory(100)
        calls = [asyncio.create_task(shared.take(size)) for size in (60, 30, 500, 10)]
        assert await admitted(calls) == [True, True, False, False]  # The last would have fitted.
        shared.give_back(60)
        assert await admitted(calls) == [True, True, False, False]
        shared.give_back(30)
        assert await admitted(calls) == [True, True, True, False]
        shared.give_back(500)
        assert await admitted(calls) == [True, True, True, True]

    asyncio.run(scenario())


def test_a_call_that_gives_up_lets_the_next_one_in():
    async def scenario():
        shared = memory.Memory(100)
        calls = [asyncio.create_task(shared.take(size)) for size in (60, 60, 40)]
        assert await admitted(calls) == [True, False, False]
        calls[1].cancel()
        assert await admitted(calls) == [True, True, True]

    asyncio.run(scenario())


def test_a_call_that_waits_too_long_is_told_to_try_again(monkeypatch):
    monkeypatch.setattr(memory, "_LONGEST_WAIT_SECONDS", 0.01)

    async def scenario():
        shared = memory.Memory(100)
        await shared.take(100)
        with pytest.raises(BusyError, match="memory"):
            await shared.take(1)
        shared.give_back(100)
        await shared.take(100)

    asyncio.run(scenario())
