"""What does not depend on the number of roots: start-up, reading, and batches of small systems."""

import random
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import solvers
from examples import generators
from polysolve_cli.options import Options
from polysolve_cli.read.document import parse
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import system_of

COMMAND = Path(sys.executable).with_name("polysolve")
SMALL = [(2, 2), (2, 3), (3, 2), (2, 4)]  # unknowns and degree


def median(arguments, folder, repeats):
    runs = [solvers.timed([COMMAND, *arguments], folder) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def main():
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for flag in ("--help", "--version"):
            print(f"{flag}: {median([flag], folder, 9).seconds:.3f} s")
        print(f"cos(x) = x: {median(['solve', '-e', 'cos(x) = x'], folder, 9).seconds:.3f} s")
        for count in (200, 2000):
            (folder / str(count)).mkdir()
            for k in range(count):
                text = generators.native_text(generators.dense(*SMALL[k % 4], k))
                (folder / str(count) / f"{k}.txt").write_text(text)
            one = median(["solve", f"{count}/0.txt", "-f", "json"], folder, 5).seconds
            run = median(["batch", str(count), "-f", "json"], folder, 3)
            ratio = run.seconds / one
            peak = run.peak_bytes >> 20
            print(f"batch of {count}: {run.seconds:.2f} s, {ratio:.1f} × one solve, peak {peak} MB")
    # Last, because a child's peak memory counts that of the process which started it.
    for terms in (10_000, 100_000):
        polynomial = generators.random_polynomial(generators.up_to_degree(83, 3)[:terms], random.Random(0))
        given = Input("text", content=generators.native_text([polynomial]))
        start = time.perf_counter()
        system_of(parse(given), Options())
        print(f"reading {terms} terms: {time.perf_counter() - start:.2f} s")


if __name__ == "__main__":
    main()
