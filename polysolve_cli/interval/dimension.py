"""The dimension of infinitely many real solutions: the highest part found, and a proof that it is so."""

import numpy as np

from polysolve_cli.certify.real.certifier import Proposing
from polysolve_cli.certify.real.curves import Sample
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.evidence.facts import DimensionBound
from polysolve_cli.interval import boxes as box_arrays
from polysolve_cli.interval import contractors
from polysolve_cli.interval.local_search import LocalSearch, modest_points
from polysolve_cli.interval.paving import Paving
from polysolve_cli.interval.regions import Regions
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.kernels.interval_newton import have_full_rank
from polysolve_cli.status import Evidence
from polysolve_cli.work import Work

MAX_PARTS = 20  # that are tried for a sample; common factors of common factors multiply
MAX_SUSPECTS = 2000  # boxes in which the rank may drop; if they keep doubling, it does
MAX_ROUNDS = 60  # of cuts, after which the suspects surround a singular point


def highest_part(problem: RealProblem, sample: Sample | None, bits: int) -> Proposing[Sample | None]:
    """This sample, or one of a part of a higher dimension; with the bound, if that is proved."""
    expected = problem.size - len(problem.equations)
    if sample and sample.fact.dimension == expected and (yield from is_regular_everywhere(problem)):
        return _as_highest(sample)
    parts = [problem]
    for _ in range(MAX_PARTS):
        parts += parts.pop().on_common_factors()
        if not parts:
            break
        if parts[-1].size - len(parts[-1].equations) > (sample.fact.dimension if sample else 0):
            sample = (yield from _sample_of(parts[-1], bits)) or sample
    return _as_highest(sample) if sample and sample.fact.dimension == problem.size else sample


def _as_highest(sample: Sample) -> Sample:
    return sample._replace(bound=DimensionBound(sample.fact.dimension, evidence=Evidence.PROVED))


def _sample_of(part: RealProblem, bits: int) -> Proposing[Sample | None]:
    compiled = CompiledProblem(part)
    paving = Paving(compiled)
    if not paving.open:
        return None
    local = LocalSearch(part, compiled, Regions(compiled), bits)
    return (yield from local.from_points(modest_points(paving.range), paving.range))


def is_regular_everywhere(problem: RealProblem) -> Work[bool]:
    """Whether the solutions are covered by boxes on which the Jacobian has full rank."""
    smaller, values = problem.without_linear_unknowns()
    if len(smaller.equations) + len(values) == len(problem.equations):  # or some were dependent
        problem = smaller
    if not problem.equations:
        return True
    compiled = CompiledProblem(problem)
    smooth = compiled.equations_alone
    propagate = contractors.propagation(compiled)
    boxes = Paving(compiled).range[None]
    for _ in range(MAX_ROUNDS):
        yield propagate(boxes)
        boxes = boxes[box_arrays.are_alive(boxes)]
        _, is_continuous, jacobians = smooth.program.enclose(boxes, smooth.equations, with_jacobians=True)
        boxes = boxes[~(is_continuous & have_full_rank(jacobians))]
        is_open = box_arrays.can_be_cut(boxes)
        if not 0 < len(boxes) <= MAX_SUSPECTS or not is_open.any(axis=1).all():
            break
        relative = box_arrays.widths(boxes) / (1 + np.abs(box_arrays.middles(boxes)))
        boxes = box_arrays.halves(boxes, np.where(is_open, relative, -1).argmax(axis=1))
    return not len(boxes)
