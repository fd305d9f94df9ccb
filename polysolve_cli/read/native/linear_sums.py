"""The fast path for a long sum of rational multiples of unknowns, as a row of a dense matrix is.

Each operation of its body is done for all the values of the index at once, and makes no nodes. Whatever is
unusual, an error included, is left to the `Scope`.
"""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from flint import fmpq

from polysolve_cli.errors import InputError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, rational
from polysolve_cli.expr.operations import FUNCTIONS, Terms
from polysolve_cli.expr.values import Value
from polysolve_cli.read.native.syntax import Definition, Locals
from polysolve_cli.read.tree import Tree, walk

PROBE = 2  # terms that show whether the rest is worth trying
MAX_BITS = 512  # of any number on the way; up to here its arithmetic costs little more than a short one's
OPERATIONS_PER_STEP = 16  # of the limit on a model's size; so many cost as much as a node does
TERMS_PER_STEP = 3  # likewise in memory
MAX_DEPTH = 30  # of the body, with the functions that it calls
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
PIECEWISE_LINEAR = ("abs", "sign", "min", "max")
ZERO, ONE = fmpq(0), fmpq(1)

Numbers = Sequence[fmpq]  # one for each term of the sum
Varying = Mapping[str, Numbers]  # the local names that change from term to term


class _Scope(Protocol):
    build: Builder
    rules: dict[tuple[str, bool], Definition]
    elements: dict[str, Any]

    def value(self, tree: Tree, local: Locals) -> Value: ...


class _Linear(NamedTuple):
    """In each term of the sum, a number plus multiples of unknowns."""

    numbers: Numbers
    multiples: Sequence[tuple[Numbers, Sequence[Expr]]] = ()


class _NotPlainError(Exception):
    pass


