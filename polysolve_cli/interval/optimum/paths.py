"""Proposes paths along which an objective may fall below every bound: to infinity, or into a pole."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from flint import arb, ctx

from polysolve_cli.certify.optimum.paths import (
    ALONG,
    FACTOR,
    FACTORS,
    Parametrization,
    descent_along,
    parametrized,
)
from polysolve_cli.compile.real.candidates import Candidates, decimal
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.compile.tape import Tape
from polysolve_cli.errors import InputError
from polysolve_cli.evidence.facts import Descent
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.intervals import Interval, UndefinedError, around, between
from polysolve_cli.work import Work

MAX_SECONDS = 0.4  # for all paths together
MAX_FACES = 8
POWERS = (1, 2, 3)  # of the parameter; their ratios make most of the curves that models have
SNAP = 2.0**-12  # of a coordinate or of 1: how far the best point may still be from a pole
FAR = 2.0**20  # a coordinate of the best point that has run off
ACTIVE = 1e-6  # a row at the best point, beside its terms
NEAR_BITS, FAR_BITS = 200, 400  # of the parameter, at which a path is tried in numbers first
LEAST_FALL = 2.0**-10  # between those, beside the value: an iterated logarithm falls by more
SECONDS_PER_STEP = 6e-6
SECONDS_PER_PROOF = 5e-3


class DescentPaths:
    """`point` is the best one so far, or any in the `limits`, which are those of the unknowns' ranges."""

    def __init__(self, problem: Minimization, point: np.ndarray, limits: np.ndarray) -> None:
        self._problem = problem
        self._build = build = problem.build
        self._point = dict(zip(problem.unknowns, point.tolist(), strict=True))
        self._limits = dict(zip(problem.unknowns, limits.tolist(), strict=True))
        self._candidates = Candidates(problem.with_objective())
        self._far = build.unknown(ALONG)
        self._conditions = Tape([problem.objective, *problem.rows])

    def descent(self) -> Work[Descent | None]:
        """The simplest paths of each face come first."""
        self._build.renew()
        each = [zip(itertools.repeat(face), self._paths(face)) for face in self._faces()]
        seconds = 0.0
        for face, path in filter(None, itertools.chain.from_iterable(itertools.zip_longest(*each))):
            cost = SECONDS_PER_STEP * (len(self._conditions.steps) + 4 * self._problem.size)
            is_likely = self._seems_to_fall(face, path)
            if is_likely:
                cost += SECONDS_PER_PROOF
            yield cost
            if is_likely and (proof := descent_along(self._problem, face, path)):
                return proof
            seconds += cost
            if seconds > MAX_SECONDS:
                break
        return None

    def _faces(self) -> list[Parametrization]:
        """The equations; and with them all the inequalities that are active at the point, or any one."""
        problem = self._problem
        equations = list(problem.constraints.equations)
        closed = [x for x, sign in problem.inequalities if sign == ">="]
        box = {x.argument: around(arb(c, ACTIVE * abs(c))) for x, c in self._point.items()}
        active = []
        with suppress(UndefinedError):
            values, _ = Tape(closed).in_intervals(box)
            active = [x for x, value in zip(closed, values, strict=True) if value.holds_zero]
        by_size = sorted(problem.unknowns, key=lambda x: -abs(self._point[x]))
        faces = {}
        for rows in [[], active, *([x] for x in closed)][: MAX_FACES // 2]:
            for preferred in (by_size, by_size[::-1]):
                with suppress(InputError):
                    face = parametrized(problem, [*equations, *rows], preferred)
                    faces[frozenset(face.values.items())] = face
        return list(faces.values())

    def _paths(self, face: Parametrization) -> Iterator[dict[Expr, Expr]]:
        free = [x for x in self._problem.unknowns if x not in face.values]
        is_solved = all(x in face.solved for x in self._problem.constraints.equations)
        for path in self._through_point(free):
            yield path
            for unknown in () if is_solved else free:
                yield path | {unknown: self._build.product([self._build.unknown(FACTOR), path[unknown]])}

    def _through_point(self, free: Sequence[Expr]) -> Iterator[dict[Expr, Expr]]:
        """The ray towards it; and then with ever more coordinates that move."""
        build = self._build
        still = {x: self._exact(x) if abs(self._point[x]) < FAR else self._modest(x) for x in free}
        largest = max((abs(self._point[x]) for x in free), default=0) or 1
        for digits in (1, 3):
            slopes = {x: decimal(round(self._point[x] / largest, digits), digits + 1) for x in free}
            yield {x: build.call("product", slopes[x], self._far) if slopes[x] else still[x] for x in free}
        moves = {x: list(self._moves(x)) for x in free}
        for count in range(1, len(free) + 1):
            for moving in itertools.combinations(free, count):
                for own in itertools.product(*(moves[x] for x in moving)):
                    yield still | dict(zip(moving, own, strict=True))

    def _moves(self, unknown: Expr) -> Iterator[Expr]:
        """Off to infinity; and towards its own coordinate, its bounds and 0, from either side."""
        build = self._build
        lo, hi = self._limits[unknown]
        sides = [side for side, end in ((1, hi), (-1, lo)) if np.isinf(end)]
        bounds = [x.value for x in self._problem.bounds if self._problem.unknowns[x.column] is unknown]
        centres = dict.fromkeys([self._exact(unknown), *bounds, *([build.zero] if lo <= 0 <= hi else [])])
        yield from (build.call("product", side, self._far) for side in sides)
        for centre, side in itertools.product(centres, (1, -1)):
            yield build.sum([centre, build.call("product", side, build.inverse(self._far))])
        for power, side in itertools.product(POWERS[1:], sides):
            yield build.call("product", side, build.call("power", self._far, power))
        yield from (build.call("product", 2 * side) for side in sides)

    def _exact(self, unknown: Expr) -> Expr:
        value = self._point[unknown]
        with ctx.workprec(NEAR_BITS):
            found = self._candidates.within(around(arb(value, SNAP * max(1, abs(value)))))
        return found or self._build.zero

    def _modest(self, unknown: Expr) -> Expr:
        return self._build.number(decimal(float(np.clip(1, *self._limits[unknown])), 6))

    def _seems_to_fall(self, face: Parametrization, path: dict[Expr, Expr]) -> bool:
        """Whether it may be feasible far out, and is lower still further."""
        values = []
        for bits in (NEAR_BITS, FAR_BITS):
            with ctx.workprec(8 * bits):
                far = {ALONG: around(arb((1, bits))), FACTOR: between(*FACTORS)}
                try:
                    box = _named(list(path), Tape(path.values()).in_intervals(far)[0])
                    box |= _named(list(face.values), Tape(face.values.values()).in_intervals(box)[0])
                    value, *rows = self._conditions.in_intervals(box)[0]
                except UndefinedError:
                    return False
            equations = rows[: len(self._problem.constraints.equations)]
            is_inside = all(box[x.argument].meets(between(*own)) for x, own in self._limits.items())
            if not is_inside or any(x.hi < 0 for x in rows) or any(x.lo > 0 for x in equations):
                return False
            values.append(value)
        near, further = (x.hi for x in values)
        return bool(further < -arb((1, NEAR_BITS)) or further < near - LEAST_FALL * abs(near))


def _named(unknowns: Sequence[Expr], box: Sequence[Interval]) -> dict[str, Interval]:
    return {x.argument: own for x, own in zip(unknowns, box, strict=True)}
