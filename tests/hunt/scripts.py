"""Hunts for a script that we read otherwise than its language's interpreter does.

A script grows by one statement at a time, and keeps those on which both agree. So what goes wrong is nearly
always its last statement. Only a script that we accept is run, and each name's arguments are found by trial.
"""

import re
import textwrap
import traceback
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from random import Random
from typing import Literal, NamedTuple

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.read.scripts.signatures import Effect
from tests.hunt.dialect import ON_VALUES, Dialect
from tests.hunt.grammar import Grammar
from tests.hunt.interpreter import Interpreter, RejectedError
from tests.hunt.values import difference, off_cuts, on_real_points, read

STEPS = 10  # statements that are tried on one script
SKIPPED = "a call that does not bear on the equations"
ATTEMPTS = 8  # lists of arguments that are tried for one call, until we accept one


class Outcome(NamedTuple):
    kind: Literal["refused", "rejected", "agreed", "misread"]  # we refuse it; only the interpreter rejects it
    reason: str = ""


@dataclass(frozen=True)
class Draft:
    frame: str
    statements: tuple[str, ...] = ()
    result: str = "x"
    defined: frozenset[str] = frozenset()

    @property
    def text(self) -> str:
        margin = re.search(r"( *)\$body", self.frame)
        body = textwrap.indent("\n".join(self.statements), margin[1])
        return self.frame.replace(margin[0], body).replace("$result", self.result)


@dataclass
class Findings:
    counts: Counter = field(default_factory=Counter)  # by the kind of outcome
    compared: set[tuple[str, str]] = field(default_factory=set)  # entries of the vocabulary
    misread: dict[str, str] = field(default_factory=dict)  # the difference, by the script
    rejected: dict[str, tuple[str, str]] = field(default_factory=dict)  # a script and its error, by topic


