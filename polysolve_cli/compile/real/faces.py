"""The feasible set as disjoint faces, on each of which the objective and the equations are smooth.

A face says of each inequality whether it holds with equality, and of each function with a kink or an edge in
which case it is. A local optimum is also one on its face, where Fritz John's conditions hold.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from polysolve_cli.compile.real.constants import at_values
from polysolve_cli.compile.real.kinks import Case, cases_of, has_cases, is_ruled_out, may_hold
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.compile.real.periods import Periods
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.intervals import Interval, UndefinedError
from polysolve_cli.expr.substitution import substituted
from polysolve_cli.model.model import Relation


class ReducedFace(NamedTuple):
    """A face without the unknowns that its equations give outright."""

    constraints: RealProblem
    objective: Expr
    lifts: list[Expr]  # each of the model's unknowns, in those that are left


class Faces:
    """What all have in common. The relations that choose an angle's period are no edges."""

    def __init__(self, problem: Minimization, periods: Periods) -> None:
        self.problem = problem = _with_kinks_written_out(problem)
        constraints = problem.constraints
        own = constraints.relations[: len(constraints.relations) - len(periods.relations)]
        self.unconfined = replace(constraints, relations=own)
        self.inequalities = [x for x, sign in dict.fromkeys(own) if sign == ">=" and not x.is_constant]
        self.nodes = reached([*constraints.expressions, problem.objective])
        self.kinks = [x for x in self.nodes if has_cases(constraints.constants, x)]

    @property
    def whole(self) -> "Face":
        return Face(self, (), ())

    def images(self, value: Callable[[Expr, list[Expr]], Expr | None]) -> dict[Expr, Expr]:
        """Of all nodes. `value` may give that of a kink, from its operands' images."""
        constants = self.problem.constants
        kinks = set(self.kinks)
        images: dict[Expr, Expr] = {}
        for node in self.nodes:
            operands = [images[x] for x in node.operands]
            own = value(node, operands) if node in kinks else None
            if own is not None and own.is_constant:
                images[node] = own
            elif own is None and operands == list(node.operands):
                images[node] = node
            elif all(x.is_constant for x in operands):
                images[node] = constants.call(node.operation, *operands, argument=node.argument)
            else:
                images[node] = own or constants.build.rebuilt(node, operands)
        return images


@dataclass(frozen=True, eq=False)
class Face:
    """Until all is chosen, it stands for several.

    Its properties raise UndefinedError if it is plainly empty, and UndecidedError if a constant is unclear.
    """

    faces: Faces
    are_active: tuple[bool, ...]  # the first inequalities
    choices: tuple[int, ...]  # the cases of the first kinks

    def parts(self, box: Mapping[str, Interval]) -> "list[Face] | None":
        """By further choices, for a box that holds it. None if all are made.

        Those that the box leaves no doubt about are made at once, since each face costs a compilation.
        """
        parts = self._by_one_choice(box)
        while parts and len(parts) == 1 and (further := parts[0]._by_one_choice(box)) is not None:
            parts = further
        return parts

    def _by_one_choice(self, box: Mapping[str, Interval]) -> "list[Face] | None":
        faces = self.faces
        if len(self.are_active) < len(faces.inequalities):
            x = faces.inequalities[len(self.are_active)]
            cases = {False: Case(x, (Relation(x, ">"),)), True: Case(x, (), (x,))}
            states = (own for own, case in cases.items() if may_hold(case, box))
            return [replace(self, are_active=(*self.are_active, own)) for own in states]
        if len(self.choices) == len(faces.kinks):
            return None
        kink = faces.kinks[len(self.choices)]
        numbered = enumerate(cases_of(faces.problem.constants, kink, kink.operands))
        return [replace(self, choices=(*self.choices, k)) for k, case in numbered if may_hold(case, box)]

    @cached_property
    def _resolved(self) -> tuple[dict[Expr, Expr], dict[Expr, Case]]:
        cases: dict[Expr, Case] = {}

        def value(node: Expr, operands: list[Expr]) -> Expr | None:
            if node not in self._chosen:
                return None
            cases[node] = self.case_of(node, operands)
            if is_ruled_out(self.faces.problem.constants, cases[node]):
                raise UndefinedError
            return cases[node].value

        return self.faces.images(value), cases

    @cached_property
    def _chosen(self) -> dict[Expr, int]:
        return dict(zip(self.faces.kinks, self.choices, strict=False))

    def case_of(self, node: Expr, operands: list[Expr]) -> Case:
        """The chosen one, with these in place of its operands."""
        return cases_of(self.faces.problem.constants, node, operands)[self._chosen[node]]

    @property
    def is_smooth(self) -> bool:
        """Not where a negative number has a varying exponent, say."""
        return all(case.value for case in self._resolved[1].values())

    @property
    def edges(self) -> list[Expr]:
        """The functions on whose kink, jump or domain's end it lies."""
        return [node for node, case in self._resolved[1].items() if case.equations]

    @property
    def objective(self) -> Expr:
        return self._resolved[0][self.faces.problem.objective]

    @cached_property
    def constraints(self) -> RealProblem:
        images, cases = self._resolved
        whole = self.faces.problem.constraints
        states = dict(zip(self.faces.inequalities, self.are_active, strict=False))
        equations = [images[x] for x in (*whole.equations, *filter(states.get, states))]
        equations += [x for case in cases.values() for x in case.equations]
        relations = [Relation(images[x], ">") for x, is_active in states.items() if not is_active]
        for x, sign in whole.relations:
            if sign != ">=" or x not in states:
                relations.append(Relation(images[x], sign))
        relations += [x for case in cases.values() for x in case.relations]
        cancelled = (*(images[x] for x in whole.cancelled), self.objective)
        own = RealProblem(whole.build, whole.unknowns, tuple(equations), tuple(relations), cancelled)
        return own.with_values({})

    @cached_property
    def reduced(self) -> ReducedFace:
        smaller, values = self.constraints.without_linear_unknowns()
        objective, *lifts = at_values(smaller.constants, [self.objective, *self.constraints.unknowns], values)
        return ReducedFace(smaller, objective, lifts)


def _with_kinks_written_out(problem: Minimization) -> Minimization:
    """A loop over rows of data would hide those of its term."""
    build = problem.build
    constraints = problem.constraints
    sums = {}
    for loop in (x for x in reached([problem.objective, *constraints.cancelled]) if x.is_call("summed")):
        term = loop.argument.term
        table = loop.argument.table
        if any(has_cases(constraints.constants, x) for x in reached([term])):
            rows = (dict(zip(table.columns, row, strict=True)) for row in table.rows)
            sums[loop] = build.sum(substituted(build, [term], row)[0] for row in rows)
    if not sums:
        return problem
    objective, *cancelled = substituted(build, [problem.objective, *constraints.cancelled], sums)
    constraints = replace(constraints, cancelled=tuple(cancelled))
    return replace(problem, constraints=constraints, objective=objective, rolled=objective)
