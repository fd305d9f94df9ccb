"""Whole-process times of polysolve, its last release and the peers, as Markdown tables and a plot."""

import math
import statistics
import sys
import tempfile
from functools import partial
from pathlib import Path

import click

from benchmarks import arrays, families, formulas, groebner, release, solvers
from examples import formula_systems, generators

DENSE = [(2, 2), (4, 4), (5, 3), (3, 9), (2, 31), (3, 13), (2, 61)]
REPEAT_BELOW = 5.0  # seconds; short runs are noisy, and cheap to repeat
SLOW_PEER = 1.0  # seconds; below that, starting Python decides
MANY_ROUNDS, FEW_ROUNDS = 5, 3
START_ROUNDS = 31  # a few milliseconds matter there
SLOW_IN_RELEASE = ("arm", "titration")  # it would take minutes to sweep their tables
STARTS = {
    "start, two quadrics": generators.native_text(generators.dense(2, 2)),
    "start, an angle": "sin(t) + 2*cos(t) = 1",
}

BESIDE_CURVES = {"cyclic 8, isolated": (partial(generators.cyclic, 8), 1152)}

# In pairs: about ten times the roots, exactly ten times the roots, and ten times the length.
CHAINS = {
    "chain of 12 triangles": (partial(generators.triangle_strip, 12), 2**12),
    "chain of 15 triangles": (partial(generators.triangle_strip, 15), 2**15),
    "chain of 20, 4 branching": (partial(generators.cascade, 20, (2, 10, 10, 10)), 2000),
    "chain of 20, 5 branching": (partial(generators.cascade, 20, (2, 10, 10, 10, 10)), 20000),
    "chain of 50": (partial(generators.cascade, 50), 2),
    "chain of 500": (partial(generators.cascade, 500), 2),
}


def systems(seed):
    table = {f"dense {n}, {d}": (partial(generators.dense, n, d, seed), d**n) for n, d in DENSE}
    return table | {
        "sparse": (generators.paper_sparse, 2352),
        "Katsura 10": (partial(generators.katsura, 10), 1024),
        "cyclic 7": (partial(generators.cyclic, 7), 924),
        "dense 3, 21": (partial(generators.dense, 3, 21, seed), 9261),
        "Katsura 16": (partial(generators.katsura, 16), 65536),
    }


