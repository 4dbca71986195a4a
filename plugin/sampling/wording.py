"""A grade model in a few lines, for the command and the app alike."""

from winze.model.sampling.study import SIGNIFICANCE, GradeStudy


def chance(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def length(figure: float) -> str:
    return f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"


def study_lines(study: GradeStudy) -> list[tuple[str, str]]:
    """Pairs of a label and what was found."""
    model, normality, validation = study.covariance, study.normality, study.cross_validation
    moran, steady = study.moran[min(2, len(study.moran) - 1)], study.stationarity.p
    ranges = length(model.range)
    if model.vertical_range != model.range:
        ranges += f" across and {length(model.vertical_range)} down"
    tests = f"Shapiro-Wilk {chance(normality.raw_p)}"
    if study.transform != "none":
        tests += f" before, {chance(normality.transformed_p)} after"
    unit = "hole" if validation.by_hole else "sample"
    left_out = f"leaving out each {unit}, correlation {validation.correlation:.2f}"
    covered = f"{validation.covered:.0%} lie from P10 to P90 (80% is ideal)"
    return [
        ("Samples", f"{study.samples:,}, with a mean grade of {study.mean_grade:.3g}"),
        ("Transform", f"{study.transform} ({tests})"),
        ("Moran's I", f"{moran.score:.2f} over {moran.neighbours} neighbours ({chance(moran.p)})"),
        (
            "Stationarity",
            f"{'rejected' if steady < SIGNIFICANCE else 'not rejected'} ({chance(steady)})",
        ),
        (
            "Covariance",
            f"Matern, smoothness {model.smoothness:g}, range {ranges}, nugget {model.nugget:.0%}",
        ),
        ("Validation", f"{left_out}; {covered}"),
    ]
