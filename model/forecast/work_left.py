"""What is left of work that has begun. An import and a progress table both go by this."""

import math
from dataclasses import replace
from typing import NamedTuple

from winze.model.project import MINUTES_PER_DAY, Link

PERCENT_AT_IMPORT = "Percent At Import"  # a column of the activities: how much had been done


class Left(NamedTuple):
    share: float  # of its value and its amounts
    days: float


def work_left(
    duration: float, share_done: float | None, days_left: float | None, days_worked: float = 0.0
) -> Left:
    """Of unfinished work. With neither figure it has kept its planned pace, but has a day to go."""
    if share_done is not None:
        return Left(1 - share_done, days_left or (1 - share_done) * duration)
    days = days_left or min(max(duration - days_worked, 1.0), duration)
    return Left(min(days / duration, 1.0), days)


def rounded_up(days: float, in_whole_days: bool) -> float:
    steps = 1 if in_whole_days else MINUTES_PER_DAY
    return math.ceil((min(days, 1e9) - 1e-6) * steps) / steps  # a table may hold six decimals


def link_left(link: Link, duration: float, days_ago: float | None) -> Link:
    """A link from work that has begun, to be counted from what is left of that work.

    Its tied end passed `days_ago`, or is still to come. `duration` is the whole of the work.
    """
    lag = link.lag_days + link.lag_share * duration
    if days_ago is None:
        return replace(link, lag_days=lag, lag_share=0.0)
    lag = max(lag - days_ago, 0.0)
    max_lag = None if link.max_lag_days is None else max(link.max_lag_days - days_ago, lag)
    return replace(link, lag_days=lag, lag_share=0.0, max_lag_days=max_lag)
