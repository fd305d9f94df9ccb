"""Straight-line programs: polynomials, and sums and products of them, in the form that the C kernels run.

A program fills a table of nodes in order: 0, 1, the inputs, and then what each instruction gives. An
instruction is its kind, the number of nodes that it gives, a number of terms, and the nodes that it reads:

    PRODUCTS      a product of two nodes for each node that it gives
    DOT           a sum of products of two nodes
    REAL_ROWS     up to MAX_ROWS linear combinations of the same nodes, which are then loaded once for all
    COMPLEX_ROWS  the same with complex coefficients
    RECIPROCALS   1 over one node for each that it gives; in doubles only, so that it serves no certificate
"""

import ctypes
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

import numpy as np

from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Exponents, Polynomial
from polysolve_cli.kernels import library
from polysolve_cli.kernels.library import Address, Integer, address, fields
from polysolve_cli.kernels.threads import in_slices

PRODUCTS, DOT, REAL_ROWS, COMPLEX_ROWS, RECIPROCALS = range(5)
ZERO, ONE, FIRST_INPUT = range(3)
MAX_ROWS = 4  # as in the kernel
SECONDS_PER_OPERATION = 1.5e-10  # at one point: a real number times a complex one, added to a sum

Rounded = dict[Exponents, complex]  # a polynomial in doubles
Combination = Mapping[int, complex]  # the coefficient of each node
NO_TERMS: Combination = {}


def rounded(f: Polynomial) -> Rounded:
    return {a: exact.to_complex(c) for a, c in f.items()}


class Layout(ctypes.Structure):
    _fields_ = fields(Integer, "inputs nodes length output_count") + fields(Address, "code outputs high low")


