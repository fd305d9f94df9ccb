"""Real expressions with like terms and like factors collected, and nothing multiplied out.

An interval is overestimated wherever an unknown occurs twice, so x − x must become 0, and x·x become x².
"""

from collections.abc import Iterable

from flint import ctx, fmpq

from polysolve_cli.errors import InputError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, rational, rational_exponent, reached
from polysolve_cli.expr.operations import OPERATIONS
from polysolve_cli.expr.values import REALITY_BITS, constant_ball

Combination = dict[Expr, fmpq]  # rational multiples of terms, none of them zero; the term 1 has the constant
Factors = dict[Expr, fmpq]  # the exponent of each

ONE = fmpq(1)
_TOTAL = ("exp", "sin", "cos", "atan", "abs", "sign", "min", "max")  # defined everywhere; others may be too


class Collector:
    """What cancels may still restrict the domain: `partial` has every term that is not defined everywhere."""

    def __init__(self, build: Builder) -> None:
        self.build = build
        self.partial: dict[Expr, None] = {}
        self._combinations: dict[Expr, Combination] = {}

    def combination(self, expression: Expr) -> Combination:
        """Of one whose unknowns and constants are real."""
        pending = [expression]
        while pending:
            node = pending[-1]
            operands = () if node.is_constant else node.operands
            if waiting := [x for x in operands if x not in self._combinations]:
                pending += waiting
            elif pending.pop() not in self._combinations:
                self.build.place = node.place
                self._combinations[node] = self._collected(node, [self._combinations[x] for x in operands])
        return self._combinations[expression]

    def expression(self, combination: Combination) -> Expr:
        build = self.build
        return build.sum(
            term if c == 1 else build.product([build.number(c), term]) for term, c in combination.items()
        )

    def _collected(self, node: Expr, operands: list[Combination]) -> Combination:
        if node.is_constant or node.is_unknown:
            return self._of_leaf(node)
        self.build.spend(sum(map(len, operands)) // 4)
        match node.operation:
            case "sum":
                return total(operands)
            case "where":
                return operands[0]
            case "product":
                return self._product([(x, ONE) for x in operands])
            case "power" if (exponent := rational_exponent(node)) is not None:
                return self._power(operands[0], exponent)
        return self._of_function(node, operands)

    def _of_function(self, node: Expr, operands: list[Combination]) -> Combination:
        match node.operation:
            case "min" | "max":  # two at a time, as their slopes are given
                value = operands[0]
                for other in operands[1:]:
                    value = self._call(node.operation, [value, other])
                return value
            case "sin" | "cos" if _leading(operands[0]) < 0:
                mirrored = self._call(node.operation, [scaled(operands[0], -ONE)])
                return scaled(mirrored, -ONE) if node.is_call("sin") else mirrored
            case "abs" | "sign" if lead := _leading(operands[0]):
                unit = self._call(node.operation, [scaled(operands[0], 1 / lead)])
                return scaled(unit, abs(lead) if node.is_call("abs") else lead / abs(lead))
        if not OPERATIONS[node.operation].interval:
            raise InputError("eig of an unknown may stand in show: only")
        if node.is_call("besselj", "bessely") and not node.operands[0].is_constant:
            raise InputError(f"the order of {node.operation} must be a constant")
        return self._call(node.operation, operands, node.argument)

    def _of_leaf(self, node: Expr) -> Combination:
        value = rational(node)
        if value is not None:
            return {self.build.one: value} if value else {}
        factor = next((x for x in node.operands if rational(x) is not None), None)
        if node.is_call("product") and factor:
            return scaled(
                {self.build.product(x for x in node.operands if x is not factor): ONE}, factor.argument
            )
        return {node: ONE}

    def _call(self, operation: str, operands: list[Combination], argument: object = None) -> Combination:
        term = self.build.call(operation, *map(self.expression, operands), argument=argument)
        if term.is_constant:  # the unknowns have cancelled
            with ctx.workprec(REALITY_BITS):
                value = constant_ball(term)
            if not (value.is_finite() and value.imag.is_zero()):
                raise InputError("this is not a real number, whatever the unknowns are")
        elif operation not in _TOTAL:
            self.partial[term] = None
        return self._of_leaf(term) if term.is_constant else {term: ONE}

    def _power(self, base: Combination, exponent: fmpq) -> Combination:
        if exponent.q == 1 and base:
            power = self._product([(base, exponent)])
            inverses = [(x, e) for term in power for x, e in factors_of(term).items() if e < 0]
            self.partial |= dict.fromkeys(self.build.call("power", x, e) for x, e in inverses)
            return power
        constant = {self.build.one: exponent} if exponent else {}
        (term, c), *others = base.items() or [(self.build.one, ONE)]
        if others or not term.is_call("abs") or c < 0:
            return self._call("power", [base, constant])
        parts = [self._call("power", [x, constant]) for x in ({self.build.one: c}, {term: ONE})]
        return self._product([(part, ONE) for part in parts])

    def _product(self, powers: list[tuple[Combination, fmpq]]) -> Combination:
        """With whole exponents."""
        build = self.build
        coefficient = build.one
        factors: Factors = {}
        for combination, exponent in powers:
            if not combination and exponent:
                return {}
            lead = _leading(combination) or ONE
            coefficient = build.product([coefficient, build.call("power", lead, exponent)])
            unit = self.expression(scaled(combination, 1 / lead))
            for base, own in factors_of(unit).items():
                factors[base] = factors.get(base, 0) + own * exponent
        factors = self._with_odd_powers({x: e for x, e in factors.items() if e and x is not build.one})
        if list(factors.values()) == [ONE] and next(iter(factors)).is_call("sum"):
            return scaled(self.combination(*factors), coefficient.argument)
        term = build.product(build.call("power", base, exponent) for base, exponent in factors.items())
        return scaled(self._of_leaf(term) if term.is_constant else {term: ONE}, coefficient.argument)

    def _with_odd_powers(self, factors: Factors) -> Factors:
        """x·|x|^p and sign(x)·|x|^p, the losses of a pipe, as one rising function of x."""
        for size in [x for x in factors if x.is_call("abs")]:
            (x,) = size.operands
            sign = self.build.call("sign", x)
            is_rising = factors.get(size, 0) > 0
            if is_rising and factors.get(x) == 1:
                exponent = factors.pop(size) + factors.pop(x)
            elif is_rising and factors.get(sign) == 1:
                exponent = factors.pop(size)
                del factors[sign]
            else:
                continue
            odd = self.build.call("odd_power", x, exponent)
            factors[odd] = factors.get(odd, 0) + ONE
        return {x: e for x, e in factors.items() if e}


def may_be_undefined(node: Expr) -> bool:
    """At some real operands."""
    exponent = rational_exponent(node)
    is_polynomial = exponent is not None and exponent.q == 1 and exponent >= 0
    return not (
        node.is_constant or is_polynomial or node.is_call("unknown", "sum", "product", "where", *_TOTAL)
    )


def jumps_in(expressions: Iterable[Expr]) -> list[Expr]:
    """The parts whose slope may be 0 on both sides of a jump, as those of sign(x) and 0^x are."""
    varying = (x for x in reached(expressions) if not x.is_constant)
    return [
        x
        for x in varying
        if x.is_call("sign", "atan2") or (x.is_call("power") and rational(x.operands[0]) == 0)
    ]


def factors_of(term: Expr) -> Factors:
    factors: Factors = {}
    for factor in term.operands if term.is_call("product") and not term.is_constant else [term]:
        exponent = None if factor.is_constant else rational_exponent(factor)
        base = factor if exponent is None else factor.operands[0]
        factors[base] = factors.get(base, 0) + (ONE if exponent is None else exponent)
    return factors


def total(combinations: list[Combination]) -> Combination:
    summed: Combination = {}
    for combination in combinations:
        for term, c in combination.items():
            summed[term] = summed[term] + c if term in summed else c
    return {term: c for term, c in summed.items() if c}


def scaled(combination: Combination, factor: fmpq) -> Combination:
    return {term: c * factor for term, c in combination.items()} if factor else {}


def _leading(combination: Combination) -> fmpq:
    """The coefficient of its oldest term with an unknown, or else of any."""
    first = min(combination, key=lambda term: (term.is_constant, term.number), default=None)
    return combination[first] if first else fmpq(0)


def unreached(nodes: dict[Expr, None], expressions: list[Expr]) -> list[Expr]:
    """Those of the nodes that are no part of the expressions."""
    seen = set(reached(expressions))
    return [node for node in nodes if node not in seen]
