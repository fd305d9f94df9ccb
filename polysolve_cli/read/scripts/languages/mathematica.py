"""Mathematica's grammar, and Symja's, whose calls have round brackets and any letter case."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from polysolve_cli.read import terms
from polysolve_cli.read.lexer import Token, canonical_name, plainly_spelt
from polysolve_cli.read.parser import Infix, Power, number
from polysolve_cli.read.scripts import grammar, indexing, operators, trees
from polysolve_cli.read.scripts.data import Infinity, List
from polysolve_cli.read.scripts.grammar import DIGITS, ScriptGrammar, ScriptParser
from polysolve_cli.read.scripts.language import Language
from polysolve_cli.read.scripts.languages import mathematica_vocabulary as own
from polysolve_cli.read.scripts.meanings import calculus, elementary, lists, symbols
from polysolve_cli.read.scripts.trees import apply, literal
from polysolve_cli.read.tree import Tree, walk

_SIGNS = {"Equal": "==", "Rule": "->", "Element": "∈", "And": "&&", "Or": "||", "Times": "*"}
_SIGNS |= {"LessEqual": "<=", "GreaterEqual": ">=", "NotEqual": "!="}
_NAMED = {"Pi": "Pi", "Degree": "Degree", "Infinity": "Infinity", "ExponentialE": "E", "ImaginaryI": "I"}
_LETTERS = {"π": "Pi", "°": "Degree", "∞": "Infinity", "ℝ": "Reals"}
_GLYPHS = {"→": "->", "∧": "&&", "⩵": "==", "\uf522": "->", "\uf431": "=="}
_SPELLINGS = {f"\\[{name}]": text for name, text in (_SIGNS | _NAMED).items()} | _LETTERS | _GLYPHS
_APART = rf"\\\[(?:{'|'.join(_SIGNS | _NAMED)})\]|[{''.join(_LETTERS)}]"  # which are no part of a name
_LETTER = rf"(?:(?!{_APART})(?:[^\W\d_⁰¹²³⁴-⁹]|\$|\\\[[A-Za-z]+\]))"
_ASSIGNMENTS = ("=", ":=", "+=", "-=", "*=", "/=")


def _spelling(word: str) -> str:
    return _SPELLINGS.get(word) or (canonical_name(word) or word if "\\" in word else plainly_spelt(word))


class MathematicaParser(ScriptParser):
    opener = "["
    element_kind = "call"
    grammar = ScriptGrammar(
        infix={
            **grammar.ARITHMETIC,
            **dict.fromkeys(_ASSIGNMENTS, grammar.ASSIGN),
            "->": Infix(Power.RULE, lists.rule, nests_right=True),
            "==": grammar.EQUAL,
            "!=": grammar.UNEQUAL,
            "∈": Infix(Power.NOT, symbols.membership),
            "|": Infix(Power.UNION, lists.listed),
            "&&": Infix(Power.AND, own.conjunction),
            "||": grammar.OR,
            "/.": Infix(Power.REPLACE, own.replace_all),
            ".": Infix(Power.DOT, own.dot),
            ";;": Infix(Power.RANGE, lists.span),
            "<>": Infix(Power.APPLY, lists.concatenated),
            "/@": Infix(Power.APPLY, own.mapped_over, nests_right=True),
            "@@": Infix(Power.APPLY, own.applied_to, nests_right=True),
            "@@@": Infix(Power.APPLY, own.applied_to_each, nests_right=True),
            "@": Infix(Power.APPLY + 2, nests_right=True),
            "//": Infix(Power.FUNCTION - 1),  # it binds less tightly than &
        },
        spelling=_spelling,
        comment=r"\\\[IndentingNewLine\]",
        nesting_comment=("(*", "*)"),
        signs=(*"&'!_?#%~", "++", "--", "!!", "<<", "/;", "##", "===", ":>", "//.", *_GLYPHS),
        assignments=(*_ASSIGNMENTS, "++", "--"),
        number=rf"{DIGITS}(?:``?{DIGITS}?)?(?:(?:\*\^|[eE])[-+]?[0-9]+)?",
        name=rf"{_APART}|{_LETTER}(?:{_LETTER}|[0-9`]|_(?=[0-9]))*+",
        continuation=r"\\\n",
        chains_comparisons=True,
        term_gap=terms.ON_ONE_LINE,
    )

    def with_plain_terms(self, text: str) -> str:
        without_e = re.sub(r"(?<=[0-9.])[eE]", "?", text)
        return re.sub(r"(?<=[\w.\]]) (?=[A-Za-z])", "*", re.sub(r"\*\^(-?)", r"e\g<1>0", without_e))

    def program(self) -> Tree:
        for token in (x for x in self.tokens if x.text in ("Nothing", "Sequence", "Splice")):
            raise self.source.at(token.position).error(f"{token.text} may move any list's entries: remove it")
        self._require_one_kind_of_index()
        program = self.block()
        floats = {x.position for x in self.tokens if x.text == "N" or (x.kind == "number" and "." in x.text)}
        assignments = [x.parts for x in walk(program) if x.kind == "assign"]
        for name, function in assignments:
            is_definition = function.kind in ("function", "formula")
            if is_definition and not _has_plain_rules(name, function, program, floats):
                reason = f"it is not clear which rule for {name.label} applies: write one, with If"
                raise self.source.at(name.position).error(reason)
        return program

    def _require_one_kind_of_index(self) -> None:
        """Subscript[a, 1] and a[1] differ, and here they are one symbol."""
        called = {name.text for name, after in pairwise(self.tokens) if after.kind == self.opener}
        for head, stem in zip(self.tokens, self.tokens[2:], strict=False):
            if head.text == "Subscript" and stem.text in called - {"Subscript"}:
                reason = f"{stem.text} has both subscripts and brackets, which differ: rename one"
                raise self.source.at(stem.position).error(reason)

    def statement(self) -> Tree:
        if self.token.kind != "<<":
            return self.expression()
        position = self.token.position
        self.skip_statement()
        return apply(position, symbols.load)

    def _number(self, token: Token) -> Tree:
        text = re.sub("`[`0-9.]*", "", token.text)
        if "e" in text.lower() and self.opener == "[":
            raise self.error("Mathematica reads the e as a name, others as a power of ten: write *^", token)
        return number(token.position, text)

    def operand(self) -> Tree:
        token = self.token
        if self.accept("number"):
            return self._number(token)
        if token.kind == "{":
            return apply(token.position, lists.listed, *self.listed(self.compound))
        if token.kind == "(":
            items = self.listed(self.compound)
            if len(items) != 1:
                raise self.error("round brackets hold one expression: write braces for a list", token)
            return trees.block(*items) if items[0].kind == "assign" else items[0]
        if self.accept("#"):
            return trees.name(token.position, f"#{self.advance().text if self.touches('number') else 1}")
        if token.kind == "!":
            return self.negation()
        return self.earlier_result() if token.kind == "%" else super().operand()

    def postfix(self, left: Tree, power: int) -> Tree | None:
        token = self.token
        if token.kind == "[" and self.peek().kind == "[":
            self.advance()
            indices = [literal(indexing.EVERY) if x.label == "All" else x for x in self.listed()]
            self.expect("]")
            return trees.node("index", left.position, left, *indices, label=own.part_of)
        if token.kind == "[" or (self.touches(self.opener) and left.kind in ("name", "call")):
            return self._call(left, self.listed(self.compound))
        if self.touches("_") and left.kind == "name":
            return self._pattern(left)
        if power < Power.APPLY and self.accept("~"):
            function = self.name()
            self.expect("~")
            return self._call(function, [left, self.expression(Power.APPLY)])
        if power < Power.FUNCTION and self.accept("&"):
            slots = [int(name[1:]) for name in trees.words_in(left) if re.fullmatch("#[1-9]", name)]
            names = (trees.name(token.position, f"#{k + 1}") for k in range(max(slots, default=0)))
            rest = trees.spread(trees.name(token.position, "##"))
            return trees.function(token.position, [*names, rest], left)
        if (token.kind in ("number", "name", "(", "{", "#") or token.text == "√") and power < Power.PRODUCT:
            return trees.operator(token.position, "*", left, self.expression(Power.PRODUCT))
        return self._marked(left) or super().postfix(left, power)

    def _marked(self, left: Tree) -> Tree | None:
        """With a sign after it that takes no other operand."""
        if self.token.kind == "=" and self.peek().kind == ".":
            self.advance()
            return self._call(trees.name(self.advance().position, "Clear"), [left])
        token = self.accept("'", "!", "++", "--")
        if not token:
            return None
        if token.kind in ("'", "!"):
            meaning = calculus.derivative_of if token.kind == "'" else elementary.factorial
            return apply(token.position, meaning, left)
        unknown = trees.unknowable(token.position, f"the value of {token.kind} is not understood")
        return trees.block(trees.increment(left, token.kind[0]), unknown)

    def _pattern(self, name: Tree) -> Tree:
        """A test for numbers only holds a call back until a solver tries some."""
        self.advance()
        test = self.name().label if self.accept("?") else "NumericQ"
        if self.touches("name", "_") or test not in ("NumericQ", "NumberQ"):
            raise self.error("a pattern with a head or a test, or a name with _, is not understood")
        return trees.node("pattern", name.position, name)

    def combined(self, token: Token, left: Tree, right: Tree) -> Tree:
        if token.kind == "&&" and trees.holds(right, "assign"):
            right = trees.perhaps(token.position, right)
        if token.kind in ("@", "//"):
            return self._call(left, [right]) if token.kind == "@" else self._call(right, [left])
        return super().combined(token, left, right)

    def chained(self, token: Token, left: Tree, middle: Tree, right: Tree) -> Tree:
        if token.kind == "!=" or trees.holds(left, "operator", "!="):
            raise self.error("a chain with != says that all differ: write each pair, with &&", token)
        return super().chained(token, left, middle, right)

    def assignment(self, token: Token, target: Tree, value: Tree) -> Tree:
        if target.kind == "call" and any("_" in name for name in trees.words_in(target)):
            raise self.error("a name with _ would be a pattern here: rename it", token)
        if not trees.holds(target, "pattern"):
            delayed = trees.node("delayed", value.position, value)
            return trees.assign(_as_target(target), delayed if token.kind == ":=" else value)
        name, *patterns = target.parts
        arguments = [trees.as_target(_without_blanks(x), lists.listed) for x in patterns]
        names = [x for argument in arguments for x in trees.target_names(argument)]
        blanks = [x for x in walk(target) if x.kind == "pattern"]
        is_plain = all(x.kind in ("name", "targets") for argument in arguments for x in walk(argument))
        are_distinct = len(set(names)) == len(names) == len(blanks)
        if (target.kind, name.kind) != ("call", "name") or not is_plain or not are_distinct:
            raise self.error("a definition for some arguments only is not understood", token)
        if token.kind == "=":
            return trees.assign(name, trees.node("formula", name.position, value, *arguments, label=True))
        return trees.definition(name, arguments, value, pattern=" ".join(x.kind for x in walk(target)))

    def _call(self, function: Tree, arguments: Sequence[Tree]) -> Tree:
        """Some functions hold their arguments, and so are statements."""
        name = self.builtin_name(function.label) if function.kind == "name" else ""
        position = function.position
        match name, arguments:
            case "Table" | "Sum" | "Product" | "Do", [term, first, *others]:
                return self._iterated(name, term, [first, *others])
            case "For", [start, test, step, body] if not trees.holds(body, "jump", "continue"):
                return trees.block(start, trees.node("while", position, test, trees.block(body, step)))
            case "While", [test, body]:
                return trees.node("while", position, test, body)
            case "If", [test, then, *otherwise] if not otherwise[1:]:
                return trees.branch(position, apply(position, operators.boolean, test), then, *otherwise)
            case "Module" | "Block" | "With", [names, body] if names.label is lists.listed:
                return self._scoped(names, body, is_dynamic=name == "Block")
            case "Function", [names, body]:
                return trees.function(position, self.names_of(names.parts or (names,)), body)
            case "Return" | "Break" | "Continue", value:
                return trees.node("jump", position, *value[:1], label=name.lower())
        head = trees.name(position, name) if name else function
        return _with_held_names(name, trees.call(head, *arguments))

    def builtin_name(self, name: str) -> str:
        return name

    def _iterated(self, name: str, term: Tree, iterators: Sequence[Tree]) -> Tree:
        position = term.position
        is_left = trees.holds(term, "jump") if iterators[1:] else trees.holds(term, "jump", "return")
        if name == "Do" and is_left:
            raise self.error("this way out of Do is not understood")
        for iterator in reversed(iterators):
            parts = iterator.parts if iterator.label is lists.listed else (iterator,)
            target, *bounds = parts if parts[1:] else (trees.name(position, "#"), *parts)
            listed = apply(iterator.position, lists.range_of, *bounds)
            self.names_of((target,))
            if name == "Do":
                term = trees.node("for", position, term, target, listed, label=True)
            else:
                term = trees.each(term, target, listed)
            if name in ("Sum", "Product"):
                term = apply(position, lists.total if name == "Sum" else lists.product, term)
        return term

    def _scoped(self, declarations: Tree, body: Tree, is_dynamic: bool) -> Tree:
        """The first values are worked out before the names become local."""
        names = self.names_of(tuple(x.parts[0] if x.kind == "assign" else x for x in declarations.parts))
        started = [x.parts for x in declarations.parts if x.kind == "assign"]
        held = [trees.name(name.position, f"#{name.label}") for name, _ in started]
        starts = (trees.assign(name, own) for (name, _), own in zip(started, held, strict=True))
        scope = ([x.label for x in names], is_dynamic)
        inner = trees.node("scoped", body.position, trees.block(*starts, body), label=scope)
        if trees.holds(body, "jump") and self.context == "list":
            raise self.error("a way out of a Module within brackets is not understood")
        return trees.call(trees.function(body.position, held, inner), *(value for _, value in started))


class SymjaParser(MathematicaParser):
    opener = "("

    def builtin_name(self, name: str) -> str:
        is_defined = re.search(rf"\b{re.escape(name)}\([^()]*\)\s*:?=[^=]", self.source.text)
        names = (*own.FUNCTIONS, "Table", "Sum", "Product", "If") if name[1:] and not is_defined else ()
        return next((builtin for builtin in names if builtin.lower() == name.lower()), name)


def _has_plain_rules(name: Tree, function: Tree, program: Tree, floats: set[int]) -> bool:
    """Whether the rules such as f[0] = 1 beside a definition are for whole numbers, which no float can meet.

    f[2.] does not match f[2], and here the two numbers are one.
    """
    calls = [x for x in walk(program) if x.kind == "call" and x.parts[0].label == name.label]
    within = {x.position for x in walk(function)}
    targets = {x.parts[0].position for x in walk(program) if x.kind == "assign"} - within
    if not any(x.position in targets for x in calls):
        return True
    if function.kind == "formula":
        return False
    own = {x for target in function.label.targets for x in trees.target_names(target)}
    for call in calls:
        arguments = trees.block(*call.parts[1:])
        names = trees.words_in(arguments).difference(own if call.position in within else ())
        if (names and (floats or call.position in targets)) or any(
            x.position in floats for x in walk(arguments)
        ):
            return False
    uses = [x for x in walk(program) if x.kind == "name" and x.label == name.label]
    return not floats or len(uses) == len(calls) + 1  # any other use hands it to Map or the like


def _without_blanks(tree: Tree) -> Tree:
    if tree.kind == "pattern":
        return tree.parts[0]
    return tree._replace(parts=tuple(map(_without_blanks, tree.parts)))


def _as_target(tree: Tree) -> Tree:
    if tree.kind == "call" and tree.parts[0].label == "Subscript" and tree.parts[2:]:
        return trees.node("index", tree.position, *tree.parts[1:])
    return trees.as_target(tree, lists.listed)


def _with_held_names(name: str, call: Tree) -> Tree:
    """For the functions that take a name itself, and not its value."""
    match name, call.parts[1:]:
        case "AppendTo", [target, item]:
            return trees.assign(_as_target(target), apply(call.position, lists.appended, target, item))
        case "Clear" | "ClearAll" | "Remove", names:
            texts = (literal(x.label) if x.kind == "name" else x for x in names)
            return apply(call.position, own.clear, *texts)
        case "Assuming", [conditions, body]:
            computation = trees.function(call.position, [], body)
            value = trees.unknowable(call.position, "this may change under its assumptions")
            return trees.block(apply(call.position, symbols.assuming, computation, conditions), value)
        case _, [first, *starts] if re.fullmatch("Find(?:Root|M(?:in|ax)(?:imum|Value)|ArgM(?:in|ax))", name):
            if first.kind == "call" and first.parts[0].label == "Evaluate":  # elsewhere it changes a scope
                call = trees.call(call.parts[0], *first.parts[1:], *starts)
            outer = [start for start in starts if start.label is lists.listed]
            rows = [x.parts for start in outer for x in (start, *start.parts) if x.label is lists.listed]
            guessed = (row[0] for row in rows if row[1:] and row[1].kind != "name")
            unknowns = [x.label for x in guessed if x.kind == "name"]
            return trees.node("scoped", call.position, call, label=(unknowns, True))
    return call


MATHEMATICA = Language(
    name="Mathematica",
    parse=MathematicaParser.parse,
    operate=operators.threaded,
    functions=own.FUNCTIONS,
    constants={"I": "I", "E": "E", "Pi": "pi", "True": True, "False": False, "Infinity": Infinity()},
    undefined=own.undefined,
    options=own.options,
    elements=r"(?![A-Z][A-Za-z]{2}).*",  # Gamma[3] may be a function that is not known here
    calls_name_elements=True,
    copied=(List,),
    assigns_outward="always",
    holds_arguments=True,
    substitutes_late=True,
)
SYMJA = replace(
    MATHEMATICA, name="Symja", parse=SymjaParser.parse, constants={**MATHEMATICA.constants, "pi": "pi"}
)
