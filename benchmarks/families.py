"""The time for each further row of `batch --sweep`, on one worker."""

import csv
import json
import sys
from pathlib import Path

import numpy as np

from benchmarks import solvers
from examples.family_generators import arm, five_points, phosphorylation, platform, three_points, titration

FIRST_ROWS = 20  # enough that the family is learnt, so that only the further rows make the difference


def generated(seed):
    """By name: the system, and the lines of its table."""
    for make in (three_points, five_points, phosphorylation, platform, titration, arm):
        text, names, rows = make(np.random.default_rng(seed))
        yield make.__name__, text, [names, *np.array(rows).tolist()]


def in_folder(folder):
    """Each NAME.txt that has a NAME.csv."""
    for table in sorted(Path(folder).glob("*.csv")):
        lines = list(csv.reader(table.read_text().splitlines()))
        if len(lines) > 2 * FIRST_ROWS:
            yield table.stem, table.with_suffix(".txt").read_text(), lines


def _seconds(lines, count, folder, package):
    with open(folder / "rows.csv", "w", newline="") as stream:
        csv.writer(stream).writerows(lines[: count + 1])
    command = [sys.executable, "-m", "polysolve_cli", "batch", "family.txt", "--sweep", "rows.csv"]
    run = solvers.timed([*command, "--jobs", "1", "-f", "json"], folder, package=package)
    statuses = [json.loads(line)["status"] for line in (folder / "stdout").read_text().splitlines()]
    if statuses != ["finite"] * count:
        raise RuntimeError("a row of the sweep has no complete answer")
    return run.seconds


def per_row(text, lines, folder, package):
    """The whole table's time less that of its first rows, for each further row."""
    (folder / "family.txt").write_text(text)
    rows = len(lines) - 1
    seconds = _seconds(lines, rows, folder, package) - _seconds(lines, FIRST_ROWS, folder, package)
    return solvers.Run(seconds / (rows - FIRST_ROWS))
