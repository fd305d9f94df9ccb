"""The stages that bound and count the roots of sums of fractions, with no unknown for a denominator."""

from collections.abc import Iterator

import numpy as np

from polysolve_cli.algebraic.counting.critical_points import critical_point_bound
from polysolve_cli.algebraic.counting.modular_fractions import modulo_two_primes
from polysolve_cli.algebraic.counting.plane_count import MOST_UNKNOWNS, plane_count
from polysolve_cli.compile.fraction_form import FractionForm
from polysolve_cli.compile.problem import Problem
from polysolve_cli.engine.schedule import Stage
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.steps import Steps
from polysolve_cli.evidence.facts import ExactCount, ModularBound, Multiplicities
from polysolve_cli.expr.polynomials import unknowns_of
from polysolve_cli.progress import log
from polysolve_cli.status import Evidence
from polysolve_cli.work import Work


def fraction_counts(form: FractionForm, problem: Problem, context: Context) -> Iterator[Stage]:
    yield Stage("bound for fractions", _bound(form, problem, context), gives=(ModularBound,))
    yield Stage("count by a resultant", _count(form, problem, context), gives=(ExactCount,))


def _bound(form: FractionForm, problem: Problem, context: Context) -> Steps:
    bound = yield from modulo_two_primes(critical_point_bound, form, (), context.random("critical points"))
    if not bound and len(form.unknowns) > MOST_UNKNOWNS and not all(problem.has_constant_terms):
        bound = yield from _mixed_volume(form, problem)
    if bound and bound > 0:
        log.info("the fractions have at most %d isolated roots", bound)
        yield ModularBound(bound, evidence=Evidence.MODULAR)


def _mixed_volume(form: FractionForm, problem: Problem) -> Work[int | None]:
    """A term in the helpers alone vanishes at no root, so its equation needs no origin added.

    That holds modulo primes too. It is given as such a bound, since a family would take a `RootBound` for all
    its members, and in one of those a helper might be zero.
    """
    from polysolve_cli.algebraic.counting.mixed_volume import mixed_cells

    origin = np.zeros((1, problem.size), np.int64)
    supports = [
        np.vstack([origin, s]) if s[:, form.unknowns].any(axis=1).all() else s for s in problem.supports
    ]
    try:
        return (yield from mixed_cells(supports)).volume
    except OverflowError:
        return None


def _count(form: FractionForm, problem: Problem, context: Context) -> Steps:
    """The isolated roots beside a curve are left to a Gröbner basis."""
    if not unknowns_of(*problem.nonzero).isdisjoint(form.denominators):
        return
    if problem.isolated_in not in ((), (problem.conditions,)):
        return
    count = yield from modulo_two_primes(plane_count, form, problem.nonzero, context.random("resultant"))
    if not count or (count.dimension > 0 and problem.isolated_in):
        return
    if count.dimension <= 0:
        yield Multiplicities(count.pattern, evidence=Evidence.MODULAR)
    yield ExactCount(count.dimension, sum(count.pattern.elements()), evidence=Evidence.MODULAR)