class Hunt:
    def __init__(self, dialect: Dialect, interpreter: Interpreter) -> None:
        self.findings = Findings()
        self._dialect = dialect
        self._interpreter = interpreter
        self._random = Random(0)
        self._vocabulary = dialect.vocabulary(*Effect)
        self._entries = dialect.vocabulary(*ON_VALUES)
        self._runs: Counter = Counter()  # by the entry
        self._fitting: defaultdict = defaultdict(
            list
        )  # (spelling, arguments) that were compared, by the entry

    def start(self, seed: int) -> None:
        """From here on the scripts depend on the seed alone, however long the hunt has run."""
        self._random.seed(seed)
        self._runs.clear()
        self._fitting.clear()

    def outcome(self, script: str) -> Outcome:
        script = self._dialect.completed(script)
        try:
            model = read(script, self._dialect.language)
            values = self._interpreter.values(script)
            if re.search(r"a(?:rc)?(?:tanh|coth)", script):
                values = off_cuts(model, values)
            if "real_root(" in script:  # such a model is no polynomial, so its unknowns are real
                values = on_real_points(values)
            found = difference(model, values, self._dialect.has_ideals)
        except (InputError, LimitError) as error:
            return Outcome("refused", str(error))
        except RejectedError as error:
            return Outcome("rejected", str(error))
        except Exception:
            return Outcome("misread", traceback.format_exc(limit=-2))
        return Outcome("misread", found) if found else Outcome("agreed")

    def can_run(self, style: Grammar) -> bool:
        """Whether the interpreter has the packages that the style needs."""
        return self.outcome(Draft(style.rules["script"][0]).text).kind != "rejected"

    def grow(self, style: Grammar) -> None:
        """Tries some statements on a new script."""
        draft = Draft(style.expanded("$script", self._random))
        if self._tried(draft, "the solving call") != "agreed":
            return
        for _ in range(STEPS):
            chance = self._random.random()
            if chance < 0.4:
                draft = self._with_statement(style, draft) or draft
            elif chance < 0.5:
                draft = self._with_call(style, draft) or draft
            else:  # on the bare frame, which is quicker
                self._with_call(style, Draft(draft.frame))

    def _with_statement(self, style: Grammar, draft: Draft) -> Draft | None:
        template = style.choice("statement", self._random)
        statement = style.expanded(template, self._random)
        variables = _variables(style, statement) or ["s"]
        subject = self._random.choice([variables[0], self._random.choice(variables)])
        longer = self._extended(style, draft, statement, subject)
        if self._tried(longer, template) != "agreed":
            return None
        written = set(re.findall(r"[\w.]+!?", f"{draft.frame} {statement} {longer.result}"))
        self.findings.compared |= {entry for entry in self._vocabulary if self._is_written(entry, written)}
        return longer

    def _is_written(self, entry: tuple[str, str], words: set[str]) -> bool:
        table, name = entry
        return table == "functions" and self._dialect.spellings(name)[0] in words

    def _with_call(self, style: Grammar, draft: Draft) -> Draft | None:
        random = self._random
        entry = min(random.choices(self._entries, k=3), key=self._runs.__getitem__)
        for _ in range(ATTEMPTS):
            call, arguments = self._call(style, entry)
            statement = style.expanded(call.replace("$given", arguments), random)
            # A call may also change what it is given.
            subject = "r" if random.random() < 0.8 else random.choice(_variables(style, statement))
            longer = self._extended(style, draft, statement, subject)
            kind = self._tried(longer, entry[1] if subject == "r" else SKIPPED)
            if kind != "refused":
                self._runs[entry] += 1
                break
        if kind in ("agreed", "misread") and (subject == "r" or entry[0] == "methods" or "!" in entry[1]):
            self.findings.compared.add(entry)
            self._fitting[entry].append((call, arguments))
        return longer if kind == "agreed" else None

    def _call(self, style: Grammar, entry: tuple[str, str]) -> tuple[str, str]:
        """The templates of a call and of its arguments: new ones, or a variation on some that fitted."""
        random = self._random
        table, name = entry
        arguments = style.choice("arguments" if table == "functions" else "further", random)
        fitting = self._fitting[entry]
        if fitting and random.random() < 0.6:
            call, arguments = random.choice(fitting)
            more = f"{arguments}, {style.choice('extra', random)}".removeprefix(", ")
            return call, more if random.random() < 0.4 else arguments
        spelling = random.choice(self._dialect.spellings(name)) if table == "functions" else name
        return style.choice(table, random).replace("$name", spelling), arguments

    def _extended(self, style: Grammar, draft: Draft, statement: str, subject: str) -> Draft:
        probe = "$it" if self._random.random() < 0.5 else "$probe"
        result = style.expanded(probe, self._random).replace("$it", subject)
        new = sorted(set(_variables(style, f"{statement} {result}")) - {"r", *draft.defined})
        definitions = [style.expanded(f"${name}", self._random) for name in new]
        return Draft(
            draft.frame, (*draft.statements, *definitions, statement), result, draft.defined.union(new)
        )

    def _tried(self, draft: Draft, topic: str) -> str:
        findings = self.findings
        kind, reason = self.outcome(draft.text)
        findings.counts[kind] += 1
        if kind == "misread":
            script = self._shortened(draft).text
            findings.misread[self._dialect.completed(script)] = self.outcome(script).reason
        elif kind == "rejected":
            findings.rejected[topic] = ("\n".join([*draft.statements[-1:], draft.result]), reason)
        return kind

    def _shortened(self, draft: Draft) -> Draft:
        for k in reversed(range(len(draft.statements))):
            shorter = replace(draft, statements=draft.statements[:k] + draft.statements[k + 1 :])
            if self.outcome(shorter.text).kind == "misread":
                draft = shorter
        return draft


def _variables(style: Grammar, text: str) -> list[str]:
    """In the order of their first use. The result of a call is r."""
    letters = re.findall(r"(?<![\w.%])[A-Za-z]\b", text)
    return [name for name in dict.fromkeys(letters) if name in style.rules or name == "r"]
