"""Maxima's grammar, and what its operators and calls mean. Its matrices are tuples of rows."""

from collections.abc import Sequence
from functools import partial

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr, is_whole_power, rational, reached
from polysolve_cli.expr.operations import HALF
from polysolve_cli.read.lexer import NAME, Token
from polysolve_cli.read.parser import Infix, Power
from polysolve_cli.read.scripts import data, decisions, grammar, kinds, operators, signatures, trees
from polysolve_cli.read.scripts.data import Infinity, List, Value
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Lazy, Scalar, Symbol, Symbols
from polysolve_cli.read.scripts.language import Language, Meaning, Vocabulary, alike, picked
from polysolve_cli.read.scripts.languages.maple_vocabulary import options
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
from polysolve_cli.read.scripts.trees import apply, literal
from polysolve_cli.read.tree import Tree, walk

_FOLDS = {"sum": lists.total, "product": lists.product}
_AS_IF_REAL = "Maxima simplifies this as if its symbols were real: write out what is meant"
_FLAGS = grammar.words("numer float expand")  # of ev, which change no value


def _operate(env: Environment, sign: str, left: Value, right: Value) -> Value:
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


def _power(env: Environment, base: Expr | List, exponent: Scalar) -> Value:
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


def _dot(env: Environment, left: List, right: List) -> Value:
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


def _at_index(env: Environment, term: Value, name: str, index: Value) -> Value:
    """The index has its value also in what a name stands for."""
    is_used = isinstance(index, Expr) and env.symbol(name) in operators.symbols_in(env, term)
    return calculus.replaced(env, term, [(name, index)]) if is_used else term


def _steps(env: Environment, first: Scalar, last: Scalar, step: kinds.Whole) -> List:
    """Steps that are floats would add up their rounding errors."""
    return lists.stepped(env, first, last, env.number(step))


def _ev(env: Environment, computation: data.Closure, /, *settings: Value) -> Value:
    pairs = [(kinds.symbol(old).argument, new) for old, new in lists.pairs_in(List(settings))]
    brought_in = set(map(data.word, operators.symbols_in(env, List(x for _, x in pairs))))
    if pairs[1:] and any(name in brought_in for name, _ in pairs):
        raise InputError("the order of these substitutions matters: make them one after another")
    with env.local([name for name, _ in pairs], is_dynamic=True):
        for name, value in pairs:
            env.bind(name, env.overridden(name, value) if name in env.given else value)
        return calculus.with_current_values(env, env.call(computation))


@signatures.declares
def _kill(env: Environment, /, *names: str) -> None:
    symbols.clear(env, lambda name: not {"all", "values", name}.isdisjoint(names))
    env.forget(lambda claim: "all" in names or data.word(claim.left) in names)


@signatures.declares
def _require_no_list(env: Environment, owner: Lazy) -> None:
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


