"""What SymPy's calls mean."""

import re
import string
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Literal

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.scripts import data, decisions, indexing, kinds, operators, signatures
from polysolve_cli.read.scripts.data import Array, Formula, List, Predicate, Value, leaves
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Flag, Lazy, Scalar, Symbol, Symbols, Word
from polysolve_cli.read.scripts.language import Meaning, Vocabulary, alike, picked
from polysolve_cli.read.scripts.languages.python_solvers import BRACKETING
from polysolve_cli.read.scripts.meanings import calculus, elementary, lists, matrices, poles, solving, symbols

_RANGE = re.compile(r"([0-9]{0,6}:[0-9]{1,6}|[a-zA-Z]?:[a-zA-Z])")
_HARMLESS_ASSUMPTIONS = ("finite", "commutative")


def names_in(env: Environment, texts: Value) -> list[str]:
    """Of text such as 'x, y z', or a list of such. x:3 is x0, x1 and x2; a:c is a, b and c."""
    names: list[str] = []
    for text in (signatures.converted(env, Word, leaf) for leaf in leaves(texts)):
        for part in re.findall(r"[^\s,]+", text):
            pieces = _RANGE.split(re.sub(rf"\({_RANGE.pattern}\)", r"\1", part))
            axes = [_range(piece) if k % 2 else [piece] for k, piece in enumerate(pieces)]
            names += map("".join, symbols.combinations(env, axes))
    return names


def _range(text: str) -> Sequence[str]:
    first, last = text.split(":")
    if last.isdigit():
        return list(map(str, range(int(first or 0), int(last))))
    letters = string.ascii_letters
    return letters[letters.index(first or "a") : letters.index(last) + 1]


def _declared(env: Environment, names: Sequence[str], assumptions: Mapping[str, bool | None]) -> list[Expr]:
    """With other assumptions a name is another symbol, so what holds the earlier one is invalid."""
    before = {(claim.left, claim.sign) for claim, _ in env.assumptions}
    earlier = {env.declared[name] for name in names if name in env.declared}
    said = [name if holds else f"not {name}" for name, holds in assumptions.items() if holds is not None]
    domains = ("real" if x == "nonzero" else x for x in said if x not in _HARMLESS_ASSUMPTIONS)
    nodes = symbols.declared(env, names, *domains)
    if "nonzero" in said:
        symbols.suppose(env, List(Predicate(node, "!=", env.build.zero) for node in nodes))
    after = {(claim.left, claim.sign) for claim, _ in env.assumptions}
    if changed := earlier & {node for node, _ in before ^ after}:
        cause = env.opaque("this makes a new symbol, and the equations hold the old one: move it up")
        env.invalidate_names(cause, lambda x: not changed.isdisjoint(operators.symbols_in(env, x)))
    return nodes


def symbol(env: Environment, name: str, /, **assumptions: Flag | None) -> Expr:
    return _declared(env, [name], assumptions)[0]


def _symbols(
    env: Environment, names: str | List, /, *, seq: Flag = False, **assumptions: Flag | None
) -> Value:
    if isinstance(names, List):
        texts = (signatures.converted(env, str, x) for x in names.items)
        return List((_symbols(env, text, seq=seq, **assumptions) for text in texts), names.kind)
    nodes = _declared(env, names_in(env, names), assumptions)
    is_one = len(nodes) == 1 and not seq and not re.search(r":|,\s*$", names)
    return nodes[0] if is_one else List(nodes, "tuple")


@signatures.declares
def _var(env: Environment, names: str | List, /, **assumptions: Flag | None) -> Value:
    made = _symbols(env, names, seq=False, **assumptions)
    for node in leaves(made):
        env.assign(node.argument, node)
    return made


def _sympify(env: Environment, value: str | List | calculus.Symbolic, /) -> Value:
    if isinstance(value, List):
        return List((_without_numpy(_sympify)(env, x) for x in value.items), value.kind)
    return env.read(value) if isinstance(value, str) else indexing.copied(env, value)


def _relation(
    sign: str,
    env: Environment,
    left: Expr | Array | Formula,
    right: Expr | Array | Formula | data.Infinity | None = None,
    /,
) -> Predicate:
    return Predicate(left, sign, env.build.zero if right is None else right)


