"""Substitutions, derivatives, coefficients and integrals."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from flint import fmpq

from polysolve_cli.errors import InputError
from polysolve_cli.expr.derivatives import derivative
from polysolve_cli.expr.graph import Expr, rational_exponent, reached
from polysolve_cli.expr.substitution import spelt_out, substituted
from polysolve_cli.read.scripts import data, decisions, kinds, operators
from polysolve_cli.read.scripts.data import Array, Equations, Formula, List, Predicate, Value
from polysolve_cli.read.scripts.environment import Environment
from polysolve_cli.read.scripts.kinds import Count, Scalar, Symbol, Symbols
from polysolve_cli.read.scripts.meanings import cancellation, elementary, lists

Pairs = Iterable[tuple[Value, Value]]
Symbolic = Expr | List | Array | Predicate | Formula | Equations


def symbols_of(env: Environment, value: Symbolic, /) -> list[Expr]:
    """In alphabetical order."""
    for leaf in data.leaves(value):
        data.known(leaf)
    found = (x for x in operators.symbols_in(env, value) if x not in env.ambiguous)
    return sorted(found, key=data.word)


def remaining_symbols(env: Environment, value: Symbolic, /) -> list[Expr]:
    """Without those that cancel."""
    left = set(reached(cancellation.simplified(env.build, operators.expressions_in(env, value))))
    return [x for x in symbols_of(env, value) if x in left]


def free_symbols(env: Environment, value: Symbolic, /) -> List:
    """SymPy makes an equation into a truth value if its symbols cancel, or their assumptions decide it."""
    for claim in (x for x in data.leaves(value) if isinstance(x, Predicate) and x.right is not None):
        remaining = remaining_symbols(env, operators.binary(env, "-", claim.left, claim.right))
        if elementary.real_symbols(env).issuperset(remaining):
            raise InputError("the symbols of this equation may cancel: name those that are meant")
    return List(remaining_symbols(env, value), "set")


def indeterminates(env: Environment, value: Symbolic, /) -> List:
    """Of polynomials only, since sin(x) would be one too."""
    for node in (
        x for x in reached(operators.expressions_in(env, value)) if x.operands and not x.is_constant
    ):
        is_whole_power = node.is_call("power") and decisions.is_whole(node.operands[1])
        if not is_whole_power and not node.is_call("sum", "product", "polynomial"):
            raise InputError("this is understood for polynomials")
    return free_symbols(env, value)


def only_symbol(env: Environment, value: Value) -> Expr:
    found = value.arguments if isinstance(value, Formula) else symbols_of(env, value)
    if len(found) != 1:
        raise InputError("it is not clear which symbol is meant: name it")
    return kinds.symbol(found[0])


def _require_independent(env: Environment, value: Value, of: Iterable[Expr], reason: str) -> None:
    changed = set(of)
    for symbol in operators.symbols_in(env, value) if env.dependences else ():
        if symbol not in changed and changed & env.dependences.get(symbol, set()):
            raise InputError(reason)


def _with_images(env: Environment, value: Value, images: Mapping[Expr, Expr]) -> Value:
    _require_independent(env, value, images, "a function without a formula has no values")
    nodes = operators.expressions_in(env, value)
    _require_within_assumptions(env, reached(nodes) if env.assumptions else [], images)
    for name, argument in [env.cuts[x] for x in reached(nodes) if x in env.cuts] if env.cuts else ():
        elementary.UNARY[name](env, substituted(env.build, [argument], images)[0])  # it may now be on the cut
    changed = dict(zip(nodes, substituted(env.build, nodes, images), strict=True))
    return operators.mapped(env, changed.__getitem__, value)


def _require_within_assumptions(env: Environment, parts: list[Expr], images: Mapping[Expr, Expr]) -> None:
    """An assumption may have simplified abs(x), re(x) or sqrt(x^2) before x is replaced."""
    roots = (x for x in parts if x.is_call("power") and not decisions.is_whole(x.operands[1]))
    reducible = [x for x in roots if x.operands[0].is_call("power", "product")]
    inside = set(reached([*reducible, *(x for x in parts if x.is_call(*decisions.REAL_VALUED))]))
    for claim in (x for x, _ in env.assumptions if x.left in images and x.left in inside):
        new = images[claim.left]
        if new is claim.left or any(map(data.is_placeholder, reached([new]))):
            continue  # a numerical solver's unknowns are real where there is such a call
        is_real = decisions.is_real(new, elementary.real_symbols(env))
        if not is_real or (claim.sign != "real" and not decisions.truth(env, replace(claim, left=new))):
            raise InputError(f"this value may break what is assumed of {data.word(claim.left)}")


def paired_off(env: Environment, pairs: Pairs) -> list[tuple[Expr, Value]]:
    """A list of symbols takes a list of values."""
    found = []
    for left, new in pairs:
        old = decisions.plain(left)
        if isinstance(old, List | Array):
            found += paired_off(env, data.paired(kinds.items(env, old), kinds.items(env, new)))
            continue
        old = env.symbol(old) if isinstance(old, str) else decisions.scalar(old)
        if not old.is_unknown and not (old.is_call("sin", "cos") and old.operands[0].is_unknown):
            raise InputError("only a symbol without a value can be replaced here")
        found.append((old, new))
    return found


def replaced(env: Environment, value: Value, pairs: Pairs) -> Value:
    """All at once, and by the first that fits. A value from outside stands against the script's."""
    if not isinstance(data.known(value), Symbolic | data.Rule):
        raise InputError("an expression is needed here")
    present = set(reached(operators.expressions_in(env, value)))
    env.build.spend(len(present) // 4)
    present.update(*(env.dependences.get(x, ()) for x in list(present)))
    images: dict[Expr, Expr] = {}
    for old, new in paired_off(env, pairs):
        if old in present and old not in images:
            images[old] = decisions.scalar(env.overridden(old.argument, new) if old.is_unknown else new)
    result = _with_images(env, value, images)
    angles = {old.operands[0] for old in images if not old.is_unknown}
    if angles and angles.intersection(symbols_of(env, result)):
        raise InputError("this replaces a function of a symbol that also stands elsewhere: write it out")
    if isinstance(result, Equations) and result.unknowns is not None:
        return replace(result, unknowns=[x for x in result.unknowns if x not in images])
    return result


def replaced_in_turn(env: Environment, value: Value, pairs: Pairs) -> Value:
    for pair in pairs:
        value = replaced(env, value, [pair])
    return value


def replaced_in_any_order(env: Environment, value: Value, pairs: Pairs) -> Value:
    """Where a language does not say in which, it must not matter."""
    pairs = paired_off(env, pairs)
    for old, new in pairs:
        others = {other for other, _ in pairs if other is not old}
        if others.intersection(operators.symbols_in(env, new)):
            raise InputError("the order of these substitutions matters: make them one after another")
    return replaced(env, value, pairs)


def with_rules(env: Environment, value: Value, rules: Value, /) -> Value:
    return replaced(env, value, lists.pairs_in(rules))


def with_current_values(env: Environment, value: Value, /) -> Value:
    """Each symbol that is now the name of a value gets that, where this has to be asked for."""
    names = [x.argument for x in operators.symbols_in(env, value) if env.frame_with(x.argument)]
    return replaced(env, value, [(name, env.lookup(name)) for name in names]) if names else value


def with_late_values(env: Environment, value: Value) -> Value:
    """The same, in a language in which it happens by itself."""
    if not env.late:
        return value
    if isinstance(value, List) and any(isinstance(x, Formula) for x in value.items):
        return lists.like(value, [with_late_values(env, x) for x in value.items])
    images = {}
    bound = set(data.leaves(List(value.arguments))) if isinstance(value, Formula) else set()
    for node in (x for x in operators.symbols_in(env, value) if x not in bound):
        parts = [node.argument.partition("[")[0], *map(data.word, env.dependences.get(node, ()))]
        changed = [name for name in parts if name in env.late and data.word(env.root.names[name]) != name]
        if node.argument in env.late:
            with env.inside(env.root):
                images[node] = env.lookup(node.argument)
        elif changed:
            raise InputError(f"{node.argument} was used before {changed[0]} had its value: move that up")
    if bound.intersection(operators.symbols_in(env, List(images.values()))):
        raise InputError("a later value holds an argument of this function: rename the argument")

    def updated(node: Expr) -> Value:
        used = {x: decisions.scalar(images[x]) for x in reached([node]) if x in images and x is not node}
        return images[node] if node in images else substituted(env.build, [node], used)[0]

    return operators.mapped(env, updated, value) if any(x is not y for x, y in images.items()) else value


def formula(env: Environment, body: Value, /, *arguments: Value) -> Formula:
    for argument in data.leaves(List(arguments)):
        kinds.symbol(argument)
    return Formula(arguments, body)


def called(env: Environment, function: Formula, arguments: Sequence[Value]) -> Value:
    if len(arguments) != len(function.arguments):
        raise InputError(f"this takes {len(function.arguments)} arguments, and is given {len(arguments)}")
    pairs = paired_off(env, zip(function.arguments, arguments, strict=True))
    images = {old: decisions.scalar(new) for old, new in pairs}
    env.unpacked += [(old.argument, new) for old, new in images.items() if data.is_placeholder(new)]
    return _with_images(env, data.known(function.body), images)


def summation(sign: str, env: Environment, term: Value, by: Symbol, *ends: Scalar) -> Value:
    """A sum or product whose index is a symbol."""
    if len(ends) != 2:
        raise InputError("the index needs its first and its last value")
    indices = lists.summation_range(env, *map(decisions.fraction, ends)).items
    if not indices:
        decisions.scalar(term)  # an empty sum of matrices keeps their shape
    return operators.folded(env, sign, [called(env, Formula([by], term), [k]) for k in indices])


def slope(env: Environment, value: Symbolic, by: Symbol, order: Count = 1, /) -> Value:
    _require_independent(env, value, [by], "a differential equation is not understood: write 0 for the rate")

    def differentiated(node: Expr) -> Expr:
        [node] = cancellation.cancelled(env.build, [node])
        return derivative(env.build, node, by).operands[0]

    for _ in range(order):
        value = operators.mapped(env, differentiated, value)
    return value


def derivative_of(env: Environment, function: kinds.Function | Symbol, /) -> Value:
    """That of a function without a formula is another, for which a script may yet put 0."""
    if isinstance(function, Expr) and not env.builtin(function.argument):
        return env.symbol(f"{function.argument}'")
    argument = env.build.unknown("#'")
    return Formula([argument], slope(env, env.call(function, argument), argument))


def diff(env: Environment, value: Symbolic, /, *by: Scalar) -> Value:
    """By each symbol in turn. A number after one is its order."""
    steps = list(by) if by and by[0].is_unknown else [only_symbol(env, value), *by]
    while steps:
        symbol = kinds.symbol(steps.pop(0))
        order = kinds.count(steps.pop(0)) if steps and not steps[0].is_unknown else 1
        value = slope(env, value, symbol, order)
    return value


def gradient(env: Environment, value: Scalar, by: kinds.Vector, /) -> Array:
    slopes = [slope(env, value, kinds.symbol(x)) for x in by]
    return Array(data.objects(slopes, len(by), 1) if env.language.keeps_axes else data.objects(slopes))


def jacobian(env: Environment, functions: kinds.Vector, by: kinds.Vector, /) -> Array:
    slopes = (slope(env, f, kinds.symbol(x)) for f in functions for x in by)
    return Array(data.objects(slopes, len(functions), len(by)))


def hessian(env: Environment, value: Scalar, by: kinds.Vector, /) -> Array:
    return jacobian(env, list(gradient(env, value, by).entries.flat), by)


def convolution(env: Environment, left: kinds.Vector, right: kinds.Vector, /) -> list[Expr]:
    env.build.spend(len(left) * len(right))
    terms: list[list[Expr]] = [[] for _ in range(len(left) + len(right) - 1)]
    for j, a in enumerate(left):
        for k, b in enumerate(right):
            terms[j + k].append(env.build.times(a, b))
    return list(map(env.build.sum, terms))


def coefficients(env: Environment, polynomial: Expr, by: Expr) -> list[Expr]:
    """From the constant one up. The last may be zero."""
    _require_independent(env, polynomial, [by], f"this is no polynomial in {by.argument}")
    build = env.build
    [top] = spelt_out(build, [polynomial])
    found = {by: [build.zero, build.one]}
    for node in (x for x in reached([top]) if any(own in found for own in x.operands)):
        parts = [found.get(x, [x]) for x in node.inputs]
        power = rational_exponent(node)
        if node.is_call("sum", "where"):
            found[node] = [build.sum(p[k] for p in parts if k < len(p)) for k in range(max(map(len, parts)))]
            continue
        if not node.is_call("product") and (power is None or power < 0 or power.q != 1):
            raise InputError(f"this is no polynomial in {by.argument}, so it has no coefficients")
        found[node] = [build.one]
        for part in parts if power is None else (parts[0] for _ in range(int(power.p))):
            found[node] = convolution(env, found[node], part)
    return found.get(top, [top])


def coefficient_list(env: Environment, polynomial: Scalar, by: Symbol, /) -> List:
    """From the constant one up to the degree, which must be certain."""
    found = coefficients(env, polynomial, by)
    while found and found[-1] is env.build.zero:
        found.pop()
    if not found or decisions.enclosure(found[-1]).contains(0):
        raise InputError("the degree of this polynomial is not certain: write its coefficients out")
    return List(found)


def coefficient(env: Environment, polynomial: Scalar, by: Scalar, power: Count | None = None, /) -> Expr:
    """Of x, of x^2, or of x to a power that is given apart."""
    if power is None and by.is_call("power"):
        return coefficient(env, polynomial, by.operands[0], kinds.count(by.operands[1]))
    found = coefficients(env, polynomial, kinds.symbol(by))
    place = 1 if power is None else power
    return found[place] if place < len(found) else env.build.zero


def all_coefficients(env: Environment, polynomial: Scalar, by: Symbols, /) -> List:
    """In one symbol or several, and in no known order."""
    found = [polynomial]
    for symbol in by:
        found = [c for node in found for c in coefficients(env, node, symbol) if c is not env.build.zero]
    return List(found, "set")


def integral(env: Environment, polynomial: Scalar, by: Symbol, first: Scalar, last: Scalar, /) -> Expr:
    build = env.build
    terms = enumerate(coefficients(env, polynomial, by), 1)
    primitive = build.sum(
        build.times(c, env.number(fmpq(1, k)), build.call("power", by, k)) for k, c in terms
    )
    return build.difference(*(substituted(build, [primitive], {by: end})[0] for end in (last, first)))


def integral_over(
    env: Environment, polynomial: Scalar, innermost: kinds.Vector, /, *others: kinds.Vector
) -> Expr:
    """Each limit lists a symbol and its ends."""
    for limit in (innermost, *others):
        if len(limit) != 3:
            raise InputError("an integral is understood with its symbol and both its ends")
        polynomial = integral(env, polynomial, kinds.symbol(limit[0]), limit[1], limit[2])
    return polynomial
