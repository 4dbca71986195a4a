"""Local search at one temperature: shift, swap, drop and add activities, with all they need."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from winze.solvers.core.arrays import OUT, TOLERANCE, UNLIMITED, Flags, Floats, Ints
from winze.solvers.core.calendars import day_of, moment, worked
from winze.solvers.core.jit import hot, inlined
from winze.solvers.core.load import finish_of, loader
from winze.solvers.core.money import wait_cost, worth_at
from winze.solvers.core.problem import Problem, Rows
from winze.solvers.core.vectors import Block, Vector
from winze.solvers.search.edit import UNMOVED, ScheduleEdit, finish_edit, first_start, follow, push
from winze.solvers.search.random_numbers import Dice, below, uniform

_NOBODY = -1
# Running shares of the moves: drop, abut a rival, shift, swap with the next. The rest swap afar.
_DROP, _ABUT, _SHIFT, _NEXT = 0.02, 0.2, 0.6, 0.7
_REACHES = 5
_HOME = 0.15  # of the moves of work that is away from the last plan: back to it

WIDTH = 8
LOAD, CHANGE, FLOOR, CAP, LOW_KNEE, HIGH_KNEE, STIFFNESS, WEIGHT = range(8)
_BLOCK = 8 * WIDTH
_TOLL = 0.02  # added to a breach of a stiff row, or a hair's breadth would be all but free


class Competitors(NamedTuple):
    """Activities of one kind, which compete for the same limit, sorted by a recent start."""

    kind: Ints  # by activity
    first: Ints  # [kind, day] -> where those that start from that day on begin in `sorted`
    sorted: Ints


@hot
def sort_rivals(rivals: Competitors, days: Ints) -> None:
    first, last = rivals.first, rivals.first.shape[1] - 2
    first[:, :] = 0
    for a in range(len(days)):
        first[rivals.kind[a], min(days[a], last)] += 1
    total = 0
    for kind in range(first.shape[0]):
        for day in range(last + 2):
            total += first[kind, day]
            first[kind, day] = total
    for a in range(len(days)):
        first[rivals.kind[a], min(days[a], last)] -= 1
        rivals.sorted[first[rivals.kind[a], min(days[a], last)]] = a


@inlined
def _rival_near(rivals: Competitors, random_state: Dice, a: int, day: int) -> int:
    """One of a's kind that starts on this day, or else next after it."""
    first = rivals.first[rivals.kind[a]]
    day = min(max(day, 0), len(first) - 3)
    k = first[day] + below(random_state, max(first[day + 1] - first[day], 2))
    return int(rivals.sorted[k]) if k < first[-1] else _NOBODY


class MoveSettings(NamedTuple):
    """How bold the moves are."""

    temperature: float  # on the first day; it is discounted like money
    leap: float  # the longest shift, in grains
    grain: int  # ticks: the shortest shift, and the length of the shortest rows
    reach: int  # how many activities one push may visit


# The load on every row, what it costs to crowd a limit, and a change on trial. Rows are kept in
# blocks of eight, so that a block is priced with a few vector instructions. A row with load x costs
# stiffness * (how far x is outside its knees)^2 + weight * (how far x is outside its limits).


class Loads(NamedTuple):
    cells: Floats  # [block, field, row in block], flat
    touched: Flags  # by block
    blocks: Ints  # those touched, with their count at the end


@hot
def try_moves(
    problem: Problem,
    edit: ScheduleEdit,
    loads: Loads,
    rivals: Competitors,
    random_state: Dice,
    picks: Ints,
    count: int,
    move_settings: MoveSettings,
) -> None:
    """Try `count` moves, each of an activity drawn from `picks`."""
    log_leap = np.log(move_settings.leap + 1.0)
    for _ in range(count):
        a = picks[below(random_state, len(picks))]
        day = day_of(problem.calendars, max(min(edit.starts[a], problem.latest[a]), 0))
        temperature = move_settings.temperature * problem.money.curve[day]
        a, a_start, b, b_start = _propose(
            problem, edit.starts, rivals, random_state, a, move_settings.grain, log_leap
        )
        keep = a != _NOBODY
        reach = move_settings.reach >> below(
            random_state, _REACHES
        )  # mostly short: a long push seldom pays
        pulling = len(problem.choices.touching) > 0 and below(random_state, 2) == 1
        for x, start in ((a, a_start), (b, b_start)):
            if keep and x != _NOBODY:
                keep = push(problem, edit, x, start, reach, pulling, 0)
        if keep:
            follow(problem, edit, below(random_state, 2) == 1, reach)
            keep = edit_gain(problem, edit, loads) > temperature * np.log(uniform(random_state))
            settle(loads, keep)
        finish_edit(edit, keep)


