"""The facts that keep the computation behind them, from which the sources go on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from polysolve_cli.evidence.facts import ExactCount, Fact, RootBound

if TYPE_CHECKING:
    import numpy as np

    from polysolve_cli.algebraic.counting.mixed_volume import MixedCells
    from polysolve_cli.algebraic.groebner.f4 import GroebnerBasis
    from polysolve_cli.algebraic.groebner.learning import GroebnerTrace


@dataclass(eq=False, repr=False)
class BernsteinBound(RootBound):
    """From the Newton polytopes, with the origin added unless roots are sought in the torus."""

    cells: MixedCells | None = None  # from which a polyhedral homotopy starts


@dataclass(eq=False, repr=False)
class Count(ExactCount):
    """With the traces of the Gröbner bases that agree. Those on the problem's own chart come first."""

    traces: tuple[GroebnerTrace, ...] = ()

    @property
    def own_traces(self) -> list[GroebnerTrace]:
        """Those on the problem's own chart: the only ones whose replay gives its roots."""
        return [trace for trace in self.traces if trace.problem is self.traces[0].problem]


@dataclass(eq=False, repr=False)
class Staircase(Fact):
    """How far a long Gröbner basis has got modulo its first prime. It only guides."""

    basis: GroebnerBasis
    steps: int  # so many of the basis's steps
    leads: np.ndarray  # gave these leading monomials
    seconds: float = 0.0  # at this cost
