"""Which names are the unknowns, and which of them have a second reading.

If only one reading makes the system square it is taken, with a warning. Otherwise an error names both.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.graph import Expr, unknowns_in
from polysolve_cli.limits import MAX_UNKNOWNS
from polysolve_cli.model.model import Model
from polysolve_cli.places import error_at
from polysolve_cli.read.names import listed, natural_key, ways_to_give
from polysolve_cli.read.native.expressions import IMAGINARY_SUFFIXES
from polysolve_cli.read.native.scope import UNDECIDED
from polysolve_cli.read.native.syntax import Syntax
from polysolve_cli.results import Notice

MAX_SPLIT_LENGTH = 30  # a longer name is no product of names
NEARLY_SAME = 0.85  # by difflib's ratio: Vmx and Vmax are, but not theta1 and theta2
_LIKE_I = re.compile(r"[^\W\d_]|I_?[0-9]+")  # a compartment or a current, if it is a capital


def undecided_constants(syntax: Syntax) -> set[str]:
    """The constants that may be meant as unknowns. Which they are shows only once the equations are known."""
    if syntax.variables is not None:
        return set()
    names = syntax.plain.keys() & set(IMAGINARY_SUFFIXES)
    if syntax.texts and _has_names_like_i(syntax.plain):
        names.add("I")
    return names


def check_constants(syntax: Syntax, model: Model, undeclared: Sequence[str]) -> list[Notice]:
    """Any name would do as an open constant, so a function, a product or a slip must not pass for one."""
    if syntax.variables is None or not syntax.texts:
        return []
    from difflib import get_close_matches

    names = {*model.unknowns, *model.constants}
    unused = set(model.unknowns).difference(unknowns_in(model.expressions))
    for name in undeclared:
        ambiguity = syntax.ambiguities.get(name)
        if ambiguity and not (ambiguity.unless_plain and name in syntax.plain):
            raise ambiguity.place.error(ambiguity.message)
        stems = [name.removesuffix(x) for x in unused]  # as a is in ax, if x stands nowhere
        pieces = _split(name, names.union(stems) - {name}) if name in syntax.splittable else None
        if pieces and "^" not in pieces and not set(pieces.split("*")).isdisjoint(model.unknowns):
            raise InputError(
                f"{name} may be one name or {pieces}: write that, or declare {name} in parameters:"
            )
    for name in sorted(x for x in unused if len(x) < MAX_SPLIT_LENGTH and x not in syntax.plain):
        spellings = {x.lower(): x for x in undeclared}
        for close in get_close_matches(name.lower(), spellings, 1, NEARLY_SAME):
            raise InputError(
                f"{name} is in no equation: did you mean {spellings[close]}? If not, declare "
                f"{spellings[close]} in parameters:"
            )
    return [
        *_about_i(syntax, names, undeclared),
        *_about_e(syntax, undeclared),
        *_about_products(syntax, model, undeclared),
    ]


def _about_i(syntax: Syntax, names: Collection[str], undeclared: Sequence[str]) -> Iterator[Notice]:
    """It may be a current, an inertia or an income."""
    if "I" not in syntax.words or "I" in names:
        return
    advice = "leave it open with --constants I, or write the unit as 1i"
    if _has_names_like_i(names):
        raise InputError(f"beside other capitals I may be the imaginary unit or a constant: {advice}")
    if undeclared and _is_raised(syntax, "I", "[0-9]"):
        raise InputError(f"under a power I may be the imaginary unit or a constant: {advice}")
    if undeclared:
        yield Notice("read_as_unit", f"I is read as the imaginary unit: {advice}")


def _about_e(syntax: Syntax, undeclared: Sequence[str]) -> Iterator[Notice]:
    for name in (x for x in "eE" if x in undeclared and _is_raised(syntax, x, r"[^\d\s]")):
        yield Notice(
            "read_as_constant", f"{name} is read as an open constant: for Euler's number write exp(…)"
        )


def _about_products(syntax: Syntax, model: Model, undeclared: Sequence[str]) -> Iterator[Notice]:
    """Such as bx beside x. That is no error, since vx is a fair name."""
    for name in undeclared:
        if name in syntax.splittable and name[0].islower() and name[1:] in model.unknowns:
            message = f"{name} is read as one open constant: for a product write {name[0]}*{name[1:]}"
            yield Notice("read_as_constant", message)


def _is_raised(syntax: Syntax, name: str, exponent: str) -> bool:
    """To a power that begins with this pattern."""
    pattern = re.compile(rf"^[^#\n]*(?<![^\W\d]){name}\s*(\^|\*\*)\s*{exponent}", re.MULTILINE)
    return any(pattern.search(source.text) for source in syntax.texts)


def _has_names_like_i(names: Collection[str]) -> bool:
    return any(name.isupper() and _LIKE_I.fullmatch(name) for name in names)


class Unknowns:
    """Once they are settled, `names` has them in order."""

    def __init__(
        self, syntax: Syntax, used: Mapping[str, Expr], declared: Sequence[str], known: Collection[str]
    ) -> None:
        """`used` are the unknown nodes that the equations and relations reach; `known` have values."""
        self._syntax = syntax
        self._used = {name: node for name, node in used.items() if not name.endswith(UNDECIDED)}
        self._undecided = {
            name.removesuffix(UNDECIDED): x for name, x in used.items() if name not in self._used
        }
        self._stated = {*declared, *known}
        self.names = [name for name in dict.fromkeys([*declared, *self._used]) if name not in known]
        self.constants: dict[str, str] = {}  # what some of the names mean after all: I, pi or E
        self.warnings: list[Notice] = []
        if len(self.names) > MAX_UNKNOWNS:
            raise LimitError(f"there are more than the limit of {MAX_UNKNOWNS} unknowns")

    def settle(self, square_size: int | None, needs_unit: bool, bases: Collection[str]) -> None:
        """`square_size` unknowns would make the system square. It is None where the shape tells nothing.

        With `needs_unit`, I cannot always be an unknown. `bases` have an unknown in their exponent.
        """
        syntax = self._syntax
        undeclared = [name for name in self._used if name not in self._stated]
        if syntax.variables is None:
            self._settle_i(square_size, needs_unit)
            self._settle_pi(square_size)
            self._settle_e(square_size, bases)
            written = {x: k for k, x in enumerate(syntax.plain)} if syntax.is_in_order_of_appearance else {}
            self.names.sort(key=natural_key)
            self.names.sort(key=lambda name: written.get(name, len(written)))
        self._is_square = syntax.variables is None and len(self.names) == square_size
        for name in undeclared:
            self._check_ambiguities(name)
        if syntax.variables is not None and undeclared:
            raise error_at(self._used[undeclared[0]].place, self._about_undeclared(undeclared))
        self._check_powers_of_ten()
        others = self._stated.union(self._used)
        for name in undeclared:
            others.remove(name)
            self._check_spelling(name, others)
            others.add(name)

    def _take(self, name: str, rival: str) -> None:
        message = (
            f"{name} is read as an unknown, and not as {rival}, since only that makes as many unknowns as "
            "equations: variables: would settle it"
        )
        self.warnings.append(Notice("read_as_unknown", message))

    def _settle_i(self, square_size: int | None, needs_unit: bool) -> None:
        if "I" not in self._undecided or not _has_names_like_i(self.names):
            return
        makes_square = len(self.names) + 1 == square_size
        if makes_square == needs_unit:
            raise error_at(
                self._undecided["I"].place,
                "beside other capitals I may be the imaginary unit or an unknown: list the unknowns "
                "in variables:, "
                "or write the unit as 1i",
            )
        if makes_square:
            self.names.append("I")
            self._take("I", "the imaginary unit")

    def _settle_pi(self, square_size: int | None) -> None:
        """Pi is π in Maple and Mathematica, and phosphate in chemistry."""
        if "Pi" not in self._syntax.splittable or "Pi" in self._stated or "Pi" not in self.names:
            return
        if len(self.names) - 1 == square_size:
            self.names.remove("Pi")
            self.constants["Pi"] = "pi"
        elif len(self.names) != square_size:
            raise error_at(
                self._used["Pi"].place, "Pi may be π or an unknown: write pi, or declare Pi in variables:"
            )

    def _settle_e(self, square_size: int | None, bases: Collection[str]) -> None:
        for name in (x for x in "eE" if x in bases and x in self.names and x not in self._stated):
            if len(self.names) - 1 == square_size:
                self.names.remove(name)
                self.constants[name] = "E"
            elif len(self.names) == square_size:
                self._take(name, "Euler's number")
            else:
                message = (
                    f"{name} may be Euler's number or an unknown: write exp(…), or declare it in variables:"
                )
                raise error_at(self._used[name].place, message)

    def _check_ambiguities(self, name: str) -> None:
        ambiguity = self._syntax.ambiguities.get(name)
        if ambiguity and not (ambiguity.unless_plain and name in self._syntax.plain):
            if not (ambiguity.rival and self._is_square):
                raise ambiguity.place.error(ambiguity.message)
            self._take(name, ambiguity.rival)
        elif name in self._undecided:
            if not self._is_square:
                raise error_at(
                    self._undecided[name].place,
                    f"{name} is the imaginary unit here, but elsewhere it stands alone, as an unknown: "
                    f"write I for the imaginary unit, or declare {name} in variables:",
                )
            self._take(name, "the imaginary unit")

    def _check_spelling(self, name: str, others: Collection[str]) -> None:
        place = self._used[name].place
        index = re.search(r"\[(\w+)\]$", name)
        if place is None or place.source not in self._syntax.texts:
            return
        if index and index[1] == "end":
            raise place.error(f"write the index of {name} as a number")
        if index and index[1] in others:
            raise place.error(
                f"{name} may be a name, a product or a function: write *, or declare it in variables:"
            )
        if name in self.names and (pieces := _split(name, others)):
            if not self._is_square:
                raise place.error(
                    f"{name} may be one name or {pieces}: write that, or declare {name} in variables:"
                )
            self._take(name, pieces)

    def _check_powers_of_ten(self) -> None:
        """2E-3 beside a name E, or 2e3 beside a name e3."""
        for name in self._stated.union(self._used):
            if not re.fullmatch("[eE][0-9]*", name):
                continue
            exponent = name[1:] or "[-+][0-9]+"
            pattern = re.compile(rf"#.*|(?<![\w.])([0-9]+\.?[0-9]*|\.[0-9]+){name[0]}({exponent})(?![0-9])")
            for source in self._syntax.texts:
                if number := next((match for match in pattern.finditer(source.text) if match[1]), None):
                    raise source.at(number.start()).error(
                        f"{number[0]} may be {number[1]}*10^({number[2]}) or "
                        f"{number[1]}*{name[0]}{number[2]}, "
                        f"since {name} is a name here: write the one that you mean"
                    )

    def _about_undeclared(self, names: Sequence[str]) -> str:
        from difflib import get_close_matches

        name = names[0]
        if pieces := _split(name, self._stated):
            return f"{name} is not declared: for a product write {pieces}, or else add it to variables:"
        if len(names) > 1:
            return f"{listed(names)} are not declared: add them to variables:, or {ways_to_give(names)}"
        close = get_close_matches(name, sorted(self._stated), 1) if len(name) < MAX_SPLIT_LENGTH else []
        guess = f"did you mean {close[0]}? If not, " if close else ""
        return f"{name} is not declared: {guess}add it to variables:, or {ways_to_give(names)}"


def _split(name: str, pieces: Collection[str]) -> str | None:
    """The name as a product of powers of other names, if it can be read so."""
    if len(name) > MAX_SPLIT_LENGTH:
        return None
    readings: dict[int, list[str]] = {0: []}  # of the name up to each position
    for start in range(len(name)):
        for end in range(start + 1, len(name) + 1):
            piece = name[start:end]
            if start not in readings or piece not in pieces:
                continue
            readings.setdefault(end, [*readings[start], piece])
            power = re.match("[1-9][0-9]*", name[end:])
            if power and power[0] != "1" and not piece[-1].isdigit():
                readings.setdefault(end + power.end(), [*readings[start], f"{piece}^{power[0]}"])
    return "*".join(readings.get(len(name), ())) or None
