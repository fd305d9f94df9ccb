"""From a System to a Solution."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.certify.root_set import Enclosure
from polysolve_cli.engine import notices
from polysolve_cli.engine.placing import on_a_sound_chart
from polysolve_cli.engine.residuals import residuals
from polysolve_cli.engine.rounding import distance_to_printed, rounded_point, upper_bound
from polysolve_cli.engine.search import Findings, find_roots
from polysolve_cli.engine.verdict import verdict
from polysolve_cli.model.space import Space
from polysolve_cli.model.system import System
from polysolve_cli.options import Options
from polysolve_cli.progress import stage
from polysolve_cli.results import Coordinate, Counts, Root, Solution, Values
from polysolve_cli.sources.context import Context

SPARE_BITS = 80  # beyond the target, so that unscaling and measuring the rounding add nothing to the error

Publish = Callable[[Solution], None]


def solve_system(system: System, source: str, options: Options, publish: Publish | None = None) -> Solution:
    """`publish` hears each partial answer, for a caller that may have to stop the work."""
    return on_a_sound_chart(system, options, lambda space, context: _solve(space, source, context, publish))


def _solve(space: Space, source: str, context: Context, publish: Publish | None) -> Solution:
    problem, tolerance = space.problem, context.options.tolerance
    if tolerance and len(problem.equations) > problem.size:
        from polysolve_cli.engine.measured import find_near_roots

        findings = find_near_roots(problem, context, tolerance)
    else:
        report = (lambda partial: publish(_solution(space, partial, source, context))) if publish else None
        findings = find_roots(problem, context, report)
    with stage("rounding and sorting", f"{len(findings.roots)} roots"):
        solution = _solution(space, findings, source, context)
    if not solution.dimension:
        return solution
    if publish:
        publish(solution)
    from polysolve_cli.engine.samples import sample_points

    samples = _printed(space, sample_points(problem, solution.dimension, context.within("samples")), context)
    return replace(solution, samples=tuple(replace(sample, certified=False) for sample in samples))


def _solution(space: Space, findings: Findings, source: str, context: Context) -> Solution:
    options = context.options
    outcome = verdict(findings.roots, findings.facts, options.refine)
    enclosures = [] if outcome.dimension else list(findings.roots)  # an infinite set's points are not listed
    roots = _printed(space, enclosures, context)
    warnings = [
        *space.system.warnings,
        *([findings.obstacle] if findings.obstacle else []),
        *notices.hints(space, outcome.status, options),
        *notices.about_printing(roots, options),
        *notices.about_rounding(space, enclosures, options),
    ]
    counts = Counts(
        expected=outcome.expected,
        found=sum(root.multiplicity for root in roots),
        distinct=len(roots),
        real=sum(root.real for root in roots),
        certified=sum(root.certified for root in roots),
    )
    if options.real or options.positive:
        roots = [root for root in roots if root.real]
    if options.positive:
        roots = [root for root in roots if all(value.re > 0 for value in root.values.values())]
    return Solution(
        source=source,
        status=str(outcome.status),
        setting=space.system.setting,
        variables=space.names,
        evidence=str(outcome.evidence),
        counts=counts,
        roots=tuple(roots),
        warnings=tuple(warnings),
        seed=options.seed,
        bound=outcome.bound,
        groups=space.group_names,
        dimension=outcome.dimension,
    )


def _printed(space: Space, enclosures: Sequence[Enclosure], context: Context) -> list[Root]:
    """The roots in the user's coordinates, rounded; real ones first, then by coordinates."""
    if not enclosures:
        return []
    options = context.options
    with ctx.workprec(context.target_bits + SPARE_BITS + max(space.problem.degrees, default=0)):
        coordinates, points, errors = zip(*(_rounded(space, e, options) for e in enclosures), strict=True)
        misfits = residuals(space.equations, np.array(points, object), in_doubles=options.digits is None)
    roots = [
        Root(
            values=Values(zip(space.names, values, strict=True)),
            multiplicity=enclosure.multiplicity,
            real=enclosure.is_real,
            residual=misfit,
            certified=enclosure.certified and options.refine,
            error=upper_bound(error),
            at_infinity=any(enclosure.box[i].is_zero() for i in space.added) if space.added else None,
        )
        for enclosure, values, misfit, error in zip(enclosures, coordinates, misfits, errors, strict=True)
    ]
    return sorted(roots, key=lambda root: (not root.real, *root.values.values()))


def _rounded(space: Space, root: Enclosure, options: Options) -> tuple[list[Coordinate], list[acb], arb]:
    leading = space.leading(root.box)
    shown = enclosed = space.user_point(root.box, leading)
    if not options.refine:
        raw = [acb(z.real) if root.is_real else z for z in root.start]
        raw = [z if not sharp.is_zero() else sharp for z, sharp in zip(raw, root.box, strict=True)]
        if not any(raw[i].is_zero() for i in leading):
            shown = [z.mid() for z in space.user_point(raw, leading)]
    coordinates, point = rounded_point(shown, options.digits)
    return coordinates, point, distance_to_printed(enclosed, coordinates, point, options.digits)
