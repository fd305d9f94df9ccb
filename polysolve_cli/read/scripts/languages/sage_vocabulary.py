"""What Sage's operators and calls mean, beside Python's own."""

import math
from functools import partial
from typing import Literal

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.scripts import data, decisions, indexing, kinds, operators, signatures
from polysolve_cli.read.scripts.data import Array, Equations, Formula, List, Predicate, Ring, Value
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Count, Lazy, Symbol, Symbols
from polysolve_cli.read.scripts.language import Meaning, Vocabulary, alike, picked
from polysolve_cli.read.scripts.languages import python_vocabulary as python
from polysolve_cli.read.scripts.languages.sympy_vocabulary import names_in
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

Field = Literal["RR", "RDF", "AA", "CC", "CDF", "QQbar"]  # in which roots can be sought
_REAL_FIELDS = ("RR", "RDF", "AA")


def operate(env: Environment, sign: str, left: Value, right: Value) -> Value:
    if isinstance(left, Predicate) or isinstance(right, Predicate):
        has_list = isinstance(left, List | Array) or isinstance(right, List | Array)
        if has_list or env.ring:  # in a ring, == gives a truth value
            raise operators.not_understood(sign)
        return operators.on_both_sides(env, sign, left, right)
    if isinstance(left, Equations) or isinstance(right, Equations):
        return operators.ideal_sum(env, sign, left, right)
    return python.operate(env, sign, left, right)


def percent(env: Environment, left: str | Count, right: Value) -> Value:
    """Fractions and floats have other remainders than in Python."""
    if isinstance(left, str):
        return python.percent(env, left, right)
    return elementary.of_naturals(elementary.floor_remainder, env, left, kinds.count(right))


def symbol(env: Environment, name: str) -> Expr:
    return env.declared.get(name) or symbols.declared(env, [name])[0]


def undefined(env: Environment, name: str) -> Value:
    return symbol(env, name) if name == "x" else python.undefined(env, name)


def subscripted(env: Environment, owner: Value, /, *indices: Value) -> Value:
    if isinstance(owner, Ring) or symbols.is_field(owner):
        return symbols.ring(env, owner, symbols.declared(env, names_in(env, List(indices))))
    if isinstance(owner, Array) and owner.is_matrix and len({isinstance(k, Expr) for k in indices}) > 1:
        raise InputError("this part of a matrix is a matrix again: take single entries, or a row as A[0]")
    return indexing.entry(env, owner, *indices)


@signatures.entry(ignoring="order sparse")
def _polynomial_ring(
    env: Environment, field: Value, /, *parts: Count | str | List, names: str | List | None = None
) -> Ring:
    counts = [x for x in parts if isinstance(x, int)]
    listed = names_in(env, List(x for x in (*parts, names) if isinstance(x, str | List)))
    if len(listed) == 1 and counts and counts[0] > 1:
        listed = [f"{listed[0]}{k}" for k in range(counts[0])]
    return symbols.ring(env, field, symbols.declared(env, listed))


@signatures.declares
def inject_variables(env: Environment, ring: Ring, /) -> Ring:
    for generator in ring.generators:
        env.assign(generator.argument, generator)
    return ring


@signatures.entry(signatures.Effect.DECLARES, "latex_name")
def _var(
    env: Environment,
    /,
    *names: str | List,
    domain: Literal["real", "positive", "complex", "integer"] = "complex",
) -> Value:
    nodes = symbols.injected(env, names_in(env, List(names)), domain)
    return nodes[0] if len(nodes) == 1 else List(nodes, "tuple")


@signatures.declares
def _assume(env: Environment, /, *arguments: Value) -> None:
    subjects = List(x for x in arguments if not isinstance(x, str))
    domains = [symbols.membership(env, subjects, x) for x in arguments if isinstance(x, str)]
    symbols.assume(env, *(domains or [subjects]))


def _over_a_field(meaning: Meaning) -> Meaning:
    """Its first argument may name the field of its entries."""

    def made(env: Environment, first: Value, /, *others: Value) -> Value:
        has_field = others and (isinstance(first, Ring) or symbols.is_field(first))
        return signatures.checked(env, meaning, others if has_field else [first, *others])

    return made


def _matrix(
    env: Environment, first: Value, columns: Count | None = None, entries: List | None = None, /
) -> Array:
    if columns is None or entries is None:
        if columns is not None or not isinstance(first, List | Array):
            raise InputError("a matrix is understood with its entries")
        return matrices.to_matrix(env, kinds.matrix(env, first))
    return Array(data.objects(data.leaves(entries), kinds.count(first), columns))


def _vector(env: Environment, entries: List | Array, /) -> Array:
    """Sage takes a dictionary's keys for places, and a matrix's entries one by one."""
    return matrices.to_vector(env, list(map(decisions.scalar, kinds.items(env, entries))))


def _abs(env: Environment, x: Expr | Formula, /) -> Expr:
    """That of a vector is a norm without conjugates."""
    return env.build.call("abs", decisions.scalar(x))


def _approximated(
    env: Environment, value: Expr | Array | Formula | Predicate, /, *, digits: Count = 0, prec: Count = 0
) -> Value:
    """Not of a list, which Sage may take for the parts of a complex number."""
    elementary.require_precision(digits or math.ceil(prec * math.log10(2)))
    return value


