"""Maxima."""

from tests.hunt.dialect import Dialect
from tests.hunt.grammar import Grammar

# A question to the user would swallow the next request, so it is made an error.
# The points are floats, since rectform takes a power of an exact -atan(z) off the principal branch.
# So it does with log or atanh of a product, whose argument is therefore multiplied out first.
# Above maxposex it takes a power in polar form, where the binomial sum would lose all its digits.
_STAND_INS = r"""
:lisp (defun retrieve (question flag) (merror "a question to the user"))
:lisp (defun $hunt_say (&rest parts) (format t "~%~{~a ~}~%" (mapcar '$sconcat parts)) (finish-output) t)
(display2d: false, ratprint: false, nolabels: true, hunt_parts: [$points]/64)$
hunt_leaves(e_) :=
  if listp(e_) or matrixp(e_) or setp(e_) then lreduce(append, map(hunt_leaves, args(e_)), [])
  elseif mapatom(e_) or op(e_) # "=" then [e_] else hunt_leaves(lhs(e_) - rhs(e_))$
hunt_values(e_, at_) :=
  block([z_: subst(float(at_), e_), maxposex: 16],
    z_: subst([log = lambda([u_], log(rectform(u_))), atanh = lambda([u_], atanh(rectform(u_)))], z_),
    z_: float(rectform(float(rectform(z_)))), [realpart(z_), imagpart(z_)])$
solve(e_, v_) := for k_: 0 thru length(hunt_parts)/4 - 1 do errcatch(
  block([at_: makelist(v_[j_] = hunt_parts[4*k_ + 2*j_ - 1] + %i*hunt_parts[4*k_ + 2*j_], j_, length(v_))],
    apply(hunt_say, append(["AT", k_], flatten(makelist(hunt_values(z_, at_), z_, hunt_leaves(e_)))))))$
algsys(e_, v_) := solve(e_, v_)$
/* It works on real numbers, and the real points come first. */
mnewton(e_, v_, guess_) := block([hunt_parts: firstn(hunt_parts, 12)], solve(e_, v_))$
linsolve(e_, v_) := solve(e_, v_)$
to_poly_solve(e_, v_) := solve(e_, v_)$
hunt_run() := (
  kill(g, h, k, j, n, r, s, t, u, w, x, y, A, B, p),
  if errcatch(batchload("script")) = [] then hunt_say("REJECTED"),
  hunt_say("DONE"))$
"""