def _matrix(
    env: Environment, first: Value, columns: kinds.Count | None = None, entries: Value = None, /
) -> Array:
    if columns is not None:
        shape = (kinds.count(first), columns)
        if isinstance(entries, kinds.Function):
            return matrices.tabulated(env, entries, shape)
        return Array(data.objects(kinds.vector(env, entries), *shape))
    if isinstance(first, List) and any(isinstance(x, Array) and x.is_matrix for x in first.items):
        return matrices.one_above_another(env, *kinds.items(env, first))
    rows = kinds.array(env, first).entries
    if not rows.size and rows.ndim == 1:
        return Array(rows.reshape(0, 0))
    return Array(rows.reshape(-1, 1).copy() if rows.ndim == 1 else kinds.matrix(env, Array(rows)).copy())


def _subs(
    env: Environment, value: Value, first: Value, second: Lazy = None, /, *, simultaneous: Flag = False
) -> Value:
    if second is not None:
        old = signatures.converted(env, Expr | str, first)
        return calculus.replaced(env, value, [(old, env.read(second) if isinstance(second, str) else second)])
    pairs = lists.pairs_or_tuples(env, first)
    if simultaneous:
        return calculus.replaced(env, value, pairs)
    is_ordered = data.is_list(first, "list", "tuple", "iterator")
    return (calculus.replaced_in_turn if is_ordered else calculus.replaced_in_any_order)(env, value, pairs)


def _evalf(
    env: Environment, value: calculus.Symbolic, /, n: kinds.Count = 0, *, subs: data.Dictionary | None = None
) -> Value:
    elementary.require_precision(n)
    return indexing.copied(env, value) if subs is None else _subs(env, value, subs)


def _float(env: Environment, value: Scalar | str, digits: kinds.Count = 0, /) -> Expr:
    elementary.require_precision(digits)
    return elementary.number_from(env, value)


def _lambdify(env: Environment, args: Expr | kinds.Items, expr: Value, modules: Lazy = None) -> Formula:
    body = solving.symbolic(env, expr)
    if isinstance(body, Array):
        body = Array(body.entries.copy(), False, "float")
    return calculus.formula(env, body, *([args] if isinstance(args, Expr) else args))


def _sum(env: Environment, term: Value, innermost: List, /, *others: List) -> Value:
    for limit in (kinds.vector(env, own) for own in (innermost, *others)):
        term = calculus.summation("+", env, term, kinds.symbol(lists.first(env, limit)), *limit[1:])
    return term


def _integrate(env: Environment, polynomial: Expr, innermost: List, /, *others: List) -> Expr:
    return signatures.checked(env, calculus.integral_over, [polynomial, innermost, *others])


def _diff(env: Environment, value: calculus.Symbolic, /, *by: Scalar) -> Value:
    """A Poly takes a number for the place of a generator, and a residual function's unknown is a number."""
    has_numbers = any(map(data.is_placeholder, operators.symbols_in(env, value)))
    if ((has_numbers or isinstance(value, List)) and not by) or (
        isinstance(value, Formula) and not all(map(data.is_symbol, by))
    ):
        raise InputError("a symbol is needed here")
    return calculus.diff(env, value, *by)


def _derivative(env: Environment, value: Value, /, *by: Scalar) -> Value:
    """That of a matrix stays unevaluated, and does not act as a matrix."""
    if isinstance(value, List) or (isinstance(value, Array) and value.is_matrix):
        raise InputError("Derivative of a matrix or a list is not understood: write diff")
    return signatures.checked(env, _diff, [value, *by])


def _free_symbols(env: Environment, value: calculus.Symbolic, /) -> List:
    found = calculus.free_symbols(env, value)
    if any("[" in decisions.scalar(x).argument for x in found.items):
        raise InputError("the base of an indexed symbol is a free symbol too: name those that are meant")
    return found


def _real_root(env: Environment, x: Scalar, degree: kinds.Whole, /) -> Expr:
    """Where there is none, it is the principal root."""
    return (elementary.real_root if degree % 2 else elementary.principal_root)(env, x, degree)


def _simplify(env: Environment, value: calculus.Symbolic, /) -> Value:
    """It moves terms across a relation, whose sides are then not known."""
    result = poles.rewritten(env, value)
    return List([result], "conjunction") if isinstance(value, Predicate) else result


def _cancel(env: Environment, value: Expr | Array | Formula | Predicate, /) -> Value:
    """Not of a pair, which stands for a fraction."""
    return poles.rewritten(env, value)


