"""Each solver as a whole process, and its roots counted by substitution."""

import json
import os
import pickle
import re
import shutil
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from examples import generators

VALID = 1e-8  # each equation cancels to this share of its terms; loose enough for every solver's defaults
SAME = 1e-7  # relative distance below which two points are one root

FLOOR = """
import sys, numpy, scipy.linalg, sympy, click
size = int(sys.argv[1])
numpy.linalg.eig(numpy.random.default_rng(0).standard_normal((size, size)))
"""
PYPOLSYS = """
import pickle, numpy, pypolsys
system = pickle.load(open("system.pickle", "rb"))
size = len(system)
counts = numpy.array([len(f) for f in system], numpy.int32)
coefficients = numpy.array([c for f in system for c in f.values()], complex)
exponents = numpy.array([a for f in system for a in f], numpy.int32)
pypolsys.polsys.init_poly(size, counts, coefficients, exponents)
pypolsys.polsys.init_partition(*pypolsys.utils.make_h_part(size))
pypolsys.polsys.solve(1e-8, 1e-14, 0.0)
numpy.save("roots.npy", pypolsys.polsys.myroots[:-1].T)
"""


@dataclass
class Run:
    seconds: float | None  # None if it ran out of time
    peak_bytes: int = 0
    roots: int = 0
    certified: int = 0


def missing_peers():
    advice = {}
    if not shutil.which("phc"):
        advice["phc"] = "phc is skipped: install Debian's package phcpack"
    if not find_spec("pypolsys"):
        advice["pypolsys"] = f"pypolsys is skipped: run {sys.executable} -m pip install pypolsys"
    return advice


def timed(command, folder, threads, limit):
    """Wall time, and the peak memory of the largest process in the tree."""
    environment = os.environ | dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), str(threads))
    with open(folder / "stdout", "wb") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        timer = threading.Timer(limit, process.kill)
        timer.start()
        _, _, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        timer.cancel()
        process.returncode = 0  # reaped above; no exit code is trusted
    return Run(
        seconds if seconds < limit else None, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    )


def count_roots(system, points):
    """The distinct points at which every equation vanishes."""
    arrays = [(np.array(list(f)), np.array([float(c) for c in f.values()])) for f in system]
    kept = np.zeros((0, len(system)), complex)
    with np.errstate(all="ignore"):
        for point in np.asarray(points, complex).reshape(-1, len(system)):
            size = np.abs(point).max()
            point = np.where(np.abs(point) < 1e-13 * size, 0, point)
            terms = [c * np.prod(point**exponents, axis=1) for exponents, c in arrays]
            is_valid = all(abs(t.sum()) <= VALID * np.abs(t).sum() < np.inf for t in terms)
            if is_valid and not (np.abs(kept - point).max(axis=1) < SAME * size).any():
                kept = np.vstack([kept, point])
    return len(kept)


def floor(roots, folder, threads, limit):
    return timed([sys.executable, "-c", FLOOR, str(roots)], folder, threads, limit)


def polysolve(system, folder, threads, limit):
    (folder / "system.txt").write_text(generators.native_text(system))
    run = timed(
        [Path(sys.executable).with_name("polysolve"), "solve", "system.txt", "-f", "json"],
        folder,
        threads,
        limit,
    )
    if run.seconds:
        roots = json.loads((folder / "stdout").read_text())["roots"]
        run.roots = count_roots(
            system, [[complex(v["re"], v["im"]) for v in r["values"].values()] for r in roots]
        )
        run.certified = sum(root["certified"] for root in roots)
    return run


def phc(system, folder, threads, limit):
    (folder / "system.phc").write_text(generators.phc_text(system))
    (folder / "phc.out").unlink(missing_ok=True)
    run = timed(
        ["phc", "-b", *[f"-t{threads}"] * (threads > 1), "system.phc", "phc.out"], folder, threads, limit
    )
    if run.seconds:  # phc appends its solutions to its input
        rows = re.findall(r"(?m)^ *x(\d+) : +(\S+) +(\S+) *$", (folder / "system.phc").read_text())
        points = [
            sorted(rows[k : k + len(system)], key=lambda row: int(row[0]))
            for k in range(0, len(rows), len(system))
        ]
        run.roots = count_roots(
            system, [[complex(float(re), float(im)) for _, re, im in point] for point in points]
        )
    return run


def pypolsys(system, folder, threads, limit):
    (folder / "system.pickle").write_bytes(
        pickle.dumps([{a: float(c) for a, c in f.items()} for f in system])
    )
    (folder / "roots.npy").unlink(missing_ok=True)
    run = timed([sys.executable, "-c", PYPOLSYS], folder, threads, limit)
    if run.seconds and (folder / "roots.npy").exists():
        run.roots = count_roots(system, np.load(folder / "roots.npy"))
    return run
