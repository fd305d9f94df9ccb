"""What Maple's operators and calls mean."""

from collections.abc import Collection
from functools import partial
from typing import Literal

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.scripts import data, decisions, indexing, kinds, operators, signatures
from polysolve_cli.read.scripts.data import Array, List, Predicate, Span, Value, leaves, objects
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Count, Flag, Function, Lazy, Scalar, Vector, Word
from polysolve_cli.read.scripts.language import Vocabulary, alike, picked, within
from polysolve_cli.read.scripts.languages.maple_optimizers import OPTIMIZERS
from polysolve_cli.read.scripts.meanings import (
    calculus,
    elementary,
    lists,
    matrices,
    poles,
    residuals,
    solving,
    symbols,
)


def operate(env: Environment, sign: str, left: Value, right: Value) -> Value:
    if isinstance(left, Predicate) or isinstance(right, Predicate):
        return operators.on_both_sides(env, sign, left, right)
    if sign in decisions.COMPARISONS:
        return Predicate(left, sign, right)
    are_lists = isinstance(left, List) and isinstance(right, List)
    is_multiple = sign == "*" and isinstance(left, Expr) and isinstance(right, List)
    if is_multiple or (are_lists and sign in ("+", "-")):
        return operators.threaded(env, sign, left, right)
    if sign == "*" and isinstance(left, Array) and isinstance(right, Array):
        raise InputError("write . for the product of matrices")
    return operators.linear_algebra(env, sign, left, right)


def options(arguments: list[Value], names: Collection[str]) -> dict[str, Value]:
    """Each is a bare name, or an equation with one on its left."""
    found = {}
    for argument in arguments[1:]:
        is_valued = isinstance(argument, Predicate)
        if (name := data.word(argument.left if is_valued else argument).lower()) in names:
            found[name] = argument.right if is_valued else True
            arguments.remove(argument)
    return found


def dot(env: Environment, left: Expr | Array, right: Expr | Array, /) -> Value:
    """Of two columns, the first is conjugated, unless VectorCalculus is loaded."""
    if isinstance(left, Expr) or isinstance(right, Expr):
        return operators.binary(env, "*", left, right)
    if left.entries.ndim == right.entries.ndim == 1 and "VectorCalculus" not in env.libraries:
        return matrices.hermitian_dot(env, kinds.vector(env, left), kinds.vector(env, right))
    return operators.matrix_product(env, left, right)


def equated(env: Environment, left: Vector, right: Scalar | Vector, /) -> List:
    others = right if isinstance(right, list) else [right for _ in left]
    return List(Predicate(a, "==", b) for a, b in data.paired(left, others))


def listed(env: Environment, /, *items: Value) -> List:
    """An entry that is not understood may be a sequence, which would move the others."""
    return List(items)


def spliced(env: Environment, value: List, /) -> List:
    return List(value.items, "members" if value.kind == "set" else "sequence")


def range_of(env: Environment, over: Span | List | Array, step: Scalar | None = None, /) -> Value:
    if isinstance(over, Span):
        return lists.stepped(env, decisions.scalar(over.left), decisions.scalar(over.right), step)
    return over if isinstance(over, List) else List(kinds.vector(env, over))


def summed_range(env: Environment, over: Span, /) -> List:
    return lists.summation_range(env, decisions.fraction(over.left), decisions.fraction(over.right))


def repeated(env: Environment, value: Value, times: Count, /) -> List:
    return List((value for _ in range(times)), "sequence")


def quoted(env: Environment, name: str) -> Value:
    if env.frame_with(name) and not data.is_symbol(env.stored(name)):
        raise InputError(f"{name} in quotation marks has a value elsewhere: rename one")
    return env.lookup(name)


@signatures.declares
def unassign(env: Environment, /, *names: str) -> None:
    symbols.clear(env, names.__contains__)
    env.forget(lambda claim: data.word(claim.left) in names)


def restart(env: Environment) -> None:
    symbols.clear(env, lambda _: True)
    env.forget(lambda _: True)
    env.libraries.clear()


@signatures.declares
def _with(env: Environment, package: Word, /, *names: Word) -> None:
    if not names or any(f"{package}.{name}" in FUNCTIONS for name in names):
        env.libraries.insert(0, package)


