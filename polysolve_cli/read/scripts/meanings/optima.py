"""From the arguments of a call that optimises to the question that it asks."""

from collections.abc import Sequence

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.model.model import Objective
from polysolve_cli.read.scripts import data, decisions, kinds, operators
from polysolve_cli.read.scripts.data import Array, Equations, Infinity, List, Predicate, Value, leaves
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.meanings import residuals, solving
from polysolve_cli.read.scripts.meanings.residuals import Residual
from polysolve_cli.read.scripts.meanings.solving import Condition
from polysolve_cli.results import Sense


def of_expression(
    env: Environment, sense: Sense, objective: Value, constraints: Value, unknowns: Sequence[Expr]
) -> Question:
    """As a system of computer algebra asks it. With no `unknowns`, they are all its symbols."""
    node = solving.symbolic(env, decisions.scalar(objective))
    conditions = _conditions(env, solving.symbolic(env, constraints))
    chosen = unknowns or solving.default_unknowns(env, Equations(None), [(node, ""), *conditions])
    if any(sign != "real" for _, sign in solving.assumed(env, chosen)):
        raise InputError("this call may not heed what is assumed: write that among its constraints")
    return _question(env, Objective(node, sense), conditions, chosen)


def of_functions(
    env: Environment, cost: Residual, stem: str, guess: Value, constraints: Sequence[Residual] = ()
) -> Question:
    """The least `cost`, over arrays of the guess's shape. Each constraint maps one to comparisons."""
    start = env.attempt(kinds.array, env, guess)
    if guess is None or data.is_symbol(guess) or not isinstance(start, Array) or start.invalid:
        raise InputError("the number of unknowns is not told: write the start as a list of numbers")
    if operators.is_complex(env, start):
        raise InputError("an optimum is sought among real numbers, and this start is complex")
    signs: list[str] = []

    def evaluated(point: Value) -> List:
        # A function may write to its argument, which the others must not see.
        copies = [
            point.like(point.entries.copy()) if isinstance(point, Array) else point for _ in constraints
        ]
        value = kinds.array(env, cost(point))
        if value.entries.size != 1:
            raise InputError("the function to be minimised must return one number")
        claims = List(constraint(copy) for constraint, copy in zip(constraints, copies, strict=True))
        conditions = _conditions(env, claims)
        signs[:] = [sign for _, sign in conditions]
        return List([decisions.scalar(value), *(node for node, _ in conditions)])

    system = residuals.of_residual(env, evaluated, stem, start)
    objective, *nodes = system.body.items
    conditions = list(zip(nodes, signs, strict=True))
    return _question(env, Objective(objective, "minimize"), conditions, system.unknowns or ())


def _conditions(env: Environment, constraints: Value) -> list[Condition]:
    if not all(isinstance(data.known(leaf), Predicate | bool) for leaf in leaves(constraints)):
        raise InputError("a constraint must be an equation or an inequality")
    found = [(node, sign) for node, sign in solving.conditions_in(env, constraints) if sign != "real"]
    for _, sign in found:
        if sign not in decisions.COMPARISONS:
            raise InputError(f"{sign} is not a domain that can be chosen: there are the reals, and bounds")
    return found


def _question(
    env: Environment, objective: Objective, conditions: Sequence[Condition], unknowns: Sequence[Expr]
) -> Question:
    for obstacle in env.obstacles:
        data.known(obstacle)
    equations = dict.fromkeys(node for node, sign in conditions if sign == "==")
    relations = dict.fromkeys(own for own in conditions if own[1] != "==")
    chosen = list(dict.fromkeys(unknowns))
    return Question(list(equations), list(relations), chosen, set(chosen), (), False, objective)


def entries_of(env: Environment, value: Value) -> list[Value]:
    """Of a number, a list or an array, in the language's order."""
    return list(map(data.known, kinds.array(env, value).entries.ravel(env.language.flat_order or "C")))


def within(env: Environment, values: Value, lowest: Value, highest: Value) -> List:
    """Each end is one for all the values, or one for each. None is no bound."""
    nodes = entries_of(env, values)
    ends = [entries_of(env, end) for end in (lowest, highest)]
    columns = [own * len(nodes) if len(own) == 1 else own for own in ends]
    claims = []
    for node, low, high in data.paired(nodes, *columns):
        if isinstance(low, Expr) and low is high:  # two inequalities would leave no room to prove a point in
            claims.append(Predicate(node, "==", low))
            continue
        claims.append(Predicate(node, ">=", Infinity(-1) if low is None else low))
        claims.append(Predicate(node, "<=", Infinity(1) if high is None else high))
    return List(claims)


def box(env: Environment, lowest: Value, highest: Value) -> Residual:
    return lambda point: within(env, point, lowest, highest)


def linear(env: Environment, matrix: Value, lowest: Value, highest: Value) -> Residual:
    """The constraint lowest ≤ matrix·x ≤ highest. A vector is one row."""
    entries = kinds.array(env, matrix).entries
    rows = [list(map(decisions.scalar, row)) for row in (entries if entries.ndim == 2 else [entries.ravel()])]

    def constraint(point: Value) -> List:
        unknowns = entries_of(env, point)
        sums = (env.build.sum(env.build.times(*pair) for pair in data.paired(row, unknowns)) for row in rows)
        return within(env, List(sums), lowest, highest)

    return constraint


def sum_of_squares(env: Environment, values: Value) -> Expr:
    nodes = list(map(decisions.scalar, entries_of(env, values)))
    if decisions.has_imaginary_unit(nodes):
        raise InputError("these residuals are complex: give their real and imaginary parts")
    return env.build.sum(env.build.call("power", node, 2) for node in nodes)
