"""Problems of any size whose global minimum is sought, as Minibex text, which Ibex reads too."""

import itertools
import math
import random


def _text(domains, objective, constraints=(), constants=()):
    """`domains` has the range of each unknown, or of each vector of them."""

    def section(heading, lines):
        return heading + "".join(f"\n  {line};" for line in lines) + "\n" if lines else ""

    unknowns = [f"{name} in {domain}" for name, domain in domains.items()]
    head = section("Constants", constants) + section("Variables", unknowns) + section("Minimize", [objective])
    return head + section("Constraints", constraints) + ("end\n" if constraints else "")


def _total(terms):
    return " + ".join(terms)


def _linear(coefficients):
    return _total(f"({c})*x({i})" for i, c in enumerate(coefficients, 1))


def pooling(pools, products=3, seed=1):
    """Haverly's problem: two feeds mix in each pool, to the sulphur q; the pools blend into products."""
    rng = random.Random(f"{pools} {products} {seed}")
    domains = {}
    costs = []
    rows = []
    for p in range(pools):
        sour = rng.randint(25, 40) / 10
        sweet = rng.randint(5, 15) / 10
        outflows = [f"y{p}_{k}" for k in range(products)]
        domains |= dict.fromkeys([f"a{p}", f"b{p}", *outflows], "[0, 300]") | {f"q{p}": f"[{sweet}, {sour}]"}
        costs += [f"{rng.randint(5, 8)}*a{p}", f"{rng.randint(13, 17)}*b{p}"]
        rows.append(f"a{p} + b{p} = {_total(outflows)}")
        rows.append(f"{sour}*a{p} + {sweet}*b{p} = q{p}*({_total(outflows)})")
    for k in range(products):
        limit = rng.randint(14, 28) / 10
        amount = _total([f"z{k}", *(f"y{p}_{k}" for p in range(pools))])
        sulphur = _total([f"2*z{k}", *(f"q{p}*y{p}_{k}" for p in range(pools))])
        domains[f"z{k}"] = "[0, 300]"
        costs += [f"10*z{k}", f"(-{22 - 5 * limit:g})*({amount})"]
        rows += [f"{amount} <= {rng.randint(10, 25) * 10}", f"{sulphur} <= {limit}*({amount})"]
    return _text(domains, _total(costs), rows)


