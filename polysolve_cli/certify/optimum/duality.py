"""A lower bound by weak duality, in exact arithmetic.

If the objective is a constant plus multiples of the equations and positive multiples of the inequalities,
term by term, then it is at least that constant at every feasible point, however far out.
"""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from polysolve_cli.compile.real.collection import Collector
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.expr.graph import Expr


class Dual:
    """Each term that varies counts as an unknown of its own. The equations are the first of the `rows`."""

    def __init__(self, problem: Minimization) -> None:
        constraints = problem.constraints
        problem.build.renew()
        self._constants = problem.constants
        self._collector = collector = Collector(problem.build)
        inequalities = [x for x, sign in constraints.relations if sign != "!="]
        self.equation_count = len(constraints.equations)
        self.rows = [collector.combination(x) for x in (*constraints.equations, *inequalities)]
        self.objective = collector.combination(problem.objective)
        terms = dict.fromkeys(x for row in (self.objective, *self.rows) for x in row)
        self.terms = [x for x in terms if not x.is_constant]

    def constant_of(self, row: dict[Expr, fmpq]) -> tuple[float, float]:
        constant = self._collector.expression({x: c for x, c in row.items() if x.is_constant and c})
        return self._constants.interval(constant).in_doubles()

    def bound(self, support: Sequence[int]) -> float | None:
        """None unless the rows with these numbers make up the objective so."""
        multipliers = self._multipliers(support)
        if any(value < 0 for k, value in multipliers.items() if k >= self.equation_count):
            return None
        rest = dict(self.objective)
        for k, value in multipliers.items():
            for term, coefficient in self.rows[k].items():
                rest[term] = rest.get(term, fmpq(0)) - value * coefficient
        if any(rest.get(term) for term in self.terms):
            return None
        return self.constant_of(rest)[0]

    def _multipliers(self, support: Sequence[int]) -> dict[int, fmpq]:
        """Those that cancel the objective's terms, if any do."""
        columns = [*(self.rows[k] for k in support), self.objective]
        reduced, rank = fmpq_mat([[row.get(x, 0) for row in columns] for x in self.terms]).rref()
        found = {}
        for line in reduced.tolist()[:rank]:
            if pivots := [k for k, entry in zip(support, line[:-1], strict=True) if entry]:
                found[pivots[0]] = line[-1]
        return found
