"""python-flint, one type at a time: of its forty extension modules, a small system needs nine."""

import sys
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from typing import Any


def load() -> None:
    """Put the package in its place, and leave its `__init__` until a name is asked for that is no type.

    Only for a process of our own, on Linux: on Windows that file also says where the libraries are.
    """
    spec = None if "flint" in sys.modules else find_spec("flint")
    if not spec or not spec.loader:
        return
    package = sys.modules["flint"] = module_from_spec(spec)
    names = vars(package)
    run_init = spec.loader.exec_module

    def find(name: str) -> Any:
        with suppress(ModuleNotFoundError, AttributeError):
            names[name] = getattr(import_module(f"flint.types.{name.removesuffix('_ctx')}"), name)
        if name not in names:
            run_init(package)
        if name not in names:
            raise AttributeError(f"module 'flint' has no attribute {name!r}")
        return names[name]

    names["__getattr__"] = find
    with suppress(ModuleNotFoundError, AttributeError):
        names["ctx"] = import_module("flint.pyflint").ctx
