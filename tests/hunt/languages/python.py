"""Python: SymPy's expressions, and residual functions on NumPy's arrays."""

import sys
from pathlib import Path

from tests.hunt.dialect import Dialect
from tests.hunt.grammar import Grammar

_RENAMED = {"sympy": "sp", "numpy": "np", "scipy.optimize": "opt"}
_LIBRARIES = (
    "scipy.linalg",
    "scipy.special",
    "scipy.stats",
    "math",
    "cmath",
    "mpmath",
    "itertools",
    "functools",
    "operator",
)
_LIBRARIES += ("copy", "fractions", "decimal", "types")

PYTHON = r"""
fraction:   1/2 ¦ -3/4 ¦ 5/2 ¦ (-7/2) ¦ 1/3
complex:    2j ¦ (1 - 2j) ¦ (-0.5 + 1j)
sign:       + ¦ - ¦ * ¦ / ¦ ** ¦ // ¦ % ¦ * ¦ - ¦ **
compare:    < ¦ <= ¦ > ¦ >= ¦ == ¦ !=
logic:      and ¦ or
not:        not
index:      0 ¦ 1 ¦ -1 ¦ 2 ¦ -2 ¦ 3 ¦ n ¦ True
slice:      1: ¦ : ¦ :$whole ¦ $whole:$whole ¦ ::-1 ¦ $whole::$whole ¦ $whole:$whole:$whole
place:      $index ¦ $index ¦ $slice
range:      range($count) ¦ range($whole, $whole) ¦ range($whole, $whole, $whole) ¦ range(n)
scalar:     $atom ¦ s ¦ t ¦ $chain ¦ $chain ¦ $arithmetic ¦ $polynomial ¦ u[$index] ¦ A[$index, $index]
            ¦ ($atom if $test else $atom) ¦ ($whole $logic $atom) ¦ g($atom) ¦ len($list) ¦ sum($list)
plain:      [$atom, $atom] ¦ [$atom, $atom, $atom] ¦ [$scalar] ¦ [] ¦ ($atom, $atom)
numbers:    [$real, $real, $real] ¦ [$number, $number] ¦ ($whole, $whole) ¦ $vector([$real, $real, $real])
triple:     $vector([$atom, $atom, $atom]) ¦ [$atom, $atom, $atom]
list:       $plain ¦ u ¦ w ¦ u ¦ $triple ¦ $vector($plain) ¦ $numbers ¦ u[$slice] ¦ $range ¦ [*$list, $atom]
            ¦ [k*$atom for k in $list] ¦ [k + x for k in $range if k $compare $whole] ¦ A[$place, $place]
            ¦ [k - 2*j for k in $list for j in $range] ¦ [k*j for k, j in zip($list, $list)] ¦ A[$place]
rows:       [[$atom, $atom], [$atom, $atom]] ¦ [[$atom, $atom, $atom], [$atom, $atom, $atom]]
            ¦ [[$atom], [$atom]] ¦ [[$atom, $atom]] ¦ [[$real, $real], [$real, $real]] ¦ [[$atom], [x, y]]
square:     $vector([[$atom, $atom], [$atom, $atom]]) ¦ $vector([[$real, $real], [$number, $real]])
matrix:     $vector($rows) ¦ A ¦ B ¦ $rows ¦ $square ¦ A.T
function:   (lambda k: k*k + 1) ¦ g ¦ (lambda k, j: k - 2*j) ¦ abs
table:      {'a': $atom, 'b': $atom} ¦ {1: x, 1.0: y, 2: $atom} ¦ dict(b=$atom, a=$atom)
text:       'a,b' ¦ '3' ¦ '-1/4' ¦ ' 2.5' ¦ '{} {}' ¦ 'a'
special:    None ¦ True ¦ $text ¦ $table ¦ float ¦ int ¦ complex ¦ ($count, $whole) ¦ ($list, $list)
extra+:     axis=$whole ¦ axis=0 ¦ axis=1 ¦ dtype=int ¦ dtype=float ¦ dtype=complex ¦ dtype=object
            ¦ start=$whole ¦ order='F' ¦ ord=$whole ¦ k=$whole ¦ keepdims=True ¦ endpoint=False ¦ reverse=True
            ¦ key=abs ¦ evaluate=False ¦ simultaneous=True ¦ modulus=3 ¦ repeat=2 ¦ out=u ¦ num=$count
            ¦ strict=True
usual:      $square ¦ $square ¦ $count ¦ $function, $list ¦ $list, $list ¦ ($count, $count) ¦ ($list, $list)
            ¦ ($matrix, $matrix) ¦ $matrix, ($whole, $whole) ¦ $text ¦ $table ¦ $list, $count
            ¦ $whole, $whole, $whole ¦ $function, $list, $atom ¦ $function, $atom
            ¦ x/4 ¦ $whole, x ¦ x, $whole
further:    ¦ ¦ ¦ ¦ $scalar ¦ $whole ¦ $index, $atom ¦ $list ¦ $matrix ¦ $triple ¦ $function ¦ $text ¦ $table
            ¦ $whole, $whole ¦ ¦ ¦ $count ¦ $square ¦ $usual ¦ $extra
functions:  r = $name($given)
methods:    r = u.$name($given) ¦ r = A.$name($given) ¦ r = ($scalar).$name($given) ¦ r = d.$name($given)
            ¦ r = $square.$name($given) ¦ r = $text.$name($given) ¦ r = $triple.$name($given)
attributes: r = ($any).$name ¦ r = A.$name
probe:      $it[$index] ¦ $it[0] ¦ $it[$index][$index] ¦ $it[$index, $index] ¦ len($it) ¦ $it.shape ¦ $it*2
            ¦ $it*$it ¦ $it + $it ¦ $it + 1j ¦ $it + x ¦ list($it) ¦ $it($atom) ¦ $it(y, x) ¦ $it['a']
            ¦ [$it, y] ¦ $it**-1 ¦ $it/2
n:          n = $whole
s:          s = $atom*x + 1
t:          t = $number ¦ t = y - $atom
u:          u = [$atom, $atom, $atom] ¦ u = $vector([$atom, $atom, $atom]) ¦ u = $vector([$whole, $whole])
w:          w = $plain ¦ w = $vector([$atom, $atom, $atom]) ¦ w = $vector([$real, $real, $real])
A:          A = $vector($rows) ¦ A = $square
B:          B = $vector($rows) ¦ B = $rows
d:          d = $table
g:          g = lambda k: k*x + 1 ¦ def g(k, j=2):\n    return k - j*y
update:     = ¦ = ¦ += ¦ -= ¦ *= ¦ /= ¦ **= ¦ //= ¦ %=
change:     u[$index] $update $scalar ¦ u[$slice] $update $any ¦ u $update $any ¦ u.append($atom) ¦ u.sort()
            ¦ u.reverse() ¦ del u[$place] ¦ u.pop() ¦ u.extend($list) ¦ u = u + $list ¦ u.fill($atom)
alias:      u ¦ u[:] ¦ u.copy() ¦ list(u) ¦ $vector(u) ¦ np.asarray(u) ¦ u[::-1] ¦ u*1 ¦ +u ¦ u.T ¦ [u, u]
            ¦ u.reshape(-1, 1) ¦ u.ravel() ¦ copy.copy([u]) ¦ copy.deepcopy([u]) ¦ (k for k in u) ¦ zip(u, u)
step:       s $update $scalar ¦ s = s*2 + k ¦ u[k] $update $atom ¦ n += k ¦ t = k
leave:      break ¦ continue ¦ pass
statement:  s $update $scalar ¦ r = $chain ¦ r = $arithmetic ¦ r = $any $sign $any ¦ r = $matrix @ $any
            ¦ r = $any ¦ r = $list ¦ r = -$any ¦ r = x*($test) ¦ n = $whole $sign $count
            ¦ r = $whole $bits $count ¦ $change ¦ w = $alias\n$change ¦ w = $alias\nw[$index] = $atom
            ¦ A[$place, $place] $update $any ¦ w = A[$place]\nA[$index, $index] = $atom
            ¦ B = A\nA $update $any ¦ B = A.T\nA[0, 0] = y ¦ B = [[0]*2]*2\nB[0][1] = $atom
            ¦ r = u[[$index, $index]] ¦ r = A[[0, 1], [1, 0]] ¦ r = u[:, None] ¦ s, t = t, s + t
            ¦ s, *w = $list ¦ s, t = $any ¦ w = u = $list\n$change ¦ n = u[n] = $count ¦ s = (t := $atom) + t
            ¦ d[$text] = $atom\nr = list(d.values()) ¦ r = [d[k] for k in d] ¦ for k in $range:\n    $step
            ¦ for k in $list:\n    $step ¦ for k in u:\n    s += k\n    u[-1] = y
            ¦ for k in $range:\n    if k $compare $count:\n        $leave\n    $step\nelse:\n    s = -s
            ¦ for k, j in enumerate($list):\n    s += k*j ¦ k = 0\nwhile k < $count:\n    k += 1\n    $step
            ¦ if $test:\n    s = $scalar\nelif $test:\n    s = $atom\nelse:\n    t = $atom
            ¦ if $any:\n    s = y ¦ r = [h(x) for h in [lambda j: j + k for k in $range]]
            ¦ k = 5\nw = [k for k in $range]\ns = k ¦ r = zip($list, $list)\nw = list(r) + list(r)
            ¦ r = (k*s for k in $list)\ns = y\nr = list(r) ¦ def h(u):\n    $change\n    return u\nr = h(u)
            ¦ def h(k=s):\n    return k + s\ns = $atom\nr = h()
            ¦ def h(k, j=[]):\n    j.append(k)\n    return j\nh(x)\nr = h(y)
            ¦ def h(k, *j, m=3, **z):\n    return [k, len(j), m, len(z)]\nr = h($arguments, $extra)
            ¦ def h(k):\n    return 1 if k <= 0 else x*h(k - 1) + k\nr = h($whole)
            ¦ def h():\n    $scope s\n    s = $atom\nh()
            ¦ def h():\n    yield x\n    yield $atom\nr = list(h())
            ¦ try:\n    s = $scalar\nexcept Exception:\n    s = 5\nfinally:\n    t = s
            ¦ class C:\n    a = [$atom]\n    def f(self, k):\n        self.a += [k]\nC().f(y)\nr = C().a
            ¦ s = $atom  # + 1 \\ns = s + 1 ¦ s = $atom \\n    - $atom ¦ '''\ns = 1\n''' ¦ s = $atom; t = s
            ¦ r = $literal*x ¦ r = x*($atom in $list) ¦ r = list({$whole, $whole, $whole}) ¦ print(u.pop())
            ¦ (u if $unknown else w).append($atom) ¦ [w, u][$unknown][0] = $atom
            ¦ if $unknown:\n    r = u\nelse:\n    r = w\nr[0] = $atom
            ¦ def h():\n    $scope s\n    s = $atom\n(h if $unknown else list)()
unknown:    bool(1) ¦ bool(0)
bits:       & ¦ | ¦ ^ ¦ << ¦ >>
scope:      global ¦ nonlocal
literal:    1_000 ¦ 0x1f ¦ 0b11 ¦ 0o17 ¦ 1e-3 ¦ 5. ¦ .5 ¦ 1E2 ¦ 1.5J ¦ math.pi ¦ np.e ¦ math.tau ¦ ~3
"""

