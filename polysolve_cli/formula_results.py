"""Formulas as plain data. Their parts are expressions at first, and then text or SymPy's objects."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from polysolve_cli.results import FORMAT_VERSION, Notice

Part = TypeVar("Part")


class Condition(NamedTuple, Generic[Part]):
    """Under any sign but != the difference of the two sides must be real too.

    Some conditions only say in a relation that the `subject` is real, or the principal root of this `degree`.
    """

    left: Part
    sign: Literal[">", ">=", "<=", "!="]
    right: Part
    subject: Part | None = None
    degree: int | None = None

    def mapped(self, change: Callable[[Part], Any]) -> "Condition[Any]":
        subject = None if self.subject is None else change(self.subject)
        return Condition(change(self.left), self.sign, change(self.right), subject, self.degree)


@dataclass(frozen=True)
class ComponentFormulas(Generic[Part]):
    """The fields of a component in the JSON output."""

    free: Sequence[str]
    degree: int
    multiplicity: int
    root: str | None = None
    polynomial: Part | None = None
    definitions: Mapping[str, Part] = field(default_factory=dict)
    values: Mapping[str, Part] = field(default_factory=dict)
    explicit: Sequence[Mapping[str, Part]] | None = None
    where: Sequence[Condition[Part]] = ()
    equations: Sequence[Part] = ()
    # The JSON has none of these.
    coefficients: Sequence[Part] = ()  # of the polynomial, from the highest power down
    roots: Sequence[Part] = ()  # the root in each closed form, for the conditions
    products: Mapping[str, Any] = field(default_factory=dict)  # of two conjugates; they get no names

    @property
    def parts(self) -> list[Part]:
        found: list[Part] = []
        self.mapped(found.append)
        return found

    def mapped(self, change: Callable[[Part], Any]) -> "ComponentFormulas[Any]":
        def each(values: Mapping[str, Part]) -> dict[str, Any]:
            return {name: change(value) for name, value in values.items()}

        return replace(
            self,
            polynomial=None if self.polynomial is None else change(self.polynomial),
            definitions=each(self.definitions),
            values=each(self.values),
            explicit=self.explicit and list(map(each, self.explicit)),
            where=[condition.mapped(change) for condition in self.where],
            equations=list(map(change, self.equations)),
            coefficients=list(map(change, self.coefficients)),
            roots=list(map(change, self.roots)),
        )


class IntervalEnd(NamedTuple):
    """Of an interval of one constant: a real root of an irreducible polynomial."""

    value: float
    polynomial: str
    exact: str | None


class CountedInterval(NamedTuple):
    start: IntervalEnd | None  # None at infinity
    stop: IntervalEnd | None
    solutions: int | None  # None if they could not be counted


class Region(NamedTuple):
    """A connected open set of two constants."""

    sample: Mapping[str, str]  # in fractions
    solutions: int | None


class CellMap(NamedTuple):
    """What a picture of the regions needs."""

    landmarks: Callable[[], tuple[list[float], list[float]]]  # values of each constant that must be seen
    column: Callable[
        [float], tuple[list[float], list[int]]
    ]  # the boundary's heights, and the regions between


@dataclass(frozen=True)
class FormulaAnswer(Generic[Part]):
    """The fields of the JSON output. Python callers get the class in `formulas.py`."""

    source: str
    status: str
    evidence: str | None
    variables: Sequence[str]
    constants: Sequence[str]
    components: Sequence[ComponentFormulas[Part]]
    unless: Sequence[Part]
    unless_explicit: Sequence[Part]  # enough of them for the closed forms, and for the components without any
    definitions: Mapping[str, Part] = field(default_factory=dict)  # that `unless` needs
    boundary: Sequence[Part] | None = None
    regions: Sequence[CountedInterval] | Sequence[Region] | None = None
    warnings: Sequence[Notice] = ()
    seed: int = 0
    format_version: int = FORMAT_VERSION
    selection: str = "complex"  # or real, or positive: for the closing line, and not in the JSON
    fixed: Collection[str] = ()  # constants with values, which may shadow I or pi; likewise

    @property
    def names(self) -> set[str]:
        """All that its formulas use."""
        own = (name for x in self.components for name in (*x.definitions, x.root) if name)
        return {*self.variables, *self.constants, *self.fixed, *self.definitions, *own}
