"""Poles that crowd far from the origin, as for data such as years, and coordinates in which they do not."""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from polysolve_cli.compile.fraction_form import FractionForm
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Exponents, Polynomial

FAR = 8  # times their spread; nearer poles are left where they are, since a shift fills in terms
FARTHEST = 1e12  # a smaller spread is rounding: the poles meet in one point, and set no scale
MOST = 0.9  # of the poles pass within their spread of the centre; the others are outliers
REWEIGHTINGS = 8  # of least squares, which make the centre about a median


class Centred(NamedTuple):
    """The old unknowns are the centre plus the spread times the form's. The helpers are the same."""

    form: FractionForm
    centre: np.ndarray
    spread: float


def centred(form: FractionForm) -> Centred:
    """The change is exact, so what cancels in it costs no digits."""
    unchanged = Centred(form, np.zeros(len(form.unknowns)), 1.0)
    centre = _centre(form)
    if not centre.any() or not np.isfinite(centre).all():
        return unchanged
    radii = [_radius(_moved(g, form, centre, 1.0)) for g in form.denominators.values()]
    radius = np.quantile(radii, MOST, method="lower")
    if not FAR * radius < np.abs(centre).max() < FARTHEST * radius:
        return unchanged
    spread = float(2 ** np.rint(np.log2(radius)))
    centre = spread * np.rint(centre / spread)
    denominators = {helper: _moved(g, form, centre, spread) for helper, g in form.denominators.items()}
    equations = tuple(_moved(f, form, centre, spread) for f in form.equations)
    return Centred(FractionForm(form.unknowns, denominators, equations), centre, spread)


def _centre(form: FractionForm) -> np.ndarray:
    """The shift that comes nearest to removing each denominator's terms of the second highest degree."""
    rows = []
    for g in form.denominators.values():
        degree = polynomials.degree(g)
        own: dict[Exponents, np.ndarray] = {}
        for a, c in g.items():
            if sum(a) == degree - 1:
                own.setdefault(a, np.zeros(len(form.unknowns) + 1))[-1] = -exact.to_complex(c).real
            for j, i in enumerate(form.unknowns if sum(a) == degree else ()):
                if a[i]:
                    lower = polynomials.with_exponent(a, i, a[i] - 1)
                    own.setdefault(lower, np.zeros(len(form.unknowns) + 1))[j] = (
                        a[i] * exact.to_complex(c).real
                    )
        rows += [row / _largest(g, degree) for row in own.values()]
    system = np.nan_to_num(rows)
    weights = np.ones(len(system))
    for _ in range(REWEIGHTINGS):
        weighted = weights[:, None] * system
        centre = np.linalg.lstsq(weighted[:, :-1], weighted[:, -1])[0]
        misses = np.abs(system[:, :-1] @ centre - system[:, -1])
        weights = np.nan_to_num(1 / np.sqrt(misses / misses.max() + np.finfo(float).eps), nan=1.0)
    return np.asarray(centre)


def _radius(g: Polynomial) -> float:
    """About how far from the origin its terms of lower degree count."""
    degree = polynomials.degree(g)
    top = _largest(g, degree)
    return max(float(_largest(g, d) / top) ** (1 / (degree - d)) for d in range(degree))


def _largest(g: Polynomial, degree: int) -> np.float64:
    return np.float64(max((abs(exact.to_complex(c)) for a, c in g.items() if sum(a) == degree), default=0))


def _moved(f: Polynomial, form: FractionForm, centre: np.ndarray, spread: float) -> Polynomial:
    for i, c in zip(form.unknowns, centre.tolist(), strict=True):
        terms = (spread, polynomials.unknown(form.size, i)), (c, polynomials.constant(form.size, fmpq(1)))
        f = polynomials.composed(f, i, polynomials.combine((exact.from_complex(k), g) for k, g in terms))
    return f
