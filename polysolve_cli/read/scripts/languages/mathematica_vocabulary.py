"""What Mathematica's operators and calls mean. Options are named in small letters."""

from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from functools import partial
from typing import Literal

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.scripts import data, decisions, indexing, kinds, operators, signatures
from polysolve_cli.read.scripts.data import List, Predicate, Rule, Value, leaves
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Count, Counts, Items, Scalar, Symbol, Symbols
from polysolve_cli.read.scripts.language import Vocabulary, alike, picked
from polysolve_cli.read.scripts.languages.mathematica_optimizers import OPTIMIZERS
from polysolve_cli.read.scripts.meanings import calculus, elementary, lists, matrices, poles, solving, symbols

Domain = Literal[
    "Reals", "Complexes", "PositiveReals", "NonNegativeReals", "NegativeReals", "Integers", "Rationals"
]
_DEFINED = {"Degree": "Pi/180", "GoldenRatio": "(1 + 5^(1/2))/2"}
_NOT_UNDERSTOOD = ("EulerGamma", "Catalan", "Null", "Indeterminate", "ComplexInfinity")
_NUMERICAL = (
    "workingprecision method accuracygoal precisiongoal maxiterations verifysolutions cubics quartics"
)


def undefined(env: Environment, name: str) -> Value:
    if name in _NOT_UNDERSTOOD:
        return env.opaque(f"{name} is not understood")
    return env.read(_DEFINED[name]) if name in _DEFINED else None


def options(arguments: list[Value], names: Collection[str]) -> dict[str, Value]:
    found = {}
    while (
        arguments[1:] and isinstance(arguments[-1], Rule) and data.word(arguments[-1].left).lower() in names
    ):
        rule = arguments.pop()
        found[data.word(rule.left).lower()] = rule.right
    return found


def dot(env: Environment, left: List, right: List, /) -> Value:
    return operators.as_lists(operators.matrix_product(env, left, right))


def replace_all(env: Environment, value: Value, rules: Rule | List, /) -> Value:
    if isinstance(rules, List) and rules.items and all(isinstance(own, List) for own in rules.items):
        return List(replace_all(env, value, own) for own in rules.items)
    found = [signatures.converted(env, Rule, rule) for rule in leaves(rules)]
    heads = {x.argument.partition("[")[0] for x in operators.symbols_in(env, value) if "[" in x.argument}
    for name in (data.word(decisions.scalar(x.left)) for x in found):
        if name in heads or env.builtin(name):
            raise InputError("only a symbol can be replaced here")
    return calculus.replaced(env, value, lists.pairs_in(rules))


def _parts(value: Value) -> list[Value]:
    if isinstance(value, Rule) or (isinstance(value, Predicate) and value.sign in decisions.COMPARISONS):
        return [value.left, value.right]
    if not data.is_list(data.known(value), "list"):
        raise InputError("a list is needed here")
    return list(value.items)


def conjunction(env: Environment, /, *conditions: Value) -> List:
    """a && b && c has three parts."""
    parts = (x.items if data.is_list(x, "conjunction") else [x] for x in conditions)
    return operators.conjunction(env, *(x for part in parts for x in part))


def applied_to(env: Environment, function: Value, value: Value, /) -> Value:
    return env.call(function, *(value.items if data.is_list(value, "conjunction") else _parts(value)))


def applied_to_each(env: Environment, function: Value, items: List, /) -> List:
    return lists.like(items, [applied_to(env, function, item) for item in items.items])


def mapped_over(env: Environment, function: Value, items: List, /) -> Value:
    return lists.each_of(env, function, items)


def part_of(env: Environment, value: Value, /, *indices: Value) -> Value:
    if not indices:
        return value
    chosen = indexing.entry(env, List(_parts(value)), indices[0])
    if isinstance(indices[0], Expr):
        return part_of(env, chosen, *indices[1:])
    return List(part_of(env, own, *indices[1:]) for own in chosen.items)


@signatures.declares
def clear(env: Environment, /, *patterns: str) -> None:
    """The value of Subscript[a, 1] belongs to Subscript, and not to a."""

    def is_meant(name: str) -> bool:
        return any(fnmatchcase(name, text.rpartition("`")[2]) for text in patterns)

    stems = {name.partition("[")[0] for name in env.root.names if "[" in name}
    if "Subscript" in env.words and any(is_meant(stem) or is_meant("Subscript") for stem in stems):
        raise InputError("it is not clear which subscripted names keep their values: move this up")
    symbols.clear(env, is_meant)


def _d(env: Environment, value: Value, first: Symbol | Items, /, *others: Symbol | Items) -> Value:
    """By x, by {x, n}, or by {{x, y}}."""
    for step in (first, *others):
        by, *order = step if isinstance(step, list) and step else [step]
        if order[1:]:
            raise InputError("this derivative is not understood")
        for _ in range(kinds.count(order[0]) if order else 1):
            if isinstance(by, List):
                value = _grad(env, value, kinds.vector(env, by))
            else:
                value = calculus.slope(env, value, kinds.symbol(by))
    return value


