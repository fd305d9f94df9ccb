"""Frozen dataclasses that are quick to define.

`dataclass(frozen=True)` compiles six methods for each class. For the classes that every solve loads, that
takes three times as long as a small system does. These classes share their methods instead.
"""

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(*, eq: bool = True) -> Callable[[Class], Class]:
    """Like `dataclass(frozen=True, eq=eq)`, where no field has more than a default or its factory."""

    def decorate(cls: Any) -> Any:
        cls.__doc__ = cls.__doc__ or cls.__name__  # or one is made from the signature, slowly
        dataclass(cls, frozen=True, init=False, repr=False, eq=False)
        cls.__init__ = _initialiser(cls)
        if "__repr__" not in vars(cls):
            cls.__repr__ = _text
        if eq:
            key = attrgetter(*cls.__match_args__)
            cls.__eq__ = lambda a, b: key(a) == key(b) if type(a) is type(b) else NotImplemented
            cls.__hash__ = lambda a: hash(key(a))
        return cls

    return decorate


def _initialiser(cls: Any) -> Callable[..., None]:
    names = cls.__match_args__
    defaults = {x.name: x.default for x in fields(cls)}
    factories: dict[str, Any] = {x.name: x.default_factory for x in fields(cls) if x.default is MISSING}
    check = getattr(cls, "__post_init__", None)

    def initialise(self: object, /, *values: Any, **named: Any) -> None:
        own = self.__dict__
        own.update(defaults)
        own.update(zip(names, values, strict=False))
        own.update(named)
        if max(len(own), len(values)) > len(names) or not named.keys().isdisjoint(names[: len(values)]):
            raise TypeError(f"{cls.__name__} takes {', '.join(names)}, and each once")
        for name, make in factories.items():
            if own[name] is MISSING:
                if make is MISSING:
                    raise TypeError(f"{cls.__name__} needs {name}")
                own[name] = make()
        if check:
            check(self)

    return initialise


def _text(self: Any) -> str:
    parts = (f"{name}={getattr(self, name)!r}" for name in self.__match_args__)
    return f"{type(self).__qualname__}({', '.join(parts)})"
