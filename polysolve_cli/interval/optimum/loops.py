"""Contracts boxes by a sum over rows of data: its unknowns, and the further unknown that is its value."""

from dataclasses import replace

import numpy as np

from polysolve_cli.compile.real.fits import residuals_in
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.interval import contractors
from polysolve_cli.interval.boxes import are_alive, are_bounded, widths
from polysolve_cli.interval.optimum.fits import SumOfSquares
from polysolve_cli.kernels.compiled_problem import CompiledProblem, compiled_rows
from polysolve_cli.kernels.compiled_rows import total
from polysolve_cli.kernels.interval_newton import as_boxes, outward
from polysolve_cli.kernels.interval_program import HUGE, TINY

MAX_PAIRS = 2**15  # of a box and a row that are worked on at once: their arrays then stay in the cache
SAMPLED_ROWS = 32  # for propagation and for the smears, which further rows hardly change
LINEAR_SHARE = 1 / 16  # of its smear, for an unknown that least squares will narrow without a cut
SECONDS_PER_PASS = 1.5e-4
SECONDS_PER_STEP = 1.5e-8  # of the term, for one box and one row


class Loop:
    """Its own boxes have the loop's unknowns, and last its value."""

    def __init__(self, problem: Minimization, number: int) -> None:
        summand = problem.loops[number].argument
        self.columns = [problem.unknowns.index(x) for x in summand.unknowns]
        self.own_column = problem.size + number
        self._terms = compiled_rows(summand)
        self.steps = self._terms.work
        data = self._terms.data
        places = np.linspace(0, len(data) - 1, SAMPLED_ROWS).astype(int)
        self._sample = data[np.unique([*places, *data[..., 0].argmin(axis=0), *data[..., 0].argmax(axis=0)])]
        residuals = residuals_in(summand)
        self._fit = SumOfSquares(residuals) if residuals else None
        self.is_of_squares = residuals is not None
        build = problem.build
        value = build.unknown("the term")
        unknowns = (*summand.unknowns, value, *summand.table.columns)
        equations = (build.difference(summand.term, value),)
        one_row = replace(problem.constraints, unknowns=unknowns, equations=equations).equations_alone()
        self._propagate = contractors.propagation(CompiledProblem(one_row, is_searched=False))

    def contract(self, boxes: np.ndarray) -> float:
        """As a contractor does."""
        columns = [*self.columns, self.own_column]
        length = max(1, MAX_PAIRS // len(self._terms.data))
        by_sum = self._by_squares if self._fit else self._by_mean_value
        contract = contractors.in_turn(self._row_by_row, by_sum)
        seconds = 0.0
        for start in range(0, len(boxes), length):
            own = np.ascontiguousarray(boxes[start : start + length, columns])
            seconds += contract(own)
            boxes[start : start + length, columns] = own
            boxes[start + np.flatnonzero(~are_alive(own)), 0, 0] = np.nan
        return seconds

    def shares(self, boxes: np.ndarray) -> np.ndarray:
        """(count, its unknowns): how much of the width of its value is due to each."""
        own = boxes[:, self.columns]
        rows = self._fit.residuals if self._fit else self._terms
        slopes = rows.enclose(own.clip(-HUGE, HUGE), with_slopes=True, data=self._sample).slopes
        sizes = np.nan_to_num(np.abs(slopes), nan=HUGE).clip(0, HUGE).mean(axis=(1, 2, 4))
        smears = sizes * widths(own).clip(0, HUGE) + TINY
        if self._fit:
            smears[:, self._fit.is_linear] *= LINEAR_SHARE
            smears[self.are_left_to_squares(boxes)] = 0
        return np.asarray(smears / (smears.sum(axis=1, keepdims=True) + TINY))

    def are_left_to_squares(self, boxes: np.ndarray) -> np.ndarray:
        """(count, its unknowns): the linear ones that are unbounded. Only cuts of the others bound them."""
        if not self._fit:
            return np.zeros((len(boxes), len(self.columns)), bool)
        return np.asarray(np.isinf(widths(boxes[:, self.columns])) & self._fit.is_linear)

    def _row_by_row(self, boxes: np.ndarray) -> float:
        """Each term must be defined; and a square is at most the whole sum."""
        count, size, _ = boxes.shape
        data = self._sample if self._fit else self._terms.data
        pairs = np.empty((count, len(data), size + data.shape[1], 2))
        pairs[:, :, :size] = boxes[:, None]
        pairs[:, :, size - 1, 0] = -np.inf
        pairs[:, :, size - 1, 1] = boxes[:, -1:, 1] if self._fit else np.inf
        pairs[:, :, size:] = data
        seconds = self._propagate(pairs.reshape(-1, *pairs.shape[2:]))
        narrower = np.stack([pairs[:, :, :size, 0].max(axis=1), pairs[:, :, :size, 1].min(axis=1)], axis=-1)
        narrower[:, -1] = total(pairs[:, :, size - 1])
        if self._fit:
            narrower[:, -1] = narrower[:, -1].clip([0, np.inf])
        is_dead = np.isnan(pairs[:, :, 0, 0]).any(axis=1)
        contractors.intersect(boxes, narrower)
        boxes[is_dead, 0, 0] = np.nan
        return seconds + SECONDS_PER_PASS

    def _by_squares(self, boxes: np.ndarray) -> float:
        assert self._fit
        passes = self._fit.contract(boxes)
        return passes * SECONDS_PER_STEP * self.steps + SECONDS_PER_PASS * 4

    def _by_mean_value(self, boxes: np.ndarray) -> float:
        """About the point of each box that makes the lower bound best (Baumann)."""
        own = boxes[:, :-1]
        _, is_continuous, slopes = self._terms.enclose(own, with_slopes=True)
        gradients = total(slopes)[:, 0]
        falling, rising = np.moveaxis(np.maximum(gradients * [-1, 1], 0), -1, 0)
        share = np.nan_to_num(falling / (falling + rising))
        centres = np.nan_to_num(own[..., 0] + share * widths(own)).clip(own[..., 0], own[..., 1])
        at_centres = total(self._terms.enclose(as_boxes(centres)).values)[:, 0]
        offsets = outward(own - centres[..., None])
        corners = gradients[..., None] * offsets[..., None, :]
        changes = np.stack([corners.min(axis=(2, 3)), corners.max(axis=(2, 3))], axis=-1)
        narrower = boxes.copy()
        narrower[:, -1] = total(np.concatenate([changes, at_centres[:, None]], axis=1))
        is_sound = is_continuous.all(axis=1) & are_bounded(own) & are_bounded(gradients)
        contractors.intersect(boxes, np.where(is_sound[:, None, None], narrower, boxes))
        return 2 * len(boxes) * SECONDS_PER_STEP * self.steps + SECONDS_PER_PASS
