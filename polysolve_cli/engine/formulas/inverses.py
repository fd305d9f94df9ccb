"""Formulas of a model whose terms were renamed, with the inverse functions put in."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from polysolve_cli.compile.parametric.transcendental_terms import Renaming
from polysolve_cli.errors import NotPolynomialError
from polysolve_cli.expr.graph import Expr, reached, unknowns_in
from polysolve_cli.expr.substitution import replaced
from polysolve_cli.formula_results import ComponentFormulas


class Inverses:
    """Each method raises NotPolynomialError if a term's value turns out to depend on its argument."""

    def __init__(self, renaming: Renaming) -> None:
        self._renaming = renaming
        self._terms = renaming.terms
        self._build = renaming.model.build
        self._placeholders = {term.placeholder for term in renaming.terms}
        self._arguments: list[Mapping[Expr, Expr]] = []  # on each component

    def put_in(self, formulas: ComponentFormulas[Expr]) -> ComponentFormulas[Expr]:
        """Their values include those of the new unknowns, which go."""
        if not self._terms:
            return formulas
        arguments = self._arguments_at(formulas.values)
        self._arguments.append(arguments)
        polynomial = formulas.polynomial
        if (
            polynomial
            and self._has_placeholder(polynomial)
            and formulas.root in unknowns_in(arguments.values())
        ):
            raise not_polynomial()
        images = {
            **arguments,
            **{term.unknown: formulas.values[term.unknown.argument] for term in self._terms},
        }
        typed = {term.unknown: term.term for term in self._terms}
        typed |= {term.placeholder: self._at(term.inverse, typed) for term in self._terms}
        return replace(
            formulas,
            polynomial=polynomial and self._at(polynomial, arguments),
            coefficients=[self._at(c, arguments) for c in formulas.coefficients],
            values=self._values(formulas.values),
            explicit=formulas.explicit and list(map(self._values, formulas.explicit)),
            where=[own.mapped(lambda side: self._at(side, images)) for own in formulas.where],
            roots=[
                self._at(root, self._arguments_at(own))
                for root, own in zip(formulas.roots, formulas.explicit or (), strict=False)
            ],
            equations=[self._at(f, typed) for f in formulas.equations],
        )

    def exceptions(self, found: Sequence[Expr]) -> list[Expr]:
        """After `put_in` has seen every component. An argument must be a constant there, to stand in one."""
        exceptions = [f for term in self._terms for f in term.exceptions]
        for f in found:
            own = (
                [self._at(f, arguments) for arguments in self._arguments] if self._has_placeholder(f) else [f]
            )
            if self._has_placeholder(f) and not (own and self._renaming.is_separate and not unknowns_in(own)):
                raise not_polynomial()
            exceptions += own
        return list(dict.fromkeys(exceptions))

    def _values(self, values: Mapping[str, Expr]) -> dict[str, Expr]:
        arguments = self._arguments_at(values)
        new = {term.unknown.argument for term in self._terms}
        return {name: self._at(value, arguments) for name, value in values.items() if name not in new}

    def _arguments_at(self, values: Mapping[str, Expr]) -> dict[Expr, Expr]:
        own = {term.unknown: values[term.unknown.argument] for term in self._terms}
        if any(map(self._has_placeholder, own.values())):
            raise not_polynomial()
        return {term.placeholder: self._with_base(self._at(term.inverse, own)) for term in self._terms}

    def _with_base(self, node: Expr) -> Expr:
        """exp(log(10)·x) as 10^x."""
        build = self._build
        factors = (
            node.operands[0].operands if node.is_call("exp") and node.operands[0].is_call("product") else ()
        )
        logarithm = next((x for x in factors if x.is_call("log")), None)
        if not logarithm:
            return node
        return build.node(
            "power", None, logarithm.operands[0], build.product(x for x in factors if x is not logarithm)
        )

    def _at(self, expression: Expr, images: Mapping[Expr, Expr]) -> Expr:
        return replaced(self._build, expression, images)

    def _has_placeholder(self, expression: Expr) -> bool:
        return not self._placeholders.isdisjoint(reached([expression]))


def not_polynomial() -> NotPolynomialError:
    return NotPolynomialError("a new name for its exp, log or power does not make this model polynomial")