class Program:
    """Only a ProgramBuilder makes one, so every node that it reads comes before the one that it gives."""

    def __init__(self, builder: "ProgramBuilder", outputs: Sequence[int]) -> None:
        self.inputs = builder.inputs
        self.output_count = len(outputs)
        self.operations = builder.operations
        code = np.array(builder.code, np.int32)
        listed = np.array(outputs, np.int32)
        high = np.array(builder.high, float)
        low = np.array(builder.low, float)
        library.require_indices(listed, builder.nodes)
        self._arrays = code, listed, high, low
        sizes = self.inputs, builder.nodes, len(code), len(listed)
        self.layout = Layout(*sizes, *(a.ctypes.data for a in self._arrays))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Map (count, inputs) points to (count, outputs) values."""
        points = np.ascontiguousarray(points, complex)
        values = np.empty((len(points), self.output_count), complex)

        def evaluate(part: slice) -> None:
            count = len(points[part])
            arrays = address(points[part], complex, count, self.inputs), address(values[part], complex)
            library.call_with_scratch("evaluate", self.layout, count, *arrays)

        in_slices(evaluate, len(points), SECONDS_PER_OPERATION * self.operations)
        return values


class ProgramBuilder:
    """Writes a program. Each method returns the nodes that it gives, and reuses those that are there."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.nodes = FIRST_INPUT + inputs
        self.operations = 0
        self.code = list[int]()
        self.high = list[float]()
        self.low = list[float]()
        self._monomials: dict[Exponents, int] = {}
        # For a support and each unknown in it: the nodes of the derivative, and their terms and exponents.
        self._gradients: dict[tuple[Exponents, ...], dict[int, tuple[list[int], np.ndarray, np.ndarray]]] = {}
        self._products: dict[tuple[int, int], int] = {}
        self._open_products: int | None = None  # where the last instruction is, if it is PRODUCTS

    def product(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a <= ONE:
            return b if a == ONE else ZERO
        if (a, b) not in self._products:
            if self._open_products is None:
                self._open_products = len(self.code)
                self.code += PRODUCTS, 0, 0
            self.code[self._open_products + 1] += 1
            self._read(a, b)
            (self._products[a, b],) = self._give(1, operations=3)
        return self._products[a, b]

    def power(self, node: int, exponent: int) -> int:
        if exponent <= 1:
            return node if exponent else ONE
        half = self.power(node, exponent // 2)
        square = self.product(half, half)
        return self.product(square, node) if exponent % 2 else square

    def monomial(self, a: Exponents) -> int:
        """A monomial in the first inputs: the product of its two halves, which many others share."""
        if a not in self._monomials:
            present = [i for i, e in enumerate(a) if e]
            if len(present) <= 1:
                node = self.power(FIRST_INPUT + present[0], a[present[0]]) if present else ONE
            else:
                level = (present[0] ^ present[-1]).bit_length() - 1
                cut = present[-1] >> level << level
                head, tail = a[:cut] + (0,) * (len(a) - cut), (0,) * cut + a[cut:]
                node = self.product(self.monomial(head), self.monomial(tail))
            self._monomials[a] = node
        return self._monomials[a]

    def row(self, f: Rounded) -> Combination:
        """The polynomial as a combination of its monomials' nodes."""
        return dict(zip(map(self.monomial, f), f.values(), strict=True))

    def gradient_rows(self, f: Rounded, size: int) -> list[Combination]:
        """Likewise its derivative in each of the first `size` inputs."""
        support = tuple(f)
        if support not in self._gradients:  # dense equations all have the same
            exponents = np.array(support or [[0] * size])
            self._gradients[support] = {}
            for i in np.flatnonzero(exponents[:, :size].any(axis=0)).tolist():
                terms = np.flatnonzero(exponents[:, i])
                lowered = exponents[terms]
                lowered[:, i] -= 1
                nodes = list(map(self.monomial, map(tuple, lowered.tolist())))
                self._gradients[support][i] = nodes, terms, exponents[terms, i]
        coefficients = np.array(list(f.values()))
        rows = [NO_TERMS] * size
        for i, (nodes, terms, powers) in self._gradients[support].items():
            rows[i] = dict(zip(nodes, (coefficients[terms] * powers).tolist(), strict=True))
        return rows

    def dot(self, pairs: Iterable[tuple[int, int]]) -> int:
        """The sum of the products of these pairs of nodes."""
        pairs = [pair for pair in pairs if ZERO not in pair]
        if len(pairs) <= 1:
            return self.product(*pairs[0]) if pairs else ZERO
        self._begin(DOT, 1, len(pairs))
        self._read(*chain.from_iterable(pairs))
        return self._give(1, operations=3 * len(pairs) + 10)[0]

    def reciprocals(self, nodes: Sequence[int]) -> list[int]:
        self._begin(RECIPROCALS, len(nodes), 0)
        self._read(*nodes)
        return list(self._give(len(nodes), operations=8 * len(nodes)))

    def combinations(
        self, rows: Sequence[Combination], remainders: Sequence[Combination] | None = None
    ) -> list[int]:
        """`remainders` are what the coefficients lost in rounding, for a run in double-doubles."""
        results = [ZERO] * len(rows)
        alike: dict[tuple[bool, tuple[int, ...]], list[int]] = {}
        for k, row in enumerate(rows):
            parts = [*row.values(), *remainders[k].values()] if remainders else list(row.values())
            if parts in ([1], [1, 0]) and len(row) == 1:
                (results[k],) = row
            elif row:
                alike.setdefault((any(c.imag for c in parts), tuple(sorted(row))), []).append(k)
        for (is_complex, nodes), numbers in alike.items():
            for start in range(0, len(numbers), MAX_ROWS):
                block = numbers[start : start + MAX_ROWS]
                self._begin(COMPLEX_ROWS if is_complex else REAL_ROWS, len(block), len(nodes))
                self._read(*nodes)
                self.high += _interleaved([rows[k] for k in block], nodes, is_complex)
                if remainders:
                    self.low += _interleaved([remainders[k] for k in block], nodes, is_complex)
                self.low += [0.0] * (len(self.high) - len(self.low))
                operations = len(nodes) * (len(block) * (2 if is_complex else 1) + 0.5) + 10
                for k, node in zip(block, self._give(len(block), int(operations)), strict=True):
                    results[k] = node
        return results

    def precise(self, polynomials: Sequence[Polynomial], highs: Sequence[Rounded]) -> list[int]:
        """Their values with the coefficients as double-doubles. `highs` are the same, `rounded`."""
        pairs = zip(polynomials, highs, strict=True)
        lows = [{a: exact.remainder(c, high[a]) for a, c in f.items()} for f, high in pairs]
        return self.combinations(list(map(self.row, highs)), list(map(self.row, lows)))

    def program(self, outputs: Sequence[int]) -> Program:
        """Of all that has been written so far."""
        return Program(self, outputs)

    def _begin(self, kind: int, gives: int, terms: int) -> None:
        self._open_products = None
        self.code += kind, gives, terms

    def _read(self, *nodes: int) -> None:
        if not 0 <= min(nodes) <= max(nodes) < self.nodes:
            raise ValueError("a program reads a node that is not there")
        self.code += nodes

    def _give(self, count: int, operations: int) -> range:
        self.nodes += count
        self.operations += operations
        return range(self.nodes - count, self.nodes)


def _interleaved(rows: Sequence[Combination], nodes: Sequence[int], is_complex: bool) -> list[float]:
    if is_complex:
        return [part for node in nodes for row in rows for part in (row[node].real, row[node].imag)]
    return [row[node].real for node in nodes for row in rows]
