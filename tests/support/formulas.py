"""The JSON of `formula` at given values. Its text is evaluated here, and not by the product."""

import json
import re
from fractions import Fraction

import numpy as np
from flint import acb, acb_mat, arb, ctx, fmpq

from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime.formula_jobs import WritingJob

BITS = 1000
ZERO = arb(2) ** -100  # a root of multiplicity up to 8 is still good to this
_TOKEN = re.compile(r"[^\W\d]\w*(?:\[[^\]]*\])?|\d+(?:\.\d+)?|\^")


def job_for(text, output="json", **options):
    return WritingJob(Input("text", content=text), Options(**options), output=output)


def written(text, output, **options):
    return job_for(text, output, **options).run().content


def answer_to(text, **options):
    return json.loads(written(text, "json", **options))


def _chopped(z):
    """Rounding must not pick the side of a cut, nor hide a zero."""
    return acb(*(part.mid() if not abs(part.mid()) < ZERO else 0 for part in (z.real, z.imag)))


def _resultant(f, g, root, names):
    top, other = (_coefficients(h, root, names) for h in (f, g))
    size = len(top) + len(other) - 2
    rows = [
        [0] * k + own + [0] * (size - k - len(own))
        for own in (top, other)
        for k in range(size + 1 - len(own))
    ]
    return acb_mat(rows).det()


_FUNCTIONS = {name: getattr(acb, name) for name in ("sin", "cos", "tan", "exp", "asin", "acos")}
_FUNCTIONS |= {
    "sqrt": lambda z: _chopped(z).sqrt(),
    "log": lambda z: _chopped(z).log(),
    "abs": lambda z: acb(abs(z)),
    "atan2": lambda y, x: -acb(0, 1) * _chopped(x + acb(0, 1) * y).log(),
}


class _Number:
    """A ball whose powers are the principal ones."""

    def __init__(self, z):
        self.z = z

    def __pow__(self, other):
        return _Number(
            self.z**other.z
            if other.z.is_exact() and other.z.real.is_integer()
            else _chopped(self.z) ** other.z
        )

    def __neg__(self):
        return _Number(-self.z)


for _name in ("add", "sub", "mul", "truediv"):
    setattr(_Number, f"__{_name}__", lambda a, b, own=f"__{_name}__": _Number(getattr(a.z, own)(b.z)))


def value(text, names):
    """`names` has balls, and the texts of definitions."""
    if match := re.fullmatch(r"resultant\((.*), (.*), (\w+)\)", text):
        return _resultant(*match.groups(), names)
    scope = {}

    def token(match):
        word = match[0]
        if word == "^":
            return "**"
        if word[0].isdigit():
            own = _Number(ball(word))
        elif word in names:
            names[word] = value(names[word], names) if isinstance(names[word], str) else names[word]
            own = _Number(names[word])
        elif word in ("I", "pi"):
            own = _Number(acb(0, 1) if word == "I" else acb.pi())
        else:
            own = lambda *arguments: _Number(_FUNCTIONS[word](*(x.z for x in arguments)))  # noqa: E731
        return scope.setdefault(word, (f"_{len(scope)}", own))[0]

    code = _TOKEN.sub(token, text)
    if code.count(" ") > 1000:  # too long for Python's compiler as one sum
        code = f"_total([{_listed(code)}])"
    return eval(code, dict(scope.values()) | {"_total": lambda terms: sum(terms[1:], terms[0])}).z


def _listed(code):
    depth = 0
    pieces = []
    for piece in code.split(" "):
        pieces.append({"+": ",", "-": ", -"}.get(piece, piece) if not depth else piece)
        depth += piece.count("(") - piece.count(")")
    return " ".join(pieces)


def ball(number):
    if isinstance(number, complex):
        return acb(number)
    number = Fraction(number)
    return acb(fmpq(number.numerator, number.denominator))


def _coefficients(text, root, names, degree=None):
    """From the highest down, by the values at the roots of unity."""
    degree = degree or max(int(power or 1) for power in re.findall(rf"\b{root}\b(?:\^(\d+))?", text))
    nodes = [acb(fmpq(2 * k, degree + 1)).exp_pi_i() for k in range(degree + 1)]
    values = [value(text, names | {root: z}) for z in nodes]
    return [
        sum(v / z**k for v, z in zip(values, nodes, strict=True)) / (degree + 1)
        for k in range(degree, -1, -1)
    ]


def is_special(answer, at, field="unless"):
    with ctx.workprec(BITS):
        names = {name: ball(x) for name, x in at.items()} | answer.get("definitions", {})
        values = (value(text, names) for text in answer.get(field, answer["unless"]))
        return any(not z.is_finite() or _chopped(z).is_zero() for z in values)


def _holds(condition, names):
    left, sign, right = re.split(" (<=|>=|!=|>) ", condition)
    gap = _chopped(value(left, names) - value(right, names))
    if sign == "!=":
        return not gap.is_zero()
    return gap.imag.is_zero() and {">": gap.real > 0, ">=": gap.real >= 0, "<=": gap.real <= 0}[sign]


def points_of(component, at, has_conditions=True):
    """By its polynomial and its values, as rows. `at` has the constants and the free unknowns."""
    with ctx.workprec(BITS):
        names = {name: ball(x) for name, x in at.items()} | component["definitions"]
        places = [names]
        if root := component["root"]:
            degree = component["degree"]
            lead, *lower = _coefficients(component["polynomial"], root, names, degree)
            companion = [[-c / lead for c in lower], *np.eye(degree, dtype=int)[:-1].tolist()]
            places = [
                names | {root: z.mid()} for z in acb_mat(companion).eig(algorithm="approx", maxiter=10**5)
            ]
        rows = []
        for place in places:
            point = {name: value(text, place) for name, text in component["values"].items()}
            if not has_conditions or all(_holds(own, place | point) for own in component["where"]):
                rows.append([complex(z) for z in point.values()])
        return np.array(rows, complex).reshape(len(rows), len(component["values"]))


def closed_points_of(component, at):
    """By its closed forms, whatever the conditions."""
    with ctx.workprec(BITS):
        names = {name: ball(x) for name, x in at.items()} | component["definitions"]
        return np.array(
            [[complex(value(text, names)) for text in own.values()] for own in component["explicit"]]
        )


def misfit(texts, at, definitions=()):
    """The largest of their values. `at` may have complex doubles."""
    with ctx.workprec(BITS):
        names = {name: ball(x) for name, x in at.items()} | dict(definitions)
        return max((abs(complex(value(text, names))) for text in texts), default=0.0)


def is_among(points, others, tolerance=1e-7):
    """Whether each row is one of the others."""
    return all(any(np.abs(p - q).max() <= tolerance * (1 + np.abs(p).max()) for q in others) for p in points)


def are_same(points, others, tolerance=1e-7):
    return is_among(points, others, tolerance) and is_among(others, points, tolerance)
