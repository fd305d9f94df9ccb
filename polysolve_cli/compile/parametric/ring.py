"""The symbols of one model's formulas."""

from collections.abc import Mapping, Sequence

from flint import fmpq, fmpz_mpoly_ctx

from polysolve_cli.compile.parametric.integer_polynomials import Poly
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.limits import MAX_FORMULA_TERMS, MAX_RADICALS

MAX_NAMES = 40  # every symbol lengthens each term, so only so many are set aside


class Ring:
    """After the given symbols come a root, a spare one, those for radicals, and names for constants."""

    def __init__(self, given: int) -> None:
        self.root = given
        self.spare = given + 1
        self.radicals = range(given + 2, given + 2 + MAX_RADICALS)
        self.size = self.radicals.stop + MAX_NAMES
        self.context = fmpz_mpoly_ctx.get(("v", self.size))
        self.gens: Sequence[Poly] = self.context.gens()
        self.one = self.context.constant(1)
        self.definitions: dict[
            int, RationalFunction
        ] = {}  # of the names, each in symbols that were there before

    @property
    def room_for_names(self) -> int:
        return MAX_NAMES - len(self.definitions)

    def named(self, value: RationalFunction) -> int:
        """A symbol that stands for the value from now on."""
        known = (symbol for symbol, own in self.definitions.items() if own == value)
        symbol = next(known, self.radicals.stop + len(self.definitions))
        self.definitions[symbol] = value
        return symbol

    def expanded(self, value: RationalFunction, max_terms: float = MAX_FORMULA_TERMS) -> RationalFunction:
        """Without names. Raises TooLongError past so many terms."""
        return value.back_substituted(self.definitions, max_terms)

    def without_names(self, f: Poly, max_terms: float = MAX_FORMULA_TERMS) -> Poly:
        """Likewise, of a polynomial of which only the zeros matter."""
        return self.expanded(RationalFunction.of(f), max_terms).numerator

    def number(self, value: fmpq | int) -> RationalFunction:
        value = fmpq(value)
        return RationalFunction(self.one * value.p, self.one * value.q)

    def symbol(self, symbol: int) -> RationalFunction:
        return RationalFunction(self.gens[symbol], self.one)

    def from_terms(self, symbols: Sequence[int], terms: Mapping[tuple[int, ...], int]) -> Poly:
        """Their exponents are those of these symbols."""
        if not symbols:
            return self.one * terms.get((), 0)
        small = fmpz_mpoly_ctx.get(("v", len(symbols))).from_dict(terms)
        return small.project_to_context(self.context, dict(enumerate(symbols)))