class LinearSums:
    def __init__(self, scope: _Scope) -> None:
        self._scope = scope
        self._build = scope.build
        self._size = 0  # of the sum at hand
        self._names: dict[int, tuple[Tree, set[str]]] = {}  # in a tree, by its identity
        self._leaves: dict[tuple[int, int], tuple[Varying, _Linear]] = {}  # x[j] is the same in every row
        self._made: dict[tuple[Expr, ...], list[Expr]] = {}  # by their unknowns, so that equal sums are one

    def total(self, body: Tree, name: str, span: range, local: Locals) -> Expr | None:
        """None unless each term is a rational combination of unknowns, and those change with the index."""
        outer = self._size
        try:
            for indices in (span[:PROBE], span):
                self._size = len(indices)
                terms = self._linear(body, {name: list(map(fmpq, indices))}, local, 0)
                if all(len(set(unknowns)) == 1 for _, unknowns in terms.multiples):
                    return None
        except (_NotPlainError, InputError, ZeroDivisionError):
            return None
        finally:
            self._size = outer
        return self._node(terms)

    def _node(self, terms: _Linear) -> Expr:
        build = self._build
        form: dict[Expr, fmpq] = {}
        for coefficients, unknowns in terms.multiples:
            for c, x in zip(coefficients, unknowns, strict=True):
                form[x] = form[x] + c if x in form else c
        form.pop(build.zero, None)
        build.spend(len(form) // TERMS_PER_STEP)
        coefficients = list(form.values())
        alike = self._made.setdefault(tuple(form), [])
        node = next((x for x in alike if x.argument.coefficients == coefficients), None)
        if node is None:
            monomials = alike[0].argument.monomials if alike else [(k,) for k in range(len(form))]
            node = build.node("polynomial", Terms(coefficients, monomials), *form)
            alike.append(node)
        return build.sum([node, *map(build.number, filter(None, terms.numbers))])

    def _linear(self, tree: Tree, varying: Varying, local: Locals, depth: int) -> _Linear:
        if depth > MAX_DEPTH:
            raise _NotPlainError
        if tree.kind in ("name", "constant") and (name := _name(tree)) in varying:
            return _Linear(varying[name])
        if self._names_in(tree).isdisjoint(varying):
            numbers, multiples = self._of_values([self._scope.value(tree, local)])
            size = self._size
            return _Linear([*numbers] * size, [([*c] * size, [*x] * size) for c, x in multiples])
        rule, arguments = self._rule_of(tree, varying, local)
        is_function = tree.kind == "function" and tree.label in PIECEWISE_LINEAR
        if not (rule or is_function or tree.kind in ("operator", "negative")):
            return self._one_by_one(tree, varying, local)
        parts = [self._linear(part, varying, local, depth + 1) for part in arguments]
        return self._applied(tree, rule, parts, depth)

    def _applied(self, tree: Tree, rule: Definition | None, parts: Sequence[_Linear], depth: int) -> _Linear:
        if tree.kind == "negative":
            return self._combined("-", _Linear([ZERO] * self._size), *parts)
        if tree.kind == "operator" and tree.label in ARITHMETIC:
            return self._combined(tree.label, *parts)
        if any(part.multiples for part in parts):
            raise _NotPlainError
        columns = [part.numbers for part in parts]
        if rule:
            return self._linear(rule.body, dict(zip(rule.arguments, columns, strict=True)), {}, depth + 1)
        if tree.kind == "function":
            row = FUNCTIONS[tree.label]
            if not row.rational or row.arity != len(parts):
                raise _NotPlainError
            return _Linear(self._each(row.rational, *columns))
        return _Linear(self._each(_power, *columns))

    def _rule_of(
        self, tree: Tree, varying: Varying, local: Locals
    ) -> tuple[Definition | None, Sequence[Tree]]:
        """The definition that it calls, if any; and its operands."""
        rule, arguments = None, tree.parts
        if tree.kind == "call":
            rule = self._scope.rules.get((tree.label, False))
        elif tree.kind == "index" and tree.parts[0].kind == "name":
            stem = tree.parts[0].label
            if stem not in self._scope.elements and stem not in varying and stem not in local:
                rule, arguments = self._scope.rules.get((stem, True)), tree.parts[1:]
        if rule and len(rule.arguments) != len(arguments):
            raise _NotPlainError
        return rule, arguments

    def _combined(self, sign: str, left: _Linear, right: _Linear) -> _Linear:
        operation = ARITHMETIC[sign]
        if sign == "*" and right.multiples:
            left, right = right, left
        if sign in "+-":
            added = [(c if sign == "+" else self._each(operator.neg, c), x) for c, x in right.multiples]
            return _Linear(self._each(operation, left.numbers, right.numbers), [*left.multiples, *added])
        if right.multiples:
            raise _NotPlainError
        multiples = [(self._each(operation, c, right.numbers), x) for c, x in left.multiples]
        is_zero = left.multiples and not any(left.numbers)
        return _Linear(
            left.numbers if is_zero else self._each(operation, left.numbers, right.numbers), multiples
        )

    def _each(self, operation: Callable[..., Any], *columns: Numbers) -> Numbers:
        self._build.spend(1 + self._size // OPERATIONS_PER_STEP)
        return _short(list(map(operation, *columns)))

    def _one_by_one(self, tree: Tree, varying: Varying, local: Locals) -> _Linear:
        names = self._names_in(tree)
        varying = {name: numbers for name, numbers in varying.items() if name in names}
        key = id(tree), self._size
        if key in self._leaves and self._leaves[key][0] == varying:
            return self._leaves[key][1]
        rows = zip(*(map(self._build.number, numbers) for numbers in varying.values()), strict=True)
        terms = self._of_values(
            self._scope.value(tree, {**local, **dict(zip(varying, row, strict=True))}) for row in rows
        )
        if names.isdisjoint(local.keys() - varying.keys()):
            self._leaves[key] = varying, terms
        return terms

    def _of_values(self, values: Iterable[Value]) -> _Linear:
        """Where a term has no unknown, the number 0 stands in its place."""
        numbers, unknowns = [], []
        for x in values:
            if not isinstance(x, Expr) or not (x.is_unknown or rational(x) is not None):
                raise _NotPlainError
            numbers.append(ZERO if x.is_unknown else x.argument)
            unknowns.append(x if x.is_unknown else self._build.zero)
        has_unknown = any(x.is_unknown for x in unknowns)
        return _Linear(_short(numbers), [([ONE] * len(numbers), unknowns)] if has_unknown else [])

    def _names_in(self, tree: Tree) -> set[str]:
        if id(tree) not in self._names:
            parts = list(walk(tree))
            if any(part.kind == "fold" for part in parts):
                raise _NotPlainError
            names = {_name(x) for x in parts if x.kind in ("name", "constant")}
            self._names[id(tree)] = tree, names
        return self._names[id(tree)][1]


def _name(tree: Tree) -> str:
    """A constant's name, such as e, may be a local one too."""
    return tree.label if tree.kind == "name" else tree.label[0]


def _short(numbers: Numbers) -> Numbers:
    if max(map(fmpq.height_bits, numbers)) > MAX_BITS:
        raise _NotPlainError
    return numbers


def _power(base: fmpq, exponent: fmpq) -> fmpq:
    if (
        exponent.q != 1
        or not (base or exponent)
        or abs(exponent.p) * max(1, base.height_bits() - 1) > 4 * MAX_BITS
    ):
        raise _NotPlainError
    return base ** int(exponent.p)
