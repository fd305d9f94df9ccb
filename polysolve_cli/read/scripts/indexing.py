"""Entries of lists, arrays and dictionaries, as each language counts them."""

import re
from collections.abc import Sequence

import numpy as np

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr, has_parameter, rational
from polysolve_cli.expr.values import require_size
from polysolve_cli.read.names import element_name
from polysolve_cli.read.scripts import data, decisions, kinds, overflow, signatures
from polysolve_cli.read.scripts.data import Array, Dictionary, List, Value, known, objects
from polysolve_cli.read.scripts.environment import Environment
from polysolve_cli.read.scripts.language import Meaning

EVERY = slice(None)
Selector = int | slice | list[int]


def element(env: Environment, stem: Value, indices: Sequence[Value]) -> str | None:
    """The name of the one symbol that x[1] or x[t] is, if x has no value."""
    if not data.is_symbol(stem) or not indices or not re.fullmatch(env.language.elements, stem.argument):
        return None
    if env.language.flat_order == "F" and stem.argument in env.declared:
        return None  # a number, which is its own first entry
    name = element_name(stem.argument, [data.word(k) or decisions.whole(k) for k in indices])
    if inputs := set(filter(data.is_symbol, indices)):
        env.dependences[env.symbol(name)] = inputs
    return name


