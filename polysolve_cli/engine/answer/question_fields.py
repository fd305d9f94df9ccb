"""Fields of an Answer that follow from the question alone, for the routes that have no System."""

from collections.abc import Sequence
from typing import Any

from polysolve_cli.engine.question import Question


def affine_fields(question: Question, names: Sequence[str]) -> dict[str, Any]:
    return {
        "source": question.source,
        "setting": "affine",
        "variables": names,
        "seed": question.options.seed,
        "shown": tuple(question.model.shown),
    }


def real_fields(question: Question, names: Sequence[str], because: str | None = None) -> dict[str, Any]:
    """Why all the unknowns are real, unless an option says so. By default the model is the cause."""
    if question.options.selects_real:
        return {}
    has_inequality = any(sign != "!=" for _, sign in question.model.relations)
    cause = "an inequality" if has_inequality else "an assumption"
    return {"real_unknowns": names, "real_because": because or cause}
