"""Vectors and matrices of nodes, and the functions on them."""

import random
from collections.abc import Callable, Sequence
from functools import cache, partial, reduce

import numpy as np
from flint import ctx, fmpq, fmpq_mat

from polysolve_cli.errors import InputError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.derivatives import derivative
from polysolve_cli.expr.graph import Expr, has_parameter, is_whole_power, rational, reached
from polysolve_cli.expr.operations import FUNCTIONS
from polysolve_cli.expr.substitution import substituted
from polysolve_cli.expr.values import (
    ARRAY_FUNCTIONS,
    Value,
    constant_ball,
    describe,
    entries_of,
    integer,
    require_size,
    scalar,
    shape_of,
)
from polysolve_cli.limits import MAX_UNKNOWNS

MAX_FACTORS = 50  # of a product of matrices, for it to be remembered as one

SAMPLE_BITS = 64  # of the point at which a resultant's leading coefficient is tried
LEAD_BITS = 1024  # an irrational one that cancels so far is refused


def array(entries: Sequence[Expr], *shape: int) -> np.ndarray:
    """A vector, unless a shape is given."""
    return np.fromiter(entries, object, len(entries)).reshape(shape or -1)


def _square(value: Value, purpose: str) -> np.ndarray:
    if isinstance(value, Expr) or value.size == 1:
        return array(entries_of(value), 1, 1)
    if value.shape != (len(value), len(value)):
        raise InputError(f"{purpose} needs a square matrix, not {describe(value)}")
    return value


