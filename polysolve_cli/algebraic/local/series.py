"""Taylor series at a point, in balls, reduced to the unknowns in which the Jacobian is singular there."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, ctx

from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Polynomial, with_exponent
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import BallPolynomials

Monomial = tuple[int, ...]  # its unknowns in ascending order, each as often as it occurs

SECONDS_PER_TERM = 5e-7  # of a derivative, at one point
SECONDS_PER_SERIES = 2e-6  # for a sum or a product of short ones


class Expansion(NamedTuple):
    """Some equations round a point, up to some order."""

    monomials: list[Monomial]  # by degree: 1, every unknown, and then those that occur
    coefficients: np.ndarray  # (equations, monomials) balls
    size: int

    @property
    def jacobian(self) -> np.ndarray:
        return self.coefficients[:, 1 : self.size + 1]


class Taylor:
    """Expands the same equations at many points. The derivatives of each order are formed on first use."""

    def __init__(self, equations: Sequence[Polynomial], size: int) -> None:
        self.equations = equations
        self.size = size
        self._bits = 0
        self._degree = max(map(polynomials.degree, equations))

    def seconds(self, order: int, corank: int) -> float:
        """For one point: its expansion, `reduced`, and a solve with the Macaulay matrix."""
        terms = sum(map(len, self.equations))
        partials = math.comb(min(self.size, self._degree) + order, order)
        monomials = math.comb(self.size + min(order, self._degree), self.size)
        series = order * monomials * len(self.equations) * (order + 1) ** (corank - 1)
        macaulay = SECONDS_PER_TERM * math.comb(order + corank, corank) ** 3 / 4
        return SECONDS_PER_TERM * terms * partials / order + SECONDS_PER_SERIES * series + macaulay

    def __call__(self, points: np.ndarray, order: int) -> list[Expansion]:
        """At each row of (count, size) balls."""
        if self._bits != ctx.prec:  # the derivatives are taken in balls, since exact constants can be slow
            self._bits = ctx.prec
            rounded = [{a: exact.ball(c) for a, c in f.items()} for f in self.equations]
            self._highest: dict[Monomial, list[Polynomial]] = {(): rounded}
            self._orders: list[tuple[list[Monomial], BallPolynomials]] = [
                ([()], BallPolynomials(rounded, self.size))
            ]
        while len(self._orders) <= min(order, self._degree):
            self._differentiate()
        orders = self._orders[: order + 1]
        monomials = [a for own, _ in orders for a in own]
        values = np.hstack([evaluate(points) for _, evaluate in orders])
        return [Expansion(monomials, row.reshape(len(monomials), -1).T, self.size) for row in values]

    def _differentiate(self) -> None:
        higher = {}
        for a, partials in self._highest.items():
            for i in range(max(a, default=0), self.size):
                times = a.count(i) + 1  # these divisors make up the factorials
                own = [
                    {with_exponent(b, i, b[i] - 1): c * b[i] / times for b, c in f.items() if b[i]}
                    for f in partials
                ]
                if any(own) or not a:
                    higher[(*a, i)] = own
        self._highest = higher
        flat = [f for own in higher.values() for f in own]
        self._orders.append((list(higher), BallPolynomials(flat, self.size)))


class Reduced(NamedTuple):
    """Series in the unknowns t that are left, as rows of coefficients of `monomials_up_to`."""

    coordinates: np.ndarray  # each unknown's offset from the point
    equations: np.ndarray  # those that are left
    corank: int  # the number of the t
    order: int

    def offset(self, t: Sequence[acb]) -> np.ndarray:
        monomials = monomials_up_to(self.corank, self.order)
        return self.coordinates @ balls.array(math.prod((t[i] for i in a), start=acb(1)) for a in monomials)

    def macaulay(self) -> np.ndarray:
        """The equations' multiples by monomials, cut off at the order."""
        places = monomials_up_to(self.corank, self.order)
        factors = monomials_up_to(self.corank, self.order - 1)
        matrix = np.full((len(factors), len(self.equations), len(places)), acb(0), object)
        for rows, a in zip(matrix, factors, strict=True):
            columns = [places[product(a, b)] for b in monomials_up_to(self.corank, self.order - len(a))]
            rows[:, columns] = self.equations[:, : len(columns)]
        return matrix.reshape(-1, len(places))

    def in_doubles(self, macaulay: np.ndarray) -> np.ndarray:
        """Each row beside its whole equation: what the cut has left of it may be noise alone."""
        sizes = np.abs(self.equations.astype(complex)).max(axis=1, initial=np.finfo(float).tiny)
        return np.nan_to_num(macaulay.astype(complex) / np.resize(sizes, len(macaulay))[:, None])