_MAXIMA = r"""
script:     $body\nsolve($result, [x, y]); ¦ $body\n$solver([$result], [x, y]);
            ¦ $body\nmnewton($result, [x, y], [1, 1]);
solver:     algsys ¦ linsolve ¦ to_poly_solve
fraction:   1/2 ¦ -3/4 ¦ 5/2 ¦ (-7/2) ¦ 1/3 ¦ (1/3)
complex:    2*%i ¦ (1 - 2*%i) ¦ %i
sign:       + ¦ - ¦ * ¦ / ¦ ^ ¦ ** ¦ ^ ¦ - ¦ *
product:    + ¦ - ¦ * ¦ / ¦ ^ ¦ . ¦ . ¦ ^^
compare:    < ¦ <= ¦ > ¦ >= ¦ = ¦ #
logic:      and ¦ or
not:        not
index:      1 ¦ 2 ¦ 3 ¦ n ¦ -1 ¦ 0
limits:     $whole, $whole ¦ 1, $count ¦ 1, n ¦ $real, $real
operand+:   $count! ¦ $count!!
scalar:     $atom ¦ s ¦ t ¦ $chain ¦ $chain ¦ $arithmetic ¦ $polynomial ¦ u[$index] ¦ A[$index, $index]
            ¦ A[$index][$index] ¦ g($atom) ¦ (if $test then $atom else $atom) ¦ sum(k*$atom, k, $limits)
            ¦ product(k + $atom, k, $limits) ¦ x/(y + 1) + 1/x
plain:      [$atom, $atom, $atom] ¦ [$atom, $atom] ¦ [] ¦ [$scalar] ¦ {$atom, $atom}
numbers:    [$real, $real, $real] ¦ [$number, $number]
triple:     [$atom, $atom, $atom]
list:       $plain ¦ u ¦ w ¦ u ¦ $numbers ¦ A[$index] ¦ [u, w] ¦ makelist(k*x, k, $limits)
            ¦ makelist(k + y, k, $list) ¦ makelist(k, k, $whole, $whole, $whole) ¦ makelist(x + k, k, $whole)
            ¦ makelist($atom, $count) ¦ create_list(k - 2*j, k, $list, j, $limits)
rows:       matrix([$atom, $atom], [$atom, $atom]) ¦ matrix([$atom, $atom, $atom], [$atom, $atom, $atom])
            ¦ matrix([$atom], [$atom], [$atom]) ¦ matrix([$atom, $atom, $atom])
square:     matrix([$atom, $atom], [$atom, $atom]) ¦ matrix([$real, $real], [$number, $real])
matrix:     $rows ¦ A ¦ B ¦ $square ¦ transpose(A)
function:   lambda([k], k*k + 1) ¦ g ¦ lambda([k, j], k - 2*j) ¦ "+" ¦ "*" ¦ "-" ¦ abs
rules:      x = $atom ¦ [x = y, y = $atom] ¦ [y = x + 1, x = $atom] ¦ x*y = 2 ¦ x^2 = y
special:    true ¦ $rules ¦ [x, y] ¦ $scalar = $atom
usual:      $rules, $polynomial ¦ $polynomial, $rules ¦ $atom, $symbol, $polynomial ¦ $polynomial, [x, y]
            ¦ [$polynomial, $polynomial], [x, y] ¦ $polynomial, $symbol, $limits ¦ $scalar = $scalar
            ¦ $atom, $any ¦ $function, $any ¦ $function, $list, $list ¦ $polynomial, x, $count, y, $count
functions:  r: $name($given);
probe:      $it[$index] ¦ $it[1] ¦ $it[$index, $index] ¦ $it[1][2] ¦ length($it) ¦ $it*$it ¦ $it . $it
            ¦ ev($it) ¦ $it + %i ¦ $it + x ¦ [$it, y] ¦ $it(x) ¦ lhs($it)
n:          n: $whole;
s:          s: $atom*x + 1;
t:          t: $number; ¦ t: y - $atom;
u:          u: [$atom, $atom, $atom];
w:          w: $plain; ¦ w: $numbers;
A:          A: $rows;
B:          B: $rows;
g:          g(k) := k*x + 1;
step:       s: s*2 + k ¦ u[k]: $atom ¦ t: k ¦ u: endcons(k, u) ¦ (k: k + 1, s: s*k)
statement:  s: $scalar; ¦ r: $chain; ¦ r: $arithmetic; ¦ r: $any $product $any; ¦ r: $any $product $any;
            ¦ r: $any; ¦ r: $list; ¦ r: $any $product $any $product $any; ¦ r: $any = $any;
            ¦ r: ($scalar = $atom) $sign $atom; ¦ w: u;\nu[$index]: $atom; ¦ w: A[1];\nA[1, 1]: y;
            ¦ B: A;\nA[$index]: $list; ¦ [s, t]: [t, s + t]; ¦ w: $alias;\nu[3]: y;
            ¦ for k: $whole thru $whole do $step; ¦ for k in $any do $step;
            ¦ for k: $whole step $whole thru $count do $step; ¦ for k thru 3 while k $compare $count do $step;
            ¦ k: 7;\nfor k: 1 thru $count do t: k;\ns: k;\nkill(k); ¦ for k: 1 next 2*k thru 5 do $step;
            ¦ for k thru 3 do (if k = $count then return(0), $step);
            ¦ for k thru 3 unless k > $count do $step;
            ¦ if $test then s: $scalar elseif $test then s: $atom else t: $atom;
            ¦ kill(p);\ns: p*x;\np: $atom;\nr: $later; ¦ h(k) := k + s;\ns: $atom;\nr: h(1);
            ¦ define(h(k), k + s);\ns: $atom;\nr: h(1); ¦ h(k) := ''s + k;\ns: $atom;\nr: h(1);
            ¦ h(x) := s;\nr: h($atom); ¦ h(k) := s + k;\nr: block([s: $atom], h(1));
            ¦ h(k) := block([t: k], if t > 0 then return(x), s: t, y);\nr: h($whole);
            ¦ r: block([s: 1, t: s], s + t); ¦ h[k] := k*s;\nh[1];\ns: y;\nr: h[1] + h[2];
            ¦ r: ev($scalar, $rules); ¦ s: $atom /* + 1 /* 2 */ + 3 */ + 4; ¦ r: $literal*x;
            ¦ r: sum(s*k, k, $limits); ¦ kill(k);\ns: k*x;\nr: $folding(s, k, 1, 3); ¦ r: lsum(k*x, k, $list);
            ¦ r: 'diff($polynomial, x);
alias:      u ¦ copylist(u) ¦ append([1], u) ¦ cons(1, u) ¦ rest(u) ¦ flatten(u) ¦ expand(u) ¦ matrix(u)
later:      s ¦ ev(s) ¦ ''s ¦ expand(s) ¦ subst(x = y, s) ¦ ev(s, p = 1)
folding:    sum ¦ product ¦ makelist
literal:    1e-3 ¦ 5. ¦ .5 ¦ 1b2 ¦ 1d1 ¦ %pi ¦ %e ¦ %phi ¦ (-8)^(1/3) ¦ sqrt(-4) ¦ sqrt(x^2) ¦ (x^3)^(1/3)
            ¦ sqrt($chain) ¦ log($chain) ¦ ($chain)^(1/2) ¦ subst(y = $chain, sqrt(y))
"""

DIALECT = Dialect(
    "maxima",
    {"expressions": Grammar(_MAXIMA)},
    command=["maxima", "--very-quiet"],
    stand_ins=_STAND_INS,
    request="hunt_run()$",
)