@inlined
def _propose(
    problem: Problem,
    starts: Ints,
    rivals: Competitors,
    random_state: Dice,
    a: int,
    grain: int,
    log_leap: float,
) -> tuple[int, int, int, int]:
    """One or two activities, each with its new start."""
    calendars, start, roll, way = (
        problem.calendars,
        starts[a],
        uniform(random_state),
        2 * below(random_state, 2) - 1,
    )
    anchors = problem.money.anchor
    if len(anchors) and start != anchors[a] and uniform(random_state) < _HOME:
        return a, anchors[a], _NOBODY, OUT
    if start == OUT:
        window = problem.latest[a] - problem.earliest[a] + 1
        start = problem.latest[a] - int(window * uniform(random_state) ** 3)
        b = (
            _rival_near(rivals, random_state, a, day_of(calendars, start))
            if roll < 0.5
            else _NOBODY
        )
        if b == _NOBODY or starts[b] == OUT:
            return a, start, _NOBODY, OUT
        return b, OUT, a, starts[b]
    if roll < _DROP:
        return a, OUT, _NOBODY, OUT
    if roll < _SHIFT:
        start += way * grain * int(np.exp(log_leap * uniform(random_state) * uniform(random_state)))
        b = (
            _rival_near(rivals, random_state, a, day_of(calendars, start))
            if roll < _ABUT
            else _NOBODY
        )
        if b != _NOBODY and starts[b] < OUT:
            way = 2 * below(random_state, 2) - 1
            start = (
                finish_of(problem, b, starts[b]) if way > 0 else _ending_at(problem, a, starts[b])
            )
        if grain > 1:
            start = _aligned(problem, starts, random_state, a, start, way * grain)
        return a, start, _NOBODY, OUT

    leap = (
        problem.span[a]
        if roll < _NEXT
        else way * grain * int(np.exp(log_leap * uniform(random_state)))
    )
    b = _rival_near(rivals, random_state, a, day_of(calendars, start + leap))
    if b == _NOBODY or starts[b] == start:
        return _NOBODY, OUT, _NOBODY, OUT
    if starts[b] < start:
        a, b = b, a
    # Unequal lengths may share their starts, their ends, or the time that they fill together.
    a_start, b_start, style = starts[b], starts[a], below(random_state, 4)
    if style > 0 and a_start < OUT:
        a_start = _ending_at(problem, a, finish_of(problem, b, starts[b]))
    if style == 3:
        b_start = _ending_at(problem, b, finish_of(problem, a, starts[a]))
    return (a if b_start >= problem.earliest[b] else _NOBODY), a_start, b, b_start


@inlined
def _ending_at(problem: Problem, a: int, finish: int) -> int:
    calendars, c = problem.calendars, problem.calendar[a]
    return moment(calendars, c, worked(calendars, c, finish) - problem.span[a])


@inlined
def _aligned(
    problem: Problem, starts: Ints, random_state: Dice, a: int, start: int, grain: int
) -> int:
    """Among minutes, the starts that matter meet a link or the edge of a row."""
    style = below(random_state, 4)
    if style == 0:
        return max(start, first_start(problem, starts, a))
    if style == 1:
        return start + -start % abs(grain) if grain > 0 else start - start % abs(grain)
    if style == 2:
        return int(start - (start + problem.span[a]) % abs(grain))
    return start


@inlined
def edit_gain(problem: Problem, edit: ScheduleEdit, loads: Loads) -> float:
    gain = 0.0
    for k in range(edit.moved[-1]):
        a = edit.moved[k]
        cut = max(edit.old[a], edit.starts[a])
        cut = finish_of(problem, a, cut) if cut < OUT else OUT
        for start, sign in ((edit.old[a], -1.0), (edit.starts[a], 1.0)):
            if start < OUT:
                gain += sign * worth_at(problem, a, start)
                try_use(problem, loads, a, start, sign, cut)
        if len(problem.waits.price):
            gain += _waits_saved(problem, edit, a)
    return gain - trial_cost(loads)


@inlined
def _waits_saved(problem: Problem, edit: ScheduleEdit, a: int) -> float:
    """A wait whose two activities have both moved is counted with the first."""
    waits, saved = problem.waits, 0.0
    for w in waits.touching[waits.first_touching[a] : waits.first_touching[a + 1]]:
        x, y = waits.before[w], waits.after[w]
        if a == x or edit.old[x] == UNMOVED:
            first = edit.starts[x] if edit.old[x] == UNMOVED else edit.old[x]
            then = edit.starts[y] if edit.old[y] == UNMOVED else edit.old[y]
            saved += wait_cost(problem, w, first, then)
            saved -= wait_cost(problem, w, edit.starts[x], edit.starts[y])
    return saved


