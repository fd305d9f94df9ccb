"""The values of a script's equations as we read them, and whether an interpreter's are the same."""

from flint import acb, ctx

from polysolve_cli.compile.tape import Tape
from polysolve_cli.errors import InputError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import rational, reached
from polysolve_cli.model.model import Model
from polysolve_cli.places import Source
from polysolve_cli.read.scripts.script import Script

SCALE = 64  # the points' common denominator: a power of 2, so that doubles hold them exactly
POINTS = [
    (complex(a, b) / SCALE, complex(c, d) / SCALE)
    for a, b, c, d in [
        (43, 0, 83, 0),
        (-91, 0, 29, 0),
        (-19, 0, -139, 0),
        (37, 53, -73, 23),
        (-47, -31, 11, -59),
    ]
]
TOLERANCE = 1e-5  # relative: Octave rounds a double to six digits when it makes a symbolic number of it
MARGIN = 1000  # times the radius of our ball at a double's precision, for values that lose digits

Values = dict[int, list[complex] | None]  # by the point's index; None if it lies outside the domain


def read(script: str, language: str) -> Model:
    """Raises InputError or LimitError where a user would get a refusal."""
    model = Script(Source("script", script), language).model(Builder(len(script)), {}, None, ())
    if None in model.constants.values():
        raise InputError("a name has no value")
    return model


def difference(model: Model, true: Values, has_ideals: bool) -> str | None:
    """In words, at the first point that shows one. The equations may come in any order, or conjugated."""
    if len(model.unknowns) > len(POINTS[0]):
        return f"we read the unknowns {', '.join(model.unknowns)}"
    has_unit = any(equation.is_constant and rational(equation) != 0 for equation in model.equations)
    if has_ideals and has_unit and all(row and 1 in row for row in true.values()):
        return None  # Singular writes such an ideal as 1
    multiples = _multiples(model) if has_ideals else None
    for k, theirs in true.items():
        ours = _balls(model, POINTS[k])
        if not _agree(ours, theirs, multiples):
            return f"at {_shown(POINTS[k])} it gives {_shown(theirs)}, and we read {_shown(ours)}"
    return None


def off_cuts(model: Model, true: Values) -> Values:
    """Without the points at which a logarithm of the unknowns is on its cut.

    Languages take either side for atanh. Its value is not real on either, so such a point is no root of ours.
    """
    logarithms = [x for x in reached(model.equations) if x.is_call("log") and not x.is_constant]
    tape = Tape([x.operands[0] for x in logarithms])

    def is_on_cut(point: tuple[complex, ...]) -> bool:
        balls = tape.in_balls(dict(zip(model.unknowns, map(acb, point), strict=False)), is_last_try=True)
        return any(z.imag.contains(0) and z.real < 0 for z in balls)

    return {k: row for k, row in true.items() if not is_on_cut(POINTS[k])}


def on_real_points(true: Values) -> Values:
    return {k: row for k, row in true.items() if not any(z.imag for z in POINTS[k])}


def _balls(model: Model, point: tuple[complex, ...]) -> list[acb] | None:
    named = dict(zip(model.unknowns, map(acb, point), strict=False))
    with ctx.workprec(53):
        balls = Tape(model.conditions).in_balls(named, is_last_try=True)
    count = len(model.equations)
    is_real = all(named[name].imag == 0 for name in model.real)
    obeys = all(_holds(z, own.sign) for z, own in zip(balls[count:], model.relations, strict=True))
    return balls[:count] if is_real and obeys else None


def _holds(value: acb, sign: str) -> bool:
    if value.contains(0):
        return sign == ">="
    return sign == "!=" or (value.imag.contains(0) and value.real > 0)


def _agree(ours: list[acb] | None, theirs: list[complex] | None, multiples: list[list[int]] | None) -> bool:
    if ours is None or theirs is None:
        return ours is theirs
    if multiples is not None:
        return _generate_alike(ours, theirs, multiples)
    unmatched = list(theirs)
    for ball in sorted(ours, key=acb.is_finite, reverse=True):  # the others take any value that is left
        near = [z for z in unmatched if _is_near(ball, z) or _is_near(ball, z.conjugate())]
        if not near:
            return False
        unmatched.remove(near[0])
    return not unmatched


def _multiples(model: Model) -> list[list[int]]:
    """For each equation, the places of those of which it is a constant multiple."""
    columns = list(zip(*filter(None, (_balls(model, point) for point in POINTS)), strict=True))

    def is_multiple(own: tuple[acb, ...], other: tuple[acb, ...]) -> bool:
        ratios = [a / b for a, b in zip(own, other, strict=True)]
        return all(ratio.is_finite() and ratio.overlaps(ratios[0]) for ratio in ratios)

    return [
        [k for k, other in enumerate(columns) if other is own or is_multiple(own, other)] for own in columns
    ]


def _generate_alike(ours: list[acb], theirs: list[complex], multiples: list[list[int]]) -> bool:
    """An ideal may drop zeros and multiples of other generators, and change their signs."""
    signed = [acb(0), *ours, *(-ball for ball in ours)]
    theirs = [0, *theirs, *(-z for z in theirs)]
    has_all = all(any(_is_near(ball, z) for ball in signed) for z in theirs)
    return has_all and all(any(_is_near(ours[k], z) for k in own for z in theirs) for own in multiples)


def _is_near(ball: acb, value: complex) -> bool:
    """A ball that is not finite is near to all: we find no root at a pole, whatever rounding makes of it."""
    if not ball.is_finite():
        return True
    return bool(abs(ball.mid() - value) < TOLERANCE * (1 + abs(value)) + MARGIN * ball.rad())


def _shown(values) -> str:
    if values is None:
        return "a point outside the domain"
    return f"[{', '.join(f'{z:.6g}' if z.imag else f'{z.real:.6g}' for z in map(complex, values))}]"
