"""The Model that every reader returns."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import Literal, NamedTuple

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr
from polysolve_cli.frozen import frozen
from polysolve_cli.limits import MAX_COUPLED_UNKNOWNS
from polysolve_cli.places import Place
from polysolve_cli.results import Notice, Sense

Sign = Literal[">", ">=", "!="]


class Relation(NamedTuple):
    """The expression against 0. Under > and >= it must also be real."""

    expression: Expr
    sign: Sign


class Objective(NamedTuple):
    """The model's equations and relations are its constraints, and all the unknowns are real."""

    expression: Expr
    sense: Sense


class Setting(NamedTuple):
    """The space in which roots are sought."""

    name: str | None = None  # None if the text does not say
    groups: Sequence[Sequence[str]] = ()
    affine_unknowns: frozenset[str] = frozenset()  # declared so: their groups always get a new coordinate
    projective_groups: Sequence[Sequence[str]] = ()  # in which the equations must be homogeneous already

    def chosen(self, option: str | None) -> str:
        """Its name, where the caller's option stands against the text."""
        if option:
            return option
        if self.groups and self.name not in (None, "multihom"):
            raise InputError(
                f"groups: belongs to the multihom setting, not to {self.name}: remove one of the two"
            )
        return "multihom" if self.groups else self.name or "affine"

    def is_plain(self, option: str | None) -> bool:
        """Whether it is the affine space itself, with no part of it left out."""
        return self.chosen(option) == "affine" and not self.projective_groups

    def is_affine(self, option: str | None) -> bool:
        """Whether no unknown is a projective coordinate."""
        return self.chosen(option) in ("affine", "toric") and not self.projective_groups


@frozen(eq=False)
class Model:
    """A question as it was typed, with nothing multiplied out. All its expressions are nodes of `build`.

    Every operation means what it does over the complex numbers, on its principal branch. What a language
    implies, such as that the unknowns of an inequality are real, its reader has put in `real` or `relations`.
    """

    build: Builder
    unknowns: Sequence[str]
    equations: Sequence[Expr]  # each is 0
    relations: Sequence[Relation] = ()
    real: frozenset[str] = frozenset()  # the unknowns whose domain is the real line
    constants: Mapping[str, Expr | None] = field(default_factory=dict)  # None for one without a value
    definitions: Mapping[str, Expr] = field(default_factory=dict)  # named expressions
    shown: Mapping[str, Expr] = field(default_factory=dict)
    setting: Setting = field(default_factory=Setting)
    decimal_digits: int = 0  # significant digits of the longest decimal: a sign of rounded data
    labels: Sequence[str] = ()  # unknowns that stand alone before an =, and nowhere else
    notes: Sequence[str] = ()  # on how the text was understood
    warnings: Sequence[Notice] = ()
    place: Place | None = None  # of a script's solving call
    objective: Objective | None = None

    __repr__ = object.__repr__  # written out as a tree, a graph may be exponentially long

    def require_few_unknowns(self) -> None:
        """For all the methods that hold a row or an exponent for each. Raises LimitError."""
        if len(self.unknowns) > MAX_COUPLED_UNKNOWNS:
            raise LimitError(
                f"there are more than the limit of {MAX_COUPLED_UNKNOWNS} unknowns: more are taken only by "
                "solve, with its default method, and where the others occur linearly"
            )

    @property
    def conditions(self) -> list[Expr]:
        """The equations, and the expressions of the relations."""
        return [*self.equations, *(relation.expression for relation in self.relations)]

    @property
    def expressions(self) -> list[Expr]:
        """The conditions, and the objective if there is one."""
        return [*self.conditions, self.objective.expression] if self.objective else self.conditions
