"""Models whose global optimum, and all the points that have it, are known by construction.

A piece of the model's kind is added to easy ones in further coordinates. Each coordinate then becomes a
function onto the whole line, one to one, of an unknown plus a term in the earlier ones. Last come a rising
function of the objective, a factor and a shift.
"""

import itertools
import random
import re
from fractions import Fraction
from typing import NamedTuple

from tests.hunt.enclosures import value
from tests.hunt.optimum_pieces import FILLERS, LETTERS, Shape, piece_of
from tests.hunt.real_models import mp

NAMES = "xyzw"
MAPS = {
    "(1 - 2*{})": lambda u: (1 - u) / 2,
    "sinh({})": mp.asinh,
    "asinh({})": mp.sinh,
    "log({})": mp.exp,
    "({}^3)": lambda u: mp.sign(u) * mp.cbrt(abs(u)),
}
LINEAR_COUPLINGS = ["{}", "-{}", "{}/3", "-2*{}"]
COUPLINGS = [*LINEAR_COUPLINGS, "{}^2/4", "atan({})"]
RISING = ["asinh({})", "(({0}) + atan({0}))", "exp(({})/32)"]
MODERATE = 30  # a larger coordinate or value would overflow under such functions


class Coordinate(NamedTuple):
    """It is `outer` of: the unknown over its scale, plus `rest`."""

    name: str
    scale: str = "1"
    rest: str = ""  # in the earlier unknowns
    outer: str = "{}"

    @property
    def scaled(self):
        return self.name if self.scale == "1" else f"({self.name}/{self.scale})"

    @property
    def text(self):
        return self.outer.format(f"({self.scaled} + {self.rest})" if self.rest else self.scaled)

    def unknown(self, u, earlier):
        inner = MAPS[self.outer](u) if self.outer in MAPS else u
        return (inner - value(self.rest or "0", **earlier)) * value(self.scale)


