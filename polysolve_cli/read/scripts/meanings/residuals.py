"""The equations of a function that returns residuals, found by calling it on symbols."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.graph import Expr, reached, unknowns_in
from polysolve_cli.expr.substitution import substituted
from polysolve_cli.limits import MAX_UNKNOWNS
from polysolve_cli.read.scripts import data, kinds, operators, trees
from polysolve_cli.read.scripts.data import Array, Closure, Equations, List, Opaque, Value, leaves
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.meanings import solving, symbols

MAX_TRIED_SIZE = 12  # where neither a first guess nor an index tells how many unknowns there are
Residual = Callable[[Value], Value]


class _Evaluation(NamedTuple):
    """Of a function at a vector of placeholders, whose names are #0, #1 and so on."""

    unknowns: list[Expr]
    equations: list[Expr] | Opaque
    names: dict[Expr, str]  # to which the unknowns were unpacked
    needed: int  # the length that the function's indices asked for

    @property
    def is_square(self) -> bool:
        if isinstance(self.equations, Opaque) or len(self.equations) != len(self.unknowns):
            return False
        return set(self.unknowns) <= set(reached(self.equations))


def argument_names(function: Value) -> list[str]:
    if isinstance(function, Closure):
        return ["_".join(trees.target_names(target)) for target in function.tree.label.targets]
    if isinstance(function, data.Builtin) and isinstance(next(iter(function.owners), None), Closure):
        return argument_names(function.owners[0])[len(function.owners) - 1 :]
    return [data.word(x) or "v" for x in getattr(function, "arguments", ())]


def of_function(
    env: Environment, function: Value, guess: Value, further: Sequence[Value] = (), in_place: bool = False
) -> Equations:
    """`further` are its other arguments. One that works in place has the residuals as its first."""
    return of_residual(
        env, with_further(env, function, further, in_place), stem_of(function, in_place), guess
    )


def stem_of(function: Value, in_place: bool = False) -> str:
    """The name of the argument that holds the unknowns."""
    return next(iter(argument_names(function)[1 if in_place else 0 :]), "v")


def with_further(
    env: Environment, function: Value, further: Sequence[Value], in_place: bool = False
) -> Residual:
    """As a function of the unknowns alone. A value from outside reaches a further argument by its name."""
    names = argument_names(function)[2 if in_place else 1 :]
    values = list(further)
    for k, name in enumerate(names[: len(values)]):
        values[k] = env.overridden(name, values[k])
    return lambda vector: _returned(env, function, [vector, *values], in_place)


def _returned(env: Environment, function: Value, arguments: Sequence[Value], in_place: bool) -> Value:
    if not in_place:
        return env.call(function, *arguments)
    output = Array(data.objects([]))
    output.grows = True
    env.call(function, output, *arguments)
    return output


def of_residual(env: Environment, residual: Residual, stem: str, guess: Value) -> Equations:
    """A guess tells only the shape of the unknowns, so it need not be understood."""
    start = env.attempt(kinds.array, env, guess)
    is_told = guess is not None and not data.is_symbol(guess)
    is_shaped = is_told and isinstance(start, Array) and not start.invalid
    first = _evaluated(env, residual, start.entries.shape) if is_shaped else _of_unknown_size(env, residual)
    equations = data.known(first.equations)
    shape = start.entries.shape if is_shaped else (len(first.unknowns),)
    if _evaluated(env, residual, shape).equations != equations:
        raise InputError("this function changes from one call to the next, so it has no fixed equations")
    taken = set(unknowns_in(equations))
    unpacked = {node: name for node, name in first.names.items() if name not in taken}
    is_vector = first.needed or first.unknowns[1:]
    names = [unpacked.get(x, f"{stem}[{k}]" if is_vector else stem) for k, x in enumerate(first.unknowns, 1)]
    if clash := taken.intersection(names):
        raise InputError(f"{min(clash)} is both an unknown of this function and another symbol: rename one")
    unknowns = list(map(env.symbol, names))
    env.forget(lambda claim: claim.left in unknowns)  # those were other symbols of the same names
    named = substituted(env.build, equations, dict(zip(first.unknowns, unknowns, strict=True)))
    is_complex = is_shaped and operators.is_complex(env, start)
    return Equations(List(named), unknowns, is_numerical=not is_complex)