@signatures.declares
def _assign(env: Environment, /, *equations: Value) -> None:
    for name, value in lists.pairs_in(List(equations)):
        env.assign(kinds.symbol(name).argument, value)


@signatures.declares
def _assume(env: Environment, /, *arguments: Value) -> None:
    """It replaces what was assumed of its symbols."""
    symbols.forget_about(env, List(arguments))
    if len(arguments) == 2 and data.is_symbol(arguments[1]):
        arguments = (symbols.membership(env, arguments[0], arguments[1].argument),)
    symbols.assume(env, *arguments)


def _op(env: Environment, first: Value, items: List | None = None, /) -> Value:
    if items is None:
        return spliced(env, signatures.converted(env, List, first))
    return indexing.entry(env, items, decisions.scalar(first))


def _map(env: Environment, function: Function, value: List | Array, /) -> Value:
    result = lists.each_of(env, function, value)
    if any(data.is_list(x, "sequence", "members") for x in data.contents(result)):
        raise InputError("this function gives several values: write seq")
    return result


def _subs(env: Environment, first: Value, /, *rest: Value) -> Value:
    *substitutions, value = first, *rest
    for substitution in substitutions:
        value = calculus.with_rules(env, value, substitution)
    return value


def _diff(env: Environment, value: calculus.Symbolic, /, *by: kinds.Symbols) -> Value:
    if not by:
        raise InputError("it is not clear which symbol is meant: name it")
    for symbol in (x for own in by for x in own):
        value = calculus.slope(env, value, symbol)
    return value


def _surd(env: Environment, x: Scalar, degree: kinds.Whole, /) -> Expr:
    if degree % 2 == 0 and not x.is_constant:
        raise InputError("surd of even degree is understood for a number: write the power")
    return elementary.real_root(env, x, degree)


def _int(env: Environment, value: Scalar, over: Predicate, /) -> Expr:
    ends = signatures.converted(env, Span, over.right)
    return signatures.checked(env, calculus.integral, [value, over.left, ends.left, ends.right])


def _array(axes: int, env: Environment, first: Value, /, *others: Value) -> Array:
    """Its sizes, and then perhaps a list of that shape or a function of the indices; or a list alone."""
    sizes = [first, *others]
    filling = None if isinstance(sizes[-1], Expr) else sizes.pop()
    shape = tuple(map(kinds.count, sizes))
    if len(shape) != axes and (shape or not isinstance(filling, List)):
        raise InputError("the arguments of this call are not understood")
    if not isinstance(filling, List):
        return matrices.filled(env, 0, shape) if filling is None else matrices.tabulated(env, filling, shape)
    entries = kinds.array(env, filling).entries
    if shape and entries.ndim == 1:
        entries = objects(entries, *shape)
    has_blocks = any(isinstance(x, Array) for x in filling.items)
    if has_blocks or entries.ndim != axes or shape not in ((), entries.shape):
        raise InputError("write a list of entries for a Vector, and a list of such rows for a Matrix")
    return Array(entries.copy())


def _convert(env: Environment, value: Value, kind: Literal["list", "set", "Vector"], /) -> Value:
    if kind == "Vector":
        return Array(objects(kinds.vector(env, value)))
    whole = signatures.converted(env, List | Array, value)
    if kind == "set" or data.is_list(whole, "set"):
        return lists.as_set(env, *data.parts_of(whole) or ())
    return whole if isinstance(whole, List) else List(kinds.vector(env, whole))


def _question(env: Environment, equations: Value, arguments: tuple[Value, ...], is_real: bool) -> Question:
    """An unknown may come with a guess, or with the range in which it is sought."""
    items = list(leaves(List(arguments)))
    if isinstance(equations, Function):
        ends = [end for x in items for end in ((x.left, x.right) if isinstance(x, Span) else (x,))]
        return residuals.of_one_unknown(env, equations, ends)
    if is_real or "RealDomain" in env.libraries:
        solving.require_principal_roots(env, equations)
    system = solving.symbolic(env, equations)
    named = (x for x in items if not isinstance(x, Span))
    unknowns = [kinds.symbol(x.left if isinstance(x, Predicate) else x) for x in named]
    absent = set(unknowns).difference(operators.symbols_in(env, system))
    if any(x.argument.isalpha() and x.argument[2:] for x in absent):  # a word, and so an option
        raise InputError("this option is not understood: give the unknowns, and their ranges")
    if any(isinstance(x, Predicate) and x.sign != "==" for x in items):
        raise InputError("an inequality belongs among the equations")
    if not any(map(data.is_symbol, items)) and len(unknowns) < len(list(leaves(system))):
        unknowns += solving.question(env, system).unknowns
    if len(set(unknowns)) > 1 and any(isinstance(x, Span) for x in items):
        raise InputError("write each range with its unknown, as in x = 0..1")
    ranges = [(x.left, x.right) if isinstance(x, Predicate) else (unknowns[0], x) for x in items if unknowns]
    bounds = (symbols.bracket(env, x, [own.left, own.right]) for x, own in ranges if isinstance(own, Span))
    return solving.question(env, system, unknowns, *bounds, is_real=is_real)


