"""For a small polynomial problem, the algebraic methods race the branch and bound.

If the optimum is attained, it is at a critical point. Once they have all of those, the search starts again on
a box round each, and confirms and lists the best as it does any.
"""

import math
from typing import TYPE_CHECKING

from polysolve_cli.certify.real.certifier import RealCertifier
from polysolve_cli.compile.real.periods import Periods
from polysolve_cli.engine.schedule import Role, Schedule, Stage
from polysolve_cli.evidence.facts import Fact, Facts
from polysolve_cli.expr.graph import Expr
from polysolve_cli.interval.optimum.search import OptimumSearch
from polysolve_cli.options import Method, Options
from polysolve_cli.status import Evidence
from polysolve_cli.work import Work, repriced

if TYPE_CHECKING:
    from polysolve_cli.engine.optimum.critical_points import CriticalPoints

HEAD_START_SECONDS = 0.25  # of the search; loading the algebraic methods takes nearly as long
SECONDS_PER_POINT = 2e-4  # more, for each complex critical point on each face: they need at least so long
MAX_POINTS = 50_000  # their memory is to stay well below a gigabyte
MAX_UNKNOWNS = 16
MAX_INEQUALITIES = 5  # that an optimum may touch; each doubles the faces
SURCHARGE = 2.0  # on the rival's work: most often the search wins, and should lose little
LAST_SECONDS = 3.0  # for the rival, when the search has ended short of the whole answer
WAIT_FOR_PROOF = 3  # times the work so far: the search's own proof is worth more than a count modulo primes


class OptimumRace:
    """The search's lower bound and its cover rest on `grounds`. `method` is the one that won."""

    def __init__(self, search: OptimumSearch, periods: Periods, options: Options) -> None:
        self._search = search
        self._problem = search.lagrangian.problem
        self._periods = periods
        self._options = options
        self._seconds = 0.0
        self._critical: CriticalPoints | None = None
        self.grounds = Fact(evidence=Evidence.PROVED)
        self.method = str(Method.INTERVAL)

    def steps(self) -> Work[None]:
        work = self._search.steps()
        if (yield from self._ends_within(work, HEAD_START_SECONDS)):
            return
        if points := self._most_points():
            yield from self._ends_within(work, SECONDS_PER_POINT * points)
        if points and not self._needs_no_help:
            yield from self._side_by_side(work)
        critical = self._critical
        is_modular = critical is not None and critical.grounds.evidence is not Evidence.PROVED
        if is_modular:
            yield from self._ends_within(work, WAIT_FOR_PROOF * self._seconds)
        if not critical or self._needs_no_help or (is_modular and self._is_closed):
            yield from work
            return
        self.grounds = critical.grounds
        self.method = critical.method or self.method
        yield from self._search.steps_within(critical.boxes)

    @property
    def _needs_no_help(self) -> bool:
        """Round a best point that is not isolated a box stays open, whoever finds it."""
        search = self._search
        if search.descent or not len(search.standing.boxes):
            return True
        return self._is_closed and not search.standing.incumbent.is_isolated

    @property
    def _is_closed(self) -> bool:
        incumbent = self._search.standing.incumbent
        return self._search.standing.lowest >= incumbent.threshold and incumbent.unproved == math.inf

    def _ends_within(self, work: Work[None], seconds: float) -> Work[bool]:
        until = self._seconds + seconds
        while self._seconds < until:
            cost = next(work, None)
            if cost is None:
                return True
            self._seconds += cost
            yield cost
        return False

    def _side_by_side(self, work: Work[None]) -> Work[None]:
        """Until either has ended; but the rival goes on for a while if the search falls short."""
        search = Stage("search", repriced(work, 1.0))
        rival = Stage("critical points", repriced(self._rival(), SURCHARGE), Role.RIVAL)
        schedule = Schedule([search, rival], RealCertifier(self._problem.constraints), Facts())
        both = schedule.steps(lambda _: False)
        for cost in both:
            self._seconds += cost
            yield cost
            if search.has_ended or rival.has_ended:
                break
        if schedule.failures and not rival.has_ended:
            raise schedule.failures[0]
        if not (rival.has_ended or self._needs_no_help):
            yield from self._ends_within(both, SURCHARGE * LAST_SECONDS + self._seconds)

    def _most_points(self) -> int | None:
        """Roughly, on all the faces. None if the problem is not one for the algebraic methods."""
        problem = self._problem
        is_rational = all(x.is_rational for x in (problem.objective, *problem.constraints.expressions))
        if self._options.method is Method.INTERVAL or not is_rational or problem.size > MAX_UNKNOWNS:
            return None
        from polysolve_cli.compile.real.degrees import algebraic_degree

        touched = len(self._touched())
        points = algebraic_degree(problem) * 2**touched
        return points if touched <= MAX_INEQUALITIES and points <= MAX_POINTS else None

    def _touched(self) -> set[Expr]:
        """The inequalities that may hold with equality in an open box."""
        boxes = self._search.standing.boxes[:, : self._problem.size]
        relations = {x for x, sign in self._problem.constraints.relations if sign == ">="}
        for bound in self._problem.bounds:
            value = self._problem.constants.interval(bound.value).in_doubles()
            ranges = boxes[:, bound.column]
            if not ((ranges[:, 0] <= value[1]) & (value[0] <= ranges[:, 1])).any():
                relations.discard(bound.relation.expression)
        return relations

    def _rival(self) -> Work[None]:
        from polysolve_cli.compile.real.faces import Faces
        from polysolve_cli.engine.optimum.critical_points import critical_points
        from polysolve_cli.interval.optimum.attainment import is_attained

        search = self._search
        if (yield from is_attained(search.lagrangian, search.standing.incumbent.cutoff)):
            faces = Faces(self._problem, self._periods)
            cutoff = search.standing.incumbent.cutoff
            self._critical = yield from critical_points(faces, self._touched(), cutoff, self._options)
