"""Microseconds for a row from Python, beside the last release's `solve_many` and a call of PoseLib."""

import importlib.util
import json
import sys

from benchmarks import solvers

ROUNDS = 7
SAMPLE_ROWS = 100  # so many are enough to build a constant column in
SLOW_SAMPLE = 2.0  # seconds; a sample that takes longer is the measurement
# Each prints the median seconds for a row. The first call learns the family, and is left out.
OURS = f"""
import json, statistics, sys, timeit
import numpy as np
from polysolve_cli import prepare
names, *rows = json.load(open("rows.json"))
columns = dict(zip(names, np.array(rows, float).T))
family = prepare(open("family.txt").read(), real=True, threads=1)
if sys.argv[1] == "single":
    rows = [dict(zip(names, map(float, row))) for row in rows[:{SAMPLE_ROWS}]]
    call = lambda: [family.solve(row) for row in rows]
elif hasattr(family, "solve_array"):
    call = lambda: family.solve_array(columns, certify=sys.argv[1] == "certify")
else:
    sample = lambda: family.solve_many({{name: own[:{SAMPLE_ROWS}] for name, own in columns.items()}})
    if timeit.timeit(sample, number=1) > {SLOW_SAMPLE}:
        sys.exit(print(timeit.timeit(sample, number=1) / {SAMPLE_ROWS}))
    call = lambda: family.solve_many(columns)
rounds = {ROUNDS} if timeit.timeit(call, number=1) < {SLOW_SAMPLE} else 1
print(statistics.median(timeit.repeat(call, number=1, repeat=rounds)) / len(rows))
"""
POSELIB = f"""
import statistics, sys, timeit
import numpy as np
import poselib
rng = np.random.default_rng(1)
unit = lambda x: x / np.linalg.norm(x, axis=-1, keepdims=True)
if sys.argv[1] == "three_points":
    solver, points = poselib.p3p, rng.uniform((-2, -2, 4), (2, 2, 8), (3000, 3, 3))
    scenes = [(list(unit(x)), list(x)) for x in points]
else:
    solver = poselib.essential_matrix_5pt
    scenes = [(list(left), list(right)) for left, right in unit(rng.standard_normal((1000, 2, 5, 3)))]
def call():
    for first, second in scenes:
        solver(first, second)
print(statistics.median(timeit.repeat(call, number=1, repeat={ROUNDS})) / len(scenes))
"""


def _printed(code, word, folder, **keywords):
    solvers.timed([sys.executable, "-c", code, word], folder, **keywords)
    return solvers.Run(float((folder / "stdout").read_text()))


def per_row(text, lines, folder, package, way="certify"):
    """The `way` is certify or refine, for arrays; or single, for a call of `solve` on each row."""
    (folder / "family.txt").write_text(text)
    (folder / "rows.json").write_text(json.dumps(lines))
    return _printed(OURS, way, folder, package=package)


def has_peer(name):
    return name in ("three_points", "five_points") and importlib.util.find_spec("poselib") is not None


def poselib(name, folder):
    return _printed(POSELIB, name, folder)