def _poly(
    env: Environment, value: str | Expr | Predicate, /, *generators: Symbols, domain: Word = "QQ"
) -> Value:
    if not re.fullmatch(r"(?:ZZ|QQ|RR|CC|EX)(?:_I|[\[(][\w, ]*[\])])?", domain):
        raise InputError(f"this domain is not understood; {symbols.MODULAR}")
    conditions = list(solving.conditions_in(env, value))
    if [sign for _, sign in conditions] != ["=="]:
        raise InputError("one polynomial is needed here")
    polynomial = poles.rewritten(env, conditions[0][0])
    return Formula([x for own in generators for x in own], polynomial) if generators else polynomial


def _coeffs(env: Environment, polynomial: Formula, /) -> List:
    return calculus.all_coefficients(env, decisions.scalar(polynomial), list(polynomial.arguments))


def _all_coeffs(env: Environment, polynomial: Expr | Formula, /) -> List:
    by = calculus.only_symbol(env, polynomial)
    return lists.reversal(env, calculus.coefficient_list(env, decisions.scalar(polynomial), by).items)


def _charpoly(env: Environment, matrix: kinds.Matrix, x: Symbol, /) -> Formula:
    if x in operators.symbols_in(env, Array(matrix)):
        raise InputError("SymPy renames a symbol that the matrix has too: take another")
    return Formula([x], matrices.characteristic_polynomial(env, matrix, x))


@signatures.solver("dict set check simplify rational manual quick minimal warn cubics quartics quintics")
def _solve(env: Environment, equations: Value, /, *unknowns: Symbols) -> Question:
    return solving.solve(env, equations, [x for own in unknowns for x in own])


@signatures.solver()
def _linsolve(env: Environment, equations: List, /, *unknowns: Symbols) -> Question:
    if any(isinstance(x, Array | List) for x in equations.items):
        raise InputError("linsolve is understood for a list of equations: write A*x - b")
    return _solve(env, equations, *unknowns)


def _interval(
    env: Environment, start: Value, end: Value, left_open: Flag = False, right_open: Flag = False
) -> data.Span:
    return data.Span(start, end, (">" if left_open else ">=", "<" if right_open else "<="))


@signatures.solver()
def _solveset(
    env: Environment,
    f: Value,
    symbol: Symbol | None = None,
    domain: data.Span | Literal["Reals", "Complexes"] = "Complexes",
) -> Question:
    unknown = symbol or calculus.only_symbol(env, f)
    if isinstance(domain, data.Span):
        conditions = symbols.between(env, unknown, domain.left, domain.right, domain.signs)
    else:
        conditions = symbols.membership(env, unknown, domain)
    return solving.question(env, solving.symbolic(env, f), [unknown], conditions)


def _roots(
    env: Environment, polynomial: Expr | Formula, unknown: Symbol | None = None, /, *, is_real: bool = False
) -> Question:
    unknowns = [unknown or calculus.only_symbol(env, polynomial)]
    return solving.question(env, solving.symbolic(env, polynomial), unknowns, is_real=is_real)


@signatures.solver("prec verify tol maxsteps dict modules")
def _nsolve(
    env: Environment, equations: Value, first: Lazy, guess: Lazy = None, /, *, solver: Word = ""
) -> Question:
    unknowns = (
        [calculus.only_symbol(env, equations)] if guess is None else signatures.converted(env, Symbols, first)
    )
    start = first if guess is None else guess
    brackets = [symbols.bracket(env, x, kinds.items(env, start)) for x in unknowns if solver in BRACKETING]
    system = data.Equations(
        solving.symbolic(env, equations), is_numerical=not operators.is_complex(env, start)
    )
    return solving.question(env, system, unknowns, *brackets)


def _without_numpy(meaning: Meaning) -> Meaning:
    """SymPy makes NumPy's matrix into an array of its own, which follows other rules."""

    def of_sympy(env: Environment, /, *arguments: Lazy, **keywords: Lazy) -> Value:
        if any(isinstance(x, Array) and not x.is_matrix and x.entries.ndim > 1 for x in arguments):
            raise InputError("this is not understood for NumPy's array: make it a Matrix")
        return signatures.checked(env, meaning, arguments, keywords)

    return of_sympy


