"""Interprets a whole script, and says which equations are meant.

They are those of its last solving call; or else its last list, its named equations, or its one function.
"""

import re
from functools import partial
from typing import NamedTuple

from polysolve_cli.errors import LimitError
from polysolve_cli.expr.graph import Expr, has_parameter
from polysolve_cli.limits import MAX_EXPANSION
from polysolve_cli.read.scripts import data, signatures, trees
from polysolve_cli.read.scripts.calls import Jump, UndecidedJumpError
from polysolve_cli.read.scripts.data import Array, Closure, List, Opaque, OpaqueError, Predicate, Value
from polysolve_cli.read.scripts.environment import Question, SolvingCall
from polysolve_cli.read.scripts.interpreter import Interpreter
from polysolve_cli.read.scripts.language import READ_ONLY
from polysolve_cli.read.scripts.meanings import calculus, lists, matrices, residuals, solving
from polysolve_cli.read.tree import Tree, walk

_OTHER_PROBLEMS = re.compile(
    r"(?i)m(?:in|ax)imi[sz]e|minimum|maximum|fmin|dsolve|fixed_?point|curve_?fit|linprog|optimize!?$"
)
# Calls that take equations and give no new ones, and calls that give others.
_CONSUMERS = re.compile(
    r"(?i)solve|root|gr(?:oe|ö)bner|jac|lambdif|hilbert|basis|variables|symbols|dec|radical|ass|prim|betti|res$"
)
_TRANSFORMERS = re.compile(r"(?i)sat(?:urat\w*)?|intersect\w*|quotient|eliminat\w*")
_LIST_MAKERS = (lists.listed, lists.as_set, lists.as_tuple, matrices.vector, matrices.one_above_another)


class _Candidate(NamedTuple):
    value: Value
    position: int


