"""Every simulation is a plan of fixed blocks, and this runs it.

Block i draws from the seed and i alone and returns a small summary. Summaries merge in a fixed
order: blocks into batches, then batch by batch. So the result is the same on any number of
threads or workers, and memory does not grow with the number of runs.
"""

import math
import os
import secrets
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache, reduce
from typing import Any, Generic, TypeVar

import numpy as np

from largeclaims import checks
from largeclaims.simulation.summaries import merge

Summary = TypeVar("Summary")

# These sizes decide which random numbers a run gets, so a change in one changes every result.
DRAWS_PER_BLOCK = 2**21  # About a hundredth of a second, which dwarfs the cost of a merge.
_MOST_RUNS_PER_BLOCK = 2**19  # So that threads can share even a million cheap runs evenly.
BLOCKS_PER_BATCH = 96  # A batch is what a worker of a job takes at a time.
_FEWEST_BLOCKS_PER_BATCH = 8  # Threads share a batch, so even one of slow blocks has several.
MOST_BATCHES = 2000  # A job stores a summary of each.
_MERGED_AT_ONCE = 32  # So many summaries are in memory together.
_PLANS_PER_THREAD = 4  # With so many, whole plans keep all the threads busy.
MOST_RUNS = 10**12
_SEEDS = 2**53  # Larger whole numbers do not survive a JSON reader that uses doubles.


@dataclass(frozen=True)
class Plan(Generic[Summary]):
    """`block(rng, runs)` simulates some runs. One run costs about as much as `draws` claims.

    `slowness` multiplies that for a law that is slow to draw, and leaves the blocks as they are.
    """

    block: Callable[[np.random.Generator, int], Summary]
    draws: float
    runs: int
    seed: int
    stream: int
    slowness: float = 1.0

    @property
    def work(self) -> float:
        """The cost of the whole plan, in claims drawn."""
        return self.runs * self.draws * self.slowness

    @property
    def runs_per_block(self) -> int:
        return int(min(max(DRAWS_PER_BLOCK // max(self.draws, 1), 1), _MOST_RUNS_PER_BLOCK))

    @property
    def _blocks(self) -> range:
        return range(math.ceil(self.runs / self.runs_per_block))

    @property
    def _blocks_per_batch(self) -> int:
        return max(
            BLOCKS_PER_BATCH // math.ceil(self.slowness),
            _FEWEST_BLOCKS_PER_BATCH,
            math.ceil(len(self._blocks) / MOST_BATCHES),
        )

    @property
    def batches(self) -> int:
        return math.ceil(len(self._blocks) / self._blocks_per_batch)

    def run_batch(self, batch: int, threads: int = 1) -> Summary:
        """The merged summary of one batch of blocks."""
        blocks = self._blocks[batch * self._blocks_per_batch :][: self._blocks_per_batch]
        spread = map if threads == 1 or len(blocks) == 1 else _pool(threads).map
        groups = (
            blocks[at : at + _MERGED_AT_ONCE] for at in range(0, len(blocks), _MERGED_AT_ONCE)
        )
        return merge_batches(merge(list(spread(self._run_block, group))) for group in groups)

    def _run_block(self, index: int) -> Summary:
        seeds = np.random.SeedSequence(self.seed, spawn_key=(self.stream, index))
        runs = min(self.runs_per_block, self.runs - index * self.runs_per_block)
        with np.errstate(all="ignore"):
            return self.block(np.random.Generator(np.random.SFC64(seeds)), runs)


Runner = Callable[[Sequence[Plan[Any]]], list[Any]]


def merge_batches(summaries: Iterable[Summary]) -> Summary:
    """The result of a plan, from its batches in order."""
    return reduce(lambda so_far, batch: merge([so_far, batch]), summaries)


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_plans(plans: Sequence[Plan[Summary]], threads: int | None = None) -> list[Summary]:
    """Run plans in this process, by default on all cores."""
    threads = threads or available_cores()

    def run(plan: Plan[Summary], threads: int = 1) -> Summary:
        return merge_batches(plan.run_batch(batch, threads) for batch in range(plan.batches))

    if threads > 1 and len(plans) >= _PLANS_PER_THREAD * threads:
        return list(_pool(threads).map(run, plans))
    return [run(plan, threads) for plan in plans]


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="simulation")


def new_seed() -> int:
    """A fresh seed."""
    return secrets.randbelow(_SEEDS)


@dataclass(frozen=True, kw_only=True)
class MonteCarlo:
    """How to do random work. Without `runs`, each method uses its own default.

    `drawn` logs the runs of each piece of work, for released programs that pass or read it. No
    result depends on it: to watch the work, wrap `runner`.
    """

    runs: int | None = None
    seed: int = field(default_factory=new_seed)
    runner: Runner = run_plans
    drawn: list[int] = field(default_factory=list, repr=False, compare=False)

    def __post_init__(self) -> None:
        checks.whole(2, MOST_RUNS, runs=self.runs)
        checks.whole(0, _SEEDS - 1, seed=self.seed)

    def run(
        self,
        block: Callable[[np.random.Generator, int], Summary],
        *,
        draws: float,
        runs: int,
        stream: int = 0,
        slowness: float = 1.0,
    ) -> Summary:
        """Simulate `runs` runs. Plans of one seed are independent if their streams differ."""
        return self.run_each([(block, draws)], runs=runs, stream=stream, slowness=slowness)[0]

    def run_each(
        self,
        blocks: Sequence[tuple[Callable[[np.random.Generator, int], Summary], float]],
        *,
        runs: int,
        stream: int = 0,
        slowness: float = 1.0,
    ) -> list[Summary]:
        """The same for several pairs of a block and its draws, on consecutive streams."""
        plans = [
            Plan(*pair, runs, self.seed, stream + at, slowness) for at, pair in enumerate(blocks)
        ]
        summaries = self.runner(plans)
        self.drawn.append(runs)
        return summaries

    def generator(self, stream: int = 0) -> np.random.Generator:
        """Random numbers for one small job that needs no blocks."""
        self.drawn.append(1)
        return np.random.Generator(np.random.SFC64([self.seed, stream]))
