"""How one language differs from the others, apart from its grammar."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from polysolve_cli.places import Source
from polysolve_cli.read.tree import Tree

Meaning = Callable[..., Any]  # it takes an Environment, and then the call's arguments
Vocabulary = dict[str, Meaning]

# Calls that only look at their arguments, so that not knowing them does no harm.
READ_ONLY = re.compile(
    r"(?i).*(?:print|plot|show|disp$|display|latex|pretty|(?<!trans)form$|contour|scatter|legend|title|label"
    r"|write|warn|info).*|len|length|type(?:of)?|dim\w*|degree|v?dim|codim|rank|size|str|string|repr"
    r"|format|time|figure|text|eig\w*|cond|svd|rref|allclose|isclose|isinstance|any|all|max|min|round"
    r"|sorted|gb|std|mixed_?volume|set_[xyz]\w+|ax[hv]\w+|annotate|fill_between|quiver|semilog[xy]"
)


@dataclass(frozen=True, kw_only=True)
class Language:
    name: str
    parse: Callable[[Source], Tree]
    parse_text: Callable[[Source], Tree] | None = None  # equations in strings, if their grammar differs
    operate: Meaning  # (sign, left, right), for operands that are not both numbers
    # Words
    functions: Mapping[str, Meaning]  # a library's have its name and a dot in front
    constants: Mapping[str, Any]  # I, pi or E; or the value itself
    methods: Mapping[str, Meaning] = field(default_factory=dict)
    attributes: Mapping[str, Meaning] = field(default_factory=dict)
    libraries: tuple[str, ...] = ()  # whose functions need no import
    undefined: Meaning | None = None  # (name): what it is without a value; None for the usual
    member: Meaning | None = None  # (path): what a dotted name in a library is
    options: Meaning | None = None  # (arguments, the keywords' names): takes the keywords off the arguments
    changed_by: Meaning | None = None  # (function, arguments, keywords): what an unknown call may change
    has_real_symbols: bool = False  # they are their own conjugates
    goes_complex: str = ""  # a script that matches gets a complex number for log(-1.0)
    compares_types: str = "(?!)"  # in a script that matches, 1/2 and 0.5 may be unequal
    int64: Literal["", "numpy", "all"] = ""  # the whole numbers that overflow, unless they are floats
    # Indices
    first_index: int = 1
    flat_order: Literal["C", "F"] | None = None  # in which one index counts a matrix's entries, not its rows
    keeps_axes: bool = False  # a row of a matrix is a matrix
    elements: str = "(?!)"  # the names without values that, with an index, are the name of one symbol
    calls_name_elements: bool = False  # with the brackets of a call
    copied: tuple[type, ...] = ()  # containers that two names never share
    # Names
    assigns_outward: Literal["never", "in functions", "always"] = "never"
    is_dynamic: bool = False  # a function sees its caller's names
    holds_arguments: bool = False  # a function may decide for itself whether its arguments are evaluated
    substitutes_late: bool = False  # a symbol that gets a value has it also in what was stored before
    has_workspaces: bool = False  # as MATLAB: closures copy, functions see no script, round brackets index


def alike(names: str, meaning: Meaning) -> Vocabulary:
    return dict.fromkeys(names.split(), meaning)


def picked(meanings: Mapping[str, Meaning], names: str) -> Vocabulary:
    """Each under its own name; `Abs=abs` gives it another."""
    return {name.partition("=")[0]: meanings[name.rpartition("=")[2]] for name in names.split()}


def within(library: str, vocabulary: Vocabulary) -> Vocabulary:
    return {f"{library}.{name}": meaning for name, meaning in vocabulary.items()}
