"""A Minibex file to a Model: its constants, variables, functions, objective and constraints."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, unknowns_in
from polysolve_cli.limits import MAX_UNKNOWNS
from polysolve_cli.model.model import Model, Objective, Relation
from polysolve_cli.places import Source
from polysolve_cli.read.minibex import values
from polysolve_cli.read.minibex.expressions import RESERVED, ExpressionReader, Function
from polysolve_cli.read.minibex.functions import domain_of
from polysolve_cli.read.minibex.tokens import LAST, SECTIONS
from polysolve_cli.read.minibex.values import Entry, Interval, Value, scalar
from polysolve_cli.read.names import element_name, natural_key
from polysolve_cli.read.parser import room_for_nesting

_AFTER_SECTION = (*SECTIONS, "end", LAST)


@dataclass(frozen=True)
class Minibex:
    source: Source

    def model(
        self,
        build: Builder,
        given: Mapping[str, Expr],
        unknowns: Sequence[str] | None,
        wanted: Collection[str],
    ) -> Model:
        """`given` stands against the file's own values, and `unknowns` against its variables.

        The names of the file that are `wanted` become definitions.
        """
        reader = _ProgramReader(self.source, build, given)
        with build.placing_errors(), room_for_nesting():
            reader.read()
        place = build.place = reader.place(reader.last_section)
        declared = {*reader.variables, *reader.constants, *reader.undeclared}
        for name in sorted(given.keys() - declared):
            raise place.error(f"{name} is no constant of these equations, so it cannot be given a value")
        chosen = [name for name in unknowns or reader.variables if name not in given]
        evaluated = [*reader.equations, reader.objective.expression] if reader.objective else reader.equations
        with build.placing_errors():
            domain = domain_of(build, [*evaluated, *(x for x, _ in reader.relations)])
        relations = list(dict.fromkeys([*reader.relations, *domain]))
        build.place = place
        missing = {*reader.variables, *reader.undeclared} - {*chosen, *given}
        if missing:
            missing &= set(unknowns_in([*evaluated, *(x for x, _ in relations)]))
        named = {name: x for name, x in reader.scope.items() if name in wanted}
        section = "objective" if reader.words[reader.last_section] == "minimize" else "constraints"
        return Model(
            build,
            chosen,
            reader.equations,
            relations,
            frozenset(chosen),
            constants={**dict.fromkeys(sorted(missing, key=natural_key)), **reader.constants, **given},
            definitions={
                name: x for name, x in named.items() if isinstance(x, Expr) and name not in (*given, *chosen)
            },
            decimal_digits=reader.decimal_digits,
            notes=[f"read as Ibex: the {section} on line {place.line}"],
            place=place,
            objective=reader.objective,
        )


class _ProgramReader(ExpressionReader):
    def __init__(self, source: Source, build: Builder, given: Mapping[str, Expr]) -> None:
        super().__init__(source, build, given)
        self.constants: dict[str, Expr] = {}  # those that are one number
        self.variables: list[str] = []  # each entry of an array by itself
        self.equations: list[Expr] = []
        self.relations: list[Relation] = []
        self.objective: Objective | None = None
        self.last_section = 0  # the index of its keyword
        self._seen_by_functions: dict[str, Value | Function] = {}

    def read(self) -> None:
        items = {"constants": self._constant, "variables": self._variable, "constraints": self._constraint}
        while self.word in SECTIONS:
            self.last_section = self.index
            self.move_to(self.index)
            section = self.expect(*SECTIONS)
            if section == "minimize":
                self._objective()
            if section == "function":
                self._function()
            self.accept(";")
            while section in items and self.word not in _AFTER_SECTION:
                items[section]()
                self._separator()
        if self.words[self.last_section] == "minimize":  # only the constraints need their end
            self.accept("end")
        else:
            self.expect("end")
        if self.word != LAST:
            raise self.unexpected("nothing after the last end")

    def _objective(self) -> None:
        if self.objective:
            raise InputError("this is a second objective: keep one")
        value = self.expression()
        self.move_to(self.last_section)
        if isinstance(value, list):
            raise InputError("an objective is one number, and this is an array")
        self.objective = Objective(scalar(value), "minimize")

    def _separator(self) -> None:
        if self.word not in _AFTER_SECTION and self.words[self.index - 1] != "end":
            self.expect(";", ",")
        self.accept(";")

    def _sizes(self) -> list[int]:
        sizes: list[int] = []
        while self.accept("["):
            sizes.append(self.whole("a size"))
            if sizes[-1] < 1 or sizes[2:]:
                raise InputError("an array has one or two sizes, which are positive")
            self.expect("]")
        return sizes

    def _constant(self) -> None:
        self.accept("*")  # which lets a C++ program change it
        start = self.index
        name = self.new_name()
        shape = _shape(self._sizes())
        self.expect("=", "in")
        value = self.expression()
        self.move_to(start)
        if name in self.given and shape != (1, 1):
            raise InputError(f"{name} is an array, so it cannot be given one value")
        if name in self.given:
            value = self.given[name]
        if shape != (1, 1):
            value = values.spread(value, shape)
            self.build.spend(shape[0] * shape[1])
        if not all(x.is_constant for x in values.entries_of(value) if isinstance(x, Expr)):
            raise InputError("a constant may depend only on the constants before it")
        if isinstance(value, Expr):
            self.constants[name] = value
        self.scope[name] = self._seen_by_functions[name] = value

    def _variable(self) -> None:
        start = self.index
        name = self.new_name()
        sizes = self._sizes()
        height, width = _shape(sizes)
        if len(self.variables) + height * width > MAX_UNKNOWNS:
            raise LimitError(f"there are more than the limit of {MAX_UNKNOWNS} unknowns")
        rows: values.Rows = []
        for i in range(1, height + 1):
            names = [element_name(name, (i, j)[: len(sizes)]) for j in range(1, width + 1)]
            self.variables += names
            rows.append([self.given.get(own) or self.build.unknown(own) for own in names])
        variable = values.from_rows(rows)
        if self.accept("in"):
            self._compare(variable, "in", self.expression(), start)
        self.scope[name] = variable

    def _function(self) -> None:
        name = self.new_name()
        self.expect("(")
        shapes: dict[str, tuple[int, int]] = {}
        while not shapes or self.expect(",", ")") == ",":
            if self.word in shapes or self.word in RESERVED:
                raise self.unexpected("a new name")
            argument = self.name()
            shapes[argument] = _shape(self._sizes())
        self.build.spend(len(self._seen_by_functions))
        function = Function(shapes, self.index, dict(self._seen_by_functions))
        self.scope[name] = self._seen_by_functions[name] = function
        self.index = self.closing("for", "end", self.index) + 1

    def _constraint(self) -> None:
        start = self.index
        self.move_to(start)
        if self.accept("for"):
            self._loop()
        elif self.words[start + 1] == "=" and self.word.isidentifier() and self._is_new(self.word):
            name = self.name()
            self.expect("=")
            self.scope[name] = self.expression()
        elif self.word == "(" and self.words[self.closing("(", ")", start + 1) + 1] in (";", ")", "end"):
            self.expect("(")
            self._constraint()
            self.expect(")")
        else:
            left = self.expression()
            sign = self.expect("=", "<=", ">=", "<", ">", "in")
            self._compare(left, sign, self.expression(), start)

    def _is_new(self, name: str) -> bool:
        return name not in self.scope and name not in RESERVED

    def _loop(self) -> None:
        end = self.closing("for", "end", self.index)
        name, numbers = self.counter()
        self.accept(";")
        for _ in self.turns(name, numbers):
            while self.index < end:
                self._constraint()
                self._separator()
        self.index = end + 1

    def _compare(self, left: Value, sign: str, right: Value, start: int) -> None:
        """Entry by entry."""
        self.move_to(start)
        shape = values.shape_of(left if isinstance(left, list) else right)
        sides = (values.entries_of(values.spread(side, shape)) for side in (left, right))
        for a, b in zip(*sides, strict=True):
            self._compare_entries(scalar(a), sign, b)

    def _compare_entries(self, left: Expr, sign: str, right: Entry) -> None:
        build = self.build
        if sign == "in" and isinstance(right, Interval):
            for bound, end in ((">=", right.lowest), ("<=", right.highest)):
                if end:
                    self._compare_entries(left, bound, end)
        elif sign in ("=", "in"):
            self.equations.append(build.difference(left, scalar(right)))
        else:
            above, below = (left, scalar(right)) if sign[0] == ">" else (scalar(right), left)
            self.relations.append(Relation(build.difference(above, below), ">=" if sign[1:] else ">"))


def _shape(sizes: Sequence[int]) -> tuple[int, int]:
    """One size makes a column."""
    height, width, *_ = (*sizes, 1, 1)
    return height, width
