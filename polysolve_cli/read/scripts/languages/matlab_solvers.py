"""What MATLAB's solving calls ask."""

import itertools
from collections.abc import Sequence

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.names import natural_key
from polysolve_cli.read.scripts import data, operators, signatures
from polysolve_cli.read.scripts.data import Array, List, Value, leaves, objects
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Flag, Function, Lazy
from polysolve_cli.read.scripts.language import Vocabulary
from polysolve_cli.read.scripts.meanings import calculus, residuals, solving, symbols

_NEAREST_TO_X = "xywzvutsrqponmlkjihgfedcba"  # the order in which symbols are chosen by default


def nearest_to_x(env: Environment, value: Value, count: int) -> list[Expr]:
    """In alphabetical order."""
    present = (x for x in calculus.remaining_symbols(env, value) if x.argument not in env.given)
    ranked = sorted(
        present,
        key=lambda x: (x.argument[0].isupper(), (_NEAREST_TO_X + x.argument[0]).find(x.argument[0].lower())),
    )
    if not ranked:
        raise InputError("there is no symbol here")
    return sorted(ranked[:count], key=lambda node: natural_key(node.argument))


def from_text(env: Environment, value: Value, /) -> Value:
    if data.is_list(value, "list"):
        return List(from_text(env, item) for item in value.items)
    return env.read(value) if isinstance(value, str) else value


def handle_of(env: Environment, name: str) -> Value:
    stored = env.stored(name)
    if isinstance(stored, data.Closure | data.Opaque):
        return stored
    return env.builtin(name) or data.Builtin(name)


def _symbolic(env: Environment, arguments: Sequence[Value], start: Value, is_real: bool) -> Question:
    """The equations and then the unknowns, each of which may be an argument of its own."""
    parts = [from_text(env, x) for x in arguments]
    for name, value in itertools.pairwise(arguments):
        if isinstance(name, str) and not isinstance(value, str) and not operators.symbols_in(env, value):
            raise InputError(f"the option {name} is not understood")
    count = len(parts)
    while count > 1 and all(data.is_symbol(data.known(x)) for x in leaves(parts[count - 1])):
        count -= 1
    equations = solving.symbolic(env, List(parts[:count]) if count > 1 else parts[0])
    signs = [sign for _, sign in solving.conditions_in(env, equations)]
    unknowns = list(leaves(List(parts[count:]))) or nearest_to_x(env, equations, signs.count("=="))
    ends = list(leaves(start)) if isinstance(start, Array) else []
    if len(ends) > len(unknowns) and not (start.entries.shape == (len(unknowns), 2) or len(ends) == 2):
        raise InputError("the ranges are understood as one row for each unknown")
    rows = data.paired(unknowns, ends[::2], ends[1::2]) if len(ends) > len(unknowns) else []
    ranges = (symbols.bracket(env, x, own) for x, *own in rows if "NaN" not in own)
    return solving.question(env, equations, unknowns, *ranges, is_real=is_real)


@signatures.solver("returnconditions maxdegree principalvalue ignoreanalyticconstraints")
def _solve(env: Environment, first: Value, /, *others: Value, real: Flag = False) -> Question:
    return _symbolic(env, [first, *others], None, real)


@signatures.solver("random")
def _vpasolve(env: Environment, first: Value, /, *others: Value) -> Question:
    """A last argument without symbols is a guess, or the ranges."""
    if others and (others[-1] == "NaN" or not operators.symbols_in(env, from_text(env, others[-1]))):
        return _symbolic(env, [first, *others[:-1]], others[-1], is_real=False)
    return _symbolic(env, [first, *others], None, is_real=False)


def function_named(env: Environment, value: str | Function) -> Value:
    if not isinstance(value, str):
        return value
    return handle_of(env, value) if value.isidentifier() else env.read(f"@(x) {value}")


@signatures.solver()
def _fsolve(
    env: Environment, function: str | Function, guess: Lazy, settings: Lazy = None, /, *further: Lazy
) -> Question:
    start = Array(objects([guess], 1, 1)) if isinstance(guess, Expr) and not guess.is_unknown else guess
    return solving.question(env, residuals.of_function(env, function_named(env, function), start, further))


@signatures.solver()
def _fzero(
    env: Environment, function: str | Function, start: Value, settings: Lazy = None, /, *further: Lazy
) -> Question:
    return residuals.of_one_unknown(env, function_named(env, function), list(leaves(start)), further)


SOLVERS: Vocabulary = {
    "solve": _solve,
    "vpasolve": _vpasolve,
    "fsolve": _fsolve,
    "fzero": _fzero,
}
