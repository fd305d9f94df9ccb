"""Partial answers that do not outlast a time limit: they leave out the roots that would take too long."""

import math
import time
from dataclasses import replace

from polysolve_cli.engine.answer.notices import about_unlisted
from polysolve_cli.engine.answer.writer import Writer
from polysolve_cli.engine.search_result import SearchResult
from polysolve_cli.evidence.facts import Facts
from polysolve_cli.results import Answer

TRIAL_ROOTS = 100  # so many are always listed, and show how long the others would take
COORDINATES_PER_SECOND = 400_000  # that a table or JSON is written at


def partial_answer(writer: Writer, result: SearchResult) -> Answer:
    """Of as many of the roots as the options' `listing_seconds` allow."""
    options = writer.context.options
    total = len(result.roots)
    if math.isinf(options.listing_seconds) or total <= TRIAL_ROOTS or result.verdict.dimension:
        return _answer(writer, result)
    deadline = time.monotonic() + options.listing_seconds
    printable = options.listing_seconds * COORDINATES_PER_SECOND / len(writer.space.names)
    most = total if writer.is_restrictive else min(total, printable)  # a selection prints few of them
    count = TRIAL_ROOTS
    while count < total:
        started = time.monotonic()
        answer = _of_first(writer, result, count)
        now = time.monotonic()
        affordable = count * (deadline - now) / (now - started) if now > started else math.inf
        following = int(min(most, affordable))
        if following <= count:
            return answer
        count = following
    return _answer(writer, result)


def _of_first(writer: Writer, result: SearchResult, count: int) -> Answer:
    """Without the facts, which might call the answer complete."""
    answer = _answer(writer, result._replace(roots=result.roots.first(count), facts=Facts()))
    return replace(answer, warnings=(*answer.warnings, about_unlisted(count, len(result.roots))))


def _answer(writer: Writer, result: SearchResult) -> Answer:
    return writer.solution(writer.draft(result))
