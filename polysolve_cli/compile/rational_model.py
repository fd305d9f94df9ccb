"""A Model as one of rational functions alone.

An angle becomes its cosine and sine, and a radical an unknown with its equation. With abs or conjugates all
the unknowns are real, and one that is complex becomes two.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq

from polysolve_cli.compile import angles
from polysolve_cli.compile.angle_ranges import Inequality, check_exclusions, ranges_of
from polysolve_cli.compile.angles import TRIGONOMETRIC, CirclePoint, LinearForm
from polysolve_cli.compile.exponentials import without_common_exponential
from polysolve_cli.compile.rational_functions import constant_values
from polysolve_cli.errors import InputError, LimitError, NotPolynomialError
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.graph import Expr, has_parameter, rational, reached
from polysolve_cli.expr.operations import CONJUGATING, FUNCTIONS, HALF
from polysolve_cli.expr.substitution import spelt_out
from polysolve_cli.expr.values import constant_ball, is_real
from polysolve_cli.limits import MAX_COUPLED_UNKNOWNS, MAX_DEGREE
from polysolve_cli.model.model import Model, Relation, Sign
from polysolve_cli.options import Options

# A root of higher degree comes from a measured exponent, such as 1.852, and nobody means its complex
# branches.
MAX_INDEX = 24
MAX_INDICES = 5000  # likewise the product of the degrees above 2
MAX_TIE_DEGREE = 50  # of the sine by which a tie between angles is counted


class AngleRelation(NamedTuple):
    form: LinearForm
    sine: Expr | None  # of a multiple of the form
    sign: Sign


class RationalModel:
    """Whatever is not constant here is an unknown among `names`, a sum, a product or a whole power.

    `values` has the model's own unknowns in those. The last equations define the helper unknowns.
    """

    def __init__(self, model: Model, options: Options) -> None:
        model.require_few_unknowns()
        self.build = model.build
        self.names = list(model.unknowns)
        self.radicals: list[tuple[Expr, int]] = []
        self.orders: list[Relation] = []
        self.angle_relations: list[AngleRelation] = []
        self._taken = set(model.unknowns)
        self._definitions: list[Expr] = []
        self._lowered: dict[Expr, Expr] = {}
        self._roots: dict[tuple[Expr, int], Expr] = {}

        equations, relations, nonzero = self._conditions(model)
        conditions = [*equations, *nonzero, *(x for x, _ in relations)]
        irrational = reached((x for x in conditions if not x.is_rational), with_domains=False)
        varying = [node for node in irrational if not node.is_constant]
        has_complex_constant = any(x.is_call("number") and not exact.is_real(x.argument) for x in irrational)
        self._keeps_any_root = has_complex_constant or options.asks_for_algebra
        self.domain = "complex"
        if any(node.is_call("abs", *CONJUGATING) for node in varying):
            self.domain = "real" if model.real.issuperset(model.unknowns) else "pairs"
        forms = {node: angles.angle_in(self.build, node) for node in varying if node.is_call(*TRIGONOMETRIC)}
        self.in_degrees = angles.in_degrees(forms.values())
        self._angles = {node: angles.in_radians(form) for node, form in forms.items()}
        self.turns = angles.periods(self._angles.values())
        self.values = {
            name: self._unknown(name, k, name in model.real) for k, name in enumerate(model.unknowns)
        }
        pairs = 0 if self.domain != "pairs" else len(set(model.unknowns) - model.real)
        self._own_columns = len(model.unknowns) + pairs

        self.equations = list(map(self._lower, equations))
        self.poles = list(map(self._lower, nonzero))  # that the equations no longer show
        self.nonzero = list(self.poles)
        for relation in relations:
            self._relate(relation)
        self.equations += self._definitions
        self.build.place = None
        for name in self.turns if options.positive else ():
            self._relate_angles(LinearForm({name: fmpq(1)}, self.build.zero), ">")
        inequalities = [Inequality(x.form, x.sign == ">") for x in self.angle_relations if x.sign != "!="]
        self.ranges = ranges_of(self.build, self.turns, inequalities)
        check_exclusions(self.ranges, (x.form for x in self.angle_relations if x.sign == "!="))
        for closing in filter(None, (x.closing for x in self.ranges.values())):
            self._relate_angles(closing.form, ">" if closing.is_strict else ">=")

    @property
    def radicands(self) -> list[Expr]:
        """Of the `radicals`."""
        return [radicand for radicand, _ in self._roots]

    @property
    def helpers(self) -> int:
        """The unknowns beyond those that the model's own need as real or complex numbers."""
        return len(self.names) - self._own_columns

    def _conditions(self, model: Model) -> tuple[list[Expr], list[Relation], list[Expr]]:
        """The equations and the relations, less what never vanishes; and what else must not be zero."""
        build = self.build
        written = model.conditions
        if all(node.is_rational for node in written):
            return list(model.equations), list(model.relations), []
        written = spelt_out(build, written)
        count = len(model.equations)
        equations = [without_common_exponential(build, node) for node in written[:count]]
        relations = [
            Relation(without_common_exponential(build, node) if sign == "!=" else node, sign)
            for node, (_, sign) in zip(written[count:], model.relations, strict=True)
        ]
        seen = set(reached(equations, with_domains=False))
        unseen = [node for node in reached(written) if node not in seen and not node.is_constant]
        return equations, relations, [without_common_exponential(build, x) for x in self._poles(unseen)]

    def _poles(self, nodes: Sequence[Expr]) -> list[Expr]:
        """What was differentiated or dropped must still be defined."""
        found = []
        for node in nodes:
            if node.is_call("power") and _is_inverse(node.operands[1]):
                found.append(node.operands[0])
            elif node.operation in FUNCTIONS and (pole := FUNCTIONS[node.operation].pole):
                found.append(pole(self.build.call, *node.operands))
        return found

    def _column(self, name: str, number: int | None = None, is_pair: bool = False) -> Expr:
        """A new unknown, which takes the place with this number, if there is one. A pair adds a second."""
        if number is None and len(self.names) >= MAX_COUPLED_UNKNOWNS:
            raise LimitError(
                f"with its angles and radicals the model has over {MAX_COUPLED_UNKNOWNS} unknowns"
            )
        own = f"real_{name}" if is_pair else name
        while own in self._taken:
            own = "my_" + own
        self._taken.add(own)
        if number is None:
            self.names.append(own)
        else:
            self.names[number] = own
        node = self.build.unknown(own)
        if not is_pair:
            return node
        return self.build.sum(
            [node, self.build.times(self.build.constant("I"), self._column(f"imag_{name}"))]
        )

    def _unknown(self, name: str, number: int, is_real: bool) -> Expr | CirclePoint:
        build = self.build
        is_pair = self.domain == "pairs" and not is_real
        if name not in self.turns:
            return self._column(name, number, is_pair) if is_pair else build.unknown(name)
        cosine = self._column(f"cos_{name}", number, is_pair)
        sine = self._column(f"sin_{name}", None, is_pair)
        self._definitions.append(
            build.sum([build.times(cosine, cosine), build.times(sine, sine), build.minus_one])
        )
        return CirclePoint(cosine, sine)

    def _relate(self, relation: Relation) -> None:
        expression, sign = relation
        self.build.place = expression.place
        form = angles.linear_form(self.build, expression) if self.turns else None
        if form and not self.in_degrees.isdisjoint(form.multiples):
            has_pi = any(map(angles.is_pi, reached([form.constant])))
            if has_pi or not self.in_degrees.issuperset(form.multiples):
                raise InputError(
                    "this angle is in degrees: compare it with plain numbers, or with such angles"
                )
            form = form._replace(constant=self.build.call("radians", form.constant))
        if form and form.multiples and form.is_rational and form.multiples.keys() <= self.turns.keys():
            self._relate_angles(form, sign)
            return
        lowered = self._lower(expression)
        if sign != ">=":
            self.nonzero.append(lowered)
        if sign != "!=":
            self.orders.append(Relation(lowered, sign))

    def _relate_angles(self, form: LinearForm, sign: Sign) -> None:
        steps = [c * self.turns[name] for name, c in form.multiples.items()]
        whole = angles.scaled(self.build, form, fmpq(math.lcm(*(int(step.q) for step in steps))))
        degree = sum(abs(c) * self.turns[name] for name, c in whole.multiples.items())
        sine = self._circle_point(whole).sine if degree <= MAX_TIE_DEGREE else None
        self.angle_relations.append(AngleRelation(form, sine, sign))

    def _lower(self, expression: Expr) -> Expr:
        if expression.is_rational and not self.turns and self.domain != "pairs":
            return expression
        pending = [expression]
        while pending:
            node = pending[-1]
            operands = () if node.is_constant or node in self._angles else node.inputs
            if waiting := [x for x in operands if x not in self._lowered]:
                pending += waiting
            elif pending.pop() not in self._lowered:
                self.build.place = node.place
                parts = [self._lowered[x] for x in operands]
                self._lowered[node] = node if node.is_constant else self._rewritten(node, parts)
        return self._lowered[expression]

    def _rewritten(self, node: Expr, operands: list[Expr]) -> Expr:
        if node.is_unknown:
            return self._plain_number(node.argument)
        if node.is_call("where"):
            return operands[0]
        if node.is_call("power"):
            return self._power(*operands)
        if node.is_call("sum", "product"):
            return self.build.rebuilt(node, operands)
        if node in self._angles:
            return self._trigonometric(node)
        if node.is_call("abs", *CONJUGATING):
            return self._with_conjugate(node.operation, operands[0])
        if node.is_call("spectrum"):
            raise InputError("eig of an unknown may stand in show: only")
        raise NotPolynomialError(
            f"{node.operation.removeprefix('reciprocal_')} of an unknown is no polynomial"
        )

    def _plain_number(self, name: str) -> Expr:
        value = self.values[name]
        if isinstance(value, Expr):
            return value
        call = next(call for call, form in self._angles.items() if name in form.multiples)
        self.build.place = call.place
        raise NotPolynomialError(
            f"{name} is an angle under {call.operation} here, and a plain number elsewhere, which no "
            "polynomial can say"
        )

    def _trigonometric(self, call: Expr) -> Expr:
        build = self.build
        cosine, sine = self._circle_point(self._angles[call])
        if call.is_call("exp"):
            return build.sum([cosine, build.times(build.constant("I"), sine)])
        if call.is_call("tan"):
            return build.product([sine, build.inverse(cosine)])
        return cosine if call.is_call("cos") else sine

    def _with_conjugate(self, function: str, z: Expr) -> Expr:
        build = self.build
        conjugate = self._conjugate(z)
        match function:
            case "abs":
                return self._radical(build.product([z, conjugate]), 2, is_real=True)
            case "real":
                return build.call("product", HALF, build.sum([z, conjugate]))
            case "imag":
                return build.call("product", HALF, build.constant("I"), build.difference(conjugate, z))
        return conjugate

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        if not exponent.is_constant:
            raise NotPolynomialError("an unknown in an exponent is no polynomial")
        times = rational(exponent)
        if times is None and not has_parameter(exponent):  # such as sqrt(4)
            [value] = constant_values([exponent], {})
            times = value if exact.is_rational(value) else None
        if times is None:
            raise NotPolynomialError("a power with an irrational exponent is no polynomial")
        if times.q > MAX_INDEX and not self._keeps_any_root:
            raise NotPolynomialError(f"as a polynomial, this power would take a root of degree {times.q}")
        if times.q > MAX_DEGREE:
            raise LimitError(f"the index of this root is past the limit of {MAX_DEGREE:,}")
        root = base if times.q == 1 else self._radical(base, int(times.q))
        return self.build.call("power", root, fmpq(times.p))

    def _radical(self, radicand: Expr, index: int, is_real: bool = False) -> Expr:
        key = radicand, index
        if key not in self._roots:
            is_pair = self.domain != "complex" and not is_real  # the root of a real number need not be real
            root = self._column(f"root{len(self.radicals) + 1}", None, is_pair)
            self._roots[key] = root
            self.radicals.append((root, index))
            if (
                math.prod(own for _, own in self.radicals if own > 2) > MAX_INDICES
                and not self._keeps_any_root
            ):
                raise NotPolynomialError("as polynomials, the fractional powers would take too high a degree")
            self._definitions.append(self.build.difference(self.build.call("power", root, index), radicand))
        return self._roots[key]

    def _circle_point(self, form: LinearForm) -> CirclePoint:
        build = self.build
        total = CirclePoint(build.call("cos", form.constant), build.call("sin", form.constant))
        for name, c in form.multiples.items():
            own = self.values[name]
            assert isinstance(own, CirclePoint)
            times = int((c * self.turns[name]).p)
            if abs(times) > MAX_DEGREE:
                raise LimitError(f"this multiple of {name} has a degree past the limit of {MAX_DEGREE:,}")
            total = angles.added(build, total, angles.multiplied(build, own, times))
        return total

    def _conjugate(self, expression: Expr) -> Expr:
        """Of a lowered one, whose unknowns are real."""
        build = self.build
        conjugates: dict[Expr, Expr] = {}

        def conjugate_of(node: Expr) -> Expr:
            if not node.is_constant:
                return conjugates[node]
            if node.is_call("number"):
                return build.number(exact.conjugate(node.argument))
            return node if is_real(node) else build.call("conj", node)

        for node in reached([expression]):
            if not node.is_constant:
                conjugates[node] = build.node(
                    node.operation, node.argument, *map(conjugate_of, node.operands)
                )
        return conjugate_of(expression)


def _is_inverse(exponent: Expr) -> bool:
    """Whether a power with this exponent has a pole where its base is 0."""
    if not exponent.is_constant:
        raise NotPolynomialError("an unknown in an exponent is no polynomial")
    if has_parameter(exponent):
        raise InputError("an exponent must have a value here: give it one with -p NAME=VALUE")
    value = constant_ball(exponent)
    return not value.is_zero() and not value.real > 0
