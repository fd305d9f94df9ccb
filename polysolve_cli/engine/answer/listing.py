"""From boxes to the roots as listed: in the user's coordinates, rounded, real ones first, then in order."""

from array import array
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.certify.packed import Box, BoxArray
from polysolve_cli.certify.root_set import Enclosure, RootSet, enclosures_of
from polysolve_cli.compile.space import Space
from polysolve_cli.engine.answer import residuals, rounding
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.evidence.facts import Fact
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.constants.exact import Number
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import BallPolynomials
from polysolve_cli.kernels.floating import FloatPolynomials
from polysolve_cli.options import Options
from polysolve_cli.results import Coordinate, Counts, Real, Root, RootTable, Values, root_of_row

SPARE_BITS = 80  # beyond the target, so that unscaling and measuring the rounding add nothing to the error
RESIDUAL_BITS = 128  # at a root in doubles the terms cancel 53
SAFE_RANGE_BITS = 900  # coefficients closer in size than this do not underflow when the largest is 1

Forms = Callable[[Box, Sequence[acb]], Values]  # the exact ones of the root in a box, at a point of the model


class Listing(NamedTuple):
    """Both parts are in order. Plain roots are simple, affine, and within the range of doubles."""

    names: tuple[str, ...]
    plain: np.ndarray  # a row for each, as a RootTable has them
    others: list[Root]
    counts: Counts  # of all the solutions, whether they obey a model's relations or not
    is_decided: bool = True  # for every root, whether it solves the model and obeys them
    premises: tuple[Fact, ...] = ()  # of those decisions

    @classmethod
    def of(cls, names: tuple[str, ...], roots: list[Root]) -> "Listing":
        """Of roots in order, none of them plain."""
        return cls(names, np.zeros((0, 2 * len(names) + 2)), roots, Counts())

    def selected(self, options: Options) -> "Listing":
        """With only the roots that `--real` and `--positive` ask for."""
        if not options.selects_real:
            return self
        plain = self.plain[~self.plain[:, 1:-2:2].any(axis=1)]
        others = [root for root in self.others if root.real]
        if options.positive:
            plain = plain[(plain[:, :-2:2] > 0).all(axis=1)]
            others = [root for root in others if all(value.re > 0 for value in root.values.values())]
        return self._replace(plain=plain, others=others)

    def has_twins(self) -> bool:
        """Whether two roots agree in every printed digit."""
        if (self.plain[1:, :-2] == self.plain[:-1, :-2]).all(axis=1).any():
            return True
        if not self.others:
            return False
        plain = self._plain_table()
        values = {tuple(root.values.values()) for root in self.others}
        places = (_place(plain, root) for root in self.others)
        nearest = (plain[k] for k in places if k < len(plain))
        return len(values) < len(self.others) or any(tuple(r.values.values()) in values for r in nearest)

    def in_order(self, name: str | None) -> Sequence[Root]:
        """By default, or by the value of this name: real values first, and undefined ones last."""

        def key(root: Root) -> tuple[object, ...]:
            assert name is not None
            value = root.values[name] if name in root.values else (root.shown or {})[name]
            return (2,) if value is None else (bool(value.im), *value)

        table = self._plain_table()
        roots: Sequence[Root] = table
        if self.others:
            others = {_place(table, root) + k: root for k, root in enumerate(self.others)}
            roots = RootTable(self.names, table.numbers, others)
        elif len(self.plain) and not self.counts.certified:  # a RootTable's rows are certified
            roots = [root_of_row(self.names, row, is_certified=False) for row in self.plain.tolist()]
        return roots if name is None else sorted(roots, key=key)

    def _plain_table(self) -> RootTable:
        return RootTable(self.names, array("d", self.plain.tobytes()), {})


def _place(plain: RootTable, root: Root) -> int:
    return bisect_left(plain, order_of(root), key=order_of)


def order_of(root: Root) -> tuple[object, ...]:
    """The key of the default order: real roots first, then by the coordinates."""
    return not root.real, *root.values.values()


def no_rows(space: Space) -> np.ndarray:
    """For a Listing without plain roots."""
    return np.zeros((0, 2 * len(space.names) + 2))


def listing(space: Space, roots: RootSet, context: Context, forms: Forms | None = None) -> Listing:
    """Of a system that is no more than its equations. Packed roots stay in arrays where doubles will do."""
    plain = no_rows(space)
    in_balls = list(roots.in_balls)
    real = sum(root.is_real for root in in_balls)
    if len(roots.packed):
        boxes = roots.packed.whole
        real += int(boxes.is_real.sum())
        is_plain = rounding.stays_in_range(boxes, space.powers)
        is_plain &= not (space.problem.groups or context.options.digits or forms)
        if is_plain.any():
            block = boxes if is_plain.all() else boxes.rows(is_plain)
            (plain,) = plain_rows(space, block, partial(_residuals_in_doubles, space.equations))
        in_balls += enclosures_of(boxes.rows(~is_plain))
    others = sorted(rounded_roots(space, in_balls, context, forms), key=order_of)
    counts = Counts(None, roots.with_multiplicity, len(roots), real, roots.certified_count)
    return Listing(space.names, plain, others, counts)


def plain_rows(
    space: Space, block: BoxArray, residuals_at: Callable[[np.ndarray], list[float]], systems: int = 1
) -> np.ndarray:
    """(systems, roots, columns): each system's plain roots in order. The block has as many for each."""
    parts, errors = rounding.rounded_block(block, space.powers, len(space.names))
    misfits = residuals_at(parts.view(complex))
    parts = parts[:, : 2 * len(space.names)]
    count = len(parts) // systems
    leading_keys = ~block.is_real, np.arange(systems).repeat(count)
    # By the first coordinate alone, unless that leaves ties: each further key costs a sort.
    order = np.lexsort((parts[:, 1], parts[:, 0], *leading_keys))
    if (parts[order[1:], :2] == parts[order[:-1], :2]).all(axis=1).any():
        order = np.lexsort((*parts.T[::-1], *leading_keys))
    return np.column_stack([parts, misfits, errors])[order].reshape(systems, count, -1)


