"""Each solver as a whole process, and its roots counted by substitution."""

import json
import math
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

import numpy as np

from examples import generators

VALID = 1e-8  # each equation cancels to this share of its terms; loose enough for every solver's defaults
SAME = 1e-7  # relative distance below which two points are one root
NEIGHBOURS = 8  # along a generic line, among which a point's twin is sought
NO_LIMIT = 3600  # seconds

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
    certified: int | None = None


def installed_peers():
    """Their names. For the others it prints how to install them."""
    found = {"phc": shutil.which("phc"), "pypolsys": find_spec("pypolsys")}
    if not found["phc"]:
        print("phc is skipped: install Debian's package phcpack")
    if not found["pypolsys"]:
        print(f"pypolsys is skipped: run {sys.executable} -m pip install pypolsys")
    return [name for name, place in found.items() if place]


def timed(command, folder, threads=1, limit=NO_LIMIT, package=None):
    """Wall time, and the peak memory of the largest process in the tree. `package` goes on Python's path."""
    environment = os.environ | dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), str(threads))
    environment |= {"PYTHONPATH": str(package)} if package else {}
    with open(folder / "stdout", "wb") as output:
        start = time.perf_counter()
        streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen(command, cwd=folder, env=environment, **streams)
        timer = threading.Timer(limit, process.kill)
        timer.start()
        _, _, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        timer.cancel()
        process.returncode = 0  # reaped above; no exit code is trusted
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(seconds if seconds < limit else None, peak_bytes)


def count_roots(system, points):
    """The distinct points at which every equation vanishes."""
    points = np.asarray(points, complex).reshape(-1, len(system))
    with np.errstate(all="ignore"):
        points = np.where(np.abs(points) < 1e-13 * np.abs(points).max(axis=1, keepdims=True), 0, points)
        exponents = [set(column) for column in zip(*(a for f in system for a in f), strict=True)]
        powers = [{e: column**e for e in own} for column, own in zip(points.T, exponents, strict=True)]
        is_valid = np.ones(len(points), bool)
        for f in system:
            value, size = np.zeros(len(points), complex), np.zeros(len(points))
            for a, c in f.items():
                term = math.prod((powers[i][e] for i, e in enumerate(a) if e), start=float(c))
                value += term
                size += np.abs(term)
            is_valid &= (np.abs(value) <= VALID * size) & (size < np.inf)
    points = points[is_valid]
    points = points[np.argsort((points @ np.exp(1j * np.arange(1, len(system) + 1))).real)]
    is_repeated = np.zeros(len(points), bool)
    for gap in range(1, NEIGHBOURS):
        distances = np.abs(points[gap:] - points[:-gap]).max(axis=1)
        is_repeated[gap:] |= distances < SAME * np.abs(points[gap:]).max(axis=1)
    return int((~is_repeated).sum())


def polysolve(system, folder, package, threads=1, options=()):
    (folder / "system.txt").write_text(generators.native_text(system))
    command = [sys.executable, "-m", "polysolve_cli", "solve", "system.txt", "-f", "json", *options]
    run = timed(command, folder, threads, package=package)
    points = []
    certified = []
    # Line by line: a child's peak memory counts that of the process which starts it.
    with open(folder / "stdout") as output:
        for line in output:
            if line.lstrip().startswith('{"values"'):
                root = json.loads(line.rstrip(",\n"))
                points.append(np.array([complex(v["re"], v["im"]) for v in root["values"].values()]))
                certified.append(root["certified"])
    run.roots = count_roots(system, points)
    run.certified = sum(certified)
    return run


def phc(system, folder, limit):
    (folder / "system.phc").write_text(generators.phc_text(system))
    (folder / "phc.out").unlink(missing_ok=True)
    run = timed(["phc", "-b", "system.phc", "phc.out"], folder, limit=limit)
    if run.seconds:  # phc appends its solutions to its input
        rows = re.findall(r"(?m)^ *x(\d+) : +(\S+) +(\S+) *$", (folder / "system.phc").read_text())
        unknowns, real, imaginary = np.array(rows, float).reshape(-1, len(system), 3).transpose(2, 0, 1)
        run.roots = count_roots(system, np.take_along_axis(real + 1j * imaginary, unknowns.argsort(), 1))
    return run


def pypolsys(system, folder, limit):
    rounded = [{a: float(c) for a, c in f.items()} for f in system]
    (folder / "system.pickle").write_bytes(pickle.dumps(rounded))
    (folder / "roots.npy").unlink(missing_ok=True)
    run = timed([sys.executable, "-c", PYPOLSYS], folder, limit=limit)
    if run.seconds and (folder / "roots.npy").exists():
        run.roots = count_roots(system, np.load(folder / "roots.npy"))
    return run