_SHARED: Vocabulary = {
    **alike("expand factor together apart trigsimp expand_trig ratsimp", poles.rewritten),
    "simplify": _simplify,
    "cancel": _cancel,
    "collect": poles.collected,
    "conjugate": elementary.listable(elementary.conjugate),
    "diff": _diff,
    "integrate": _integrate,
    "det": matrices.determinant,
    "trace": matrices.trace,
    "transpose": matrices.transposed,
    "nroots": signatures.solver("n maxsteps")(_roots),
    "real_roots": signatures.solver("multiple")(partial(_roots, is_real=True)),
}
FUNCTIONS: Vocabulary = {
    **{name: x if isinstance(x, signatures.Entry) else _without_numpy(x) for name, x in _SHARED.items()},
    **picked(elementary.UNARY, f"{elementary.USUAL} {elementary.RECIPROCALS} {elementary.INVERSES}"),
    **picked(elementary.UNARY, "ln=log Abs=abs re=real im=imag erf erfc gamma deg=degrees"),
    **picked(elementary.BINARY, "atan2 besselj bessely"),
    **picked(elementary.UNARY, "sign floor ceiling=ceil factorial rad=radians Integer=trunc"),
    **picked(elementary.EXTREMES, "Min=min Max=max"),
    **{
        name: signatures.entry(ignoring="evaluate")(partial(_relation, sign))
        for name, sign in zip(("Eq", "Ne", "Lt", "Le", "Gt", "Ge"), decisions.COMPARISONS, strict=True)
    },
    **alike("sympify S parse_expr", signatures.entry(ignoring="rational evaluate")(_without_numpy(_sympify))),
    **alike("Matrix ImmutableMatrix", _matrix),
    **alike("Sum summation", _sum),
    **alike("Poly poly", _poly),
    **alike("solve nonlinsolve solve_poly_system", _solve),
    "root": elementary.principal_root,
    "cbrt": lambda env, x: elementary.principal_root(env, decisions.scalar(x)),
    **alike("lambdify Lambda", _lambdify),
    **alike("flatten reshape minimum maximum jn yn", signatures.shadowing),
    "log": elementary.log,
    "real_root": _real_root,
    "Pow": lambda env, x, y: operators.of_numbers(env, "^", *map(decisions.scalar, (x, y))),
    "binomial": elementary.binomial,
    "Rational": elementary.ratio,
    "Float": _float,
    "N": _without_numpy(_evalf),
    "Add": partial(lists.fold_arguments, "+"),
    "Mul": partial(lists.fold_arguments, "*"),
    "prod": lists.product,
    "And": operators.conjunction,
    "Interval": _interval,
    "Interval.open": partial(_interval, left_open=True, right_open=True),
    "Interval.Lopen": partial(_interval, left_open=True),
    "Interval.Ropen": partial(_interval, right_open=True),
    "symbols": _symbols,
    "Symbol": symbol,
    "var": _var,
    "IndexedBase": lambda env, name: symbols.declared(env, [signatures.converted(env, str, name)])[0],
    "Derivative": _derivative,
    "hessian": calculus.hessian,
    "zeros": partial(matrices.full_square, 0),
    "ones": partial(matrices.full_square, 1),
    "eye": matrices.identity,
    "diag": lambda env, *entries: matrices.diagonal_matrix(env, list(map(decisions.scalar, entries))),
    "linsolve": _linsolve,
    "solveset": _solveset,
    "nsolve": _nsolve,
    "roots": signatures.solver("multiple")(_roots),
    "groebner": signatures.entry(signatures.Effect.PREPARES, "order method")(_solve.function),
}
METHODS: Vocabulary = {
    **_SHARED,
    **alike("doit as_expr", lambda env, value: signatures.checked(env, _evalf, [value])),
    **alike("evalf n", _evalf),
    "subs": _subs,
    "coeffs": _coeffs,
    "all_coeffs": _all_coeffs,
    "all_roots": signatures.solver()(_roots),
    "jacobian": calculus.jacobian,
    "inv": operators.inverse,
    "dot": matrices.dot,
    "cross": matrices.cross,
    "norm": matrices.norm,
    "charpoly": _charpoly,
    "col_join": matrices.one_above_another,
    "row_join": matrices.side_by_side,
}
ATTRIBUTES: Vocabulary = {**elementary.SIDES, "free_symbols": _free_symbols}
