"""MATLAB, as far as Octave is the same: residual functions, and expressions with its package `symbolic`."""

from tests.hunt.dialect import Dialect
from tests.hunt.grammar import Grammar

_STAND_INS = r"""
function z = points(), z = [$points]/64; z = reshape(complex(z(1:2:end), z(2:2:end)), 2, []); end
function report(k, values)
  if ~(isnumeric(values) || islogical(values)), error('these are no numbers'); end
  values = double(values(:).');
  printf('AT %d%s\n', k - 1, sprintf(' %.17g', [real(values); imag(values)]));
end
function r = within(f, guess, lowest, highest)
  z = points(); r = 0;
  for k = 1:columns(z)
    v = reshape(z(1:numel(guess), k), size(guess));
    if isreal(guess) && ~isreal(z(:, k)), continue; end
    if any(real(v) < lowest | real(v) > highest), printf('AT %d outside\n', k - 1); continue; end
    try, report(k, feval(f, v)); catch failure, disp(failure.message); end
  end
end
function r = fsolve(f, guess, options), r = within(f, guess, -Inf, Inf); end
function r = fzero(f, ends), r = within(f, 0, min(ends), max(ends)); end
function r = lsqnonlin(f, guess, lowest, highest), r = within(f, guess, lowest, highest); end
function r = roots(c), r = within(@(z) polyval(c, z), 1i, -Inf, Inf); end
function r = solved(equations, unknowns)
  r = 0;
  % sym would guess a closed form for a double, and guesses wrong for large ones.
  if isnumeric(equations), equations = num2cell(equations(:)); else, equations = sym(equations); end
  disp(pycall_sympy__({
    'equations, unknowns, parts = _ins'
    'entries = sympify(list(equations) if isinstance(equations, (list, MatrixBase)) else [equations])'
    'entries = [e.lhs - e.rhs if e.is_Equality else e for e in entries]'
    'lines = []'
    'for k in range(len(parts)//4):'
    '    a, b, c, d = (Rational(int(p), 64) for p in parts[4*k:4*k + 4])'
    '    at = dict(zip(unknowns, (a + b*I, c + d*I)))'
    '    values = [complex(e.doit().subs(at).evalf(20)) for e in entries]'
    '    text = " ".join("%r %r" % (z.real, z.imag) for z in values)'
    '    inside = all(check_assumptions(z, x) for x, z in at.items())'
    '    lines.append("AT %d %s" % (k, text if inside else "outside"))'
    'return "\n".join(lines),'
  }, equations, unknowns, num2cell([$points])));
end
function r = simplified(e)
  % Less a constant factor that SymPy has put on both sides of an equation, which changes no root.
  r = pycall_sympy__({
    'old, new = _ins'
    'if not all(isinstance(e, Eq) and isinstance(e.lhs, Expr) for e in _ins):'
    '    return new,'
    'k = simplify((old.lhs - old.rhs)/(new.lhs - new.rhs))'
    'is_constant = k.is_number and k.is_finite and not k.is_zero'
    'return Eq(k*new.lhs, k*new.rhs, evaluate=False) if is_constant else new,'
  }, e, simplify(e));
end
function run_script()
  try
    eval(regexprep(fileread('script'), {'\<(vpa)?solve\(', '\<simplify\('}, {'solved(', 'simplified('}));
  catch failure
    printf('REJECTED %s\n', failure.message);
  end
end
warning('off', 'all');
try, pkg load symbolic; sym(1); end
"""

_LOOP = r"""
eval(strrep(input('', 's'), "\t", "\n"));
while true, input('', 's'); run_script(); disp('DONE'); fflush(stdout); end
"""

