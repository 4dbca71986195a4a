"""Whether some of a project's rules can hold together."""

from enum import Enum, IntEnum, auto

from winze.model.checker import check
from winze.model.project import Project
from winze.solvers.clash.audit import fails_audit
from winze.solvers.clash.effort import Effort
from winze.solvers.outcome import Answer, Status

_ITERATIONS = 3  # of one search, in a run that must repeat
_MOST_SEARCHES = 60  # in such a run
_LEAST_SHARE, _MOST_SHARE = 0.15, 0.35  # of the time left, for one question


class Depth(IntEnum):
    """How hard to look. Each takes some tens of times as long as the one before."""

    PRESOLVE = auto()
    AUDIT = auto()
    SEARCH = auto()


class Verdict(Enum):
    IMPOSSIBLE = auto()  # proven
    POSSIBLE = auto()  # the checker passed a schedule
    UNKNOWN = auto()


class Oracle:
    """`proof_seconds` is how long the whole project took to be proven impossible."""

    def __init__(self, effort: Effort, proof_seconds: float) -> None:
        self._effort, self._proof_seconds = effort, proof_seconds
        self._searches = 0

    def judge(self, project: Project, depth: Depth) -> Verdict:
        effort = self._effort
        verdict = _verdict(project, effort.glance(project))
        if verdict is not Verdict.UNKNOWN or depth < Depth.AUDIT or not effort.seconds_left:
            return verdict
        with effort.share(_MOST_SHARE):
            if fails_audit(project, effort.seconds_left):
                return Verdict.IMPOSSIBLE
        if depth < Depth.SEARCH or (effort.repeatable and self._searches >= _MOST_SEARCHES):
            return verdict
        self._searches += 1
        share = 2 * self._proof_seconds / max(effort.seconds_left, 1e-9)
        with effort.share(min(max(share, _LEAST_SHARE), _MOST_SHARE)):
            return _verdict(project, effort.settle(project, _ITERATIONS))


def _verdict(project: Project, answer: Answer) -> Verdict:
    if answer.status is Status.INFEASIBLE:
        return Verdict.IMPOSSIBLE
    if answer.schedule is not None and check(project, answer.schedule).passed:
        return Verdict.POSSIBLE
    return Verdict.UNKNOWN
