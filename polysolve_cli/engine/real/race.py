"""For the real roots among many complex ones, the search of the range races the algebraic methods."""

from contextlib import suppress

import numpy as np

from polysolve_cli.engine.question import NOT_POLYNOMIAL, Question
from polysolve_cli.engine.real.run import NAME, RealRun
from polysolve_cli.engine.schedule import Role, Stage
from polysolve_cli.errors import InputError, LimitError, NotPolynomialError
from polysolve_cli.expr.graph import is_whole_power, reached
from polysolve_cli.kernels.threads import kernel_threads
from polysolve_cli.results import Answer
from polysolve_cli.status import Status
from polysolve_cli.work import Work

SECONDS_PER_PATH = 1e-4  # the algebraic methods need about so long, and the search gets that as a head start
MAX_HEAD_START = 10_000  # paths, since a system that comes apart may have far fewer roots
SURCHARGE_IF_HARD = 4.0  # a search that stays unbounded, or needs more digits, seldom wins
BRIEF_SECONDS = 0.5  # finding the real points of complex curves by algebra often takes many times that
REAL_EVERYWHERE = ("unknown", "sum", "product", "where", "sin", "cos", "tan", "exp", "abs", "odd_power")
TOO_LARGE = "its size as a system of polynomials"


class _OvertakenError(Exception):
    """The search has the whole answer."""

    def __init__(self, answer: Answer) -> None:
        self.answer = answer


def race(question: Question, paths: int) -> Answer:
    """If the algebraic methods reach a limit, the search goes on alone."""
    options = question.options
    rival = _rival_for(question)
    try:
        if rival:
            rival.start(SECONDS_PER_PATH * min(paths, MAX_HEAD_START))
        from polysolve_cli.engine.driver import NO_RIVALRY, Rivalry, solve_system

        rivalry = NO_RIVALRY
        if rival:
            rivalry = Rivalry([Stage(NAME, rival.steps(), Role.RIVAL, is_interruptible=True)], rival.briefly)
        publish = rival.publish if rival and question.publish else question.publish
        answer = solve_system(question.compiled(), question.source, options, publish, rivalry)
    except _OvertakenError as overtaken:
        return overtaken.answer
    except NotPolynomialError:  # a constant has turned out to have no exact value
        return (rival.run if rival else RealRun(question, NOT_POLYNOMIAL)).finish()
    except LimitError:
        return (rival.run if rival else RealRun(question, TOO_LARGE)).finish()
    if answer.status != Status.INCOMPLETE or not rival or options.quick:
        return answer
    other = rival.run.finish()
    return answer if other.status == Status.INCOMPLETE and len(other.roots) <= len(answer.roots) else other


def brief_search(question: Question) -> Answer | None:
    """The whole answer, if the search has it soon. Complex curves do not hinder it."""
    rival = _rival_for(question)
    return rival.briefly() if rival else None


def _rival_for(question: Question) -> "_Rival | None":
    with suppress(InputError):
        run = RealRun(question, None)
        return None if narrows_domain(run) else _Rival(run, question)
    return None


def wins(answer: Answer) -> bool:
    """The search does only with simple roots: it gives a multiplicity or a dimension as a lower bound."""
    return answer.status not in (Status.INCOMPLETE, Status.INFINITE) and all(
        root.certified for root in answer.roots
    )


def narrows_domain(run: RealRun) -> bool:
    """Whether the search would miss a root at which a part is not real, as in a product of two radicals."""
    parts = (x for x in reached(run.problem.expressions) if not x.is_constant)
    return not all(is_whole_power(x) or x.is_call(*REAL_EVERYWHERE) for x in parts)


class _Rival:
    def __init__(self, run: RealRun, question: Question) -> None:
        self.run = run
        self._question = question

    def start(self, seconds: float) -> None:
        """So far ahead of the others."""
        try:
            with kernel_threads(self._question.options.threads), np.errstate(all="ignore"):
                for cost in self.steps():
                    seconds -= cost
                    if seconds < 0 or self.run.is_hard:
                        return
        except KeyboardInterrupt:
            self.publish(None)
            raise

    def briefly(self) -> Answer | None:
        try:
            self.start(BRIEF_SECONDS)
        except _OvertakenError as overtaken:
            return overtaken.answer
        return None

    def steps(self) -> Work[None]:
        while (cost := next(self.run.work, None)) is not None:
            yield cost * (SURCHARGE_IF_HARD if self.run.is_hard else 1.0)
        answer = self.run.answer()
        if wins(answer):
            raise _OvertakenError(answer)

    def publish(self, algebraic: Answer | None) -> None:
        """Whichever lists more roots."""
        if self._question.publish:
            answers = filter(None, [algebraic, self.run.answer()])
            self._question.publish(max(answers, key=lambda answer: len(answer.roots)))
