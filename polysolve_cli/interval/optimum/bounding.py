"""The contractors that bound an objective.

Its value is a further unknown, and so is that of each loop in it. The contractors of the search for roots
then give the lower bounds, and the best value so far is the upper end of the last range.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.compile.real.objective_forms import eliminations, with_value
from polysolve_cli.expr.graph import Expr
from polysolve_cli.interval import contractors
from polysolve_cli.interval.optimum.first_order import first_order
from polysolve_cli.interval.paving import Paving
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.kernels.lagrangian import Lagrangian

MAX_RESTATED = 8  # unknowns; with more, one of them taken out seldom bounds the others
MAX_FORMS = 4  # each lengthens every box's work
LOOP_SLICE = 16  # boxes for one thread's turn, at least: a loop makes many calls to NumPy


class Bounding:
    def __init__(self, lagrangian: Lagrangian) -> None:
        problem = lagrangian.problem
        further = list(islice(_other_forms(problem), MAX_FORMS))
        self.compiled = compiled = CompiledProblem(with_value(problem, further))
        self.size = compiled.program.size
        self.contractor = contractors.standard(compiled)
        self._loops = []
        if problem.loops:
            from polysolve_cli.interval.optimum.loops import Loop
            from polysolve_cli.interval.optimum.second_order import second_order

            self._loops = [Loop(problem, k) for k in range(len(problem.loops))]
            propagate = contractors.propagation(compiled)
            by_loops = contractors.in_turn(propagate, *(loop.contract for loop in self._loops))
            self.contractor = contractors.in_turn(contractors.repeated(by_loops), self.contractor)
            are_squares = all(loop.is_of_squares for loop in self._loops)
            if not are_squares and (by_taylor := second_order(problem)):
                self.contractor = contractors.in_turn(by_taylor, self.contractor)
        elif conditions := first_order(lagrangian):
            self.contractor = contractors.in_turn(conditions, self.contractor)
        self.least_slice = LOOP_SLICE if problem.loops else 1

    def smears(self, boxes: np.ndarray) -> np.ndarray:
        """That of a loop's value is passed on to its unknowns."""
        smears = self.compiled.program.smears(boxes)
        for loop in self._loops if len(boxes) else ():
            smears[:, loop.columns] += smears[:, loop.own_column, None] * loop.shares(boxes)
            smears[:, loop.columns] *= ~loop.are_left_to_squares(boxes)
        return smears


def _other_forms(problem: Minimization) -> Iterator[Expr]:
    """Of the objective, for a small problem that lacks bounds."""
    if problem.size > MAX_RESTATED or len(problem.bounds) == 2 * problem.size or problem.loops:
        return
    constraints = problem.constraints
    for form, slope in eliminations(problem):
        at_pole = replace(constraints, equations=(*constraints.equations, slope))
        if not Paving(CompiledProblem(at_pole)).open:
            yield form
