"""Formulas as LaTeX, for a document with amsmath or for a notebook."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence

from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.notation import Binding, Fragment, Notation
from polysolve_cli.formula_results import ComponentFormulas, Condition, CountedInterval, FormulaAnswer
from polysolve_cli.report.formulas import layout

_SMALL_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
_LARGE_GREEK = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = frozenset(f"{_SMALL_GREEK} upsilon phi chi psi omega {_LARGE_GREEK}".split())
_OPERATORS = {
    name: rf"\{name}" for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "arg", "min", "max"]
}
_OPERATORS |= {"log": r"\ln", "asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan"}
_SIGNS = {">": ">", ">=": r"\ge", "<=": r"\le", "!=": r"\ne"}
_SUBSCRIPTED = re.compile(r"(.+?)(?:\[(.*)\]|_(.+)|(?<=\D)(\d+))")


class Latex(Notation):
    def symbol(self, name: str) -> Fragment:
        match = _SUBSCRIPTED.fullmatch(name)
        if not match:
            return Fragment(_word(name))
        stem, *indices = filter(None, match.groups())
        subscripted = f"{_word(stem)}_{{{_word(''.join(indices))}}}"
        # x1, x_1 and x[1] would look alike.
        twins = {f"{stem}{indices[0]}", f"{stem}_{indices[0]}", f"{stem}[{indices[0]}]"} if indices else set()
        return Fragment(subscripted if len(twins.intersection(self.names)) < 2 else _word(name))

    def constant(self, name: str) -> Fragment:
        if name == "pi" and not {"pi", "π"}.isdisjoint(self.names):
            return self.call("acos", [Fragment("-1")])
        return Fragment({"I": r"\mathrm{i}", "E": r"\mathrm{e}", "pi": r"\pi"}[name])

    def call(self, function: str, arguments: Sequence[Fragment]) -> Fragment:
        inside = ", ".join(x.text for x in arguments)
        if function == "abs":
            return Fragment(rf"\left|{inside}\right|")
        name = _OPERATORS.get(function) or rf"\operatorname{{{function.replace('_', '')}}}"
        return Fragment(rf"{name}\left({inside}\right)", Binding.POWER)

    def bracketed(self, piece: Fragment, least: Binding) -> str:
        return piece.text if piece.binding >= least else rf"\left({piece.text}\right)"

    def power(self, base: Fragment, exponent: Fragment) -> Fragment:
        return Fragment(f"{self.bracketed(base, Binding.WHOLE)}^{{{exponent.text}}}", Binding.POWER)

    def root(self, base: Fragment, index: int) -> Fragment:
        return Fragment(rf"\sqrt{'' if index == 2 else [index]}{{{base.text}}}", Binding.POWER)

    def product(self, factors: Sequence[Fragment]) -> Fragment:
        first, *rest = (self.bracketed(x, Binding.PRODUCT) for x in factors)
        gaps = (r" \cdot " if text[0].isdigit() else r"\," for text in rest)
        return Fragment(
            first + "".join(gap + text for gap, text in zip(gaps, rest, strict=True)), Binding.PRODUCT
        )

    def quotient(self, above: Fragment, below: Fragment) -> Fragment:
        return Fragment(rf"\frac{{{above.text}}}{{{below.text}}}", Binding.PRODUCT)


def _word(name: str) -> str:
    """A user's name is text, whatever it holds."""
    if name in GREEK:
        return rf"{{\{name}}}"
    letters = list(map(_letter, name))
    is_plain = len(name) == 1 or re.fullmatch("[-0-9,]+", name)
    return "".join(letters) if is_plain else rf"\mathit{{{''.join(letters)}}}"


def _letter(character: str) -> str:
    if character.isascii() and (character.isalnum() or character in ",-[]'"):
        return character
    if character == "_":
        return r"\_"
    words = unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split()
    name = words[-1].lower() if "SMALL" in words else "".join(words[-1:]).capitalize()
    if words[:1] == ["GREEK"] and len(words) == 4 and name in GREEK:
        return rf"{{\{name}}}"
    return rf"\text{{{character}}}" if character.isalnum() else rf"\text{{U+{ord(character):04X}}}"


