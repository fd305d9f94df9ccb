"""Expressions as series in orders of growth, with remainders that hold for every X from some start on.

With x = X this shows that a function has no root far out, and with x = c + 1/X that it has none next to c.
No interval can show either where two terms overflow together, or cancel to the last digit.
"""

from collections.abc import Mapping, Sequence
from functools import cmp_to_key, reduce

from flint import arb, fmpq

from polysolve_cli.compile.real.constants import UndecidedError, as_arctangent, at_values
from polysolve_cli.compile.real.scales import Coefficient, Scale, Scales, Series
from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr import intervals
from polysolve_cli.expr.derivatives import real_gradient
from polysolve_cli.expr.graph import Expr, is_whole_power, rational, reached
from polysolve_cli.expr.intervals import INFINITY, WHOLE_LINE, ZERO, Interval, UndefinedError, around
from polysolve_cli.expr.operations import OPERATIONS

MAX_EXPONENT = 10_000  # of two, in a number that is written as a fraction
MAX_SERIES_STEPS = 40_000  # of the builder, for one expansion: high derivatives can grow exponentially
MAX_MULTIPLIED = 8  # a whole power up to this is multiplied out, which keeps the terms after a rough one


class Expansion:
    """To so many `terms`, for X ≥ `start`.

    Like an interval, a series covers the points where it is defined.
    """

    def __init__(self, scales: Scales, start: arb, terms: int) -> None:
        self._scales = scales
        self._build = scales.build
        self.start = start
        self._terms = terms
        self._ranges: dict[Scale, Interval] = {scales.one: intervals.between(1, 1)}
        self._operand = self._build.unknown("the operand")
        self.work = 0  # products of terms

    def of(self, expressions: Sequence[Expr], known: dict[Expr, Series]) -> list[Series]:
        """`known` has the unknowns, and gains every part. Raises UndefinedError if one is defined nowhere."""
        for node in reached(expressions):
            if node not in known and not node.is_constant:
                operands = [self._constant(x) if x.is_constant else known[x] for x in node.operands]
                self.work += 4
                try:
                    known[node] = self._truncated(self._series(node, operands, known))
                except UndecidedError:
                    known[node] = self._constant(WHOLE_LINE)
        return [self._constant(x) if x.is_constant else known[x] for x in expressions]

    def sign(self, series: Series) -> int | None:
        """None unless it is the same for every X."""
        signs: set[int | None] = set()
        for k, (scale, c) in enumerate(series):
            try:
                rest = self._relative(series[k:], scale)
            except UndecidedError:
                return None
            own = 1 if rest.lo > 0 else -1 if rest.hi < 0 else None
            if own and signs <= {own}:
                return own
            lead = self._scales.enclosure(c)  # it may be 0, but add only to one side
            signs.add(1 if lead.lo >= 0 else -1 if lead.hi <= 0 else None)
        return None if series else 0

    def falls(self, series: Series) -> bool:
        """Whether it tends to −∞."""
        return bool(series and self._is_large(series[0][0]) and self._relative(series, series[0][0]).hi < 0)

    def is_continuous(self, call: Expr, known: dict[Expr, Series]) -> bool:
        """Whether it is shown to be defined and continuous for every X, given that its operands are."""
        operands = self.of(call.operands, known)
        if call.is_call("log", "power") and (sign := self.sign(operands[0])):
            return sign > 0 or is_whole_power(call)
        function = OPERATIONS[call.operation].interval
        return bool(
            function and call.argument is None and function(*map(self._enclosure, operands)).is_continuous
        )

    def _constant(self, value: Coefficient) -> Series:
        return self._scales.total([(self._scales.one, value)])

    def _series(self, node: Expr, operands: list[Series], known: dict[Expr, Series]) -> Series:
        if equivalent := self._equivalent(node, operands):
            series = self.of([equivalent], known)[0]
            is_spelt_out = len(operands) == 1 and OPERATIONS[node.operation].elementary
            return self._with_own_limit(node.operation, operands[0], series) if is_spelt_out else series
        match node.operation:
            case "sum":
                return self._scales.total(term for x in operands for term in x)
            case "where":
                return operands[0]
            case "product":
                return reduce(self._product, operands)
            case "summed":
                raise UndecidedError
            case "power" if node.operands[1].is_constant:
                return self._power(operands[0], node.operands[1])
            case "power" if self.sign(operands[0]) == -1 and self._is_fractional(operands[1]):
                raise UndefinedError
            case "exp" | "log" | "abs":
                return {"exp": self._exp, "log": self._log, "abs": self._size}[node.operation](*operands)
        varying = [k for k, x in enumerate(node.operands) if not x.is_constant]
        if len(varying) > 1 or node.is_call("power"):
            return self._by_intervals(node.operation, operands)
        arguments = [x if x.is_constant else self._operand for x in node.operands]
        return self._composed(self._build.node(node.operation, None, *arguments), operands[varying[0]])

    def _equivalent(self, node: Expr, operands: list[Series]) -> Expr | None:
        """The same values in operations whose series are known."""
        first = operands[0]
        f = self._build.call
        x, *others = node.operands
        match node.operation:
            case "power" if not others[0].is_constant and self.sign(first) == 1:
                return f("exp", f("product", others[0], f("log", x)))
            case "sign" if (sign := self.sign(first)) is not None:
                return self._build.number(fmpq(sign))
            case "atan2":
                return as_arctangent(self._build, node.operands, list(map(self.sign, operands)))
            case "odd_power":
                return self._build.node("product", None, f("sign", x), f("power", f("abs", x), *others))
            case "min" | "max":
                gap = f(
                    "product", 1 if node.is_call("max") else -1, f("abs", self._build.difference(x, *others))
                )
                return f("product", fmpq(1, 2), f("sum", x, *others, gap))
            case "atan" if first and self._is_large(first[0][0]) and (sign := self.sign(first)):
                return self._build.difference(
                    f("product", fmpq(sign, 2), f("pi")), f("atan", f("power", x, -1))
                )
        elementary = OPERATIONS[node.operation].elementary
        return elementary(f, *node.operands) if elementary else None

    def _with_own_limit(self, operation: str, operand: Series, series: Series) -> Series:
        """asinh(1) for log(1 + √2), so that it cancels against the model's own constant."""
        centre, limit = map(self._exact_limit, (operand, series))
        if centre is None or limit is None or rational(limit) is not None:
            return series
        function = self._build.call(operation, self._operand)
        if not _smooth_range(function, {self._operand.argument: self._enclosure(operand)}):
            return series
        own = self._scales.constants.call(operation, centre)
        return self._scales.total([(self._scales.one, own), *series[1:]])

    def _exact_limit(self, series: Series) -> Expr | None:
        """None unless it leads with an exact constant."""
        scale, c = series[0] if series else (None, None)
        return c if scale is self._scales.one and isinstance(c, Expr) else None

    def _is_fractional(self, series: Series) -> bool:
        """Whether it tends to a whole number that it never reaches, and stays near it."""
        reach = self._enclosure(series)
        whole = reach.ball.unique_fmpz() if reach.is_finite else None
        if whole is None:
            return False
        return bool(
            self.sign(self._scales.total([*series, *self._constant(self._build.number(fmpq(-whole)))]))
        )

    def _by_intervals(self, operation: str, operands: list[Series]) -> Series:
        function = OPERATIONS[operation].interval
        assert function
        if operation == "atan2" and any(operands):  # only their ratio matters
            leads = [series[0][0] for series in operands if series]
            scale = max(leads, key=cmp_to_key(self._scales.compare))
            return self._constant(function(*(self._relative(series, scale) for series in operands)))
        return self._constant(function(*map(self._enclosure, operands)))

    def _product(self, a: Series, b: Series) -> Series:
        scales = self._scales
        self.work += len(a) * len(b)
        return self._truncated(
            scales.total((scales.product(m, n), scales.times(c, d)) for m, c in a for n, d in b)
        )

    def _truncated(self, series: Series) -> Series:
        if len(series) <= self._terms + 1:
            return series
        scale = series[self._terms][0]
        return [*series[: self._terms], (scale, self._relative(series[self._terms :], scale))]

    def _size(self, series: Series) -> Series:
        if (sign := self.sign(series)) is not None:
            return self._scales.multiple(series, self._build.number(fmpq(sign)))
        return [(series[0][0], intervals.size(self._relative(series, series[0][0])))]

    def _factored(self, series: Series) -> tuple[Scale, Series]:
        """Its leading scale, and the series over that."""
        scale = series[0][0] if series else self._scales.one
        return scale, [(self._scales.ratio(m, scale), c) for m, c in series]

    def _power(self, base: Series, exponent: Expr) -> Series:
        times = rational(exponent)
        is_exact = all(isinstance(c, Expr) for _, c in base[:1])
        if times is not None and times.q == 1 and 0 < times <= MAX_MULTIPLIED and is_exact:
            return reduce(self._product, [base] * int(times.p))
        if self._scales.constants.interval(exponent).ball.contains_integer() and times is None:
            raise UndecidedError
        scale, unit = self._factored(base)
        powered = self._composed(self._build.node("power", None, self._operand, exponent), unit)
        return self._product([(self._scales.power(scale, exponent), self._build.one)], powered)

    def _log(self, series: Series) -> Series:
        scale, unit = self._factored(series)
        rest = self._composed(self._build.call("log", self._operand), unit)
        logarithm = self._scales.log(scale)
        for own, _ in logarithm:
            if own.level:
                self._range(own)  # which raises unless it is positive from the start on, as a scale must be
        return self._scales.total([*logarithm, *rest])

    def _exp(self, series: Series) -> Series:
        """A large term with a rough coefficient gives the scale of the end that is nearer to 0."""
        exponent: Series = []
        rest: Series = []
        for scale, c in series:
            if not self._is_large(scale):
                rest.append((scale, c))
            elif isinstance(c, Expr):
                exponent.append((scale, c))
            elif c.holds_zero:
                rest.append((scale, c))
            else:
                nearer = c.lo if c.lo > 0 else c.hi
                exponent.append((scale, self._build.number(_fraction(nearer))))
                excess = intervals.total(c, intervals.negative(Interval(nearer, nearer)))
                rest.append((scale, intervals.within(_side_of(nearer), excess)))
        factor = self._composed(self._build.call("exp", self._operand), rest)
        return self._product([(self._scales.exp(exponent), self._build.one)], factor)

    def _composed(self, function: Expr, argument: Series) -> Series:
        """By Taylor's formula if the argument tends to an exact constant where the function is smooth."""
        build = self._build
        has_constant = bool(argument) and not self._scales.compare(argument[0][0], self._scales.one)
        centre = argument[0][1] if has_constant else build.zero
        offset = argument[has_constant:]
        reach = {self._operand.argument: self._enclosure(argument)}
        (plain,), is_smooth = Tape([function]).in_intervals(reach)
        if not isinstance(centre, Expr) or (offset and self._is_large(offset[0][0])) or not is_smooth:
            return self._constant(plain)
        terms: Series = []
        power = self._constant(build.one)  # of the offset, over the factorial
        for k in range(1, self._terms + 1):
            (value,) = at_values(self._scales.constants, [function], {self._operand: centre})
            slope = real_gradient(build, function).get(self._operand, build.zero)
            bound = _smooth_range(slope, reach)
            if not bound:
                return self._constant(plain)
            terms += self._scales.multiple(power, value)
            power = self._scales.multiple(self._product(power, offset), build.number(fmpq(1, k)))
            function = slope
        assert bound
        return self._scales.total([*terms, *self._scales.multiple(power, bound)])

    def _is_large(self, scale: Scale) -> bool:
        return self._scales.compare(scale, self._scales.one) > 0

    def _enclosure(self, series: Series) -> Interval:
        if not series or not self._is_large(series[0][0]):
            return self._relative(series, self._scales.one)
        return intervals.product(self._range(series[0][0]), self._relative(series, series[0][0]))

    def _relative(self, series: Series, scale: Scale) -> Interval:
        """The range of the series over this scale."""
        scales = self._scales
        terms = (
            intervals.product(scales.enclosure(c), self._range(scales.ratio(m, scale))) for m, c in series
        )
        return intervals.total(*terms)

    def _range(self, scale: Scale) -> Interval:
        """That of a scale below 1 reaches down to 0, its limit."""
        if scale not in self._ranges:
            self._ranges[scale] = self._fresh_range(scale)
        return self._ranges[scale]

    def _fresh_range(self, scale: Scale) -> Interval:
        scales = self._scales
        if scale.level is not None:
            lo = intervals.log(self._range(scales.level(scale.level - 1))).lo if scale.level else self.start
            if not lo > 0:
                raise UndecidedError
            return Interval(lo, INFINITY)
        levels = [m.level for m, _ in scale.exponent]
        coefficients = [c for _, c in scale.exponent]
        if all(levels) and coefficients == [self._build.minus_one, self._build.one]:
            # At most log(u)/u, which falls from u = e on. By its exponent this would lead to ever deeper
            # ones.
            u, _ = (self._range(scales.level((level or 0) - 1)).lo for level in levels)
            return Interval(ZERO, around(u.log() / u if u > arb.const_e() else 1 / arb.const_e()).hi)
        return intervals.exp(self._enclosure(scale.exponent))


def _smooth_range(function: Expr, reach: Mapping[str, Interval]) -> Interval | None:
    try:
        (value,), is_continuous = Tape([function]).in_intervals(reach)
    except UndefinedError:
        return None
    return value if is_continuous else None


def _side_of(number: arb) -> Interval:
    return Interval(ZERO, INFINITY) if number > 0 else Interval(-INFINITY, ZERO)


def _fraction(number: arb) -> fmpq:
    if abs(number.man_exp()[1]) > MAX_EXPONENT:
        raise UndecidedError
    return number.fmpq()
