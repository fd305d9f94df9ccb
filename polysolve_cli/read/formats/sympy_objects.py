"""SymPy's objects from Python callers, turned into statements without passing through text."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import reduce
from typing import Any

import sympy
from flint import fmpz

from polysolve_cli.errors import InputError
from polysolve_cli.expr.operations import FUNCTIONS
from polysolve_cli.read.names import stem_and_indices
from polysolve_cli.read.native.syntax import Comparison, Goal, Syntax
from polysolve_cli.read.tree import Tree
from polysolve_cli.request import GivenObjective

_CONSTANTS = {sympy.I: "I", sympy.pi: "pi", sympy.E: "E"}
_FUNCTIONS = {
    getattr(sympy, row.sympy or name, None): name for name, row in FUNCTIONS.items() if name != "ln"
}
# The first of these assumptions that holds is the strongest.
_SIGNS = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<="}
_SUPPORTED = [
    *((prefix + word, True) for word in (*_SIGNS, "real") for prefix in ("", "extended_")),
    *(("complex", True), ("finite", True), ("imaginary", True), ("real", False), ("zero", False)),
]
_ZERO = Tree("number", 0, ("0", 0))


def as_sympy(given: object, role: str = "an equation") -> Any:
    """An object that cannot change. Python's numbers are converted, and text never."""
    if isinstance(given, bool):
        raise InputError(f"{role} is {given}, as Python's == and != make of SymPy's objects: write Eq or Ne")
    try:
        return sympy.sympify(given, strict=True)
    except sympy.SympifyError:
        raise InputError(f"{role} must be text or a SymPy expression, not {type(given).__name__}") from None


def read(objects: Sequence[Any], syntax: Syntax, objective: GivenObjective | None = None) -> None:
    everything = [*objects, objective.expression] if objective else objects
    symbols = set().union(*(x.atoms(sympy.Dummy) for x in everything if isinstance(x, sympy.Basic)))
    converter = _Converter(syntax, Counter(map(str, symbols)))
    for expression in objects:
        syntax.statements += converter.statements(expression)
    if objective:
        syntax.goals.append(converter.goal(objective))
    for name, symbol in converter.symbols.items():
        syntax.statements += _assumptions(symbol, name, syntax)


def _assumptions(symbol: Any, name: str, syntax: Syntax) -> Iterator[Comparison]:
    tree = Tree("name", 0, name)
    stated = {word: truth for word, truth in _SUPPORTED if getattr(symbol, f"is_{word}") is truth}
    if symbol.assumptions0.items() - sympy.Dummy(**stated).assumptions0.items() or symbol.is_zero:
        syntax.unsupported.append(name)
    if symbol.is_extended_real:
        syntax.real.add(name)
    elif symbol.is_imaginary:
        yield Comparison(None, (Tree("function", 0, "real", (tree,)),))
    elif symbol.is_real is False:
        yield Comparison(None, (Tree("function", 0, "imag", (tree,)), _ZERO), ("!=",))
    sign = next((sign for word, sign in _SIGNS.items() if getattr(symbol, f"is_extended_{word}")), None)
    if sign or symbol.is_zero is False:
        yield Comparison(None, (tree, _ZERO), (sign or "!=",))


class _Converter:
    def __init__(self, syntax: Syntax, dummies: Counter[str]) -> None:
        self._syntax = syntax
        self._dummies = dummies  # how many have each name
        self.symbols: dict[str, Any] = {}

    def statements(self, expression: Any) -> Iterator[Comparison]:
        if isinstance(expression, sympy.And):
            for part in expression.args:
                yield from self.statements(part)
        elif isinstance(expression, sympy.Equality) and expression.lhs.is_Matrix:
            yield from self.statements(expression.lhs - expression.rhs)
        elif isinstance(expression, sympy.MatrixBase):
            for entry in expression:
                yield from self.statements(entry)
        elif isinstance(expression, sympy.Rel):
            sign = "=" if expression.rel_op == "==" else expression.rel_op
            yield Comparison(None, (self._tree(expression.lhs), self._tree(expression.rhs)), (sign,))
        elif expression in (sympy.true, sympy.false):  # what SymPy makes of Eq(1, 1) and Eq(0, 1)
            yield Comparison(None, (self._tree(sympy.Integer(0 if expression else 1)),))
        else:
            yield Comparison(None, (self._tree(expression),))

    def goal(self, objective: GivenObjective) -> Goal:
        expression: Any = objective.expression
        if getattr(expression, "shape", None) == (1, 1) and expression.is_Matrix:  # as x.T*A*x is
            expression = expression[0, 0]
        if not isinstance(expression, sympy.Expr | sympy.Poly) or expression.is_Matrix:
            raise InputError(f"an objective is one expression, and no {type(expression).__name__}")
        return Goal(None, 0, objective.sense, self._tree(expression))

    def _tree(self, node: Any) -> Tree:
        self._syntax.length += 2
        if isinstance(node, sympy.Symbol | sympy.Indexed):
            return self._symbol(node)
        if isinstance(node, sympy.Rational | sympy.Float):
            return self._number(node)
        if node in _CONSTANTS:
            return Tree("constant", 0, (None, _CONSTANTS[node]))
        if isinstance(node, sympy.Add | sympy.Mul | sympy.Pow):
            sign = "+" if node.is_Add else "*" if node.is_Mul else "^"
            return reduce(lambda a, b: Tree("operator", 0, sign, (a, b)), map(self._tree, node.args))
        if isinstance(node, sympy.acot) and node.free_symbols:  # which is π/2 at 0, unlike atan(1/x)
            [x] = node.args
            side = sympy.sign(sympy.sign(x, evaluate=False) + sympy.S.Half, evaluate=False)
            return self._tree(sympy.atan2(side, sympy.Abs(x, evaluate=False), evaluate=False))
        if type(node) in _FUNCTIONS:
            return Tree("function", 0, _FUNCTIONS[type(node)], tuple(map(self._tree, node.args)))
        if isinstance(node, sympy.Poly):
            if node.domain.is_FiniteField:
                raise InputError(
                    "roots modulo a prime are a different problem: only characteristic 0 can be solved"
                )
            return self._tree(node.as_expr())
        if isinstance(node, sympy.Derivative | sympy.Sum | sympy.Product) and (done := node.doit()) != node:
            return self._tree(done)
        raise InputError(f"{type(node).__name__} is not understood in an equation")

    def _symbol(self, node: Any) -> Tree:
        name = str(node).replace(" ", "")
        if isinstance(node, sympy.Dummy) and self._dummies[name] > 1:
            name = f"{name}_{node.dummy_index}"
        if self.symbols.setdefault(name, node) != node:
            raise InputError(
                f"two different symbols are called {name}: give them one set of assumptions, or rename one"
            )
        self._syntax.plain[name] = None
        self._syntax.words.update([name, stem_and_indices(name)[0]])
        return Tree("name", 0, name)

    def _number(self, node: Any) -> Tree:
        """0.1 means 1/10, as it does in a file."""
        if node.is_Rational:
            above, below = (Tree("number", 0, (str(fmpz(k)), 0)) for k in (node.p, node.q))
            return above if node.q == 1 else Tree("operator", 0, "/", (above, below))
        is_double = sympy.Float(float(node)) == node
        is_negative, digits, exponent = Decimal(repr(float(node)) if is_double else str(node)).as_tuple()
        self._syntax.decimal_digits = max(self._syntax.decimal_digits, len(digits))
        return Tree("number", 0, (("-" if is_negative else "") + "".join(map(str, digits)), exponent))