@signatures.solver("explicit allsolutions useassumptions maxsols")
def _solve(env: Environment, equations: Value, /, *unknowns: Value) -> Question:
    return _question(env, equations, unknowns, is_real=False)


@signatures.solver("fulldigits maxsols")
def _fsolve(env: Environment, equations: Value, /, *unknowns: Value, complex: Flag = False) -> Question:
    system = equations if complex or isinstance(equations, Function) else solving.numerical(equations)
    return _question(env, system, unknowns, is_real=False)


@signatures.solver("explicit allsolutions digits output method")
def _solve_real(env: Environment, equations: Value, /, *unknowns: Value) -> Question:
    return _question(env, equations, unknowns, is_real=True)


@signatures.solver()
def _other_problem(env: Environment, /, *_: Lazy) -> Question:
    raise InputError("this call may be over the integers, the reals or a finite field: write solve")


def _basis(env: Environment, equations: Value, order: Lazy = None, /) -> Question:
    return solving.question(env, equations)


FUNCTIONS: Vocabulary = {
    **OPTIMIZERS,
    **picked(elementary.UNARY, f"{elementary.USUAL} {elementary.RECIPROCALS} {elementary.ARC_INVERSES}"),
    **picked(elementary.UNARY, "arccot=positive_acot ln=log log10 log2 erf erfc GAMMA=gamma signum=sign"),
    **picked(elementary.UNARY, "abs conjugate=conj Re=real Im=imag floor ceil factorial"),
    **picked(elementary.BINARY, "BesselJ=besselj BesselY=bessely"),
    **elementary.EXTREMES,
    **elementary.SIDES,
    **alike("expand simplify factor normal", poles.rewritten),
    **alike("RealDomain.solve Isolate", _solve_real),
    **alike("msolve isolve Roots Triangularize RealTriangularize", _other_problem),
    **alike("additionally macro alias unassign unwith parse", symbols.unsafe),
    **within("VectorCalculus", {"Jacobian": calculus.jacobian, "Gradient": calculus.gradient}),
    "arctan": elementary.arctangent,
    "surd": _surd,
    "evalf": elementary.to_precision,
    "collect": poles.collected,
    "binomial": elementary.binomial,
    "with": _with,
    "assign": _assign,
    "assume": _assume,
    "op": _op,
    "nops": lists.length_of_list,
    "map": _map,
    "convert": _convert,
    "subs": _subs,
    "eval": lambda env, value, at=None: value if at is None else calculus.with_rules(env, value, at),
    "unapply": lambda env, body, *names: calculus.formula(env, body, *leaves(List(names))),
    "diff": _diff,
    "int": _int,
    "coeff": calculus.coefficient,
    "coeffs": lambda env, *arguments: spliced(
        env, signatures.checked(env, calculus.all_coefficients, arguments)
    ),
    "indets": calculus.indeterminates,
    "Vector": partial(_array, 1),
    "Matrix": partial(_array, 2),
    "IdentityMatrix": matrices.identity,
    "DiagonalMatrix": matrices.diagonal_matrix,
    "Determinant": matrices.determinant,
    "Trace": matrices.trace,
    "Transpose": matrices.transposed,
    "MatrixInverse": operators.inverse,
    "CharacteristicPolynomial": matrices.characteristic_polynomial,
    "CrossProduct": matrices.cross,
    "Equate": equated,
    "solve": _solve,
    "PolynomialSystem": solving.solve,
    "fsolve": _fsolve,
    "Basis": signatures.entry(signatures.Effect.PREPARES)(_basis),
}
