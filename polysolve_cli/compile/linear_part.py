"""A model's equations as a sparse matrix times a vector of terms, with nothing multiplied out.

The terms are the unknowns, the number 1, and atoms: whatever is no sum or multiple of other terms.
"""

import heapq
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from flint import acb, fmpq

from polysolve_cli.compile.paths import path_bound
from polysolve_cli.compile.sparse_matrix import SparseMatrix
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, rational, reached, unknowns_in
from polysolve_cli.expr.operations import enclosure
from polysolve_cli.model.model import Model

ENTRIES_PER_STEP = 8  # of a long sum; so many cost as much as a node of the graph does
HIGH_DEGREE = 10_000  # stands for any higher one, and for that of an atom that is no polynomial

Form = dict[Expr, Any]  # a coefficient for each term
Coefficient = Callable[[Expr], Any]  # gives a constant's value, or None if it is to be an atom


class LinearPart(NamedTuple):
    matrix: SparseMatrix  # a row for each equation, and a column for each term
    terms: list[Expr]  # the model's unknowns in their order, then 1, then the atoms


def nonlinear_unknowns(expressions: Iterable[Expr]) -> set[str]:
    """Those that occur otherwise than in sums, and in products with constants."""
    parts: list[Expr] = []
    for node in reached(expressions):
        if node.is_constant or node.operation in ("sum", "unknown"):
            continue
        if node.operation == "polynomial":
            products = [m for m in node.argument.monomials if len(m) > 1]
            varying = ([k for k in m if not node.operands[k].is_constant] for m in products)
            parts += [node.operands[k] for k in {k for m in varying if len(m) > 1 for k in m}]
        elif node.operation != "product" or sum(not x.is_constant for x in node.operands) > 1:
            parts.append(node)
    return set(unknowns_in(parts))


def linear_part(model: Model, coefficient: Coefficient = rational) -> LinearPart:
    """An atom has its column even if it cancels, since its domain still counts."""
    build = model.build
    build.renew()
    forms = list(map(_Collector(build, coefficient).form, model.equations))
    terms = list(dict.fromkeys(chain(map(build.unknown, model.unknowns), [build.one], *forms)))
    return LinearPart(SparseMatrix.of(forms, terms), terms)


def degrees_of(part: LinearPart) -> np.ndarray:
    """Each equation's. Pivots are taken in that order, so that an elimination raises none."""
    own = [min(HIGH_DEGREE, path_bound([x])) if x.is_rational else HIGH_DEGREE for x in part.terms]
    return part.matrix.by_row(np.maximum, np.array(own)[part.matrix.columns], 1)


def in_balls() -> Coefficient:
    """Every constant has a value, at the working precision."""
    balls: dict[Expr, acb] = {}

    def coefficient(constant: Expr) -> fmpq | acb:
        if (value := rational(constant)) is not None:
            return value
        for node in () if constant in balls else reached([constant]):
            if node not in balls:
                balls[node] = enclosure(node.operation, node.argument, [balls[x] for x in node.operands])
        return balls[constant]

    return coefficient


class _Collector:
    """Takes an expression apart from the top down, so that a part which is used twice is visited once."""

    def __init__(self, build: Builder, coefficient: Coefficient) -> None:
        self._build = build
        self._coefficient = coefficient
        self._form: Form = {}
        self._weights: Form = {}  # of the pending parts
        self._pending: list[tuple[int, Expr]] = []

    def form(self, expression: Expr) -> Form:
        self._form = {}
        self._add(expression, fmpq(1))
        while self._pending:
            _, node = heapq.heappop(self._pending)
            weight = self._weights.pop(node)
            self._build.spend(1 + len(node.operands) // ENTRIES_PER_STEP)
            if node.operation == "product":
                self._add_product(node.operands, weight)
            elif node.operation == "polynomial":
                self._add_polynomial(node, weight)
            else:
                for operand in node.operands:
                    self._add(operand, weight)
        return self._form

    def _add(self, node: Expr, weight: Any) -> None:
        if node.is_constant and (value := self._coefficient(node)) is not None:
            node, weight = self._build.one, weight * value
        if node.operation not in ("sum", "product", "polynomial"):
            self._form[node] = self._form[node] + weight if node in self._form else weight
        elif node in self._weights:
            self._weights[node] += weight
        else:
            self._weights[node] = weight
            heapq.heappush(self._pending, (-node.number, node))

    def _add_product(self, factors: Iterable[Expr], weight: Any) -> None:
        others = []
        for x in factors:
            if x.is_constant and (value := self._coefficient(x)) is not None:
                weight *= value
            else:
                others.append(x)
        if len(others) <= 1:
            self._add(others[0] if others else self._build.one, weight)
        else:
            atom = self._build.node("product", None, *others)
            self._form[atom] = self._form.get(atom, 0) + weight

    def _add_polynomial(self, node: Expr, weight: Any) -> None:
        build = self._build
        for c, m in zip(node.argument.coefficients, node.argument.monomials, strict=True):
            if len(m) == 1 and type(c) is fmpq:
                self._add(node.operands[m[0]], weight * c)
            else:
                self._add(build.product([build.number(c), *(node.operands[k] for k in m)]), weight)
