"""The quick frozen dataclasses behave as the standard ones do."""

import pickle
from dataclasses import FrozenInstanceError, asdict, dataclass, field, replace

import pytest

from polysolve_cli.frozen import frozen


@frozen()
class Quick:
    name: str
    size: int = 1
    parts: tuple[int, ...] = field(default_factory=tuple)


@dataclass(frozen=True)
class Standard:
    name: str
    size: int = 1
    parts: tuple[int, ...] = field(default_factory=tuple)


@pytest.mark.parametrize(
    ("values", "named"), [(["a"], {}), (["a", 2, (3,)], {}), ([], {"parts": (3,), "name": "a"})]
)
def test_values(values, named):
    quick, standard = Quick(*values, **named), Standard(*values, **named)
    assert list(vars(quick).items()) == list(asdict(standard).items())
    assert (repr(quick), hash(quick)) == (repr(standard).replace("Standard", "Quick"), hash(standard))
    assert pickle.loads(pickle.dumps(quick)) == quick != standard
    assert replace(quick, size=7) != quick
    with pytest.raises(FrozenInstanceError):
        quick.size = 7


@pytest.mark.parametrize(
    ("values", "named"), [([], {}), (["a", 2, (), 4], {}), (["a"], {"name": "b"}), (["a"], {"colour": 1})]
)
def test_wrong_arguments(values, named):
    with pytest.raises(TypeError):
        Quick(*values, **named)