class Finder:
    def __init__(self, env: Interpreter) -> None:
        self.env = env
        self.how = "the call"
        self.others: list[int] = []  # where further systems stand, which are not solved
        self._may_skip = True  # one statement that is too long to interpret
        self._seen: dict[str, Value] = {}  # the value that each name had when it was last mentioned
        self._candidates: dict[str, _Candidate] = {}  # in order, by name; or by place, for a value with none
        self._lambdas: list[Tree] = []  # that are passed to a call

    def chosen(self, program: Tree) -> SolvingCall:
        """Raises OpaqueError."""
        env = self.env
        self._interpret(program)
        if not env.calls:
            self._call_uncalled()
        for name, call in env.unknown_calls if all(call.is_preparation for call in env.calls) else ():
            if _OTHER_PROBLEMS.search(name):
                raise _refusal(
                    f"{name} is not read: write its equations, or its objective after minimize:",
                    call.position,
                )
        if not env.calls:
            equations, env.position = self._without_a_call()
            signatures.applied(env, solving.solve_list, [equations], {})
        calls = [call for call in env.calls if not call.is_preparation] or env.calls
        last = calls[-1]
        question = data.known(last.question)
        if any(map(has_parameter, env.given.values())):
            data.known(last.doubt)  # the parameter may decide whether it is reached
        others = [call.position for call in calls if not _are_alike(call.question, question)]
        if others and (last.doubt or last.position in others):
            reason = "this call solves several systems: choose one with -p, or sweep them with batch --range"
            raise _refusal(reason, last.position)
        self.others += others
        return last

    def _interpret(self, program: Tree) -> None:
        env = self.env
        words = list(map(trees.words_in, program.parts))
        solvers = self._solving_names(program) if words[1:] else set()
        last = max((k for k, own in enumerate(words) if own & solvers), default=-1)
        for k, statement in enumerate(program.parts):
            is_afterwards = k > last and bool(env.calls)
            env.skips_loops = is_afterwards
            try:
                env.results.append(self._value(statement))
            except Jump:
                return
            except (LimitError, RecursionError):
                if is_afterwards:
                    return
                raise
            if not env.calls:
                self._note(statement, words[k])

    def _solving_names(self, program: Tree) -> set[str]:
        """Of the solvers, and of the script's functions that call one."""
        names = set(self.env.solvers)
        definitions = [x.parts for x in walk(program) if x.kind == "assign" and x.parts[1].kind == "function"]
        for name, function in [*definitions, *reversed(definitions)]:
            if names & trees.words_in(function):
                names |= trees.words_in(name)
        return names

    def _value(self, statement: Tree) -> Value:
        env = self.env
        try:
            return env.value(statement)
        except UndecidedJumpError as jump:
            doubt = jump.doubt
        except LimitError as error:  # a simulation or a plot may yet prove harmless
            if env.skips_loops or not self._may_skip:
                raise
            doubt = Opaque(str(error), statement.position, LimitError)
            env.skips_loops = True
            self._may_skip = False
            env.build.allow(MAX_EXPANSION // 2)
        env.undecided(partial(env.value, statement), doubt)
        return doubt

    def _outermost_functions(self) -> list[Closure]:
        """Those that no other calls, but for the usual companions of a residual function."""
        names = self.env.root.names | self.env.script.names
        functions = {name: value for name, value in names.items() if isinstance(value, Closure)}
        used = {word for name, own in functions.items() for word in trees.words_in(own.tree) - {name}}
        used |= {name for name in functions if re.search("(?i)jac|hess|plot|print|callback", name)}
        return [own for name, own in functions.items() if name not in used]

    def _call_uncalled(self) -> None:
        """A function that solves may be the whole of a file."""
        env = self.env
        for function in self._outermost_functions():
            if env.solvers & trees.words_in(function.tree) and not env.calls:
                names = [name for name in residuals.argument_names(function) if name not in function.defaults]
                env.attempt(env.call, function, *(env.overridden(x) or env.symbol(x) for x in names))

    # Without a solving call

    def _note(self, statement: Tree, words: set[str]) -> None:
        """The candidates that a statement has made."""
        env = self.env
        names = env.script.names
        changed = {x: names[x] for x in sorted(words) if x in names and names[x] is not self._seen.get(x)}
        self._seen |= changed
        if any(isinstance(names.get(x), Closure) for x in words):
            calls = (
                x for x in walk(statement) if x.kind == "call" and not _only_looks(trees.words_in(x.parts[0]))
            )
            self._lambdas += [x for call in calls for x in call.parts[1:] if x.kind == "function"]
        if env.ideal_sums and not any(isinstance(x, data.Equations | Opaque) for x in changed.values()):
            changed[f"+{statement.position}"] = env.ideal_sums[-1]
        env.ideal_sums.clear()
        is_expression = statement.kind in ("apply", "operator", "call", "skipped")
        if is_expression and not any(env.results[-1] is names.get(x) for x in words):
            changed[f"#{statement.position}"] = env.results[-1]
        for name, value in changed.items():
            is_suspect = isinstance(value, Opaque) and self._may_be_equations(name, statement, words)
            self._candidates.pop(name, None)
            is_bare = name[0] == "#" and _is_expression(value)
            if (
                is_suspect
                or is_bare
                or isinstance(value, List | Array | data.Equations | Predicate | data.Formula)
            ):
                self._candidates[name] = _Candidate(value, statement.position)

    def _may_be_equations(self, name: str, statement: Tree, words: set[str]) -> bool:
        """Of a statement that was not understood."""
        written = statement.parts[1] if statement.kind == "assign" else statement
        earlier = [x for x in words if x in self._candidates and _is_list(self._candidates[x].value)]
        if name in earlier or (earlier and any(map(_TRANSFORMERS.fullmatch, words))):
            return True
        if not self.env.declared or not words.isdisjoint(self.env.declared):
            if written.kind == "each" or written.label in _LIST_MAKERS:
                return True
            if written.kind == "skipped":
                return not _only_looks(words - {name})
        is_consumed = _only_looks(words - {name}) or any(map(_CONSUMERS.search, words - {name}))
        return bool(earlier) and name[0] != "#" and not is_consumed

    def _without_a_call(self) -> _Candidate:
        env = self.env
        functions = self._outermost_functions()
        found = [
            _Candidate(env.attempt(calculus.with_late_values, env, x), at)
            for x, at in self._candidates.values()
        ]
        # Where nothing has a name, each line is an equation. Otherwise a bare expression is only shown.
        has_names = any(map(_is_expression, env.script.names.values()))
        is_printed = not functions and not has_names and all(name[0] == "#" for name in self._candidates)
        singles = (Predicate, Expr, data.Formula) if is_printed else (Predicate,)
        loose = [one for one in found if isinstance(one.value, singles) and not _is_list(one.value)]
        listed = [one for one in found if _is_list(one.value)]
        is_only_data = functions and not env.declared and not any(_understood(one.value) for one in listed)
        if listed and not is_only_data:
            self.how = "the list"
            held = _understood(listed[-1].value)
            self.others = [at for x, at in (*listed[:-1], *loose) if not (_understood(x) or {0}) <= held]
            return listed[-1]
        if any(getattr(one.value, "sign", "==") == "==" for one in loose):
            self.how = "the equations down to that"
            return _Candidate(List(one.value for one in loose), loose[-1].position)
        if not functions:
            raise self._nothing_found()
        self.how = "the function"
        return self._of_functions(functions)

    def _of_functions(self, functions: list[Closure]) -> _Candidate:
        env = self.env
        data.known(next(iter(env.callbacks), None))
        for tree in self._lambdas:
            raise _refusal(
                "this wraps the function for a call that is not understood: add the solving call",
                tree.position,
            )
        found = []
        for function in (own for own in functions if not _calls_an_argument(own) or not functions[1:]):
            env.position = function.tree.position
            system = data.known(env.attempt(residuals.of_uncalled, env, function))
            count = len(system.body.items)
            if count == 1 < len(system.unknowns):
                reason = "this function returns one number, perhaps an objective: add the solving call"
                raise _refusal(reason, function.tree.position)
            if count == len(system.unknowns) or not functions[1:]:  # and so not a Jacobian beside them
                found.append(_Candidate(system, function.tree.position))
        if len(found) != 1:
            reason = "several functions may hold the equations: add the call that solves one"
            raise _refusal(reason, functions[-1].tree.position)
        return found[0]

    def _nothing_found(self) -> OpaqueError:
        env = self.env
        for name, call in env.unknown_calls:
            if _CONSUMERS.search(name):
                return _refusal(f"{name} is not a solving call that is understood", call.position)
        for value in (*env.obstacles, *env.script.names.values(), *env.results):
            if isinstance(value, Opaque):
                return OpaqueError(value)
        names = ", ".join([name for name, value in env.script.names.items() if _is_expression(value)][-3:])
        advice = f"add a list such as [{names}]" if names else "add the call that solves, or a list"
        reason = f"this is read as {env.language.name}, in which nothing is said to be zero: {advice}"
        return _refusal(reason, len(env.source.text))


def _refusal(reason: str, position: int) -> OpaqueError:
    return OpaqueError(Opaque(reason, position))


def _only_looks(words: set[str]) -> bool:
    return any(map(READ_ONLY.fullmatch, words))


def _are_alike(one: Question | Opaque, other: Question) -> bool:
    if not isinstance(one, Question) or one.objective != other.objective:
        return False
    return all(set(a) == set(b) for a, b in zip(one[:4], other[:4], strict=True))


def _calls_an_argument(function: Closure) -> bool:
    """As a Newton's method of the script's own does."""
    first, *others = residuals.argument_names(function) or [""]
    return bool(others) and any(x.kind == "call" and x.parts[0].label == first for x in walk(function.tree))


def _is_expression(value: Value) -> bool:
    return isinstance(value, Expr) and not value.is_constant and not value.is_unknown


def _entries(value: Value) -> list[Value] | None:
    try:
        return list(data.leaves(value))
    except OpaqueError:
        return None


def _understood(value: Value) -> set[int]:
    """The identities of those of its entries that are."""
    return {id(entry) for entry in _entries(value) or () if not isinstance(entry, Opaque)}


def _is_list(value: Value) -> bool:
    """Of equations, or may be one. A list of symbols, of numbers or of rules is none, nor is a matrix."""
    if isinstance(value, Opaque | data.Equations) or (entries := _entries(value)) is None:
        return True
    value = value.body if isinstance(value, data.Formula) else value
    if not isinstance(value, List | Array):
        return False
    if any(isinstance(entry, Predicate) and entry.sign == "==" for entry in entries):
        return True
    has_rows = isinstance(value, List) and value.items[1:] and all(isinstance(x, List) for x in value.items)
    if has_rows or (isinstance(value, Array) and not value.is_vector):
        return False
    texts = (entry for entry in entries if isinstance(entry, str) and not re.search(r"[$\\:]", entry))
    is_doubtful = not data.is_list(value, "tuple") and any(isinstance(entry, Opaque) for entry in entries)
    return is_doubtful or any(map(_is_expression, entries)) or any(re.search("[=^*]", text) for text in texts)
