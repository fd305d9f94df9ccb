"""The objective as equations for its value, in the forms that give the best lower bounds."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from polysolve_cli.compile.real.collection import Collector
from polysolve_cli.compile.real.elimination import linear_unknowns, multiplied_out, with_entropies
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.substitution import substituted


def eliminations(problem: Minimization) -> Iterator[tuple[Expr, Expr]]:
    """The objective with an unknown taken from a row, and the slope that must not be 0 for that.

    So the can of a given volume has an area of r² + 1/r, whose growth is plain at both ends.
    """
    build = problem.build
    collector = Collector(build)
    for k, row in enumerate(problem.rows):
        value = build.zero if k < len(problem.constraints.equations) else build.call("max", row, 0)
        for linear in linear_unknowns(build, row, problem.unknowns):
            if not linear.slope.is_constant and linear.unknown in reached([problem.objective]):
                with suppress(InputError):  # the objective has no value where the slope is not 0
                    values = {linear.unknown: linear.value(build, value)}
                    form = collector.combination(*substituted(build, [problem.objective], values))
                    yield collector.expression(multiplied_out(collector, form)), linear.slope


def with_value(problem: Minimization, further: Sequence[Expr] = ()) -> RealProblem:
    """The constraints, with further unknowns: one for each loop, and last the objective's value.

    `further` are other forms of the objective.
    """
    build = problem.build
    value = build.unknown("the objective")
    sums = {x: build.unknown(f"the sum {k}") for k, x in enumerate(problem.loops)}
    forms = substituted(build, list(dict.fromkeys([problem.objective, problem.rolled, *further])), sums)
    forms[0] = with_entropies(Collector(build), forms[0], problem.constraints.not_negative)
    equations = [build.difference(form, value) for form in forms]
    equations += (build.difference(term, unknown) for unknown, term in problem.kinks.items())
    return replace(
        problem.constraints,
        unknowns=(*problem.unknowns, *sums.values(), value),
        equations=(*problem.constraints.equations, *equations),
        cancelled=tuple(substituted(build, problem.constraints.cancelled, sums)),
    )
