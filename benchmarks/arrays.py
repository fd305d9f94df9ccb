"""Microseconds for a row of `solve_array`, beside the last release's `solve_many` and a call of PoseLib."""

import importlib.util
import json
import sys

from benchmarks import solvers

ROUNDS = 7
# Each prints the median seconds for a row. The first call learns the family, and is left out.
OURS = f"""
import json, statistics, sys, timeit
import numpy as np
from polysolve_cli import prepare
names, *rows = json.load(open("rows.json"))
columns = dict(zip(names, np.array(rows, float).T))
family = prepare(open("family.txt").read(), real=True, threads=1)
if hasattr(family, "solve_array"):
    call = lambda: family.solve_array(columns, certify=sys.argv[1] == "certify")
else:
    call = lambda: family.solve_many(columns)
call()
print(statistics.median(timeit.repeat(call, number=1, repeat={ROUNDS})) / len(rows))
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


def per_row(text, lines, folder, package, certify=True):
    (folder / "family.txt").write_text(text)
    (folder / "rows.json").write_text(json.dumps(lines))
    return _printed(OURS, "certify" if certify else "refine", folder, package=package)


def has_peer(name):
    return name in ("three_points", "five_points") and importlib.util.find_spec("poselib") is not None


def poselib(name, folder):
    return _printed(POSELIB, name, folder)
