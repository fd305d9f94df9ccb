"""What Maple's calls that optimise ask."""

from functools import partial
from typing import Literal

from polysolve_cli.errors import InputError
from polysolve_cli.read.scripts import kinds, operators, signatures
from polysolve_cli.read.scripts.data import List, Predicate, Span, Value
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Flag, Scalar, Symbol, Symbols
from polysolve_cli.read.scripts.language import Vocabulary, alike
from polysolve_cli.read.scripts.meanings import optima, solving, symbols
from polysolve_cli.results import Sense

_solver = signatures.solver(
    "initialpoint iterationlimit feasibilitytolerance optimalitytolerance evaluationlimit method output"
)


def _question(
    env: Environment, sense: Sense, objective: Scalar, constraints: List, unknowns: Symbols
) -> Question:
    if "RealDomain" in env.libraries:
        solving.require_principal_roots(env, List([objective, constraints]))
    return optima.of_expression(env, sense, objective, constraints, unknowns)


def _range(env: Environment, given: Predicate) -> List:
    if given.sign != "==" or not isinstance(given.right, Span):
        raise InputError("this argument is not understood: give a set of constraints, and ranges as x = 0..1")
    return optima.within(env, kinds.symbol(given.left), given.right.left, given.right.right)


def _optimum(
    sense: Sense,
    env: Environment,
    objective: Scalar,
    /,
    *further: List | Predicate,
    assume: Literal["nonnegative"] | None = None,
    variables: Symbols | None = None,
) -> Question:
    """Of the package Optimization. After the objective come a set or list of constraints, and ranges."""
    constraints = [x if isinstance(x, List) else _range(env, x) for x in further]
    if assume:
        unknowns = variables or operators.symbols_in(env, List([objective, *constraints]))
        constraints.append(
            symbols.membership(env, List(x for x in unknowns if x.argument not in env.given), assume)
        )
    return _question(env, sense, objective, List(constraints), variables or [])


@_solver
def _program(
    env: Environment,
    objective: Scalar,
    /,
    *further: List | Predicate,
    maximize: Flag = False,
    assume: Literal["nonnegative"] | None = None,
    variables: Symbols | None = None,
) -> Question:
    sense: Sense = "maximize" if maximize else "minimize"
    return _optimum(sense, env, objective, *further, assume=assume, variables=variables)


def _symbolic(
    sense: Sense, env: Environment, objective: Scalar, /, *unknowns: Symbol | Predicate
) -> Question:
    """If it names any unknowns, the other symbols are constants."""
    ranges: list[Value] = [_range(env, x) for x in unknowns if isinstance(x, Predicate)]
    chosen = [kinds.symbol(x.left) if isinstance(x, Predicate) else x for x in unknowns]
    if not set(chosen) <= set(operators.symbols_in(env, objective)):
        raise InputError("this argument is not understood: give the unknowns, and their ranges")
    return _question(env, sense, objective, List(ranges), chosen)


OPTIMIZERS: Vocabulary = {
    **alike("NLPSolve LPSolve QPSolve", _program),
    "Minimize": _solver(partial(_optimum, "minimize")),
    "Maximize": _solver(partial(_optimum, "maximize")),
    "minimize": signatures.solver("location")(partial(_symbolic, "minimize")),
    "maximize": signatures.solver("location")(partial(_symbolic, "maximize")),
}