_SYMPY = r"""
script:     x, y = sp.symbols('x y')\n$body\nsp.solve($result, [x, y])
            ¦ $symbols\n$body\n$solve ¦ $symbols\n$body\n$solve
            ¦ $symbols\n$body\n$solve ¦ from sympy import *\n$symbols\n$body\n$solve
            ¦ x = sp.Symbol('x')\ny = sp.Rational(3, 8)\n$body\n$single
single:     sp.solveset($result, x) ¦ sp.solveset($result, x, $domain) ¦ sp.roots($result, x)
            ¦ sp.real_roots($result, x)
domain:     sp.S.Reals ¦ sp.Interval(-1, 2) ¦ domain=sp.Complexes ¦ sp.Interval(-3, sp.oo)
            ¦ sp.Interval.open(-1, 43/64) ¦ sp.Interval.Lopen(-1, 43/64) ¦ sp.Interval.Ropen(43/64, 2)
symbols:    x, y = sp.symbols('x y') ¦ x, y = sp.symbols('x, y', $quality) ¦ x, y = sp.symbols('z1:3')
            ¦ x = sp.Symbol('x', $quality)\ny = sp.Symbol('y') ¦ from sympy.abc import x, y ¦ sp.var('x y')
            ¦ y, x = sp.symbols('x y') ¦ z = sp.IndexedBase('z')\nx, y = z[1], z[2]
            ¦ x, y = sp.symarray('z', 2)
quality:    real=True ¦ positive=True ¦ negative=True ¦ nonnegative=True ¦ complex=True ¦ real=False
            ¦ nonzero=True ¦ positive=False ¦ nonpositive=True
solve:      sp.solve($result, [x, y]) ¦ sp.solve($result, x, y, dict=True) ¦ sp.nonlinsolve([$result], (x, y))
            ¦ sp.nsolve($result, (x, y), (1j, 1j)) ¦ sp.solve_poly_system([$result], x, y)
            ¦ sp.linsolve([$result], x, y)
vector:     sp.Matrix
fraction+:  sp.Rational(1, 2) ¦ sp.Rational(-7, 3) ¦ sp.S(5)/2
complex+:   sp.I ¦ (2 - 3*sp.I)
scalar+:    $polynomial ¦ sp.sqrt($atom) ¦ x/(y + 1) + 1/x
special+:   ($symbol, $whole, $whole) ¦ {x: $atom, y: x} ¦ [(x, y), (y, $atom)] ¦ [x, y]
            ¦ sp.Eq($scalar, $atom) ¦ 'x^2 - y/2' ¦ sp.Poly($polynomial, x)
usual+:     $polynomial, ($symbol, $whole, $whole) ¦ $polynomial, [x, y] ¦ [x, y], $any ¦ $symbol, $scalar
            ¦ $count, $count, $function ¦ $special ¦ $special ¦ $polynomial, x, y
further+:   $symbol ¦ $symbol ¦ $symbol, $scalar ¦ $symbol, $count ¦ $special ¦ $special ¦ [x, y]
methods+:   r = ($polynomial).$name($given) ¦ r = sp.Poly($polynomial, $symbol).$name($given)
attributes+: r = sp.Eq($scalar, $atom).$name
statement+: r = sp.Eq($any, $any) ¦ r = [s, $symbol $order $real] ¦ r = ($scalar).subs($special)
            ¦ r = sp.diff($scalar, $symbol) ¦ s = x + 1\nr = s.subs(x, $scalar) ¦ r = sp.$constant*x
            ¦ r = [s, sp.And(x > $real, y $order $real)] ¦ r = [s, sp.$relation($symbol, $real)]
            ¦ r = sp.lambdify($special, $any)($atom, x)
relation:   Lt ¦ Le ¦ Gt ¦ Ge ¦ Ne
order:      < ¦ <= ¦ > ¦ >=
constant:   pi ¦ E ¦ I ¦ S.Half ¦ S.One
"""

