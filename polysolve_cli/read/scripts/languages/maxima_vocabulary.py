"""What Maxima's operators and calls mean. Its matrices are tuples of rows."""

from functools import partial

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr, is_whole_power, rational, reached
from polysolve_cli.expr.operations import HALF
from polysolve_cli.read.scripts import data, decisions, kinds, operators, signatures
from polysolve_cli.read.scripts.data import List, Value
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Lazy, Scalar, Symbol, Symbols
from polysolve_cli.read.scripts.language import Meaning, Vocabulary, alike, picked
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
from polysolve_cli.read.scripts.meanings.cancellation import simplified

_AS_IF_REAL = "Maxima simplifies this as if its symbols were real: write out what is meant"


def operate(env: Environment, sign: str, left: Value, right: Value) -> Value:
    if isinstance(left, List) or isinstance(right, List):
        if isinstance(left, data.Predicate) or isinstance(right, data.Predicate):
            raise operators.not_understood(sign)
        return operators.threaded(env, sign, left, right)
    return operators.on_both_sides(env, sign, left, right)


def _stays_apart(factor: Expr) -> bool:
    """Whether no other factor can merge with it, so that the logarithm is still that of a product."""
    base = factor.operands[0] if is_whole_power(factor) else factor
    return base.is_call("number", "unknown") or (base.is_call("sum") and not base.is_constant)


def _is_linear(factor: Expr) -> bool:
    """Maxima gives such a factor no sign, unless an assumption does."""
    varying = [x for x in factor.operands if not x.is_constant]
    is_combination = factor.is_call("sum") or (factor.is_call("product") and len(varying) == 1)
    return (
        factor.is_unknown
        or rational(factor) is not None
        or (is_combination and all(map(_is_linear, varying)))
    )


def _require_as_written(env: Environment, argument: Expr, exponent: Expr | None = None) -> None:
    """Of a power that is not whole, or without an exponent of a logarithm.

    Maxima makes sqrt(x^2) into abs(x), sqrt(1/x) into 1/sqrt(x), log(x^2) into 2*log(x), (x*y)^z into
    x^z*y^z, and sqrt((x^2 + 1)*y) into sqrt(x^2 + 1)*sqrt(y).
    """
    factors = simplified(env.build, [argument])
    if not exponent and factors[0].is_call("product") and all(map(_stays_apart, factors[0].operands)):
        return
    for x in factors:
        factors += x.operands if x.is_call("product") else ()
        if x.is_call("power", "exp") and not (x.is_constant and decisions.sign_of(x.operands[0]) > 0):
            raise InputError(_AS_IF_REAL)
    signed = [x for x in factors if not x.is_call("product") and not _is_positive(x)]
    if exponent and signed[1:] and (rational(exponent) is None or not all(map(_is_linear, signed))):
        raise InputError(_AS_IF_REAL)


def _is_positive(x: Expr) -> bool:
    return x.is_constant and decisions.is_real(x, ()) and decisions.enclosure(x).real > 0


def _branched(name: str, env: Environment, x: Scalar, /) -> Expr:
    _require_as_written(env, x, env.number(HALF) if name == "sqrt" else None)
    return env.build.call(name, x)


def _on_entries(meaning: Meaning, env: Environment, value: Expr | List, /) -> Value:
    """Maxima leaves a function of a set as it stands."""
    if any(data.is_list(x, "set") for x in (value, *(data.parts_of(value) or ()))):
        raise InputError("a function of a set is not understood: make it a list")
    return elementary.listable(meaning)(env, value)


def caret_power(env: Environment, base: Expr | List, exponent: Scalar) -> Value:
    for node in operators.expressions_in(env, base):
        elementary.require_principal(node, exponent)
        if not decisions.is_whole(exponent):
            _require_as_written(env, node, exponent)
    return operators.binary(env, "^", base, exponent)


def _as_matrix(rows: Value) -> Value:
    return List(operators.as_lists(rows).items, "tuple") if isinstance(rows, data.Array) else rows


def _array(env: Environment, value: List) -> data.Array:
    array = kinds.array(env, value)
    if array.entries.ndim != (2 if value.kind == "tuple" else 1):
        raise InputError("a list of lists is no matrix: write matrix")
    return array


