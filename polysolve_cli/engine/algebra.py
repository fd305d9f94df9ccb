"""The answer of `algebra`: basis, multiplication matrices and normal forms, in the user's own units."""

from collections.abc import Iterator, Mapping

import numpy as np

from polysolve_cli.counting.facts import Count
from polysolve_cli.engine import stages
from polysolve_cli.engine.quotients import Pivoted, exact_count, find_algebra, from_precise_matrices
from polysolve_cli.engine.schedule import Schedule
from polysolve_cli.engine.units import OUT_OF_RANGE, Units, basis_text, ldexp, nearest_double, require_finite
from polysolve_cli.kernels import balls
from polysolve_cli.model import exact, polynomials
from polysolve_cli.model.polynomials import Polynomial
from polysolve_cli.model.space import Space
from polysolve_cli.normal_form import reduction
from polysolve_cli.options import Method
from polysolve_cli.progress import stage
from polysolve_cli.results import Algebra, Notice
from polysolve_cli.sources.context import Context

# In a pivoted basis of up to this size, normal forms come through the Gröbner basis, correctly rounded.
MAX_EXACT_CHANGE_OF_BASIS = 100
CHECKED_ROOTS, SOUND_MATRICES = (
    16,
    1e-8,
)  # a pivoted algebra is tried on so many roots, and should be this good


def algebra_of(space: Space, source: str, context: Context, reductions: Mapping[str, Polynomial]) -> Algebra:
    """`reductions` are in the user's unknowns, and may have negative exponents."""
    problem, warnings, errors = space.problem, list(space.system.warnings), None
    wanted = [
        {a: c * exact.power_of_two(int(np.dot(a, space.powers))) for a, c in f.items()}
        for f in reductions.values()
    ]
    schedule = stages.for_algebra(problem, context)
    found = find_algebra(schedule, problem, context)
    with np.errstate(all="ignore"), stage("normal forms", f"{len(wanted)} polynomials"):
        if isinstance(found, Count):
            method, units = Method.GROEBNER, Units(found.traces[0].standard, space)
            matrices, forms = _in_standard_basis(found, wanted, units, context)
        else:
            method, units = found.quotient.method, Units(found.quotient.basis, space)
            matrices = require_finite(ldexp(np.array(found.quotient.matrices), units.of_matrices))
            forms, errors = _in_pivoted_basis(found, wanted, units, schedule, context)
            warnings += _about_accuracy(found, forms, errors)
    if units.has_underflow:
        warnings.append(Notice("outside_double_range", f"{OUT_OF_RANGE}, and are rounded towards 0"))
    unknowns = [polynomials.unit(problem.size, i) for i in range(problem.size)]
    charts = np.array([[float(h.get(x, 0)) for x in unknowns] for h in problem.charts])
    return Algebra(
        source=source,
        setting=space.system.setting,
        method=str(method),
        variables=space.names,
        matrices=(matrices.real if problem.is_real else matrices).transpose(0, 2, 1).copy() + 0.0,
        basis=None if any(e.any() for _, e in units.inverted) else units.exponents,
        basis_text=tuple(basis_text(units.exponents, units.inverted, space.names)),
        chart=ldexp(charts, -np.array(space.powers)) if problem.charts else None,
        reduced=tuple(reductions),
        normal_forms=(forms if forms.imag.any() else forms.real) + 0.0,
        normal_form_errors=errors,
        warnings=tuple(warnings),
    )


def _in_standard_basis(
    count: Count, wanted: list[Polynomial], units: Units, context: Context
) -> tuple[np.ndarray, np.ndarray]:
    """The (n, δ, δ) matrices by rows, and the (polynomials, δ) normal forms."""
    shape = units.of_matrices.shape
    if not count.roots:
        return np.zeros(shape), np.zeros((len(wanted), 0))

    def rounded(matrices: list[np.ndarray]) -> np.ndarray | None:
        forms = units.rounded(reduction.by_matrices(wanted, matrices), units.of_forms)
        entries = None if forms is None else units.rounded(np.array(matrices), units.of_matrices)
        return None if forms is None or entries is None else np.vstack([forms, *entries])

    rows = from_precise_matrices(count, context, rounded)
    return rows[len(wanted) :].reshape(shape), rows[: len(wanted)]


def _in_pivoted_basis(
    found: Pivoted, wanted: list[Polynomial], units: Units, schedule: Schedule, context: Context
) -> tuple[np.ndarray, np.ndarray | None]:
    """The (polynomials, δ) normal forms; and their errors, unless they are correctly rounded."""
    basis = found.quotient.basis
    if not wanted:
        return np.zeros((0, len(basis))), None
    is_exact = len(basis) <= MAX_EXACT_CHANGE_OF_BASIS or found.roots.multiple
    if is_exact and (count := exact_count(schedule)):
        monomials = [{tuple(a): exact.ONE} for a in basis.tolist()]

        def rounded(matrices: list[np.ndarray]) -> np.ndarray | None:
            standard = reduction.by_matrices([*monomials, *wanted], matrices).T
            forms = balls.solve(standard[:, : len(basis)], standard[:, len(basis) :], enclose=True)
            return units.rounded(forms.T, units.of_forms)

        return from_precise_matrices(count, context, rounded), None
    roots = np.array([root.box for root in found.roots], object)
    forms = reduction.by_interpolation(wanted, basis, roots) * balls.array(
        map(balls.two_to, units.of_forms.tolist())
    )
    doubles = require_finite(np.vectorize(nearest_double, [complex])(forms))
    return doubles, np.vectorize(lambda ball, double: float((ball - double).abs_upper()), [float])(
        forms, doubles
    )


def _about_accuracy(found: Pivoted, forms: np.ndarray, errors: np.ndarray | None) -> Iterator[Notice]:
    """At a root the basis is an eigenvector of every matrix, which shows how good they are."""
    points = np.array([root.box for root in found.roots], complex)[:: 1 + len(found.roots) // CHECKED_ROOTS]
    vectors = reduction.basis_at(found.quotient.basis, points)[0].T
    misfit = max(
        (np.abs(m @ vectors - vectors * x).max(axis=0) / (1 + np.abs(x))).max()
        for m, x in zip(found.quotient.matrices, points.T, strict=True)
    )
    if not misfit < SOUND_MATRICES:
        yield Notice(
            "few_digits",
            f"the matrices hold only about {_digits(misfit)} digits: --method groebner gives them all",
        )
    if errors is not None and (errors > np.finfo(float).eps * np.abs(forms)).any():
        worst = (errors.max(axis=1) / np.abs(forms).max(axis=1))[errors.any(axis=1)].max()
        yield Notice(
            "few_digits",
            f"the normal forms hold about {_digits(worst)} digits of their largest coefficients, and fewer "
            "of smaller ones: see normal_form_errors, or give --method groebner for all digits",
        )


def _digits(relative_error: float) -> int:
    return int(np.clip(-np.log10(relative_error), 0, 16)) if relative_error < 1 else 0
