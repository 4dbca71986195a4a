"""The out-of-sample side of a replay as one picture."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from winze.jobs.sampling.chart import COLOURS, finished, label
from winze.model.analysis.outlook import Outlook

_MOST_TICKS = 6


def replay_chart(
    by_name: Mapping[str, Outlook], periods: Sequence[str], per: str, horizon: int
) -> bytes:
    figure = Figure(figsize=(13, 7.5), dpi=110, layout="constrained")
    histogram, survival, by_period, to_date = figure.subplots(2, 2).flat
    outlooks = list(by_name.values())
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
            places = np.arange(len(periods))
            axes.fill_between(places, band.p10, band.p90, color=colour, alpha=0.2, linewidth=0)
            axes.plot(places, band.p50, ".-", color=colour)
            axes.plot(places, band.planned, "--", color=colour, linewidth=1)
    label(
        histogram,
        f"NPV in {len(outlooks[0].npvs):,} fresh scenarios; the plan is dashed",
        "NPV",
        "% of scenarios",
    )
    label(survival, "How long the plan holds", "Days from the start", "% with no re-plan yet")
    survival.set_ylim(0, 102)
    histogram.xaxis.set_major_formatter(_short)
    for text in histogram.legend(handles, list(by_name), frameon=False).get_texts():
        text.set_parse_math(False)
    _name_periods(by_period, periods, f"{fan.name}: P10 to P90, and P50, by {per}")
    _name_periods(to_date, periods, f"{fan.name}: to date")
    return finished(figure)


def _short(tick: float, _: float) -> str:
    return f"{tick / 1e6:,.10g} M" if abs(tick) >= 1e6 else f"{round(tick, 9):,.10g}"


def _name_periods(axes: Axes, periods: Sequence[str], title: str) -> None:
    places = range(0, len(periods), len(periods) // _MOST_TICKS + 1)
    axes.set_xticks(places, [periods[place] for place in places])
    axes.yaxis.set_major_formatter(_short)
    label(axes, title, "", "")
