"""What SciPy's calls that optimise ask."""

from functools import partial
from itertools import pairwise
from typing import Literal

from polysolve_cli.errors import InputError
from polysolve_cli.read.scripts import data, kinds, operators, signatures
from polysolve_cli.read.scripts.data import Array, Closure, Dictionary, List, Value
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Function, Items, Lazy, Scalar, Tensor
from polysolve_cli.read.scripts.language import Vocabulary, within
from polysolve_cli.read.scripts.languages.python_solvers import first_of_pair, flat_guess, further_arguments
from polysolve_cli.read.scripts.meanings import optima, residuals
from polysolve_cli.read.scripts.meanings.residuals import Residual

# The methods of minimize that heed them. The others warn, and go on without.
_WITH_CONSTRAINTS = ("cobyla", "cobyqa", "slsqp", "trust-constr")
_WITH_BOUNDS = (*_WITH_CONSTRAINTS, "nelder-mead", "powell", "l-bfgs-b", "tnc")
_LEAST_SQUARES = "ftol xtol gtol x_scale f_scale diff_step tr_solver tr_options jac_sparsity max_nfev verbose"
_MINPACK = "full_output col_deriv ftol xtol gtol maxfev epsfcn factor diag"

# Bounds and constraints. SciPy's objects are lists, whose kind is the name of their class.


@signatures.entry(ignoring="keep_feasible")
def _bounds(env: Environment, lb: Tensor | None = None, ub: Tensor | None = None) -> List:
    return List([lb, ub], "Bounds")


@signatures.entry(ignoring="keep_feasible")
def _linear_constraint(
    env: Environment,
    A: Tensor,  # noqa: N803 (the keyword is SciPy's)
    lb: Tensor | None = None,
    ub: Tensor | None = None,
) -> List:
    return List((x and x.like(x.entries.copy()) for x in (A, lb, ub)), "LinearConstraint")


@signatures.entry(ignoring="jac hess keep_feasible finite_diff_rel_step finite_diff_jac_sparsity")
def _nonlinear_constraint(env: Environment, fun: Function, lb: Value, ub: Value) -> List:
    return List([fun, lb, ub], "NonlinearConstraint")


def _ends_of_pairs(env: Environment, bounds: Value) -> list[Value]:
    """The lower and the upper ends, of Bounds or of a pair for each unknown."""
    if data.is_list(bounds, "Bounds"):
        return bounds.items
    pairs = [kinds.items(env, pair) for pair in kinds.items(env, bounds)]
    if {len(pair) for pair in pairs} != {2}:
        raise InputError("bounds are a pair for each unknown")
    return list(map(List, data.paired(*pairs)))


def _box(env: Environment, ends: list[Value] | None) -> list[Residual]:
    if ends is not None and len(ends) != 2:
        raise InputError("bounds are a pair")
    return [optima.box(env, *ends)] if ends else []


def _constraints(env: Environment, given: Value) -> list[Residual]:
    if given is None:
        return []
    return [_constraint(env, x) for x in (given.items if data.is_list(given, "list", "tuple") else [given])]


def _constraint(env: Environment, given: Value) -> Residual:
    if data.is_list(given, "Bounds"):
        return optima.box(env, *given.items)
    if data.is_list(given, "LinearConstraint"):
        return optima.linear(env, *given.items)
    if data.is_list(given, "NonlinearConstraint"):
        function, lowest, highest = given.items
        return lambda point: optima.within(env, env.call(function, point), lowest, highest)
    fields = signatures.converted(env, Dictionary, given).entries
    return signatures.checked(env, _of_dictionary, [], {str(key): x for key, x in fields.items()})


@signatures.entry(ignoring="jac")
def _of_dictionary(env: Environment, *, type: str, fun: Function, args: Items | None = None) -> Residual:
    if type.lower() not in ("eq", "ineq"):
        raise InputError("the type of a constraint is 'eq' or 'ineq'")
    values = residuals.with_further(env, fun, args or ())
    highest = env.build.zero if type.lower() == "eq" else None
    return lambda point: optima.within(env, values(point), env.build.zero, highest)


