"""Remedies that name a flag of the command line, reworded for the window."""

import re

_REWORDINGS = (
    (r"(?:Add|Give) --date-order .*? month-first", "Choose the order under Dates"),
    (r"(?:Add|Give) --decimal-mark .*? comma", "Choose one under Decimals"),
    (r"add --skip-unknown-links", "tick Skip links to work that is not exported"),
    (r"add --start DATE", "fill in First day"),
    (r"(?:,? as)? with --column \"HEADING=.*|: --column \"HEADING=.*", " under Read as."),
    (r"add --column \"(.*?)=ignore\"", r"set \1 to Not used"),
    (r"add --column \"(.*?)=(.*?)\"", r"set \1 to be read as \2"),
    (r"as with --column \"(.*?)=(.*?)\"", r"as by setting \1 to be read as \2"),
    (r"under \[dxf\.layers\] in the mapping", "under Rates and values of the layers"),
    (r"in mapping\.toml", "under More options"),
    (r"(?:with )?--like(?: FILE)?", "as the file to put the dates in"),
    (r"Run winze check on it to see them all", "Open it as a schedule to see them all"),
    (r"unless keep_dead_ends = false", "unless you untick Dead ends in Settings"),
    (r"Add rows to limits\.csv", "Add them under Limits"),
    (
        r"suggested_limits\.csv has the current plan's peaks, to copy from",
        "One click there adds the plan's peaks",
    ),
    (r"Lengthen horizon_days", "Lengthen the horizon in Settings"),
    (r"Add a line such as fiscal_year_starts = .*", "Choose that month in Settings."),
    (r"Add (?:decimal_mark|date_order) = .* to the project file", "Choose one in Settings"),
    (r"Choose (a new|another) folder for --out", r"Choose \1 folder"),
)


def for_the_window(note: object) -> str:
    text = str(note)
    for pattern, wording in _REWORDINGS:
        text = re.sub(pattern, wording, text)
    return text
