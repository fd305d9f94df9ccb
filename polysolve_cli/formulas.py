"""The Formulas that a Python program gets: a sequence of components, with SymPy's expressions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, overload

from polysolve_cli.expr.graph import Expr
from polysolve_cli.formula_results import ComponentFormulas, FormulaAnswer
from polysolve_cli.report.formulas import json_format, latex_format, layout, table_format
from polysolve_cli.report.formulas.sympy_form import SympyForm


class _Values(dict[str, Any]):
    """By an unknown's name, or by its SymPy symbol."""

    def __missing__(self, unknown: object) -> Any:
        name = str(unknown).replace(" ", "")
        if name not in self:
            raise KeyError(unknown)
        return self[name]


class Component:
    """It has the fields of the JSON output. In each expression the definitions are put in."""

    def __init__(self, own: ComponentFormulas[Expr], names: set[str], symbols: Mapping[str, Any]) -> None:
        self._own = own
        self._names = names
        self._form = SympyForm(symbols, own.definitions)
        self.free = tuple(own.free)
        self.degree = own.degree
        self.multiplicity = own.multiplicity
        self.root = self._form.symbol(own.root) if own.root else None

    @cached_property
    def polynomial(self) -> Any:
        return self._own.polynomial and self._form(self._own.polynomial)

    @cached_property
    def definitions(self) -> dict[str, Any]:
        return self._each(self._own.definitions)

    @cached_property
    def values(self) -> dict[str, Any]:
        return self._each(self._own.values)

    @cached_property
    def explicit(self) -> list[dict[str, Any]] | None:
        return list(map(self._each, self._own.explicit)) if self._own.explicit else None

    @cached_property
    def where(self) -> list[Any]:
        return list(map(self._form.condition, self._own.where))

    @cached_property
    def equations(self) -> list[Any]:
        return list(map(self._form, self._own.equations))

    def __getitem__(self, unknown: object) -> Any:
        """Its value, which may hold the `root`."""
        return self.values[str(unknown)]

    def __repr__(self) -> str:
        return f"<Component: {layout.heading(self._own)}>"

    def _repr_latex_(self) -> str:
        return latex_format.for_notebook([list(latex_format.component_rows(self._own, self._names))])

    def _each(self, values: Mapping[str, Expr]) -> dict[str, Any]:
        return _Values({name: self._form(value) for name, value in values.items()})


class Formulas(Sequence[Component]):
    """It has the fields of the JSON output; `str` gives the command's table."""

    def __init__(self, answer: FormulaAnswer[Expr], equations: Iterable[object] = ()) -> None:
        """The formulas are in the symbols of the `equations`, if those are SymPy's."""
        self._answer = answer
        symbols = {str(x): x for equation in equations for x in getattr(equation, "free_symbols", ())}
        self._form = SympyForm(symbols, answer.definitions)
        self.source = answer.source
        self.status = answer.status
        self.evidence = answer.evidence
        self.variables = tuple(answer.variables)
        self.constants = tuple(answer.constants)
        self.components = tuple(Component(own, answer.names, symbols) for own in answer.components)
        self.regions = (
            None if answer.regions is None else list(map(json_format.region_fields, answer.regions))
        )
        self.warnings = tuple(answer.warnings)
        self.seed = answer.seed

    @cached_property
    def unless(self) -> list[Any]:
        return list(map(self._form, self._answer.unless))

    @cached_property
    def unless_explicit(self) -> list[Any]:
        return list(map(self._form, self._answer.unless_explicit))

    @cached_property
    def boundary(self) -> list[Any] | None:
        return None if self._answer.boundary is None else list(map(self._form, self._answer.boundary))

    def __len__(self) -> int:
        return len(self.components)

    def __iter__(self) -> Iterator[Component]:
        return iter(self.components)

    @overload
    def __getitem__(self, place: int) -> Component: ...

    @overload
    def __getitem__(self, place: slice) -> Sequence[Component]: ...

    def __getitem__(self, place: int | slice) -> Component | Sequence[Component]:
        return self.components[place]

    def __bool__(self) -> bool:
        """An answer without components is still an answer."""
        return True

    def __str__(self) -> str:
        return table_format.written(self._answer).rstrip()

    def __repr__(self) -> str:
        return f"<Formulas {self.status}: {layout.closing_line(self._answer)}>"

    def _repr_latex_(self) -> str:
        return latex_format.answer_for_notebook(self._answer)
