"""Run the benchmarks named, or all but the peers. Exits with 1 if a target is missed."""

import importlib
import sys

from benchmarks import measure

NAMES = (
    "pricing",
    "everyday",
    "slowest",
    "growth",
    "best_treaty",
    "estimation",
    "study",
    "aggregate",
    "automatic_quote",
    "coverage",
    "development",
    "exposure",
    "jobs",
    "uploads",
    "load",
    "calls",
)

for name in sys.argv[1:] or NAMES:
    if name not in (*NAMES, "peers"):
        sys.exit(f"There is no benchmark {name}. Choose from: {', '.join(NAMES)}, peers.")
    print(f"\n## {name}\n\n| Figure | Measured | Target | From |\n|---|---|---|---|", flush=True)
    importlib.import_module(f"benchmarks.{name}").run()
sys.exit(1 if measure.misses else 0)
