"""Which of an elimination's assumptions are needed.

An assumption excludes values of the constants at which there may be solutions that no formula gives. Those
lie on components of the equations in the unknowns and the constants together. By Krull's theorem each such
component meets a random affine space with as many dimensions as there are equations. So it is enough to
exclude the zeros that occur among the points of that slice.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import nmod_mat, nmod_mpoly_ctx, nmod_poly

from polysolve_cli.algebraic.formulas.basis import Resources
from polysolve_cli.algebraic.formulas.combinations import combined
from polysolve_cli.algebraic.formulas.probes import new_prime
from polysolve_cli.algebraic.groebner import staircase
from polysolve_cli.algebraic.groebner.elimination import Residues
from polysolve_cli.algebraic.groebner.f4 import GroebnerBasis
from polysolve_cli.compile.parametric.integer_polynomials import Poly, symbols_of, terms_in
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.kernels import batches, modular
from polysolve_cli.work import Work, within_budget

# The test may cost so much, and more where long polynomials are at stake. Without it, all of them stay.
SECONDS = 0.03
SECONDS_PER_TERM = 1e-3
MAX_SECONDS = 1.0
MAX_POINTS = 500  # of a slice; their linear algebra alone would then use up the time
MAX_INVERTED_TERMS = 2  # of a polynomial that is taken out of a slice with a curve on it, and so is kept
SECONDS_PER_PRODUCT = 4e-8  # for each point, of two polynomials' values


def needed(
    system: ParametricSystem, wanted: Sequence[Poly], assumed: Sequence[Poly], resources: Resources
) -> Work[list[Poly]]:
    """Return polynomials among `wanted` and `assumed` whose zeros hold all that those of `assumed` must.

    The `wanted` ones are exceptions anyway, so they come first. If the test costs too much, it is `assumed`.
    """
    system = replace(combined(system), algebraic=(), adjoined=(*system.adjoined, *system.algebraic))
    doubtful = [f for f in assumed if f not in wanted]
    if not doubtful:
        return list(assumed)
    budget = min(MAX_SECONDS, SECONDS + SECONDS_PER_TERM * sum(map(len, doubtful)))
    candidates = [*wanted, *doubtful]
    for kept in ([], [f for f in candidates if len(f) <= MAX_INVERTED_TERMS]):
        rest = [f for f in candidates if f not in kept]
        if not any(f in rest for f in doubtful):
            break
        open_part = system.with_more(nonzero=tuple(kept))
        found = yield from within_budget(_vanishing(open_part, rest, resources), budget)
        if found is not None:
            return [*kept, *found]
    return list(assumed)


def _vanishing(
    system: ParametricSystem, candidates: Sequence[Poly], resources: Resources
) -> Work[list[Poly] | None]:
    """Each is 0 at a point of the slice at which no earlier one is. None if the points are too many."""
    rng = resources.rng
    prime = new_prime(rng)
    ideal = [f for f in system.ideal if f]
    symbols = sorted(symbols_of(*ideal, *system.nonzero, *candidates))
    size = min(len(ideal), len(symbols))
    chart = rng.integers(1, prime, (len(symbols), size + 1))
    yield sum(len(f) * (1 + int(f.total_degree())) ** min(size, 4) for f in ideal) * SECONDS_PER_PRODUCT
    basis = _sliced(system, symbols, chart, prime, resources)
    while not basis.is_complete:
        yield from basis.advance()
    dimension = staircase.dimension(basis.leads)
    if dimension:
        return [] if dimension < 0 else None
    standard = np.concatenate(list(staircase.layers(basis.leads, MAX_POINTS)))
    if len(standard) > MAX_POINTS:
        return None
    yield 10 * batches.SECONDS_PER_PRODUCT * len(standard) ** 3
    points, coordinates = _points(staircase.Border(basis, standard), size, rng)
    values = [
        sum((x * c for x, c in zip(coordinates, row, strict=False)), points * 0 + row[-1])
        for row in chart.tolist()
    ]
    found = []
    for f in candidates:
        yield SECONDS_PER_PRODUCT * len(f) * len(standard) * 2
        zeros = points.gcd(_value(list(terms_in(f, symbols).items()), values, points))
        if zeros.degree() > 0:
            found.append(f)
            points //= zeros
    return found


def _sliced(
    system: ParametricSystem,
    symbols: Sequence[int],
    chart: np.ndarray,
    prime: int,
    resources: Resources,
) -> GroebnerBasis:
    """Each symbol is its row of the chart times the new unknowns and 1. The inverses come after those."""
    size = chart.shape[1] - 1
    nonzero = system.nonzero
    whole = nmod_mpoly_ctx.get(("v", len(symbols)), modulus=prime)
    small = nmod_mpoly_ctx.get(("y", size + len(nonzero)), modulus=prime)
    unknowns = small.gens()
    images = [
        sum(y * c for y, c in zip(unknowns[:size], row, strict=False)) + row[-1] for row in chart.tolist()
    ]

    def restricted(f: Poly) -> Poly:
        return whole.from_dict({a: c % prime for a, c in terms_in(f, symbols).items()}).compose(*images)

    sliced = [
        *map(restricted, system.ideal),
        *(restricted(f) * z - 1 for f, z in zip(nonzero, unknowns[size:], strict=True)),
    ]
    supports = [np.array(f.monoms(), np.int64) for f in sliced if f]
    residues = Residues(prime, np.array([int(c) for f in sliced for c in f.coeffs()]), resources.max_memory)
    return GroebnerBasis(len(unknowns), supports, residues, resources.rng)


def _points(
    border: staircase.Border, count: int, rng: np.random.Generator
) -> tuple[nmod_poly, list[nmod_poly]]:
    """A polynomial with a simple root for each point, and the first unknowns as polynomials in that root."""
    prime = border.basis.prime
    size = len(border.standard)
    matrix = border.modular_products(rng.integers(1, prime, border.basis.size))

    def images(vector: np.ndarray, steps: int) -> np.ndarray:
        rows = [vector[None]]
        for _ in range(steps):
            rows.append(batches.products(rows[-1], matrix[None], prime))
        return np.concatenate(rows, axis=1)

    minimal = nmod_mat(size, size, matrix.ravel().tolist(), prime).minpoly()
    repeated = minimal.gcd(minimal.derivative())
    points = minimal // repeated
    # The repeated part of a random form's minimal polynomial lies in the socle of each multiple point.
    weights = np.array([[[int(c) for c in repeated.coeffs()]]])
    [socle] = batches.products(weights, images(np.eye(1, size, dtype=np.uint32), repeated.degree()), prime)
    powers = images(socle, points.degree() - 1)
    columns = modular.reduce_to_echelon(modular.padded(powers[0], prime), modular.NO_PIVOTS, prime)
    multiples = border.modular_forms()[border.multiple_columns[:count]]
    targets = batches.products(np.repeat(socle[None], count, axis=0), multiples, prime).transpose(1, 0, 2)
    [rows], _ = batches.coordinates(powers[:, :, columns], targets[:, :, columns], prime)
    return points, [nmod_poly(row, prime) for row in rows.tolist()]


def _value(
    terms: Sequence[tuple[tuple[int, ...], int]],
    values: Sequence[nmod_poly],
    modulus: nmod_poly,
    first: int = 0,
) -> nmod_poly:
    """By Horner's rule, in the symbols from the first on."""
    if first == len(values):
        return modulus * 0 + terms[0][1] % modulus.modulus()
    by_power: dict[int, list[tuple[tuple[int, ...], int]]] = {}
    for term in terms:
        by_power.setdefault(term[0][first], []).append(term)
    total = modulus * 0
    for exponent in range(max(by_power), -1, -1):
        total = total * values[first] % modulus if total else total
        if exponent in by_power:
            total += _value(by_power[exponent], values, modulus, first + 1)
    return total
