"""Sums of many fractions."""

import numpy as np

from polysolve_cli.compile.fraction_form import fraction_form
from polysolve_cli.engine.search import scaled_problem
from polysolve_cli.options import Options
from polysolve_cli.read.document import parse
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import system_of


def with_helpers(text, **options):
    """The problem, with an unknown for each denominator, and its form."""
    options = Options(**options)
    system = system_of(parse(Input("text", content=text)), options, may_keep_fractions=True)
    problem = scaled_problem(system, options)[0].problem
    return problem, fraction_form(problem.equations, problem.size)


def lines(unknowns, count, rng=None, largest=9999):
    rng = rng or np.random.default_rng(count)
    shape = count, len(unknowns) + 1
    rows = rng.integers(1, largest + 1, shape) * rng.choice([-1, 1], shape)
    return [" + ".join(f"({c})*{x}" for c, x in zip(row, [*unknowns, 1], strict=True)) for row in rows]


def gradient(unknowns, factors, weights=None, potential="0"):
    weights = range(1, len(factors) + 1) if weights is None else weights
    logarithms = " + ".join(f"({w})*log({g})" for w, g in zip(weights, factors, strict=True))
    names = ", ".join(unknowns)
    return f"variables: {names}\nL := {potential} + {logarithms}\ndiff(L, [{names}]) = 0"


def charges(count, force="X", strength=lambda i, j: 1):
    def equation(i):
        pushes = (f"({strength(i, j)})/(s{i} - s{j})" for j in range(count) if j != i)
        return f"{force.replace('X', f's{i}')} = {' + '.join(pushes)}"

    return "\n".join(map(equation, range(count)))


def cauchy(data, power=1, density="s/(s^2 + (X - m)^2)"):
    """Its n observations have (n − 1)(n − 2) critical points."""
    return gradient("ms", [density.replace("X", f"({x})^{power}") for x in data], [1] * len(data))
