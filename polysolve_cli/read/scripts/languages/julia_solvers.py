"""What the systems, problems and solving calls of Julia's packages ask."""

import re
from dataclasses import replace

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.scripts import data, decisions, kinds, signatures
from polysolve_cli.read.scripts.data import (
    Array,
    Builtin,
    Equations,
    Infinity,
    List,
    Rule,
    Span,
    Value,
    leaves,
)
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Function, Items, Lazy, Scalar, Symbols
from polysolve_cli.read.scripts.language import Vocabulary, alike
from polysolve_cli.read.scripts.meanings import calculus, lists, matrices, residuals, solving

# In such a script a real value may have a complex type, as an entry of an array has beside a complex one.
COMPLEX = re.compile(r"(?<![^\W\d])im\b|[cC]omplex")


@signatures.entry(ignoring="name")
def _system(
    env: Environment,
    equations: Array | List,
    /,
    *lists: Symbols,
    variables: Symbols | None = None,
    parameters: Symbols | None = None,
    variable_groups: Items | None = None,
) -> Equations:
    """The unknowns and the parameters may also be its second and third arguments."""
    if lists[2:]:
        raise InputError("the arguments of this call are not understood")
    groups = [signatures.converted(env, Symbols, group) for group in variable_groups or ()]
    constants = lists[1] if lists[1:] else parameters
    return Equations(
        List(leaves(equations)),
        lists[0] if lists else variables,
        constants or (),
        groups=groups,
        takes_undeclared=not env.declared,
    )


def _with_values(env: Environment, system: Equations, given: Value) -> Equations:
    """Those of the unknowns are guesses."""
    if given is None:
        return system
    is_map = all(isinstance(x, Rule | data.Dictionary) for x in leaves(data.known(given)))
    pairs = lists.pairs_in(given) if is_map else [(List(system.parameters), List(leaves(given)))]
    constants = {*system.parameters, *env.parameters}
    own = {old: decisions.scalar(new) for old, new in calculus.paired_off(env, pairs) if old in constants}
    return replace(system, values=system.values | own)


@signatures.entry(ignoring="jac")
def _problem(env: Environment, function: Function | Equations, u0: Lazy, p: Lazy = None, /) -> Builtin:
    """Its function and its constants are looked at only when it is solved."""
    return Builtin("problem", None, [function, u0, p])


def _steady_state(env: Environment, function: data.Closure, u0: Lazy, p: Lazy = None, /) -> Builtin:
    time = env.opaque("a steady state must not depend on the time")
    return Builtin("problem", None, [function, u0, p, time])


def _bracketed_problem(env: Environment, function: Function, ends: Items, p: Lazy = None, /) -> Builtin:
    if len(ends) != 2:
        raise InputError("a bracket has two ends")
    return Builtin("bracketed problem", None, [function, List(ends), p])


def _of_problem(env: Environment, problem: Builtin) -> Equations:
    if problem.name != "problem":
        raise InputError("a problem is needed here")
    function, guess, *further = problem.owners
    if not isinstance(function, Equations):
        in_place = len(residuals.argument_names(function)) == len(further) + 2
        return residuals.of_function(env, function, guess, further, in_place)
    if all(isinstance(x, Rule | data.Dictionary) for x in leaves(guess)):
        function = _with_values(env, function, guess)
    return solving.numerical(_with_values(env, function, further[0]))


@signatures.solver(
    "show_progress start_system compile threading seed tracker_options endgame_options catch_interrupt "
    "abstol reltol maxiters show_trace verbose"
)
def _solve(
    env: Environment,
    equations: Value,
    second: Lazy = None,
    /,
    *,
    target_parameters: Value = None,
    **options: Value,
) -> Question:
    """After a problem comes a method, and after equations their unknowns."""
    if isinstance(equations, Builtin) and not options and target_parameters is None:
        if equations.name == "bracketed problem":
            function, ends, p = equations.owners
            return residuals.of_one_unknown(env, function, ends.items, [p])
        return solving.question(env, _of_problem(env, equations))
    if not isinstance(equations, Equations):
        arguments = [List([equations]), *([] if second is None else [second])]
        equations = signatures.checked(env, _system, arguments, options)
    elif options or second is not None:
        raise InputError("this call is not understood: give it one system, and its target_parameters")
    return solving.question(env, _with_values(env, equations, target_parameters))


