"""What is asked of the engine."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from polysolve_cli.compile.system import System
from polysolve_cli.model.model import Model
from polysolve_cli.options import Options
from polysolve_cli.results import Answer

ALWAYS_COUNTED = 1024  # paths; all the complex roots of so few cost no more than the real ones do
NOT_POLYNOMIAL = "a function that is no polynomial"  # as a reason why unknowns are real

Publish = Callable[[Answer], None]


class Question(NamedTuple):
    model: Model
    compiled: Callable[[], System]  # gives its polynomials, or raises NotPolynomialError
    source: str
    options: Options
    publish: Publish | None = None  # hears each partial answer, for a caller that may have to stop the work
    seeds: Sequence[Sequence[float]] = ()  # real points near which the search of a range looks first


Solve = Callable[[Question], Answer]
