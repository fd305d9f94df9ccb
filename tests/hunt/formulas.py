"""Random systems with constants: their formulas against `solve`, at ordinary values and at special ones."""

import itertools
import json
import random
import textwrap
import time
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np

from polysolve_cli import InputError, LimitError, PolysolveError
from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import Job
from polysolve_cli.runtime.worker import Worker
from tests.support import formulas
from tests.support.formulas import are_same, is_among, is_special, misfit, points_of

KINDS = (
    *("sparse", "products", "infinite", "dependent", "fractions", "radicals", "angles", "atoms", "relations"),
    *("names", "towers", "multiple", "exponentials", "regions"),
)
SPECIAL = ("0", "0", "1", "1", "-1", "2", "-2", "1/2", "3")
VALUES = 6  # that are compared for each system
SECONDS = 20  # for one system
SOLVE_SECONDS = 3


class FalseAnswerError(AssertionError):
    pass


class RandomSystem:
    def __init__(self, seed, kind, worker):
        self.worker = worker
        self.rng = rng = random.Random(f"{kind} {seed}")
        self.kind = kind
        size = rng.choice({"infinite": (2, 3, 3, 4), "regions": (1, 1, 2)}.get(kind, (1, 2, 2, 2, 3)))
        size = min(size, 2) if kind in ("radicals", "angles", "exponentials") else size
        self.unknowns = list("xyzw"[:size])
        self.constants = list(
            "abcdfgh"[: 7 if kind == "names" else rng.randint(1, 2 if kind == "regions" else 3)]
        )
        self.options = {}
        self.equations = getattr(self, f"_{kind}")()
        self.relations = (
            [self._relation()] if kind == "relations" or (kind == "regions" and rng.random() < 0.3) else []
        )
        self.relations += ["-1 <= x < 7"] * (kind == "angles" and rng.random() < 0.3)
        self.text = "\n".join([f"variables: {', '.join(self.unknowns)}", *self.equations, *self.relations])

    def _coefficient(self):
        rng = self.rng
        a, b = rng.choices(self.constants, k=2)
        choices = [
            "1",
            "1",
            "(-1)",
            "2",
            "(-3)",
            a,
            a,
            a,
            f"({a} - {rng.randint(1, 2)})",
            f"({a} + {b})",
            f"{a}*{b}",
        ]
        atoms = [
            f"sqrt({a})",
            f"cos({a})",
            f"sin({a})",
            "sqrt(2)",
            "I",
            f"cos(2*{a})",
            "cos(pi/6)",
            f"exp({a})",
        ]
        return rng.choice(choices + atoms * (self.kind == "atoms"))

    def _polynomial(self, degree=2, terms=3, names=None):
        rng = self.rng
        names = names or self.unknowns
        degrees = [degree, *(rng.randint(0, degree) for _ in range(rng.randint(1, terms - 1)))]
        return " + ".join("*".join([self._coefficient(), *rng.choices(names, k=k)]) for k in degrees)

    def _relation(self):
        return f"{self._polynomial(1, 2)} {self.rng.choice(['>', '>=', '!='])} 0"

    def _sparse(self):
        highest = {1: 4, 2: 3}.get(len(self.unknowns), 2)
        return [self._polynomial(self.rng.randint(1, highest), 4) for _ in self.unknowns]

    _atoms = _relations = _names = _sparse

    def _products(self):
        pool = [f"({self._polynomial(self.rng.randint(1, 2))})" for _ in range(len(self.unknowns) + 2)]
        return ["*".join(self.rng.sample(pool, 2)) for _ in self.unknowns]

    def _infinite(self):
        make = self.rng.choice([self._sparse, self._products])
        return make()[: self.rng.randint(1, len(self.unknowns) - 1)]

    def _dependent(self):
        first = self._sparse()
        mixed = " + ".join(f"({self._polynomial(self.rng.randint(0, 1), 2)})*({f})" for f in first)
        return [*first[self.rng.randint(0, 1) :], mixed, *[self._polynomial(1)] * (self.rng.random() < 0.3)]

    def _fractions(self):
        return [
            f"({self._polynomial(1)})/({self._polynomial(1)}) + {self._polynomial(1)}" for _ in self.unknowns
        ]

    def _radicals(self):
        root = self.rng.choice(["sqrt({})", "sqrt({})", "({})^(1/3)", "abs({})"])
        return [f"{root.format(self._polynomial(1))} + {self._polynomial(1)}", *self._sparse()[1:]]

    def _angles(self):
        parts = [f"{function}({x})" for x in self.unknowns for function in ("cos", "sin")]
        parts += ["cos(x + y)", "sin(x + y)"] if len(self.unknowns) > 1 else ["cos(2*x)"]
        return [f"{self._coefficient()}*cos({x}) + {self._polynomial(1, 3, parts)}" for x in self.unknowns]

    def _towers(self):
        names = self.unknowns
        powers = (self.rng.choice([2, 2, 2, 3, 4] if len(names) < 3 else [2]) for _ in names)
        self.options = {"radicals": self.rng.random() < 0.5}
        lower = (
            self._polynomial(1, 3, names[: k + self.rng.randint(0, 1)] or ["1"]) for k in range(len(names))
        )
        return [f"{self._coefficient()}*{x}^{e} + {f}" for x, e, f in zip(names, powers, lower, strict=True)]

    def _multiple(self):
        parts = [self._polynomial(self.rng.randint(1, 2), 2) for _ in self.unknowns]
        return [
            f"({f})^{self.rng.randint(1, 2)} + {self.rng.choice(['0', 'x', '1'])}*({g})^2"
            for f, g in zip(parts, parts[1:] + parts[:1], strict=True)
        ]

    def _exponentials(self):
        term = self.rng.choice(["exp({})", "log({})", "2^({})"]).format(self._polynomial(1, 2, ["x"]))
        names = [term, *self.unknowns[1:]]
        return [
            f"{term} + {self._polynomial(self.rng.randint(1, 2), 3, names)}",
            *(self._polynomial(1, 3, names) for _ in names[1:]),
        ]

    def _regions(self):
        self.options = {"regions": True, self.rng.choice(["real", "positive"]): True}
        return self.rng.choice([self._sparse, self._sparse, self._fractions, self._radicals])()

    def values(self, constants):
        """The first are ordinary."""
        yield {name: f"{self.rng.randint(-300, 300)}/97" for name in constants}
        for _ in range(20 * VALUES):
            yield {name: self.rng.choice(SPECIAL) for name in constants}