class OptimumModel:
    """`optimum` and `points` are as in a Piece, but for the model's own sense and unknowns.

    `unit` is a natural size of the objective. Every third seed leaves its piece nearly as it is.
    """

    def __init__(self, seed, kind):
        self._rng = rng = random.Random(f"{kind} {seed}")
        self._is_plain = seed % 3 == 0 or kind == "angle"
        self._is_scaled = kind == "scaled" or (not self._is_plain and rng.random() < 0.15)
        self._first = first = piece_of(kind, rng)
        further = 0 if seed % 3 == 0 else rng.choice([0, 0, 0, 1, 1, 1, 2, 3])
        self._pieces = [first, *rng.choices(FILLERS, k=min(further, len(NAMES) - first.size))]
        self.shape = first.shape
        self.has_rivals = first.has_rivals
        self.names = NAMES[: sum(piece.size for piece in self._pieces)]
        places = itertools.product(*(piece.places for piece in self._pieces))
        places = [list(itertools.chain(*own)) for own in places]
        self._is_moderate = all(abs(u) < MODERATE for place in places for u in place)
        self._coordinates = self._changed(may_move=kind != "angle")
        self.points = list(map(self._point, places))
        self.constraints = [
            self._in_unknowns(k, own.strip())
            for k, piece in enumerate(self._pieces)
            for own in piece.constraints.split(";")
            if own
        ]
        may_be_bounded = self.points or self.shape is Shape.INFEASIBLE
        if may_be_bounded and kind != "angle" and rng.random() < 0.6:
            self.constraints += self._bounds()
        self.sense = rng.choice(["minimize", "maximize"])
        self._set_objective()

    def text(self, factor=""):
        """`factor` multiplies the whole objective."""
        typed = f"{factor}*({self._typed})" if factor else self._typed
        lines = [f"variables: {', '.join(self.names)}", *self._first.vectors, f"{self.sense}: {typed}"]
        return "\n".join([*lines, *self.constraints]) + "\n"

    @property
    def scales(self):
        return [value(own.scale) for own in self._coordinates]

    def _changed(self, may_move):
        rng = self._rng
        coordinates = []
        is_linear = rng.random() < 0.5 or not self._is_moderate
        for name in self.names:
            terms = []
            if may_move and rng.random() < 0.6:
                terms.append(f"({Fraction(rng.randint(-9, 9) or 1, rng.choice([1, 2, 3, 7, 10]))})")
            if coordinates and not self._is_plain and rng.random() < 0.6:
                coupling = rng.choice(LINEAR_COUPLINGS if is_linear else COUPLINGS)
                terms.append(f"({coupling.format(rng.choice(coordinates).scaled)})")
            is_mapped = not self._is_plain and not is_linear and rng.random() < 0.5
            scale = f"1e{rng.randint(-15, 15)}" if self._is_scaled and rng.random() < 0.6 else "1"
            outer = rng.choice(list(MAPS)) if is_mapped else "{}"
            coordinates.append(Coordinate(name, scale, " + ".join(terms), outer))
        return coordinates

    def _point(self, place):
        point = {}
        for coordinate, u in zip(self._coordinates, place, strict=True):
            point[coordinate.name] = coordinate.unknown(u, point)
        return list(point.values())

    def _in_unknowns(self, k, text):
        """Of a text in the letters of this piece."""
        own = self._coordinates[sum(piece.size for piece in self._pieces[:k]) :]
        return re.sub(f"[{LETTERS}]", lambda letter: own[LETTERS.index(letter[0])].text, text)

    def _bounds(self):
        """With all the points strictly inside."""
        bounds = []
        for j, (coordinate, scale) in enumerate(zip(self._coordinates, self.scales, strict=True)):
            own = [point[j] / scale for point in self.points] or [0]
            step = 1 + int(max(map(abs, own)) / 1000)  # or far out a bound would tie with the optimum
            lower = int(mp.floor(min(own))) - step * self._rng.choice([1, 2, 5, 100])
            upper = int(mp.ceil(max(own))) + step * self._rng.choice([1, 2, 5, 100])
            unit = "" if coordinate.scale == "1" else f"*{coordinate.scale}"
            bounds += [f"{coordinate.name} >= {lower}{unit}", f"{coordinate.name} <= {upper}{unit}"]
        return bounds

    def _set_objective(self):
        rng = self._rng
        has_optimum = self.shape not in (Shape.UNBOUNDED, Shape.INFEASIBLE)
        least = sum(value(piece.least) for piece in self._pieces) if has_optimum else None
        may_rise = has_optimum and not self._is_plain and abs(least) < MODERATE
        outer = rng.choice(RISING) if may_rise and rng.random() < 0.2 else "{}"
        factor = f"1e{rng.randint(-15, 30)}" if self._is_scaled else "1"
        shift = rng.choice([0, 0, 0, 0, 1, -7, *[10**6, -(10**12), 10**20] * self._is_scaled])
        self.unit = value(factor)
        factor = f"-{factor}" if self.sense == "maximize" else factor
        terms = [self._term(k) for k in range(len(self._pieces))]

        def whole(terms):
            """The factor stands in each term, so that it takes some work to draw it out."""
            parts = terms if outer == "{}" else [outer.format(" + ".join(terms))]
            parts = [*parts, str(shift)] if shift else parts
            return " + ".join(part if factor == "1" else f"({factor})*({part})" for part in parts)

        self.objective = whole(terms)
        over_vectors = self._in_unknowns(0, self._first.over_vectors)
        self._typed = whole([over_vectors, *terms[1:]]) if over_vectors else self.objective
        self.optimum = value(whole(["least"]), least=least) if has_optimum else None

    def _term(self, k):
        """A positive weight on a piece's excess ties it to the first unknown, and moves no optimum."""
        piece = self._pieces[k]
        term = self._in_unknowns(k, piece.objective)
        if not k or self._is_plain or self._rng.random() < 0.7:
            return f"({term})"
        weight = f"(2 + tanh({self._coordinates[0].scaled}))"
        return f"({weight}*({term} - ({piece.least})) + ({piece.least}))"
