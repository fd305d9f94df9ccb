"""What can be said about a system without solving it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from polysolve_cli import memory
from polysolve_cli.counting import bounds
from polysolve_cli.counting.census import Census, take_census
from polysolve_cli.counting.mixed_volume import mixed_volume
from polysolve_cli.counting.regularity import regularity
from polysolve_cli.engine.context import Context, prepare
from polysolve_cli.engine.plans import Planner
from polysolve_cli.errors import LimitError, PolysolveError
from polysolve_cli.model import polynomials
from polysolve_cli.model.partitions import MAX_UNKNOWNS_TO_PARTITION
from polysolve_cli.model.projective import best_partition, partition_of
from polysolve_cli.model.space import Space, place
from polysolve_cli.model.system import System
from polysolve_cli.options import NUMERICAL_METHODS, Options
from polysolve_cli.results import FORMAT_VERSION

SECONDS_PER_FIGURE = 2.0
MAX_ROOTS_TO_FACTOR = 1000  # the multiplicities take a second at this size, and grow with its cube
TOO_LONG = "would take long"
NOT_SQUARE = "needs as many independent equations as unknowns"
FIGURES = (
    "bezout",
    "multihomogeneous",
    "mixed_volume",
    "affine_mixed_volume",
    "count",
    "distinct",
    "regularity",
)

Info = dict[str, Any]


def describe(system: System, source: str, options: Options, publish: Callable[[Info], None] | None) -> Info:
    """A figure that is left out is None, and `omitted` says why."""
    space, context = prepare(system, options)
    info: Info = {
        "format_version": FORMAT_VERSION,
        "source": source,
        "setting": system.setting,
        "variables": list(space.names),
        "groups": space.group_names,
        "equations": len(system.equations),
        "degrees": [polynomials.degree(f) if f else None for f in system.equations],
        "terms": [len(f) for f in system.equations],
        "multihomogeneous_groups": None,
        **dict.fromkeys((*FIGURES, "dimension", "method", "memory")),
        "omitted": dict.fromkeys((*FIGURES, "dimension", "method", "memory"), TOO_LONG),
        "warnings": [{"code": w.code, "message": w.message} for w in system.warnings],
    }

    def record(figures: Info) -> None:
        """A figure given as a PolysolveError does not apply, for that reason."""
        for name, value in figures.items():
            if isinstance(value, PolysolveError):
                info["omitted"][name] = str(value)
            elif value is not None:
                info[name] = value
                info["omitted"].pop(name, None)
        if publish:
            publish(info)

    record(_bounds(space, context))
    census = None
    with suppress(LimitError):
        census = take_census(space.problem, context.rng, options.max_memory, SECONDS_PER_FIGURE)
        record(_counts(census))
    record(_method(space, context, census))
    with suppress(LimitError):
        record({"regularity": _regularity(space, context, census)})
    return info


def _bounds(space: Space, context: Context) -> Info:
    problem, system = space.problem, space.system
    if not problem.is_square:
        return dict.fromkeys(FIGURES[:4], PolysolveError(NOT_SQUARE))
    figures: Info = {"bezout": math.prod(problem.degrees)}
    partition = None
    if len(problem.groups) > 1:
        bound = bounds.bezout(problem)
        partition, figures["multihomogeneous"] = partition_of(system), bound and bound.value
    elif len(system.variables) <= MAX_UNKNOWNS_TO_PARTITION:
        partition, figures["multihomogeneous"] = best_partition(system, affine=not problem.groups)
    if partition and figures["multihomogeneous"] is not None:
        figures["multihomogeneous_groups"] = [[system.variables[i] for i in group] for group in partition]

    flat = (
        place(replace(system, setting="affine", denominators=()), context.rng).problem
        if problem.groups
        else problem
    )
    if not flat.is_square:
        return figures | dict.fromkeys(FIGURES[2:4], PolysolveError(NOT_SQUARE))
    affine = bounds.bernstein(replace(flat, nonzero=()), SECONDS_PER_FIGURE)
    has_constants = all(flat.has_constant_terms)
    figures["affine_mixed_volume"] = affine and affine.value
    figures["mixed_volume"] = (
        figures["affine_mixed_volume"] if has_constants else mixed_volume(flat.supports, SECONDS_PER_FIGURE)
    )
    return figures


def _counts(census: Census) -> Info:
    if not census.is_faithful:
        return dict.fromkeys(
            ("dimension", "count", "distinct"), PolysolveError("its constants cannot be treated exactly")
        )
    if census.dimension > 0:
        return {"dimension": census.dimension} | dict.fromkeys(
            ("count", "distinct"), PolysolveError("infinitely many")
        )
    distinct = census.distinct if census.count <= MAX_ROOTS_TO_FACTOR else None
    return {"dimension": census.dimension, "count": census.count, "distinct": distinct}


def _method(space: Space, context: Context, census: Census | None) -> Info:
    """The construction that gets the roots, as far as that is known beforehand."""
    planner = Planner(space.problem, context)
    plans = [
        p for p in planner.plans() if not census or (census.dimension, census.count) == (0, p.bound.value)
    ]
    if plan := next(filter(planner.fits, plans), plans[0] if plans else None):
        method, needed = plan.method, plan.memory
    elif context.options.method in NUMERICAL_METHODS:
        return dict.fromkeys(
            ("method", "memory"), PolysolveError(f"{context.options.method} does not suit the system")
        )
    elif census and census.dimension <= 0:
        method, needed = "groebner", planner.eigenvalue_memory(census.count)
    else:
        return {"method": "groebner", "memory": PolysolveError("not known before the basis is")}
    fits = memory.fits(needed, context.options.max_memory)
    return {"method": method, "memory": int(needed), "fits_in_memory": fits}


def _regularity(space: Space, context: Context, census: Census | None) -> int | PolysolveError | None:
    problem = space.problem
    if len(problem.groups) != 1:
        return PolysolveError("only with --setting proj")
    if problem.nonzero or (census and (census.dimension > 0 or not census.is_faithful)):
        return PolysolveError("only for finitely many roots, exact constants and no denominators")
    if census is None:
        return None
    return regularity(problem, census.count, context.rng, context.options.max_memory, SECONDS_PER_FIGURE)