def _grad(env: Environment, value: Value, by: kinds.Vector, /) -> List:
    if isinstance(value, List):
        return List(_grad(env, item, by) for item in value.items)
    return operators.as_lists(calculus.gradient(env, decisions.scalar(value), by))


def _thread(env: Environment, value: Predicate | Rule | data.Equations, /) -> Value:
    if isinstance(value, data.Equations) or not any(data.is_list(x, "list") for x in _parts(value)):
        return value
    size = max(len(side.items) for side in _parts(value) if isinstance(side, List))
    columns = (_parts(side) if isinstance(side, List) else [side] * size for side in _parts(value))
    pairs = data.paired(*columns)
    return List(Predicate(a, value.sign, b) if isinstance(value, Predicate) else Rule(a, b) for a, b in pairs)


def _subscript(env: Environment, stem: Symbol, first: Value, /, *others: Value) -> Value:
    return indexing.entry(env, stem, first, *others)


def _flatten(env: Environment, value: List | data.Equations, levels: Count | None = None, /) -> Value:
    if levels is None:
        return lists.flattened(env, value) if isinstance(value, List) else value
    for _ in range(levels):
        value = lists.joined(env, List(), *(x if isinstance(x, List) else List([x]) for x in _parts(value)))
    return value


def _range(env: Environment, first: Scalar, /, *others: Scalar) -> List:
    return signatures.checked(env, lists.range_of, [first, *others])


def _array(env: Environment, function: Value, shape: Counts, /) -> List:
    return operators.as_lists(matrices.tabulated(env, function, shape))


def _constant_array(env: Environment, value: Scalar, shape: Counts, /) -> List:
    return operators.as_lists(matrices.filled(env, value, shape))


def _exactly(env: Environment, value: calculus.Symbolic, tolerance: kinds.Whole = 0, /) -> Value:
    if tolerance:
        raise InputError("with a tolerance, Rationalize changes the numbers: give it 0")
    return value


def _coefficient_list(env: Environment, polynomial: Scalar, by: Symbol | Symbols, /) -> Value:
    """In several symbols, only the equations are known, and not the array with its zeros."""
    if isinstance(by, list):
        return data.Equations(calculus.all_coefficients(env, polynomial, by))
    return calculus.coefficient_list(env, polynomial, by)


def _simplify(env: Environment, value: calculus.Symbolic, /) -> Value:
    """It moves terms between the sides of an equation, so those are no longer known."""
    if isinstance(value, List):
        return lists.like(value, [_simplify(env, data.known(x)) for x in value.items])
    result = poles.rewritten(env, value)
    return data.Equations(List([result], "set")) if isinstance(result, Predicate) else result


@signatures.solver(_NUMERICAL)
def _solve(
    env: Environment, equations: Value, /, *further: Domain | Symbols | Value, assumptions: Value = True
) -> Question:
    """After the equations may come the unknowns, a domain and a precision."""
    rest: list[Value] = list(further)
    if rest and decisions.is_whole(rest[-1]):
        rest.pop()
    domain = rest.pop() if rest and isinstance(rest[-1], str) else "Complexes"
    if rest[1:] or (rest and not isinstance(rest[0], list) and not data.is_list(rest[0], "conjunction")):
        raise InputError("this argument is not understood: give the unknowns, a domain and Assumptions")
    is_element = bool(rest) and isinstance(rest[0], List)  # {x, y} ∈ Reals
    unknowns = [kinds.symbol(x.left) for x in leaves(rest[0])] if is_element else next(iter(rest), None)
    system = solving.symbolic(env, equations)
    chosen = unknowns or solving.question(env, system).unknowns
    conditions = [assumptions, *(rest if is_element else ()), symbols.membership(env, List(chosen), domain)]
    if set(chosen).intersection(calculus.symbols_of(env, List([env.lookup("$Assumptions")]))):
        raise InputError("only some solvers heed $Assumptions: write them among the equations")
    return solving.question(env, system, chosen, *conditions, is_real=domain.endswith("Reals"))


@signatures.solver(f"{_NUMERICAL} jacobian stepmonitor evaluationmonitor")
def _find_root(env: Environment, equations: Value, first: Items, /, *others: Items) -> Question:
    """{x, x0} and {x, x0, x1} are guesses, and {x, x0, a, b} bounds x."""
    is_nested = not others and all(isinstance(x, List) for x in first)
    rows: Sequence[list[Value]] = list(map(_parts, first)) if is_nested else [first, *others]
    if not rows or any(not 2 <= len(row) <= 4 or isinstance(row[1], List) for row in rows):
        raise InputError("each unknown needs its start, as in {x, 1}")
    bounds = (symbols.bracket(env, row[0], row[2:]) for row in rows if len(row) == 4)
    is_complex = operators.is_complex(env, *(row[1] for row in rows))
    system = data.Equations(solving.symbolic(env, equations), is_numerical=not is_complex)
    return solving.question(env, system, [kinds.symbol(row[0]) for row in rows], *bounds)


