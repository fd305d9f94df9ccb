"""What an answer claims, and on what it rests.

An Answer holds these as plain strings, which compare equal to the members and which any program can store.
"""

from enum import StrEnum


class Status(StrEnum):
    FINITE = "finite"
    COMPLETE = "complete"  # of formulas
    NONE = "none"
    APPROXIMATE = "approximate"
    OPTIMAL = "optimal"
    ERROR = "error"
    INFINITE = "infinite"
    UNBOUNDED = "unbounded"
    INCOMPLETE = "incomplete"
    LIMIT = "limit"
    UNCHECKED = "unchecked"  # of a row of `solve_array`, if the caller wants no evidence


class Evidence(StrEnum):
    """The strongest first."""

    PROVED = "proved"
    MODULAR = "modular"
    NUMERICAL = "numerical"


EXIT_CODES: dict[str, int] = {
    Status.FINITE: 0,
    Status.COMPLETE: 0,
    Status.NONE: 0,
    Status.APPROXIMATE: 0,
    Status.OPTIMAL: 0,
    Status.ERROR: 1,
    Status.INFINITE: 3,
    Status.UNBOUNDED: 3,
    Status.INCOMPLETE: 4,
    Status.LIMIT: 5,
}
