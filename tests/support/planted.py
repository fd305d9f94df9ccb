"""Seeded random systems whose answers are known by construction.

A base system has equations Π (y_i − r)^m, so its roots are a grid with known multiplicities. It is then
disguised: by a change of coordinates, by scales, by mixing equations, and by extra equations.
"""

import itertools
import math
import random
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import sympy
from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from tests.support.relations import HIDDEN, KNOWN

KINDS = (
    "simple",
    "multiple",
    "cluster",
    "scaled",
    "redundant",
    "curve",
    "none",
    "pole",
    "bent",
    "toric",
    "proj",
    "constants",
)

WAYS = {
    "auto": {},
    "homotopy": {"method": "homotopy"},
    "quick": {"quick": True},
    "quick homotopy": {"method": "homotopy", "quick": True},
}


@dataclass
class Planted:
    text: str
    status: str
    roots: list  # (((re, im), ...), multiplicity), in Fractions
    dimension: int | None = None
    may_give_up: bool = False  # `incomplete` is right too, if the roots that it lists are


def fraction(q):
    return Fraction(int(q.p), int(q.q))


def _factors(rng, kind, count):
    """[((re, im), multiplicity)] for one unknown; a complex entry stands for a conjugate pair."""
    values = [fmpq(v, 2) for v in rng.sample(range(-6, 7), count)]
    factors = [((v, fmpq(rng.choice([0, 0, 0, 1, 2]))), 1) for v in values]
    if kind == "multiple" or (kind in ("scaled", "redundant", "proj", "bent") and rng.random() < 0.3):
        factors[0] = (factors[0][0], rng.choice([2, 2, 3, 4]))
    if kind == "cluster":
        (re, im), gap = factors[0][0], fmpq(1, 10 ** rng.choice([6, 12, 12, 25]))
        neighbour = (re, gap) if not im and rng.random() < 0.4 else (re + gap, im)
        factors.append((neighbour, rng.choice([1, 1, 2])))
    return factors


def _with_relation(seed):
    """A planted system with one more unknown u, which is a constant that the equations write another way."""
    rng = random.Random(f"relation {seed}")
    base = plant(
        seed, rng.choice(["simple", "multiple", "redundant", "curve", "none", "pole", "bent", "toric"])
    )
    while len(base.roots) > 12:
        base = plant(rng.randrange(10**9), rng.choice(["simple", "multiple"]))
    pair = rng.choice(KNOWN + HIDDEN)
    first, second = rng.sample(pair, 2)
    header = [line for line in base.text.splitlines() if ":" in line]
    equations = [line for line in base.text.splitlines() if ":" not in line]
    k = rng.randrange(len(equations))
    if rng.random() < 0.6:  # adds nothing; on the other branch, or for unrelated constants, it would
        equations[k] += f" + (u - ({second}))*({rng.choice(['1', 'x1', 'x1^2 - 3'])})"
    else:  # a factor that is not zero, unless a residue takes the other branch
        equations[k] = f"({equations[k]})*(u + {second})"
    equations += [f"u = {first}"] + [f"u^2 = ({second})^2"] * (rng.random() < 0.3)
    value = sympy.sympify(first.replace("^", "**"), rational=True).evalf(200)
    u = Fraction(str(value)), Fraction(0)
    text = "\n".join([header[0] + ", u", *header[1:], *equations])
    roots = [((*root, u), multiplicity) for root, multiplicity in base.roots]
    return Planted(text, base.status, roots, base.dimension, may_give_up=pair in HIDDEN)


def _invertible(rng, size):
    while True:
        change = fmpq_mat([[rng.choice([-2, -1, 0, 0, 1, 1, 3]) for _ in range(size)] for _ in range(size)])
        if change.det():
            return change


def _grid(rng, kind, size):
    while True:
        grid = [_factors(rng, kind, rng.randint(1, 3)) for _ in range(size)]
        if math.prod(sum(m * (1 + bool(im)) for (_, im), m in axis) for axis in grid) <= 48:
            return grid


def _roots(axes, change, scales, bend):
    size = len(scales)
    roots, inverse = [], change.inv()
    for combination in itertools.product(*axes):
        point = [list(value) for value, _ in combination]
        re, im = point[0]
        point[-1] = [point[-1][0] + bend * (re**2 - im**2), point[-1][1] + bend * 2 * re * im]
        mapped = inverse * fmpq_mat(point)
        root = tuple(
            (fraction(mapped[j, 0] * scales[j]), fraction(mapped[j, 1] * scales[j])) for j in range(size)
        )
        roots.append((root, math.prod(m for _, m in combination)))
    return roots


