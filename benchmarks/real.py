"""The real roots in a box: polysolve beside Ibex, as a Markdown table. Both read the same Minibex file."""

import re
import statistics
import sys
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click
import numpy as np

from benchmarks import minibex, release, solvers
from benchmarks.minibex import FILE, PRINTED, ROUNDS
from examples import real_generators as models

COMPLETE = ("finite", "none")

MODELS = {
    "Bratu": partial(models.bratu, 60),
    "Broyden, tridiagonal": partial(models.broyden_tridiagonal, 30),
    "Broyden, banded": partial(models.broyden_banded, 100),
    "integral equation": partial(models.integral_equation, 12),
    "tunnel diodes": partial(models.tunnel_diodes, 12),
    "more tunnel diodes": partial(models.tunnel_diodes, 15),
    "harmonic elimination": partial(models.harmonic_elimination, 6),
    "trigonometric": partial(models.trigonometric, 10),
    "load flow": partial(models.load_flow, 7),
    "sparse, degree 11": partial(models.sparse_polynomials, 7),
}


@dataclass
class Ours:
    seconds: float | None = None  # None if it did not end
    status: str = ""
    size: int = 0
    roots: tuple = ()

    @property
    def is_complete(self):
        return self.status in COMPLETE


@dataclass
class Theirs:
    seconds: float | None = None  # likewise
    status: str = ""
    solutions: tuple = ()  # boxes that it proves to hold one root each
    undecided: tuple = ()  # the other boxes that it leaves


def polysolve(folder, threads, limit):
    return Ours(**minibex.polysolve(folder, limit, threads))


def whole_process(folder):
    command = [sys.executable, "-m", "polysolve_cli", "solve", FILE, "--threads", "1"]
    return statistics.median(
        solvers.timed(command, folder, package=release.ROOT).seconds for _ in range(ROUNDS)
    )


def ibex(program, folder, limit):
    """With the CPU time that it reports, which leaves out its reading and preparing."""
    run = solvers.timed([program, "--sols", FILE], folder, limit=limit)
    output = (folder / "stdout").read_text(errors="replace")
    time = re.search(r"cpu time used:\s*(\S+?)s", output)
    if not run.seconds or not time:
        return Theirs(status=minibex.unfinished(run, limit))
    return Theirs(float(time[1]), "", _boxes(output, "solution"), _boxes(output, "boundary|unknown"))


def _boxes(output, kinds):
    """Each is an array of the lower and the upper ends."""
    lines = re.findall(rf"(?m)^ (?:{kinds}) n\S+ = (.*)", output)
    return tuple(np.array(re.findall(r"[\[<](\S+), *(\S+?)[\]>]", line), float).T for line in lines)


def _holds(box, root):
    slack = PRINTED * (1 + np.abs(root))
    return bool(np.all((box[0] - slack <= root) & (root <= box[1] + slack)))


def agreement(ours, theirs):
    """Each solution box must hold just one of our roots, and each of our roots must lie in a box."""
    if theirs.seconds is None or not ours.is_complete:
        return ""
    unmatched = sum(sum(_holds(box, root) for root in ours.roots) != 1 for box in theirs.solutions)
    boxes = theirs.solutions + theirs.undecided
    outside = sum(not any(_holds(box, root) for box in boxes) for root in ours.roots)
    if unmatched or outside:
        return f"NO: {unmatched} boxes and {outside} roots are unmatched"
    if theirs.undecided or len(theirs.solutions) != len(ours.roots):
        return f"yes, with {len(theirs.solutions)} proved and {len(theirs.undecided)} undecided"
    return "yes"


def cell(run):
    return minibex.cell(run, ("", *COMPLETE))


def table(texts, program, folder, limit):
    headings = ["Model", "Unknowns", "Roots", "One thread", "Two", "Whole process"]
    headings += ["Ibex", "Same roots", "Times as fast"] if program else []
    minibex.echo_headings(headings)
    ratios = minibex.Ratios("Ibex")
    for name, text in texts.items():
        (folder / FILE).write_text(text)
        one = polysolve(folder, 1, limit)
        cells = [name, one.size or "", len(one.roots) if one.size else "", cell(one), "", ""]
        if one.is_complete:
            cells[-2:] = [cell(polysolve(folder, 2, limit)), f"{whole_process(folder):.3g}"]
        if program:
            theirs = ibex(program, folder, limit)
            ratio = ratios.add(name, one.seconds if one.is_complete else None, theirs.seconds)
            cells += [cell(theirs), agreement(one, theirs), ratio]
        minibex.echo_row(cells)
    ratios.echo()


@click.command()
@minibex.with_options("ibexsolve")
def main(only, folder, program, limit):
    texts = minibex.chosen_texts(MODELS, folder, only)
    with tempfile.TemporaryDirectory() as temporary:
        table(texts, minibex.located(program), Path(temporary), limit)


if __name__ == "__main__":
    main()
