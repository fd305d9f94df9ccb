"""Declaring symbols and rings, and assuming things of them."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.values import require_size
from polysolve_cli.read.names import spelling_of
from polysolve_cli.read.scripts import data, decisions, kinds, operators
from polysolve_cli.read.scripts.data import Equations, List, Predicate, Ring, Value, leaves
from polysolve_cli.read.scripts.environment import Environment
from polysolve_cli.read.scripts.signatures import declares

# The domains that can be chosen, each by the sign that its numbers have beside 0.
_DOMAINS = {"real": "real", "positive": ">", "nonnegative": ">=", "negative": "<", "nonpositive": "<="}
MODULAR = "roots modulo a prime are a different problem: only characteristic 0 can be solved"


def membership(env: Environment, subject: Value, domain: kinds.Word, /) -> List:
    """That each entry is real, positive, or the like. Any other domain is refused where it matters."""
    name = domain.lower()
    if name in ("complex", "complexes"):
        return List([], "conjunction")
    sign = _DOMAINS.get(name.removesuffix("reals") or "real", name)
    nodes = list(map(decisions.scalar, leaves(subject)))
    if sign == "real" and not all(x.is_unknown or decisions.is_real(x, ()) for x in nodes):
        raise InputError("only a symbol can be declared real")
    return List((Predicate(x, sign, env.build.zero) for x in nodes), "conjunction")


def between(
    env: Environment, subject: Value, lowest: Value, highest: Value, signs: Sequence[str] = (">=", "<=")
) -> List:
    if operators.is_complex(env, lowest, highest):
        raise InputError("a box of complex numbers is not understood: leave it out")
    return List([Predicate(subject, signs[0], lowest), Predicate(subject, signs[1], highest)], "conjunction")


def bracket(env: Environment, subject: Value, ends: Sequence[Value]) -> List:
    """Between two ends that may come in either order."""
    if len(ends) != 2:
        raise InputError("a bracket has two ends")
    is_finite = not any(isinstance(end, data.Infinity) for end in ends)
    is_reversed = is_finite and decisions.truth(env, Predicate(ends[0], ">", ends[1]))
    return between(env, subject, *(reversed(ends) if is_reversed else ends))


@declares
def assume(env: Environment, /, *claims: Value) -> None:
    data.known(env.doubt)
    suppose(env, List(claims))


def suppose(env: Environment, claims: Value) -> None:
    for claim in map(data.known, leaves(claims)):
        if not isinstance(claim, Predicate):
            raise InputError("an inequality is needed here")
        env.assumptions.append((claim, env.position))


def forget_about(env: Environment, subject: Value) -> None:
    """Whatever was assumed of its symbols."""
    meant = set(operators.symbols_in(env, subject))
    env.forget(lambda claim: not meant.isdisjoint(operators.symbols_in(env, claim)))


@declares
def assuming(env: Environment, computation: data.Closure, conditions: Value, /) -> None:
    """For one computation, whose value they might change. A bare domain holds for every symbol."""
    saved = list(env.assumptions)
    for condition in leaves(conditions):
        if data.is_symbol(condition):
            everything = List(map(env.symbol, sorted(env.mentioned | env.words)))
            suppose(env, membership(env, everything, condition.argument))
        else:
            suppose(env, condition)
    env.attempt(env.call, computation)
    env.assumptions = saved


def clear(env: Environment, is_meant: Callable[[str], object]) -> None:
    """These names and their elements are symbols again."""
    for frame in env.frame.chain():
        env.build.spend(len(frame.names) // 4)
        for name in [name for name in frame.names if is_meant(name.partition("[")[0])]:
            env.remove(frame, name)


@declares
def unsafe(env: Environment, /, *_: kinds.Lazy, **__: kinds.Lazy) -> None:
    raise InputError("this may give any name a value, and is never run: write the assignments out")


def load(env: Environment, /, *_: kinds.Lazy, **__: kinds.Lazy) -> data.Opaque:
    """Of a file, which may give any name a new value."""
    opaque = env.opaque("this load may give the equations' names other values, and is never run: remove it")
    env.invalidate_names(opaque)
    return opaque


@declares
def evaluated_text(env: Environment, text: str, /) -> Value:
    return env.read(text, sees_names=True)


def declared(env: Environment, names: Iterable[str], *domains: str) -> list[Expr]:
    """Afresh, so that what was assumed of them is forgotten."""
    nodes = []
    for name in names:
        spelling = name if name.isascii() or spelling_of(name, ()) in env.words else spelling_of(name, ())
        env.declared.setdefault(spelling, env.build.unknown(spelling))
        nodes.append(env.symbol(spelling))
    fresh = set(nodes)
    env.forget(lambda claim: claim.left in fresh)
    for domain in domains:
        assume(env, membership(env, List(nodes), domain))
    return nodes


def injected(env: Environment, names: Sequence[str], *domains: str) -> list[Expr]:
    """Declared, and each under its own name."""
    nodes = declared(env, names, *domains)
    for name, node in zip(names, nodes, strict=True):
        env.assign(name, node)
    return nodes


def combinations(env: Environment, axes: Sequence[Sequence[Value]]) -> list[tuple[Value, ...]]:
    """Of one from each axis, the last running fastest."""
    require_size(count := math.prod(map(len, axes)))
    env.build.spend(count)
    return list(itertools.product(*axes))


def ring(env: Environment, field: Value, generators: Sequence[Expr]) -> Ring:
    """The generators of a ring of coefficients are constants. A field selects nothing."""
    if isinstance(data.known(field), Ring) and field.relations:
        raise InputError("coefficients in a quotient ring are not understood: add its equations to the ideal")
    if not isinstance(field, Ring) and not is_field(field):
        raise InputError(f"these coefficients are not understood; {MODULAR}")
    env.ring = Ring(generators, [*field.constants, *field.generators] if isinstance(field, Ring) else ())
    env.parameters |= dict.fromkeys(env.ring.constants)
    return env.ring


def finite_field(env: Environment, /, *_: kinds.Lazy) -> None:
    raise InputError(f"GF is a finite field; {MODULAR}")


def is_field(value: Value) -> bool:
    """Whether it names one of characteristic 0, or the integers."""
    return bool(re.fullmatch("QQ|ZZ|RR|CC|[RC]DF|QQbar|AA|SR", data.word(value)))


def present_ring(env: Environment) -> Ring:
    if not env.ring:
        raise InputError("there is no ring here")
    return env.ring


def ideal(env: Environment, /, *generators: Value) -> Equations:
    """In the ring that is among the arguments, or else in the present one."""
    own = next((x for x in generators if isinstance(x, Ring)), env.ring)
    body = List(x for x in leaves(List(generators)) if not isinstance(x, Ring))
    env.build.spend(len(body.items) // 2)
    is_unordered = any(data.is_list(getattr(x, "body", x), "set") for x in generators)
    if is_unordered or (own and own.relations):
        body = List([body, *(own.relations if own else ())], "set")
    return Equations(body, own.generators if own else None)


def basis_of(env: Environment, equations: Equations | List | data.Array, /) -> Equations:
    """A Gröbner basis has the same roots, but its entries are not known."""
    return Equations(List([equations], "set"), getattr(equations, "unknowns", None))


def monomial(env: Environment, text: str, /) -> Expr:
    """Without signs, as Singular and Macaulay2's strings have it: x2y is x²·y."""
    names = {x.argument for x in (*env.ring.generators, *env.ring.constants)} if env.ring else set()
    factors = re.findall(r"([^\W\d_])([0-9]{0,9})", text)
    if "".join(map("".join, factors)) != text or not names.issuperset(name for name, _ in factors):
        raise InputError(f"{text} has no value, and is no monomial in the ring's variables")
    return env.build.product(
        env.build.call("power", env.symbol(name), int(power or 1)) for name, power in factors
    )
