"""A least-squares fit through its data."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.derivatives import real_gradient
from polysolve_cli.expr.graph import Expr, rational_exponent, reached
from polysolve_cli.expr.values import constant_ball
from polysolve_cli.report.plots import common
from polysolve_cli.report.plots.common import CURVES, FAINT
from polysolve_cli.report.plots.real_functions import RealFunction
from polysolve_cli.report.plots.view import View

SAMPLES = 2001
SAME = 1e-9  # relative; two ways to one double differ by far less
_WAYS = ("plain", "logarithm", "shifted")  # in which a column may come from a vector of the model


class Fit(NamedTuple):
    """Its columns are the constants of each row's residual, in which a sign or a factor may be folded."""

    residual: RealFunction  # of the unknowns, and then the columns
    best: np.ndarray  # the unknowns' values
    rows: np.ndarray  # (rows, columns)
    measured: int  # the column that is only added
    vectors: Mapping[str, Sequence[float]]  # the model's, by their names or headings

    def fitted(self, rows: np.ndarray) -> np.ndarray:
        """The measured values at which these rows' residuals would be 0. Those are linear in them."""
        points = np.hstack([np.tile(self.best, (len(rows), 1)), rows])
        size = np.abs(self.rows[:, self.measured]).max() or 1
        points[:, len(self.best) + self.measured] = 0
        at_zero = self.residual.at(points)
        points[:, len(self.best) + self.measured] = size
        with np.errstate(all="ignore"):  # a row may have the weight 0
            return size * at_zero / (at_zero - self.residual.at(points))


class _Axis(NamedTuple):
    label: str | None  # None unless it is one of the model's vectors
    values: np.ndarray  # for each row
    column: int | None = None  # from which these values come:
    sign: float = 1.0  # times this,
    shift: float = 0.0  # plus this,
    is_logarithm: bool = False  # and then perhaps as an exponent, since t^b is kept as exp(b·log t)

    def shown(self, entries: np.ndarray) -> np.ndarray:
        values = self.sign * entries + self.shift
        return np.exp(values) if self.is_logarithm else values

    def entries(self, shown: np.ndarray) -> np.ndarray:
        return self.sign * ((np.log(shown) if self.is_logarithm else shown) - self.shift)


def without_weights(build: Builder, objective: Expr) -> Expr:
    """With no constant factor inside its outermost squares: a row of weight 1 would not look like others."""
    images: dict[Expr, Expr] = {}
    for node in reached([objective]):
        if node.is_call("sum", "product") and any(x in images for x in node.operands):
            images[node] = build.rebuilt(node, [images.get(x, x) for x in node.operands])
        elif rational_exponent(node) == 2 and node.operands[0].is_call("product"):
            varying = [x for x in node.operands[0].operands if not x.is_constant]
            if len(varying) == 1:
                images[node] = build.power(varying[0], node.operands[1])
    return images.get(objective, objective)


def as_doubles(rows: Sequence[Sequence[Expr]]) -> np.ndarray:
    return np.array([[float(constant_ball(x).real) for x in row] for row in rows])


def measured_column(build: Builder, term: Expr, columns: Sequence[Expr], rows: np.ndarray) -> int | None:
    """The one that is only added, perhaps under a weight. None unless something else varies beside it."""
    varying = np.flatnonzero(np.ptp(rows, axis=0)).tolist()
    gradient = real_gradient(build, term)
    for k in varying if len(varying) > 1 else ():
        slope = gradient.get(columns[k])
        if slope and all(x in columns and x is not columns[k] for x in reached([slope]) if x.is_unknown):
            return k
    return None


def paint(figure: Figure, fit: Fit, view: View) -> None:
    """Against the one quantity that varies; or else the measured values against the fitted ones."""
    figure.set_size_inches(7, 4.5)
    up = _axis(fit, fit.measured)
    fitted = up.shown(fit.fitted(fit.rows))
    across = _abscissa(fit, up)
    xs = across.values if across else fitted
    label = across.label if across else f"{up.label}, fitted" if up.label else "fitted"
    axes = figure.add_subplot(xlabel=label or "", ylabel=up.label or "measured")
    area = common.marker_area(len(xs))
    axes.scatter(xs, up.values, area, "black", label=f"{len(xs):,} rows of data", linewidths=0, zorder=2)
    axes.update_datalim(np.column_stack([xs, fitted]))
    axes.autoscale_view()
    axes.set(xlim=view.xlim or axes.get_xlim(), ylim=view.ylim or axes.get_ylim())  # a pole must not set them

    if not across:
        axes.axline((0, 0), slope=1, color=FAINT, linewidth=1, label="a perfect fit", zorder=1)
    elif across.column is None:  # the columns are functions of it, and known only at the rows
        order = np.argsort(xs)
        axes.plot(xs[order], fitted[order], color=CURVES[1], linewidth=1.6, label="fit", zorder=3)
    else:
        low, high = view.xlim or (xs.min(), xs.max())
        line = (np.geomspace if across.is_logarithm and low > 0 else np.linspace)(low, high, SAMPLES)
        rows = np.tile(fit.rows[np.isfinite(fitted).argmax()], (SAMPLES, 1))
        rows[:, across.column] = across.entries(line)
        axes.plot(line, up.shown(fit.fitted(rows)), color=CURVES[1], linewidth=1.6, label="fit", zorder=3)
    common.add_legend(figure)


def _has_effect(fit: Fit, column: int) -> bool:
    """Whether it varies, and moves the fitted values, as a weight does not."""
    rows = fit.rows.copy()
    rows[:, column] = np.roll(rows[:, column], 1)
    fitted = fit.fitted(fit.rows)
    scale = np.abs(fit.rows[:, fit.measured]).max()
    return not np.allclose(fit.fitted(rows), fitted, rtol=SAME, atol=SAME * scale, equal_nan=True)


def _abscissa(fit: Fit, measured: _Axis) -> _Axis | None:
    inputs = [k for k in range(fit.rows.shape[1]) if k != fit.measured and _has_effect(fit, k)]
    own = _axis(fit, inputs[0]) if len(inputs) == 1 else None
    others = [name for name, x in fit.vectors.items() if len(x) == len(fit.rows) and name != measured.label]
    is_in_order = measured.label and _is_same(measured.values, fit.vectors[measured.label])
    if is_in_order and len(others) == 1 and not (own and own.label):  # as for a*t^2 + b*t
        return _Axis(others[0], np.array(fit.vectors[others[0]]))
    return own


def _is_same(values: np.ndarray, vector: Sequence[float] | np.ndarray) -> bool:
    return len(values) == len(vector) and np.allclose(values, vector, rtol=SAME, atol=SAME * np.ptp(vector))


def _axis(fit: Fit, column: int) -> _Axis:
    values = fit.rows[:, column]
    # Equal rows come out together, so the order may differ; but only the order tells t from −t in −1, 0, 1.
    for way, arranged, sign, name in product(_WAYS, (np.asarray, np.sort), (1.0, -1.0), fit.vectors):
        vector = np.array(fit.vectors[name])
        vector = vector[vector > 0] if way == "logarithm" else vector  # a row with 0 has another term
        shift = vector.mean() - sign * values.mean() if way == "shifted" else 0.0
        axis = _Axis(name, values, column, sign, shift, way == "logarithm")
        with np.errstate(over="ignore"):
            shown = axis.shown(values)
        if _is_same(arranged(shown), arranged(vector)):
            return axis._replace(values=shown)
    sign = -1.0 if (values <= 0).all() else 1.0
    return _Axis(None, sign * values, column, sign)
