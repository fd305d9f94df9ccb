"""Assignments: to names, to several at once, and to entries."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.names import element_name
from polysolve_cli.read.scripts import data, decisions, indexing, kinds
from polysolve_cli.read.scripts.data import Array, Closure, List, Opaque, Value, is_symbol
from polysolve_cli.read.scripts.environment import Environment
from polysolve_cli.read.scripts.meanings import calculus
from polysolve_cli.read.tree import Tree


def to_name(env: Environment, name: str, value: Value, may_override: bool) -> None:
    if data.is_list(value, "iterator"):
        raise InputError("an iterator is worked out when it is used: make it a list")
    if data.is_placeholder(value):
        env.unpacked.append((name, value))
    if isinstance(value, Closure) and value.tree.label.pattern:
        value = _overloaded(env, name, value)
    env.assign(name, value, may_override and value is not None)


def _overloaded(env: Environment, name: str, function: Closure) -> Closure | Opaque:
    """A definition replaces one with the same pattern, and joins those with other numbers of arguments."""
    old = env.stored(name)
    header = function.tree.label
    earlier = (replace(old, overloads=()), *old.overloads) if isinstance(old, Closure) else ()
    rivals = [x for x in earlier if len(x.tree.label.targets) == len(header.targets)]
    has_defaults = earlier != tuple(rivals) and any(x.defaults for x in (function, *earlier))
    if isinstance(old, Opaque) or has_defaults or any(x.tree.label.pattern != header.pattern for x in rivals):
        return env.opaque(f"{name} has several definitions: keep the one that the equations use")
    return replace(function, overloads=tuple(x for x in earlier if x not in rivals))


def to_several(env: Environment, targets: Sequence[Tree], value: Value, may_override: bool) -> None:
    if is_symbol(value) and value.argument not in env.declared and all(x.kind == "name" for x in targets):
        items = [env.symbol(target.label) for target in targets]  # constants that were never given
    else:
        items = [value] if isinstance(value, Expr) else kinds.items(env, value)
    if isinstance(value, Array):
        value.needed = max(value.needed, len(targets))
    is_size = env.language.has_workspaces and isinstance(value, Array)  # whose last output takes in the rest
    takes_all = env.language.flat_order != "F" or is_size  # Julia and MATLAB leave the rest
    if len(items) < len(targets) or (takes_all and len(items) > len(targets)):
        raise InputError(f"this unpacks {len(items)} values to {len(targets)} names")
    if any(target.kind == "spread" for target in targets):
        raise InputError("this unpacking is not understood")
    for target, item in zip(targets, items, strict=False):
        env.store(target, item, may_override)


def to_entry(env: Environment, target: Tree, owner: Value, indices: Sequence[Value], value: Value) -> None:
    base = target.parts[0]
    language = env.language
    if isinstance(owner, data.Builtin) and not owner.owners:
        setting = env.value(target)
        if isinstance(setting, Expr) or getattr(setting, "meaning", None):
            raise InputError("this changes a library: give the value a name of its own")
        return
    if isinstance(owner, Opaque):
        env.invalidate(owner, owner)
    are_symbols = set(map(is_symbol, data.leaves(List(indices)))) == {True}
    if language.has_workspaces and target.kind == "call" and are_symbols:
        env.store(base, calculus.formula(env, value, *indices))
        return
    if language.has_workspaces:
        owner = _made_on_demand(env, target, owner, value)
    elif isinstance(owner, Closure) and language.substitutes_late and base.kind == "name":
        env.assign(element_name(base.label, list(map(decisions.whole, indices))), value)
        return
    elif target.kind != "attribute" and (name := indexing.element(env, owner, indices)):
        env.assign(name, value)
        return
    is_copied = isinstance(owner, language.copied)
    owner = indexing.copied(env, owner) if is_copied else owner
    indexing.store(env, owner, indices, value)
    if is_copied:
        env.store(base, owner, may_override=False)


def _made_on_demand(env: Environment, target: Tree, owner: Value, value: Value) -> Value:
    """MATLAB makes what an assignment needs."""
    base = target.parts[0]
    if isinstance(value, Array) and not value.entries.size:
        raise InputError("deleting entries is not understood")
    if target.kind == "call" and isinstance(owner, List):
        raise InputError("write braces for an entry of a cell array")
    is_new = base.kind == "name" and not env.frame_with(base.label)
    if base.kind == "attribute":
        outer = env.value(base.parts[0])
        is_new = is_symbol(outer) or (isinstance(outer, data.Dictionary) and base.label not in outer.entries)
    if is_new:
        empty = {"attribute": data.Dictionary(), "index": List(), "call": Array(np.empty((0, 0), object))}
        return empty[target.kind]
    return Array(data.objects([owner], 1, 1)) if isinstance(owner, Expr) else owner