# Minima


def _least(env: Environment, fun: Value, guess: Value, args: Value, constraints: list[Residual]) -> Question:
    cost = residuals.with_further(env, fun, further_arguments(args))
    return optima.of_functions(env, cost, residuals.stem_of(fun), guess, constraints)


@signatures.solver("hess hessp tol callback options")
def _minimize(  # noqa: PLR0913, PLR0917 (the signature is SciPy's)
    env: Environment,
    fun: Function,
    x0: Lazy,
    args: Value = None,
    method: str | None = None,
    jac: Lazy = None,
    *,
    bounds: Value = None,
    constraints: Value = None,
) -> Question:
    box = _box(env, None if bounds is None else _ends_of_pairs(env, bounds))
    others = _constraints(env, constraints)
    for word, given, methods in (("constraints", others, _WITH_CONSTRAINTS), ("bounds", box, _WITH_BOUNDS)):
        if given and method and method.lower() not in methods:
            raise InputError(f"the method {method} ignores {word}: leave out either the method or the {word}")
    return _least(env, first_of_pair(fun) if jac is True else fun, flat_guess(env, x0), args, box + others)


@signatures.solver("tol options")
def _minimize_scalar(  # noqa: PLR0913, PLR0917 (the signature is SciPy's)
    env: Environment,
    fun: Function,
    bracket: Lazy = None,
    bounds: Items | None = None,
    args: Value = None,
    method: str | None = None,
) -> Question:
    if bounds is None and bracket is not None:
        raise InputError("a bracket may be a start or a range here: write bounds=(a, b), or leave it out")
    if method and (method.lower() == "bounded") != (bounds is not None):
        raise InputError("the method 'bounded' needs bounds, and no other takes them")
    return _least(env, fun, env.build.zero, args, _box(env, bounds))


@signatures.solver("xtol maxfun full_output disp")
def _fminbound(env: Environment, func: Function, x1: Scalar, x2: Scalar, args: Value = None) -> Question:
    return _least(env, func, env.build.zero, args, _box(env, [x1, x2]))


@signatures.solver("xtol ftol maxiter maxfun full_output disp retall callback initial_simplex")
def _fmin(env: Environment, func: Function, x0: Lazy, args: Value = None) -> Question:
    return _least(env, func, flat_guess(env, x0), args, [])


@signatures.solver("niter T stepsize callback interval disp niter_success rng seed")
def _basinhopping(
    env: Environment, func: Function, x0: Lazy, *, minimizer_kwargs: Dictionary | None = None
) -> Question:
    fields = minimizer_kwargs.entries if minimizer_kwargs else {}
    return signatures.checked(env, _minimize, [func, x0], {str(key): x for key, x in fields.items()})


def _in_box(
    env: Environment, func: Function, bounds: Value, args: Items | None = None, *, constraints: Value = None
) -> Question:
    """The bounds tell the number of unknowns."""
    ends = _ends_of_pairs(env, bounds)
    size = max(len(optima.entries_of(env, end)) for end in ends)
    guess = List([env.build.zero] * size)
    return _least(
        env, func, guess, List(args or (), "tuple"), _box(env, ends) + _constraints(env, constraints)
    )


# Least squares


@signatures.solver(f"{_LEAST_SQUARES} callback workers")
def _least_squares(  # noqa: PLR0913, PLR0917 (the signature is SciPy's)
    env: Environment,
    fun: Function,
    x0: Lazy,
    jac: Lazy = None,
    bounds: Items | None = None,
    method: Lazy = None,
    *,
    loss: Literal["linear"] = "linear",
    args: Items | None = None,
) -> Question:
    """Its cost is half the sum of squares."""
    errors = residuals.with_further(env, fun, args or ())

    def cost(point: Value) -> Value:
        return operators.binary(env, "/", optima.sum_of_squares(env, errors(point)), env.number(2))

    return optima.of_functions(env, cost, residuals.stem_of(fun), flat_guess(env, x0), _box(env, bounds))


