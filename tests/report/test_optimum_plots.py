"""Pictures of objectives. Tests look at the figures."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from polysolve_cli.batch.range_plots import RangePlot
from polysolve_cli.batch.sweep import Sweep
from polysolve_cli.errors import InputError
from polysolve_cli.options import Options
from polysolve_cli.report.plots.view import View
from polysolve_cli.request import DataTable, Input
from polysolve_cli.runtime.command_jobs import PlotJob
from polysolve_cli.runtime.pool import Pool
from tests.report.test_optimum_output import KINDS


@pytest.fixture
def figures(monkeypatch):
    saved, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda *a, **k: (saved.append(a[0]), save(*a, **k)))
    return saved


@pytest.fixture
def drawn(figures):
    def figure(text, table=None, kind="auto", **options):
        given = Input("text", content=text, table=table and DataTable("table", table))
        PlotJob(given, Options(**options), kind=kind).run()
        return figures[-1]

    return figure


@pytest.fixture
def over(figures):
    def figure(text, *ranges):
        sweep = Sweep(Input("text", content=text), Options(), ranges)
        RangePlot(sweep, View(), False).image(Pool(lambda job: job.run), lambda: None, "svg")
        return figures[-1]

    return figure


def legend(figure):
    return [text.get_text() for own in figure.legends for text in own.get_texts()]


def marked(axes, label):
    return next(own for own in axes.collections if own.get_label() == label).get_offsets().tolist()


def test_a_graph_reaches_a_needle(drawn):
    figure = drawn("minimize: x^2 - 2*exp(-1e10*(x - 0.7003)^2)\n-2 <= x <= 2")
    (axes,) = figure.axes
    [(x, value)] = marked(axes, "optimal point")
    assert x == pytest.approx(0.7003)
    assert np.nanmin(axes.lines[0].get_ydata()) == pytest.approx(value)
    assert legend(figure) == ["optimal point", "infeasible"]


def test_contours_with_constraints(drawn):
    figure = drawn("maximize: x + 2*y\nx^2 + y^2 = 25\ny <= 4")
    assert marked(figure.axes[0], "optimal point") == [[3, 4]]
    assert legend(figure) == ["optimal point", "infeasible", "equation 1"]
    assert figure.axes[1].get_ylabel() == "objective"


def test_a_model_without_a_feasible_point(drawn):
    assert legend(drawn("minimize: x + y\nx*y >= 2\nx^2 + y^2 <= 3")) == ["infeasible"]


def test_an_optimum_over_a_range(over):
    value, place = over("minimize: (x - a)^2 + a\n-1 <= x <= 1", "a=0:2:3").axes
    assert value.lines[0].get_ydata().tolist() == pytest.approx([0, 1, 3])
    assert marked(place, "optimal point") == [[0, 0], [1, 1], [2, 1]]


def test_an_optimum_over_two_ranges(over):
    figure = over("minimize: x + b\na <= x <= 1.5", "a=0:2:3", "b=10:20:2")
    assert figure.axes[0].collections[0].get_array().tolist() == [[10, 11, None], [20, 21, None]]
    assert legend(figure) == ["infeasible"]


TIMES = np.arange(12) / 2
DECAY = "t (s),y ($),s,u\n" + "".join(
    f"{t},{3 * np.exp(-t / 2) + (-1) ** k / 50:.4f},{1 + k % 3},{k * k % 7}\n" for k, t in enumerate(TIMES)
)
BOUNDS = "\n0 <= [a, b] <= 5"


@pytest.mark.parametrize("residual", ["y - a*exp(-b*t)", "a*exp(-b*t) - y", "(y - a*exp(-b*t))/s"])
def test_a_fit_goes_through_its_data(drawn, residual):
    (axes,) = drawn(f"minimize: sum(({residual})^2){BOUNDS}", DECAY).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("t (s)", "y ($)")
    assert sorted(x for x, _ in marked(axes, "12 rows of data")) == TIMES.tolist()
    x, y = axes.lines[0].get_data()
    assert y == pytest.approx(3 * np.exp(-x / 2), abs=0.02)


def test_a_polynomial_fit_is_drawn_against_its_vector(drawn):
    text = "t := [-2, -1, 0, 1, 2]\nv := [6, 2, 0, 0.1, 2]\nf := sum((v[i] - a*t[i]^2 - b*t[i])^2, i = 1..5)"
    (axes,) = drawn(f"{text}\nminimize: f\n-5 <= [a, b] <= 5").axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("t", "v")
    assert marked(axes, "5 rows of data")[0] == [-2, 6]


def test_a_fit_to_two_quantities(drawn):
    (axes,) = drawn("minimize: sum((y - a*t - b*u)^2)\n-5 <= [a, b] <= 5", DECAY).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("y ($), fitted", "y ($)")


@pytest.mark.parametrize("text", ["minimize: x^4 - x", "x^2 = 2"])
def test_only_a_fit_is_drawn_as_one(drawn, text):
    with pytest.raises(InputError, match="a fit is drawn for"):
        drawn(text, kind="fit")


def test_each_kind_has_its_marker(figures):
    PlotJob(Input("text", content="minimize: x^3 - 3*x"), Options(stationary=True), found=KINDS).run()
    assert legend(figures[-1]) == ["local maximum", "stationary point", "local minimum"]