def written(answer: FormulaAnswer[Expr]) -> str:
    return "".join(f"\\begin{{align*}}\n{_joined(rows)}\n\\end{{align*}}\n" for rows in _blocks(answer))


def for_notebook(blocks: Sequence[Sequence[str]]) -> str:
    rows = _joined([row for rows in blocks for row in rows])
    return f"$\\displaystyle\\begin{{aligned}}\n{rows}\n\\end{{aligned}}$"


def answer_for_notebook(answer: FormulaAnswer[Expr]) -> str:
    return for_notebook(list(_blocks(answer)))


def _joined(rows: Sequence[str]) -> str:
    return " \\\\\n".join(rows)


def _blocks(answer: FormulaAnswer[Expr]) -> Iterator[list[str]]:
    text = Latex(answer.names)
    for number, component in enumerate(answer.components, 1):
        yield list(component_rows(component, answer.names, f"Component {number}: "))
    rows = []
    if answer.unless_explicit:
        rows += [
            rf"&\text{{{layout.exceptions_line(answer)}}}",
            *(rf"&\quad {text(f)}" for f in answer.unless_explicit),
        ]
        rows += [f"{text.symbol(name).text} &:= {text(value)}" for name, value in answer.definitions.items()]
    yield [*rows, rf"&\text{{{layout.closing_line(answer)}}}"]
    if answer.boundary is not None:
        rows = [rf"&\text{{{layout.boundary_line(answer)}}}"]
        yield [*rows, *(rf"&\quad {text(f)}" for f in answer.boundary), *_region_rows(answer, text)]


def component_rows(
    component: ComponentFormulas[Expr], names: Collection[str], title: str = ""
) -> Iterator[str]:
    shown = layout.for_reading(component)
    text = Latex(names, shown.aliases)
    free = ", ".join(text.symbol(name).text for name in component.free)
    yield rf"&\text{{{title}{layout.heading(component)}}}" + (rf"\text{{; free: }} {free}" if free else "")
    for name, value in shown.definitions.items():
        yield f"{text.symbol(name).text} &:= {text(value)}"
    if shown.polynomial:
        yield f"0 &= {text(shown.polynomial)}"
    for number, solution in enumerate(shown.solutions):
        label = r"\text{or}\quad " if number else ""
        for name, value in solution.items():
            yield f"{label}{text.symbol(name).text} &= {text(value)}"
            label = ""
    if shown.equations:
        yield r"&\text{with its limit points: } " + r",\quad ".join(f"{text(f)} = 0" for f in shown.equations)
    if shown.where:
        yield r"&\text{where } " + r",\quad ".join(_condition(own, text) for own in shown.where)


def _condition(condition: Condition[Expr], text: Latex) -> str:
    if condition.subject is None:
        return f"{text(condition.left)} {_SIGNS[condition.sign]} {text(condition.right)}"
    subject = text(condition.subject)
    if condition.degree is None:
        return rf"{subject} \text{{ is real}}"
    return rf"-\pi/{condition.degree} < \arg\left({subject}\right) \le \pi/{condition.degree}"


def _region_rows(answer: FormulaAnswer[Expr], text: Latex) -> Iterator[str]:
    for region in answer.regions or ():
        if isinstance(region, CountedInterval):
            ends = [rf"\text{{{end.value:.12g}}}" if end else None for end in (region.start, region.stop)]
            name = text.symbol(answer.constants[0]).text
            place = " < ".join([ends[0] or r"-\infty", name, ends[1] or r"\infty"])
        else:
            place = r"\text{around } " + ", ".join(
                f"{text.symbol(x).text} = {q}" for x, q in region.sample.items()
            )
        yield rf"&{place}: \quad {'?' if region.solutions is None else region.solutions}"