def check(system):
    """Raises FalseAnswerError. Returns a word for how it went."""
    try:
        answer = json.loads(
            system.worker.run(formulas.job_for(system.text, timeout=SECONDS, **system.options)).content
        )
    except (InputError, LimitError) as error:
        return "refused" if isinstance(error, InputError) else "limit"
    if answer["status"] == "incomplete":
        return "incomplete"
    module = {}
    exec(formulas.written(system.text, "python", **system.options | {"regions": False}), module)
    values = {tuple(at.items()): at for at in system.values(answer["constants"])}.values()
    ordinary = (at for at in values if not is_special(answer, at, "unless_explicit"))
    compared = sum(_compare(system, answer, at, module) for at in itertools.islice(ordinary, VALUES))
    if answer.get("regions"):
        _compare_regions(system, answer)
    return "right" if compared else "not compared"


def _solved(system, at, *more, **options):
    selection = {key: True for key in ("real", "positive") if system.options.get(key)}
    given = Input("text", content="\n".join([system.text, *more]))
    parameters = {name: str(x) for name, x in at.items()}
    return system.worker.run(
        Job(given, Options(parameters=parameters, timeout=SOLVE_SECONDS, **selection | options))
    )


def _require(is_true, what, at):
    if not is_true:
        raise FalseAnswerError(f"{what} at {at}")


def _compare(system, answer, at, module):
    """Whether `solve` could tell."""
    try:
        truth = _solved(system, at, isolated=any(own["free"] for own in answer["components"]))
    except LimitError:
        return False
    except InputError as error:
        raise FalseAnswerError(f"no exception is 0 at {at}, but {error}") from None
    if truth.status == "incomplete":
        return False
    finite = [own for own in answer["components"] if not own["free"]]
    if len(finite) < len(answer["components"]):
        return is_special(answer, at) or _compare_infinite(system, answer, at, truth)
    _require(truth.status != "infinite", "infinitely many solutions", at)
    with warnings.catch_warnings(action="ignore"):
        rows = module["solutions"](*(float(Fraction(at[name])) for name in answer["constants"]))
    if is_special(answer, at):  # only the closed forms hold
        points = [
            formulas.closed_points_of(own, at) if own["explicit"] else points_of(own, at) for own in finite
        ]
        _require(
            is_among(_wrapped(system, truth.array), _wrapped(system, np.vstack(points))),
            "a lost closed form",
            at,
        )
        return True
    points = np.vstack([truth.array[:0], *(points_of(own, at) for own in finite)])
    _require(
        are_same(_wrapped(system, points), _wrapped(system, truth.array)), f"{points} for {truth.array}", at
    )
    for own in (own for own in finite if own["explicit"]):
        closed, plain = formulas.closed_points_of(own, at), points_of(own, at, has_conditions=False)
        if system.kind != "exponentials":  # a logarithm may be infinite where its condition fails
            _require(are_same(_wrapped(system, closed), _wrapped(system, plain)), "wrong closed forms", at)
    if not set(at.values()).intersection(SPECIAL):  # doubles cannot tell ties
        rows = rows[np.isfinite(rows).all(axis=1)]
        _require(
            are_same(_wrapped(system, rows), _wrapped(system, points), 1e-4), f"the module gives {rows}", at
        )
        if system.kind not in ("radicals", "exponentials", "regions") and not system.relations:
            total = sum(own["degree"] * own["multiplicity"] for own in finite)
            _require(total == truth.counts.found, "wrong multiplicities", at)
    return True


