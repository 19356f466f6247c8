"""Times whole processes side by side, so that a figure is a ratio from one run on one machine."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

DATA = Path(os.environ.get("GRIDGEN_DATA", Path(__file__).parent.parent.parent / "shared" / "data"))
ROUNDS = int(os.environ.get("ROUNDS", "5"))


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float = 0

    def __str__(self) -> str:
        return f"{self.seconds:7.2f} s" + f" {self.megabytes:5.0f} MB" * bool(self.megabytes)


def process(line: str, folder: Path) -> Cost:
    """GNU time gives the peak memory: a direct child's would start from this process's own."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # An installed package has its bytecode, so an editable one must be free to write it.
    environment = os.environ | {"PATH": path, "GRIDGEN_CACHE": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": ""}
    start = time.perf_counter()
    subprocess.run(["time", "-f", "%M", "-o", "peak", "bash", "-ec", line], cwd=folder, env=environment, check=True)
    return Cost(time.perf_counter() - start, int((folder / "peak").read_text()) / 1000)


def call(function: Callable[[], object]) -> Cost:
    start = time.perf_counter()
    function()
    return Cost(time.perf_counter() - start)


def compare(title: str, runs: Mapping[str, Callable[[], Cost]], rounds: int = ROUNDS) -> dict[str, Cost]:
    """Medians of runs taken in turn. Each ratio is the first entry's time over that entry's."""
    taken = [{name: run() for name, run in runs.items()} for _ in range(rounds)]
    costs = {
        name: Cost(statistics.median(each[name].seconds for each in taken), max(each[name].megabytes for each in taken))
        for name in runs
    }
    print(title)
    for name, cost in costs.items():
        print(f"  {name:34}{cost}  x{next(iter(costs.values())).seconds / cost.seconds:.2f}", flush=True)
    return costs
