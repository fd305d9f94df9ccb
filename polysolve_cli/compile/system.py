"""A system of equations as it was read: exact, and in the user's own unknowns."""

from typing import TYPE_CHECKING

from polysolve_cli.expr.polynomials import Polynomial, to_text
from polysolve_cli.frozen import frozen
from polysolve_cli.options import Options
from polysolve_cli.results import Notice

if TYPE_CHECKING:
    from polysolve_cli.compile.lowering import Lowering


@frozen()
class System:
    """Its polynomials are in `unknowns`: the user's `variables`, and then any helpers."""

    variables: tuple[str, ...]
    equations: tuple[Polynomial, ...]  # with the denominators cleared
    denominators: tuple[Polynomial, ...] = ()  # none of these may vanish at a root
    setting: str = "affine"
    groups: tuple[tuple[str, ...], ...] | None = None
    affine_unknowns: frozenset[str] = frozenset()  # declared so: their groups always get a new coordinate
    decimal_digits: int = 0  # significant digits of the longest decimal: a sign of rounded data
    warnings: tuple[Notice, ...] = ()
    labels: tuple[str, ...] = ()  # unknowns that stand alone before an =, and nowhere else
    notes: tuple[str, ...] = ()  # on how a script was understood
    helpers: int = 0  # further unknowns that are never shown: a model's own, then inverses of denominators
    lowering: "Lowering | None" = None  # of a model that is more than its equations

    @property
    def inverses(self) -> int:
        """So many last helpers, and as many last equations, which define them."""
        return (
            len(self.variables) + self.helpers - len(self.lowering.names if self.lowering else self.variables)
        )

    @property
    def unknowns(self) -> tuple[str, ...]:
        """With names for the helpers."""
        stem = "inverse"
        names = self.lowering.names if self.lowering else self.variables
        while any(name.startswith(stem) for name in names):
            stem += "_"
        return (*names, *(f"{stem}{k + 1}" for k in range(self.inverses)))

    def lists_real_only(self, options: Options) -> bool:
        """Whether only solutions that are real in every unknown are selected."""
        return options.selects_real or bool(self.lowering and self.lowering.implies_real)

    def to_text(self) -> str:
        """The system in the native language. A comment names what its cleared denominators rule out."""
        lines = [f"# {note}" for note in self.notes]
        lines += [f"variables: {', '.join(self.unknowns)}", f"setting: {self.setting}"]
        if self.groups:
            lines.append("groups: " + " | ".join(map(", ".join, self.groups)))
        lines += [f"{to_text(f, self.unknowns)} = 0" for f in self.equations]
        return "\n".join(lines + [f"# where {to_text(f, self.unknowns)} is not 0" for f in self.denominators])
