"""Which relaxation to solve, how finely, and when to turn it into a proof.

Prices are found on a coarse lattice and refined on finer ones while time allows. They are only
estimates until `certificate` has tried them on a lattice that holds every schedule.
"""

import logging
from collections.abc import Callable

import numpy as np

from winze.solvers.board import Board
from winze.solvers.bound.basis import make_basis
from winze.solvers.bound.certificate import prove_by_closure, prove_by_messages
from winze.solvers.bound.expanded import Expansion
from winze.solvers.bound.lattice import make_lattice
from winze.solvers.bound.messages import (
    Messages,
    blank_messages,
    make_tariff,
    sweep,
    sweep_seconds,
)
from winze.solvers.bound.partition import BienstockZuckerberg
from winze.solvers.bound.steering import steer
from winze.solvers.clock import Meter
from winze.solvers.core.problem import Floats, Problem
from winze.solvers.guide import Guide

_log = logging.getLogger(__name__)

_SPARSE = 2.0  # links an activity; with more, message passing stalls well above the LP
_DAILY = 64  # steps; with fewer, a closure at full resolution is already quick
_FIRST_ARCS = 150_000
_FEWEST_CELLS = 24  # in the horizon, on the coarsest lattice
_MOST_KNOTS = 3000
_MOST_NODES = 6_000_000  # of one closure, at about 100 bytes each
_MOST_MESSAGE_CELLS = 150_000_000  # at 4 bytes each
_SWEEPS = 300
_GROWTH = 3.5  # in the time that a closure takes when the stride is halved


class _OutOfTimeError(Exception):
    """This step would take the relaxation past its share of the time."""


def graph_arcs(problem: Problem) -> int:
    """The size of the time-expanded graph at full resolution."""
    windows = problem.latest - problem.earliest + 1
    return int(windows.sum() + windows[problem.links.after].sum())