class MaximaParser(grammar.ScriptParser):
    grammar = grammar.ScriptGrammar(
        infix={
            **grammar.ARITHMETIC,
            **dict.fromkeys((":", ":="), grammar.ASSIGN),
            "^": Infix(Power.POWER, _power, nests_right=True),
            "and": grammar.AND,
            "=": grammar.EQUAL,
            "#": grammar.UNEQUAL,
            ".": Infix(Power.DOT, _dot),
        },
        nesting_comment=("/*", "*/"),
        terminators=(";", "$"),
        lines_end=False,
        signs=("'", "''", "!", "!!", "::", "::=", "^^"),
        keywords=grammar.words("for thru while from step in do if then else elseif not or unless"),
        assignments=(":", ":=", "::", "::="),
        number=r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEbBdD][-+]?[0-9]+)?",
        name=rf"%\w*+|{NAME}",
    )

    def statement(self) -> Tree:
        """`e, x = 1` is short for ev(e, x = 1)."""
        first = self.expression()
        settings = []
        while self.accept(","):
            settings.append(self.expression())
        if settings and first.kind == "assign":
            return trees.assign(first.parts[0], _evaluation(first.parts[1], settings))
        return _evaluation(first, settings) if settings else first

    def operand(self) -> Tree:
        token = self.token
        if token.kind in ("[", "{"):
            return apply(token.position, lists.listed if token.kind == "[" else lists.as_set, *self.listed())
        if token.kind == "(":
            return trees.block(*self.listed())
        if token.text == "%":
            return Tree("previous", self.advance().position, 1)
        if token.text[:2] in ("%o", "%i", "%t") and token.text[2:].isdigit():
            raise self.error("a line's label is not understood: give the line a name")
        if self.accept("if"):
            return self._if(token.position)
        return self._loop(token.position) if self.accept("for") else super().operand()

    def _if(self, position: int) -> Tree:
        condition = apply(position, operators.boolean, self.expression())
        self.expect("then")
        then = self.expression(Power.SEQUENCE)
        otherwise = self.expression(Power.SEQUENCE) if self.accept("else") else None
        return trees.branch(position, condition, then, otherwise)

    def _loop(self, position: int) -> Tree:
        target = self.name()
        clauses = self.clauses(":", "step", "thru", "in")
        self.expect("do")
        body = self.expression(Power.SEQUENCE)
        is_counted = clauses.keys() - {":", "step"} == {"thru"} or clauses.keys() == {"in"}
        if not is_counted or trees.holds(body, "jump") or target.label in trees.assigned_in(body):
            raise self.error("this loop is not understood")
        first, step = (clauses.get(kind, trees.whole(1)) for kind in (":", "step"))
        listed = clauses.get("in") or apply(position, _steps, first, clauses["thru"], step)
        return trees.node("for", position, body, target, listed, label=True)

    def postfix(self, left: Tree, power: int) -> Tree | None:
        if self.token.kind == "(" and left.kind in ("name", "function"):
            return self._call(left, self.listed())
        if self.token.kind == "[":
            return self.indexed(left)
        return apply(left.position, elementary.factorial, left) if self.accept("!") else None

    def assignment(self, token: Token, target: Tree, value: Tree) -> Tree:
        if token.kind == ":":
            for entry in (x for x in walk(target) if x.kind == "index"):
                value = trees.block(apply(entry.position, _require_no_list, entry.parts[0]), value)
            return trees.assign(trees.as_target(target, lists.listed), value)
        if target.kind != "call":
            raise self.error("this definition is not understood", token)
        name, *arguments = self.names_of(target.parts)
        return trees.definition(name, arguments, value)

    def _call(self, function: Tree, arguments: Sequence[Tree]) -> Tree:
        position = function.position
        match function.label, arguments:
            case "makelist" | "sum" | "product", [term, index, first, *ends] if (
                index.kind == "name" and not ends[1:]
            ):
                at_index = apply(position, _at_index, term, literal(index.label), index)
                each = trees.each(at_index, index, apply(position, lists.range_of, first, *ends))
                if function.label == "makelist":
                    return each
                return apply(position, _FOLDS[function.label], each)
            case "lambda", [names, *body] if names.label is lists.listed:
                return trees.function(position, self.names_of(names.parts), trees.block(*body))
            case "define", [header, body] if header.kind == "call":
                formula = trees.node("formula", position, body, *header.parts[1:], label=True)
                return trees.assign(header.parts[0], formula)
            case "block", [first, *body]:
                if first.label is lists.listed:
                    return self._block(first.parts, body)
                return self._block((), arguments)
            case "return", [value]:
                return trees.node("jump", position, value, label="return")
            case "kill" | "remvalue", names:
                return apply(position, _kill, *(literal(x.label) if x.kind == "name" else x for x in names))
            case "ev", [value, *settings]:
                return _evaluation(value, settings)
        return trees.call(function, *arguments)

    def _block(self, declarations: Sequence[Tree], body: Sequence[Tree]) -> Tree:
        names = self.names_of(tuple(x.parts[0] if x.kind == "assign" else x for x in declarations))
        starts = (x.parts[1] if x.kind == "assign" else _symbol(x) for x in declarations)
        return trees.call(trees.function(self.token.position, names, trees.block(*body)), *starts)


def _symbol(name: Tree) -> Tree:
    """Whatever value the name has."""
    return apply(name.position, Environment.symbol, literal(name.label))


def _as_rule(setting: Tree) -> Tree:
    if (setting.kind == "assign" or setting.label == "==") and setting.parts[0].kind == "name":
        return apply(setting.position, lists.rule, _symbol(setting.parts[0]), setting.parts[1])
    return setting


def _evaluation(value: Tree, settings: Sequence[Tree]) -> Tree:
    rules = [_as_rule(x) for x in settings if x.kind != "name" or x.label not in _FLAGS]
    return apply(value.position, _ev, trees.function(value.position, [], value), *rules)


MAXIMA = Language(
    name="Maxima",
    parse=MaximaParser.parse,
    operate=_operate,
    functions=FUNCTIONS,
    constants={"%i": "I", "%pi": "pi", "%e": "E", "inf": Infinity(), "minf": Infinity(-1)}
    | {"true": True, "false": False},
    undefined=lambda env, name: env.opaque(f"{name} is not understood") if name[0] == "%" else None,
    options=options,
    compares_types="",
    elements=".*",
    assigns_outward="always",
    is_dynamic=True,
    holds_arguments=True,
)