def _subs(env: Environment, value: Value, /, *rules: Value, **named: Lazy) -> Value:
    return calculus.replaced(env, value, [*lists.pairs_in(List(rules)), *named.items()])


def _sum(env: Environment, term: Value, by: Symbol | None = None, /, *ends: kinds.Scalar) -> Value:
    if by is None:
        return lists.total(env, kinds.items(env, term))
    return calculus.summation("+", env, term, by, *ends)


def _gradient(env: Environment, value: Expr | Formula, by: kinds.Vector | None = None, /) -> Value:
    if by is None:
        by = list(value.arguments) if isinstance(value, Formula) else calculus.remaining_symbols(env, value)
        if isinstance(value, Expr) and env.ring and set(by) <= set(env.ring.generators):
            return List(calculus.slope(env, value, x) for x in env.ring.generators)
    return calculus.gradient(env, decisions.scalar(value), by)


def _generators(env: Environment, value: Ring | Equations, /) -> List:
    return List(value.generators if isinstance(value, Ring) else kinds.items(env, value), "tuple")


@signatures.solver("solution_dict to_poly_solve multiplicities explicit_solutions algorithm")
def _solve(env: Environment, equations: Value, /, *unknowns: Symbols) -> Question:
    return solving.solve(env, equations, [x for own in unknowns for x in own])


@signatures.solver("algorithm proof")
def _variety(env: Environment, ideal: Equations, ring: Field = "CC") -> Question:
    return solving.question(env, ideal, is_real=ring in _REAL_FIELDS)


@signatures.solver("multiplicities")
def _roots(
    env: Environment, polynomial: Value, first: Field | Symbol = "CC", /, *, ring: Field = "CC"
) -> Question:
    unknown = first if isinstance(first, Expr) else calculus.only_symbol(env, polynomial)
    return solving.question(env, polynomial, [unknown], is_real=ring in _REAL_FIELDS or first in _REAL_FIELDS)


@signatures.solver("xtol rtol maxiter")
def _find_root(env: Environment, f: Value, a: kinds.Scalar, b: kinds.Scalar) -> Question:
    if isinstance(f, data.Closure):
        return residuals.of_one_unknown(env, f, [a, b])
    unknown = calculus.only_symbol(env, f)
    return solving.question(env, solving.symbolic(env, f), [unknown], symbols.bracket(env, unknown, [a, b]))


_SHARED: Vocabulary = {
    **picked(elementary.UNARY, f"{elementary.USUAL} {elementary.RECIPROCALS} {elementary.ARC_INVERSES}"),
    **picked(elementary.UNARY, "ln=log erf erfc gamma sign sgn=sign"),
    **picked(elementary.UNARY, "conjugate=conj real imag real_part=real imag_part=imag floor ceil factorial"),
    **alike("expand simplify factor", poles.rewritten),
    **alike("diff derivative", calculus.diff),
    **alike("det determinant", matrices.determinant),
    **alike("integrate integral", calculus.integral),
    **alike("n N", _approximated),
    "abs": _abs,
    "transpose": matrices.transposed,
    "ideal": symbols.ideal,
    "solve": _solve,
    "find_root": _find_root,
}
FUNCTIONS: Vocabulary = {
    **python.FUNCTIONS,
    **_SHARED,
    **picked(elementary.UNARY, elementary.INVERSES),
    **picked(elementary.BINARY, "atan2 arctan2=atan2 bessel_J=besselj bessel_Y=bessely"),
    **{f"{name}_symbolic": partial(elementary.of_several, name) for name in ("min", "max")},
    **alike("matrix Matrix", _over_a_field(_matrix)),
    **alike("SR RR CC RDF CDF QQbar AA", elementary.number_from),
    **alike("load attach", symbols.load),
    **alike("round min max", signatures.shadowing),
    "GF": symbols.finite_field,
    "log": elementary.log,
    "binomial": elementary.binomial,
    "RealField": lambda env, bits=None: "RR",
    "ComplexField": lambda env, bits=None: "CC",
    "RationalField": lambda env: "QQ",
    "PolynomialRing": _polynomial_ring,
    "Ideal": symbols.ideal,
    "vector": _over_a_field(indexing.sharing(_vector)),
    "identity_matrix": _over_a_field(lambda env, size: matrices.identity(env, kinds.count(size))),
    "jacobian": calculus.jacobian,
    "sum": _sum,
    "prod": lists.product,
    "var": _var,
    "assume": _assume,
    "forget": signatures.declares(lambda env: env.forget(lambda _: True)),
}
METHODS: Vocabulary = {
    **python.OWN_METHODS,
    **_SHARED,
    **elementary.SIDES,
    **alike("subs substitute", _subs),
    **alike("simplify_full full_simplify", poles.rewritten),
    "gens": _generators,
    "inject_variables": inject_variables,
    "gradient": _gradient,
    "list": lambda env, array: List(data.leaves(signatures.converted(env, Array, array))),
    "trace": matrices.trace,
    "inverse": operators.inverse,
    "dot_product": matrices.dot,
    "cross_product": matrices.cross,
    "variety": _variety,
    "roots": _roots,
    "complex_roots": solving.solve_as_written,
    "real_roots": solving.solve_real,
    "groebner_basis": symbols.basis_of,
}
ATTRIBUTES: Vocabulary = {"T": matrices.transposed}
