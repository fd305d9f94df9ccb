"""Calls: of a script's own functions, of those in the vocabulary, and of all others."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.limits import MAX_CALL_NESTING
from polysolve_cli.read.names import element_name
from polysolve_cli.read.scripts import data, decisions, indexing, signatures, trees
from polysolve_cli.read.scripts.data import Builtin, Closure, List, Opaque, Value
from polysolve_cli.read.scripts.environment import CallFrame, Environment
from polysolve_cli.read.scripts.language import READ_ONLY
from polysolve_cli.read.scripts.meanings import calculus
from polysolve_cli.read.tree import Tree

Keywords = Mapping[str, Value]
_READS_DATA = r"(?:load|genfrom)txt|read_?(?:csv|excel|table|matrix)|(?:csv|dlm|xls)read|importdata|Import\w*"


class Jump(Exception):  # noqa: N818 (a return, break or continue is no error)
    def __init__(self, kind: str, value: Value = None) -> None:
        self.kind = kind
        self.value = value


class UndecidedJumpError(Exception):
    """All that the jump might pass over must be interpreted as undecided."""

    def __init__(self, doubt: Opaque) -> None:
        self.doubt = doubt


class Delayed:
    """A value that is worked out each time that it is used."""

    def __init__(self, tree: Tree, frame: CallFrame) -> None:
        self.tree = tree
        self.frame = frame


def invoke(env: Environment, function: Value, arguments: Sequence[Value], keywords: Keywords) -> Value:
    if isinstance(function, Closure):
        for spread in (x for x in arguments if isinstance(x, Opaque) and x.is_spread):
            call_perhaps(env, [function], replace(spread, is_spread=False))
        return _enter(env, function, arguments, keywords)
    if data.is_symbol(function) and function.argument not in env.declared:
        if _is_element(env, function, arguments):
            return indexing.entry(env, function, *arguments)
        function = env.builtin(function.argument) or Builtin(function.argument)
    if isinstance(function, Opaque) or (
        isinstance(function, Builtin) and function.meaning in (None, signatures.shadowing)
    ):
        return _unknown_call(env, function, arguments, keywords)
    if not isinstance(function, Builtin):
        return signatures.applied(env, _evaluated, [function, *arguments], keywords)
    assert function.meaning
    result = signatures.applied(env, function.meaning, [*function.owners, *arguments], keywords)
    if isinstance(result, Opaque) and result.error is signatures.SignatureError:
        _invalidate_arguments(env, function, arguments, keywords, result)
    if isinstance(result, Opaque) and signatures.effect_of(function.meaning) is signatures.Effect.NONE:
        call_perhaps(env, [*arguments, *keywords.values()], result)
    return result


def _is_element(env: Environment, stem: Expr, indices: Sequence[Value]) -> bool:
    """As x[1] and x[t] are in Mathematica, and x(1) in MATLAB."""
    language = env.language
    are_numbers = language.calls_name_elements and all(map(decisions.is_whole, indices))
    are_symbols = language.substitutes_late and all(map(data.is_symbol, indices))
    return (are_numbers or are_symbols) and bool(indices and re.fullmatch(language.elements, stem.argument))


def _evaluated(env: Environment, owner: Value, /, *arguments: Value, **named: Value) -> Value:
    """An expression or an array that is called."""
    if named and not arguments:
        return calculus.replaced(env, owner, named.items())
    if named:
        raise InputError("this call is not understood")
    if (
        isinstance(owner, Expr)
        and all(map(data.is_symbol, arguments))
        and env.dependences.get(owner) == set(arguments)
    ):
        return owner
    if isinstance(owner, data.Formula):
        return calculus.called(env, owner, arguments)
    if arguments and all(isinstance(x, data.Rule) for x in arguments):
        return calculus.with_rules(env, owner, List(arguments))
    if env.language.has_workspaces:
        chosen = indexing.entry(env, owner, *arguments)
        return List([chosen]) if isinstance(owner, List) and not isinstance(chosen, List) else chosen
    raise InputError("this may be a call or a product: write * for a product")


def _unknown_call(
    env: Environment, function: Value, arguments: Sequence[Value], keywords: Keywords
) -> Opaque:
    if isinstance(function, Opaque):
        function = Builtin("", owners=[function])
    name = data.word(function)
    causes = [x for x in function.owners if isinstance(x, Opaque)]
    opaque = causes[0] if causes else env.opaque(_why_unknown(name))
    env.unknown_calls.append((name, env.opaque(name)))
    callbacks = [x for x in (*arguments, *keywords.values()) if isinstance(x, Closure)]
    if any(x.defaults or not re.search("(?i)ode|ivp|plot|contour", name) for x in callbacks):
        env.callbacks.append(opaque)
    passed = [*function.owners, *arguments, *keywords.values()]
    call_perhaps(env, callbacks if READ_ONLY.fullmatch(name) else passed, opaque)
    _invalidate_arguments(env, function, arguments, keywords, opaque)
    return env.aliasing(opaque, passed)  # it may be a view, or a part


def _why_unknown(name: str) -> str:
    if re.fullmatch(_READS_DATA, name):
        return f"{name} reads a file, and is never run: write the numbers, or a model with data: or --data"
    return f"{name} is a call that is not understood, and is never run"


def call_perhaps(env: Environment, values: Sequence[Value], doubt: Opaque) -> None:
    """Invalidates whatever the functions among them would change, also those that are not understood."""
    functions = [own for value in values for own in env.held_by(value)]
    for skipped in (x for x in values if isinstance(x, Opaque)):
        used = [env.stored(name) for name in sorted(skipped.words)]
        functions += used
        for value in used:
            env.invalidate(value, skipped)
        assigns = env.language.assigns_outward != "never" or skipped.words & {"global", "nonlocal"}
        for name in sorted(skipped.words) if assigns else ():
            if env.frame_with(name) or not env.builtin(name):
                env.bind(name, skipped)
    for function in (x for x in functions if isinstance(x, Closure)):
        unknowns = [doubt for _ in function.tree.label.targets]
        env.undecided(partial(env.attempt, _enter, env, function, unknowns, {}), doubt)


def _invalidate_arguments(
    env: Environment, function: Builtin, arguments: Sequence[Value], keywords: Keywords, cause: Opaque
) -> None:
    if env.language.changed_by and not READ_ONLY.fullmatch(data.word(function)):
        for value in env.language.changed_by(function, arguments, keywords):
            env.invalidate(value, cause)


def _enter(env: Environment, function: Closure, arguments: Sequence[Value], keywords: Keywords) -> Value:
    signatures.require_counted(arguments)
    function = next((x for x in function.overloads if len(x.tree.label.targets) == len(arguments)), function)
    if special := _special_rule(env, function.tree.label.name, arguments):
        return env.lookup(special)
    if env.doubt and any(function.tree is tree for tree in env.active):
        return env.doubt
    if len(env.active) >= MAX_CALL_NESTING:
        raise RecursionError
    env.build.spend(4)
    jumps = env.jumps
    env.jumps = None
    env.active.append(function.tree)
    try:
        with env.inside(CallFrame(env.frame if env.language.is_dynamic else function.frame)):
            _receive(env, function, arguments, keywords)
            return _returned(env, function)
    finally:
        env.active.pop()
        env.jumps = jumps


def _special_rule(env: Environment, name: str, arguments: Sequence[Value]) -> str | None:
    """The name under which a rule such as f[0] = 1 stands beside the one for f[n_]."""
    if not env.language.substitutes_late or not any(key.startswith(f"{name}[") for key in env.root.names):
        return None
    if not all(isinstance(x, Expr) and x.is_constant for x in arguments):
        return None
    key = element_name(name, list(map(decisions.fraction, arguments)))
    return key if env.frame_with(key) else None


def _receive(env: Environment, function: Closure, arguments: Sequence[Value], keywords: Keywords) -> None:
    targets = list(function.tree.label.targets)
    if targets and targets[-1].kind == "spread":
        last = len(targets) - 1
        arguments = [*arguments[:last], List(arguments[last:], "tuple")]
        targets[last] = targets[last].parts[0]
    rest = [target.label for target in targets[len(arguments) :]]
    is_short = not env.language.has_workspaces and set(rest) - {*keywords, *function.defaults}
    if is_short or len(arguments) > len(targets) or keywords.keys() - rest:
        raise InputError("this call does not fit the function's arguments")
    names = env.frame.names
    names |= {name: None for target in targets[: len(arguments)] for name in trees.target_names(target)}
    names |= keywords
    if env.language.has_workspaces and function.tree.label.name:
        asked = env.nargout if function.tree.label.outputs[1:] else 1
        names |= {"nargin": env.number(len(arguments)), "nargout": env.number(asked)}
    # The unknowns take the arguments' names only if they are passed one by one.
    passes_unknowns = list(map(data.word, arguments[:2])) == ["#0", "#1"]
    for target, value in zip(targets, arguments, strict=False):
        if target.kind == "targets" or (passes_unknowns and target.kind == "name"):
            env.store(target, value, may_override=False)
        else:
            names[target.label] = value
    for name, default in function.defaults.items():
        if name in rest and name not in keywords:
            names[name] = env.overridden(
                name, env.value(default.tree) if isinstance(default, Delayed) else default
            )


def _returned(env: Environment, function: Closure) -> Value:
    header = function.tree.label
    (body,) = function.tree.parts
    try:
        last = env.value(body)
        result = last if header.returns_last else None
    except Jump as jump:
        result = jump.value
    except UndecidedJumpError as jump:
        env.undecided(partial(env.value, body), jump.doubt)
        return env.aliasing(jump.doubt, map(env.stored, sorted(trees.words_in(body))))
    if not header.outputs:
        return result
    unset = env.opaque(f"{header.name} gives its output no value")
    return List((env.frame.names.get(name, unset) for name in header.outputs), "outputs")


def first_output(result: Value) -> Value:
    return next(iter(result.items), None) if data.is_list(result, "outputs") else result
