"""What Mathematica's calls that optimise ask."""

from functools import partial
from typing import Literal

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.substitution import substituted
from polysolve_cli.read.scripts import data, decisions, kinds, signatures
from polysolve_cli.read.scripts.data import List, Predicate, Value, leaves
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Items, Symbols
from polysolve_cli.read.scripts.language import Vocabulary, alike
from polysolve_cli.read.scripts.meanings import optima, solving, symbols
from polysolve_cli.results import Sense

Domain = Literal["Reals", "PositiveReals", "NonNegativeReals", "NegativeReals", "Integers", "Rationals"]
_solver = signatures.solver(
    "workingprecision method accuracygoal precisiongoal maxiterations gradient stepmonitor evaluationmonitor"
)


def _with_constraints(problem: Value) -> tuple[Value, list[Value]]:
    """Of f, or of {f, constraints…}."""
    first, *constraints = problem.items if data.is_list(problem, "list") and problem.items else [problem]
    return first, constraints


def _global(
    sense: Sense, env: Environment, problem: Value, unknowns: Value, domain: Domain = "Reals", /
) -> Question:
    """An unknown may come with its domain, as x ∈ Reals."""
    objective, constraints = _with_constraints(problem)
    listed = list(map(data.known, leaves(unknowns)))
    if any(isinstance(x, Expr) and x.is_constant for x in listed):
        raise InputError("an unknown has a value, or a range that only starts the search: write a <= x <= b")
    chosen = [kinds.symbol(x.left if isinstance(x, Predicate) else x) for x in listed]
    constraints += [x for x in listed if isinstance(x, Predicate)]
    constraints.append(symbols.membership(env, List(chosen), domain))
    return optima.of_expression(env, sense, objective, List(constraints), chosen)


def _started(env: Environment, starts: list[Value]) -> tuple[list[Expr], list[Value]]:
    """The unknowns and their bounds. x, {x, x0} and {x, x0, x1} have none, and {x, x0, a, b} has."""
    rows = [kinds.items(env, x) if isinstance(x, List) else [x] for x in starts]
    if not rows or any(not 1 <= len(row) <= 4 or any(isinstance(x, List) for x in row) for row in rows):
        raise InputError("each unknown is a name, or has its start, as in {x, 1}")
    bounds = [symbols.bracket(env, row[0], row[2:]) for row in rows if len(row) == 4]
    return [kinds.symbol(row[0]) for row in rows], bounds


def _local(sense: Sense, env: Environment, problem: Value, first: Value, /, *others: List) -> Question:
    """{x, y} are two unknowns, and {x, 1} is one with its start."""
    objective, constraints = _with_constraints(problem)
    is_several = isinstance(first, List) and all(
        isinstance(x, List) or data.is_symbol(x) for x in first.items
    )
    unknowns, bounds = _started(env, first.items if is_several and not others else [first, *others])
    return optima.of_expression(env, sense, objective, List(constraints + bounds), unknowns)


@_solver
def _fit(env: Environment, table: Items, model: Value, parameters: Value, inputs: Symbols, /) -> Question:
    """A row holds the inputs and then the value. The input of a value that stands alone is its place."""
    written, constraints = _with_constraints(model)
    form = solving.symbolic(env, decisions.scalar(written))
    unknowns, bounds = _started(env, parameters.items if isinstance(parameters, List) else [parameters])
    errors = []
    for place, row in enumerate(table, 1):
        is_whole_row = isinstance(row, List) and row.items
        *point, value = kinds.vector(env, row if is_whole_row else List([env.number(place), row]))
        [fitted] = substituted(env.build, [form], dict(data.paired(inputs, point)))
        errors.append(env.build.difference(fitted, value))
    cost = optima.sum_of_squares(env, List(errors))
    return optima.of_expression(env, "minimize", cost, List(constraints + bounds), unknowns)


OPTIMIZERS: Vocabulary = {
    **alike("Minimize NMinimize MinValue NMinValue ArgMin NArgMin", _solver(partial(_global, "minimize"))),
    **alike("Maximize NMaximize MaxValue NMaxValue ArgMax NArgMax", _solver(partial(_global, "maximize"))),
    **alike("FindMinimum FindMinValue FindArgMin", _solver(partial(_local, "minimize"))),
    **alike("FindMaximum FindMaxValue FindArgMax", _solver(partial(_local, "maximize"))),
    **alike("FindFit NonlinearModelFit", _fit),
}
