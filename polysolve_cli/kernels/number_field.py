"""Residues for irrational constants that keep every relation among them, such as √2·√3 = √6.

Trigonometric functions become exponentials. What is left is built from four kinds of atom: roots of
unity, real radicals of rationals, other algebraic numbers, and powers of transcendental numbers.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from operator import add, mul

import numpy as np
import sympy
from flint import fmpz, nmod, nmod_poly

from polysolve_cli.model.exact import Number
from polysolve_cli.model.symbolic import to_sympy

MAX_PERIOD = 2**17  # leaves hundreds of primes of our size that are 1 modulo it
MAX_RADICAND_BITS = 160  # factoring takes seconds beyond this
MAX_RADICAL_ORDER = 1000
MAX_PRIMITIVE_DEGREE = 32  # SymPy's primitive element takes minutes beyond this

_TRIGONOMETRIC = [sympy.sin, sympy.cos, sympy.tan, sympy.cot, sympy.sinh, sympy.cosh, sympy.tanh, sympy.coth]
Images = dict[sympy.Expr, nmod]


class NumberField:
    def __init__(self, numbers: Sequence[Number]) -> None:
        self.expressions = {c: _exponential_form(to_sympy(c)) for c in set(numbers)}
        atoms = sorted(set().union(*map(_atoms, self.expressions.values())), key=sympy.default_sort_key)
        self.turns = {a: turn for a in atoms if (turn := _turn(a)) is not None}
        self.period = math.lcm(8, *(turn.q for turn in self.turns.values()))
        if self.period > MAX_PERIOD:
            self.turns, self.period = {sympy.I: sympy.Rational(1, 4)}, 8
        self.radicals = {a: _prime_powers(a) for a in atoms if _is_radical(a)}
        others = [a for a in atoms if a not in self.turns and a not in self.radicals]

        self.primitive = None
        algebraic = [a for a in atoms if a.is_algebraic]
        if set(algebraic) & set(others) and _degree_bound(algebraic) <= MAX_PRIMITIVE_DEGREE:
            minimal, _, coordinates = sympy.primitive_element(algebraic, ex=True, polys=True)
            self.primitive = minimal.all_coeffs(), dict(zip(algebraic, coordinates, strict=True))
            others = [a for a in others if a not in algebraic]

        self.powers = {a: _as_power(a) for a in others}
        bases = {base for base, _ in self.powers.values()}
        self.is_faithful = len(bases) <= 1 and all(base.is_transcendental for base in bases)

    def homomorphism(self, prime: int, rng: np.random.Generator) -> Callable[[Number], nmod]:
        """Raises ArithmeticError if some constant has no image modulo this prime."""
        if self.primitive:
            minimal, coordinates = self.primitive
            generator = _some_root(_polynomial(minimal, prime))
            images = {a: _polynomial(c, prime)(generator) for a, c in coordinates.items()}
        else:
            images = self._cyclotomic_and_radical_images(prime, rng)
        generators: Images = {}
        for atom, (base, exponent) in self.powers.items():
            order = math.lcm(*(e.q for b, e in self.powers.values() if b == base))
            if base not in generators:
                generators[base] = self._generator(base, order, images, prime, rng)
            images[atom] = generators[base] ** int(exponent * order)
        return lambda number: _evaluate(self.expressions[number], images, prime)

    def _generator(
        self, base: sympy.Expr, order: int, known: Images, prime: int, rng: np.random.Generator
    ) -> nmod:
        if (base.is_Add or base.is_Rational) and order <= MAX_RADICAL_ORDER and _atoms(base) <= set(known):
            return _radical(_evaluate(base, known, prime), order, prime)
        return nmod(int(rng.integers(2, prime)), prime)

    def _cyclotomic_and_radical_images(self, prime: int, rng: np.random.Generator) -> Images:
        zeta = _root_of_unity(self.period, prime, rng)
        images = {a: zeta ** int(turn * self.period % self.period) for a, turn in self.turns.items()}
        orders: dict[int, int] = {}
        for powers in self.radicals.values():
            for q, exponent in powers.items():
                orders[q] = math.lcm(orders.get(q, 1), exponent.q)
        # Real radicals of different primes are independent, except that √q lies among the roots of
        # unity whose order q divides.
        roots = {
            q: _radical(_gauss_root(q, zeta, self.period), order // 2, prime)
            if order % 2 == 0 and self.period % q == 0
            else _radical(nmod(q, prime), order, prime)
            for q, order in orders.items()
        }
        for atom, powers in self.radicals.items():
            images[atom] = reduce(mul, (roots[q] ** int(e * orders[q]) for q, e in powers.items()))
        return images


def _exponential_form(expression: sympy.Expr) -> sympy.Expr:
    rewritten = sympy.expand_log(expression.rewrite(_TRIGONOMETRIC, sympy.exp), factor=True)
    return rewritten.replace(sympy.exp, lambda x: sympy.expand_power_exp(sympy.exp(sympy.expand_mul(x))))


def _is_composite(expression: sympy.Expr) -> bool:
    return bool(expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer))


def _atoms(expression: sympy.Expr) -> set[sympy.Expr]:
    if expression.is_Rational:
        return set()
    return set().union(*map(_atoms, expression.args)) if _is_composite(expression) else {expression}


def _evaluate(expression: sympy.Expr, images: Images, prime: int) -> nmod:
    if expression.is_Rational:
        return nmod(expression.p, prime) / nmod(expression.q, prime)
    if not _is_composite(expression):
        return images[expression]
    if expression.is_Pow:
        return _evaluate(expression.base, images, prime) ** int(expression.exp)
    return reduce(add if expression.is_Add else mul, (_evaluate(a, images, prime) for a in expression.args))


def _turn(atom: sympy.Expr) -> sympy.Rational | None:
    """The rational t for which the atom is exp(2πit), if there is one."""
    base, exponent = atom.as_base_exp()
    turn = exponent / (2 * sympy.pi * sympy.I) if base == sympy.E else exponent / 2 if base == -1 else None
    return turn if turn is not None and turn.is_Rational else None


def _is_radical(atom: sympy.Expr) -> bool:
    if not (atom.is_Pow and atom.base.is_Rational and atom.base > 0 and atom.exp.is_Rational):
        return False
    return (atom.base.p * atom.base.q).bit_length() <= MAX_RADICAND_BITS and atom.exp.q <= MAX_RADICAL_ORDER


def _prime_powers(radical: sympy.Expr) -> dict[int, sympy.Rational]:
    parts = ((radical.base.p, 1), (radical.base.q, -1))
    return {int(q): sign * int(e) * radical.exp for part, sign in parts for q, e in fmpz(part).factor()}


def _as_power(atom: sympy.Expr) -> tuple[sympy.Expr, sympy.Rational]:
    base, exponent = atom.as_base_exp()
    rational, rest = exponent.as_coeff_Mul(rational=True)
    return base**rest, rational


def _degree_bound(atoms: Sequence[sympy.Expr]) -> int:
    """Of the field that they generate: a tower with a step for each atom, nested ones included."""
    steps: dict[sympy.Expr, int] = {}
    waiting = list(atoms)
    while waiting:
        atom = waiting.pop()
        base, exponent = _as_power(atom)
        if (turn := _turn(atom)) is not None:
            steps[atom] = int(sympy.totient(turn.q))
        elif base == atom:
            return MAX_PRIMITIVE_DEGREE + 1
        else:
            steps[base] = math.lcm(steps.get(base, 1), exponent.q)
            waiting += _atoms(base)
    return math.prod(steps.values())


def _polynomial(coefficients: Sequence[sympy.Rational], prime: int) -> nmod_poly:
    residues = [nmod(int(c.numerator), prime) / nmod(int(c.denominator), prime) for c in coefficients]
    return nmod_poly([int(r) for r in reversed(residues)], prime)


def _some_root(polynomial: nmod_poly) -> nmod:
    roots = polynomial.roots()
    if not roots:
        raise ArithmeticError("no root modulo this prime")
    return min((root for root, _ in roots), key=int)


def _radical(value: nmod, order: int, prime: int) -> nmod:
    return _some_root(nmod_poly([int(-value)] + [0] * (order - 1) + [1], prime))


def _root_of_unity(order: int, prime: int, rng: np.random.Generator) -> nmod:
    while True:
        zeta = nmod(int(rng.integers(2, prime)), prime) ** ((prime - 1) // order)
        if all(zeta ** (order // int(q)) != 1 for q, _ in fmpz(order).factor()):
            return zeta


def _gauss_root(q: int, zeta: nmod, period: int) -> nmod:
    """The image of the positive √q, given that of exp(2πi/period), by Gauss's sum."""
    if q == 2:
        return zeta ** (period // 8) + zeta ** (7 * period // 8)
    total = sum(zeta ** (period // q * (k * k % q)) for k in range(q))
    return total if q % 4 == 1 else total / zeta ** (period // 4)