_MATLAB = r"""
fraction:   1/2 ¦ -3/4 ¦ 5/2 ¦ (-7/2) ¦ 1/3
complex:    2i ¦ (1 - 2j) ¦ (-0.5 + 1i)
sign:       + ¦ - ¦ * ¦ / ¦ ^ ¦ .^ ¦ .* ¦ ./ ¦ \ ¦ .\ ¦ ^ ¦ -
compare:    < ¦ <= ¦ > ¦ >= ¦ == ¦ ~=
logic:      && ¦ || ¦ & ¦ |
not:        ~
index:      1 ¦ 2 ¦ end ¦ 3 ¦ end-1 ¦ n ¦ 4 ¦ true ¦ 0
slice:      : ¦ 2:end ¦ $index:$index ¦ end:-1:1 ¦ [$index, $index] ¦ [$index; $index] ¦ [] ¦ 1:2:end
            ¦ [true false true] ¦ [1 2; 2 1]
place:      $index ¦ $index ¦ $slice
range:      1:$count ¦ $whole:$whole ¦ $whole:$whole:$whole ¦ $real:0.5:$real ¦ 1:n-1 ¦ 0:2:4:6
scalar:     $atom ¦ s ¦ t ¦ $chain ¦ $chain ¦ $arithmetic ¦ $polynomial ¦ u($index) ¦ A($index, $index)
            ¦ A($index) ¦ g($atom) ¦ numel($list) ¦ $operand' ¦ $operand^$operand'
plain:      [$atom, $atom, $atom] ¦ [$atom; $atom; $atom] ¦ [$atom $atom] ¦ [$atom; $atom] ¦ [] ¦ [$scalar]
numbers:    [$real, $real, $real] ¦ [$number; $number] ¦ [0, $whole, $whole] ¦ [$whole $whole]
triple:     [$atom, $atom, $atom] ¦ [$atom; $atom; $atom]
list:       $plain ¦ u ¦ w ¦ u ¦ $numbers ¦ u($slice) ¦ ($range) ¦ [$list, $any] ¦ [$list; $any] ¦ u' ¦ u.'
            ¦ A($place, $place) ¦ A($slice) ¦ [$operand $prefix$operand] ¦ [$operand $prefix $operand]
            ¦ [s (1)] ¦ [s' t'] ¦ [$range $atom]
rows:       [$atom, $atom; $atom, $atom] ¦ [$atom, $atom, $atom; $atom, $atom, $atom] ¦ [x, 1\n2, $atom]
            ¦ [$real, $real; $real, $real; $real, $real] ¦ zeros($count, $count)
square:     [$atom, $atom; $atom, $atom] ¦ [$real, $real; $number, $real]
matrix:     $rows ¦ A ¦ B ¦ $square ¦ A' ¦ A.' ¦ [A; $list] ¦ [A, B]
function:   @(k) k.*k + 1 ¦ g ¦ @(k, m) k - 2*m ¦ @abs
text:       '3' ¦ '-1/4' ¦ '2^3^2' ¦ 'all' ¦ '1,5' ¦ '%d' ¦ 'a' ¦ '@(k) k + 1' ¦ '1e2' ¦ 'fro' ¦ '[1 -2]'
special:    [] ¦ true ¦ $text ¦ $text ¦ {$atom, $atom} ¦ Inf ¦ [$count, $count]
usual:      $text ¦ $matrix, $text ¦ $matrix, [], $count ¦ $list, $count, $count ¦ $function, $atom
            ¦ 'a', $any ¦ $numbers, $numbers ¦ $numbers, $any ¦ $matrix, $matrix ¦ $matrix, [$count, $count]
functions:  r = $name($given); ¦ r = $name($given); ¦ r = $name($given); ¦ [t, r] = $name($given);
probe:      $it($index) ¦ $it(2) ¦ $it($index, $index) ¦ numel($it) ¦ size($it, 1) ¦ size($it, 2) ¦ $it(:)*2
            ¦ $it(1, :) ¦ $it{1} ¦ $it.a ¦ $it(x) ¦ $it(y, x) ¦ $it*$it ¦ $it/2 ¦ $it + [1, 2] ¦ $it + 1i
            ¦ $it + x
n:          n = $whole;
s:          s = $atom*x + 1;
t:          t = $number; ¦ t = y - $atom;
u:          u = [x, $atom, $atom]; ¦ u = [$atom; y; $atom];
w:          w = $plain; ¦ w = $numbers;
A:          A = [x, $atom; $atom, $atom]; ¦ A = $rows;
B:          B = $rows;
g:          g = @(k) k*x + 1;
step:       s = s*2 + k; ¦ u(k) = $atom; ¦ s = s + k(end); ¦ k = k + 1; s = s*k; ¦ u(end+1) = k; ¦ t = k;
leave:      break ¦ continue
statement:  s = $scalar; ¦ r = $chain; ¦ r = $arithmetic; ¦ r = $any $sign $any; ¦ r = $any $sign $any;
            ¦ r = $any; ¦ r = $list; ¦ r = -$any'; ¦ r = x*($test); ¦ r = $list $compare $any;
            ¦ u($place) = $any; ¦ u($slice) = []; ¦ w = u;\nu($index) = $atom; ¦ u(end+2) = $atom;
            ¦ A($place, $place) = $any; ¦ A($place) = $any; ¦ A($index, :) = []; ¦ r = [];\nr($index, 2) = x;
            ¦ clear r\nr($count) = x; ¦ s($count) = $atom; ¦ s $update $atom; ¦ [s, t] = deal(t, s);
            ¦ for k = $range\n  $step\nend ¦ for k = $any\n  $step\nend ¦ k = 7;\nfor k = $range\nend\ns = k;
            ¦ for k = $range, if k $compare $count, $leave; end, $step end
            ¦ k = 0;\nwhile k < $count\n  k = k + 1;\n  $step\nend ¦ if $any, s = y; end
            ¦ if $test\n  s = $scalar;\nelseif $test\n  s = $atom;\nelse\n  t = $atom;\nend
            ¦ if $numbers $compare $whole, s = y; else, s = 1; end
            ¦ switch n\n  case {$whole, $whole}\n    s = 1;\n  case $whole\n    s = 2;\n
              otherwise\n    s = y;\nend
            ¦ h = @(k) k + s;\ns = $atom;\nr = h(1); ¦ p.a = $any;\nq = p;\nq.a = 1;\nr = p.a;
            ¦ c = {$any, $any};\nr = c{$index}; ¦ c = {$atom, $atom};\nr = [c{:}]; ¦ r = $literal*x;
            ¦ s = $atom; % + 1 ...\ns = s + 1; ¦ s = $atom ... + 1\n  - $atom; ¦ s = 2;\n%{\ns = 1;\n%}
            ¦ s = 2;\n%{\n%{\n%}\ns = 1;\n%} ¦ s = 2; %{ 1\ns = 1;\n%} ¦ $atom + 1;\nr = ans;
            ¦ r = [1 ...\n-x]; ¦ try\n  s = u($index);\ncatch\n  s = 5;\nend ¦ r = 'a' + $whole;
            ¦ for i = $range\nend\nr = x + 2*i;
update:     += ¦ -= ¦ *= ¦ /= ¦ ^=
literal:    1e-3 ¦ 5. ¦ .5 ¦ 1d2 ¦ 2.^2 ¦ 1./4 ¦ 3.' ¦ pi ¦ i ¦ 1e1i ¦ eps*1e15 ¦ 0x1f ¦ e
"""

