"""Why a system may have infinitely many solutions where its author expected a few."""

import re
from collections.abc import Iterator, Sequence

from flint import fmpq, fmpq_mat

from polysolve_cli.compile.space import Space
from polysolve_cli.compile.system import System
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.results import Notice

LOOKS_CONSTANT = {"i": "I", "j": "I", "im": "I", "e": "exp(1)", "Pi": "pi", "PI": "pi"}
LOOKS_LIKE_PROSE = ("solve", "Solve", "find", "Find", "subject", "where", "and", "let", "Let")
_LOOKS_LIKE_LABEL = re.compile(r"(?i)(?:[fgp]|eqn?|e(?=[0-9]))[0-9]*$")
MAX_ENTRIES = 200_000  # equations times monomials, for their dependences to be found in a moment
MAX_NAMED = 8  # sums or names in one message


def likely_causes(space: Space) -> Iterator[Notice]:
    """Hints that go with an infinite set of solutions."""
    problem = space.problem
    system = space.system
    spare = len(system.unknowns) - len(system.equations)
    everything = range(len(system.unknowns))
    is_homogeneous = all(len(polynomials.group_degrees(f, everything)) <= 1 for f in system.equations)
    if not problem.groups and is_homogeneous and problem.conditions and not system.lowering:
        message = "every equation is homogeneous, so each multiple of a root is a root: try --setting proj"
        yield Notice("try_projective", message)
        spare -= 1
    if hint := _about_names(system, spare):
        yield hint
    elif spare > 0 and not problem.groups:
        yield try_parameters(system.variables)
    dependences = [] if problem.groups else _dependences(system)
    if dependences:
        yield _about_dependences(system, dependences)
    if system.setting == "affine" and not (system.lowering and system.lowering.domain == "pairs"):
        yield Notice(
            "try_formula", "polysolve formula gives these solutions as formulas, component by component"
        )


def try_parameters(unknowns: Sequence[str]) -> Notice:
    return Notice(
        "try_parameters",
        f"there are more unknowns ({_listed(unknowns)}) than equations: if some are constants, "
        "give them values with -p NAME=VALUE, sweep them with batch --range, or solve for the others "
        "with polysolve formula --for NAMES",
    )


def missing_conservation(reason: str, advice: str) -> Notice:
    message = f"the equations are dependent, {reason}, so a conservation law may be missing: {advice}"
    return Notice("missing_conservation", message)


def _about_names(system: System, spare: int) -> Notice | None:
    """Unknowns that were probably not meant to be any. There are `spare` more of them than equations."""
    for name in filter(LOOKS_CONSTANT.__contains__, system.variables):
        return Notice("try_constant", f"{name} is an unknown here: the constant is {LOOKS_CONSTANT[name]}")
    for name in filter(LOOKS_LIKE_PROSE.__contains__, system.variables):
        return Notice("word_as_unknown", f"{name} is an unknown here: write the equations alone")
    labels = system.labels
    if len(labels) < max(spare, 1) or (len(labels) == 1 and not _LOOKS_LIKE_LABEL.match(labels[0])):
        return None
    verb = "are read as unknowns" if len(labels) > 1 else "is read as an unknown"
    advice = f"if {labels[0]} only labels an expression that must vanish, remove '{labels[0]} ='"
    return Notice("labels_as_unknowns", f"{_listed(labels)} {verb}: {advice}")


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names if len(names) <= MAX_NAMED else [*names[:MAX_NAMED], "…"])


def _dependences(system: System) -> list[list[fmpq]]:
    """The weights with which the equations sum to zero, if that leaves too few of them."""
    equations = system.equations
    monomials = list({a for f in equations for a in f})
    is_rational = all(exact.is_rational(c) for f in equations for c in f.values())
    if not is_rational or not all(equations) or len(equations) * len(monomials) > MAX_ENTRIES:
        return []
    echelon, rank = fmpq_mat([[f.get(a, 0) for f in equations] for a in monomials]).rref()
    rows = echelon.tolist()[:rank]
    pivots = {next(k for k, c in enumerate(row) if c): row for row in rows}
    free = [k for k in range(len(equations)) if k not in pivots and rank < len(system.unknowns)]
    found = [
        [-pivots[j][k] if j in pivots else fmpq(int(j == k)) for j in range(len(equations))] for k in free
    ]
    for k in range(len(found)):  # a conserved amount has no negative weights, where that can be had
        for other in found[:k] + found[k + 1 :]:
            mixed = [a + b for a, b in zip(found[k], other, strict=True)]
            found[k] = min(found[k], mixed, key=lambda weights: sum(c < 0 for c in weights))
    return found


def _about_dependences(system: System, dependences: list[list[fmpq]]) -> Notice:
    numbered = _sum_of(dependences[0], [f"({k + 1})" for k in range(len(system.equations))])
    reason = f"since {numbered} is zero"
    species = _species(system)
    if not species:
        return missing_conservation(reason, "add it")
    sums = [_sum_of(weights, species) for weights in dependences]
    verb = "are" if sums[1:] else "is"
    advice = f"if they are rates, {_listed(sums)} {verb} conserved. Add each total, as in {sums[0]} = 1"
    return missing_conservation(reason, advice)


def _sum_of(weights: Sequence[fmpq], names: Sequence[str]) -> str:
    least = min(abs(c) for c in weights if c)
    terms = [(c / least, name) for c, name in zip(weights, names, strict=True) if c]
    texts = []
    for c, name in sorted(terms, key=lambda term: term[0] < 0):
        texts += ["-" if c < 0 else "+", name if abs(c) == 1 else f"{abs(c)}*{name}"]
    return " ".join(texts).removeprefix("+ ")


def _species(system: System) -> list[str] | None:
    """The unknown of which each equation is the rate: whatever takes a species away is proportional to it."""
    if len(system.equations) != len(system.variables) or system.helpers:
        return None
    equation_of: dict[int, int] = {}

    def is_placed(k: int, tried: set[int]) -> bool:
        for i in sorted(_consumed(system.equations[k]), key=lambda i: (i in equation_of, i != k)):
            if i in tried:
                continue
            tried.add(i)
            if i not in equation_of or is_placed(equation_of[i], tried):
                equation_of[i] = k
                return True
        return False

    if not all(is_placed(k, set()) for k in range(len(system.equations))):
        return None
    return [system.variables[i] for i in sorted(equation_of, key=equation_of.__getitem__)]


def _consumed(rate: Polynomial) -> list[int]:
    losses = [a for a, c in rate.items() if c < 0]
    return [i for i in range(len(next(iter(rate)))) if all(a[i] for a in losses)]
