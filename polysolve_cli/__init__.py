"""polysolve finds every root of a system of equations, with evidence that none is missing."""

# Nothing is imported here, not even `typing`: the command cannot answer Ctrl-C until this file has run.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from polysolve_cli.api import Family, formula, prepare, solve
    from polysolve_cli.array_solution import ArraySolution
    from polysolve_cli.errors import InputError, LimitError, OptionError, PolysolveError
    from polysolve_cli.formulas import Component, Formulas
    from polysolve_cli.results import Root
    from polysolve_cli.solution import Solution

__all__ = [
    "ArraySolution",
    "Component",
    "Family",
    "Formulas",
    "InputError",
    "LimitError",
    "OptionError",
    "PolysolveError",
    "Root",
    "Solution",
    "formula",
    "prepare",
    "solve",
]

_HOMES = {
    **dict.fromkeys(("Family", "formula", "prepare", "solve"), "api"),
    **dict.fromkeys(("Component", "Formulas"), "formulas"),
    **dict.fromkeys(("InputError", "LimitError", "OptionError", "PolysolveError"), "errors"),
    "ArraySolution": "array_solution",
    "Root": "results",
    "Solution": "solution",
}


def __getattr__(name: str) -> "Any":
    """Import on first use, so that `polysolve --help` need not wait."""
    from importlib import import_module

    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