class Tables:
    """Each ends with the columns for `against`, if that names a commit. Only rows that match `only` run."""

    def __init__(self, folder, against, only):
        self.folder, self.only = folder, only
        self.packages = {"ours": release.ROOT}
        if against:
            self.packages["release"] = release.unpacked(against, folder)
        self.compared = [against, "Times as fast"] if against else []

    def solving(self, table, peers, peer_limit):
        """Return for each solver its (roots, seconds) on one thread."""
        self._begin("System", "Roots", "One thread", "Two", "Gain", "Peak MB", *peers)
        points = {name: [] for name in ("polysolve", *peers)}
        for name, (make, roots) in self._wanted(table):
            system = make()
            measure = partial(solvers.polysolve, system, self.folder)
            runs = self._medians(measure, two=partial(measure, release.ROOT, threads=2))
            one, two = runs["ours"], runs["two"]
            others = [getattr(solvers, peer)(system, self.folder, peer_limit) for peer in peers]
            cells = [name, roots, cell(one, roots), cell(two, roots), f"{one.seconds / two.seconds:.2f}"]
            cells.append(max(one.peak_bytes, two.peak_bytes) >> 20)
            self._row(runs, cells + [cell(run, roots, peer_limit) for run in others])
            for own, run in zip(points.values(), [one, *others], strict=True):
                if run.seconds:
                    own.append((roots, run.seconds))
        return points

    def starts(self):
        """The installed command, as a shell runs it."""
        self._begin("A small system", "Seconds", "Times as long as importing NumPy")
        command = [Path(sys.executable).with_name("polysolve"), "solve", "small.txt"]
        numpy = partial(solvers.timed, [sys.executable, "-c", "import numpy"], self.folder)

        def measure(package):
            return solvers.timed(command, self.folder, package=package)

        for name, text in self._wanted(STARTS):
            (self.folder / "small.txt").write_text(text)
            runs = self._medians(measure, START_ROUNDS, numpy=numpy)
            seconds = runs["ours"].seconds
            self._row(runs, [name, f"{seconds:.3g}", f"{seconds / runs['numpy'].seconds:.2f}"])

    def beside_curves(self):
        """With the count. The samples of the curves solve the equations too, and have no certificate."""
        self._begin("With --isolated", "Roots", "Certified", "One thread")
        for name, (make, roots) in self._wanted(BESIDE_CURVES):
            runs = self._medians(partial(solvers.polysolve, make(), self.folder, options=["--isolated"]))
            self._row(runs, [name, roots, runs["ours"].certified, f"{runs['ours'].seconds:.3g}"])

    def chains(self):
        self._begin("System", "Unknowns", "Bézout's bound", "Roots", "One thread")
        for name, (make, roots) in self._wanted(CHAINS):
            system = make()
            runs = self._medians(partial(solvers.polysolve, system, self.folder))
            bound = math.prod(max(map(sum, f)) for f in system)
            self._row(runs, [name, len(system), f"{bound:.2g}", roots, cell(runs["ours"], roots)])

    def sweeps(self, chosen):
        self._begin("Family", "Rows", "ms for each further row")
        for name, (text, lines) in self._wanted({f"family {name}": rest for name, *rest in chosen}):
            runs = self._medians(partial(families.per_row, text, lines, self.folder))
            self._row(runs, [name, len(lines) - 1, f"{1e3 * runs['ours'].seconds:.3g}"], scale=1e3)

    def arrays(self, chosen):
        self._begin("solve_array", "µs for a row", "Without evidence", "PoseLib")
        for name, (text, lines) in self._wanted({f"array {name}": rest for name, *rest in chosen}):
            measure = partial(arrays.per_row, text, lines, self.folder)
            others = {"unchecked": partial(measure, release.ROOT, way="refine")}
            if arrays.has_peer(own := name.removeprefix("array ")):
                others["peer"] = partial(arrays.poselib, own, self.folder)
            runs = self._medians(measure, FEW_ROUNDS, **others)
            cells = (
                f"{1e6 * runs[key].seconds:.3g}" if key in runs else ""
                for key in ("ours", "unchecked", "peer")
            )
            self._row(runs, [name, *cells], scale=1e6)

    def single_rows(self, chosen):
        self._begin("Family.solve", "µs for a call")
        for name, (text, lines) in self._wanted({f"call {name}": rest for name, *rest in chosen}):
            runs = self._medians(partial(arrays.per_row, text, lines, self.folder, way="single"), FEW_ROUNDS)
            self._row(runs, [name, f"{1e6 * runs['ours'].seconds:.3g}"], scale=1e6)

    def counting(self, msolve):
        ways = list(groebner.MSOLVE_WAYS) if msolve else []
        self._begin("F4 modulo a prime", "polysolve", *ways)
        for name, make in self._wanted(groebner.SYSTEMS):
            peers = {way: partial(groebner.msolve, make(), self.folder, msolve, way) for way in ways}
            runs = self._medians(partial(groebner.polysolve, make(), self.folder), **peers)
            self._row(runs, [name, *(f"{runs[key].seconds:.3g}" for key in ("ours", *ways))])

    def formulas(self, peer_limit):
        """The release has none. A peer runs once, and counts with the limit where it has no answer."""
        peers = formulas.peers() if peer_limit else {}
        columns = ["Formulas", "Constants", "polysolve", *peers]
        click.echo(f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
        gains = []
        for name, system in self._wanted(
            {f"formulas {name}": own for name, own in formula_systems.SYSTEMS.items()}
        ):
            ours = statistics.median(
                formulas.polysolve(system, self.folder).seconds or math.inf for _ in range(FEW_ROUNDS)
            )
            others = [peer(system, self.folder, peer_limit).seconds for peer in peers.values()]
            cells = [f"{seconds:.3g}" if seconds else "none" for seconds in (ours, *others)]
            click.echo(f"| {name} | {len(formulas.constants_of(system))} | {' | '.join(cells)} |")
            best = min(filter(None, others), default=peer_limit)
            gains += [best / ours] if best > SLOW_PEER else []
        if gains:
            mean = statistics.geometric_mean(gains)
            click.echo(f"\nOn the {len(gains)} that take the best peer over a second: {mean:.3g} times")

    def _wanted(self, table):
        return [row for row in table.items() if not self.only or any(part in row[0] for part in self.only)]

    def _medians(self, measure, rounds=None, **others):
        """Of `measure` on each package, and of the others. They take turns, so a slow spell falls on all."""
        measures = {name: partial(measure, package) for name, package in self.packages.items()} | others
        runs = {name: [take()] for name, take in measures.items()}
        rounds = rounds or (MANY_ROUNDS if runs["ours"][0].seconds < REPEAT_BELOW else FEW_ROUNDS)
        for _ in range(rounds - 1):
            for name, take in measures.items():
                runs[name].append(take())
        return {name: sorted(own, key=lambda run: run.seconds)[rounds // 2] for name, own in runs.items()}

    def _begin(self, *headings):
        columns = [*headings, *self.compared]
        click.echo(f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")

    def _row(self, runs, cells, scale=1):
        if self.compared:
            old = runs["release"].seconds
            cells += [f"{scale * old:.3g}", f"{old / runs['ours'].seconds:.2f}"]
        click.echo(f"| {' | '.join(map(str, cells))} |")


def cell(run, roots, limit=solvers.NO_LIMIT):
    if run.seconds is None:
        return f"over {limit:g}"
    lost = f" ({roots - run.roots} lost)" if run.roots != roots else ""
    uncertified = "" if run.certified in (None, roots) else " (not all certified)"
    return f"{run.seconds:.3g}{lost}{uncertified}"


def draw(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log")
    axes.set(xlabel="roots", ylabel="seconds, whole process, one thread")
    for (name, points), marker in zip(results.items(), "os^", strict=False):
        if points:
            axes.scatter(*zip(*points, strict=True), marker=marker, label=name)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


@click.command()
@click.option("--only", multiple=True, help="Rows whose name contains this.")
@click.option("--against", default=release.LAST_RELEASE, help="A commit to time too; '' for none.")
@click.option("--peer-limit", default=60.0, help="Seconds for each run of a peer; 0 leaves the peers out.")
@click.option("--seed", default=1, help="For the dense systems' coefficients.")
@click.option("--plot", type=click.Path(), help="Draw the one-thread times into this file.")
@click.option("--sweeps", type=click.Path(exists=True), help="Time this folder's NAME.txt over NAME.csv.")
def main(peer_limit, seed, plot, sweeps, **choice):
    peers = solvers.installed_peers() if peer_limit else []
    msolve = groebner.find_msolve() if peer_limit else None
    if peer_limit and not msolve:
        click.echo(groebner.MSOLVE_ADVICE)
    with tempfile.TemporaryDirectory() as temporary:
        tables = Tables(Path(temporary), **choice)
        results = tables.solving(systems(seed), peers, peer_limit)
        tables.starts()
        tables.beside_curves()
        tables.chains()
        chosen = list(families.in_folder(sweeps) if sweeps else families.generated(seed))
        quick = [own for own in chosen if own[0] not in SLOW_IN_RELEASE]
        tables.sweeps(quick)
        tables.arrays(chosen)
        tables.single_rows(quick)
        tables.counting(msolve)
        tables.formulas(peer_limit)
    if plot:
        draw(results, plot)


if __name__ == "__main__":
    main()