def _of_unknown_size(env: Environment, residual: Residual) -> _Evaluation:
    """At the least size at which the function is understood, or at the next at which it is square."""
    tried = [_evaluated(env, residual, (1,))]
    while isinstance(tried[-1].equations, Opaque) and len(tried) <= MAX_TRIED_SIZE + tried[-1].needed:
        size = max(len(tried[-1].unknowns) + 1, tried[-1].needed)
        tried.append(_evaluated(env, residual, (size,)))
    found = tried[-1]
    if isinstance(found.equations, Opaque):
        return next(
            (x for x in tried if x.needed <= len(x.unknowns) and "shapes" not in repr(x.equations)), found
        )
    size = len(found.unknowns)
    if found.is_square:
        longer = _evaluated(env, residual, (size + 1,))
        # A function of one number also acts on each entry of a vector, which gives no other equations.
        if longer.is_square and (found.needed or data.known(longer.equations)[:size] != found.equations):
            raise InputError("the number of unknowns is not told: call the solver with a first guess")
    larger = range(size + 1, min(len(found.equations), size + MAX_TRIED_SIZE) + 1)
    return next((x for own in larger if (x := _evaluated(env, residual, (own,))).is_square), found)


def _evaluated(env: Environment, residual: Residual, shape: tuple[int, ...]) -> _Evaluation:
    if (size := math.prod(shape)) > MAX_UNKNOWNS:
        raise LimitError(f"there are more than the limit of {MAX_UNKNOWNS} unknowns")
    unknowns = [env.build.unknown(f"#{k}") for k in range(size)]
    is_numpy = env.language.first_index == 0
    if env.language.has_workspaces and len(shape) < 2:
        shape = (size, 1)
    vector = Array(
        data.objects(unknowns).reshape(shape, order=env.language.flat_order), not is_numpy, "float"
    )
    outer = env.unpacked
    env.unpacked = []
    equations = env.attempt(lambda: _as_residuals(env, residual(vector if shape else unknowns[0])))
    pairs = [(name, node) for name, node in dict.fromkeys(env.unpacked) if node in unknowns]
    env.unpacked = outer
    if vector.needed > size and not isinstance(equations, Opaque):
        equations = env.opaque(f"the function needs {vector.needed} unknowns, and is given {size}")
    uses = Counter(name for name, _ in pairs)
    names = {node: name for name, node in reversed(pairs) if uses[name] == 1 and name != "_"}
    return _Evaluation(unknowns, equations, names, vector.needed)


def _as_residuals(env: Environment, value: Value) -> list[Expr]:
    if not all(isinstance(data.known(leaf), Expr) for leaf in leaves(value)):
        raise InputError("this function must return numbers, the residuals")
    return [node for node, _ in solving.conditions_in(env, value)]


def bounds(env: Environment, system: Equations, lowest: Value, highest: Value) -> List:
    """Each is None, one number for all the unknowns, or one for each."""
    unknowns = system.unknowns or []
    columns = []
    for end, sign in ((lowest, -1), (highest, 1)):
        listed = List(end.entries.ravel(env.language.flat_order)) if isinstance(end, Array) else end
        own = list(leaves(List() if listed is None else listed)) or [data.Infinity(sign)]
        columns.append(own * len(unknowns) if len(own) == 1 else own)
    return List(symbols.between(env, *row) for row in data.paired(unknowns, *columns))


def of_one_unknown(
    env: Environment, function: Value, ends: Sequence[Value], further: Sequence[Value] = ()
) -> Question:
    """Two ends are a bracket, and one is a guess."""
    guess = ends[0] if len(ends) == 1 and isinstance(ends[0], Expr) else env.build.zero
    system = of_function(env, function, guess, further)
    brackets = [symbols.bracket(env, unknown, ends) for unknown in system.unknowns or () if ends[1:]]
    return solving.question(env, system, None, *brackets)


def of_uncalled(env: Environment, function: Closure) -> Equations:
    """The argument that it takes apart holds the unknowns. The others are constants without values."""
    in_place = function.tree.label.name.endswith("!")
    names = [x for x in argument_names(function)[1 if in_place else 0 :] if x not in function.defaults]
    if not names:
        raise InputError("this function has no arguments, so it has no unknowns")
    probes = [Array(data.objects([env.symbol(name)]), env.language.first_index == 1) for name in names]
    result = env.attempt(_returned, env, function, probes, in_place)
    count = 0 if isinstance(result, Opaque) else len(list(leaves(result)))
    taken_apart = [k for k, probe in enumerate(probes) if probe.needed]
    others = [env.overridden(name) or env.symbol(name) for name in names]
    if not taken_apart and 1 < count <= len(names):
        unknowns = list(map(env.symbol, names[:count]))
        body = _as_residuals(env, _returned(env, function, [*unknowns, *others[count:]], in_place))
        return Equations(List(body), unknowns, is_numerical=True)
    place = min(taken_apart, default=0)

    def residual(vector: Value) -> Value:
        return _returned(env, function, [*others[:place], vector, *others[place + 1 :]], in_place)

    return of_residual(env, residual, names[place], None)
