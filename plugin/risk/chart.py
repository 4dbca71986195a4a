"""The out-of-sample side of a replay as one picture."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from winze.risk.result import Replay
from winze.sampling.chart import COLOURS, finished, label

_MOST_TICKS = 6


def replay_chart(result: Replay) -> bytes:
    figure = Figure(figsize=(13, 7.5), dpi=110, layout="constrained")
    histogram, survival, by_period, to_date = figure.subplots(2, 2).flat
    outlooks, horizon = result.out_of_sample.values(), result.edges[-1]
    bins = np.histogram_bin_edges(np.concatenate([outlook.npvs for outlook in outlooks]), 30)
    handles = []
    for outlook, colour in zip(outlooks, itertools.cycle(COLOURS)):
        shares = 100 * np.histogram(outlook.npvs, bins, weights=outlook.weights)[0]
        histogram.stairs(shares, bins, color=colour, fill=True, alpha=0.25)
        handles.append(histogram.stairs(shares, bins, color=colour, linewidth=1.5))
        histogram.axvline(outlook.planned_npv, color=colour, linestyle="--")
        days = np.arange(horizon + 1)
        survival.plot(days, 100 * outlook.holds_until(days), color=colour)
        fan = outlook.fans[min(1, len(outlook.fans) - 1)]
        for axes, band in (by_period, fan.by_period), (to_date, fan.cumulative):
            places = np.arange(len(result.periods))
            axes.fill_between(places, band.p10, band.p90, color=colour, alpha=0.2, linewidth=0)
            axes.plot(places, band.p50, ".-", color=colour)
            axes.plot(places, band.planned, "--", color=colour, linewidth=1)
    label(
        histogram,
        f"NPV in {result.count:,} fresh scenarios; the plan is dashed",
        "NPV",
        "% of scenarios",
    )
    label(survival, "How long the plan holds", "Days from the start", "% with no re-plan yet")
    survival.set_ylim(0, 102)
    histogram.xaxis.set_major_formatter(_short)
    for text in histogram.legend(handles, list(result.out_of_sample), frameon=False).get_texts():
        text.set_parse_math(False)
    _name_periods(by_period, result, f"{fan.name}: P10 to P90, and P50, by {result.per}")
    _name_periods(to_date, result, f"{fan.name}: to date")
    return finished(figure)


def _short(tick: float, _: float) -> str:
    return f"{tick / 1e6:,.10g} M" if abs(tick) >= 1e6 else f"{round(tick, 9):,.10g}"


def _name_periods(axes: Axes, result: Replay, title: str) -> None:
    places = range(0, len(result.periods), len(result.periods) // _MOST_TICKS + 1)
    axes.set_xticks(places, [result.periods[place] for place in places])
    axes.yaxis.set_major_formatter(_short)
    label(axes, title, "", "")
