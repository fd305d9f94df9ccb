"""What the benchmarks on Minibex files share: their options, our timed runs, and the Markdown table."""

import json
import shutil
import statistics
import sys
from pathlib import Path

import click

from benchmarks import release, solvers

ROUNDS = 3
COUNTED_ABOVE = 0.5  # seconds of a peer's; a shorter run says little of the search
PRINTED = 1e-10  # relative; Ibex prints 12 digits
FILE = "model.bch"

# The product imports a module where it first needs it, so all are imported before the clock starts.
INSIDE = f"""
import importlib, json, pkgutil, sys, time
from polysolve_cli.errors import PolysolveError
from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import Job

for folder in "read.minibex compile kernels evidence algebraic certify interval engine".split():
    package = importlib.import_module(f"polysolve_cli.{{folder}}")
    for module in pkgutil.walk_packages(package.__path__, f"{{package.__name__}}."):
        importlib.import_module(module.name)
import polysolve_cli.read.document

job = Job(Input("{FILE}", content=open("{FILE}", "rb").read()), Options(**json.loads(sys.argv[1])))
start = time.perf_counter()
try:
    answer = job.run()
except PolysolveError as error:
    answer = job.failure(error)
seconds = time.perf_counter() - start
result = dict(seconds=seconds, status=answer.status, size=len(answer.variables))
result["roots"] = [[float(x.re) for x in root.values.values()] for root in answer.roots]
if answer.objective:
    result["bounds"] = answer.objective.lower, answer.objective.upper
print(json.dumps(result, default=float))
"""


def reported(arguments, folder, limit, threads=1):
    """The JSON that a fresh Python process prints; or only a status, if it prints none in time."""
    run = solvers.timed([sys.executable, *arguments], folder, threads, limit, release.ROOT)
    output = (folder / "stdout").read_text()
    return json.loads(output) if run.seconds and output else {"status": unfinished(run, limit)}


def unfinished(run, limit):
    return "failed" if run.seconds else f"over {limit:g}"


def polysolve(folder, limit, threads=1, **options):
    """The median of fresh processes, each timed from the text to the Answer."""
    runs = []
    for _ in range(ROUNDS):
        run = reported(["-c", INSIDE, json.dumps(options | {"threads": threads})], folder, limit, threads)
        if "seconds" not in run:
            return run
        runs.append(run)
    return sorted(runs, key=lambda run: run["seconds"])[ROUNDS // 2]


def cell(run, complete):
    """Its seconds, with its status unless that is one of these."""
    if run.seconds is None:
        return run.status
    return f"{run.seconds:.3g}" if run.status in complete else f"{run.seconds:.3g} ({run.status})"


def echo_headings(headings):
    click.echo(f"\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|")


def echo_row(cells):
    click.echo(f"| {' | '.join(map(str, cells))} |")


class Ratios:
    """How many times as fast as a peer we are."""

    def __init__(self, peer):
        self._peer = peer
        self._counted = []
        self._left_out = []

    def add(self, name, ours, theirs):
        """Of the seconds, which are None for a solver that did not finish. Returns the row's cell."""
        if ours is None or theirs is None:
            self._left_out.append(name)
            return ""
        if theirs > COUNTED_ABOVE:
            self._counted.append(theirs / ours)
        return f"{theirs / ours:.3g}" if theirs else ""

    def echo(self):
        if self._counted:
            rows = f"the {len(self._counted)} rows that take {self._peer} over {COUNTED_ABOVE} s"
            mean = statistics.geometric_mean(self._counted)
            click.echo(f"\nTimes as fast, as the geometric mean of {rows}: {mean:.3g}")
        if self._left_out:
            names = "; ".join(self._left_out)
            click.echo(f"\nLeft out of the mean, since polysolve or {self._peer} did not finish: {names}")


def with_options(program):
    """Those of a benchmark beside this program of Ibex's."""
    directory = click.Path(exists=True, path_type=Path)
    options = [
        click.option("--only", multiple=True, help="Rows whose name contains this."),
        click.option("--folder", type=directory, help="Time this folder's .bch files."),
        click.option("--ibex", "program", default=program, help="Its path, if it is not on the PATH."),
        click.option("--limit", default=60.0, help="Seconds for each process."),
    ]

    def decorated(command):
        for option in reversed(options):
            command = option(command)
        return command

    return decorated


def located(program):
    """Its whole path, since it runs in another folder. If there is none, this prints how to get it."""
    found = shutil.which(program)
    if not found:
        build = "build ibex-lib with -DLP_LIB=soplex"
        click.echo(f"Ibex is skipped: {build}, and put {Path(program).name} on the PATH, or give --ibex")
    return found and Path(found).resolve()


def chosen_texts(models, folder, only):
    """By name: the folder's files if there is one, or else the texts that these functions make."""
    makers = {path.stem: path.read_text for path in sorted(folder.glob("*.bch"))} if folder else models
    return {name: make() for name, make in makers.items() if not only or any(part in name for part in only)}
