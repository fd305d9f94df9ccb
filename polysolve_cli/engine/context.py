"""What the strategies share."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from polysolve_cli.certify.found import Enclosure
from polysolve_cli.counting.census import Census
from polysolve_cli.model.space import Space, place, random_source
from polysolve_cli.model.system import System
from polysolve_cli.options import Options
from polysolve_cli.results import Bound, Notice

# Each coordinate is enclosed this closely by default, so that it nearly always rounds to the nearest double.
DEFAULT_BITS = 58
BITS_PER_DIGIT = 3.33


@dataclass(frozen=True)
class Context:
    options: Options
    rng: np.random.Generator

    @property
    def target_bits(self) -> int:
        return max(DEFAULT_BITS, int(BITS_PER_DIGIT * (self.options.digits or 0)) + 10)


def prepare(system: System, options: Options) -> tuple[Space, Context]:
    rng = random_source(system, options.seed)
    return place(system, rng, bool(options.tolerance)), Context(options, rng)


@dataclass(frozen=True)
class Findings:
    """What a search established. `evidence.py` turns this into a status."""

    roots: list[Enclosure] = field(default_factory=list)
    is_square: bool = False
    is_settled: bool = False  # no root had to be held back for an undecided zero or imaginary part
    is_approximate: bool = False
    bound: Bound | None = None
    census: Census | None = None
    count: int | None = None  # with multiplicity, where it is known without a census
    samples: list[Enclosure] = field(default_factory=list)
    obstacle: Notice | None = None  # why the search stopped short


Publish = Callable[[Findings], None]