@signatures.solver(f"{_MINPACK} Dfun")
def _leastsq(env: Environment, func: Function, x0: Lazy, args: Value = None) -> Question:
    errors = residuals.with_further(env, func, further_arguments(args))
    stem = residuals.stem_of(func)
    return optima.of_functions(
        env, lambda x: optima.sum_of_squares(env, errors(x)), stem, flat_guess(env, x0)
    )


@signatures.solver(f"{_LEAST_SQUARES} {_MINPACK} check_finite method jac nan_policy")
def _curve_fit(  # noqa: PLR0913, PLR0917 (the signature is SciPy's)
    env: Environment,
    f: Closure,
    xdata: Tensor,
    ydata: kinds.Vector,
    p0: Lazy = None,
    sigma: Tensor | None = None,
    absolute_sigma: Lazy = False,
    *,
    bounds: Items | None = None,
    loss: Literal["linear"] = "linear",
) -> Question:
    """It minimises the sum of ((f(x) - y)/sigma)². Without p0, it fits the arguments with defaults too."""
    if sigma and sigma.entries.ndim > 1:
        raise InputError("sigma is understood as one deviation for each point, and not as a matrix")
    targets = f.tree.label.targets[1:]
    names = [target.label for target in targets if target.kind != "spread"]
    guess = List([env.build.one] * len(names)) if p0 is None else flat_guess(env, p0)
    points = Array(xdata.entries.copy(), False, "float")
    entrywise = partial(operators.entrywise, env)

    def cost(point: Array) -> Value:
        unknowns = optima.entries_of(env, point)
        env.unpacked += zip(names, unknowns, strict=False)
        errors = entrywise("-", env.call(f, points, *unknowns), List(ydata))
        if errors.entries.shape != (len(ydata),):
            raise InputError("the function must give one value for each of the data")
        return optima.sum_of_squares(env, entrywise("/", errors, sigma) if sigma else errors)

    return optima.of_functions(env, cost, residuals.argument_names(f)[-1], guess, _box(env, bounds))


def _rosen(env: Environment, x: kinds.Vector, /) -> Value:
    """Rosenbrock's function, on which SciPy's manual shows its methods."""
    build = env.build
    valleys = List(build.difference(b, build.call("power", a, 2)) for a, b in pairwise(x))
    slopes = List(build.difference(build.one, a) for a in x[:-1])
    steep = build.call("product", 100, optima.sum_of_squares(env, valleys))
    return build.sum([steep, optima.sum_of_squares(env, slopes)])


_SEARCH = "maxiter callback rng seed x0 workers"
_SCIPY: Vocabulary = {
    "Bounds": _bounds,
    "LinearConstraint": _linear_constraint,
    "NonlinearConstraint": _nonlinear_constraint,
    "minimize": _minimize,
    "minimize_scalar": _minimize_scalar,
    "fmin": _fmin,
    "fminbound": _fminbound,
    "basinhopping": _basinhopping,
    "differential_evolution": signatures.solver(
        f"{_SEARCH} strategy popsize tol atol mutation recombination disp polish init updating"
    )(_in_box),
    "dual_annealing": signatures.solver(
        f"{_SEARCH} initial_temp restart_temp_ratio visit accept maxfun no_local_search"
    )(_in_box),
    "shgo": signatures.solver("n iters callback options sampling_method workers")(_in_box),
    "least_squares": _least_squares,
    "leastsq": _leastsq,
    "curve_fit": _curve_fit,
    "rosen": _rosen,
}
OPTIMIZERS = within("scipy.optimize", _SCIPY)
