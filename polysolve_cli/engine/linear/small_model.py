"""The model that an elimination leaves: how it is written, and how its answer is had."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq

from polysolve_cli.certify.linear.exact_elimination import ExactElimination
from polysolve_cli.compile.linear_part import LinearPart
from polysolve_cli.compile.paths import path_bound
from polysolve_cli.engine.question import Question, Solve
from polysolve_cli.errors import LimitError
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.limits import MAX_LISTED_COORDINATES
from polysolve_cli.model.model import Model, Relation
from polysolve_cli.results import Answer, Notice


def exact_model(
    model: Model,
    elimination: ExactElimination,
    named: Mapping[str, Sequence[fmpq]],
    inner: Sequence[Relation],
    outer: Sequence[Relation],
) -> Model:
    """It has the `named` ones of the eliminated unknowns too, by their weights, and the `inner` relations."""
    build = model.build
    build.renew()
    inputs = elimination.inputs

    def combined(weights: Sequence[fmpq]) -> Expr:
        return build.sum(build.times(build.number(c), x) for c, x in zip(weights, inputs, strict=True) if c)

    rows = elimination.equations
    equations = [combined(row) for row in rows if any(row)]
    equations += [build.difference(build.unknown(name), combined(row)) for name, row in named.items()]
    present = {x for row in rows for x, c in zip(inputs, row, strict=True) if c}
    equations[:1] = [build.sum([*equations[:1], *_reminders(model, elimination.part, present, outer)])]
    names = [*elimination.kept, *named]
    return replace(
        model,
        unknowns=names,
        equations=equations,
        relations=list(inner),
        real=model.real.intersection(names),
        shown={},
        labels=[name for name in model.labels if name in names],
    )


def _reminders(model: Model, part: LinearPart, present: set[Expr], outer: Sequence[Relation]) -> list[Expr]:
    """Terms that are 0, and keep what the elimination may have hidden.

    An atom that has cancelled must still be defined. An unknown that was a term, or is in a relation
    with the eliminated, is no angle of which one period stands for all. And an exponential beside other
    terms makes the unknowns real, even if it is now a factor of all that are left.
    """
    build = model.build
    matrix, terms = part
    bare = {*(terms[k] for k in np.unique(matrix.columns)), *reached(x for x, _ in outer)}
    in_calls = set(reached(x for x in terms if not x.is_rational))
    lost = [
        x
        for x in terms
        if x not in present and (x.operands or (x.is_unknown and x in bare and x in in_calls))
    ]
    is_mixed = matrix.by_row(np.logical_or, np.array([x.is_rational for x in terms])[matrix.columns])
    mixed = [terms[k] for k in np.unique(matrix.columns[is_mixed[matrix.rows]]) if not terms[k].is_rational]
    lost += [build.sum([x, build.one]) for x in mixed if any(y.is_call("exp") for y in reached([x]))]
    return [build.product([build.zero, x]) for x in lost]


def refuse_if_too_many(small: Question, solve: Solve, unknowns: int) -> None:
    """Raises LimitError. Where the bound allows too many roots, doubles count them, which is far cheaper.

    Real roots are mostly far fewer than the bound, and their search gains nothing from doubles.
    """
    model = small.model
    if small.options.selects_real or model.real or not all(f.is_rational for f in model.equations):
        return
    if path_bound(model.equations) * unknowns > MAX_LISTED_COORDINATES:
        rough = solve(small._replace(options=replace(small.options, digits=None), publish=None))
        check_listed(len(rough.roots), unknowns)


def check_listed(roots: int, unknowns: int) -> None:
    if roots * unknowns > MAX_LISTED_COORDINATES:
        raise LimitError(f"{roots:,} roots are past the limit of {MAX_LISTED_COORDINATES:,} coordinates")


def own_warnings(small: Answer) -> list[Notice]:
    """Those that do not depend on the digits with which it was solved."""
    return [
        warning for warning in small.warnings if warning.code not in ("same_digits", "outside_double_range")
    ]
