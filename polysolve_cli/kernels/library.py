"""Loads the C kernels at the widest vector width that this processor has, and calls them.

A call releases the interpreter's lock. Every array is checked on its way in.
"""

import ctypes
import os
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from polysolve_cli.errors import CrashError, OptionError

WIDTHS = (2, 4, 8)  # doubles in a vector: any processor, AVX2, AVX-512
ALIGNMENT = 64  # bytes in the widest vector

Integer, Double, Address = ctypes.c_int64, ctypes.c_double, ctypes.c_void_p


def _open(lanes: int) -> ctypes.CDLL:
    folder = os.environ.get("POLYSOLVE_KERNELS") or os.path.join(os.path.dirname(__file__), "c")
    try:
        return ctypes.CDLL(os.path.join(folder, f"lanes{lanes}.{'dll' if sys.platform == 'win32' else 'so'}"))
    except OSError as error:
        raise CrashError(
            f"the compiled kernels cannot be loaded ({error}): install polysolve again"
        ) from None


@cache
def widest_lanes() -> int:
    return int(_open(WIDTHS[0]).widest_lanes())


@cache
def lanes() -> int:
    """The width in use. POLYSOLVE_LANES may ask for a narrower one."""
    asked = os.environ.get("POLYSOLVE_LANES")
    if asked and asked not in map(str, WIDTHS):
        raise OptionError(f"POLYSOLVE_LANES must be 2, 4 or 8, not {asked!r}")
    return min(int(asked or WIDTHS[-1]), widest_lanes())


@cache
def _function(name: str) -> Callable[..., int]:
    function = getattr(_open(lanes()), name)
    function.restype = Integer
    return function


def address(array: np.ndarray, dtype: "np.typing.DTypeLike", *shape: int) -> ctypes.c_void_p:
    """Of a contiguous array of this type, and of this shape if one is given. The caller keeps it alive."""
    if array.dtype != dtype or not array.flags.c_contiguous or (shape and array.shape != shape):
        raise ValueError(f"a kernel needs {np.dtype(dtype)} {shape}, and got {array.dtype} {array.shape}")
    return Address(array.ctypes.data)


def require_indices(indices: np.ndarray, count: int) -> None:
    """Raises ValueError unless all are in range(count): the kernels trust their callers."""
    if indices.size and not 0 <= indices.min() <= indices.max() < count:
        raise ValueError(f"a kernel was given an index outside 0 to {count - 1}")


def call(name: str, *arguments: Any) -> int:
    """Call a kernel with integers, floats, addresses, structures, and None for a null pointer."""
    return _function(name)(*map(_converted, arguments))


def scratch(size: int) -> np.ndarray:
    """So many bytes, not set, at an address that suits the widest vectors."""
    space = np.empty(size + ALIGNMENT, np.uint8)
    return space[-space.ctypes.data % ALIGNMENT :]


def bound_with_scratch(name: str, *arguments: Any) -> Callable[[], int]:
    """For a kernel that takes scratch space first, and without any says how many complex vectors it needs."""
    converted = list(map(_converted, arguments))
    space = scratch(16 * lanes() * _function(name)(None, *converted))
    return partial(_function(name), space.ctypes.data_as(Address), *converted)  # which keeps the space alive


def call_with_scratch(name: str, *arguments: Any) -> int:
    return bound_with_scratch(name, *arguments)()


def _converted(argument: Any) -> Any:
    if isinstance(argument, int | np.integer):
        return Integer(int(argument))
    if isinstance(argument, float):
        return Double(argument)
    return ctypes.byref(argument) if isinstance(argument, ctypes.Structure) else argument


def fields(kind: type, names: str) -> list[tuple[str, Any]]:
    """For the `_fields_` of a structure."""
    return [(name, kind) for name in names.split()]
