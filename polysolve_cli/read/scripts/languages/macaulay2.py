"""Macaulay2's grammar, and what its operators and calls mean."""

import re
import string
from dataclasses import replace
from functools import partial

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.lexer import Token, plainly_spelt
from polysolve_cli.read.parser import Infix, Power, number
from polysolve_cli.read.scripts import data, decisions, grammar, indexing, kinds, operators, signatures, trees
from polysolve_cli.read.scripts.data import Array, Equations, List, Ring, Rule, Value, leaves
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Count, Function
from polysolve_cli.read.scripts.language import Language, Vocabulary, alike, picked
from polysolve_cli.read.scripts.meanings import calculus, elementary, lists, matrices, solving, symbols
from polysolve_cli.read.scripts.trees import apply, literal
from polysolve_cli.read.tree import Tree, walk

_ORDERINGS = grammar.words("MonomialOrder Degrees Weights")  # the options of a ring that keep its roots


def _operate(env: Environment, sign: str, left: Value, right: Value) -> Value:
    if isinstance(right, List) and (sign == "*") == isinstance(left, Expr) and sign in ("+", "-", "*"):
        return operators.threaded(env, sign, left, right)
    return operators.with_ideals(env, sign, left, right)


def _indexed_name(env: Environment, stem: str, index: Value) -> str:
    indices = [str(decisions.whole(k)) for k in leaves(index)]
    return f"{stem}_{indices[0]}" if len(indices) == 1 else f"{stem}_({','.join(indices)})"


def _subscript(env: Environment, owner: Value, index: Value) -> Value:
    """x_1 is one name; of a ring, a list or a matrix it is an entry."""
    if symbols.is_field(owner) or symbols.is_field(index) or isinstance(index, Ring):
        env.retyped.update(leaves(owner))
        return owner  # with a precision, or in that ring
    if data.is_symbol(owner):
        return env.lookup(_indexed_name(env, owner.argument, index))
    indices = index.items if data.is_list(index, "tuple") else [decisions.scalar(index)]
    if len(indices) != (2 if isinstance(owner, Array) else 1):
        raise InputError("this subscript is not understood: take single entries")
    entry = indexing.entry(env, List(owner.generators) if isinstance(owner, Ring) else owner, *indices)
    if isinstance(owner, Array):
        env.retyped.add(entry)
    return entry


def _wholes(env: Environment, first: int, last: int) -> list[Expr]:
    return lists.stepped(env, env.number(first), env.number(last)).items


def _range(env: Environment, first: Expr, last: Expr) -> List:
    """Of numbers, of letters, or of names with subscripts."""
    if not first.is_unknown:
        return List(_wholes(env, decisions.whole(first), decisions.whole(last)), "tuple")
    text = f"{first.argument} {data.word(last)}"
    if re.fullmatch("[a-z] [a-z]|[A-Z] [A-Z]", text):
        return List((env.symbol(x) for x in string.ascii_letters if text[0] <= x <= text[2]), "tuple")
    ends = re.fullmatch(r"([^\W_]+)_\(?([0-9,]{1,20})\)? \1_\(?([0-9,]{1,20})\)?", text)
    if not ends:
        raise InputError("this range is not understood")
    limits = data.paired(ends[2].split(","), ends[3].split(","))
    axes = [_wholes(env, int(a), int(b)) for a, b in limits]
    names = (_indexed_name(env, ends[1], List(own)) for own in symbols.combinations(env, axes))
    return List(map(env.symbol, names), "tuple")


def _divided(env: Environment, left: Value, right: Value) -> Value:
    """A ring over an ideal is a quotient."""
    if data.word(left) == "ZZ":
        raise InputError(symbols.MODULAR)
    if isinstance(left, Ring):
        env.ring = replace(left, relations=[*left.relations, right])
        return env.ring
    return operators.binary(env, "/", left, right)


def _remainder(env: Environment, left: Value, right: Value) -> Value:
    """In a field it is 0, and only an index is surely an integer."""
    raise InputError("% is understood within a subscript: write its value")


def _as_index(tree: Tree) -> Tree:
    if tree.label is _remainder:
        tree = tree._replace(label=partial(elementary.of_naturals, elementary.floor_remainder))
    elif tree.kind != "operator" and tree.label not in (lists.as_tuple, operators.negated):
        return tree
    return tree._replace(parts=tuple(map(_as_index, tree.parts)))


def _generator(env: Environment, name: str) -> Value:
    """A list of them, or the name itself, whatever value it had."""
    return env.stored(name) if isinstance(env.stored(name), List) else env.symbol(name)


def _has_polynomial(value: Value) -> bool:
    return any(isinstance(x, Expr) and x.operands and not x.is_constant for x in leaves(value))


@signatures.declares
def _ring(env: Environment, field: Value, /, *parts: Value) -> Ring:
    written = (
        x for x in leaves(List(parts)) if not isinstance(x, Rule) or data.word(x.left) not in _ORDERINGS
    )
    names = [kinds.symbol(x).argument for x in written]
    if env.ring and field is not env.ring and names != list(map(data.word, env.ring.generators)):
        reason = "a polynomial of an earlier ring is used after this one: write it below"
        env.invalidate_names(env.opaque(reason), _has_polynomial)
    return symbols.ring(env, field, symbols.injected(env, names))


