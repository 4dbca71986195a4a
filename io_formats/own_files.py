"""Telling a result that winze wrote from a planner's file of the same name, by how it begins."""

import re
from pathlib import Path

from winze.io_formats.retrying import retried

_HEAD_BYTES = 2**16
_SCHEDULE = r"id (?:start finish|period)"
_JSON = r"format version \d+ "
# For each pattern of names, the first words of such a file. A spreadsheet may have saved it again,
# so case and punctuation do not count.
_BEGINNINGS = {
    r"schedule(?:\.previous)?\.csv": _SCHEDULE,
    r"least_breaking_schedule\.csv": _SCHEDULE,
    r"scenario_schedules\.csv": f"scenario {_SCHEDULE}",
    r"start_windows\.csv": "id start window from window to",
    r"prices\.csv": "limit period start price",
    r"misses\.csv": "limit from to side wanted actual",
    r"breaches\.csv": "code broken rule",
    r"clash\.csv": "code file row column rule remedy",
    r"(?:summary|replay|run)\.json": f"{_JSON}(?:winze|proof|inputs crc32|name .* top down npv)",
    r"inputs\.json": "project ",
    r"(?:\w+_)?design(?:\.previous)?\.csv": "level column method first year last year",
    r"(?:\w+_)?design_schedule\.csv": "id year kind level column method",
    r"design_years\.csv": "year cash discounted cash",
    r"designs_tried\.csv": "bottom up share sills",
    r"(?:outcomes|periods|targets|broken_rules|risky_activities)\.csv": "sample schedule ",
    r"tolerance_curve\.csv": "tolerance status objective bound gap",
    r"against_the_mean\.csv": "plan npv last finish days kept",
    r"(?:case_results|sweep)\.csv": "case .* bound difference at least at most verdict",
    r"by_period\.csv": "(?:run name )?measure period .* variance cumulative variance",
    r"by_activity\.csv": "(?:run name )?id name status .* start days late",
    r"suggested_limits\.csv": "name quantity where per min max from to",
    r"changes\.csv": "change id column was now",
    r"import_report\.txt": r"imported [\d ]+ activit",
    r"\w+\.png": "png .* matplotlib",
}
# Any program may write such a schedule, but winze writes one of these with it.
_WITH_A_SCHEDULE = ("summary.json", "run.json", "../case_results.csv", "../sweep.csv")
SPARE = ".winze"  # ends the stem of a result whose usual name a planner's file has


def is_foreign(path: Path) -> bool:
    """Whether there is a file at `path` that winze did not write. May raise `OSError`."""
    return path.is_file() and not _is_own(path)


def _is_own(path: Path) -> bool:
    name = path.name.replace(SPARE, "")
    beginning = next((b for names, b in _BEGINNINGS.items() if re.fullmatch(names, name)), None)
    if beginning is None or not path.is_file():
        return False
    with retried(lambda: path.open("rb")) as file:
        head = file.read(_HEAD_BYTES)
    if not re.match(beginning, " ".join(re.findall("[a-z0-9]+", head.decode("latin-1").lower()))):
        return False
    return name != "schedule.csv" or any(_is_own(path.parent / n) for n in _WITH_A_SCHEDULE)
