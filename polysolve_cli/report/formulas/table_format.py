"""Formulas for a terminal, in the native language."""

from collections.abc import Collection, Iterator

from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.notation import Notation
from polysolve_cli.formula_results import (
    ComponentFormulas,
    Condition,
    CountedInterval,
    FormulaAnswer,
    IntervalEnd,
)
from polysolve_cli.report.formulas import layout
from polysolve_cli.report.summary import printable
from polysolve_cli.report.table import grid

END_DIGITS = 12


def written(answer: FormulaAnswer[Expr]) -> str:
    lines = []
    for number, component in enumerate(answer.components, 1):
        title = layout.heading(component)
        title += f"; free: {', '.join(component.free)}" if component.free else ""
        lines += [f"Component {number}: {title}", *_component(component, answer.names), ""]
    lines += [*_exceptions(answer), layout.closing_line(answer), *_regions(answer)]
    return "".join(printable(line) + "\n" for line in lines)


def _component(component: ComponentFormulas[Expr], names: Collection[str]) -> Iterator[str]:
    shown = layout.for_reading(component)
    text = Notation(names, shown.aliases)
    for name, value in shown.definitions.items():
        yield f"  {name} := {text(value)}"
    if shown.polynomial:
        yield f"  {shown.root} is a root of {text(shown.polynomial)}"
    width = len(str(len(shown.solutions)))
    for number, solution in enumerate(shown.solutions, 1):
        label = f"({number:>{width}}) " if len(shown.solutions) > 1 else ""
        for name, value in solution.items():
            yield f"  {label}{name} = {text(value)}"
            label = " " * len(label)
    if shown.where:
        yield f"  where {', '.join(_condition(own, text) for own in shown.where)}"
    if shown.equations:
        yield f"  with its limit points: {', '.join(f'{text(f)} = 0' for f in shown.equations)}"


def _condition(condition: Condition[Expr], text: Notation) -> str:
    if condition.subject is None:
        return f"{text(condition.left)} {condition.sign} {text(condition.right)}"
    subject = text(condition.subject)
    if condition.degree is None:
        return f"{subject} is real"
    return f"{subject} >= 0 (or, if complex, -pi/{condition.degree} < arg <= pi/{condition.degree})"


def _exceptions(answer: FormulaAnswer[Expr]) -> Iterator[str]:
    if not answer.unless_explicit:
        return
    text = Notation(answer.names)
    yield layout.exceptions_line(answer)
    short = [f for f in answer.unless_explicit if not layout.is_long(f) and not f.is_call("resultant")]
    listed = {name for own in answer.components for name in layout.for_reading(own).definitions}
    needed = layout.names_in(short, answer.definitions) - listed
    yield from (f"  {name} := {text(value)}" for name, value in answer.definitions.items() if name in needed)
    for f in answer.unless_explicit:
        what = "a resultant" if f.is_call("resultant") else f"a polynomial of {len(f.operands):,} terms"
        remark = f"  # where {meaning}" if (meaning := layout.meaning(f, text)) else ""
        yield f"  {text(f)}{remark}" if f in short else f"  ({what}, which -f json gives)"
    yield ""


def _regions(answer: FormulaAnswer[Expr]) -> Iterator[str]:
    if answer.boundary is None:
        return
    text = Notation(answer.names)
    yield ""
    yield layout.boundary_line(answer)
    yield from (f"  {text(f)}" for f in answer.boundary)
    if answer.regions is None:
        return
    rows = []
    for region in answer.regions:
        place = (
            [_end(region.start, "-inf"), _end(region.stop, "inf")]
            if isinstance(region, CountedInterval)
            else [*region.sample.values()]
        )
        rows.append([*place, "not counted" if region.solutions is None else str(region.solutions)])
    first = answer.constants[0]
    places = answer.constants if len(answer.constants) == 2 else [f"{first} from", "to"]
    yield ""
    yield from grid(list(zip([*places, answer.selection], *rows, strict=True)))
    for end in (region.stop for region in answer.regions if isinstance(region, CountedInterval)):
        if end and end.exact != _end(end, ""):
            yield f"{_end(end, '')} is {end.exact or f'a root of {end.polynomial}'}"
    yield ""
    yield layout.regions_line(answer) + (" Each row is a point in one." if len(answer.constants) == 2 else "")


def _end(end: IntervalEnd | None, infinite: str) -> str:
    return f"{end.value:.{END_DIGITS}g}" if end else infinite