def _residuals_in_doubles(equations: Sequence[Polynomial], points: np.ndarray) -> list[float]:
    """One below the range of doubles is bounded by the smallest of them."""
    misfits = _residuals(equations, points, in_doubles=True)
    return [float(misfit) or (rounding.SMALLEST if misfit else 0.0) for misfit in misfits]


def rounded_roots(
    space: Space, enclosures: Sequence[Enclosure], context: Context, forms: Forms | None = None
) -> list[Root]:
    """In the order of the enclosures."""
    if not enclosures:
        return []
    options = context.options
    with ctx.workprec(context.target_bits + SPARE_BITS + max(space.problem.degrees, default=0)):
        coordinates, points, errors = zip(*(_rounded(space, e, options) for e in enclosures), strict=True)
        misfits = _residuals(space.equations, np.array(points, object), in_doubles=options.digits is None)
    return [
        replace(
            listed_root(enclosure, space.names, values, misfit, error),
            at_infinity=any(enclosure.box[i].is_zero() for i in space.added) if space.added else None,
            exact=forms(enclosure.box, ()) if forms else None,
        )
        for enclosure, values, misfit, error in zip(enclosures, coordinates, misfits, errors, strict=True)
    ]


def bare_roots(space: Space, enclosures: Sequence[Enclosure], context: Context) -> list[Root]:
    """Likewise, but perhaps without values and errors: for an affine system whose caller has its own."""
    options = context.options
    if not enclosures or options.digits or not options.refine:
        return rounded_roots(space, enclosures, context)
    middles = np.array([list(map(complex, root.box)) for root in enclosures])
    is_nonzero = [not z.is_zero() for root in enclosures for z in root.box]
    with np.errstate(all="ignore"):
        points = middles * np.exp2(np.array(space.powers, float))
        sizes = np.abs(np.append(middles, points))[np.tile(is_nonzero, 2)]
    if not ((sizes > rounding.SMALLEST) & (sizes < rounding.LARGEST)).all():
        return rounded_roots(space, enclosures, context)
    pairs = zip(enclosures, _residuals(space.equations, points, in_doubles=True), strict=True)
    return [listed_root(enclosure, (), (), misfit, arb(0)) for enclosure, misfit in pairs]


def listed_root(
    enclosure: Enclosure, names: Sequence[str], coordinates: Sequence[Coordinate], residual: Real, error: arb
) -> Root:
    return Root(
        values=Values(zip(names, coordinates, strict=True)),
        multiplicity=enclosure.multiplicity,
        real=enclosure.is_real,
        residual=residual,
        certified=enclosure.certified,
        error=rounding.upper_bound(error),
    )


def _rounded(space: Space, root: Enclosure, options: Options) -> tuple[list[Coordinate], list[acb], arb]:
    leading = space.leading(root.box)
    enclosed = space.user_point(root.box, leading)
    shown = enclosed
    if not options.refine:
        raw = [acb(z.real) if root.is_real else z for z in root.start]
        raw = [z if not sharp.is_zero() else sharp for z, sharp in zip(raw, root.box, strict=True)]
        if not any(raw[i].is_zero() for i in leading):
            shown = [z.mid() for z in space.user_point(raw, leading)]
    coordinates, point = rounding.rounded_point(shown, options.digits)
    own = slice(len(space.names))
    error = rounding.distance_to_printed(enclosed[own], coordinates[own], point[own], options.digits)
    return coordinates[own], point, error


def _residuals(equations: Sequence[Polynomial], points: np.ndarray, in_doubles: bool) -> list[Real]:
    """`points` has a row of balls or doubles for each. Where doubles do not reach, balls are used."""
    count = len(equations)
    normalised, largest = [], []
    for f in filter(None, equations):
        logs = [exact.log2_size(c) for c in f.values()]
        in_doubles &= max(logs) - min(logs) < SAFE_RANGE_BITS
        power = round(max(logs))
        factor = exact.power_of_two(-power)
        normalised.append({a: c * factor for a, c in f.items()})
        largest.append(2 ** (max(logs) - power))

    rough = [np.nan] * len(points)
    if in_doubles:
        system = FloatPolynomials(normalised, points.shape[1], with_jacobian=False)
        doubles = points.astype(complex)
        with np.errstate(all="ignore"):
            rough = residuals.in_doubles(
                system(doubles)[0], system.sizes(doubles)[0], np.array(largest), count
            )
    result: list[Real] = list(rough)
    pending = np.flatnonzero(np.isnan(rough))
    if len(pending):
        degree = max(map(polynomials.degree, normalised), default=0)
        with ctx.workprec(max(ctx.prec, RESIDUAL_BITS + degree)):
            values = BallPolynomials(normalised, points.shape[1])(balls.from_doubles(points[pending]))
        with ctx.workprec(53):
            absolute = [{a: _modulus(c) for a, c in f.items()} for f in normalised]
            sizes = BallPolynomials(absolute, points.shape[1])(balls.from_doubles(np.abs(points[pending])))
            for k, own, size in zip(pending, balls.midpoints(values), sizes, strict=True):
                result[k] = residuals.in_balls(own, size, balls.array(largest), count)
    return result


def _modulus(number: Number) -> Number:
    return abs(number) if exact.is_rational(number) else abs(exact.ball(number)).mid().fmpq()