def concave_quadratic(size, seed=1):
    """Costs with economies of scale, under half as many linear limits."""
    rng = random.Random(f"{size} {seed}")
    terms = (f"{rng.randint(10, 45)}*x({i}) - {rng.randint(40, 60)}*x({i})^2" for i in range(1, size + 1))
    objective = _total(terms)
    matrix = [[rng.randint(-3, 9) for _ in range(size)] for _ in range(size // 2)]
    return _text(
        {f"x[{size}]": "[0, 1]"}, objective, [f"{_linear(row)} <= {sum(row) * 0.4:g}" for row in matrix]
    )


def simplex_quadratic(size, seed=1):
    """An indefinite quadratic form in shares that add up to 1, as in a portfolio or a clique problem."""
    rng = random.Random(f"{size} {seed}")
    pairs = itertools.combinations(range(1, size + 1), 2)
    objective = _total(f"({rng.uniform(-2, 1):.2f})*x({i})*x({j})" for i, j in pairs)
    return _text({f"x[{size}]": "[0, 1]"}, objective, [f"{_linear([1] * size)} = 1"])


def gibbs_energy(size, seed=1):
    """How much of each component of a regular solution goes to the first of two liquid phases."""
    rng = random.Random(f"{size} {seed}")
    feeds = [rng.randint(2, 9) / 10 for _ in range(size)]
    repulsions = {pair: rng.randint(10, 35) / 10 for pair in itertools.combinations(range(size), 2)}

    def phase(amounts):
        total = f"({_total(amounts)})"
        excess = _total(f"{a}*{amounts[i]}*{amounts[j]}" for (i, j), a in repulsions.items())
        return f"{_total(f'{n}*ln({n})' for n in amounts)} - {total}*ln({total}) + ({excess})/{total}"

    first = [f"n{i}" for i in range(size)]
    second = [f"({feed} - {n})" for feed, n in zip(feeds, first, strict=True)]
    domains = {n: f"[1e-6, {feed - 1e-6:.6f}]" for feed, n in zip(feeds, first, strict=True)}
    return _text(domains, f"{phase(first)} + {phase(second)}")


def _squared_distances(points):
    for pair in itertools.combinations(points, 2):
        yield f"({_total(f'({a} - {b})^2' for a, b in zip(*pair, strict=True) if a != b)})"


def thomson(size):
    """Charges on a sphere. The first is at a pole, the second on a meridian, and the rest go by height."""
    points = [("0", "0", "1"), ("x1", "0", "z1"), *((f"x{i}", f"y{i}", f"z{i}") for i in range(2, size))]
    domains = {x: "[-1, 1]" for point in points for x in point if not x.isdigit()} | {"x1": "[0, 1]"}
    rows = [f"{_total(f'{x}^2' for x in point if x != '0')} = 1" for point in points[1:]]
    rows += [f"z{i} >= z{i + 1}" for i in range(1, size - 1)]
    return _text(domains, _total(f"1/sqrt({r})" for r in _squared_distances(points)), rows)


def lennard_jones(size):
    """A cluster of atoms. The first three fix its place and its axes, and the fourth its hand."""
    points = [[f"{axis}{i}" if k < i else "0" for k, axis in enumerate("xyz")] for i in range(size)]
    domains = {x: "[-1.5, 1.5]" for point in points for x in point if x != "0"}
    domains |= {x: "[0.5, 1.5]" for x in ("x1", "y2", "z3") if x in domains}
    return _text(domains, _total(f"(1/{r}^3 - 1)^2 - 1" for r in _squared_distances(points)))


def cantilever(size):
    """The lightest stepped beam, by each step's width and height, under limits on stress, shape and sag."""
    steps = range(1, size + 1)
    rows = [f"{6 * i}/(w({i})*h({i})^2) <= 1" for i in steps]
    rows += [f"h({i}) <= 5*w({i})" for i in steps]
    rows.append(
        f"{_total(f'{4 * (3 * i * i - 3 * i + 1)}/(w({i})*h({i})^3)' for i in steps)} <= {size**2 / 8}"
    )
    domains = {f"w[{size}]": "[0.1, 100]", f"h[{size}]": "[0.1, 100]"}
    return _text(domains, _total(f"w({i})*h({i})" for i in steps), rows)


def michalewicz(size):
    """Steep valleys in a plain, with about size! local minima."""
    terms = (f"sin(x({i}))*sin({i}*x({i})^2/pi)^20" for i in range(1, size + 1))
    return _text({f"x[{size}]": "[0, 3.14]"}, f"-({_total(terms)})")


def nearest_point(size, seed=1):
    """Of the variety on which a quartic and a cubic vanish, to a given point."""
    rng = random.Random(f"{size} {seed}")
    ring = [(i, i % size + 1) for i in range(1, size + 1)]
    objective = _total(f"(x({i}) - ({rng.uniform(-0.5, 0.5):.2f}))^2" for i, _ in ring)
    quartic = _total(f"x({i})^4 + ({rng.uniform(-2, 2):.2f})*x({i})*x({j})" for i, j in ring)
    cubic = _total(f"({rng.uniform(-2, 2):.2f})*x({i})^2*x({j})" for i, j in ring)
    return _text({f"x[{size}]": "[-10, 10]"}, objective, [f"{quartic} = {size}", f"{cubic} = 1"])


def decay_fit(rows, seed=1):
    """Least squares of a*exp(-b*t) + c through noisy measurements."""
    rng = random.Random(f"{rows} {seed}")
    times = [round(10 * i / rows, 4) for i in range(rows)]
    seen = [round(2.5 * math.exp(-0.7 * t) + 0.5 + rng.gauss(0, 0.05), 4) for t in times]
    constants = [
        f"{name}[{rows}] = ({'; '.join(map(str, own))})" for name, own in (("t", times), ("y", seen))
    ]
    domains = {"a": "[0, 10]", "b": "[0, 10]", "c": "[-10, 10]"}
    return _text(domains, f"sum(i = 1:{rows}, (y(i) - a*exp(-b*t(i)) - c)^2)", constants=constants)


def phase_stability(size, seed=1):
    """The Gibbs energy of a regular solution above a plane, by its mole fractions."""
    rng = random.Random(f"{size} {seed}")
    mixing = (f"x({i})*(ln(x({i})) + {rng.uniform(0, 0.5):.2f})" for i in range(1, size + 1))
    pairs = itertools.combinations(range(1, size + 1), 2)
    excess = (f"{rng.uniform(0.5, 3.5):.1f}*x({i})*x({j})" for i, j in pairs)
    return _text({f"x[{size}]": "[1e-6, 1]"}, _total([*mixing, *excess]), [f"{_linear([1] * size)} = 1"])