def _wrapped(system, points):
    """An angle at −π is the one at π."""
    return np.exp(1j * points) if system.kind == "angles" and not system.relations else points


def _compare_infinite(system, answer, at, truth):
    components = answer["components"]
    rng = system.rng
    for own in components:
        free = {name: f"{rng.randint(100, 300)}/101" for name in own["free"]}
        for point in points_of(own, at | free):
            place = at | dict(zip(system.unknowns, map(complex, point), strict=True))
            _require(
                misfit(system.equations, place) < 1e-9 * (1 + np.abs(point).max()) ** 6, "no solution", at
            )
    if system.kind in ("angles", "radicals", "exponentials") or system.relations or system.options:
        return True
    highest = max(len(own["free"]) for own in components)
    _require(truth.dimension == highest, f"the dimension is {truth.dimension}", at)
    isolated = [row for own in components if not own["free"] for row in points_of(own, at)]
    _require(is_among(truth.array, isolated), "a lost isolated root", at)
    planes = []
    for dimension in range(1, highest + 1):
        planes.append(" + ".join(f"{rng.randint(1, 10**6)}*{x}" for x in [*system.unknowns, "1"]))
        for root in _solved(system, at, *planes, isolated=True).roots:
            point = dict(zip(system.unknowns, map(root.__getitem__, system.unknowns), strict=True))
            own = (x for x in components if len(x["free"]) == dimension)
            _require(any(_passes_through(x, at, point) for x in own), f"no formula gives {point}", at)
    return True


def _passes_through(component, at, point):
    free = {name: point[name] for name in component["free"]}
    row = np.array(list(point.values()))
    is_given = is_among([row], points_of(component, at | free, has_conditions=False), 1e-5)
    size = (1 + np.abs(row).max()) ** 8
    return is_given and misfit(component["equations"], at | point, component["definitions"]) < 1e-6 * size


def _compare_regions(system, answer):
    """Along a random segment the count may change only where a polynomial of the boundary has a root."""
    names = answer["constants"]
    rng = system.rng
    if len(names) == 1:
        for x in (Fraction(rng.randint(-5000, 5000), 997) for _ in range(VALUES)):
            around = (r for r in answer["regions"] if r["to"] is None or x < r["to"])
            _require(
                _solved(system, {names[0]: x}).counts.listed == next(around)["count"], "a wrong count", x
            )
    counts = {region["count"] for region in answer["regions"]}
    for at in itertools.islice(system.values(names), 3 * VALUES):
        if all(misfit([f], at) > 1e-20 for f in answer["boundary"]):
            count = _solved(system, at).counts.listed
            near = {name: Fraction(x) + Fraction(rng.randint(-99, 99), 10**9) for name, x in at.items()}
            _require(
                count in counts and count == _solved(system, near).counts.listed, "a change of count", at
            )


def hunt(first_seed, seconds, kinds):
    """Prints each system whose formulas are false, and returns their number."""
    tally = Counter()
    end = time.monotonic() + seconds
    cases = ((seed, kind) for seed in itertools.count(first_seed) for kind in KINDS if kind in kinds)
    with Worker() as worker:
        while time.monotonic() < end and set(kinds) & set(KINDS):
            seed, kind = next(cases)
            system = RandomSystem(seed, kind, worker)
            try:
                outcome = detail = check(system)
            except LimitError:
                outcome = detail = "not compared"
            except (FalseAnswerError, PolysolveError) as error:
                outcome, detail = "false", f"FALSE: {error}"
            if outcome not in ("right", "refused", "not compared"):
                print(
                    kind,
                    seed,
                    detail,
                    system.options,
                    "\n" + textwrap.indent(system.text, "    "),
                    flush=True,
                )
            tally[outcome] += 1
    print("formulas:", dict(tally))
    return tally["false"]
