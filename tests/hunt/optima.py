"""Hunts for a false answer of the search for an optimum, among models with planted optima."""

import itertools
import random
import textwrap
import time
from collections import Counter
from dataclasses import replace

from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime.worker import Worker
from tests.hunt.handicaps import HandicappedJob
from tests.hunt.optimum_judge import HONEST, RIGHT, STOPPED, UNLISTED, of_answer, of_scaling
from tests.hunt.optimum_models import OptimumModel
from tests.hunt.optimum_pieces import KINDS

SECONDS = 6  # by the clock, for one model. The budgets end long before, unless some work is not counted
BUDGET = 0.8  # nominal seconds; the bounds that a search has by then are judged too
HINDERED_BUDGETS = (0.01, 0.05, 0.2, 0.2)  # few such searches can end
WAYS = ("plain", "scaled", "idle", "blind")
OPTIONS = [{}, {}, {}, {"digits": 40}, {"digits": 9}, {"gap": 1e-2}, {"gap": 1e-10}, {"absolute_gap": 1e-3}]
FACTORS = ("1e-15", "1e30", "7/3")
OVERRUN = "far slower than its nominal cost"


def options_of(seed, seconds=SECONDS):
    return Options(seed=seed, timeout=seconds, threads=1, **OPTIONS[seed % len(OPTIONS)])


def _hidden(model, rng):
    """Round one of the optimal points, or round all."""
    points = model.points if rng.random() < 0.3 else rng.sample(model.points, min(1, len(model.points)))
    share = rng.choice([0.3, 1e-2, 1e-5])
    radii = [share * float(scale) for scale in model.scales]
    return tuple((list(map(float, point)), radii) for point in points)


def judged(worker, model, options, way="plain"):
    """The verdict, which is one of HONEST or else says what is false; and the answer."""
    rng = random.Random(model.text())
    job = HandicappedJob(Input("planted", content=model.text()), options, budget=BUDGET)
    if way in ("idle", "blind"):
        job = replace(job, options=replace(options, method="interval"), budget=rng.choice(HINDERED_BUDGETS))
        job = replace(job, is_idle=True) if way == "idle" else replace(job, hidden=_hidden(model, rng))
    answer = worker.solve(job)
    verdict = of_answer(model, answer, options)
    if (answer.message or "").startswith("the time limit"):
        return OVERRUN, answer
    if way != "scaled" or verdict == STOPPED or verdict not in HONEST or options.absolute_gap:
        return verdict, answer
    scaled = worker.solve(replace(job, given=Input("planted", content=model.text(rng.choice(FACTORS)))))
    return of_scaling(answer, scaled) or verdict, answer


def _verdicts(worker, model, seed):
    """Unhindered; and then hindered, unless that could only be stopped again."""
    way = "scaled" if seed % 5 == 0 else "plain"
    verdict, answer = judged(worker, model, options_of(seed), way)
    yield way, verdict, answer
    if verdict in (RIGHT, UNLISTED) and model.optimum is not None:
        for way in ("idle", "blind"):
            yield way, *judged(worker, model, options_of(seed), way)


def _show(model, answer):
    points = [[float(x.re) for x in root.values.values()] for root in answer.roots]
    planted = [list(map(float, point)) for point in model.points]
    optimum = None if model.optimum is None else float(model.optimum)
    lines = [
        model.text().rstrip(),
        f"# planted: {model.shape.name} {optimum} {planted}",
        f"# answer: {answer.status} {answer.objective} {points} {[x.code for x in answer.warnings]}",
    ]
    print(textwrap.indent("\n".join(lines), "    "), flush=True)


def hunt(first_seed, seconds, kinds):
    """Prints each model whose answer is false, and returns their number. Names those that fall short."""
    tallies = {way: Counter() for way in WAYS}
    short = Counter()
    end = time.monotonic() + seconds
    cases = ((seed, kind) for seed in itertools.count(first_seed) for kind in KINDS if kind in kinds)
    with Worker() as worker:
        while time.monotonic() < end and set(kinds) & set(KINDS):
            seed, kind = next(cases)
            model = OptimumModel(seed, kind)
            for way, verdict, answer in _verdicts(worker, model, seed):
                falls_short = verdict != RIGHT and way in ("plain", "scaled")
                if falls_short or verdict not in HONEST:
                    print(kind, seed, f"({way} {OPTIONS[seed % len(OPTIONS)]})", verdict, flush=True)
                if verdict not in HONEST:
                    _show(model, answer)
                tallies[way][verdict] += 1
                short[kind] += falls_short
    for way, tally in tallies.items():
        print(f"optima, {way}:", dict(tally))
    print("optima, short of the whole answer by kind:", dict(+short))
    return sum(count for verdict, count in sum(tallies.values(), Counter()).items() if verdict not in HONEST)
