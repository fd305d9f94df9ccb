"""Random families: in arrays and in a sweep each row, special or not, has the answer that it has alone."""

import itertools
import random
import textwrap
import time
from collections import Counter

import numpy as np
from scipy.optimize import linear_sum_assignment

from polysolve_cli import InputError, prepare, solve
from polysolve_cli.status import Evidence
from tests.hunt.formulas import FalseAnswerError

KINDS = ["full", "few terms", "factors", "poles", "hidden curve", "scales", "relations", "angles"]
KINDS += [
    "functions",
    "radicals",
    "bounded angles",
    "zeros",
    "conjugates",
    "extra equations",
    "a special path",
]
# Sums and products of these agree as decimals, but not as doubles.
SPECIAL = [0.0, 1.0, -1.0, 2.0, 0.1, 0.2, 0.3, -0.3, 0.6, 0.09]
ROWS = 16
COEFFICIENTS = ["a", "b", "c", "(a + b - c)", "(a - 1)", "(c^2 - a)", "a*b", "1/(b + 1)", "1", "2", "(-3)"]
FUNCTIONS = ["cos(a)", "sin(a)", "exp(b)", "10^c", "sqrt(b + 4)", "abs(c)", "(abs(a) - a + 1)", "log(c + 5)"]
PATHS = [lambda t: [t, t, 2], lambda t: [t, 1 - t, 1], lambda t: [1, t, 3], lambda t: [t, 2, 0]]


def gist(solution):
    roots = [(dict(r.values), r.multiplicity, r.real, r.certified, r.shown) for r in solution.roots]
    return solution.status, solution.variables, solution.counts, solution.dimension, roots


def assert_row_as_alone(found, row, expected):
    """`expected` is None for a row that cannot be solved."""
    if expected is None:
        assert found.status[row] == "error"
        return
    own = np.flatnonzero(found.row == row)
    assert (found.status[row], len(own)) == (expected.status, len(expected))
    if len(own):  # roots whose first parts agree within their errors may come in another order
        own = own[linear_sum_assignment(np.abs(expected.array[:, None] - found.values[own]).sum(axis=2))[1]]
    assert list(Evidence).index(found.evidence[row]) <= list(Evidence).index(expected.evidence)
    assert found.multiplicity[own].tolist() == [root.multiplicity for root in expected]
    assert found.certified[own].tolist() == [root.certified for root in expected]
    values = found.values[own]
    allowed = found.error[own] + [float(root.error) for root in expected]
    assert (np.abs(values - expected.array).max(axis=1, initial=0) <= allowed).all()
    assert np.allclose(values, expected.array, rtol=1e-9, atol=0)
    assert (~values.imag.any(axis=1)).tolist() == [root.real for root in expected]
    for name, shown in found.shown.items():
        assert np.allclose(shown[own], [root[name] for root in expected], equal_nan=True)


