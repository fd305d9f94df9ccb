"""Global optima: polysolve beside Ibex and SCIP, as a Markdown table. All get the same Minibex file."""

import math
import re
import sys
import tempfile
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import click

from benchmarks import minibex, solvers
from benchmarks.minibex import FILE, PRINTED
from examples import optimum_generators as models

GAP = 1e-6  # relative and absolute; either closes a search
CLOSED = ("optimal", "none")
SCIP_SLACK = 1e-4  # its points may violate each constraint by 1e-6, and so beat every feasible one
IBEX_STATUSES = {"optimization successful": "optimal", "infeasible problem": "none"}

MODELS = {
    "pooling": partial(models.pooling, 2, seed=3),
    "concave quadratic": partial(models.concave_quadratic, 12),
    "quadratic on a simplex": partial(models.simplex_quadratic, 9),
    "Gibbs energy": partial(models.gibbs_energy, 2, seed=3),
    "phase stability": partial(models.phase_stability, 4),
    "Thomson": partial(models.thomson, 3),
    "Lennard-Jones": partial(models.lennard_jones, 4),
    "cantilever, a posynomial": partial(models.cantilever, 4),
    "Michalewicz": partial(models.michalewicz, 18),
    "nearest point": partial(models.nearest_point, 6),
    "decay, 200 rows": partial(models.decay_fit, 200),
    "decay, 1,000 rows": partial(models.decay_fit, 1000),
}


@dataclass
class Run:
    seconds: float | None = None  # None if it did not end
    status: str = ""
    bounds: tuple = (None, None)  # None for an infinite one
    size: int = 0
    roots: tuple = ()

    @property
    def closing_seconds(self):
        return self.seconds if self.status in CLOSED else None

    @property
    def ends(self):
        """The least of no values is infinite."""
        lower, upper = (math.inf, math.inf) if self.status == "none" else self.bounds
        return -math.inf if lower is None else lower, math.inf if upper is None else upper


def ibex(program, folder, limit):
    """With the CPU time that it reports, which leaves out its reading and preparing."""
    command = [program, "--rigor", "-r", str(GAP), "-a", str(GAP), FILE]
    run = solvers.timed(command, folder, limit=limit)
    output = (folder / "stdout").read_text(errors="replace")
    time = re.search(r"cpu time used:\s*(\S+?)s", output)
    if not run.seconds or not time:
        return Run(status=minibex.unfinished(run, limit))
    status = next((own for words, own in IBEX_STATUSES.items() if words in output), "incomplete")
    bounds = re.search(r"f\* in\s*\[(\S+), *(\S+)\]", output)
    return Run(float(time[1]), status, tuple(map(float, bounds.groups())) if bounds else (None, None))


def scip(folder, limit):
    return Run(**minibex.reported(["-m", "benchmarks.scip", FILE, str(GAP)], folder, limit))


def agreement(ours, theirs, slack):
    """Neither's lower bound may be above the other's upper one."""
    if ours.seconds is None or theirs.seconds is None:
        return ""
    lowers, uppers = zip(ours.ends, theirs.ends, strict=True)
    if max(lowers) <= min(uppers) + slack * (1 + abs(min(uppers))):
        return "yes"
    return "NO: {:.10g} to {:.10g}".format(*theirs.ends)


def table(texts, peers, folder, limit):
    """Each peer has a function that runs it, and the slack of its bounds."""
    headings = ["Model", "Unknowns", "Optimum", "polysolve"]
    for peer in peers:
        headings += [peer, "Bounds agree", "Times as fast"]
    minibex.echo_headings(headings)
    ratios = {peer: minibex.Ratios(peer) for peer in peers}
    for name, text in texts.items():
        (folder / FILE).write_text(text)
        ours = Run(**minibex.polysolve(folder, limit, gap=GAP, absolute_gap=GAP))
        optimum = f"{ours.ends[1]:.7g}" if ours.status == "optimal" else ""
        cells = [name, ours.size or "", optimum, minibex.cell(ours, CLOSED)]
        for peer, (solve, slack) in peers.items():
            theirs = solve(folder, limit)
            ratio = ratios[peer].add(name, ours.closing_seconds, theirs.closing_seconds)
            cells += [minibex.cell(theirs, CLOSED), agreement(ours, theirs, slack), ratio]
        minibex.echo_row(cells)
    for own in ratios.values():
        own.echo()


@click.command()
@minibex.with_options("ibexopt")
def main(only, folder, program, limit):
    peers = {}
    if found := minibex.located(program):
        peers["Ibex"] = partial(ibex, found), PRINTED
    if find_spec("pyscipopt"):
        peers["SCIP"] = scip, SCIP_SLACK
    else:
        click.echo(f"SCIP is skipped: run {sys.executable} -m pip install pyscipopt")
    texts = minibex.chosen_texts(MODELS, folder, only)
    with tempfile.TemporaryDirectory() as temporary:
        table(texts, peers, Path(temporary), limit)


if __name__ == "__main__":
    main()