def make_loads(rows: Rows) -> Loads:
    count = len(rows.cap) // WIDTH + 1
    spare = np.zeros((count + 1) * _BLOCK)
    skip = -spare.ctypes.data % 64 // 8  # so that each field is one cache line
    loads = Loads(
        spare[skip : skip + count * _BLOCK], np.zeros(count, bool), np.zeros(count + 2, np.int64)
    )
    _write(loads, FLOOR, np.maximum(rows.floor - TOLERANCE / 2, -UNLIMITED))
    _write(loads, CAP, np.minimum(rows.cap + TOLERANCE / 2, UNLIMITED))
    return loads


def _write(loads: Loads, field: int, by_row: Floats) -> None:
    padded = np.zeros(len(loads.touched) * WIDTH)
    padded[: len(by_row)] = by_row
    loads.cells.reshape(-1, 8, WIDTH)[:, field] = padded.reshape(-1, WIDTH)


@inlined
def write_row(loads: Loads, row: int, field: int, value: float) -> None:
    loads.cells[row // WIDTH * _BLOCK + field * WIDTH + row % WIDTH] = value


@intrinsic
def _add_to_block(typing: Any, cells: Any, at: Any, low: Any, high: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        block = Block(context, builder, signature, arguments, WIDTH)
        low, high, amount = map(block.spread, arguments[2:])
        lanes, zero = block.constants(*range(WIDTH)), block.constants(0)
        inside = high.min(lanes + block.constants(1)) - low.max(lanes)
        block[CHANGE] += amount * inside.max(zero)

    return types.void(cells, types.intp, types.float64, types.float64, types.float64), generate


@intrinsic
def _cost_of_block(typing: Any, cells: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = Block(context, builder, signature, arguments, WIDTH)
        zero = block.constants(0)
        toll = block[STIFFNESS].if_above(zero, block.constants(_TOLL), zero)

        def cost(load: Vector) -> Vector:
            strain = (load - block[HIGH_KNEE]).max(block[LOW_KNEE] - load).max(zero)
            breach = (load - block[CAP]).max(block[FLOOR] - load)
            fine = block[WEIGHT] * breach.if_above(zero, breach + toll, zero)
            return block[STIFFNESS] * strain * strain + fine

        return (cost(block[LOAD] + block[CHANGE]) - cost(block[LOAD])).total()

    return types.float64(cells, types.intp), generate


@intrinsic
def _settle_block(typing: Any, cells: Any, at: Any, share: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        block = Block(context, builder, signature, arguments, WIDTH)
        block[LOAD] += block.spread(arguments[2]) * block[CHANGE]
        block[CHANGE] = block.constants(0)

    return types.void(cells, types.intp, types.float64), generate


@inlined
def _add_within(loads: Loads, begin: int, end: int, low: float, high: float, amount: float) -> None:
    """Rows begin..end hold the range; `low` and `high` are its ends, counted from `begin`."""
    for block in range(begin >> 3, (end + WIDTH - 1) >> 3):
        lead = float(begin - block * WIDTH)
        _add_to_block(loads.cells, block * _BLOCK, lead + low, lead + high, amount)
        count = loads.blocks[-1]
        loads.blocks[count] = block  # kept only if new; this spares a branch
        loads.blocks[-1] = count + (not loads.touched[block])
        loads.touched[block] = True


@inlined
def _add_whole(loads: Loads, begin: int, end: int, amount: float) -> None:
    _add_within(loads, begin, end, 0.0, float(end - begin), amount)


@inlined
def _add_parts(loads: Loads, base: int, low: float, high: float, amount: float) -> None:
    skipped = int(low)
    end = base + int(np.ceil(high))
    _add_within(loads, base + skipped, end, low - skipped, high - skipped, amount)


try_use = loader(_add_whole, _add_parts)


@inlined
def trial_cost(loads: Loads) -> float:
    total = 0.0
    for k in range(loads.blocks[-1]):
        total += _cost_of_block(loads.cells, loads.blocks[k] * _BLOCK)
    return total


@inlined
def settle(loads: Loads, keep: bool) -> None:
    for k in range(loads.blocks[-1]):
        loads.touched[loads.blocks[k]] = False
        _settle_block(loads.cells, loads.blocks[k] * _BLOCK, 1.0 if keep else 0.0)
    loads.blocks[-1] = 0