@signatures.solver("autodiff method ftol xtol iterations show_trace store_trace")
def _nlsolve(env: Environment, function: Function, first: Lazy, second: Lazy = None, /) -> Question:
    """A Jacobian may come before the guess."""
    in_place = len(residuals.argument_names(function)) == 2
    guess = first if second is None else second
    return solving.question(env, residuals.of_function(env, function, guess, in_place=in_place))


def _real_solutions(env: Environment, value: Equations, /) -> Value:
    """Of an ideal it is the solving call; of a result it only selects what is printed."""
    return signatures.applied(env, solving.solve_real, [value], {})


def _ends(start: Value) -> list[Value]:
    return [start.left, start.right] if isinstance(start, Span) else list(leaves(start))


@signatures.solver("atol rtol xatol xrtol maxiters verbose")
def _find_zero(
    env: Environment,
    function: Function | kinds.Symbol | Items,
    start: Value,
    method: Lazy = None,
    /,
    *,
    p: Lazy = None,
) -> Question:
    """Derivatives may follow the function. Two numbers are a bracket, or for some methods guesses."""
    if isinstance(method, Expr | List | Array):
        raise InputError("give the function's constants as p = …")
    if isinstance(start, List | Array | Span) and method is not None and data.word(method) != "bracketing":
        raise InputError("this method may take the two numbers for guesses: leave it out, or give one")
    own = lists.first(env, function) if isinstance(function, list) else function
    return residuals.of_one_unknown(env, own, _ends(start), [] if p is None else [p])


@signatures.solver("no_pts")
def _find_zeros(
    env: Environment, function: Function | kinds.Symbol, first: Value, second: Scalar | None = None, /
) -> Question:
    return residuals.of_one_unknown(env, function, _ends(first) if second is None else [first, second])


# IntervalRootFinding. An interval is a Span, and a box is a tuple or a vector of those.


def interval(env: Environment, lowest: Expr | Infinity, highest: Expr | Infinity | None = None, /) -> Value:
    """That of one number is the number."""
    return lowest if highest is None else Span(lowest, highest)


def around(env: Environment, centre: Expr, radius: Expr, /) -> Span:
    return Span(env.build.difference(centre, radius), env.build.sum([centre, radius]))


def _box(env: Environment, first: Span | List | Array, /, *others: Span | kinds.Count) -> List:
    """Of its sides, or of one side and their number."""
    if len(others) == 1 and isinstance(others[0], int) and isinstance(first, Span):
        return List([first] * others[0], "tuple")
    return List((signatures.converted(env, Span, x) for x in leaves(List([first, *others]))), "tuple")


def cross(env: Environment, left: Value, right: Value, /) -> Value:
    """Of intervals and boxes it is the Cartesian product."""
    if all(isinstance(x, Span) or data.is_list(x, "tuple") for x in (left, right)):
        return _box(env, List([left, right]))
    return signatures.checked(env, matrices.cross, [left, right])


@signatures.solver("contractor derivative abstol reltol max_iteration search_order where_bisect")
def _roots(env: Environment, function: Function | kinds.Symbol, /, *further: Lazy) -> Question:
    """A derivative may come before the region, and a method and a tolerance after it."""
    has_derivative = bool(further) and isinstance(further[0], data.Closure)
    if not 0 < len(further) - has_derivative <= 3:
        raise signatures.SignatureError("the arguments of this call are not understood")
    region = signatures.converted(env, Span | List | Array, further[has_derivative])
    sides = _box(env, region).items
    guess = env.build.zero if isinstance(region, Span) else List(env.build.zero for _ in sides)
    system = residuals.of_function(env, function, guess)
    if COMPLEX.search(env.source.text):
        raise InputError("in a box of real intervals, the function must be real")
    bounds = residuals.bounds(env, system, List(x.left for x in sides), List(x.right for x in sides))
    return solving.question(env, system, None, bounds, is_real=True)


SOLVERS: Vocabulary = {
    **alike("System NonlinearSystem", _system),
    **alike("NonlinearProblem NonlinearLeastSquaresProblem", _problem),
    **alike("solve symbolic_solve", _solve),
    **alike("Bisection A42 AlefeldPotraShi Brent Ridders ITP FalsePosition", lambda env: "bracketing"),
    "IntervalNonlinearProblem": _bracketed_problem,
    "SteadyStateProblem": _steady_state,
    "nlsolve": _nlsolve,
    "real_solutions": _real_solutions,
    "find_zero": _find_zero,
    "find_zeros": _find_zeros,
    "roots": _roots,
    **alike("interval Interval bareinterval", interval),
    "IntervalBox": _box,
}