@cache
def monomials_up_to(size: int, order: int) -> dict[Monomial, int]:
    """By degree, each with its place."""
    every = (a for k in range(order + 1) for a in combinations_with_replacement(range(size), k))
    return {a: place for place, a in enumerate(every)}


def product(a: Monomial, b: Monomial) -> Monomial:
    return tuple(sorted(a + b))


def reduced(expansion: Expansion, corank: int, order: int) -> Reduced:
    """Lyapunov and Schmidt's reduction: a regular block of the Jacobian gives all unknowns but so many.

    Without constant terms the result encloses the true series. Raises ZeroDivisionError if that block may be
    singular.
    """
    size = expansion.size
    rows, solved = pivots(_balanced(expansion.coefficients[:, 1:])[:, :size], size - corank)
    # In Kronecker's substitution by these powers, a higher degree comes later, so one cut ends every series.
    base = (order + 1) ** (corank - 1)
    powers = [base, *(base + (order + 1) ** j for j in range(corank - 1))]
    coordinates = balls.array(acb_poly() for _ in range(size))
    for i, power in zip((i for i in range(size) if i not in solved), powers, strict=True):
        coordinates[i] = acb_poly([0] * power + [1])

    def monomials() -> np.ndarray:
        values: dict[Monomial, acb_poly] = {(): acb_poly([1])}
        for a in expansion.monomials[1:]:
            values[a] = (values[a[:-1]] * coordinates[a[-1]]).truncate(base * (order + 1))
        return balls.array(values.values())

    if solved:
        others = -expansion.coefficients[rows]
        others[:, np.add(solved, 1)] = acb(0)
        weights = balls.solve(expansion.jacobian[np.ix_(rows, solved)], others, enclose=True)
        for _ in range(order):  # each round settles one more order
            coordinates[solved] = monomials() @ weights.T
    equations = monomials() @ np.delete(expansion.coefficients, rows, axis=0).T
    places = [sum(powers[i] for i in a) for a in monomials_up_to(corank, order)]
    tables = (np.array([[f[k] for k in places] for f in part], object) for part in (coordinates, equations))
    return Reduced(next(tables), next(tables), corank, order)


def _balanced(rows: np.ndarray) -> np.ndarray:
    """Balls as doubles, with each row's largest entry of modulus 1."""
    doubles = np.nan_to_num(rows.astype(complex))
    return doubles / np.abs(doubles).max(axis=1, keepdims=True, initial=np.finfo(float).tiny)


def pivots(matrix: np.ndarray, rank: int, first: slice = slice(0)) -> tuple[list[int], list[int]]:
    """The rows and columns of a large minor, by complete pivoting. The `first` columns are all among them.

    Raises ZeroDivisionError if doubles find none.
    """
    matrix = matrix.copy()
    due = np.arange(matrix.shape[1])[first]
    rows: list[int] = []
    columns: list[int] = []
    for step in range(rank):
        allowed = due if step < len(due) else np.arange(matrix.shape[1])
        row, place = divmod(int(np.abs(matrix[:, allowed]).argmax()), len(allowed))
        column = int(allowed[place])
        if not abs(matrix[row, column]) > np.finfo(float).tiny:
            raise ZeroDivisionError("the rank is lower")
        matrix -= np.outer(matrix[:, column] / matrix[row, column], matrix[row])
        matrix[row] = matrix[:, column] = 0
        rows.append(row)
        columns.append(column)
    return rows, columns