_NUMPY = r"""
script:     def f(v):\n    x, y = v\n    $body\n    return $result\nopt.fsolve(f, [1, 1])
            ¦ $vectorial ¦ $vectorial ¦ from numpy import *\n$vectorial
            ¦ def f(x, y):\n    $body\n    return $result\nmpmath.findroot(f, (1j, 1j))
            ¦ def f(x, y=0.375):\n    $body\n    return $result\n$single
            ¦ x, y = 0.625, -1.25\n$body\n$polynomials
polynomials: np.roots([1, $result]) ¦ mpmath.polyroots([1, $result, 0])
            ¦ np.polynomial.polynomial.polyroots([$result, 1])
vectorial:  def f(v):\n    x, y = v\n    $body\n    return $result\nopt.$solver(f, [1.0, 1.0])
            ¦ def f(v, y):\n    x = v[0]\n    $body\n    return $result\nopt.fsolve(f, 1.0, args=(0.375,))
            ¦ def f(v):\n    x, y = v\n    $body\n    return $result, np.eye(2)\nopt.root(f, [1, 1], jac=True)
solver:     fsolve ¦ root ¦ broyden1 ¦ broyden2 ¦ anderson ¦ newton_krylov
single:     opt.$bracketing(f, $ends) ¦ opt.newton(f, 1, args=(-0.625,)) ¦ opt.root_scalar(f, bracket=[$ends])
bracketing: brentq ¦ brenth ¦ bisect ¦ ridder ¦ toms748
ends:       -1, 2 ¦ 2, -1 ¦ -3, 0
statement+: r = np.r_[$any, $any] ¦ r = np.$filled($any)\nr[0] = $atom ¦ r = A.sum($extra)
            ¦ r = u.astype($special)
filled:     zeros ¦ empty ¦ zeros_like ¦ empty_like ¦ ones_like ¦ array ¦ asarray ¦ arange
vector:     np.array
"""


def _spellings(name: str) -> list[str]:
    """With its library; and less often without, which only `import *` makes right."""
    library, _, word = name.rpartition(".")
    for long, short in _RENAMED.items():
        library = library.replace(long, short)
    return [f"{library}.{word}"] * 4 + [word] if library else [word]


def with_imports(script: str) -> str:
    renamed = [f"import {long} as {short}" for long, short in _RENAMED.items() if f"{short}." in script]
    others = [f"import {name}" for name in _LIBRARIES if f"{name}." in script]
    return "\n".join([*renamed, *others, script])


DIALECT = Dialect(
    "python",
    {"SymPy": Grammar(PYTHON, _SYMPY), "NumPy": Grammar(PYTHON, _NUMPY)},
    command=[sys.executable, "-P", str(Path(__file__).with_name("python_stand_ins.py"))],
    stand_ins="$points\n",
    request="",
    spellings=_spellings,
    completed=with_imports,
)
