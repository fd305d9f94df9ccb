"""A model whose equations are all linear."""

from functools import partial

from polysolve_cli.certify.linear.solutions import inexact_solution, rational_solutions
from polysolve_cli.compile.linear_part import LinearPart, linear_part
from polysolve_cli.engine.answer import infinite_hints, notices
from polysolve_cli.engine.linear.streams import random_stream
from polysolve_cli.engine.linear.writer import LinearWriter, selected_verdict
from polysolve_cli.engine.question import Question
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.model.model import Model
from polysolve_cli.options import Method
from polysolve_cli.results import Answer, Notice


def solve_all_linear(question: Question, part: LinearPart) -> Answer:
    """Raises UnsuitableError if the constants or the relations need more than one point in balls."""
    model = question.model
    options = question.options
    writer = LinearWriter(question, model.relations)
    conditions = writer.conditions
    stream = partial(random_stream, options)
    if len(part.terms) == len(model.unknowns) + 1:
        found = rational_solutions(part, conditions, stream(part.matrix), options.isolated)
    else:
        found = inexact_solution(partial(linear_part, model), conditions, stream)

    # The solutions are a real affine space, so those near a point inside the relations are selected.
    if found.sample and not all(conditions.outcomes(found.sample, is_strict=True)):
        raise UnsuitableError("the linear equations leave unknowns free, and relations confine them")
    outcomes = list(map(conditions.selects, found.roots))
    if None in outcomes:
        raise UnsuitableError("the solution lies on the edge of a relation")
    selected = writer.listed(found.part, list(found.roots) if all(outcomes) else [])
    samples = writer.listed(found.part, [found.sample] if found.sample else [])
    warnings = list(model.warnings)
    if found.sample and not options.isolated:
        warnings += [_about_rank(model, found.rank), notices.TRY_ISOLATED]
    if not found.sample and not found.roots and len(model.equations) > len(model.unknowns):
        warnings.append(notices.TRY_TOLERANCE)
    counts = writer.counts(found.roots)
    fields = {"counts": counts, "method": str(Method.LU) if found.roots else None}
    outcome = selected_verdict(found.roots.tally, found.facts, counts.found, not selected)
    return writer.answer(outcome, selected, samples, warnings, fields)


def _about_rank(model: Model, rank: int) -> Notice:
    if rank == len(model.equations):
        return infinite_hints.try_parameters(model.unknowns)
    reason = f"with rank {rank} in {len(model.unknowns)} unknowns"
    return infinite_hints.missing_conservation(reason, "add it, or a reference value")
