"""The algebra itself: basis, multiplication matrices and normal forms, checked before they are handed out."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from polysolve_cli.certify.confirmation import FIRST_BITS
from polysolve_cli.counting.census import Census, helpers
from polysolve_cli.engine.context import Context
from polysolve_cli.engine.exact_route import BREAKDOWNS, MAX_DOUBLINGS
from polysolve_cli.engine.plans import Planner
from polysolve_cli.engine.search import Search
from polysolve_cli.errors import InfiniteError, LimitError, UnsuitableError
from polysolve_cli.groebner.f4 import EffortError
from polysolve_cli.model import exact, polynomials
from polysolve_cli.model.polynomials import Polynomial
from polysolve_cli.model.scaling import equation_power
from polysolve_cli.model.space import Space
from polysolve_cli.normal_form import groebner
from polysolve_cli.normal_form.quotient import Quotient
from polysolve_cli.options import NUMERICAL_METHODS
from polysolve_cli.results import Algebra

# Up to this effort the standard monomials serve as the basis: they are what people expect, and their
# matrices come out correctly rounded. Larger systems get the paper's better conditioned basis.
STANDARD_BASIS_SECONDS = 0.05
SETTLED = 1e-15  # two precisions agree to a double's accuracy
NOISE_BITS = 100  # an entry that shrinks by this much when the precision doubles is a rounding error of zero


def build_quotient(space: Space, context: Context) -> tuple[str, Quotient]:
    """Return the method and its algebra. A numerical one counts only if its roots are the system's."""
    search, planner, method = (
        Search(space.problem, context),
        Planner(space.problem, context),
        context.options.method,
    )
    if method == "auto":
        with suppress(EffortError):
            search.take_census(STANDARD_BASIS_SECONDS)
    for plan in filter(planner.fits, planner.plans()) if not search.census else ():
        with suppress(UnsuitableError, np.linalg.LinAlgError):
            quotient, search.bound = plan.build(), plan.bound
            search.harvest(quotient)
            if not search.has_every_root and search.take_census().count == quotient.size:
                search.mend(quotient)
            if search.has_every_root and search.expected == quotient.size:
                return plan.method, quotient
    if method in NUMERICAL_METHODS:
        raise UnsuitableError(f"--method {method} does not suit this system: leave the option out")
    planner.refuse_if_hopeless(search.take_census)
    return "groebner", _standard_quotient(search.take_census(), space.problem.size)


def _standard_quotient(census: Census, size: int) -> Quotient:
    if census.dimension > 0:
        raise InfiniteError(
            f"the solutions form a set of dimension {census.dimension}, so the algebra has no finite basis"
        )
    if not census.count:
        return Quotient([np.zeros((0, 0))] * size, census.runs[0].standard, np.zeros(0))
    runs, previous = [run for run in census.runs if run.problem is census.runs[0].problem], None
    for attempt in range(MAX_DOUBLINGS):
        run, bits = runs[attempt % len(runs)], FIRST_BITS << attempt
        with suppress(*BREAKDOWNS):
            precise = groebner.precise_matrices(run, groebner.replayed(run, bits), bits)[:size]
            current = np.array([m.astype(float if run.problem.is_real else complex) for m in precise])
            if previous is not None and previous.shape == current.shape:
                current[np.abs(current) < 2.0**-NOISE_BITS * np.abs(previous)] = 0
                if (np.abs(current - previous) <= SETTLED * np.abs(current))[current != 0].all():
                    return Quotient(list(current), run.standard, np.eye(1, census.count)[0])
            previous = current
    raise LimitError("the matrices do not fit in doubles")


def algebra_of(space: Space, source: str, context: Context, reductions: dict[str, Polynomial]) -> Algebra:
    problem, powers = space.problem, np.array(space.powers)
    with np.errstate(all="ignore"):
        method, quotient = build_quotient(space, context)
        exponents, inverted = _split_basis(quotient.basis, space)
        # A user's basis element is 2^weight times the scaled one.
        weights = exponents @ powers - sum(
            (e * equation_power(f, space.powers) for f, e in inverted), np.zeros(quotient.size, int)
        )
        matrices = np.array(
            [
                _ldexp(m.T, p + weights - weights[:, None])
                for m, p in zip(quotient.matrices, powers, strict=True)
            ]
        )
        forms = [_ldexp(_normal_form(f, quotient, space), -weights) for f in reductions.values()]
    if not all(np.isfinite(array).all() for array in (matrices, *forms)):
        raise LimitError(
            "in the system's own units the entries lie outside a double's range: rescale its unknowns"
        )
    charts = [
        [float(h.get(polynomials.unit(problem.size, i), 0)) for i in range(problem.size)]
        for h in problem.charts
    ]
    return Algebra(
        source=source,
        setting=space.system.setting,
        method=method,
        variables=space.names,
        matrices=matrices + 0.0,
        basis=None if any(e.any() for _, e in inverted) else exponents,
        basis_text=tuple(_basis_text(exponents, inverted, space.names)),
        chart=_ldexp(np.array(charts), -powers) if charts else None,
        reduced=tuple(reductions),
        normal_forms=np.array(forms).reshape(len(forms), quotient.size) + 0.0,
        warnings=space.system.warnings,
    )


def _ldexp(values: np.ndarray, powers: np.ndarray) -> np.ndarray:
    return (
        np.ldexp(values.real, powers) + 1j * np.ldexp(values.imag, powers)
        if np.iscomplexobj(values)
        else np.ldexp(values, powers)
    )


def _split_basis(basis: np.ndarray, space: Space) -> tuple[np.ndarray, list[tuple[Polynomial, np.ndarray]]]:
    """Exponents of the unknowns, and for each other denominator its power in every basis element."""
    size = space.problem.size
    exponents, inverted = basis[:, :size].astype(np.int64), []
    originals = iter(f for f in space.nonzero if len(f) > 1)
    for helper, column in zip(helpers(space.problem), basis[:, size:].T, strict=False):
        if len(helper) == 1:
            exponents -= np.outer(column, next(iter(helper)))
        else:
            inverted.append((next(originals), column))
    return exponents, inverted


def _basis_text(
    exponents: np.ndarray, inverted: list[tuple[Polynomial, np.ndarray]], names: Sequence[str]
) -> Iterator[str]:
    for k, row in enumerate(exponents.tolist()):
        below = [
            f"/({polynomials.to_text(f, names)})" + f"^{e[k]}" * int(e[k] > 1) for f, e in inverted if e[k]
        ]
        yield polynomials.monomial_text(row, names) + "".join(below)


def _normal_form(f: Polynomial, quotient: Quotient, space: Space) -> np.ndarray:
    """Over the scaled basis. `f` is in the user's unknowns, and may have negative exponents."""

    def times(vector: np.ndarray, exponents: Sequence[int]) -> np.ndarray:
        for matrix, exponent in zip(quotient.matrices, exponents, strict=True):
            for _ in range(abs(exponent)):
                vector = vector @ matrix if exponent > 0 else np.linalg.solve(matrix.T, vector)
        return vector

    one = quotient.one if quotient.one is not None else times(np.eye(1, quotient.size)[0], -quotient.basis[0])
    total = np.zeros(quotient.size, complex)
    for a, c in f.items():
        total += exact.to_complex(c * exact.power_of_two(int(np.dot(a, space.powers)))) * times(one, a)
    return total if total.imag.any() else total.real
