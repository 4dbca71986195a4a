"""The grammar of `winze cases`, `sweep`, `runs`, `compare`, `budget` and `variance`."""

import argparse
import re

from winze.arguments import AddCommand, add_search_options, path

PERIODS = ("day", "week", "month", "quarter", "year", "fiscal year")
_NUMBER = re.compile(r"[-+]?(?:0|[1-9]\d*)?(?:\.\d+)?(?<=\d)(?:[eE][-+]?\d+)?%?")


def add_commands(command: AddCommand) -> None:
    def of_project(name: str, purpose: str) -> argparse.ArgumentParser:
        parser = command(name, purpose, f"winze.cases.commands:{name}")
        parser.add_argument("project", type=path, metavar="PROJECT", help="a project.toml")
        return parser

    cases = of_project("cases", "Solve the cases of a table, and compare each with the base.")
    cases.add_argument("names", nargs="*", metavar="CASE", help="only these (default: all)")
    cases.add_argument(
        "--table", type=path, metavar="FILE", help="default: the project's cases.csv"
    )
    _add_study_options(cases)

    sweep = of_project("sweep", "Solve for several figures of one setting, and plot the result.")
    over = sweep.add_mutually_exclusive_group(required=True).add_argument
    for flag, lever, metavar, example in (
        ("--price", "price", "NAME=A,B,C", "a price of the value formula: gold=2000,2400,2800"),
        ("--revenue", "revenue", "A,B,C", "with no formula, factors on what pays: 0.9,1,1.1"),
        ("--cut-off", "cut-off", "COLUMN=A,B,C", "the grade below which is waste: Grade=2,3,4"),
        ("--discount-rate", "discount rate", "A,B,C", "rates a year: 0.05,0.08,0.1"),
        ("--limit", "max", "NAME=A,B,C", "the Max of a limit: Haulage=9000,11000,13000"),
    ):
        over(flag, dest="over", type=_Figures(lever, "=" in metavar), metavar=metavar, help=example)
    _add_study_options(sweep)

    runs = of_project("runs", "List the runs that are kept with a project.")
    runs.add_argument("--delete", metavar="RUN", help="delete this run")

    compare = of_project("compare", "Set kept runs side by side: NPV, physicals and what moved.")
    compare.add_argument("base", metavar="RUN", help="the run to measure from")
    compare.add_argument("others", nargs="+", metavar="RUN", help="the runs to measure")
    _add_table_options(compare)

    budget = of_project("budget", "Lock a schedule, with today's figures, as the budget.")
    add = budget.add_argument
    add("schedule", type=path, metavar="SCHEDULE", help="a schedule.csv")
    add("--name", default="Budget", help="to keep several (default: Budget)")
    add("--replace", action="store_true", help="replace a budget of that name")

    variance = of_project("variance", "Show how a schedule differs from the locked budget.")
    variance.add_argument("schedule", type=path, metavar="SCHEDULE", help="a schedule.csv")
    variance.add_argument(
        "--budget", metavar="RUN", help="default: the budget that was locked last"
    )
    _add_table_options(variance)


def _add_study_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=path, required=True, metavar="DIR", help="the folder for the results")
    add_search_options(parser, "the base, and again for each case")
    add(
        "--from", type=path, dest="start_from", metavar="SCHEDULE", help="the base starts from this"
    )
    add("--keep", action="store_true", help="keep the base and each case as a run of its name")
    add("--replace", action="store_true", help="let them replace kept runs of those names")


def _add_table_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--per", choices=PERIODS, default="month", metavar="PERIOD", help=", ".join(PERIODS))
    add("--out", type=path, metavar="DIR", help="a folder for tables by period and by activity")


class _Figures:
    """Reads a sweep's flag as its lever, what that is of, and its figures."""

    def __init__(self, lever: str, is_named: bool) -> None:
        self._lever, self._is_named = lever, is_named

    def __call__(self, text: str) -> tuple[str, str, list[float]]:
        name, _, listed = (part.strip() for part in text.rpartition("="))
        figures = [figure.strip() for figure in listed.split(",")]
        # The 000 of 9,000 is no figure: a thousands mark must not pass for two of them.
        if bool(name) != self._is_named or not all(map(_NUMBER.fullmatch, figures)):
            like = "NAME=" * self._is_named + "A,B,C"
            raise argparse.ArgumentTypeError(f"{text!r} is not like {like}, with plain numbers")
        if self._lever == "max" and "%" in listed:
            raise argparse.ArgumentTypeError(f"{text!r} has a %: give each Max in the limit's unit")
        hundredth = 1 if self._lever == "cut-off" else 100  # a grade keeps its own unit
        numbers = [float(f[:-1]) / hundredth if f.endswith("%") else float(f) for f in figures]
        return self._lever, name, numbers
