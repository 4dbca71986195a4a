"""A quick plain solve of the mean scenario, within the time of one worker."""

import contextlib
import copy

from winze.model.project import Project, Schedule
from winze.model.uncertainty import mean_scenario, scenario_project
from winze.solvers.board import Board
from winze.solvers.campaign import Orders, Worker
from winze.solvers.clock import Meter, StoppedError
from winze.solvers.core.compile import compile_problem
from winze.solvers.core.money import make_money
from winze.solvers.core.network import build_network
from winze.solvers.core.presolve import ImpossibleError, presolve
from winze.solvers.core.resources import gather_resources

_OVERTIME = 1.2  # a search that has no schedule yet would go on
_NEAR_ENOUGH = 0.001  # a gap; more is lost when the order is carried over to the scenarios


def solve_mean(project: Project, orders: Orders, meter: Meter) -> Schedule | None:
    mean = scenario_project(project, mean_scenario(project))
    network = build_network(mean)
    resources, money = gather_resources(mean, network), make_money(mean, network)
    try:
        presolve(mean, network, resources, money)
    except ImpossibleError:
        return None
    board = Board(compile_problem(mean, network, resources, money), meter.now)
    own = copy.copy(meter)
    end = _OVERTIME * (orders.seconds + (orders.search_seconds or 0))
    own.stopped = lambda: meter.stopped() or board.settled(_NEAR_ENOUGH) or own.now() > end
    if board.compiled.problem.size:
        with contextlib.suppress(StoppedError):
            Worker(0, board, own, orders).run()
    meter.charge(own.charged - meter.charged)
    return None if board.best is None else board.compiled.schedule(board.best)
