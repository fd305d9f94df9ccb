"""Whether a stationary point is a minimum or a maximum, by its multipliers and its Hessian, in balls."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import arb, arb_mat

from polysolve_cli.compile.real.optimality import jacobian
from polysolve_cli.compile.real.pieces import Piece
from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.intervals import ZERO, Interval, UndefinedError
from polysolve_cli.kernels.real_system import RealBox

MAX_BASES = 200  # of a vertex at which more rows meet than there are unknowns

Rows = list[list[arb]]


class Shape(NamedTuple):
    """Of the objective round a point: whether feasible points arbitrarily near are lower, and higher.

    Each is None where it is not known.
    """

    falls: bool | None = None
    rises: bool | None = None

    @classmethod
    def of_union(cls, shapes: Sequence["Shape"]) -> "Shape":
        return cls(_any([x.falls for x in shapes]), _any([x.rises for x in shapes]))

    def completed(self, other: "Shape") -> "Shape":
        """By what else is known of the same point."""
        return Shape(*(theirs if own is None else own for own, theirs in zip(self, other, strict=True)))


def _any(answers: Sequence[bool | None]) -> bool | None:
    """None if only one that is not known could make it true."""
    if any(answers):
        return True
    return None if None in answers else False


class SecondOrderTest:
    def __init__(self, build: Builder, piece: Piece) -> None:
        self._names = [x.argument for x in piece.unknowns]
        self._is_exact = piece.is_exact
        self._equations = len(piece.equations)
        self._functions = [piece.objective, *piece.equations, *piece.inequalities]
        slopes = [x for row in jacobian(build, self._functions, piece.unknowns) for x in row]
        bends = [x for row in jacobian(build, slopes, piece.unknowns) for x in row]
        self._tape = Tape([*slopes, *bends, *self._functions])
        self.steps = len(self._tape.steps)

    def shape(self, box: RealBox, dimension: int = 0) -> Shape:
        """At the point in the box, which must obey Fritz John's conditions on its face.

        With a `dimension`, those that do must form a set of that dimension round it.
        """
        local = self._at(box)
        if local is None:
            return Shape()
        rows = range(len(self._functions) - 1)
        if len(rows) <= len(self._names):
            return local.shape(list(rows), dimension, may_release=self._is_exact and not dimension)
        shape = Shape()
        for basis in [] if dimension else itertools.islice(self._bases(rows), MAX_BASES):
            shape = shape.completed(local.vertex_shape(basis))
        return shape

    def has_neighbours(self, box: RealBox) -> bool:
        """Whether the point is shown not to be the only feasible one nearby."""
        local = self._at(box)
        return bool(local and self._equations < len(self._names) and pivots_of(local.jacobian) is not None)

    def _bases(self, rows: range) -> Iterable[list[int]]:
        free = len(self._names) - self._equations
        chosen = itertools.combinations(rows[self._equations :], free) if free >= 0 else ()
        return ([*rows[: self._equations], *own] for own in chosen)

    def _at(self, box: RealBox) -> "_Derivatives | None":
        size = len(self._names)
        point = dict(itertools.zip_longest(self._names, box, fillvalue=Interval(ZERO, ZERO)))
        try:
            values, is_smooth = self._tape.in_intervals(point)  # type: ignore[arg-type]
        except UndefinedError:
            return None
        if not (is_smooth and all(x.is_finite for x in values)):
            return None
        count = len(self._functions)
        lines = [[x.ball for x in values[k * size : (k + 1) * size]] for k in range(count * (1 + size))]
        hessians = [arb_mat(lines[count + k * size : count + (k + 1) * size]) for k in range(count)]
        return _Derivatives(lines[0], lines[1:count], hessians, self._equations)


class _Derivatives(NamedTuple):
    gradient: list[arb]
    jacobian: Rows  # of the equations, and then of the inequalities
    hessians: list[arb_mat]  # of the objective, and then of each row
    equations: int

    def shape(self, rows: list[int], dimension: int, may_release: bool) -> Shape:
        """Of a curve by the Morse–Bott lemma: the Hessian need only be definite across it.

        With `may_release` the Hessian also speaks for an inequality whose multiplier is exactly 0.
        """
        frame = self._frame(rows)
        if frame is None:
            return Shape()
        slopes = [_dot(self.gradient, direction) for direction in frame]
        if not all(x.contains(0) for x in slopes[len(rows) :]):
            return Shape(True, True)
        hessian = self.hessians[0]
        for k in rows:
            hessian -= self.hessians[1 + k] * slopes[k]
        tangents = frame[len(rows) :]
        multipliers = {k: slopes[k] for k in rows[self.equations :]}
        weak = [frame[k] for k, x in multipliers.items() if may_release and x.is_zero()]

        def falls(side: int) -> bool | None:
            signed = [side * x for x in multipliers.values()]
            spaces = [[*tangents, edge] for edge in weak] or [tangents]
            if any(x < 0 for x in signed) or any(_inertia(hessian * side, own)[1] for own in spaces):
                return True
            is_held = sum(x > 0 for x in signed) + len(weak) == len(signed)
            rising, _ = _inertia(hessian * side, [*tangents, *weak])
            return False if is_held and rising == len(tangents) + len(weak) - dimension else None

        return Shape(falls(1), falls(-1))

    def vertex_shape(self, basis: list[int]) -> Shape:
        """By as many rows as unknowns. They allow more than all do, so an edge must obey the others."""
        frame = self._frame(basis)
        if frame is None:
            return Shape()
        others = [row for k, row in enumerate(self.jacobian) if k not in basis]
        edges = frame[self.equations :]
        slopes = [_dot(self.gradient, edge) for edge in edges]
        are_open = [all(_dot(row, edge) > 0 for row in others) for edge in edges]

        def falls(side: int) -> bool | None:
            if any(side * x < 0 for x in itertools.compress(slopes, are_open)):
                return True
            return False if all(side * x > 0 for x in slopes) else None

        return Shape(falls(1), falls(-1))

    def _frame(self, rows: list[int]) -> Rows | None:
        """For each row a direction in which it alone changes, by 1; and then a basis of their tangent space.

        None unless they are independent.
        """
        size = len(self.gradient)
        matrix = [self.jacobian[k] for k in rows]
        pivots = pivots_of(matrix)
        if pivots is None:
            return None
        identity = [[arb(int(i == j)) for j in range(size)] for i in range(size)]
        square = arb_mat([*matrix, *(identity[j] for j in range(size) if j not in pivots)])
        try:
            frame: Rows = square.solve(arb_mat(identity), algorithm="lu").transpose().tolist()
        except ZeroDivisionError:
            return None
        return frame


def pivots_of(matrix: Rows) -> list[int] | None:
    """Columns that show the rows to be independent."""
    pivots: list[int] = []
    while matrix:
        first, *matrix = matrix
        pivot = max(
            (j for j in range(len(first)) if j not in pivots),
            key=lambda j: first[j].abs_lower(),
            default=None,
        )
        if pivot is None or first[pivot].contains(0):
            return None
        pivots.append(pivot)
        matrix = [_eliminated(row, first, pivot) for row in matrix]
    return pivots


def _inertia(hessian: arb_mat, basis: Rows) -> tuple[int, int]:
    """On the space of this basis, at least so many of its eigenvalues are positive, and so many negative."""
    form: Rows = (arb_mat(basis) * hessian * arb_mat(basis).transpose()).tolist() if basis else []
    left = list(range(len(form)))
    signs = []
    while left:
        pivot = max(left, key=lambda k: form[k][k].abs_lower())
        if form[pivot][pivot].contains(0):
            if any(
                form[i][i] * form[j][j] < form[i][j] * form[j][i] for i, j in itertools.combinations(left, 2)
            ):
                signs += [True, False]
            break
        signs.append(form[pivot][pivot] > 0)
        left.remove(pivot)
        for k in left:
            form[k] = _eliminated(form[k], form[pivot], pivot)
    return signs.count(True), signs.count(False)


def _eliminated(row: list[arb], by: list[arb], pivot: int) -> list[arb]:
    factor = row[pivot] / by[pivot]
    return [x - factor * y for x, y in zip(row, by, strict=True)]


def _dot(a: list[arb], b: list[arb]) -> arb:
    return sum(map(arb.__mul__, a, b), arb(0))
