"""Rows that the search of the range answers: it looks first where the row before has its roots."""

import math
from collections.abc import Callable, Iterable

from polysolve_cli.engine.question import Question
from polysolve_cli.engine.real.run import RealRun
from polysolve_cli.engine.routes import solve_model
from polysolve_cli.errors import PolysolveError, UnsuitableError
from polysolve_cli.kernels.threads import kernel_threads
from polysolve_cli.options import Method
from polysolve_cli.results import Answer
from polysolve_cli.status import EXIT_CODES
from polysolve_cli.work import finish, with_cost, within_budget

JOB_SECONDS = 1.0  # nominal; longer jobs would keep records waiting, and workers idle at the end
MOST_ROWS_AT_ONCE = 16  # more would save nothing
OPTIMA_AT_ONCE = 4  # their cost is not known beforehand; so few keep records coming, and most rows have seeds


def rows_at_once(first: Question) -> int:
    """Raises UnsuitableError if the first row is so long that each deserves a job of its own."""
    if first.model.objective:
        return OPTIMA_AT_ONCE
    with kernel_threads(first.options.threads):
        trial = finish(within_budget(with_cost(RealRun(first, None).work), JOB_SECONDS / 2))
    if not trial:
        raise UnsuitableError("the search of one row is long")
    return int(JOB_SECONDS / max(trial[1], JOB_SECONDS / MOST_ROWS_AT_ONCE))


def solve_in_turn(rows: Iterable[Callable[[], Question]]) -> list[Answer | None]:
    """None for a row that has an error. The list ends where seeds are of no more use."""
    answers: list[Answer | None] = []
    before = None
    for row in rows:
        try:
            question = row()
            seeds = _seeds(before, question)
            before = solve_model(question._replace(seeds=seeds))
        except PolysolveError:
            answers.append(None)
            continue
        # Which roots an incomplete answer lists, and which sample an infinite one, may depend on the seeds.
        is_complete = not EXIT_CODES[before.status]
        answers.append(before if is_complete or not seeds else None)
        if not is_complete or before.method != Method.INTERVAL:
            break
    return answers


def _seeds(before: Answer | None, question: Question) -> list[list[float]]:
    if not before or before.variables != tuple(question.model.unknowns):
        return []
    points = ([float(value.re) for value in root.values.values()] for root in before.roots)
    return [point for point in points if all(map(math.isfinite, point))]