@signatures.declares
def _use(env: Environment, ring: Ring, /) -> None:
    env.ring = ring
    symbols.injected(env, [x.argument for x in ring.generators])


def _ideal(env: Environment, first: Value, /, *others: Value) -> Equations:
    if isinstance(first, str) and not others:
        return symbols.ideal(env, *(_short(env, text) for text in first.split(",")))
    by_columns = (matrices.transposed(env, x) if isinstance(x, Array) else x for x in (first, *others))
    return symbols.ideal(env, *by_columns)


def _short(env: Environment, text: str, /) -> Expr:
    """A polynomial such as 3x2y-1, in which brackets may be raised too: (x+y)2."""
    raised = re.sub(r"(?<=[^\W\d]|\))([0-9]+)", r"^\1", re.sub(r"\s", "", text))
    for name in re.findall(r"[^\W\d]", raised):
        symbols.monomial(env, name)
    return decisions.scalar(env.read(re.sub(r"(?<=[\w)])(?=[^\W\d]|\()", "*", raised)))


def _substitute(env: Environment, value: Value, images: Ring | Rule | List, /) -> Value:
    if not isinstance(images, Ring):
        return calculus.with_rules(env, value, images)
    kept = {*images.generators, *images.constants}
    if images.relations or not kept.issuperset(operators.symbols_in(env, value)):
        raise InputError("this sets the variables that the ring lacks to zero: write that out")
    return replace(value, unknowns=images.generators) if isinstance(value, Equations) else value


def _apply(env: Environment, items: Count | List, function: Function, /) -> List:
    if isinstance(items, int) and env.number(items) in env.retyped:
        raise InputError("apply counts only up to an integer, and this may have another type: write a range")
    listed = items if isinstance(items, List) else List(map(env.number, range(items)))
    return lists.each_of(env, function, listed)


def _fold(sign: str, env: Environment, items: Count | List, function: Function | None = None, /) -> Value:
    return lists.fold(sign, env, kinds.items(env, _apply(env, items, function) if function else items))


def _flatten(env: Environment, rows: List, /) -> List:
    if not all(data.is_list(data.known(x), "list") for x in (rows, *rows.items)):
        raise InputError("flatten is understood for a list of lists")
    return lists.joined(env, *rows.items)


def _generators(env: Environment, value: Ring | Equations, /) -> Value:
    if isinstance(value, Ring):
        return List(value.generators)
    if data.is_list(value.body, "set"):
        return value
    return matrices.side_by_side(env, *kinds.items(env, value))


def _jacobian(env: Environment, ideal: Equations, /) -> Value:
    by = list(symbols.present_ring(env).generators)
    return matrices.transposed(env, calculus.jacobian(env, kinds.vector(env, ideal), by))


@signatures.solver()
def _solve(env: Environment, equations: Equations | List, /, *settings: Rule) -> Question:
    """Its options only steer the search."""
    unknowns = getattr(equations, "unknowns", None) or symbols.present_ring(env).generators
    return solving.question(env, equations, unknowns)


FUNCTIONS: Vocabulary = {
    **picked(elementary.UNARY, "sqrt exp sin cos tan floor"),
    **alike("det determinant", matrices.determinant),
    **alike("gb trim", symbols.basis_of),
    **alike("sub substitute", _substitute),
    **alike("gens generators", _generators),
    **alike("solveSystem zeroDimSolve bertiniZeroDimSolve", _solve),
    **alike("load needs input", symbols.load),
    "value": symbols.unsafe,
    "binomial": elementary.binomial,
    "frac": lambda env, ring: signatures.converted(env, Ring, ring),
    "use": _use,
    "ideal": _ideal,
    "poly": _short,
    "matrix": matrices.to_matrix,
    "entries": lambda env, matrix: operators.as_lists(kinds.matrix(env, matrix)),
    "transpose": lambda env, matrix: matrices.transposed(env, signatures.converted(env, Array, matrix)),
    "minors": lambda env, size, matrix: symbols.ideal(
        env, signatures.checked(env, matrices.minors, [matrix, size])
    ),
    "diff": lambda env, by, value: calculus.slope(env, decisions.scalar(value), kinds.symbol(by)),
    "jacobian": _jacobian,
    "apply": _apply,
    "sum": partial(_fold, "+"),
    "product": partial(_fold, "*"),
    "toList": lambda env, items: lists.to_list(env, signatures.converted(env, List, items)),
    "append": lists.appended,
    "join": lists.joined,
    "flatten": _flatten,
    "msolveRealSolutions": solving.solve_real,
}