class RandomFamily:
    def __init__(self, seed, kind):
        self.rng = rng = random.Random(f"{kind} {seed}")
        is_small = kind in (
            "angles",
            "bounded angles",
            "radicals",
            "conjugates",
            "extra equations",
            "functions",
        )
        self.names = "xyz"[: rng.randint(1, 2 if is_small else 3)]
        self.coefficients = COEFFICIENTS + (rng.sample(FUNCTIONS, 2) * 2 if kind == "functions" else [])
        lines = [self._equation(kind, name) for name in self.names]
        if kind == "bounded angles":
            lines.append(rng.choice(["0 <= x < 2*pi", "-7 < x < 7", "x >= 1", "-1 <= x <= pi/2"]))
        if kind == "zeros" and rng.random() < 0.5:
            lines.append(rng.choice(["x >= 0", "x > 0", "x*(x - a) <= 0"]))
        if kind == "extra equations":
            f, g, h = (self._polynomial(1, 3) for _ in range(3))
            k = self._polynomial(1, 3)
            lines = [f"{f}*{g}", f"{f}*{h}", *([f"{k}*{g}"] if len(self.names) > 1 else [])]
        if kind == "relations":
            sign = rng.choice([">", ">=", "<", "!="])
            lines.append(
                f"{self._polynomial(1, 2)}/{self._polynomial(1, 1)} {sign} {rng.choice(COEFFICIENTS)}"
            )
            lines.append(f"show: r = {rng.choice(['log', 'sqrt', '1/', 'abs'])}{self._polynomial(1, 2)}")
        self.text = "\n".join([f"variables: {', '.join(self.names)}", "parameters: a, b, c", *lines])
        selections = [{}, {"real": True}, {"positive": True}]
        self.options = {"real": True} if "angles" in kind else rng.choice(selections)
        spread = 6 if kind == "scales" else 0
        ordinary = [
            [rng.gauss(0, 2) * 10 ** rng.uniform(-spread, spread) for _ in "abc"] for _ in range(ROWS)
        ]
        self.rows = np.array([row if k % 3 == 0 else self._special(row) for k, row in enumerate(ordinary)])
        if kind == "a special path":
            path = rng.choice(PATHS)
            self.rows = np.array([ordinary[0], *(path(k / 8 - 0.75) for k in range(ROWS))])

    def _special(self, row):
        if self.rng.random() < 0.2:
            return [0.1, 0.2, 0.3]
        return [self.rng.choice(SPECIAL) if self.rng.random() < 0.8 else value for value in row]

    def _polynomial(self, degree, terms):
        monomials = list(itertools.combinations_with_replacement(["1", *self.names], degree))
        chosen = self.rng.sample(monomials, min(terms, len(monomials)))
        return f"({' + '.join('*'.join([self.rng.choice(self.coefficients), *m]) for m in chosen)})"

    def _equation(self, kind, name):
        match kind:
            case "full" | "scales" | "relations":
                return self._polynomial(self.rng.randint(1, 3), 20)
            case "functions":
                return self._polynomial(self.rng.randint(1, 2), 4)
            case "radicals":
                form = self.rng.choice(["sqrt({})", "sqrt({})", "({})^(1/3)", "abs({})"])
                return form.format(f"{self._polynomial(1, 2)} + {name}") + f" = {self._polynomial(1, 3)}"
            case "zeros":
                return f"{name}*{self._polynomial(1, 4)}"
            case "conjugates":
                right = f"{self._polynomial(1, 2)} + I*{self.rng.choice('01b')}"
                return f"{name}*conj{self._polynomial(1, 2)} = {right}"
            case "angles" | "bounded angles":
                parts = ["1", *(f"{f}({x})" for x in self.names for f in ("cos", "sin"))]
                return (
                    " + ".join(
                        f"{self.rng.choice(COEFFICIENTS)}*{x}" for x in parts if self.rng.random() < 0.9
                    )
                    or "cos(x)"
                )
            case "few terms" | "a special path":
                return self._polynomial(self.rng.randint(2, 3), 4)
            case "factors":
                return f"{self._polynomial(1, 4)}*{self._polynomial(1, 4)}"
            case "poles":
                return f"{self._polynomial(1, 3)}/{self._polynomial(1, 2)} = {self._polynomial(1, 3)}"
        return f"(x + 1)*{self._polynomial(1, 4)} + (a + b - c)*(x - {self.rng.randint(1, 4)})"


def check(family):
    """Raises FalseAnswerError."""
    prepared = prepare(family.text, **family.options)
    found = prepared.solve_array(family.rows)
    for k, (row, swept) in enumerate(
        zip(family.rows.tolist(), prepared.solve_many(family.rows), strict=True)
    ):
        try:
            expected = solve(family.text, parameters=dict(zip("abc", row, strict=True)), **family.options)
        except InputError:
            expected = None
        try:
            assert_row_as_alone(found, k, expected)
            assert expected is None or (gist(swept), swept.warnings) == (gist(expected), expected.warnings)
        except AssertionError as error:
            message = f"at {row}: {found.status[k]} in arrays, {swept!r} in a sweep, and {expected!r} alone"
            raise FalseAnswerError(message) from error


def hunt(first_seed, seconds, kinds):
    """Prints each family with a false row, and returns their number."""
    tally = Counter()
    end = time.monotonic() + seconds
    cases = ((seed, kind) for seed in itertools.count(first_seed) for kind in KINDS if kind in kinds)
    while time.monotonic() < end and set(kinds) & set(KINDS):
        seed, kind = next(cases)
        family = RandomFamily(seed, kind)
        try:
            check(family)
            tally["right"] += 1
        except FalseAnswerError as error:
            print(kind, seed, f"FALSE: {error}", family.options, "\n" + textwrap.indent(family.text, "    "))
            tally["false"] += 1
    print("arrays:", dict(tally))
    return tally["false"]
