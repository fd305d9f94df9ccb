"""usage: python -m benchmarks.scip FILE GAP. Gives a model's expression graph to SCIP, and prints JSON."""

import json
import math
import operator
import sys
import time
from functools import reduce
from pathlib import Path

import pyscipopt
from pyscipopt.scip import buildGenExprObj

from polysolve_cli.expr.graph import reached
from polysolve_cli.expr.substitution import spelt_out
from polysolve_cli.expr.values import constant_ball
from polysolve_cli.options import Options
from polysolve_cli.read.document import document_of
from polysolve_cli.request import Input

STATUSES = {"gaplimit": "optimal", "infeasible": "none"}  # where ours has another name


class InexpressibleError(Exception):
    pass


def _product(*factors):
    """PySCIPOpt would multiply polynomials out. Only a linear term stays one, so that a row can be linear."""
    varying = [x for x in factors if not isinstance(x, float)]
    coefficient = math.prod(x for x in factors if isinstance(x, float))
    return coefficient * reduce(operator.mul, map(buildGenExprObj, varying) if varying[1:] else varying)


def _power(base, exponent):
    if isinstance(exponent, float):
        return buildGenExprObj(base) ** exponent
    return pyscipopt.exp(exponent * (math.log(base) if isinstance(base, float) else pyscipopt.log(base)))


def _sum(*terms):
    """In halves, since each addition copies its operands' terms."""
    half = len(terms) // 2
    return _sum(*terms[:half]) + _sum(*terms[half:]) if half else terms[0]


OPERATIONS = {
    **{name: getattr(pyscipopt, name) for name in ("exp", "log", "sqrt", "sin", "cos")},
    "sum": _sum,
    "product": _product,
    "power": _power,
    "abs": abs,
    "tan": lambda x: pyscipopt.sin(x) / pyscipopt.cos(x),
    "where": lambda value, *_: value,
}


def _translated(model, scip):
    """Its equations, relations and objective, in this order."""
    expressions = spelt_out(model.build, model.expressions)
    unknowns = {name: scip.addVar(name, lb=None) for name in model.unknowns}
    images = {}
    for node in reached(expressions):
        if node.is_constant:
            images[node] = float(constant_ball(node).real)
        elif node.is_unknown:
            images[node] = unknowns[node.argument]
        elif node.operation in OPERATIONS:
            images[node] = OPERATIONS[node.operation](*(images[x] for x in node.operands))
        else:
            raise InexpressibleError(node.operation)
    return [pyscipopt.Expr() + images[node] for node in expressions]


def _stated(model):
    """SCIP has no strict inequalities, and its objective must be linear."""
    if any(relation.sign == "!=" for relation in model.relations):
        raise InexpressibleError("!=")
    scip = pyscipopt.Model()
    *conditions, objective = _translated(model, scip)
    for k, condition in enumerate(conditions):
        scip.addCons(condition == 0 if k < len(model.equations) else condition >= 0)
    if objective.degree() > 1:
        value = scip.addVar("objective", lb=None)
        scip.addCons(objective - value <= 0)
        objective = value
    scip.setObjective(objective)
    return scip


def solved(text, gap):
    """A Minibex file always minimises. Only the solving is timed, as Ibex does."""
    options = Options(input_format="ibex")
    try:
        scip = _stated(document_of(Input("model", content=text), options).model(options))
    except InexpressibleError as error:
        return {"status": f"has no {error}"}
    scip.hideOutput()
    scip.setParams({"limits/gap": gap, "limits/absgap": gap, "lp/threads": 1, "parallel/maxnthreads": 1})
    start = time.perf_counter()
    scip.optimize()
    seconds = time.perf_counter() - start
    bounds = [None if scip.isInfinity(abs(x)) else x for x in (scip.getDualbound(), scip.getPrimalbound())]
    return {"seconds": seconds, "status": STATUSES.get(scip.getStatus(), scip.getStatus()), "bounds": bounds}


if __name__ == "__main__":
    result = solved(Path(sys.argv[1]).read_text(), float(sys.argv[2]))
    print(json.dumps(result))
