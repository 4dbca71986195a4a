"""A schedule and the rules that its replay steers by, as flat arrays. Times are days."""

from typing import NamedTuple

from winze.model.columns import Flags, Floats, Integers

# Kinds of row. Each caps a signed sum, so a floor is a cap on the negative.
TOTAL, AT_ONCE, EXCLUSIVE, STOCK = range(4)
WAITING, RUNNING, DONE, DROPPED = range(4)


class Calendars(NamedTuple):
    of: Integers  # each activity's
    worked_by: Integers  # by calendar and day: the open days before it
    open_days: Integers  # by calendar: its open days in order


class Stretches(NamedTuple):
    """The plan: each activity is one stretch of work, or several if it pauses."""

    first: Integers  # of each activity, and then their number
    owner: Integers
    worked: Floats  # of its activity, before it
    planned: Floats  # its start
    due: Floats  # the earliest that it may start, unless a max lag calls it forward
    offered: Floats  # the earliest that it may start at all
    order: Integers  # in which they are offered
    durations: Floats  # of activities, as planned
    finishes: Floats
    sections: Floats  # the least work that a pause may leave
    urgent: Flags  # has a date to keep, and so goes first
    forced: Flags  # is started even if it cannot end inside the horizon
    paced: Flags  # a limit counts its quantities by the day, so its pace shows once it has begun
    step: float


class Links(NamedTuple):
    """By successor. Links of one `choice` lie together, and one of them is enough."""

    first: Integers
    before: Integers
    choice: Integers
    share: Floats  # of the predecessor's work, from which the lag counts
    lag: Floats
    to_finish: Flags
    planned: Floats  # when the plan reaches that share
    gap: Floats  # under a max lag, the plan's wait from the tied end to the start; else infinite
    from_finish: Flags


class Rows(NamedTuple):
    """Limits and groups. An entry is what one activity puts on one row."""

    first: Integers  # entry of each activity
    row: Integers
    amount: Floats
    kind: Integers
    signed: Flags  # some work takes away from the row, so the plan may lean on later starts
    calendar: Integers  # of each row, in `periods`
    periods: Integers  # by calendar and day: the period, or -1
    offset: Integers  # of each row in `caps`, and then their number
    caps: Floats


class Run(NamedTuple):
    """One replay: its state while it lasts, and its outcome."""

    durations: Floats  # as drawn; a limit or a link to the finish may lengthen one
    state: Integers
    at: Integers  # the stretch that is running, or is next
    is_last: Flags  # whether that stretch, once begun, runs to its activity's finish
    begins: Floats  # of stretches; infinite if never begun
    ends: Floats
    finishes: Floats
    booked_until: Floats
    pace: Floats  # the share of its quantities that a day's work is booked at
    used: Floats  # as `caps`; for an exclusive row, when its holder began
    holder: Integers  # of each exclusive row, from its start to its finish, or -1
    allowance: Floats  # of each entry: by how much the plan itself goes over the cap
    waits_for: Integers  # an activity, -1 for nothing, or -2 less a row
    sleeps_on: Integers  # an activity until whose finish it need not be looked at, or -1
    last_late: Integers  # of each row: the latest user to finish behind the plan
    turn: Integers  # in which activities were started or dropped
