"""Zero coordinates of certified roots that a symmetry fixes, such as the middle one of some like charges.

A reflection here takes each unknown to another times ± a power of two, and each equation to a multiple of
another. So it takes a root to a root. If that lies in the box in which the first is the only one, they are
the same, and an unknown that the reflection negates is zero there.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from flint import fmpq

from polysolve_cli.certify.packed import UPWARD
from polysolve_cli.compile.fraction_form import FractionForm
from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Polynomial, are_proportional
from polysolve_cli.kernels.compiled_system import Discs

ALIKE = 1e-10  # two coordinates whose ratio is so near a power of two are tried as each other's images
MAX_POWER = 200  # of two, so that no factor overflows
ROUNDING = 2.0**-100  # covers a difference of two double-doubles

Reflection = dict[int, tuple[int, fmpq]]  # each unknown becomes this other one, times the factor


class Reflections:
    """Of sums of fractions. The roots suggest them, and each is tested exactly."""

    def __init__(self, form: FractionForm) -> None:
        self.form = form
        self._known: dict[bytes, tuple[np.ndarray, np.ndarray] | None] = {}

    def zeros(self, high: np.ndarray, low: np.ndarray, outer: np.ndarray, image: Discs) -> np.ndarray:
        """Which coordinates are zero, where Krawczyk's test held with this image and these outer radii."""
        shown = np.zeros(high.shape, bool)
        groups: dict[bytes, list[int]] = {}
        guesses = _guesses(high[:, self.form.unknowns])
        for k, guess in enumerate(guesses):
            groups.setdefault(guess.tobytes(), []).append(k)
        for key, rows in groups.items():
            if key not in self._known:
                self._known[key] = self._tested(guesses[rows[0]])
            if not (reflection := self._known[key]):
                continue
            partners, factors = reflection
            mirror = Discs(*(part[rows][:, partners] * factors for part in image))
            gaps = np.abs((mirror.high - high[rows]) + (mirror.low - low[rows]))
            reach = UPWARD * (gaps + ROUNDING * np.abs(high[rows]) + np.abs(mirror.radii))
            is_negated = (partners == np.arange(len(partners))) & (factors == -1)
            # A disc around 0 is its own negative.
            is_inside = (reach < outer[rows]) | (is_negated & (high[rows] == 0) & (low[rows] == 0))
            shown[rows] = is_inside.all(axis=1, keepdims=True) & is_negated
        return shown

    def _tested(self, guess: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """The partners and factors of all unknowns, the helpers too, if the guess is a symmetry."""
        form = self.form
        reflection = {
            i: (form.unknowns[int(partner)], exact.from_complex(factor))
            for i, (partner, factor) in zip(form.unknowns, guess.tolist(), strict=True)
        }
        helpers = list(form.denominators)
        for helper, g in form.denominators.items():
            match = _multiple_among(_reflected(g, reflection), list(form.denominators.values()))
            if not match or not _is_power_of_two(match[1]):
                return None
            reflection[helper] = helpers[match[0]], 1 / match[1]
        if not all(_multiple_among(_reflected(f, reflection), form.equations) for f in form.equations):
            return None
        partners, factors = zip(*(reflection[i] for i in range(form.size)), strict=True)
        return np.array(partners), np.array(list(map(float, factors)))


def _guesses(points: np.ndarray) -> np.ndarray:
    """(count, unknowns, 2) partners and factors. A zero is negated; what has no partner stays."""
    size = points.shape[1]
    with np.errstate(all="ignore"):
        ratios = points[:, :, None] / points[:, None, :]
        powers = np.rint(np.log2(np.abs(ratios)))
        factors = np.copysign(np.exp2(powers), ratios.real)
        is_alike = (np.abs(ratios / factors - 1) < ALIKE) & (np.abs(powers) < MAX_POWER)
    # The nearest in size is the likeliest, and then one of the other sign.
    ranks = np.where(is_alike, 2 * np.abs(powers) + (factors > 0), np.inf)
    ranks[:, range(size), range(size)] = 2 * MAX_POWER
    partners = ranks.argmin(axis=2)
    chosen = np.take_along_axis(factors, partners[:, :, None], axis=2)[:, :, 0]
    chosen = np.where(partners == np.arange(size), np.where(points == 0, -1.0, 1.0), chosen)
    return np.stack([partners, chosen], axis=2)


def _reflected(f: Polynomial, reflection: Reflection) -> Polynomial:
    result: Polynomial = {}
    for a, c in f.items():
        b = [0] * len(a)
        scale = fmpq(1)
        for i, e in enumerate(a):
            if e:
                partner, factor = reflection[i]
                b[partner] += e
                scale *= factor**e
        result[tuple(b)] = result.get(tuple(b), fmpq(0)) + scale * c
    return result


def _multiple_among(f: Polynomial, others: Sequence[Polynomial]) -> tuple[int, exact.Number] | None:
    """The number of a g of which f is a multiple, and that factor."""
    first = next(iter(f))
    with suppress(InputError, LimitError):  # an irrational coefficient cannot be told from zero
        for k, g in enumerate(others):
            if g.keys() == f.keys() and are_proportional(f, g):
                return k, f[first] / g[first]
    return None


def _is_power_of_two(c: exact.Number) -> bool:
    """Or the negative of one. A double-double is multiplied by it exactly."""
    if not exact.is_rational(c):
        return False
    product = abs(int(c.p * c.q))
    return product.bit_count() == 1 and product.bit_length() < MAX_POWER
