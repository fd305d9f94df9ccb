"""The regularity of a zero-dimensional homogeneous ideal, by the paper's criterion."""

from itertools import count

import numpy as np

from polysolve_cli.counting.census import Run
from polysolve_cli.groebner import staircase
from polysolve_cli.model.problem import Problem, random_hyperplane


def regularity(
    problem: Problem, roots: int, rng: np.random.Generator, max_memory: int | None, seconds: float
) -> int:
    """The least d at which S_d / I_d has dimension `roots`, and a generic h maps S_(d−1) onto it."""
    form = {a: c for a, c in random_hyperplane(problem.size, range(problem.size), rng).items() if any(a)}
    hilbert_functions = [
        map(len, staircase.layers(Run(Problem(problem.size, ideal), rng, max_memory, seconds).basis.leads))
        for ideal in (problem.conditions, (*problem.conditions, form))
    ]
    return next(d for d in count() if [next(h, 0) for h in hilbert_functions] == [roots, 0])
