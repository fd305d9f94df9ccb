"""The Python that runs scripts: it reads the points, and then runs the file `script` once for each line."""

import inspect
import sys
import warnings
from pathlib import Path

import mpmath
import numpy as np
import scipy.optimize
import sympy

SCALE = 64


def leaves(value):
    if isinstance(value, np.ndarray | sympy.MatrixBase | sympy.NDimArray | mpmath.matrix):
        return leaves(value.tolist())
    if isinstance(value, list | tuple | set | range | sympy.Tuple):
        return [leaf for item in value for leaf in leaves(item)]
    if isinstance(value, sympy.Eq):
        return leaves(value.lhs - value.rhs)
    return [value.as_expr() if isinstance(value, sympy.Poly) else value]


def report(points, values_at):
    """`values_at` gives None outside the domain."""
    for k, point in enumerate(points):
        try:
            values = values_at(point)
            if values is None:
                print("AT", k, "outside")
            else:
                print("AT", k, *(part for z in map(complex, values) for part in (z.real, z.imag)))
        except Exception as error:
            print(repr(error))


def solve(equations, *unknowns, domain=sympy.Complexes, **_):
    unknowns = leaves(unknowns)
    parts = leaves(list(map(sympy.sympify, leaves(equations))))
    relations = [part for part in parts if part.is_Relational]
    expressions = [part.doit() for part in parts if not part.is_Relational]

    def values_at(point):
        exact = [sympy.Rational(z.real) + sympy.I * sympy.Rational(z.imag) for z in point]
        at = dict(zip(unknowns, exact, strict=False))
        if not all(sympy.check_assumptions(z, unknown) and z in domain for unknown, z in at.items()):
            return None
        if not all(relation.subs(at) for relation in relations):
            return None
        # `subs` would make 1 of sign(z)**2 at a complex z too.
        signs = {call: call.subs(at).evalf(40) for x in expressions for call in x.atoms(sympy.sign)}
        return [expression.xreplace(signs).subs(at).evalf(20) for expression in expressions]

    report(POINTS, values_at)


def on_real_points(function, x0, args, bounds=(-np.inf, np.inf)):
    """x0 is None for a function of one number."""
    further = args if isinstance(args, tuple) else (args,)

    def values_at(point):
        vector = np.real(point[: np.size(x0)])
        if np.any(vector < bounds[0]) or np.any(vector > bounds[1]):
            return None
        return leaves(function(float(vector[0]) if x0 is None else vector, *further))

    report([point for point in POINTS if not np.any(np.imag(point))], values_at)


def of_scipy(solver):
    """SciPy's own signature says which argument is which."""

    def stand_in(*arguments, **keywords):
        given = inspect.signature(solver).bind(*arguments, **keywords).arguments
        function = next(iter(given.values()))
        ends = given.get("bracket") or [given.get("a", -np.inf), given.get("b", np.inf)]
        has_slopes = given.get("jac") is True or given.get("fprime") is True
        on_real_points(
            (lambda *own: function(*own)[0]) if has_slopes else function,
            None if solver.__name__ in ("newton", "root_scalar") else given.get("x0", given.get("xin")),
            given.get("args", ()),
            given.get("bounds", sorted(ends)),
        )

    return stand_in


def findroot(f, x0, **_):
    report(POINTS, lambda point: leaves(f(*(mpmath.mpc(z) if z.imag else mpmath.mpf(z.real) for z in point))))


def roots(coefficients):
    (_,) = np.shape(coefficients)
    report(POINTS, lambda point: [np.polyval(np.array(coefficients, complex), point[0])])


def simplified(equation, simplify=sympy.Eq._eval_simplify, **options):
    """SymPy's result, less a constant factor that it has put on both sides, which changes no root."""
    result = simplify(equation, **options)
    if not isinstance(result, sympy.Eq) or not isinstance(result.lhs, sympy.Expr):
        return result
    factor = sympy.simplify((equation.lhs - equation.rhs) / (result.lhs - result.rhs))
    is_constant = factor.is_number and factor.is_finite and not factor.is_zero
    return sympy.Eq(factor * result.lhs, factor * result.rhs, evaluate=False) if is_constant else result


def main():
    warnings.simplefilter("ignore")
    evalf = sympy.Expr.evalf  # for us it changes nothing, so it must not round to a few digits here
    sympy.Expr.evalf = sympy.Expr.n = lambda e, n=15, *more, **own: evalf(e, max(n or 0, 15), *more, **own)
    sympy.Float = lambda value, digits=None, exact=sympy.Float: exact(value)
    sympy.Eq._eval_simplify = simplified
    for name in ("solve", "nonlinsolve", "solve_poly_system", "linsolve", "roots"):
        setattr(sympy, name, solve)
    sympy.nsolve = lambda equations, unknowns, guess, **_: solve(equations, unknowns)
    sympy.solveset = lambda f, x, domain=sympy.Complexes: solve(f, x, domain=domain)
    sympy.real_roots = lambda f, x: solve(sympy.Poly(f, x).as_expr(), x, domain=sympy.Reals)
    np.roots = mpmath.polyroots = roots
    np.polynomial.polynomial.polyroots = lambda coefficients: roots(coefficients[::-1])
    mpmath.findroot = findroot
    for name in SCIPY:
        setattr(scipy.optimize, name, of_scipy(getattr(scipy.optimize, name)))
    for _ in sys.stdin:
        try:
            exec(Path("script").read_text(encoding="utf-8"), {"__name__": "__main__"})
        except Exception as error:
            print("REJECTED", repr(error))
        print("DONE", flush=True)


SCIPY = (
    *("fsolve", "root", "least_squares", "leastsq", "broyden1", "broyden2", "anderson", "newton_krylov"),
    *("brentq", "brenth", "bisect", "ridder", "toms748", "newton", "root_scalar"),
)

if __name__ == "__main__":
    POINTS = (np.array(input().split(","), float) / SCALE).view(complex).reshape(-1, 2).tolist()
    main()
