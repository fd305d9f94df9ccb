"""Which language a script is in: that of which it has the most signs."""

import re
from pathlib import PurePath

from polysolve_cli.read.native.directives import DIRECTIVES, GOAL_WORD

_DIRECTIVE = "|".join((*DIRECTIVES, GOAL_WORD))
_LINE = r"^[^\S\n]*+"
_ENDED = r"[^\S\n]*+$"
_LIST = rf"(?:{_LINE}|; *)(?:\w++ *= *)?\["  # that starts a statement
# What a sign counts for: it leaves no doubt; only one language has it; it is typical; several share it.
SURE, OWN, TYPICAL, SHARED = 9, 3, 2, 1
# Maple's signs that the native language has too, and which alone are not enough.
_AS_IN_A_MODEL = {":=": TYPICAL, r"\w\.\.\w": SHARED}
_WOLFRAM_OPTIMA = (
    r"NM(?:in|ax)imize|(?:N|Find)?(?:M(?:in|ax)Value|ArgM(?:in|ax))|FindM(?:in|ax)imum|FindFit"
    r"|NonlinearModelFit"
)
# Up to a comma outside brackets, which the native minimize(…) never has.
_ARGUMENT = r"(?:[^(),\[\]{}]|\[[^\[\]]*+\]|\((?:[^()]|\((?:[^()]|\([^()]*+\))*+\))*+\))++"
_SIGNS = {
    "ibex": {rf"(?i:{_LINE}variables\b(?![^\S\n]*+[:=(])[\s\S]*?{_LINE}(?:constraints|minimize)\b)": SURE},
    "singular": {
        rf"{_LINE}(?:> )?ring\s++\w++\s*+=": OWN,
        r"\b(?:ideal|poly)\s++\w++\s*+=": OWN,
        r'\bLIB\s*+"': OWN,
    },
    "macaulay2": {
        rf"{_LINE}i[0-9]++ : ": OWN,
        r'\bideal\s*+["{]': OWN,
        r"\b(?:needs|load)Package\b|\bsolveSystem\b": OWN,
        rf"{_LINE}-- ": OWN,
        rf"{_LINE}\w++ *= *(?:frac\W*)?(?:QQ|ZZ|RR|CC)(?:[_/][0-9]++)?(?: *\[ *[^\s'\"\]:]|;|{_ENDED})": OWN,
        r"\bideal\s*+\(": SHARED,
    },
    "sage": {
        rf"{_LINE}sage: |\bfrom sage\b": SURE,
        r"\w\s*+\.\s*+<[\w, ]++>\s*+=": OWN,
        r"\.(?:variety|ideal|inject_variables)\(|\bsolution_dict\b|\bpolygen\(|\bvector\(\[": OWN,
        r"\bPolynomialRing\((?:QQ|RR|CC|ZZ|GF)[^\[\n]*$": OWN,
        r"(?<![\w.@])var\(['\"]": TYPICAL,
        r"\bfind_root\(": TYPICAL,
        rf"{_LINE}\w++\([^\W\d][\w, ]*+\) *=[^=][^\n;]*$[\s\S]*\bsolve\(": TYPICAL,
    },
    "python": {
        rf"{_LINE}(?:import \w++(?:[\w.]*+ as \w|[.,]|{_ENDED})|from (?!sage)[\w.]++ import\b)": OWN,
        rf"{_LINE}def \w++\(": OWN,
        rf"{_LINE}(?:>>> |In \[[0-9 ]*+\]:)": OWN,
        r"\b(?:symbols|Symbol|sympify|parse_expr|nonlinsolve|nsolve|lambdify)\(": OWN,
        r"\b(?:np|sp|sym|sympy|numpy|scipy)\.\w++\(": OWN,
        r"\bEq\(": OWN,
        r"\b(?:minimize_scalar|curve_fit|least_squares|differential_evolution)\(": TYPICAL,
        r"\blambda [\w, *=]++:": OWN,
        r"\*\*": SHARED,
        rf"{_LIST}[^\0]*?\*\*": SHARED,
        r"\b(?:Rational|Matrix|Poly)\(": TYPICAL,
        r"\b(?:print|range)\(": SHARED,
        r"\.subs\(": SHARED,
    },
    "julia": {
        rf"{_LINE}(?:julia> |using [A-Z])": SURE,
        r"@(?:poly|unique_)?vars?\b|@(?:variables|parameters|syms|named)\b": OWN,
        r'\bpolynomial_ring\(|\bPolynomialRing\(\w++, *\[[":]|\b(?:QQ|ZZ)\[[":]': OWN,
        r"\b(?:nlsolve|find_zeros?|NonlinearProblem|NonlinearSystem|println)\(": OWN,
        rf"{_LINE}function \w++!?\([^\n]*\n[\s\S]*?(?:\breturn \S|\w\[\w++\])|\w!\(": OWN,
        r"\bSystem\(": OWN,
        r"\b(?:IntervalBox|SVector)\(|(?<![\w.])roots\([^\n]*(?:[^.]\.\.[^.]|interval\()": OWN,
        r"\s~\s": SHARED,
        r"[0-9]//[0-9]": TYPICAL,
        rf"{_LINE}\w++\([\w, ]*+\) = \[": SHARED,
    },
    "mathematica": {
        r"\b(?:N?Solve(?:Values)?|Reduce|FindRoot|FindInstance|GroebnerBasis|N?Roots)\[": SURE,
        rf"\b(?:{_WOLFRAM_OPTIMA}|M(?:in|ax)imize)\[": SURE,
        r"\bN?DSolve\[": OWN,
        rf"{_LINE}In\[[0-9]++\]:=": OWN,
        r"\w\[\w+_[,\]?]": OWN,
        r"\b(?:Sqrt|Sin|Cos|Tan|Exp|Log|Subscript)\[|\\\[[A-Z]|[0-9.](?:\*\^|`|\^\^)": TYPICAL,
        r"\b(?:Table|Sum|D|Thread|Clear(?:All)?)\[": SHARED,
        r"==[^\n]*&&": TYPICAL,
        r"\(\*": SHARED,
        r"\s/\.\s": SHARED,
        r"\{[^{}]*==": TYPICAL,
    },
    "symja": {
        r"\b(?:N?Solve|FindRoot|FindInstance|GroebnerBasis|NRoots)\(|\bRoots\([^\n]*==": OWN,
        r"(?i:\bsolve\(\s*+\{[^{}]*==)": TYPICAL,
        rf"\b(?:{_WOLFRAM_OPTIMA})\(|\bM(?:in|ax)imize\(\{{": OWN,
    },
    "maple": {
        rf"{_LINE}(?:> *)?restart\b": OWN,
        r"\bwith\(\w|\b(?:RealDomain|RootFinding|SolveTools|LinearAlgebra|Groebner)(?:\[|:-)": OWN,
        r"\bend (?:proc|do|if)\b|\bod[;:]|\) assuming |\b[im]solve\([^\n]*[;:]": OWN,
        r"\bf?solve\(\s*+\{[^{}=]*=[^=]": OWN,
        r"\bOptimization(?:\[|:-)": OWN,
        rf"\b(?:M(?:in|ax)imize|(?:NL|L|Q)PSolve)\({_ARGUMENT},\s*+(?:[{{\[]|\w++ *[=,)])": OWN,
        rf"\bm(?:in|ax)imize\({_ARGUMENT},\s*+(?:\w++ *=[^,\n]*\.\.|location\b)": OWN,
        **_AS_IN_A_MODEL,
        rf"(?:^|;) *\w++ *:= *(?:\{{|[^\n;,=]*=)|[\]}}]:{_ENDED}|\\$": TYPICAL,
        rf"[\w)\]}}]:{_ENDED}": SHARED,
        r"\b(?:evalf|unapply|seq|Vector|indets)\(": SHARED,
        r"\bf?solve\(\s*+\{": SHARED,
        rf"{_LINE}> ": SHARED,
    },
    "matlab": {
        rf"(?:{_LINE}(?:>> *)?|; *)syms\s": OWN,
        rf"{_LINE}function\s++(?:\[[\w\s,~]*+\]|\w++)\s*+=": OWN,
        r"@\(|\(\s*+@\w": OWN,
        rf"{_LINE}(?:>> |octave[:\w.]*+> )": OWN,
        r"\b(?:vpasolve|str2sym|optimset|optimoptions|fprintf|sym)\(": OWN,
        r"\b(?:fmin(?:con|bnd|search|unc)|lsqcurvefit)\(": OWN,
        rf"{_LINE}(?:clc|clear(?:vars| all)?|close all)\b(?![\[(])": OWN,
        r"(?<![\w.])solve\(\s*+'": OWN,
        r"(?<![\w.])roots\([\w\[]": TYPICAL,
        rf"{_LINE}\w++\([0-9]++\) *=[^=]": TYPICAL,
        rf"{_LINE}%|; *%": SHARED,
        r"\.\.\.": SHARED,
        r"\.[*^/]": SHARED,
        rf"{_LIST}[^\0]*?(?:[^0-9\s]\s*+\.[*/]|\.\^|\.\.\.|%|(?<!\w)[A-Za-z]\w?\([0-9]++\))": TYPICAL,
        rf";{_ENDED}": SHARED,
        r"\bdisp\(|= *\[[-0-9.]++ ++[-0-9.]": SHARED,
    },
    "maxima": {
        r"\(%i[0-9]++\)": SURE,
        rf"[\w)\]]\s*+\${_ENDED}|[)\]0-9]\$ +\w+ *[(:]": OWN,
        r"%(?:pi|i|e)\b": OWN,
        r"\b(?:algsys|to_poly_solve|mnewton|ratsimp|makelist|kill)\(|\bblock\(\[|\bfind_root\([^\n]*;": OWN,
        rf"{_LINE}(?!(?i:{_DIRECTIVE})\b)\w++\s*+:[^=\n][^\n]*;": OWN,
        r"\bsolve\(\s*+\[[^\[\]=<>]*=[^=~]": TYPICAL,
        r"/\*": SHARED,
    },
}
_SUFFIXES = {"py": "python", "sage": "sage", "jl": "julia", "wl": "mathematica", "mpl": "maple"}
_SUFFIXES |= {"m": "matlab", "mac": "maxima", "m2": "macaulay2", "sing": "singular", "bch": "ibex"}
_SOLVES = r"\b(?:f|vpa|n|nonlin)?solve\s*+\("
# With one = for an equation, which is no keyword's; or with another sign of Maple's own.
_SOLVES_AS_IN_MAPLE = r"solve\s*+\([^\n']*?(?:[^=<>~!]=(?!=|\s*+(?i:true|false|[\"']))|\$[0-9]|->|complex\))"
# Signs are sought only so far from each end, since some searches take time that grows with the square.
_SEARCHED = 10_000


