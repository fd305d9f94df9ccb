"""What MATLAB's calls that optimise ask."""

from collections.abc import Sequence
from functools import partial

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.scripts import calls, data, kinds, operators, signatures
from polysolve_cli.read.scripts.data import Array, List, Value, objects
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Function, Lazy, Scalar
from polysolve_cli.read.scripts.language import Vocabulary, alike
from polysolve_cli.read.scripts.languages.matlab_solvers import function_named
from polysolve_cli.read.scripts.meanings import optima, residuals
from polysolve_cli.read.scripts.meanings.residuals import Residual


def _padded(arguments: Sequence[Value], count: int) -> list[Value]:
    """The first so many, with None for each that is left out or is []."""
    given = [None if data.parts_of(data.known(x)) == [] else x for x in arguments[:count]]
    return given + [None] * (count - len(given))


def _box(env: Environment, lowest: Value, highest: Value) -> Residual:
    def constraint(point: Array) -> List:
        counts = {len(optima.entries_of(env, x)) for x in (point, lowest, highest) if x is not None}
        if len(counts) > 1:
            raise InputError("MATLAB bounds only the first unknowns here: give a bound for each")
        return optima.within(env, point, lowest, highest)

    return constraint


def _nonlinear(env: Environment, function: Value, further: Sequence[Value], point: Value) -> List:
    """Its outputs are c ≤ 0 and ceq = 0."""
    outer = env.nargout
    env.nargout = 2
    try:
        result = data.known(calls.invoke(env, function, [point, *further], {}))
    finally:
        env.nargout = outer
    if not data.is_list(result, "outputs") or len(result.items) < 2:
        raise InputError("the function of the constraints must have two outputs, c and ceq")
    zero = env.build.zero
    inequalities, equations, *_ = result.items
    return List([optima.within(env, inequalities, None, zero), optima.within(env, equations, zero, zero)])


def _least(
    env: Environment, cost: Residual, function: Value, guess: Value, constraints: Sequence[Residual]
) -> Question:
    start = Array(objects([guess], 1, 1)) if isinstance(guess, Expr) and not guess.is_unknown else guess
    return optima.of_functions(env, cost, residuals.stem_of(function), start, constraints)


@signatures.solver()
def _fmincon(env: Environment, fun: str | Function, guess: Lazy, /, *rest: Lazy) -> Question:
    """The rest are A, b, Aeq, beq, lb, ub, nonlcon, the options, and further arguments of the functions."""
    matrix, most, equated, values, lowest, highest, nonlcon = _padded(rest, 7)
    further = rest[8:]
    constraints = [_box(env, lowest, highest)]
    for rows, low, high in ((matrix, None, most), (equated, values, values)):
        count = 0 if rows is None else len(kinds.matrix(env, rows))
        if count != (0 if high is None else len(optima.entries_of(env, high))):
            raise InputError("a matrix of constraints needs one right side for each row")
        if count:
            constraints.append(optima.linear(env, rows, low, high))
    if nonlcon is not None:
        handle = function_named(env, signatures.converted(env, str | Function, nonlcon))
        constraints.append(partial(_nonlinear, env, handle, further))
    function = function_named(env, fun)
    return _least(env, residuals.with_further(env, function, further), function, guess, constraints)


@signatures.solver()
def _fminsearch(
    env: Environment, fun: str | Function, guess: Lazy, settings: Lazy = None, /, *further: Lazy
) -> Question:
    function = function_named(env, fun)
    return _least(env, residuals.with_further(env, function, further), function, guess, [])


@signatures.solver()
def _fminbnd(
    env: Environment, fun: str | Function, lowest: Scalar, highest: Scalar, /, *rest: Lazy
) -> Question:
    """The rest are the options, and further arguments of the function."""
    function = function_named(env, fun)
    cost = residuals.with_further(env, function, rest[1:])
    return _least(env, cost, function, env.build.zero, [_box(env, lowest, highest)])


def _fit(
    env: Environment, errors: Residual, function: Value, guess: Value, rest: Sequence[Value]
) -> Question:
    """The rest are lb, ub and the options. Unlike SciPy's, the sum of squares is not halved."""
    if rest[3:]:
        raise InputError("the arguments of this call are not understood")
    box = _box(env, *_padded(rest, 2))
    return _least(env, lambda point: optima.sum_of_squares(env, errors(point)), function, guess, [box])


@signatures.solver()
def _lsqnonlin(env: Environment, fun: Function, guess: Lazy, /, *rest: Lazy) -> Question:
    return _fit(env, partial(env.call, fun), fun, guess, rest)


@signatures.solver()
def _lsqcurvefit(
    env: Environment, fun: Function, guess: Lazy, xdata: Value, ydata: Array, /, *rest: Lazy
) -> Question:
    def errors(point: Value) -> Value:
        values = kinds.array(env, env.call(fun, point, xdata))
        if values.entries.shape != ydata.entries.shape:
            raise InputError("the function's values must have the shape of the data")
        return operators.entrywise(env, "-", values, ydata)

    return _fit(env, errors, fun, guess, rest)


OPTIMIZERS: Vocabulary = {
    **alike("fminsearch fminunc", _fminsearch),
    "fmincon": _fmincon,
    "fminbnd": _fminbnd,
    "lsqnonlin": _lsqnonlin,
    "lsqcurvefit": _lsqcurvefit,
}
