"""What an input gets from outside its own text."""

from polysolve_cli.options import Options
from polysolve_cli.request import GivenObjective, Input


def with_additions(given: Input, options: Options) -> Input:
    """With the options' objective. It keeps what it has already."""
    return given._replace(objective=given.objective or _objective_of(options))


def _objective_of(options: Options) -> GivenObjective | None:
    if options.minimize is not None:
        return GivenObjective("minimize", options.minimize)
    return None if options.maximize is None else GivenObjective("maximize", options.maximize)
