"""What `winze explain` does."""

import sys
import textwrap
from argparse import Namespace

from winze import outputs
from winze.arguments import search_options
from winze.command_parts import load_and_warn, watched
from winze.console import counted, write_lines
from winze.explaining import proofs, text
from winze.explaining.explainer import Explainer
from winze.model.findings import Finding, InputError
from winze.model.project import Project

_WIDTH = 100


def explain(options: Namespace) -> int:
    project = load_and_warn(options)
    _check_options(project, options)
    explainer = Explainer(project, options.schedule)
    if broken := len(explainer.report.breaches):
        note = f"Warning: the schedule BREAKS {counted(broken, 'rule')}; winze check lists them."
        write_lines(sys.stderr, [note])
    if options.activity is None:
        seconds = proofs.DEFAULT_SECONDS if options.time_limit is None else options.time_limit
        with watched(project) as watch:
            proof = proofs.find_bottlenecks(project, options.schedule, time_limit=seconds, **watch)
        lines = text.bottleneck_lines(project, proof, explainer.report)
        write_lines(sys.stdout, [part for line in lines for part in _wrapped(line, tables=True)])
        return 1 if broken else 0
    _say(text.explanation_lines(explainer.explain(options.activity)))
    if options.start is None:
        return 1 if broken else 0
    return _what_if(explainer, options)


def _what_if(explainer: Explainer, options: Namespace) -> int:
    with watched(explainer.project) as watch:
        answer = explainer.what_if(
            options.activity, options.start, **search_options(options), **watch
        )
    question, *lines = text.what_if_lines(explainer.project, answer)
    _say(["", question, *(f"  {line}" for line in lines)])
    if answer.result and options.out:
        write_lines(sys.stdout, [f"Written to {path}" for path in answer.result.save(options.out)])
    return 0 if answer.result and answer.result.ok else 1


def _check_options(project: Project, options: Namespace) -> None:
    if options.start is not None and options.activity is None:
        problem, remedy = "--start needs an activity", "Give its ID after the schedule"
    elif options.out is not None and options.start is None:
        problem, remedy = "--out is for the result of --start", "Add --start, or drop --out"
    elif isinstance(options.start, int) and not project.numbered_periods:
        problem, remedy = f"--start {options.start} is not a date", "Write it as 2027-03-31"
    else:
        if options.out is not None:
            outputs.check_folder(options.out, [*outputs.input_files(project), options.schedule])
        return
    raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])


def _say(lines: list[str]) -> None:
    write_lines(sys.stdout, [part for line in lines for part in _wrapped(line)])


def _wrapped(line: str, *, tables: bool = False) -> list[str]:
    indented = line.startswith("  ")
    if not line or (tables and indented):
        return [line]
    return textwrap.wrap(
        line,
        _WIDTH,
        subsequent_indent="    " if indented else "",
        break_long_words=False,
        break_on_hyphens=False,
    )