def dot(env: Environment, left: List, right: List) -> Value:
    """A list is a row on the left of a matrix, and a column on its right. One entry is a number."""
    a, b = (_array(env, x) for x in (left, right))
    if not a.entries.size:
        raise InputError("the product of empty lists is not understood")
    is_inner = a.entries.ndim == 1 or len(a.entries) == 1 or b.entries.shape[1:] == (1,)
    if a.is_vector and b.is_vector and is_inner:
        return matrices.dot(env, kinds.vector(env, a), kinds.vector(env, b))
    rows = a.entries if a.entries.ndim == 2 else a.entries[None]
    columns = b.entries if b.entries.ndim == 2 else b.entries[:, None]
    return _as_matrix(operators.matrix_product(env, data.Array(rows), data.Array(columns)))


def _transpose(env: Environment, value: List, /) -> List:
    entries = _array(env, value).entries
    return _as_matrix(data.Array(entries[:, None] if entries.ndim == 1 else entries.T))


def term_at(env: Environment, term: Value, name: str, index: Value) -> Value:
    """The index has its value also in what a name stands for."""
    is_used = isinstance(index, Expr) and env.symbol(name) in operators.symbols_in(env, term)
    return calculus.replaced(env, term, [(name, index)]) if is_used else term


def steps(env: Environment, first: Scalar, last: Scalar, step: kinds.Whole) -> List:
    """Steps that are floats would add up their rounding errors."""
    return lists.stepped(env, first, last, env.number(step))


def ev(env: Environment, computation: data.Closure, /, *settings: Value) -> Value:
    pairs = [(kinds.symbol(old).argument, new) for old, new in lists.pairs_in(List(settings))]
    brought_in = set(map(data.word, operators.symbols_in(env, List(x for _, x in pairs))))
    if pairs[1:] and any(name in brought_in for name, _ in pairs):
        raise InputError("the order of these substitutions matters: make them one after another")
    with env.local([name for name, _ in pairs], is_dynamic=True):
        for name, value in pairs:
            env.bind(name, env.overridden(name, value) if name in env.given else value)
        return calculus.with_current_values(env, env.call(computation))


@signatures.declares
def kill(env: Environment, /, *names: str) -> None:
    symbols.clear(env, lambda name: not {"all", "values", name}.isdisjoint(names))
    env.forget(lambda claim: "all" in names or data.word(claim.left) in names)


@signatures.declares
def require_no_list(env: Environment, owner: Lazy) -> None:
    if not data.is_symbol(owner):
        raise InputError("other lists may share this entry: make the list whole, with makelist")


def _symbolic(env: Environment, equations: Value) -> Value:
    for node in reached(operators.expressions_in(env, equations)):
        if node.is_call("log") or (node.is_call("power") and not decisions.is_whole(node.operands[1])):
            _require_as_written(env, *node.operands)  # as after a substitution
    return solving.symbolic(env, equations)


def _subst(env: Environment, first: Value, second: Value, third: Value = None, /) -> Value:
    if third is None:
        return calculus.replaced_in_turn(env, second, lists.pairs_in(first))
    return calculus.replaced(env, third, [(decisions.scalar(second), first)])


def _diff(env: Environment, value: calculus.Symbolic, by: Symbol, /, *further: Scalar) -> Value:
    if further and (len(further) % 2 == 0 or any(x.is_unknown for x in further[::2])):
        raise InputError("Maxima's diff takes an order after each symbol, as in diff(f, x, 1, y, 1)")
    return calculus.diff(env, value, by, *further)


def _jacobian(env: Environment, functions: List, by: List, /) -> List:
    return _as_matrix(signatures.checked(env, calculus.jacobian, [functions, by]))


def _load(env: Environment, package: kinds.Word, /) -> Value:
    """A file of the user's own may give any name a value."""
    return symbols.load(env) if "." in package or "/" in package else None


@signatures.declares
def _declare(env: Environment, subject: Value, domain: kinds.Word, /) -> None:
    symbols.assume(env, symbols.membership(env, subject, domain))


