"""What a reader is shown of formulas, in any notation: the closed forms if there are any, and the words."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from polysolve_cli.expr.graph import Expr, flat_factors, rational_exponent, reached
from polysolve_cli.expr.notation import Notation
from polysolve_cli.formula_results import ComponentFormulas, Condition, FormulaAnswer
from polysolve_cli.report.summary import BASES, plural
from polysolve_cli.status import Status

LONGEST_SHOWN = 40  # terms of an exception; a reader gains nothing from more
_SHAPES = {1: "a curve", 2: "a surface"}


class Shown(NamedTuple):
    """Of one component."""

    aliases: Mapping[str, str]  # the root goes by the name of the unknown that it is
    root: str | None
    definitions: Mapping[str, Expr]
    polynomial: Expr | None
    solutions: Sequence[Mapping[str, Expr]]  # without the unknowns that are free, or are the root
    where: Sequence[Condition[Expr]]
    equations: Sequence[Expr]  # if the formulas miss some points


def shown(component: ComponentFormulas[Expr]) -> Shown:
    """Its closed forms, or else its polynomial and values; and only the definitions that those need."""
    values = component.values
    same = next(
        (x for x, value in values.items() if value.is_unknown and value.argument == component.root), None
    )
    aliases = {component.root: same} if component.root and same else {}
    sides = [
        side for own in component.where for side in ([own.subject] if own.subject else [own.left, own.right])
    ]
    needs_root = not same and component.root in names_in(sides, component.definitions)
    closed = component.explicit or []
    if closed and needs_root and component.root:
        closed = [{component.root: root, **own} for root, own in zip(component.roots, closed, strict=True)]
    polynomial = None if closed else component.polynomial
    left_out = [*component.free, None if closed else same]
    solutions = [{x: value for x, value in own.items() if x not in left_out} for own in closed or [values]]
    parts = [*sides, *(value for own in solutions for value in own.values()), *filter(None, [polynomial])]
    equations = component.equations if _divides_by(component.free, parts, component.definitions) else ()
    needed = names_in([*parts, *equations], component.definitions)
    definitions = {name: value for name, value in component.definitions.items() if name in needed}
    return Shown(
        aliases, same or component.root, definitions, polynomial, solutions, component.where, equations
    )


def for_reading(component: ComponentFormulas[Expr]) -> Shown:
    """As `shown`, but a name for the whole value of an unknown gives way to that unknown."""
    own = shown(component)
    whole = [
        (x, value.argument)
        for solution in own.solutions
        for x, value in solution.items()
        if value.is_parameter
    ]
    aliases = {
        name: x
        for x, name in whole
        if name in own.definitions and sum(other == name for _, other in whole) == 1
    }
    if len(own.solutions) > 1:  # it must not be needed outside its solution
        outside = [*own.definitions.values(), *(side for x in own.where for side in (x.left, x.right))]
        uses = [names_in(outside, {}), *(names_in(solution.values(), {}) for solution in own.solutions)]
        aliases = {name: x for name, x in aliases.items() if sum(name in names for names in uses) == 1}

    def body(value: Expr) -> Expr:
        return own.definitions[value.argument] if value.is_parameter and value.argument in aliases else value

    return own._replace(
        aliases={**own.aliases, **aliases},
        definitions={name: value for name, value in own.definitions.items() if name not in aliases},
        solutions=[{x: body(value) for x, value in solution.items()} for solution in own.solutions],
    )


def names_in(parts: Iterable[Expr], definitions: Mapping[str, Expr]) -> set[str]:
    """Directly, or through the definitions."""
    names = {node.argument for node in reached(parts) if node.is_unknown or node.is_parameter}
    for name, value in reversed(list(definitions.items())):
        if name in names:
            names |= names_in([value], {})
    return names


def _divides_by(free: Sequence[str], parts: Sequence[Expr], definitions: Mapping[str, Expr]) -> bool:
    nodes = reached([*parts, *definitions.values()]) if free else []
    divisors = [node for node in nodes if (rational_exponent(node) or 0) < 0]
    return not names_in(divisors, definitions).isdisjoint(free)


def heading(component: ComponentFormulas[Any]) -> str:
    """In words, with no name of the user's."""
    size = len(component.free)
    words = _SHAPES.get(size, f"a set of dimension {size}") if size else plural(component.degree, "solution")
    if size and component.degree > 1:
        words += f" with {component.degree} branches"
    return words if component.multiplicity == 1 else f"{words}, of multiplicity {component.multiplicity}"


def is_long(exception: Expr) -> bool:
    return exception.is_call("sum") and len(exception.operands) > LONGEST_SHOWN


def whole_number_in(exception: Expr) -> list[Expr]:
    """The factors of n, if it is sin(n·π)."""
    factors = flat_factors(exception.operands[0]) if exception.is_call("sin") else []
    others = [x for x in factors if not (x.is_call("constant") and x.argument == "pi")]
    return others if len(others) == len(factors) - 1 else []


def meaning(exception: Expr, text: Notation) -> str | None:
    """Of one that is 0 on more than a few values."""
    if factors := whole_number_in(exception):
        number = text.product(list(map(text.piece, factors))) if factors[1:] else text.piece(factors[0])
        return f"{number.text} is a whole number"
    match exception.operands if exception.is_call("sum") else ():
        case (size, base) if size.is_call("abs") and size.operands[0] is base:
            return f"{text(base)} <= 0"
    return None


def closing_line(answer: FormulaAnswer[Any], elsewhere: str = "elsewhere") -> str:
    """`elsewhere` says that the special values are meant to be left out."""
    components = answer.components
    basis = BASES.get(answer.evidence or "")
    if answer.status == Status.NONE:
        general = " for general values" if answer.unless_explicit else ""
        return f"There is no solution{general}, {basis}."
    tally = plural(len(components), "component")
    if not any(component.free for component in components):
        bound = "at most " if any(component.where for component in components) else ""
        tally += f", {bound}{plural(sum(component.degree for component in components), 'solution')}"
    if answer.status == Status.INCOMPLETE:
        return f"{tally}. The answer is incomplete."
    return f"{tally}. None is missing{f' {elsewhere}' if answer.unless_explicit else ''}, {basis}."


def exceptions_line(answer: FormulaAnswer[Any]) -> str:
    start = "There can be solutions only where" if answer.status == Status.NONE else "Unless"
    return f"{start} one of these is 0:"


def boundary_line(answer: FormulaAnswer[Any]) -> str:
    change = "can change only where one of these is 0:" if answer.boundary else "never changes."
    return f"The number of {answer.selection} solutions {change}"


def regions_line(answer: FormulaAnswer[Any]) -> str:
    counts = sorted({region.solutions for region in answer.regions or () if region.solutions is not None})
    numbers = " or ".join(filter(None, [", ".join(map(str, counts[:-1])), *map(str, counts[-1:])]))
    return f"{plural(len(answer.regions or ()), 'region')}, with {numbers} {answer.selection} solutions."
