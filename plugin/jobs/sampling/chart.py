"""The checks of a grade model as one picture."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from winze.model.uncertainty.samples import GradeStudy

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GREY = "#777777"


def study_chart(study: GradeStudy) -> bytes:
    figure = Figure(figsize=(13, 7.5), dpi=110, layout="constrained")
    panels = list(figure.subplots(2, 3).flat)
    drawers = _variograms, _normality, _validation, _errors, _moran, _smoothness
    for draw, axes in zip(drawers, panels, strict=True):
        draw(axes, study)
    return finished(figure)


def finished(figure: Figure) -> bytes:
    """As PNG, in the house style."""
    for axes in figure.axes:
        axes.grid(color="#E5E5E5")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()


def label(axes: Axes, title: str, across: str, up: str) -> None:
    # The planner's names are never mathematics.
    axes.set_title(title, loc="left", parse_math=False)
    axes.set_xlabel(across, parse_math=False)
    axes.set_ylabel(up, parse_math=False)


def _variograms(axes: Axes, study: GradeStudy) -> None:
    for each, colour in zip(study.variograms, COLOURS, strict=False):
        axes.plot(each.distances, each.measured, "o", color=colour, label=each.direction)
        axes.plot(each.distances, each.modelled, color=colour)
    axes.axhline(study.covariance.variance, color=GREY, linestyle="--", label="sill")
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(frameon=False, loc="lower right")
    label(axes, "Variogram: samples and model", "Distance", "Semivariance")


def _normality(axes: Axes, study: GradeStudy) -> None:
    normality = study.normality
    axes.axline((0, 0), slope=1, color=GREY, linestyle="--")
    axes.plot(
        normality.normal_quantiles, normality.raw_quantiles, ".", color=COLOURS[1], label="grades"
    )
    if study.transform != "none":
        scores = normality.transformed_quantiles
        axes.plot(normality.normal_quantiles, scores, ".", color=COLOURS[0], label=study.transform)
    axes.legend(frameon=False)
    label(axes, "QQ plot", "Normal quantile", "Standard deviations from the mean")


def _validation(axes: Axes, study: GradeStudy) -> None:
    validation, mean = study.cross_validation, study.covariance.mean
    axes.plot(validation.predicted, validation.actual, ".", color=COLOURS[0], alpha=0.4)
    axes.axline((mean, mean), slope=1, color=GREY, linestyle="--")
    without = "hole" if validation.by_hole else "sample"
    title = f"Cross-validation: correlation {validation.correlation:.2f}"
    label(axes, title, f"Predicted without its own {without}", "Sample, transformed")


def _errors(axes: Axes, study: GradeStudy) -> None:
    validation, errors = study.cross_validation, np.linspace(-4, 4, 101)
    axes.hist(validation.errors, np.linspace(-4, 4, 25).tolist(), density=True, color=COLOURS[5])
    axes.plot(errors, np.exp(-(errors**2) / 2) / np.sqrt(2 * np.pi), color=GREY)
    title = f"Its errors: {validation.covered:.0%} lie from P10 to P90"
    label(axes, title, "Predicted standard deviations", "Density")


def _moran(axes: Axes, study: GradeStudy) -> None:
    axes.plot(
        [m.neighbours for m in study.moran], [m.score for m in study.moran], "o-", color=COLOURS[0]
    )
    axes.axhline(0, color=GREY, linestyle="--")
    label(axes, "Moran's I", "Neighbours", "I")


def _smoothness(axes: Axes, study: GradeStudy) -> None:
    best = study.covariance
    losses = [model.log_likelihood - best.log_likelihood for model in study.candidates]
    axes.plot([model.smoothness for model in study.candidates], losses, "o-", color=COLOURS[0])
    axes.plot(best.smoothness, 0, "o", color=COLOURS[1], markersize=10)
    label(
        axes,
        f"Smoothness: {best.smoothness:g} is likeliest",
        "Smoothness",
        "Log-likelihood, less the best",
    )
