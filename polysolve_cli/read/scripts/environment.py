"""What is known at one line of a script: its names, its symbols, and what may have changed."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.arrays import Arrays
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr
from polysolve_cli.model.model import Objective
from polysolve_cli.places import Source
from polysolve_cli.read.names import spelling_of
from polysolve_cli.read.scripts import data
from polysolve_cli.read.scripts.data import Builtin, Container, Opaque, Predicate, Value
from polysolve_cli.read.scripts.language import Language
from polysolve_cli.read.tree import Tree

MAX_NAME_LENGTH = 200


class CallFrame:
    """The names of the script or of one call. A closed one, as for a turn of a loop, takes no others."""

    def __init__(self, parent: "CallFrame | None" = None, is_open: bool = True) -> None:
        self.parent = parent
        self.is_open = is_open
        self.serial = next(data.SERIALS)
        self.names: dict[str, Value] = {}  # in the order of their last assignments
        self.globals: set[str] = set()
        self.used_unset: dict[str, Expr] = {}  # the locals that were used without a value, with their symbols

    def chain(self) -> Iterator["CallFrame"]:
        frame: CallFrame | None = self
        while frame:
            yield frame
            frame = frame.parent


class Question(NamedTuple):
    """What one solving call asks."""

    equations: Sequence[Expr]
    relations: Sequence[tuple[Expr, str]]  # each is >, >= or != 0
    unknowns: Sequence[Expr]
    real: Collection[Expr]
    groups: Sequence[Sequence[Expr]]
    has_real_values: bool  # every function must be real at a root
    objective: Objective | None = None


class SolvingCall(NamedTuple):
    question: Question | Opaque
    position: int
    is_preparation: bool  # as a Gröbner basis is: it counts only if no other call solves
    doubt: Opaque | None  # whether it is reached at all
    constants: Sequence[tuple[str, Value]] = ()  # those that had been assigned by then


class Environment(ABC):
    def __init__(self, source: Source, language: Language, build: Builder, given: Mapping[str, Expr]) -> None:
        self.source = source
        self.language = language
        self.build = build
        self.given = given  # values from outside, which stand against the script's
        self.arrays = Arrays(build)
        self.words = set(re.findall(r"\w+", source.text))
        self.compares_types = bool(re.search(language.compares_types, source.text))
        self.position = 0
        self.in_text = False  # a string is being read, so its trees' positions mean nothing
        self.root = CallFrame()
        self.script = CallFrame(self.root) if language.has_workspaces else self.root
        self.frame = self.script
        self.libraries: list[str] = []  # all of whose names were imported, the latest first
        self.imported: set[str] = set()  # the names that an import has given
        # Symbols
        self.declared: dict[str, Expr] = {}
        self.mentioned: set[str] = set()
        self.ambiguous: dict[Expr, Expr] = {}  # I or E: this constant, unless it proves to be an unknown
        self.dependences: dict[Expr, set[Expr]] = {}  # of symbols such as x(t) on t
        self.parameters: dict[Expr, Expr | None] = {}  # declared as such, perhaps with a value
        self.assumptions: list[tuple[Predicate, int]] = []  # each with its position
        self.ring: data.Ring | None = None
        self.late: set[str] = set()  # the names that got values after they were used as symbols
        # Numbers
        self.constants: list[tuple[str, Value]] = []  # each that was assigned to a name, in order
        self.inexact: set[Expr] = set()  # those that doubles would have missed by a rounding
        self.floats: set[Expr] = set()  # those that were last written as floats, or made from such
        self.retyped: set[Expr] = set()  # whole numbers that were ever floats, quotients or ring elements
        self.numpy_integers: set[Expr] = set()  # those that came out of an array, or were made from such
        self.complexes: set[Expr] = set()  # those that were ever held in complex doubles
        self.signed_zeros: set[Expr] = set()  # those of them whose imaginary part may be -0.0
        self.cuts: dict[Expr, tuple[str, Expr]] = {}  # parts of inverse functions: their name and argument
        self.decimal_digits = 0
        # Calls
        self.calls: list[SolvingCall] = []
        self.unknown_calls: list[tuple[str, Opaque]] = []
        self.callbacks: list[Opaque] = []  # the unknown calls that were given a function of the script
        self.obstacles: list[Opaque] = []  # after one of these, no equation can be trusted
        self.active: list[Tree] = []  # the functions that are being called
        self.nargout = 1  # how many outputs are asked of a function that has several
        self.unpacked: list[tuple[str, Expr]] = []  # the names that symbols were assigned to
        self.ideal_sums: list[data.Equations] = []
        # While it is not known whether, or how often, the statements run: why, and what they do.
        self.doubt: Opaque | None = None
        self.changes: dict[tuple[CallFrame | Container, str], Value] = {}  # with a name's earlier value
        self.jumps: set[str] | None = None

    @abstractmethod
    def value(self, tree: Tree) -> Value:
        """Opaque, if it is not understood."""

    @abstractmethod
    def lookup(self, name: str) -> Value: ...

    @abstractmethod
    def store(self, target: Tree, value: Value, may_override: bool = True) -> None: ...

    @abstractmethod
    def call(self, function: Value, *arguments: Value) -> Value:
        """Raises whatever is not understood."""

    @abstractmethod
    def read(self, text: str, sees_names: bool = False) -> Value:
        """An expression in a string. Its names are symbols, unless it sees those of the script."""

    def move_to(self, tree: Tree) -> None:
        if tree.position >= 0 and not self.in_text:
            self.position = tree.position
            self.build.place = self.source.at(tree.position)

    def opaque(self, reason: str) -> Opaque:
        return Opaque(reason, self.position)

    def attempt(self, step: Callable[..., Value], *arguments: Value) -> Value:
        """Its result, or the reason why the script is not understood there."""
        position = self.position
        try:
            return step(*arguments)
        except data.OpaqueError as error:
            return error.opaque
        except (InputError, LimitError) as error:
            if self.build.is_spent:
                raise
            return Opaque(str(error), position, type(error))

    def number(self, value: int | fmpq) -> Expr:
        return self.build.number(fmpq(value))

    def symbol(self, name: str) -> Expr:
        if not name.isascii() and name not in self.declared:
            spelling = spelling_of(name, self.declared)
            name = name if spelling in self.words and spelling not in self.declared else spelling
        if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable() or "#" in name:
            raise InputError("this is not the name of a symbol")
        self.mentioned.add(name)
        return self.build.unknown(name)

    def forget(self, is_meant: Callable[[Predicate], bool]) -> None:
        """Drops these assumptions."""
        self.build.spend(len(self.assumptions) // 20)
        kept = [(claim, position) for claim, position in self.assumptions if not is_meant(claim)]
        if self.doubt and len(kept) < len(self.assumptions):
            self.obstacles.append(self.doubt)
        self.assumptions = kept

    def builtin(self, name: str) -> Builtin | None:
        functions = self.language.functions
        imported = (f"{library}.{name}" for library in self.libraries)
        usual = (f"{library}.{name}" for library in self.language.libraries)
        paths = (path for path in (*imported, name, *usual) if path in functions)
        return next((Builtin(path, functions[path]) for path in paths), None)

    # Names

    def frame_with(self, name: str) -> CallFrame | None:
        for frame in self.frame.chain():
            if name in frame.globals:
                return self.root if name in self.root.names else None
            if name in frame.names:
                return frame
        return None

    def stored(self, name: str) -> Value:
        frame = self.frame_with(name)
        return frame.names[name] if frame else None

    def overridden(self, name: str, value: Value = None) -> Value:
        """The value that a name gets from the script, unless it is a constant that is given another."""
        is_constant = isinstance(value, Expr) and value.is_constant
        is_replaced = name in self.given and (value is None or isinstance(value, Opaque))
        if not is_constant and not is_replaced:
            return value
        is_own = is_constant and not self.doubt and value is not self.given.get(name)
        self.constants.append((name, value if is_own else None))
        return self.given.get(name, value)

    def assign(self, name: str, value: Value, may_override: bool = True) -> None:
        self.put(self._holder(name), name, self.overridden(name, value) if may_override else value)

    def _holder(self, name: str) -> CallFrame:
        outward = self.language.assigns_outward
        own = None
        for frame in self.frame.chain():
            is_function = frame not in (self.root, self.script)
            is_reached = own is None or outward == "always" or (outward == "in functions" and is_function)
            if is_reached and name in frame.globals:
                return self.root
            if is_reached and name in frame.names:
                return frame
            own = own or (frame if frame.is_open else None)
        return self.root if outward == "always" or own is None else own

    def put(self, frame: CallFrame, name: str, value: Value) -> None:
        self.remove(frame, name)
        frame.names[name] = value
        if self.language.substitutes_late and frame is self.root and name in self.mentioned:
            self.late.add(name)
        elif name in frame.used_unset:
            self.put(self.root, frame.used_unset[name].argument, value)

    def remove(self, frame: CallFrame, name: str) -> None:
        self.changing(frame, name, frame.names.pop(name, None))
        if frame is self.root:
            self.late.discard(name)

    def bind(self, name: str, value: Value) -> None:
        """Gives one of the names of `local` its value."""
        self.put(self.frame_with(name) or self.root, name, value)

    @contextmanager
    def inside(self, frame: CallFrame) -> Iterator[None]:
        outer = self.frame
        self.frame = frame
        try:
            yield
        finally:
            self.frame = outer

    @contextmanager
    def local(self, names: Collection[str], is_dynamic: bool = False) -> Iterator[None]:
        """Dynamic names hide the others from everything that runs, and not only from the text within."""
        frame = CallFrame(self.frame, is_open=False)
        frame.names = {} if is_dynamic else dict.fromkeys(names)
        holders = [(self.frame_with(name) or self.root, name) for name in names if is_dynamic]
        saved = {name: holder.names[name] for holder, name in holders if name in holder.names}
        unchanged = [key for key in holders if key not in self.changes]
        try:
            with self.inside(frame):
                yield
        finally:
            for holder, name in holders:
                self.remove(holder, name)
                if name in saved:
                    self.put(holder, name, saved[name])
            for key in unchanged:
                self.changes.pop(key, None)

    # What may have changed

    def changing(self, holder: CallFrame | Container, name: str = "", earlier: Value = None) -> None:
        if self.doubt:
            self.changes.setdefault((holder, name), earlier)

    def undecided(self, run: Callable[[], object], doubt: Opaque, repeats: bool = False) -> set[str]:
        """For statements that may or may not run: invalidates what they change, and returns their jumps.

        Those of a loop are interpreted again until they change nothing more.
        """
        outer = (self.doubt, self.changes, self.jumps)
        start = next(data.SERIALS)
        calls = len(self.calls)
        self.doubt = self.doubt or doubt
        changes = self.changes = {}
        jumps = self.jumps = set[str]()
        counts = [-1]
        try:
            while len(counts) == 1 or (repeats and counts[-1] > counts[-2]):
                del self.calls[calls:]
                run()
                self._invalidate_changes(doubt)
                counts.append(sum(holder.serial < start for holder, _ in changes))
        finally:
            self.doubt, self.changes, self.jumps = outer
            if self.doubt:
                self.changes |= changes | self.changes
        return jumps

    def _invalidate_changes(self, doubt: Opaque) -> None:
        self.build.spend(len(self.changes) // 4)
        for (holder, name), earlier in list(self.changes.items()):
            if isinstance(holder, Container):
                holder.invalidate(doubt)
            elif name not in self.given or holder.names.get(name) is not self.given[name]:
                self.put(holder, name, self.aliasing(doubt, [earlier, holder.names.get(name)]))

    def invalidate(self, value: Value, cause: Opaque) -> None:
        """Whatever in it can be changed in place."""
        for container in self.mutable_in(value):
            self.changing(container)
            container.invalidate(cause)

    def invalidate_names(self, cause: Opaque, is_meant: Callable[[Value], bool] | None = None) -> None:
        """By default all that hold data other than a symbol."""
        for frame in self.frame.chain():
            self.build.spend(len(frame.names) // 4)
            for name, value in list(frame.names.items()):
                is_data = isinstance(value, Expr | Container | Predicate | data.Formula)
                if not is_data or getattr(value, "invalid", None) or name in self.given:
                    continue
                if is_meant(value) if is_meant else not data.is_symbol(value):
                    self.put(frame, name, cause)

    def aliasing(self, opaque: Opaque, sources: Iterable[Value]) -> Opaque:
        """For a value that may be one of the sources, or a list or function in one."""
        sources = [opaque, *sources]
        aliases = dict.fromkeys(own for source in sources for own in self.held_by(source))
        words = frozenset(word for x in sources if isinstance(x, Opaque) for word in x.words)
        return replace(opaque, aliases=list(aliases), words=words)

    def mutable_in(self, value: Value) -> list[Container]:
        shared = (x for x in self.held_by(value) if not isinstance(x, (data.Closure, *self.language.copied)))
        return [x for x in shared if not data.is_list(x, "tuple")]

    def held_by(self, value: Value) -> list[Value]:
        """The containers and the script's functions that can be reached from it."""
        found = dict[Value, None]()
        pending = [value]
        while pending:
            value = pending.pop()
            if isinstance(value, Opaque | Builtin):
                pending += value.aliases if isinstance(value, Opaque) else value.owners
            elif isinstance(value, data.Closure):
                found[value] = None
            elif isinstance(value, Container) and value not in found and not value.invalid:
                found[value] = None
                parts = data.contents(value)
                self.build.spend(len(parts) // 20)
                pending += [*parts, *getattr(value, "twins", ())]
        return list(found)
