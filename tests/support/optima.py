"""Models with an objective."""

import numpy as np

from polysolve_cli.options import Options
from polysolve_cli.read.document import parse
from polysolve_cli.request import Input


def model_of(text):
    return parse(Input("text", content=text)).model(Options())


def measured(count, curve=lambda t: 2.5 * np.exp(-1.3 * t) + 0.5, noise=0.05):
    """Times from 0 to 4, and values with noise, as the decimals that a model gets."""
    times = np.linspace(0, 4, count).round(3)
    return times, (curve(times) + noise * np.random.default_rng(count).normal(size=count)).round(4)


def over_rows(term, count, **data):
    times, values = measured(count, **data)
    return f"t := {times.tolist()}\ny := {values.tolist()}\nminimize: sum({term}, i = 1..{count})"
