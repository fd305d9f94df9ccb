"""What the solving calls of SciPy, mpmath and phcpy ask."""

from polysolve_cli.read.scripts import data, kinds, signatures
from polysolve_cli.read.scripts.data import List, Value
from polysolve_cli.read.scripts.environment import Environment, Question
from polysolve_cli.read.scripts.kinds import Flag, Function, Items, Lazy, Scalar
from polysolve_cli.read.scripts.language import Vocabulary, alike, within
from polysolve_cli.read.scripts.languages.numpy_vocabulary import METHODS
from polysolve_cli.read.scripts.meanings import calculus, lists, residuals, solving

# mpmath's solvers that keep to an interval
BRACKETING = ("bisect", "illinois", "pegasus", "anderson", "ridder")


def further_arguments(args: Value) -> list[Value]:
    """What is no tuple is one argument."""
    if args is None:
        return []
    return list(args.items) if data.is_list(args, "tuple") else [args]


def flat_guess(env: Environment, guess: Value) -> Value:
    if data.is_symbol(guess):
        return guess
    return env.attempt(signatures.checked, env, METHODS["ravel"], [guess])


def first_of_pair(function: Value) -> data.Builtin:
    """Of a function that also returns its derivative."""

    def residuals_only(env: Environment, own: Value, /, *arguments: Lazy) -> Value:
        return lists.first(env, kinds.items(env, env.call(own, *arguments)))

    return data.Builtin("residuals", residuals_only, [function])


@signatures.solver("fprime full_output col_deriv xtol maxfev band epsfcn factor diag")
def _fsolve(env: Environment, func: Function, x0: Lazy, args: Value = None) -> Question:
    return solving.question(
        env, residuals.of_function(env, func, flat_guess(env, x0), further_arguments(args))
    )


@signatures.solver("method tol callback options")
def _root(
    env: Environment, fun: Function, x0: Lazy, args: Value = None, *, jac: Function | Flag = False
) -> Question:
    return _fsolve(env, first_of_pair(fun) if jac is True else fun, x0, args)


@signatures.solver("f_tol f_rtol x_tol x_rtol maxiter verbose method")
def _quasi_newton(env: Environment, function: Function, guess: Lazy, /) -> Question:
    return solving.question(env, residuals.of_function(env, function, guess))


@signatures.solver("xtol rtol maxiter full_output disp")
def _bracketed(env: Environment, f: Function, a: Value, b: Value, args: Value = None) -> Question:
    return residuals.of_one_unknown(env, f, [a, b], further_arguments(args))


@signatures.solver("tol maxiter fprime2 x1 rtol full_output disp")
def _newton(
    env: Environment, func: Function, x0: Scalar, fprime: Lazy = None, args: Items | None = None
) -> Question:
    return residuals.of_one_unknown(env, func, [x0], args or ())


@signatures.solver("x1 xtol rtol maxiter options")
def _root_scalar(  # noqa: PLR0913 (the signature is SciPy's)
    env: Environment,
    f: Function,
    args: Value = None,
    *,
    method: str | None = None,
    bracket: Items | None = None,
    x0: Lazy = None,
    fprime: Function | Flag = False,
    fprime2: Function | Flag = False,
) -> Question:
    is_open = bracket is None or (method or "").lower() in ("newton", "secant", "halley")
    function = first_of_pair(f) if True in (fprime, fprime2) else f
    return residuals.of_one_unknown(
        env, function, [x0] if is_open else bracket or [], further_arguments(args)
    )


@signatures.solver("tol verbose verify maxsteps J df")
def _findroot(env: Environment, f: Function | List, x0: Lazy, solver: kinds.Word = "secant") -> Question:
    """mpmath passes the unknowns one by one."""
    functions = kinds.items(env, f) if isinstance(f, List) else [f]
    names = residuals.argument_names(lists.first(env, functions))
    if not isinstance(f, List) and len(names) < 2:
        return residuals.of_one_unknown(env, f, kinds.items(env, x0) if solver in BRACKETING else [x0])

    def residual(vector: Value) -> List:
        return List(env.call(function, *data.leaves(vector)) for function in functions)

    return solving.question(env, residuals.of_residual(env, residual, "v", x0))


@signatures.solver("verbose tasks precision checkin dictionary_output vrblvl")
def _solve_texts(env: Environment, pols: Items) -> Question:
    """phcpy's, in which i is imaginary."""
    unit = {env.symbol("i"): env.build.constant("I")}
    texts = (signatures.converted(env, str, text).strip().removesuffix(";") for text in pols)
    return solving.question(env, List(calculus.replaced(env, env.read(text), unit.items()) for text in texts))


_SCIPY: Vocabulary = {
    **alike("broyden1 broyden2 anderson newton_krylov", _quasi_newton),
    **alike("brentq brenth bisect ridder toms748", _bracketed),
    "zeros": signatures.shadowing,
    "fsolve": _fsolve,
    "root": _root,
    "newton": _newton,
    "root_scalar": _root_scalar,
}
SOLVERS: Vocabulary = {
    **within("scipy.optimize", _SCIPY),
    "mpmath.findroot": _findroot,
    "mpmath.polyroots": signatures.solver("maxsteps extraprec")(solving.roots_of_coefficients.function),
    "phcpy.solve": _solve_texts,
}
