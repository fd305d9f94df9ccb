"""Formulas as SymPy's expressions, which are built from the graph: no text is parsed."""

from collections.abc import Mapping
from typing import Any

import sympy

from polysolve_cli.expr.constants.symbolic import to_sympy
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.operations import OPERATIONS
from polysolve_cli.formula_results import Condition

_ARITHMETIC = {"sum": sympy.Add, "product": sympy.Mul, "power": sympy.Pow}
_RELATIONS = {">": sympy.Gt, ">=": sympy.Ge, "<=": sympy.Le, "!=": sympy.Ne}


class SympyForm:
    def __init__(self, symbols: Mapping[str, Any], definitions: Mapping[str, Expr]) -> None:
        """The caller's own `symbols` keep their assumptions. The `definitions` are put in."""
        self._symbols = symbols
        self._definitions = definitions
        self._known: dict[Expr, Any] = {}

    def __call__(self, expression: Expr) -> Any:
        for node in reached([expression], with_domains=False):
            if node not in self._known:
                self._known[node] = self._of(node, [self._known[x] for x in node.inputs])
        return self._known[expression]

    def symbol(self, name: str) -> Any:
        return (
            self(self._definitions[name])
            if name in self._definitions
            else self._symbols.get(name, sympy.Symbol(name))
        )

    def condition(self, condition: Condition[Expr]) -> Any:
        if condition.subject is None:
            return _RELATIONS[condition.sign](self(condition.left), self(condition.right), evaluate=False)
        subject = self(condition.subject)
        if condition.degree is None:
            return sympy.Eq(sympy.im(subject), 0, evaluate=False)
        return sympy.Eq(sympy.root(subject**condition.degree, condition.degree), subject, evaluate=False)

    def _of(self, node: Expr, operands: list[Any]) -> Any:
        match node.operation:
            case "number":
                return to_sympy(node.argument)
            case "unknown" | "parameter":
                return self.symbol(node.argument)
            case "constant":
                return getattr(sympy, node.argument)
            case "where":
                return operands[0]
            case "reciprocal_gamma":
                return 1 / sympy.gamma(*operands)
            case "resultant":
                return sympy.Determinant(_sylvester(*operands))
        own = _ARITHMETIC.get(node.operation) or getattr(
            sympy, OPERATIONS[node.operation].sympy or node.operation
        )
        return own(*operands)


def _sylvester(f: Any, g: Any, root: Any) -> Any:
    """Nothing is multiplied out."""
    rows = []
    for h in (f, g):
        parts = [term.as_independent(root, as_Add=False) for term in sympy.Add.make_args(h)]
        powers = [int(sympy.degree(power, root)) for _, power in parts]
        own = [(c, k) for (c, _), k in zip(parts, powers, strict=True)]
        rows.append([sympy.Add(*(c for c, k in own if k == power)) for power in range(max(powers), -1, -1)])
    size = sum(map(len, rows)) - 2
    return sympy.Matrix(
        [[0] * k + own + [0] * (size - k - len(own)) for own in rows for k in range(size + 1 - len(own))]
    )