class Arrays:
    """Nothing here conjugates, or divides where the user did not."""

    def __init__(self, build: Builder) -> None:
        self.build = build
        # By their identities, which stay theirs since they are kept here.
        self._products: dict[int, tuple[Value, list[np.ndarray]]] = {}
        self._negatives: dict[int, tuple[Value, Value]] = {}
        self._differences: dict[int, tuple[Value, Value, Value]] = {}

    def sides_of(self, value: Value) -> tuple[Value, Value]:
        """Those of which an array was formed as a difference; or else itself and zero."""
        if id(value) in self._differences:
            return self._differences[id(value)][1:]
        return value, self.build.zero

    def factors_of(self, value: np.ndarray) -> list[np.ndarray]:
        """The arrays of which it was formed as a product."""
        return self._products[id(value)][1] if id(value) in self._products else [value]

    def stacked(self, items: Sequence[Value]) -> np.ndarray:
        """A vector of numbers, or a matrix of rows."""
        shape = shape_of(items[0])
        if len(shape) > 1 or any(shape_of(item) != shape for item in items):
            found = ", ".join(dict.fromkeys(map(describe, items)))
            raise InputError(f"an array holds numbers, or rows of one length: {found} will not do")
        require_size(len(items) * len(entries_of(items[0])))
        return array([x for item in items for x in entries_of(item)], len(items), *shape)

    def each(self, function: Callable[[Expr], Expr], value: Value) -> Value:
        if isinstance(value, Expr):
            return function(value)
        return array(list(map(function, value.flat)), *value.shape)

    def sum(self, terms: Sequence[Value]) -> Value:
        """Of one shape. Zero fits every shape, and an array of one entry fits a number."""
        arrays = [term for term in terms if not isinstance(term, Expr) and term.size > 1]
        if not arrays:
            total = self.build.sum(entries_of(term)[0] for term in terms)
            is_number = not terms or any(isinstance(term, Expr) for term in terms)
            return total if is_number else array([total], *shape_of(terms[0]))
        kept = [term for term in terms if term is not self.build.zero]
        for term in kept:
            if shape_of(term) != arrays[0].shape:
                raise InputError(f"the shapes do not fit: {describe(arrays[0])} and {describe(term)}")
        columns = zip(*map(entries_of, kept), strict=True)
        result = array(list(map(self.build.sum, columns)), *arrays[0].shape)
        if len(kept) == 2 and id(kept[1]) in self._negatives:
            self._differences[id(result)] = result, kept[0], self._negatives[id(kept[1])][1]
        return result

    def product(self, factors: Sequence[Value]) -> Value:
        """The matrix product, in this order."""
        number = self.build.product(x for x in factors if isinstance(x, Expr))
        arrays = [x for x in factors if not isinstance(x, Expr)]
        if not arrays:
            return number
        result: Value = reduce(self._matrix_product, arrays)  # type: ignore[arg-type]
        matrices = [factor for x in arrays for factor in self.factors_of(x)]
        if all(factor.ndim == 2 for factor in matrices) and len(matrices) <= MAX_FACTORS:
            self._products[id(result)] = result, matrices
        if number is self.build.one:
            return result
        multiple = self.each(lambda x: self.build.product([number, x]), result)
        if number is self.build.minus_one:
            self._negatives[id(multiple)] = multiple, result
        return multiple

    def power(self, base: Value, exponent: Value) -> Value:
        if len(entries_of(base)) == 1:
            return self.build.power(entries_of(base)[0], scalar(exponent, "an exponent"))
        matrix = _square(base, "a power or a divisor")
        times = integer(exponent, "the exponent of a matrix")
        if times < 0:
            matrix = self._inverse(matrix)
        result: Value = matrix if times else self._identity(len(matrix))
        for bit in bin(abs(times))[3:]:
            result = self.product([result, result, matrix] if bit == "1" else [result, result])
        return result

    def apply(self, name: str, arguments: Sequence[Value]) -> Value:
        """One of ARRAY_FUNCTIONS, or a function of the table."""
        if name == "diff" and len(arguments) == 3:
            order = integer(arguments[2], "the order of a derivative")
            if order < 0:
                raise InputError("the order of a derivative must not be negative")
            return reduce(self._diff, (arguments[1] for _ in range(order)), arguments[0])
        arity = ARRAY_FUNCTIONS.get(name) or FUNCTIONS[name].arity
        if arity not in (None, len(arguments)):
            advice = {"sum": ": for a range write sum(x[k], k = 1..5)", "diff": ", and perhaps an order"}
            wanted = "one argument" if arity == 1 else f"{arity} arguments"
            raise InputError(f"{name} takes {wanted}{advice.get(name, '')}")
        if name in ARRAY_FUNCTIONS:
            return getattr(self, f"_{name}")(*arguments)
        if arity == 1:
            return self.each(partial(self.build.call, name), arguments[0])
        if arity is None:
            return self.build.call(name, *(x for argument in arguments for x in entries_of(argument)))
        return self.build.call(name, *(scalar(x, f"an argument of {name}") for x in arguments))

    def _sum(self, value: Value) -> Expr:
        return self.build.sum(entries_of(value))

    def _prod(self, value: Value) -> Expr:
        return self.build.product(entries_of(value))

    def _transpose(self, value: Value) -> Value:
        if isinstance(value, Expr):
            return value
        return value.T if value.ndim == 2 else value[None]

    def _trace(self, value: Value) -> Expr:
        return self.build.sum(_square(value, "trace").diagonal())

    def _eig(self, value: Value) -> np.ndarray:
        matrix = _square(value, "eig")
        spectrum = self.build.call("spectrum", *matrix.flat)
        return array([self.build.node("eigenvalue", k, spectrum) for k in range(len(matrix))])

    def _norm(self, value: Value) -> Expr:
        return self.build.call("sqrt", self._dot(value, value))

    def _matrix_product(self, left: Value, right: Value) -> Value:
        """A vector is a column on the right of a matrix, and a row on its left."""
        if isinstance(left, Expr) or isinstance(right, Expr):
            return self.product([left, right])
        if left.ndim == right.ndim == 1:
            if 1 not in (left.size, right.size):
                raise InputError("the product of two vectors may mean several things: write dot or cross")
            return self.product([x[0] if x.size == 1 else x for x in (left, right)])
        if left.ndim == 1 and len(right) == 1:
            left = left[:, None]
        if left.shape[-1] != len(right):
            raise InputError(f"the shapes do not fit: {describe(left)} times {describe(right)}")
        rows = np.atleast_2d(left)
        columns = np.atleast_2d(right.T)
        require_size(len(rows) * len(columns))
        entries = [self._dot(row, column) for row in rows for column in columns]
        return entries[0] if len(entries) == 1 else array(entries, *left.shape[:-1], *right.shape[1:])

    def _dot(self, left: Value, right: Value) -> Expr:
        a, b = map(entries_of, (left, right))
        if len(a) != len(b):
            raise InputError(f"the shapes do not fit: {describe(left)} and {describe(right)}")
        self.build.spend(len(a))
        return self.build.sum(map(self.build.product, zip(a, b, strict=True)))

    def _cross(self, left: Value, right: Value) -> np.ndarray:
        a, b = map(entries_of, (left, right))
        if len(a) != 3 or len(b) != 3:
            raise InputError("cross takes two vectors of 3: in the plane write det([a, b])")
        product = self.build.product
        pairs = ((1, 2), (2, 0), (0, 1))
        return array([self.build.difference(product([a[j], b[k]]), product([a[k], b[j]])) for j, k in pairs])

    def _eye(self, size: Value) -> np.ndarray:
        return self._identity(integer(size, "the size of eye"))

    def _identity(self, size: int) -> np.ndarray:
        if size < 1:
            raise InputError("the size of eye must be at least 1")
        require_size(size**2)
        self.build.spend(size**2 // 10)
        return np.where(np.eye(size, dtype=bool), array([self.build.one]), array([self.build.zero]))

    def _det(self, value: Value) -> Expr:
        """By minors, each computed once, since dividing would bring in poles."""
        build = self.build
        matrix = _square(value, "det")
        rows = matrix.tolist()
        if all(rational(x) is not None for x in matrix.flat):
            build.spend(len(rows) ** 3 // 100)
            return build.number(fmpq_mat([[x.argument for x in row] for row in rows]).det())

        @cache
        def minor(columns: tuple[int, ...]) -> Expr:
            """Of these columns, and as many last rows."""
            if not columns:
                return build.one
            build.spend(len(columns))
            row = rows[-len(columns)]
            return build.sum(
                build.times(self._sign(k), row[column], minor(columns[:k] + columns[k + 1 :]))
                for k, column in enumerate(columns)
                if row[column] is not build.zero
            )

        return build.node("where", None, minor(tuple(range(len(rows)))), *dict.fromkeys(matrix.flat))

    def _resultant(self, f: Value, g: Value, by: Value) -> Expr:
        """The determinant of Sylvester's matrix."""
        unknown = scalar(by, "the last argument of resultant")
        if not unknown.is_unknown:
            raise InputError("resultant takes two polynomials, and then the unknown that is to go")
        left, right = (self._coefficients(scalar(h, "an argument of resultant"), unknown) for h in (f, g))
        size = len(left) + len(right) - 2
        require_size(size**2)
        entries = []
        for own in (left, right):
            for shift in range(size + 1 - len(own)):
                entries += [*[self.build.zero] * shift, *own, *[self.build.zero] * (size - shift - len(own))]
        value = self._det(array(entries, size, size)) if size else self.build.one
        # Where an open parameter makes a leading coefficient 0, the matrix is a smaller one.
        leads = (self._at_sample(own[0], "unknown") for own in (left, right))
        inverses = [self.build.inverse(lead) for lead in leads if has_parameter(lead)]
        return self.build.node("where", None, value, *inverses) if inverses else value

    def _coefficients(self, f: Expr, unknown: Expr) -> list[Expr]:
        """From the highest power down."""
        build = self.build
        for node in reached([f], with_domains=False):
            is_polynomial = node.is_call("sum", "product", "polynomial", "where", "unknown")
            is_power = is_whole_power(node) and node.operands[1].argument >= 0
            if not (is_polynomial or is_power) and unknown in reached([node]):
                raise InputError(f"resultant needs polynomials in {unknown.argument}")
        found: list[Expr] = []
        while f is not build.zero or not found:
            found += substituted(build, [f], {unknown: build.zero})
            f = build.times(build.number(fmpq(1, len(found))), derivative(build, f, unknown).inputs[0])
        while len(found) > 1 and self._cancels(found[-1]):
            found.pop()
        return found[::-1]

    def _cancels(self, lead: Expr) -> bool:
        """Whether it is 0 whatever its symbols are."""
        value = self._at_sample(lead, "unknown", "parameter")
        if (number := rational(value)) is not None:
            return not number
        with ctx.workprec(LEAD_BITS):
            if constant_ball(value).contains(0):
                raise InputError(
                    "the leading terms of this resultant's polynomial may cancel: multiply it out"
                )
        return False

    def _at_sample(self, f: Expr, *kinds: str) -> Expr:
        """With a long fraction for each symbol of these kinds. Only by design would that make it 0."""
        rng = random.Random(0)
        symbols = [node for node in reached([f]) if node.is_call(*kinds)]
        values = {
            x: self.build.number(fmpq(rng.getrandbits(SAMPLE_BITS) | 1, 2**SAMPLE_BITS)) for x in symbols
        }
        return substituted(self.build, [f], values)[0]

    def _sign(self, exponent: int) -> Expr:
        return self.build.minus_one if exponent % 2 else self.build.one

    def _inverse(self, matrix: np.ndarray) -> np.ndarray:
        scale = self.build.inverse(self._det(matrix))

        def entry(i: int, j: int) -> Expr:
            minor = self._det(np.delete(np.delete(matrix, j, 0), i, 1))
            return self.build.product([self._sign(i + j), minor, scale])

        return array([entry(i, j) for i, j in np.ndindex(matrix.shape)], *matrix.shape)

    def _diff(self, f: Value, by: Value) -> Value:
        """A row for each entry of f, and a column for each unknown."""
        shape = shape_of(f) + shape_of(by)
        unknowns = entries_of(by)
        if not all(x.is_unknown for x in unknowns) or len(unknowns) > MAX_UNKNOWNS:
            raise InputError("diff is by an unknown, or by a vector of unknowns")
        if len(shape) > 2:
            raise InputError(
                f"the derivative of {describe(f)} by {describe(by)} is no matrix: take one entry at a time"
            )
        require_size(len(entries_of(f)) * len(unknowns))
        slopes = [derivative(self.build, entry, x) for entry in entries_of(f) for x in unknowns]
        return array(slopes, *shape) if shape else slopes[0]