def _transpose(env: Environment, rows: List, /) -> List:
    return List(map(List, data.paired(*map(_parts, _parts(rows)))))


def _arctan(env: Environment, x: Value, y: Scalar | None = None, /) -> Value:
    if y is None:
        return signatures.checked(env, elementary.listable(elementary.arctangent), [x])
    return elementary.arctangent(env, y, decisions.scalar(x))


_CAPITALIZED = (
    f"{elementary.USUAL} {elementary.RECIPROCALS} abs log10 log2 erf erfc gamma sign floor factorial"
)
FUNCTIONS: Vocabulary = {
    **OPTIMIZERS,
    **elementary.listables(" ".join(f"{name.capitalize()}={name}" for name in _CAPITALIZED.split())),
    **elementary.listables(" ".join(f"Arc{x[1:].capitalize()}={x}" for x in elementary.INVERSES.split())),
    **elementary.listables("Conjugate=conj Re=real Im=imag LogisticSigmoid=expit"),
    **picked(elementary.BINARY, "BesselJ=besselj BesselY=bessely"),
    **elementary.listables("Ceiling=ceil Round=round_to_even CubeRoot=real_cbrt"),
    **picked(elementary.EXTREMES, "Min=min Max=max"),
    **alike("Expand ExpandAll Factor Together Cancel Apart TrigExpand TrigReduce", poles.rewritten),
    **alike("N SetPrecision", elementary.to_precision),
    **alike("Simplify FullSimplify", _simplify),
    **alike("Solve NSolve Reduce SolveValues NSolveValues FindInstance Roots NRoots", _solve),
    **alike(
        "Set SetDelayed AddTo SubtractFrom TimesBy DivideBy Increment Decrement Unset PrependTo",
        symbols.unsafe,
    ),
    **alike("ToExpression Symbol", symbols.evaluated_text),
    **{name: operators.infix(sign) for name, sign in (("Equal", "=="), ("Subtract", "-"), ("Power", "^"))},
    "Plus": partial(lists.fold_arguments, "+"),
    "Times": partial(lists.fold_arguments, "*"),
    "Rule": lists.rule,
    "List": lists.listed,
    "And": conjunction,
    "Or": operators.disjunction,
    "Element": symbols.membership,
    "Get": symbols.load,
    "Quiet": lambda env, value: value,
    "Log": elementary.log_with_base_first,
    "ArcTan": _arctan,
    "Surd": elementary.real_root,
    "Mod": elementary.floor_remainder,
    "Binomial": elementary.binomial,
    "Rationalize": _exactly,
    "Collect": poles.collected,
    "Subscript": _subscript,
    "ToString": lambda env, x: lists.text_of(env, x if data.word(x) else env.number(decisions.whole(x))),
    "Range": _range,
    "Array": _array,
    "ConstantArray": _constant_array,
    "Length": lists.length_of_list,
    "Total": lambda env, value: lists.total(env, _parts(signatures.converted(env, List, value))),
    "Join": lists.joined,
    "Append": lists.appended,
    "First": lambda env, value: lists.first(env, _parts(value)),
    "Last": lambda env, value: lists.last(env, _parts(value)),
    "Flatten": _flatten,
    "Thread": _thread,
    "Most": lambda env, value: List(_parts(signatures.converted(env, List, value))[:-1]),
    "Rest": lambda env, value: List(_parts(signatures.converted(env, List, value))[1:]),
    "Dot": dot,
    "Map": mapped_over,
    "Apply": applied_to,
    "Det": matrices.determinant,
    "Tr": matrices.trace,
    "Norm": matrices.norm,
    "Cross": matrices.in_lists(matrices.cross),
    "Inverse": matrices.in_lists(operators.inverse),
    "Transpose": _transpose,
    "IdentityMatrix": matrices.in_lists(lambda env, size: matrices.identity(env, kinds.count(size))),
    "DiagonalMatrix": matrices.in_lists(matrices.diagonal_matrix),
    "CharacteristicPolynomial": matrices.signed_characteristic_polynomial,
    "D": _d,
    "Grad": _grad,
    "Integrate": lambda env, value, *limits: signatures.checked(
        env, calculus.integral_over, [value, *reversed(limits)]
    ),
    "Coefficient": calculus.coefficient,
    "CoefficientList": _coefficient_list,
    "Variables": calculus.indeterminates,
    "FindRoot": _find_root,
    "GroebnerBasis": signatures.entry(signatures.Effect.PREPARES, "monomialorder method")(
        solving.solve.function
    ),
}