_NUMERICAL = r"""
script:     function F = f(v)\n  x = v(1); y = v(2);\n  $body\n  F = $result;\nend\nfsolve(@f, [1; 1]);
            ¦ function F = f(v)\n  x = v(1); y = v(end);\n  $body\n  F = $result;\nend\n$solve
            ¦ function F = f(x, y)\n  $body\n  F = $result;\nend\nfzero(@(z) f(z, 0.375), $ends);
            ¦ x = 0.625; y = -1.25;\n$body\nroots([1, $result]);
solve:      fsolve(@f, [1, 1]); ¦ fsolve('f', [1i; 1i]); ¦ fsolve(@(z) f(2*z), [1i; 1]);
ends:       [-1, 2] ¦ [2, -1] ¦ [-3 0]
"""

_SYMBOLIC = r"""
script:     syms x y\n$body\nsolve($result, [x, y]); ¦ $symbols\n$body\nsolve($result, [x, y]);
            ¦ syms x y\n$body\nvpasolve($result, [x; y]);
symbols:    syms x y real ¦ syms x y positive ¦ x = sym('x'); y = sym('y', 'real');
            ¦ syms x y\nassume(x, 'real') ¦ z = sym('z', [1 2]); x = z(1); y = z(2);
scalar+:    $polynomial ¦ $polynomial ¦ sym($whole)/3 ¦ x/(y + 1) + 1/x
usual+:     $polynomial, $symbol, $atom ¦ $polynomial, $symbol, $whole, $whole ¦ $polynomial, [x, y]
            ¦ x*x*$count - 1 ¦ [$polynomial; $polynomial], [x, y] ¦ $polynomial, [x, y], [y, $atom]
            ¦ $scalar == $atom ¦ $polynomial ¦ $polynomial, $symbol ¦ $polynomial, {x, y}, {y, $atom}
            ¦ $polynomial, $symbol, $list
statement+: r = $any == $any; ¦ h(x) = $polynomial;\nr = h($atom); ¦ s = x*y;\nr = subs(s, x, $any);
"""

DIALECT = Dialect(
    "matlab",
    {"functions": Grammar(_MATLAB, _NUMERICAL), "symbols": Grammar(_MATLAB, _SYMBOLIC)},
    command=["octave", "--quiet", "--norc", "--no-history", "--no-window-system", "--eval", _LOOP],
    stand_ins=_STAND_INS.replace("\n", "\t") + "\n",
    request="-",
)
