"""An objective without its kinks: |u| becomes a further unknown t, with t ≥ u and t ≥ −u.

A best point often lies on a kink, as in a fit by least deviations or a design for the worst case. It is
then a corner of the constraints, where it is regular, and can be polished and isolated.
"""

from dataclasses import replace

from polysolve_cli.compile.real.collection import ONE, Collector, Combination, scaled, total
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.expr.graph import Expr
from polysolve_cli.model.model import Relation

MAX_PIECES = 128  # of all the kinks; each is a row of every linear program


def without_kinks(problem: Minimization) -> Minimization:
    """Only terms that the objective presses down are taken, so the best points stay the same."""
    build = problem.build
    collector = Collector(build)
    row = dict(collector.combination(problem.objective))
    kinks: dict[Expr, Expr] = {}
    relations: list[Relation] = []
    for term, coefficient in list(row.items()):
        sign = ONE if coefficient > 0 else -ONE
        pieces = _pieces(collector, {term: sign})
        if len(pieces) > 1:
            unknown = build.unknown(f"the kink {len(kinks)}")
            kinks[unknown] = collector.expression({term: sign})
            row[unknown] = row.pop(term) * sign
            above = (total([{unknown: ONE}, scaled(piece, -ONE)]) for piece in pieces)
            relations += (Relation(collector.expression(x), ">=") for x in above)
    if not 0 < len(relations) <= MAX_PIECES or problem.loops:
        return problem
    constraints = replace(
        problem.constraints,
        unknowns=(*problem.unknowns, *kinks),
        relations=(*problem.constraints.relations, *relations),
    )
    objective = collector.expression(row)
    return replace(problem, constraints=constraints, objective=objective, rolled=objective, kinks=kinks)


def _pieces(collector: Collector, row: Combination) -> list[Combination]:
    """Of which it is the greatest."""
    done: list[Combination] = []
    pending = [row]
    while pending:
        own = pending.pop()
        kink = next((x for x, c in own.items() if _is_convex(x, c > 0)), None)
        if not kink or len(done) + len(pending) > MAX_PIECES:
            done.append(own)
            continue
        rest = {x: c for x, c in own.items() if x is not kink}
        operands = list(map(collector.combination, kink.operands))
        sides = [*operands, scaled(operands[0], -ONE)] if kink.is_call("abs") else operands
        pending += (total([rest, scaled(side, own[kink])]) for side in sides)
    return done


def _is_convex(term: Expr, is_added: bool) -> bool:
    return not term.is_constant and (term.is_call("abs", "max") if is_added else term.is_call("min"))