def _mix(rng, kind, equations, linear):
    """The same ideal, but in `proj` only if no degree rises."""
    for i in range(1, len(equations)):
        if rng.random() < 0.6 and kind != "proj":
            equations[i] += equations[i - 1] * (linear() if rng.random() < 0.4 else rng.randint(-3, 3))


def plant(seed, kind):
    if kind == "constants":
        return _with_relation(seed)
    rng = random.Random(f"{kind} {seed}")
    size = rng.choice([1, 2, 2, 2, 3]) if kind not in ("curve", "bent") else rng.choice([2, 3])
    names = [f"x{i + 1}" for i in range(size)]
    ring = fmpq_mpoly_ctx.get(names)
    change = _invertible(rng, size)
    wild = kind == "scaled" or rng.random() < 0.15
    scales = [fmpq(10) ** (rng.randint(-30, 30) * wild) for _ in names]
    ys = [sum(change[i, j] * x / scales[j] for j, x in enumerate(ring.gens())) for i in range(size)]
    bend = rng.choice([1, -2]) * (kind == "bent")  # y_last − y_0² brings roots at infinity
    ys[-1] -= bend * ys[0] ** 2

    def linear():
        return sum(rng.randint(-3, 3) * y for y in ys) + rng.randint(1, 5)

    grid = _grid(rng, kind, size)
    equations = [
        math.prod(((y - re) ** 2 + im**2 if im else y - re) ** m for (re, im), m in axis)
        for y, axis in zip(ys, grid, strict=True)
    ]
    axes = [[((re, s * im), m) for (re, im), m in axis for s in ((1, -1) if im else (1,))] for axis in grid]
    denominator = ""
    if kind == "pole":
        (re, im), _ = grid[0][0]
        denominator = f"/({(ys[0] - re) ** 2 + im**2})"
        axes[0] = [entry for entry in axes[0] if entry[0][0] != re]

    roots = _roots(axes, change, scales, bend)
    _mix(rng, kind, equations, linear)
    status, dimension, directive = "finite", None, ""
    if kind == "redundant":
        equations += [sum(f * linear() for f in equations) for _ in range(rng.randint(1, 3))] + [0 * ys[0]]
        rng.shuffle(equations)
    elif kind == "none":
        equations.append(sum(f * linear() for f in equations) + fmpq(1, 10 ** rng.choice([0, 12, 40, 200])))
        roots = []
    elif kind == "curve":
        dimension = rng.randint(1, size - 1)
        cuts = [ys[i] - ys[-1] ** rng.randint(1, 2) - rng.randint(0, 3) for i in range(size - dimension)]
        equations = [f * g for f in equations for g in cuts]
        status, roots = "infinite", []
    elif kind == "toric":
        directive, roots = "setting: toric\n", [(z, m) for z, m in roots if all(any(c) for c in z)]
    elif kind == "proj" and any(len({sum(a) for a in f.monoms()}) > 1 for f in equations):
        directive, roots = "setting: proj\n", [(((Fraction(1), Fraction(0)), *z), m) for z, m in roots]
    lines = [f"({f}){denominator if k == 0 else ''}" for k, f in enumerate(equations)]
    text = f"variables: {', '.join(names)}\n{directive}" + "\n".join(lines)
    return Planted(text, "none" if status == "finite" and not roots else status, roots, dimension)


def verify(planted, solution, digits=14):
    """Assert that the solution is the planted answer, in every respect."""
    is_uncounted, is_cut = (
        any(w.code == code for w in solution.warnings) for code in ("not_counted", "limit")
    )
    if not ((planted.may_give_up or is_uncounted) and solution.status == "incomplete"):
        assert solution.status == planted.status
        assert solution.dimension == planted.dimension
        assert solution.samples or not planted.dimension or planted.may_give_up or is_cut
        assert len(solution.roots) == len(planted.roots)
    assert not solution.samples or solution.dimension
    fits = [[_is_listed_as(entry, root, digits) for entry in planted.roots] for root in solution.roots]
    for root, own in zip(solution.roots, fits, strict=True):
        assert any(own), f"{root} is no root"
        assert not (root.certified and root.multiplicity > 1)
    if fits:  # close roots may print alike, so each must have a planted one to itself
        assert (maximum_bipartite_matching(csr_array(fits), "column") >= 0).all()


def _is_listed_as(entry, root, digits):
    exact, multiplicity = entry
    if multiplicity != root.multiplicity or root.real != (not any(im for _, im in exact)):
        return False
    for reading in (Decimal, str):  # the number itself, and as printed
        for (re, im), (c, d) in zip(root.values.values(), exact, strict=True):
            across, up = Fraction(reading(re)) - c, Fraction(reading(im)) - d
            if reading is Decimal and abs(across) + abs(up) > (abs(c) + abs(d)) / 10**digits:
                return False
            if across**2 + up**2 > Fraction(Decimal(root.error)) ** 2:
                return False
    return True
