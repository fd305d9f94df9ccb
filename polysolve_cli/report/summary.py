"""An answer in one line, for people."""

from collections.abc import Sequence

from polysolve_cli.options import Method
from polysolve_cli.report.optimum_words import bounds, extreme, tally_of_kinds
from polysolve_cli.results import Answer, Notice, Optimum
from polysolve_cli.status import Evidence, Status

_BOUNDS = {
    "bezout": "Bézout's bound",
    "multihomogeneous": "the multihomogeneous Bézout bound",
    "bernstein": "Bernstein's bound",
    "pieces": "the bound from its pieces",
    "count": "the exact count modulo primes",
}
BASES: dict[str, str] = {
    Evidence.PROVED: "as the certificates prove",
    Evidence.MODULAR: "by an exact computation modulo primes",
    Evidence.NUMERICAL: "as far as floating point can tell",
}
MAX_NAMED = 6  # unknowns in one sentence
_SHAPES = {1: " (a curve)", 2: " (a surface)"}


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that a terminal cannot obey them."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def warning_line(warning: Notice) -> str:
    return f"{'hint' if warning.code.startswith('try_') else 'warning'}: {warning.message}"


def closing_line(solution: Answer) -> str:
    """The count and its evidence, and then whatever narrowed the question without an option."""
    if solution.status in (Status.ERROR, Status.LIMIT):
        return (solution.message or solution.status).splitlines()[0]
    if solution.objective:
        sentences = [_optimum_outcome(solution, solution.objective)]
    elif solution.status == Status.INFINITE:
        points = "stationary points" if solution.has_kinds else "solutions"
        sentences = [f"Infinitely many {points}: {_extent(solution)}."]
    elif solution.has_kinds:
        sentences = [_local_outcome(solution)]
    elif solution.counts.distinct is None:
        sentences = [_real_outcome(solution)]
    elif solution.dimension:
        others = "solutions" if solution.samples else "complex solutions"
        sentences = [
            _outcome(solution, "isolated root"),
            f"The other {others} form {_shape(solution.dimension)}.",
        ]
    else:
        sentences = [_outcome(solution, "root")]
    if solution.real_unknowns and not (solution.objective or solution.has_kinds):
        sentences.append(f"{_subject(solution)} taken to be real, because of {solution.real_because}.")
    if solution.periodic:
        sentences.append(f"One period of {_names(solution.periodic)} stands for all.")
    return " ".join(sentences)


def _subject(solution: Answer) -> str:
    if len(solution.real_unknowns) == len(solution.variables):
        return "The unknowns are"
    return f"Only {_names(solution.real_unknowns)} {'is' if len(solution.real_unknowns) == 1 else 'are'}"


def _names(names: Sequence[str]) -> str:
    if len(names) > MAX_NAMED:
        return f"{names[0]} and {len(names) - 1} others"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def _shape(dimension: int) -> str:
    return f"a set of dimension {dimension}{_SHAPES.get(dimension, '')}"


def _extent(solution: Answer) -> str:
    shape = _shape(solution.dimension or 0)
    if solution.method == Method.INTERVAL and solution.evidence != Evidence.PROVED:
        return f"{shape} is certified, but a part of a higher dimension is not ruled out"
    return f"{shape}, {_basis(solution)}"


def _basis(solution: Answer) -> str:
    return BASES[solution.evidence or Evidence.NUMERICAL]


def _optimum_outcome(solution: Answer, optimum: Optimum) -> str:
    if solution.status == Status.NONE:
        return f"No point obeys the constraints, {_basis(solution)}."
    if solution.status == Status.UNBOUNDED:
        side = "below" if optimum.sense == "minimize" else "above"
        return f"No {extreme(optimum)}: the objective is unbounded {side}, {_basis(solution)}."
    statement = f"The global {extreme(optimum)} is {bounds(optimum)}"
    if solution.status == Status.INCOMPLETE:
        if not solution.roots:
            return f"{statement}. INCOMPLETE: no point that obeys the constraints is known."
        return f"{statement}. INCOMPLETE: the gap is open, so a better point may exist."
    others = "No other point is optimal" if optimum.all_listed else "Other points may be as good"
    return f"{statement}, {_basis(solution)}. {others}."


def _local_outcome(solution: Answer) -> str:
    tally = tally_of_kinds(solution.roots) if solution.roots else "No points of the kind that was sought"
    if solution.status == Status.INCOMPLETE:
        return f"{tally} so far. INCOMPLETE: a part of the range is undecided."
    return (
        f"{tally}. None is missing, {_basis(solution)}."
        if solution.roots
        else f"{tally}, {_basis(solution)}."
    )


def _real_outcome(solution: Answer) -> str:
    """Of the search of a range, which counts no complex roots."""
    count = len(solution.roots)
    certified = sum(root.certified for root in solution.roots)
    tally = plural(count, "real root") if count else "No real roots"
    if certified:
        tally += f", {'all' if certified == count else certified} certified"
    if solution.status == Status.INCOMPLETE:
        return f"{tally if count else 'No real roots so far'}. INCOMPLETE: a part of the range is undecided."
    return (
        f"{tally}. None is missing: the whole range is covered."
        if count
        else f"{tally}: the whole range is covered."
    )


def _outcome(solution: Answer, noun: str) -> str:
    counts = solution.counts
    if solution.is_narrowed and solution.status in (Status.FINITE, Status.NONE):
        selected = plural(counts.listed, f"selected {noun}")
        return f"{selected}, of infinitely many complex solutions. None is missing, {_basis(solution)}."
    if solution.status == Status.NONE and not counts.distinct:
        return f"No {noun}s, {_basis(solution)}."
    if solution.status == Status.APPROXIMATE:
        return f"{_tally(solution, 'least-squares point')} within the tolerance."
    if solution.status != Status.INCOMPLETE:
        return f"{_tally(solution, noun)}. {_completeness(solution)}"
    missing = (counts.expected or 0) - (counts.found or 0)
    shortfall = f"{missing} of {counts.expected} missing" if missing > 0 else "some may be missing"
    return f"{_tally(solution, noun)}. INCOMPLETE: {shortfall}."


def _tally(solution: Answer, noun: str) -> str:
    counts = solution.counts
    multiple = f"; {counts.found} with multiplicity" if counts.found != counts.distinct else ""
    tally = f"{plural(counts.distinct or 0, noun)} ({counts.real} real{multiple})"
    if counts.certified:
        tally += f", {'all' if counts.certified == counts.distinct else counts.certified} certified"
    if len(solution.roots) != counts.distinct:
        tally += f"; {len(solution.roots)} listed" if solution.roots else "; none is selected"
    return tally


def _completeness(solution: Answer) -> str:
    reached = solution.reached or solution.bound
    if solution.evidence == Evidence.NUMERICAL:
        return "None seems to be missing, on numerical evidence."
    if not reached or reached.value != solution.counts.found:  # the others are on wrong branches
        return f"None is missing, {_basis(solution)}."
    sentence = f"None is missing: {_BOUNDS[reached.name]} is {reached.value}"
    if solution.evidence == Evidence.MODULAR and reached.name != "count":
        return f"{sentence}. The answer also rests on a count modulo primes."
    return f"{sentence}."
