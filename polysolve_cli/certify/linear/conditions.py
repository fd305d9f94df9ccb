"""Whether a confirmed root is one that is asked for, and whether its box is fit to be printed."""

from collections.abc import Iterable, Sequence

from flint import acb, ctx

from polysolve_cli.certify.root_set import Enclosure
from polysolve_cli.certify.selection import is_accurate
from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr.graph import Expr


class Conditions:
    """Each is evaluated at the root's own precision. None stands where the balls do not tell."""

    def __init__(
        self,
        names: Sequence[str],
        relations: Sequence[tuple[Expr, str]],
        shown: Iterable[Expr],
        is_real_wanted: bool,
        bits: int,
    ) -> None:
        """Each relation compares its expression with 0. Values are printed from so many correct `bits`."""
        self.is_real_wanted = is_real_wanted
        self.bits = bits
        self._names = names
        self._signs = [sign for _, sign in relations]
        self._relations = Tape(expression for expression, _ in relations)
        self._shown = Tape(shown)

    def outcomes(self, root: Enclosure, is_strict: bool = False) -> list[bool | None]:
        """Whether each relation holds."""
        signs = (">" if is_strict and sign == ">=" else sign for sign in self._signs)
        return list(map(_holds, self._values(self._relations, root), signs))

    def selects(self, root: Enclosure) -> bool | None:
        if self.is_real_wanted and not root.is_real:
            return None if root.may_be_real else False
        outcomes = self.outcomes(root)
        if False in outcomes:
            return False
        return None if None in outcomes else True

    def is_shown_sharp(self, root: Enclosure) -> bool:
        return all(is_accurate(z, self.bits) for z in self._values(self._shown, root))

    def _values(self, tape: Tape, root: Enclosure) -> list[acb]:
        if not tape.outputs:
            return []
        with ctx.workprec(root.bits):
            return tape.in_balls(dict(zip(self._names, root.box, strict=True)))


def _holds(value: acb, sign: str) -> bool | None:
    if value.is_zero():
        return sign == ">="
    if sign == "!=":
        return None if value.contains(0) else True
    if not value.imag.contains(0) or value.real < 0:
        return False
    return True if value.imag.is_zero() and value.real > 0 else None