def _score(signs: dict[str, int], code: str) -> int:
    return sum(weight for sign, weight in signs.items() if re.search(sign, code, re.MULTILINE))


def language_of(name: str, text: str) -> str | None:
    text = text if len(text) < 2 * _SEARCHED else f"{text[:_SEARCHED]}\n{text[-_SEARCHED:]}"
    code = re.sub(r"(?m)#(?![0-9^ ]*[&\])]).*|^[^\S\n]*+%+ .*", lambda match: match[0][0], text)
    scores = {language: _score(signs, code) for language, signs in _SIGNS.items()}
    if named := _SUFFIXES.get(PurePath(name).suffix[1:].lower()):
        scores[named] += TYPICAL
    if scores["sage"] >= OWN:  # which has all of Python's signs too
        scores["sage"] += scores["python"]
    best = max(scores, key=scores.__getitem__)
    if scores[best] < OWN and best not in ("maxima", "sage") and re.search(_SOLVES_AS_IN_MAPLE, code):
        return "maple"
    if best == "maple" and scores[best] == _score(_AS_IN_A_MODEL, code) and not re.search(_SOLVES, code):
        return None
    if scores[best] >= (OWN if best == "maple" else TYPICAL):
        return best
    return (best if scores[best] else "python") if re.search(_SOLVES, code) else None