class Relaxation:
    """Puts guides and bounds on the board, until `deadline` on the meter."""

    def __init__(self, board: Board, meter: Meter, deadline: float) -> None:
        self._board, self._meter, self._deadline = board, meter, deadline
        self._problem, self._slides = board.compiled.relaxed, board.compiled.slides
        problem = self._problem
        self._arcs = graph_arcs(problem)
        sparse = len(problem.links.lag) <= _SPARSE * problem.size
        self._by_messages = sparse and problem.steps >= _DAILY and self._arcs > _FIRST_ARCS
        self._prices: Floats = np.zeros(len(problem.rows.cap))
        self._messages: Messages | None = None
        self._proof_seconds = 0.0

    def run(self) -> None:
        try:
            self._refine()
        except _OutOfTimeError:
            _log.debug("%.1f s: the relaxation is out of time", self._meter.now())

    def _refine(self) -> None:
        problem, meter = self._problem, self._meter
        stride = _power_of_two(min(self._arcs / _FIRST_ARCS, problem.steps / _FEWEST_CELLS))
        if self._by_messages:
            self._publish(steer(problem, max(stride // 2, 1), _SWEEPS, meter.charge))
            self._prove_by_messages(8)
        spacing = 2 * stride if self._arcs > _FIRST_ARCS / 20 else 1
        while True:
            began, before = meter.now(), self._board.bound
            self._solve_lp(stride, spacing)
            took = meter.now() - began
            self._prove(stride)
            _log.debug("%.1f s: proven %.0f", meter.now(), self._board.bound)
            next_stride, next_spacing = max(stride // 2, 1), max(spacing // 2, 1)
            if (
                spacing == 1
                or _GROWTH * took / 2 + 2 * self._proof_seconds > self._time_left
                or problem.cells / next_stride > _MOST_NODES
                or before - self._board.bound < 0.01 * self._gap < np.inf
            ):
                break
            stride, spacing = next_stride, next_spacing
        self._prove_finely(stride)

    @property
    def _time_left(self) -> float:
        return self._deadline - self._meter.now()

    @property
    def _gap(self) -> float:
        return self._board.bound - self._board.worth

    def _charge(self, seconds: float) -> None:
        self._meter.charge(seconds)
        if self._time_left < 0:
            raise _OutOfTimeError

    def _publish(self, guide: Guide) -> None:
        self._prices = guide.prices
        self._board.show(guide)
        _log.debug("%.1f s: estimate %.0f", self._meter.now(), guide.estimate)

    def _solve_lp(self, stride: int, spacing: int) -> None:
        problem, board = self._problem, self._board
        while len((basis := make_basis(problem.rows, spacing)).cap) > _MOST_KNOTS:
            if spacing > problem.steps:
                break
            spacing *= 2
        expansion = Expansion(problem, make_lattice(problem, stride, nearest=True))
        lp = BienstockZuckerberg(expansion, basis, self._prices)
        exact = stride == 1 and board.compiled.exact
        until = self._deadline - max(2 * self._proof_seconds, 0.25 * self._time_left * (not exact))
        while not lp.finished and (lp.upper == np.inf or self._meter.now() < until):
            seconds = np.inf if self._meter.repeatable else max(until - self._meter.now(), 0.1)
            lp.step(seconds, self._meter.charge)
            if exact:
                board.prove(lp.upper, lp.prices)
            # The LP need be known no better than to a small part of the gap that will remain.
            gap = min(lp.upper - board.worth, 0.05 * abs(lp.upper))
            if spacing > 1 and lp.upper - lp.lower < 0.01 * gap:
                break
            if lp.upper - lp.lower < 1e-4 * gap:
                break
        _log.debug("stride %d, %d knots: %.0f..%.0f", stride, len(basis.cap), lp.lower, lp.upper)
        if board.guide is None or lp.upper - lp.lower < 0.02 * abs(lp.upper):
            self._publish(lp.guide())
        self._prices = lp.prices

    def _prove(self, stride: int) -> None:
        began = self._meter.now()
        if stride == 1 and self._board.compiled.exact:
            return
        if self._by_messages:
            self._prove_by_messages(12)
        else:
            self._prove_by_closure(max(stride // 2, 1), self._meter.charge)
        self._proof_seconds = self._meter.now() - began

    def _prove_finely(self, stride: int) -> None:
        """Spend what time is left on the same prices."""
        if stride == 1:
            return
        if self._by_messages:
            while self._time_left > self._proof_seconds:
                before = self._board.bound
                self._prove_by_messages(12)
                if before - self._board.bound < 0.005 * min(self._gap, abs(before)):
                    return
            return
        stride, took = stride // 4, self._proof_seconds
        while stride >= 1 and _GROWTH * took < self._time_left:
            began = self._meter.now()
            self._prove_by_closure(stride, self._charge)
            stride, took = stride // 2, self._meter.now() - began

    def _prove_by_closure(self, stride: int, charge: Callable[[float], None]) -> None:
        if self._problem.cells / stride <= _MOST_NODES:
            bound = prove_by_closure(self._problem, self._slides, stride, self._prices, charge)
            self._board.prove(bound, self._prices)
            _log.debug("%.1f s: closure at stride %d: %.0f", self._meter.now(), stride, bound)

    def _prove_by_messages(self, sweeps: int) -> None:
        problem, prices, charge = self._problem, self._prices, self._meter.charge
        stride = int(np.ceil((self._arcs - problem.cells + 1) / _MOST_MESSAGE_CELLS))
        lattice, tariff = make_lattice(problem, stride), make_tariff(problem, stride, prices)
        messages = self._messages = self._messages or blank_messages(problem, lattice)
        for turn in range(sweeps):
            if turn < 2 or self._time_left > 10 * sweep_seconds(messages):
                sweep(problem, lattice, tariff, messages)
                charge(sweep_seconds(messages))
        bound = prove_by_messages(problem, self._slides, stride, prices, messages, charge)
        self._board.prove(bound, prices)
        _log.debug("%.1f s: messages: %.0f", self._meter.now(), bound)


def _power_of_two(about: float) -> int:
    return 1 << max(round(float(np.log2(max(about, 1)))), 0)
