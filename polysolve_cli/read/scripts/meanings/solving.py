"""From the arguments of a solving call to the question that it asks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr, rational, reached
from polysolve_cli.expr.matrix_equations import balanced
from polysolve_cli.expr.substitution import substituted
from polysolve_cli.read.names import natural_key
from polysolve_cli.read.scripts import data, decisions, kinds, operators
from polysolve_cli.read.scripts.data import Array, Equations, Infinity, List, Predicate, Value
from polysolve_cli.read.scripts.decisions import COMPARISONS, scalar
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.meanings import cancellation, elementary, matrices
from polysolve_cli.read.scripts.signatures import solver

# An expression with its sign beside 0, which is ==, !=, > or >=; or with the name of its domain.
Condition = tuple[Expr, str]
_MIRRORED = {"<": ">", "<=": ">="}


def conditions_in(env: Environment, value: Value) -> Iterator[Condition]:
    if isinstance(value, Array) and value.origin is not None and not value.is_vector:
        yield from _of_matrices(env, *env.arrays.sides_of(operators.nodes_of(env, value)))
        return
    for leaf in map(data.known, data.leaves(value)):
        env.build.spend(1)
        if isinstance(leaf, Predicate):
            yield from _of_comparison(env, leaf)
        elif isinstance(leaf, str):
            yield from conditions_in(env, env.read(leaf))
        elif isinstance(leaf, bool) and env.language.flat_order == "F":
            raise InputError("a truth value among equations may count as a number: leave it out")
        elif leaf is False:
            yield env.build.one, "=="
        elif leaf is not True:
            node = scalar(leaf)
            yield node.operands[0] if node.is_call("conj") else node, "=="


def _of_matrices(env: Environment, left: Value, right: Value) -> Iterator[Condition]:
    arrays = env.arrays
    left, right = balanced(arrays, left, right)
    total = arrays.sum([left, arrays.product([env.build.minus_one, right])])
    return ((node, "==") for node in ([total] if isinstance(total, Expr) else total.flat))


def _of_comparison(env: Environment, claim: Predicate) -> Iterator[Condition]:
    if claim.sign not in COMPARISONS:
        yield scalar(claim.left), claim.sign
        return
    left, right = map(decisions.plain, (claim.left, claim.right))
    sign = _MIRRORED.get(claim.sign, claim.sign)
    if claim.sign in _MIRRORED:
        left, right = right, left
    if isinstance(left, Equations) and right is env.build.zero and sign == "==":
        yield from conditions_in(env, left)
    elif isinstance(left, List | Array) or isinstance(right, List | Array):
        yield from _of_lists(env, left, sign, right)
    elif isinstance(left, Infinity) and left.sign > 0 and sign[0] == ">":
        yield scalar(right), "real"
    elif isinstance(right, Infinity) and right.sign < 0 and sign[0] == ">":
        yield scalar(left), "real"
    else:
        yield env.build.difference(scalar(left), scalar(right)), sign


def _of_lists(env: Environment, left: Value, sign: str, right: Value) -> Iterator[Condition]:
    lists = [x for x in (left, right) if isinstance(x, List | Array)]
    if sign == "!=":
        raise InputError("!= between lists may mean some entry or every entry: write it for single ones")
    if len(lists) == 2 and any(isinstance(x, Array) for x in lists):
        left, right = lists = [kinds.array(env, x) for x in lists]
        if left.entries.squeeze().shape != right.entries.squeeze().shape:
            raise InputError("the two sides do not fit each other")
    if sign == "==" and all(isinstance(x, Array) and not x.is_vector for x in (left, right)):
        yield from _of_matrices(env, operators.nodes_of(env, left), operators.nodes_of(env, right))
        return
    for own in lists if lists[1:] else ():
        kinds.items(env, own)  # whose order must be known
    size = len(data.parts_of(lists[0]) or ())
    columns = (data.parts_of(x) if x in lists else [x] * size for x in (left, right))
    for a, b in data.paired(*(column or () for column in columns)):
        yield from _of_comparison(env, Predicate(a, sign, b))


def question(
    env: Environment,
    equations: Value,
    unknowns: Sequence[Expr] | None = None,
    *domain: Value,
    is_real: bool = False,
) -> Question:
    """`domain` holds further conditions. With `is_real`, all unknowns and all values on the way are real."""
    for obstacle in env.obstacles:
        data.known(obstacle)
    system = equations if isinstance(data.known(equations), Equations) else Equations(equations)
    found = _with_values(env, system, [own for x in (system.body, *domain) for own in conditions_in(env, x)])
    if not any(sign == "==" for _, sign in found):
        raise InputError("there is no equation here")
    chosen = unknowns or system.unknowns or [x for group in system.groups for x in group]
    chosen = list(dict.fromkeys(chosen or default_unknowns(env, system, found)))
    found += _with_values(env, system, list(assumed(env, chosen)))
    nodes = [node for node, _ in found]
    has_moduli = any(x.is_call("conj", *decisions.REAL_VALUED) and not x.is_constant for x in reached(nodes))
    real = set(chosen if is_real or (system.is_numerical and has_moduli) else ())
    real.update(x for node, sign in found for x in _made_real(node, sign))
    found += real_domains(env, reached(nodes)) if is_real else ()
    relations = dict.fromkeys(own for own in found if own[1] in ("!=", ">", ">="))
    return Question(
        [node for node, sign in found if sign == "=="], list(relations), chosen, real, system.groups, is_real
    )


def _made_real(node: Expr, sign: str) -> list[Expr]:
    if node.is_constant or sign in ("==", "!="):
        return []
    if sign not in (">", ">=", "real"):
        raise InputError(f"{sign} is not a domain that can be chosen: there are the reals, and bounds")
    return [part for part in decisions.outside_moduli([node]) if part.is_unknown]


def real_domains(env: Environment, nodes: Iterable[Expr]) -> Iterator[Condition]:
    """Where these operations have real values."""
    for node in (x for x in nodes if not x.is_constant):
        is_radical = node.is_call("power") and not decisions.is_whole(node.operands[1])
        if is_radical and not node.operands[0].is_constant:
            exponent = node.operands[1]
            if not exponent.is_constant:
                continue  # such a model is no polynomial, so its powers are real anyway
            if rational(exponent) is None and decisions.enclosure(exponent).contains_integer():
                raise InputError("over the reals, this exponent must be a plain number")
            yield node.operands[0], ">="
        elif node.is_call("log"):
            yield node.operands[0], ">"
        elif node.is_call("asin", "acos"):
            yield env.build.difference(env.build.one, env.build.call("power", node.operands[0], 2)), ">="


def _with_values(env: Environment, system: Equations, conditions: list[Condition]) -> list[Condition]:
    """Those of the parameters, one of which may be given in terms of another."""
    defaults = {node: value for node, value in env.parameters.items() if value} | system.values
    defaults = {node: value for node, value in defaults.items() if node.argument not in env.given}
    nodes = [node for node, _ in conditions]
    for _ in defaults:
        if not (present := defaults.keys() & reached(nodes)):
            break
        env.constants += [(node.argument, value) for node, value in defaults.items() if node in present]
        nodes = substituted(env.build, nodes, defaults)
    return [(node, sign) for node, (_, sign) in zip(nodes, conditions, strict=True)]


def default_unknowns(env: Environment, system: Equations, conditions: Sequence[Condition]) -> list[Expr]:
    """The declared symbols in their order, and then all others in natural order, if these may be any."""
    present = {x for x in reached(node for node, _ in conditions) if x.is_unknown}
    present -= {*env.parameters, *system.parameters, *env.ambiguous}
    present -= env.dependences.keys() - set(env.declared.values())  # they may be calls that are not known
    declared = [node for node in env.declared.values() if node in present]
    others = sorted(present.difference(declared), key=lambda node: natural_key(node.argument))
    if declared and not system.takes_undeclared:
        others = [x for x in others if x.argument.partition("[")[0] in env.declared]
    return [*declared, *others]


def assumed(env: Environment, unknowns: Sequence[Expr]) -> Iterator[Condition]:
    for claim, position in env.assumptions:
        if set(unknowns).isdisjoint(operators.symbols_in(env, claim)):
            continue
        if claim.sign not in (*COMPARISONS, "real"):
            reason = f"an unknown cannot be assumed {claim.sign}: leave that out, and choose among the roots"
            raise data.OpaqueError(data.Opaque(reason, position))
        yield from conditions_in(env, claim)


def symbolic(env: Environment, equations: Value) -> Value:
    """The equations as a system of computer algebra holds them when it solves."""
    nodes = operators.expressions_in(env, equations)
    if any(x.is_call("exp") and cancellation.may_lose_logarithm(x.operands[0]) for x in reached(nodes)):
        raise InputError("exp may cancel this logarithm, and so change the roots: write the power")
    images = dict(zip(nodes, cancellation.cancelled(env.build, nodes), strict=True))
    is_changed = any(node is not image for node, image in images.items())
    return operators.mapped(env, images.__getitem__, equations) if is_changed else equations


def require_principal_roots(env: Environment, equations: Value) -> None:
    for node in reached(operators.expressions_in(env, equations)):
        if node.is_call("power"):
            elementary.require_principal(*node.operands)


def numerical(equations: Value) -> Equations:
    return replace(equations if isinstance(equations, Equations) else Equations(equations), is_numerical=True)


@solver()
def solve(env: Environment, equations: Value, unknowns: kinds.Symbols | None = None, /) -> Question:
    return question(env, symbolic(env, equations), unknowns)


@solver()
def solve_as_written(env: Environment, equations: Value, /) -> Question:
    return question(env, equations)


@solver()
def solve_list(env: Environment, equations: Value, /) -> Question:
    """One that no call solves, whose names need not be declared."""
    return question(
        env, equations if isinstance(equations, Equations) else Equations(equations, takes_undeclared=True)
    )


@solver()
def solve_real(env: Environment, equations: Value, /) -> Question:
    return question(env, equations, is_real=True)


@solver()
def roots_of_coefficients(env: Environment, coefficients: kinds.Vector, /) -> Question:
    """From the highest."""
    unknown = env.symbol("x")
    env.forget(lambda claim: claim.left is unknown)  # that was another symbol of the same name
    return question(env, matrices.polynomial_at(env, coefficients, unknown), [unknown])