class Macaulay2Parser(grammar.ScriptParser):
    grammar = grammar.ScriptGrammar(
        infix={
            **grammar.ARITHMETIC,
            **dict.fromkeys(("=", ":=", "->"), grammar.ASSIGN),
            **dict.fromkeys("_#", Infix(Power.POSTFIX, _subscript)),
            "^": Infix(Power.POSTFIX, "^"),
            "/": Infix(Power.PRODUCT, _divided),
            "%": Infix(Power.PRODUCT, _remainder),
            "=>": Infix(Power.FUNCTION, lists.rule, nests_right=True),
            "==": grammar.EQUAL,
            "|": Infix(Power.UNION, lists.joined),
            "..": Infix(Power.RANGE, _range),
        },
        spelling=lambda word: word if word == "**" else plainly_spelt(word),
        comment=r"--.*|-\*[\s\S]*?(?:\*-|\Z)",
        signs=("//", "!=", ":", "<-", "<<", "@@", "++", "||"),
        keywords=grammar.words(
            "for from to in when list do if then else while not and or return break continue"
        ),
        assignments=("=", ":=", "<-"),
        number=rf"{grammar.DIGITS}(?:p[0-9]+)?(?:[eE][-+]?[0-9]+)?",
        name=r"[^\W\d_][^\W_]*+'*",
    )

    def operand(self) -> Tree:
        token = self.token
        if self.accept("number"):
            return number(token.position, re.sub("p[0-9]+", "", token.text))
        if token.kind in ("(", "{"):
            items = self.listed(self.compound)
            if token.kind == "(" and len(items) == 1:
                return items[0]
            return apply(token.position, lists.as_tuple if token.kind == "(" else lists.listed, *items)
        if token.text == "oo":
            return Tree("previous", self.advance().position, 1)
        if self.accept("#"):
            return apply(token.position, lists.length_of_list, self.expression(Power.APPLY - 1))
        if self.accept("-"):
            return self.negative(token, self.expression(Power.SUM))
        return self._loop(token.position) if self.accept("for") else super().operand()

    def _skipped(self, tokens: list[Token], reason: str) -> trees.Skipped:
        """A call needs no brackets, so any name may be called."""
        skipped = super()._skipped(tokens, reason)
        return skipped._replace(calls=skipped.words)

    def _loop(self, position: int) -> Tree:
        target = self.name()
        clauses = self.clauses("from", "to", "in")
        if clauses.keys() - {"from"} not in ({"to"}, {"in"}):
            raise self.error("this loop is not understood")
        first = clauses.get("from", trees.whole(0))
        listed = clauses.get("in") or apply(position, _range, first, clauses["to"])
        if self.expect("list", "do").kind == "list":
            return trees.each(self.expression(Power.SEQUENCE), target, listed)
        return trees.node("for", position, self.expression(Power.SEQUENCE), target, listed, label=True)

    def right_side(self, token: Token, infix: Infix) -> Tree:
        """A sign reaches no further than the operator before it does."""
        sign = self.accept("-", "+") if infix.power > Power.SUM else None
        right = self.right_side(token, infix) if sign else super().right_side(token, infix)
        return self.negative(sign, right) if sign and sign.kind == "-" else right

    def postfix(self, left: Tree, power: int) -> Tree | None:
        token = self.token
        if token.kind == "_" and self.peek().kind == "*":
            self.advance()
            return apply(self.advance().position, lists.to_list, left)
        if token.kind == "[" and power < Power.POSTFIX:
            is_modular = power == Power.PRODUCT and self.peek(-2).kind == "/"  # ZZ/101[x] is (ZZ/101)[x]
            names = (
                apply(x.position, _generator, literal(x.label)) if x.kind == "name" else x
                for x in self.listed()
            )
            return apply(token.position, _ring, literal("") if is_modular else left, *names)
        if token.kind not in ("name", "number", "string", "(", "{") or power >= Power.APPLY:
            return None
        if left.kind == "number":
            return self.implied_product(left, power)
        argument = self.expression(Power.APPLY - 1)
        return trees.call(left, *(argument.parts if argument.label is lists.as_tuple else [argument]))

    def combined(self, token: Token, left: Tree, right: Tree) -> Tree:
        if token.kind != "->":
            return super().combined(token, left, _as_index(right) if token.kind in ("_", "#") else right)
        names = self.names_of(left.parts if left.label is lists.as_tuple else (left,))
        local = {name for x in walk(right) if x.label == "local" for name in trees.target_names(x.parts[0])}
        local -= {x.label for x in names}
        body = trees.node("scoped", left.position, right, label=(sorted(local), False))
        return trees.function(left.position, names, body)

    def assignment(self, token: Token, target: Tree, value: Tree) -> Tree:
        if target.label is _subscript and target.parts[0].kind == "name":
            stem, index = target.parts
            name = apply(target.position, _indexed_name, literal(stem.label), index)
            target = trees.node("named", target.position, name)
        assignment = trees.assign(trees.as_target(target, lists.as_tuple), value)
        return assignment._replace(label="local" if token.kind == ":=" else None)


MACAULAY2 = Language(
    name="Macaulay2",
    parse=Macaulay2Parser.parse,
    operate=_operate,
    functions=FUNCTIONS,
    constants={"ii": "I", "pi": "pi", "true": True, "false": False},
    first_index=0,
    copied=(List, Array),
    assigns_outward="always",
)
