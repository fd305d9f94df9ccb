"""Formulas as a Python module with one NumPy function of the constants."""

import keyword
import unicodedata
from collections.abc import Iterator, Sequence

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.notation import Binding, Fragment, Notation
from polysolve_cli.formula_results import ComponentFormulas, Condition, FormulaAnswer
from polysolve_cli.report.formulas import layout

MAX_CHAINED = 100  # terms that are joined by signs; Python's compiler nests them, and has a limit
_NUMPY = {
    name: f"np.{name}"
    for name in ["exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "abs", "sign", "conj", "real", "imag"]
}
_NUMPY |= {name: f"np.arc{name[1:]}" for name in ["asin", "acos", "atan", "asinh", "acosh", "atanh"]}
_NUMPY |= {"arg": "np.angle", "atan2": "_atan2", "sqrt": "np.sqrt", "log": "np.log"}
_WITH_CUT = ("sqrt", "log", "arg")

_HEAD = '''"""Formulas that polysolve has written."""

import warnings

import numpy as np

NEGLIGIBLE = 1e-9  # beside a number, an imaginary part that is taken for rounding
CANCELLED = 1e-14  # beside its terms, a sum that is taken for 0

SOURCE = {source!a}
VARIABLES = {variables!a}
CONSTANTS = {constants!a}


def solutions({arguments}):
    """An array of complex numbers, with a row for each formula and a column for each of the VARIABLES.

    The arguments are the CONSTANTS, and then any unknowns that are free. They may be arrays, whose axes come
    first. A row is NaN where its conditions do not hold. At special values there is a warning.

    {closing_line}
    """
'''
_TAIL = '''    return np.stack(_rows, axis=-2) if _rows else np.empty((*_shape, 0, len(VARIABLES)), complex)


def _row(shape, values, holds=True):
    row = np.stack([np.broadcast_to(value, shape) for value in values], axis=-1).astype(complex)
    return np.where(np.broadcast_to(holds, shape)[..., None], row, np.nan)


def _check(*exceptions):
    """Each is the terms of a polynomial."""
    for terms in exceptions:
        if np.any(abs(sum(terms)) <= CANCELLED * sum(map(abs, terms))):
            warnings.warn("at these special values the formulas may miss solutions", stacklevel=3)
            return
'''
_HELPERS = {
    "_roots": '''def _roots(shape, *coefficients):
    """From the highest power down, as the eigenvalues of the companion matrix."""
    degree = len(coefficients) - 1
    matrix = np.zeros((*shape, degree, degree), complex) + np.eye(degree, k=-1)
    for k in range(degree):
        matrix[..., 0, k] = -coefficients[k + 1] / (coefficients[0] + np.zeros(shape))
    is_finite = np.isfinite(matrix).all(axis=(-2, -1))[..., None]
    roots = np.linalg.eigvals(np.where(is_finite[..., None], matrix, 0))
    terms = [np.expand_dims(c, -1) * roots.real ** (degree - k) for k, c in enumerate(coefficients)]
    is_near = abs(roots.imag) <= np.sqrt(NEGLIGIBLE) * abs(roots)  # rounding parts a double root so far
    roots = np.where(is_near & (abs(sum(terms)) <= CANCELLED * sum(map(abs, terms))), roots.real, roots)
    return np.moveaxis(np.where(is_finite, np.sort(roots), np.nan), -1, 0)
''',
    "_stable": '''def _stable(value, conjugate, product):
    """The smaller of two conjugates loses digits as it is written, and keeps them as a quotient."""
    return np.where(2 * abs(value) < abs(conjugate), product / conjugate, value)
''',
    "_sum": """def _sum(terms):
    total = sum(terms)
    return np.where(abs(total) <= CANCELLED * sum(map(abs, terms)), 0j, total)
""",
    "_atan2": """def _atan2(y, x):
    angle = -1j * np.log((x + 1j * y) / np.sqrt(x**2 + y**2 + 0j) + 0j)
    return np.where(abs(angle.imag) <= CANCELLED, angle.real + 0j, angle)
""",
    "_is_real": """def _is_real(z):
    return abs(np.imag(z)) <= NEGLIGIBLE * abs(z)
""",
    "_is_positive": '''def _is_positive(terms, may_be_zero):
    """Of their sum."""
    total = sum(terms)
    size = sum(map(abs, terms))
    is_real = abs(np.imag(total)) <= NEGLIGIBLE * size
    margin = CANCELLED * size
    return is_real & (np.real(total) >= -margin if may_be_zero else np.real(total) > margin)
''',
    "_is_principal": """def _is_principal(z, index):
    angle = np.angle(z) - NEGLIGIBLE
    return (-np.pi / index < angle) & (angle <= np.pi / index) | (z == 0)
""",
}


class _Python(Notation):
    def __init__(self, names: Sequence[str], has_conditions: bool) -> None:
        """The earlier names keep their spelling, if two would become one identifier."""
        super().__init__(names)
        self._has_conditions = has_conditions  # which rounding must not decide
        self.identifiers: dict[str, str] = {}
        taken = {"np", "warnings", "VARIABLES", "sum", "complex", "len", *keyword.kwlist}
        for name in names:
            letters = (c if f"x{c}".isidentifier() else "_" for c in unicodedata.normalize("NFKC", name))
            identifier = "".join(letters).rstrip("_") if not name.isidentifier() else "".join(letters)
            identifier = identifier if identifier[:1].isalpha() else f"x{identifier}"
            while identifier in taken:
                identifier += "_"
            taken.add(identifier)
            self.identifiers[name] = identifier

    def symbol(self, name: str) -> Fragment:
        return Fragment(self.identifiers[name])

    def constant(self, name: str) -> Fragment:
        return Fragment({"I": "1j", "E": "np.e", "pi": "np.pi"}[name])

    def call(self, function: str, arguments: Sequence[Fragment]) -> Fragment:
        if function not in _NUMPY:
            raise InputError(
                f"NumPy has no function {function}: write a constant in its place, or choose another format"
            )
        return super().call(
            _NUMPY[function], list(map(_off_cut, arguments)) if function in _WITH_CUT else arguments
        )

    def power(self, base: Fragment, exponent: Fragment) -> Fragment:
        base = base if exponent.text.isdecimal() else _off_cut(base)
        return Fragment(
            f"{self.bracketed(base, Binding.WHOLE)}**{self.bracketed(exponent, Binding.WHOLE)}", Binding.POWER
        )

    def sum(self, terms: Sequence[Fragment]) -> Fragment:
        if len(terms) <= (1 if self._has_conditions else MAX_CHAINED):
            return super().sum(terms)
        return Fragment(f"_sum([{', '.join(x.text for x in terms)}])")


def _off_cut(piece: Fragment) -> Fragment:
    """Adding 0j makes a number complex, and turns an imaginary part of −0 to the principal side."""
    return Fragment(f"{piece.text} + 0j", Binding.SUM)


def written(answer: FormulaAnswer[Expr]) -> str:
    free = [x for x in answer.variables if any(x in own.free for own in answer.components)]
    given = [*answer.constants, *free]
    text = _Python(
        [*given, *sorted(answer.names.difference(given))], any(own.where for own in answer.components)
    )
    inputs = [text.identifiers[name] for name in given]
    kept = {name: f"_given_{text.identifiers[name]}" for name in free}  # a component may give one a value
    lines = [f"{x} = np.asarray({x}, complex)" for x in inputs]
    lines += [f"{own} = {text.identifiers[name]}" for name, own in kept.items()]
    lines += [f"_shape = np.broadcast_shapes({', '.join(f'{x}.shape' for x in inputs)})", "_rows = []"]
    body = list(_exceptions(answer, text))
    for number, component in enumerate(answer.components, 1):
        body += ["", f"# Component {number}: {layout.heading(component)}"]
        body += [f"{text.identifiers[name]} = {kept[name]}" for name in component.free]
        body += _component(component, text)
    lines += ['with np.errstate(all="ignore"):', *(f"    {line}" for line in body)] if body else []
    arguments = [*inputs[: len(answer.constants)], *(["*"] if free else []), *inputs[len(answer.constants) :]]
    head = _HEAD.format(
        source=answer.source,
        variables=tuple(answer.variables),
        constants=tuple(answer.constants),
        arguments=", ".join(arguments),
        closing_line=layout.closing_line(answer, "at other values"),
    )
    function = "".join(f"    {line}".rstrip() + "\n" for line in lines)
    return "\n\n".join(
        [head + function + _TAIL, *(code for name, code in _HELPERS.items() if f"{name}(" in function)]
    )


def _exceptions(answer: FormulaAnswer[Expr], text: _Python) -> Iterator[str]:
    """Where a resultant is 0 a value is 0/0, and shows that itself."""
    exceptions = [f for f in answer.unless_explicit if not f.is_call("resultant")]
    needed = layout.names_in(exceptions, answer.definitions)
    yield from (
        f"{text.identifiers[x]} = {text(value)}" for x, value in answer.definitions.items() if x in needed
    )
    if exceptions:
        yield f"_check({', '.join(_exception(f, text) for f in exceptions)})"


def _exception(f: Expr, text: _Python) -> str:
    """Its terms."""
    if factors := layout.whole_number_in(f):
        number = text.product(list(map(text.piece, factors))).text
        return f"[{number}, -np.round(np.real({number}))]"
    return f"[{', '.join(map(text, _terms(f)))}]"


def _terms(f: Expr) -> Sequence[Expr]:
    return f.operands if f.is_call("sum") else [f]


def _component(component: ComponentFormulas[Expr], text: _Python) -> Iterator[str]:
    shown = layout.shown(component)
    root = component.root
    names = text.identifiers
    definitions = component.definitions if shown.polynomial else shown.definitions
    later = {x: value for x, value in definitions.items() if root in layout.names_in([value], definitions)}
    yield from (f"{names[x]} = {text(value)}" for x, value in definitions.items() if x not in later)
    holds = " & ".join(_condition(own, text) for own in component.where)
    point = ", ".join(names[x] for x in component.values)
    row = f"_rows.append(_row(_shape, [{point}]{holds and ', '}{holds}))"

    def assigned(values: dict[str, Expr]) -> Iterator[str]:
        return (f"{names[x]} = {text(value)}" for x, value in values.items() if x not in component.free)

    if shown.polynomial and root:
        coefficients = ", ".join(map(text, component.coefficients))
        yield f"for {names[root]} in _roots(_shape, {coefficients}):"
        yield from (f"    {line}" for line in (*assigned(later), *assigned(dict(component.values)), row))
        return
    for solution, conjugate in zip(shown.solutions, reversed(shown.solutions), strict=True):
        yield from assigned({x: value for x, value in solution.items() if x not in component.products})
        for x, product in component.products.items():
            yield f"{names[x]} = _stable({text(solution[x])}, {text(conjugate[x])}, {text(product)})"
        yield from (f"{names[own]} = {names[x]}" for own, x in shown.aliases.items() if component.where)
        yield from (*assigned(later), row)


def _condition(condition: Condition[Expr], text: _Python) -> str:
    if condition.subject is not None:
        subject = text(condition.subject)
        if condition.degree:
            return f"_is_principal({subject}, {condition.degree})"
        return f"_is_real({subject})"
    if condition.sign == "!=":
        return f"({text(condition.left)} != {text(condition.right)})"
    sides = (condition.left, condition.right)
    larger, smaller = reversed(sides) if condition.sign == "<=" else sides
    terms = [*map(text, _terms(larger)), *(f"-({text(x)})" for x in _terms(smaller))]
    return f"_is_positive([{', '.join(terms)}], {condition.sign != '>'})"
