"""The kinds of trouble that are reported to the user."""

from collections.abc import Callable

from polysolve_cli.status import Status

NOT_GENERIC = "the system has roots at infinity, or infinitely many, or is too ill-conditioned for doubles"


class PolysolveError(Exception):
    """Base of every error that polysolve raises on purpose."""

    status = Status.ERROR
    is_placed = False  # its message names a line and a column


class InputError(PolysolveError, ValueError):
    """The input cannot be read, or has more than one reading."""


class NotPolynomialError(InputError):
    """The model does not come down to polynomials, so only its real roots can be sought."""

    def with_consequence(self, consequence: str) -> "NotPolynomialError":
        """It goes before the excerpt of the text."""
        reason, newline, excerpt = str(self).partition("\n")
        return NotPolynomialError(f"{reason}, so {consequence}{newline}{excerpt}")


class OutputError(PolysolveError):
    """The output cannot be written."""


class OptionError(PolysolveError, ValueError):
    """An option has a value that makes no sense."""


class LimitError(PolysolveError):
    """The work is past a limit of size, memory or time."""

    status = Status.LIMIT


class ExpansionError(LimitError):
    """Multiplied out, the input has too many terms. Unlike most limits, this takes a while to find."""


class TooLongError(LimitError):
    """A polynomial has more terms than are allowed for its purpose."""


class UnluckyError(PolysolveError):
    """Random values modulo a prime were special ones. Others will almost certainly do."""

    status = Status.INCOMPLETE


class UnsuitableError(PolysolveError):
    """A construction's assumptions do not hold for this system."""

    status = Status.INCOMPLETE


class CrashError(PolysolveError):
    """The process that did the work died, or met a defect of ours."""


class InfiniteError(PolysolveError):
    """Finitely many roots are needed, and there are infinitely many."""

    status = Status.INFINITE


class UnluckyChartError(PolysolveError):
    """A root lies on the hyperplane at infinity of the random chart."""


class SignalExit(SystemExit):
    """A signal asks the program to end.

    If unwinding takes long it is ended outright, unless `defer` is called.
    """

    def __init__(self, number: int, defer: Callable[[], None]) -> None:
        super().__init__(128 + number)
        self.number = number
        self.defer = defer
