"""A sweep as a picture."""

import io

from matplotlib.figure import Figure

from winze.jobs.cases.study import Study, swept
from winze.jobs.cases.tables import aim_of

_LINE, _BAND, _BASE = "#0072B2", "#56B4E9", "#555555"


def sweep_chart(study: Study) -> bytes:
    """As PNG: what was found for each figure, with a bar up to its bound."""
    label, points = swept(study)
    largest = max(abs(figure) for point in points for figure in (point.found, point.bound))
    size, unit = (1e6, " (millions)") if largest >= 1e7 else (1.0, "")
    amounts = [point.amount for point in points]
    found, bounds = ([point[k] / size for point in points] for k in (1, 2))
    figure = Figure(figsize=(8, 4.5), dpi=150, layout="constrained")
    axes = figure.subplots()
    axes.plot(amounts, found, "o-", color=_LINE, label="Best schedule found", zorder=3)
    axes.vlines(amounts, found, bounds, color=_BAND, linewidth=4)
    axes.plot(amounts, bounds, "_", color=_BAND, markersize=14, label="Proven bound")
    if base := study.base.run:
        axes.axhline(base.facts.objective / size, color=_BASE, linestyle="--", label="Base")
    name = next(case.run.project.name for case in study.cases if case.run)
    failed = sum(case.run is None for case in study.cases)
    title = f"{name} ({failed} with no schedule not shown)" if failed else name
    # The planner's names are never mathematics.
    axes.set_title(title, loc="left", parse_math=False)
    axes.set_xlabel(label, parse_math=False)
    axes.set_ylabel(aim_of(study) + unit, parse_math=False)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(lambda tick, _: f"{round(tick, 9):,.10g}")
    axes.grid(color="#E5E5E5")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()
