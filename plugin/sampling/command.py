"""`winze scenarios`."""

import sys
from argparse import Namespace

from winze.console import counted, warn, write_lines
from winze.model.clock import describe_days
from winze.outputs import check_folder
from winze.sampling.job import draw_scenarios
from winze.sampling.saving import PICTURE, PROJECT
from winze.sampling.wording import study_lines


def scenarios(options: Namespace) -> int:
    check_folder(options.out, [options.project], [PROJECT], agreed=[PROJECT])
    drawn = draw_scenarios(
        options.project,
        options.setup,
        count=options.count,
        seed=options.seed,
        tolerance_days=options.tolerance,
    )
    warn(drawn.warnings)
    drawn.save(options.out, replace=options.replace)
    given = drawn.project.uncertainty
    assert given is not None
    count = counted(len(given.scenarios), "scenario")
    terms = f"from seed {drawn.seed}, with a tolerance of {describe_days(given.tolerance_days)}"
    lines = [f"{drawn.project.name}: {count} {terms}.", *(f"  {each}" for each in drawn.method)]
    if drawn.study:
        lines += ["", *(f"{label:<14}{text}" for label, text in study_lines(drawn.study))]
        lines.append(f"{'Plots':<14}{options.out / PICTURE}")
    lines += [
        "",
        "To plan with them:",
        f'  winze solve "{options.out / PROJECT}" --out "{options.out / "out"}"',
    ]
    if not options.quiet:
        write_lines(sys.stdout, lines)
    return 0
