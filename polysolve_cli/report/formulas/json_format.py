"""Formulas for programs. Every text is in the native language."""

from dataclasses import asdict
from fractions import Fraction
from typing import Any

from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.notation import Notation
from polysolve_cli.formula_results import CountedInterval, FormulaAnswer, Region
from polysolve_cli.report.json_output import indented


def written(answer: FormulaAnswer[Expr]) -> str:
    return "".join(indented(fields(answer)))


def fields(answer: FormulaAnswer[Expr]) -> dict[str, Any]:
    text = Notation(answer.names)
    components = []
    for component in answer.components:
        own = component.mapped(text)
        where = [f"{x.left} {x.sign} {x.right}" for x in own.where]
        components.append(
            {
                key: value
                for key, value in vars(own).items()
                if key not in ("coefficients", "roots", "products")
            }
            | {"where": where}
        )
    found: dict[str, Any] = {
        "format_version": answer.format_version,
        "source": answer.source,
        "status": answer.status,
        "evidence": answer.evidence,
        "variables": answer.variables,
        "constants": answer.constants,
        "components": components,
        "unless": list(map(text, answer.unless)),
    }
    if len(answer.unless_explicit) < len(answer.unless):
        found["unless_explicit"] = list(map(text, answer.unless_explicit))
    if answer.definitions:
        found["definitions"] = {name: text(value) for name, value in answer.definitions.items()}
    if answer.boundary is not None:
        found["boundary"] = list(map(text, answer.boundary))
    if answer.regions is not None:
        found["regions"] = list(map(region_fields, answer.regions))
    return found | {"warnings": [asdict(warning) for warning in answer.warnings], "seed": answer.seed}


def region_fields(region: CountedInterval | Region) -> dict[str, Any]:
    if isinstance(region, Region):
        sample = {name: float(Fraction(value)) for name, value in region.sample.items()}
        return {"sample": sample, "exact_sample": dict(region.sample), "count": region.solutions}
    start, stop = (end and end.value for end in (region.start, region.stop))
    return {"from": start, "to": stop, "count": region.solutions}
