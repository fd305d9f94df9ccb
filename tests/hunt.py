"""The long version of the property tests: hunts for a false answer among thousands of planted systems.

usage: python -m tests.hunt [FIRST_SEED] [SEEDS]

Each system is solved in every way of WAYS.
"""

import itertools
import sys
import time
from collections import Counter

from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import Job
from polysolve_cli.runtime.worker import Worker
from tests.support.planted import KINDS, WAYS, plant, verify

SECONDS = 30


def main(first=1000, count=300):
    tally, slowest = Counter(), 0.0
    with Worker() as worker:
        for seed in range(first, first + count):
            for kind, way in itertools.product(KINDS, WAYS):
                planted, start = plant(seed, kind), time.monotonic()
                options = Options(seed=seed, timeout=SECONDS, threads=1, **WAYS[way])
                solution = worker.solve(Job(Input(kind, content=planted.text), options))
                try:
                    verify(planted, solution)
                    verdict = "right"
                except AssertionError:
                    verdict = (
                        solution.status if solution.status in ("incomplete", "limit", "error") else "WRONG"
                    )
                seconds = time.monotonic() - start
                if verdict != "right" or seconds > SECONDS / 10:
                    print(kind, seed, way, verdict, f"{seconds:.1f} s", solution.message or "", flush=True)
                tally[verdict] += 1
                slowest = max(slowest, seconds)
    print(dict(tally), f"slowest {slowest:.1f} s")
    return set(tally) != {"right"}


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
