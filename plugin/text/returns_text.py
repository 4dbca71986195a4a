"""An IRR and a payback in words, for the commands, the app and reports."""

from winze.model.analysis.returns import Return

_VAST = 10  # an IRR past this says only that the outlay is back within months

BEFORE_TAX = "The search, the bound and the gap are of the NPV before tax."
NO_IRR = "An IRR is undefined unless just one rate brings the NPV to 0."


def irr(figures: Return) -> str:
    if figures.irr is None:
        return "undefined"
    return f"over {_VAST:,.0%}" if figures.irr > _VAST else f"{figures.irr:.1%}"


def payback(figures: Return) -> str:
    return str(figures.payback or ("never" if figures.peak_funding else "no outlay"))