@signatures.solver()
def _solve(env: Environment, equations: Value, unknowns: Symbols | None = None, /) -> Question:
    if env.stored("modulus") not in (None, False):
        raise InputError(symbols.MODULAR)
    is_real = decisions.truth(env, env.stored("realonly"))
    real = elementary.real_symbols(env)
    for node in reached(operators.expressions_in(env, equations)):
        if (
            node.is_call("abs", "sign")
            and not is_real
            and not real.issuperset(operators.symbols_in(env, node))
        ):
            raise InputError(
                "Maxima simplifies abs and signum as if their symbols were real: declare them real"
            )
    return solving.question(env, _symbolic(env, equations), unknowns, is_real=is_real)


@signatures.solver()
def _mnewton(env: Environment, equations: Value, unknowns: Symbols, guess: Lazy, /) -> Question:
    return solving.question(env, solving.numerical(_symbolic(env, equations)), unknowns)


@signatures.solver("abserr relerr")
def _find_root(env: Environment, equation: Value, /, *where: Scalar) -> Question:
    """The two ends come after the unknown, which a function does not need."""
    if isinstance(equation, data.Closure) and len(where) == 2:
        return residuals.of_one_unknown(env, equation, where)
    unknown = kinds.symbol(where[0]) if where[2:] else calculus.only_symbol(env, equation)
    bounds = symbols.bracket(env, unknown, where[1:] if where[2:] else where)
    return solving.question(env, solving.symbolic(env, equation), [unknown], bounds)


@signatures.solver()
def _newton(env: Environment, equation: Scalar, unknown: Symbol, guess: Lazy, tolerance: Lazy, /) -> Question:
    return _mnewton(env, equation, [unknown], guess)


_OF_NUMBERS: Vocabulary = {
    **picked(elementary.UNARY, f"{elementary.USUAL} {elementary.RECIPROCALS} {elementary.INVERSES}"),
    **picked(elementary.UNARY, "erf erfc signum=sign floor ceiling=ceil"),
    **{name: partial(_branched, name) for name in ("sqrt", "log")},
}
del _OF_NUMBERS["asech"]  # Maxima makes asech(-x) into asech(x)
FUNCTIONS: Vocabulary = {
    **{name: partial(_on_entries, meaning) for name, meaning in _OF_NUMBERS.items()},
    **picked(elementary.UNARY, "abs cabs=abs gamma factorial round=round_to_even"),
    **picked(elementary.BINARY, "atan2 bessel_j=besselj bessel_y=bessely"),
    **{name: partial(elementary.of_several, name) for name in ("min", "max")},
    **elementary.SIDES,
    **alike("expand factor ratsimp fullratsimp ratexpand trigexpand trigsimp", poles.rewritten),
    **alike("float bfloat", elementary.identity),
    **alike("solve algsys linsolve to_poly_solve", _solve),
    **alike("batch batchload loadfile", symbols.load),
    **alike("forget tellsimp tellrat alias push pop depends gradef setelmx fillarray", symbols.unsafe),
    "load": _load,
    "binomial": elementary.binomial,
    "length": lists.length_of_list,
    "first": lists.first,
    "last": lists.last,
    "map": lists.each_of,
    "append": lists.joined,
    "endcons": lambda env, item, items: signatures.checked(env, lists.appended, [items, item]),
    "matrix": lambda env, *rows: _as_matrix(data.Array(kinds.matrix(env, List(rows)))),
    "ident": lambda env, size: _as_matrix(matrices.identity(env, kinds.count(size))),
    "transpose": _transpose,
    "invert": lambda env, matrix: _as_matrix(operators.inverse(env, kinds.matrix(env, matrix))),
    "determinant": matrices.determinant,
    "charpoly": matrices.signed_characteristic_polynomial,
    "list_matrix_entries": lists.flattened,
    "subst": _subst,
    "at": calculus.with_rules,
    "diff": _diff,
    "jacobian": _jacobian,
    "integrate": calculus.integral,
    "ratcoef": calculus.coefficient,
    "listofvars": calculus.free_symbols,
    "assume": symbols.assume,
    "declare": _declare,
    "mnewton": _mnewton,
    "newton": _newton,
    **alike("find_root bf_find_root", _find_root),
    "allroots": solving.solve_as_written,
    "realroots": solving.solve_real,
}
