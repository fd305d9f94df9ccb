"""Whole-process times of polysolve, the floor and the peers, as Markdown tables and a plot."""

import statistics
import tempfile
from functools import partial
from pathlib import Path

import click

from benchmarks import solvers
from examples import generators

DENSE = [(2, 2), (2, 31), (2, 43), (2, 61), (3, 9), (3, 13), (4, 4), (5, 3)]
REPEAT_BELOW = 5.0  # seconds; short runs are noisy, and cheap to repeat
REPEATS = 5
NO_LIMIT = 3600


def rows(seed):
    table = {f"dense {n}, {d}": (partial(generators.dense, n, d, seed), d**n) for n, d in DENSE}
    return table | {
        "sparse": (generators.paper_sparse, 2352),
        "Katsura 10": (partial(generators.katsura, 10), 1024),
        "cyclic 7": (partial(generators.cyclic, 7), 924),
    }


def median_runs(*measures):
    """The measures take turns, so that a slow spell of the machine falls on all of them."""
    rounds = [[measure() for measure in measures]]
    if max(run.seconds for run in rounds[0]) < REPEAT_BELOW:
        rounds += [[measure() for measure in measures] for _ in range(REPEATS - 1)]
    columns = list(zip(*rounds, strict=True))
    middles = [statistics.median_low(run.seconds for run in runs) for runs in columns]
    return [
        next(run for run in runs if run.seconds == middle)
        for runs, middle in zip(columns, middles, strict=True)
    ]


def cell(run, roots, limit):
    if run.seconds is None:
        return f"over {limit:g}"
    return f"{run.seconds:.3g}" + f" ({roots - run.roots} lost)" * (run.roots != roots)


def draw(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.add_subplot(
        xscale="log", yscale="log", xlabel="roots", ylabel="seconds, whole process, one thread"
    )
    for (name, points), marker in zip(results.items(), "o_s^", strict=False):
        if name == "floor":
            axes.plot(*zip(*sorted(points), strict=True), color="grey", label=name, zorder=0)
        elif points:
            axes.scatter(*zip(*points, strict=True), marker=marker, label=name)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


@click.command()
@click.option("--only", multiple=True, help="Rows whose name contains this.")
@click.option("--threads", "thread_counts", multiple=True, type=int, default=(1, 2))
@click.option("--peer-limit", default=300.0, help="Seconds for each run of a peer; 0 leaves the peers out.")
@click.option("--seed", default=1, help="For the dense systems' coefficients.")
@click.option("--plot", type=click.Path(), help="Draw the one-thread times into this file.")
def main(only, thread_counts, peer_limit, seed, plot):
    missing = solvers.missing_peers()
    for advice in missing.values() if peer_limit else ():
        click.echo(advice)
    peers = [name for name in ("phc", "pypolsys") if peer_limit and name not in missing]
    results = {name: [] for name in ("polysolve", "floor", *peers)}
    with tempfile.TemporaryDirectory() as temporary:
        for threads in thread_counts:
            headings = ["System", "Roots", "polysolve", "Floor", "Ratio", "Peak MB", *peers]
            click.echo(
                f"\nThreads: {threads}\n\n| " + " | ".join(headings) + " |\n" + "|---" * len(headings) + "|"
            )
            for name, (make, roots) in rows(seed).items():
                if only and not any(part in name for part in only):
                    continue
                system, where = make(), (Path(temporary), threads)
                ours, floor = median_runs(
                    partial(solvers.polysolve, system, *where, NO_LIMIT),
                    partial(solvers.floor, roots, *where, NO_LIMIT),
                )
                others = [getattr(solvers, peer)(system, *where, peer_limit) for peer in peers]
                cells = [
                    name,
                    roots,
                    cell(ours, roots, NO_LIMIT) + " (not all certified)" * (ours.certified != roots),
                ]
                cells += [
                    f"{floor.seconds:.3g}",
                    f"{ours.seconds / floor.seconds:.2f}",
                    ours.peak_bytes >> 20,
                ]
                click.echo(
                    "| "
                    + " | ".join(map(str, cells + [cell(run, roots, peer_limit) for run in others]))
                    + " |"
                )
                for points, run in zip(results.values(), [ours, floor, *others], strict=True):
                    points += [(roots, run.seconds)] * (threads == 1 and run.seconds is not None)
    if plot:
        draw(results, plot)


if __name__ == "__main__":
    main()
