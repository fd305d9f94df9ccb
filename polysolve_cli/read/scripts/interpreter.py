"""Interprets a script's statements, on symbols in place of numbers.

Whatever is not understood gets an Opaque value, and so does every name and list that it may have changed.
The script is refused only if the equations reach such a value.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from polysolve_cli.errors import InputError
from polysolve_cli.expr.builder import Builder, decimal
from polysolve_cli.expr.graph import Expr
from polysolve_cli.places import Source
from polysolve_cli.read.scripts import assignments, calls, data, decisions, indexing, kinds, operators, trees
from polysolve_cli.read.scripts.calls import Delayed
from polysolve_cli.read.scripts.control import ControlFlow
from polysolve_cli.read.scripts.data import Builtin, Dictionary, List, Opaque, Value, known
from polysolve_cli.read.scripts.environment import CallFrame, SolvingCall
from polysolve_cli.read.scripts.language import READ_ONLY, Language
from polysolve_cli.read.scripts.meanings import calculus
from polysolve_cli.read.scripts.signatures import Effect, applied, effect_of, require_counted
from polysolve_cli.read.tree import Tree


class Interpreter(ControlFlow):
    """It has a method for each kind of tree."""

    def __init__(
        self, source: Source, language: Language, build: Builder, given: Mapping[str, Expr], program: Tree
    ) -> None:
        super().__init__(source, language, build, given)
        self.results: list[Value] = []  # of the statements so far
        self._indexed: list[tuple[Value, int, int]] = []  # the owner, the axis, and the number of indices
        self._resolving: set[str] = set()
        self._local_runs = Counter[str]()
        self._locals: dict[Expr, tuple[CallFrame, str]] = {}  # by their symbols
        self._program = program

    @cached_property
    def _uses(self) -> Counter[str]:
        return trees.name_counts(self._program)

    def value(self, tree: Tree) -> Value:
        self.build.spend(1)
        self.move_to(tree)
        return self.attempt(getattr(self, f"_{tree.kind}"), tree)

    def call(self, function: Value, *arguments: Value) -> Value:
        position = self.position
        result = self.attempt(calls.invoke, self, function, arguments, {})
        self.position = position
        return known(calls.first_output(result))

    def read(self, text: str, sees_names: bool = False) -> Value:
        self.build.spend(10 + len(text) // 10)
        try:
            program = (self.language.parse_text or self.language.parse)(Source("the text", text))
        except InputError as error:
            raise InputError(f"in {str(error).splitlines()[0]}") from None
        if len(program.parts) != 1 or any(
            trees.holds(program, kind) for kind in ("assign", "jump", "global")
        ):
            raise InputError("this text must be one expression")
        outer = self.in_text
        self.in_text = True
        try:
            with self.inside(self.frame if sees_names else CallFrame()):
                return known(self.value(program))
        finally:
            self.in_text = outer

    # Names

    def lookup(self, name: str) -> Value:
        if frame := self.frame_with(name):
            value = frame.names[name]
            if data.is_symbol(value) and self._locals.get(value) == (frame, name):
                frame.used_unset[name] = value
            return self._resolved(name, value)
        if name in self.language.constants:
            constant = self.language.constants[name]
            return self.build.constant(constant) if constant in ("I", "pi", "E") else constant
        special = self.language.undefined(self, name) if self.language.undefined else None
        return self.symbol(name) if special is None else special

    def _resolved(self, name: str, value: Value) -> Value:
        if not isinstance(value, Delayed) and (not self.late or data.word(value) == name):
            return value
        if name in self._resolving:
            raise InputError(f"{name} is defined by itself")
        self._resolving.add(name)
        try:
            if not isinstance(value, Delayed):
                return calculus.with_late_values(self, value)
            with self.inside(value.frame):
                return self.value(value.tree)
        finally:
            self._resolving.remove(name)

    def store(self, target: Tree, value: Value, may_override: bool = True) -> None:
        """If that is not understood, what it might have changed is not either."""
        failure = self.attempt(self._store, target, value, may_override)
        if failure is None:
            return
        if target.kind == "named":
            self.obstacles.append(failure)
        failure = self.aliasing(failure, [value])
        for part in target.parts if target.kind == "targets" else [target]:
            for name in trees.target_names(part):
                if part.kind not in ("name", "targets", "spread"):
                    self.invalidate(self.stored(name), failure)
                self.assign(name, failure, may_override and part.kind == "name")

    def _store(self, target: Tree, value: Value, may_override: bool) -> None:
        if target.kind in ("name", "named"):
            name = target.label or known(self.value(target.parts[0]))
            assignments.to_name(self, name, value, may_override)
        elif target.kind == "targets":
            assignments.to_several(self, target.parts, known(value), may_override)
        elif target.kind in ("index", "call", "attribute"):
            base = target.parts[0]
            is_stored = base.kind == "name" and self.frame_with(base.label)
            owner = self.stored(base.label) if is_stored else self.value(base)
            indices = [target.label] if target.kind == "attribute" else self._indices(owner, target.parts[1:])
            assignments.to_entry(self, target, owner, indices, value)
        else:
            raise InputError("this assignment is not understood")

    # Expressions

    def _number(self, tree: Tree) -> Expr:
        digits, exponent = tree.label
        if exponent < 0:
            self.decimal_digits = max(self.decimal_digits, len(digits.strip("0")))
        number = self.build.number(decimal(digits, exponent))
        (self.floats.add if exponent else self.floats.discard)(number)
        if exponent:
            self.retyped.add(number)
        return number

    def _terms(self, tree: Tree) -> Expr:
        self.decimal_digits = max(self.decimal_digits, tree.label.decimal_digits)
        factors = (decisions.scalar(self.value(part)) for part in tree.parts)
        return self.build.node("polynomial", tree.label.terms, *factors)

    def _literal(self, tree: Tree) -> Value:
        return tree.label

    def _name(self, tree: Tree) -> Value:
        return self.lookup(tree.label)

    def _named(self, tree: Tree) -> Value:
        return self.lookup(known(self.value(tree.parts[0])))

    def _previous(self, tree: Tree) -> Value:
        if tree.label > len(self.results) or None in self.results[-tree.label :]:
            raise InputError("there is no such earlier result")
        return calculus.with_late_values(self, self.results[-tree.label])

    def _operator(self, tree: Tree) -> Value:
        """Along the left edge without recursion, and with one node for a whole sum."""
        edge = []
        while tree.kind == "operator":
            edge.append(tree)
            tree = tree.parts[0]
        terms = [self.value(tree)]
        for step in reversed(edge):
            right = self.value(step.parts[1])
            is_sum = step.label in ("+", "-") and isinstance(terms[0], Expr) and isinstance(right, Expr)
            if is_sum and (terms[1:] or not (terms[0].is_constant and right.is_constant)):
                terms.append(right if step.label == "+" else self.build.negative(right))
                continue
            self.move_to(step)
            left = self.build.sum(terms) if terms[1:] else terms[0]
            terms = [self.attempt(operators.binary, self, step.label, left, right)]
        return self.build.sum(terms) if terms[1:] else terms[0]

    def _arguments(self, parts: Iterable[Tree]) -> tuple[list[Value], dict[str, Value]]:
        arguments = []
        keywords = {}
        for tree in parts:
            value = self.value(tree.parts[0] if tree.kind in ("keyword", "spread") else tree)
            if tree.kind == "keyword":
                keywords[tree.label] = value
            elif tree.kind == "spread" and tree.label:
                fields = self.attempt(_as_keywords, value)
                if isinstance(fields, Opaque):
                    arguments.append(replace(fields, is_spread=True))
                else:
                    keywords |= fields
            elif tree.kind == "spread" or data.is_list(value, "sequence"):
                arguments += self._spread_out(value)
            else:
                arguments.append(value)
        return arguments, keywords

    def _spread_out(self, value: Value) -> list[Value]:
        if data.is_list(value, "set") and not value.invalid:
            return [List(value.items, "members")]
        found = self.attempt(kinds.items, self, value)
        return [replace(found, is_spread=True)] if isinstance(found, Opaque) else found

    def _apply(self, tree: Tree) -> Value:
        arguments, keywords = self._arguments(tree.parts)
        self.move_to(tree)
        return applied(self, tree.label, arguments, keywords)

    def _call(self, tree: Tree) -> Value:
        head, *parts = tree.parts
        function = self._callee(head)
        self._note_lost_solver(head)
        is_unknown = (isinstance(function, Opaque) or data.is_symbol(function)) and not READ_ONLY.fullmatch(
            data.word(function)
        )
        if self.language.holds_arguments and is_unknown and any(trees.holds(x, "assign") for x in parts):
            doubt = self.opaque("this call is not understood, and may or may not make the assignments in it")
            self.undecided(lambda: self.attempt(self.call, doubt, *self._arguments(parts)[0]), doubt, True)
            return doubt
        if self.language.has_workspaces and isinstance(function, data.Container | Expr):
            arguments = self._indices(function, parts)
            keywords: dict[str, Value] = {}
        else:
            arguments, keywords = self._arguments(parts)
        self.move_to(tree)
        result = calls.invoke(self, function, arguments, keywords)
        return result if tree.label else calls.first_output(result)

    def _note_lost_solver(self, head: Tree) -> None:
        """A solver whose name or library may have been reassigned still asks for something."""
        if head.kind not in ("name", "attribute") or head.label not in self.solvers:
            return
        while head.kind == "attribute":
            head = head.parts[0]
        cause = self.stored(head.label) if head.kind == "name" else None
        if isinstance(cause, Opaque) and (head.label in self.imported or not self.calls):
            self.calls.append(SolvingCall(cause, self.position, False, self.doubt))

    def _callee(self, tree: Tree) -> Value:
        if tree.kind == "attribute":
            return self.attempt(self._attribute, tree, True)
        builtin = (
            self.builtin(tree.label) if tree.kind == "name" and not self.frame_with(tree.label) else None
        )
        return builtin or self.value(tree)

    def _attribute(self, tree: Tree, is_called: bool = False) -> Value:
        owner = self.value(tree.parts[0])
        name = tree.label
        self.move_to(tree)
        if isinstance(owner, Builtin) and not owner.owners and self.language.member:
            return self.language.member(self, f"{owner.name}.{name}")
        if isinstance(owner, Dictionary) and (name in owner.entries or not self.language.methods):
            return indexing.entry(self, owner, name)
        if name in self.language.attributes:
            return applied(self, self.language.attributes[name], [owner], {})
        if is_called or name in self.language.methods:
            return Builtin(name, self.language.methods.get(name), [owner])
        known(owner)
        raise InputError(f".{name} is not understood")

    def _index(self, tree: Tree) -> Value:
        owner = self.value(tree.parts[0])
        indices = self._indices(owner, tree.parts[1:])
        self.move_to(tree)
        return applied(self, tree.label or indexing.entry, [owner, *indices], {})

    def _indices(self, owner: Value, parts: Sequence[Tree]) -> list[Value]:
        found: list[Value] = []
        for axis, tree in enumerate(parts):
            self._indexed.append((owner, axis, len(parts)))
            try:
                arguments, keywords = self._arguments([tree])
            finally:
                self._indexed.pop()
            found += [self.opaque("a keyword is no index")] if keywords else arguments
        require_counted(found)
        return found

    def _end(self, _: Tree) -> Expr:
        if not self._indexed:
            raise InputError("end has no meaning here")
        return indexing.last_index(self, *self._indexed[-1])

    def _keyword(self, _: Tree) -> Value:
        raise InputError("this is not understood here")

    _spread = _targets = _pattern = _keyword

    def _function(self, tree: Tree) -> data.Closure:
        frame = self.frame
        if self.language.has_workspaces and not tree.label.name:
            frame = CallFrame(self.root)
            frame.names = {name: self.lookup(name) for name in trees.words_in(tree) if self.frame_with(name)}
        elif frame is self.script:
            frame = self.root
        defaults = {x.label: self.value(x.parts[0]) for x in tree.label.targets if x.kind == "keyword"}
        return data.Closure(tree, frame, defaults)

    def _delayed(self, tree: Tree) -> Delayed:
        return Delayed(tree.parts[0], self.frame)

    def _formula(self, tree: Tree) -> Value:
        """Its arguments are symbols within it, whatever else they stand for."""
        names = [name for target in tree.parts[1:] for name in trees.target_names(target)]
        if tree.label and any(map(self.frame_with, names)):
            raise InputError("an argument of this definition has a value already: clear it, or write :=")
        with self.local(names):
            for name in names:
                self.bind(name, self.symbol(name))
            return calculus.formula(self, *map(self.value, tree.parts))

    # Statements

    def _assign(self, tree: Tree) -> Value:
        target, written = tree.parts
        value = self.value(written)
        self.move_to(tree)
        if isinstance(value, Opaque):
            is_in_place = written.kind == "apply" and bool(written.parts) and written.parts[0] is target
            used = map(self.stored, trees.words_in(target if is_in_place else written))
            value = self.aliasing(value, (own for x in used for own in self.mutable_in(x)))
        is_update = bool(self.given) and target.kind == "name" and target.label in trees.words_in(written)
        self.store(target, value, may_override=not is_update)
        return value

    def _global(self, tree: Tree) -> None:
        self.frame.globals.update(tree.label)

    def _scoped(self, tree: Tree) -> Value:
        """The names have no values at first."""
        names, is_dynamic = tree.label
        with self.local(names, is_dynamic):
            for name in names:
                is_own = self.language.substitutes_late and not is_dynamic
                self.bind(name, self._local_symbol(name, tree) if is_own else self.symbol(name))
            return self.value(tree.parts[0])

    def _local_symbol(self, name: str, scope: Tree) -> Expr:
        """A new one for each run of its scope. It is t$1 or the like, if t may be another symbol."""
        self._local_runs[name] += 1
        is_shared = self._local_runs[name] > 1 or self._uses[name] > trees.name_counts(scope)[name]
        symbol = self.symbol(f"{name}${self._local_runs[name]}" if is_shared else name)
        self._locals[symbol] = (self.frame, name)
        return symbol

    def _skipped(self, tree: Tree) -> Opaque:
        opaque = self.opaque(tree.label.reason)
        alias = self.aliasing(opaque, map(self.stored, sorted(tree.label.words)))
        has_own_names = self.language.assigns_outward == "never"
        alias = replace(alias, words=tree.label.words if has_own_names else tree.label.changed)
        for name in sorted(tree.label.changed):
            if self.frame_with(name) or name not in tree.label.calls or not self.builtin(name):
                self.invalidate(self.stored(name), opaque)
                self.assign(name, alias, may_override=False)
        self._skip_calls(tree.label, opaque)
        return self._passed_on(set(tree.label.jumps), opaque)

    def _skip_calls(self, skipped: trees.Skipped, opaque: Opaque) -> None:
        """Records what the calls in a statement that is not understood may do."""
        for name in sorted(skipped.calls):
            function = self.stored(name) if self.frame_with(name) else self.builtin(name)
            if isinstance(function, data.Closure):
                calls.call_perhaps(self, [function], opaque)
            if isinstance(function, Expr | data.Closure | data.Container):
                continue
            effect = effect_of(getattr(function, "meaning", None))
            if effect is Effect.DECLARES:
                self.obstacles.append(opaque)
            if effect is Effect.SOLVES or name in self.solvers:
                self.calls.append(SolvingCall(opaque, opaque.position, False, self.doubt))
            may_change = function is None or effect is Effect.MUTATES
            if may_change and self.language.changed_by and not READ_ONLY.fullmatch(name):
                for word in skipped.words:
                    self.invalidate(self.stored(word), opaque)


def _as_keywords(value: Value) -> dict[str, Value]:
    if not isinstance(known(value), Dictionary) or not all(isinstance(key, str) for key in value.entries):
        raise InputError("these keywords are not known")
    return value.entries
