"""A text that is parsed but not yet expanded, since its ranges may depend on its parameters.

Beside the kinds of tree that every language has, there are these, each with its label and (parts):
constant (name, and I, pi or E for what it means unless declared) · function name (arguments) ·
call name, of a definition (arguments) · index (array or stem, indices) · array (entries) ·
fold (sum or prod, ranges) (body) · terms Terms (factors)
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from polysolve_cli.expr.values import Value
from polysolve_cli.model.model import Setting
from polysolve_cli.places import Place, Source
from polysolve_cli.read.tree import Tree
from polysolve_cli.results import Notice, Sense

if TYPE_CHECKING:
    from polysolve_cli.read.tables.columns import Columns

Locals = Mapping[str, Value]  # arguments and loops' indices


class Range(NamedTuple):
    name: str
    first: Tree
    last: Tree


class Declaration(NamedTuple):
    """Of an unknown or a parameter, or of elements with indices from first to last."""

    source: Source
    position: int
    name: str
    bounds: tuple[tuple[Tree, Tree], ...] = ()
    value: Tree | None = None

    @property
    def has_range(self) -> bool:
        """Only then does it say which elements there are."""
        return any(first is not last for first, last in self.bounds)


class Definition(NamedTuple):
    source: Source
    position: int
    name: str
    body: Tree
    indices: tuple[Tree, ...] = ()
    arguments: tuple[str, ...] = ()  # of a function
    ranges: tuple[Range, ...] = ()


class Comparison(NamedTuple):
    """An equation, or a chain of inequalities. One side alone is zero."""

    source: Source | None  # None for one of SymPy's objects
    sides: tuple[Tree, ...]
    signs: tuple[str, ...] = ()
    ranges: tuple[Range, ...] = ()


class Goal(NamedTuple):
    """The statement of an objective."""

    source: Source | None  # None for one of SymPy's objects
    position: int
    sense: Sense
    body: Tree

    @property
    def place(self) -> Place | None:
        return self.source and self.source.at(self.position)


class Ambiguity(NamedTuple):
    """A reason against taking a name for an unknown that no line declares."""

    place: Place
    message: str
    rival: str | None = None  # the other reading, if it yields where only this one makes the system square
    unless_plain: bool = False  # it falls if the name also stands somewhere with one reading


@dataclass(eq=False, repr=False)
class Syntax:
    """All of a document that is no script. Nothing changes it once it is parsed."""

    statements: list[Definition | Comparison] = field(default_factory=list)
    variables: list[Declaration] | None = None
    former_variables: list[Declaration] = field(default_factory=list)  # that --for has replaced
    parameters: list[Declaration] = field(default_factory=list)
    groups: list[list[Declaration]] | None = None
    shown: list[Definition] = field(default_factory=list)
    goals: list[Goal] = field(default_factory=list)  # more than one is an error
    data: "Columns | None" = None
    setting: Setting = field(default_factory=Setting)  # without its groups
    is_in_order_of_appearance: bool = False  # of the unknowns, which are otherwise sorted
    real: set[str] = field(default_factory=set)  # the names that are assumed to be so
    unsupported: list[str] = field(default_factory=list)  # those with assumptions that no relation states
    # How names are written
    words: Counter[str] = field(default_factory=Counter)  # how often each is
    plain: dict[str, None] = field(default_factory=dict)  # those written with one reading
    functions: set[str] = field(default_factory=set)  # those that are defined with arguments
    splittable: set[str] = field(default_factory=set)  # those of a language in which xy might be x*y
    ambiguities: dict[str, Ambiguity] = field(default_factory=dict)
    texts: list[Source] = field(default_factory=list)  # those in the native language
    length: int = 0  # in tokens
    decimal_digits: int = 0
    warnings: list[Notice] = field(default_factory=list)
