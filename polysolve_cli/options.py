"""What a caller may ask of the solver."""

import math
import re
from collections.abc import Mapping
from dataclasses import field
from enum import StrEnum

from polysolve_cli.errors import OptionError
from polysolve_cli.frozen import frozen


class Method(StrEnum):
    AUTO = "auto"
    SVD = "svd"
    LU = "lu"
    STEPWISE = "stepwise"
    GROEBNER = "groebner"
    HOMOTOPY = "homotopy"
    INTERVAL = "interval"


SETTINGS = ("affine", "toric", "proj", "multihom")
METHODS = tuple(map(str, Method))
NUMERICAL_METHODS = (Method.SVD, Method.LU, Method.STEPWISE)  # in doubles, for generic systems
SCRIPT_LANGUAGES = (
    *("python", "sage", "julia", "mathematica", "symja", "maple", "matlab", "maxima", "macaulay2"),
    *("singular", "ibex"),
)
INPUT_FORMATS = ("auto", "native", "phc", "bertini", "msolve", *SCRIPT_LANGUAGES)
MAX_ROOTS = 1_000_000  # their output takes gigabytes, and finding them the better part of an hour
GAP = 1e-6  # between the bounds on an optimum; a regular one is then enclosed to all its digits anyway
MAX_DIGITS = 100_000  # a root then takes seconds; the cost grows faster than the digits

_SIZE = r"(?i)\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])i?)?b?\s*"


@frozen()
class Options:
    """The flags of the commands, and the keywords of `solve`. Raises OptionError for a senseless value."""

    setting: str | None = None
    groups: str | None = None
    parameters: Mapping[str, str] = field(default_factory=dict)
    input_format: str = "auto"
    real: bool = False
    positive: bool = False
    complex: bool = False  # an inequality makes only the unknowns in it real, and abs none
    digits: int | None = None
    tolerance: float | None = None
    method: Method = Method.AUTO
    refine: bool = True
    seed: int = 0
    timeout: float | None = None
    max_memory: int | None = None
    threads: int | None = None
    quick: bool = False
    isolated: bool = False
    show: tuple[str, ...] = ()  # each as in the directive
    sort: str | None = None
    degrees: bool = False
    exact: bool = False
    count_all: bool = False  # the complex roots, even where only real ones are asked for
    minimize: str | None = None  # as in the directive
    maximize: str | None = None
    data: str | None = None  # the path of a table
    gap: float = GAP  # beside the optimum
    absolute_gap: float = 0.0
    local: bool = False  # every local optimum, and not only the global ones
    stationary: bool = False  # every stationary point
    solve_for: str | None = None  # the unknowns, as in `variables:`, which it replaces
    constants: str | None = None  # names that a formula leaves open, though the text gives them values
    radicals: bool = False  # formulas for cubics and quartics too
    regions: bool = False  # of the constants, by the number of solutions

    @property
    def has_objective(self) -> bool:
        return self.minimize is not None or self.maximize is not None

    @property
    def asks_for_kinds(self) -> bool:
        """Whether an objective's local optima or stationary points are sought, and no bounds."""
        return self.local or self.stationary

    @property
    def selects_real(self) -> bool:
        return self.real or self.positive

    @property
    def may_take_apart(self) -> bool:
        """The paper's methods and the Gröbner basis, when asked for, work on the system as it is."""
        return self.method in (Method.AUTO, Method.HOMOTOPY)

    @property
    def asks_for_algebra(self) -> bool:
        """Whether an option has a meaning for polynomials only, so that a model stays one if it can."""
        has_method = self.method not in (Method.AUTO, Method.INTERVAL)
        return self.complex or self.count_all or self.exact or has_method

    def __post_init__(self) -> None:
        for name, allowed in (("setting", SETTINGS), ("method", METHODS), ("input_format", INPUT_FORMATS)):
            value = getattr(self, name)
            if value is not None and value not in allowed:
                raise OptionError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
        object.__setattr__(self, "method", Method(self.method or Method.AUTO))  # callers give its name
        self._check_numbers()
        if self.complex and (self.real or self.positive):
            raise OptionError("--complex conflicts with --real and --positive, which make every unknown real")
        if self.digits and not self.refine:
            raise OptionError("--digits needs refinement: leave out --no-refine")
        if self.groups and self.setting not in (None, "multihom"):
            raise OptionError(f"groups belong to the multihom setting, not to {self.setting}")
        if self.minimize is not None and self.maximize is not None:
            raise OptionError("--minimize conflicts with --maximize: there is one objective")
        if self.has_objective:
            self.check_with_objective()

    def check_with_objective(self) -> None:
        conflicts = {
            "--complex": self.complex,
            "--count-all": self.count_all,
            "--groups": self.groups,
            f"--setting {self.setting}": self.setting in ("proj", "multihom"),
        }
        for flag, is_given in conflicts.items():
            if is_given:
                raise OptionError(f"an optimum is sought among real points, so {flag} does not apply")

    def check_without_objective(self) -> None:
        needing = {
            "--local": self.local,
            "--stationary": self.stationary,
            "--gap": self.gap != GAP,
            "--absolute-gap": self.absolute_gap,
        }
        for flag, is_given in needing.items():
            if is_given:
                raise OptionError(f"{flag} needs an objective: write minimize: or maximize:, or leave it out")

    def _check_numbers(self) -> None:
        for name in ("digits", "tolerance", "timeout", "max_memory", "threads"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | float) and 0 < value < math.inf):
                raise OptionError(f"{name} must be a number above 0, not {value!r}")
        for name in ("gap", "absolute_gap"):
            value = getattr(self, name)
            if not (isinstance(value, int | float) and 0 <= value < math.inf):
                raise OptionError(f"{name} must be 0 or a number above it, not {value!r}")
        for name in ("digits", "seed", "threads"):
            if not isinstance(getattr(self, name), int | None):
                raise OptionError(f"{name} must be a whole number")
        if self.seed < 0:
            raise OptionError("seed must not be negative")
        if self.digits and self.digits > MAX_DIGITS:
            raise OptionError(f"digits must be at most {MAX_DIGITS}")
        if self.tolerance and self.tolerance >= 1:
            raise OptionError("tolerance must be below 1: at 1 every point would pass")


def parse_size(text: str) -> int:
    """Return the bytes in a size such as 500M or 2GB. The units are powers of 1024."""
    match = re.fullmatch(_SIZE, text)
    if not match or len(text) > 30:
        raise OptionError(f"{text!r} is not a size: write one such as 500M or 4G")
    return int(float(match[1]) * 1024 ** " kmgt".index((match[2] or " ").lower()))