def entry(env: Environment, owner: Value, *indices: Value) -> Value:
    owner = known(owner.body if isinstance(owner, data.Equations | data.Formula) else owner)
    if not indices:
        raise InputError("an index is needed here")
    if isinstance(owner, Dictionary):
        if _key(indices) not in owner.entries:
            raise InputError("there is no such entry")
        return owner.entries[_key(indices)]
    if name := element(env, owner, indices):
        return env.lookup(name)
    if isinstance(owner, Expr) and env.language.flat_order == "F":
        owner = Array(objects([owner], 1, 1))
    if isinstance(owner, Array):
        return _array_entry(env, owner, indices)
    if not isinstance(owner, List) or (indices[1:] and env.language.has_workspaces):
        raise InputError("a list with one index, or an array, is needed here")
    items = kinds.items(env, owner) if owner.kind == "set" else owner.items
    selector = _selector(env, indices[0], len(items))
    if isinstance(selector, int):
        return entry(env, items[selector], *indices[1:]) if indices[1:] else items[selector]
    chosen = items[selector] if isinstance(selector, slice) else [items[k] for k in selector]
    env.build.spend(len(chosen) // 20)
    return List((entry(env, x, *indices[1:]) if indices[1:] else x for x in chosen), owner.kind)


def last_index(env: Environment, owner: Value, axis: int, axes: int) -> Expr:
    """What `end` stands for."""
    if isinstance(owner, Array) and not _is_flat(env, owner, axes):
        return env.number(owner.entries.shape[axis] if axis < owner.entries.ndim else 1)
    return env.number(1 if isinstance(owner, Expr) else len(kinds.items(env, owner)))


def copied(env: Environment, owner: Value) -> Value:
    if isinstance(owner, Array):
        return owner.like(owner.entries.copy())
    if isinstance(owner, List):
        return List(owner.items, owner.kind)
    return Dictionary(owner.entries.items()) if isinstance(owner, Dictionary) else owner


def sharing(meaning: Meaning) -> Meaning:
    """Its result shares the memory of its argument, so a change to either reaches the other."""

    def view(env: Environment, array: Value, /, *others: Value) -> Value:
        result = signatures.checked(env, meaning, [array, *others])
        if isinstance(result, Array) and isinstance(array, Array):
            result.twins.append(array)
            array.twins.append(result)
        return result

    return view


def store(env: Environment, owner: Value, indices: Sequence[Value], value: Value) -> None:
    if not indices or not isinstance(known(owner), data.Container) or data.is_list(value, "sequence"):
        raise InputError("this assignment is not understood")
    env.changing(owner)
    if isinstance(owner, Dictionary):
        key = _key(indices)
        owner.entries[key] = env.overridden(key, value) if key in env.given else value
        return
    if isinstance(owner, Array):
        _store_in_array(env, owner, indices, value)
        return
    if env.language.copied and indices[0] is env.number(len(owner.items) + 1):
        owner.items.append(None)
    items = owner.items
    place = _selector(env, indices[0], len(kinds.items(env, owner) if owner.kind == "set" else items))
    if place == EVERY and not indices[1:] and not env.language.copied:
        items[:] = kinds.items(env, value)
    elif not isinstance(place, int) or (indices[1:] and env.language.has_workspaces):
        raise InputError("one index is needed here")
    elif indices[1:]:
        if isinstance(items[place], env.language.copied):
            items[place] = copied(env, items[place])
        store(env, items[place], indices[1:], value)
    else:
        items[place] = value


def _key(indices: Sequence[Value]) -> Value:
    return decisions.key_of(indices[0] if len(indices) == 1 else List(indices))


def _is_flat(env: Environment, array: Array, axes: int) -> bool:
    return axes == 1 and array.is_matrix and array.entries.ndim > 1 and bool(env.language.flat_order)


def _selector(env: Environment, index: Value, length: int, may_grow: bool = False) -> Selector:
    """Counted from 0. A negative index counts from the end, but not in MATLAB or Julia."""

    def place(value: Value) -> int:
        k = decisions.whole(value)
        own = k + length if k < 0 and env.language.flat_order != "F" else k - env.language.first_index
        if own < 0 or (own >= length and not may_grow):
            raise InputError(f"the index {k} is out of range for {length} entries")
        return own

    if isinstance(index, slice):
        return index
    if isinstance(index, data.Span):
        return list(range(place(index.left), place(index.right) + 1))
    if isinstance(index, Array) and not index.is_vector:
        raise InputError("a matrix of indices is not understood")
    return list(map(place, kinds.items(env, index))) if isinstance(index, List | Array) else place(index)


def _selectors(env: Environment, array: Array, indices: Sequence[Value], may_grow: bool) -> list[Selector]:
    if env.language.flat_order == "F" and 1 < len(indices) < array.entries.ndim:  # MATLAB joins the last axes
        raise InputError("this array has more axes than indices: give one for each")
    shape = (array.entries.size,) if _is_flat(env, array, len(indices)) else array.entries.shape
    if len(indices) > len(shape):
        raise InputError("there are more indices than the array has")
    if len(indices) < len(shape) and shape[0] == 1 and array.is_matrix:
        raise InputError("this may be a row or its first entry: give both indices")
    reach = [k + 1 - env.language.first_index for k in _wholes(indices[0])]
    array.needed = max(array.needed, *reach, getattr(indices[0], "stop", 0) or 0)
    return [_selector(env, k, size, may_grow) for k, size in zip(indices, shape, strict=False)]


def _wholes(index: Value) -> list[int]:
    return [decisions.whole(k) for k in data.leaves(index) if decisions.is_whole(k)]


def _numpy_index(array: Array, selectors: Sequence[Selector]) -> tuple[Value, ...]:
    """Two lists choose rows and columns of a matrix, whereas NumPy pairs them off."""
    lists = [np.array(own, int) for own in selectors if isinstance(own, list)]
    if array.is_matrix and lists and len(selectors) > 2:
        raise InputError("these indices are not understood")
    if array.is_matrix and len(lists) == 2:
        return np.ix_(*lists)
    return tuple(np.array(own, int) if isinstance(own, list) else own for own in selectors)


def _array_entry(env: Environment, array: Array, indices: Sequence[Value]) -> Value:
    if not array.is_matrix and None in indices and all(k is None or k == EVERY for k in indices):
        with kinds.fitting_shapes():
            return array.like(array.entries[tuple(indices)])  # NumPy's new axis
    selectors = _selectors(env, array, indices, may_grow=False)
    is_flat = _is_flat(env, array, len(indices))
    entries = array.entries.ravel(env.language.flat_order) if is_flat else array.entries
    with kinds.fitting_shapes():
        chosen = entries[_numpy_index(array, selectors)]
    if not isinstance(chosen, np.ndarray):
        overflow.taken_from(env, array, [chosen])
        return chosen
    env.build.spend(chosen.size // 20)
    if not array.is_matrix:
        return array.like(chosen)  # a view, as in NumPy
    if not env.language.keeps_axes or chosen.ndim > 1:
        return Array(chosen.copy())
    if is_flat and env.language.flat_order == "C":
        return List(chosen)
    is_row = _is_row(array, indices[0]) if is_flat else isinstance(selectors[0], int)
    return Array((chosen[None] if is_row else chosen[:, None]).copy())


def _is_row(array: Array, index: Value) -> bool:
    """A part of a vector lies as that does, and a part of anything else as its one index does."""
    if not isinstance(index, Array):
        return False
    model = array if array.is_vector and array.entries.size > 1 else index
    return len(model.entries) == 1


def _store_in_array(env: Environment, array: Array, indices: Sequence[Value], value: Value) -> None:
    for twin in array.twins:
        env.invalidate(twin, env.opaque("this also changes an array that shares its memory: copy one"))
    may_grow = array.grows or env.language.has_workspaces
    selectors = _selectors(env, array, indices, may_grow)
    is_flat = _is_flat(env, array, len(indices))
    new = kinds.array(env, value).entries if isinstance(value, Array | List) else objects([value])
    if not array.is_matrix:
        _require_room_in_type(array, new)
    if may_grow:
        _grow(env, array, selectors, new.size)
    order = env.language.flat_order or "C"
    if is_flat and order == "C" and not isinstance(selectors[0], int):
        raise InputError("SymPy fills no slice of a matrix by one index: write a row's and a column's")
    entries = array.entries.flatten(order) if is_flat else array.entries
    env.build.spend(entries.size // 100)
    where = _numpy_index(array, selectors)
    with kinds.fitting_shapes():
        shape = np.empty(entries.shape, bool)[where].shape
        if array.is_matrix and new.size > 1:
            if new.squeeze().shape != tuple(size for size in shape if size != 1):
                raise InputError("the shapes do not fit here")
            new = new.reshape(shape)
        entries[where] = new.item() if new.size == 1 else np.broadcast_to(new, shape)
    if is_flat:
        array.replace(entries.reshape(array.entries.shape, order=order))


def has_floats(array: Array) -> bool:
    """Whether NumPy's array is surely not one of integers."""
    nodes = (x for x in array.entries.flat if isinstance(x, Expr) and not decisions.is_whole(x))
    return bool(array.dtype) or any(rational(x) is not None or not has_parameter(x) for x in nodes)


def _require_room_in_type(array: Array, new: np.ndarray) -> None:
    """NumPy converts what is stored to the array's type."""
    nodes = [x for x in new.flat if isinstance(x, Expr)]
    if not all(map(decisions.is_whole, nodes)) and not has_floats(array):
        raise InputError("an array of whole numbers would round this entry: make it with dtype=float")
    old = (x for x in array.entries.flat if isinstance(x, Expr))
    if (
        array.dtype != "complex"
        and decisions.has_imaginary_unit(nodes)
        and not decisions.has_imaginary_unit(old)
    ):
        raise InputError("a real array would drop this imaginary part: make it with dtype=complex")
    if nodes and has_floats(array):
        array.dtype = array.dtype or "float"


def _grow(env: Environment, array: Array, selectors: list[Selector], count: int) -> None:
    old = array.entries
    is_flat = _is_flat(env, array, len(selectors))
    sizes = [old.size] if is_flat else list(old.shape)
    wanted = [
        (size or count) if isinstance(own, slice) else max(size, int(np.max(own, initial=-1)) + 1)
        for own, size in data.paired(selectors, sizes)
    ]
    if wanted == sizes:
        return
    if [] in selectors or (is_flat and (min(old.shape) > 1 or isinstance(selectors[0], slice))):
        raise InputError("this index is out of range")
    if is_flat:
        wanted = [wanted[0], 1] if len(old) > 1 else [1, wanted[0]]
    require_size(max(*wanted, int(np.prod(wanted, dtype=float))))
    grown = np.full(wanted, env.opaque("an entry is never set") if array.grows else env.build.zero, object)
    if old.size:
        grown[tuple(map(slice, old.shape))] = old
    array.replace(grown)
