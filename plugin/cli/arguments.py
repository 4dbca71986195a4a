"""The kinds of argument, and the groups of options, that several commands share."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

PROJECT_HELP = "a project.toml, a MineLib .cpit or .pcpsp, or a PSPLIB .sm"


Command = Callable[[argparse.Namespace], int]  # gives the exit status, or raises InputError


def add_search_options(parser: argparse.ArgumentParser, timed: str = "the whole command") -> None:
    add = parser.add_argument
    add(
        "--time-limit",
        type=seconds,
        metavar="S",
        help=f"seconds for {timed} (default: a time that suits the mine's size)",
    )
    add(
        "--gap",
        type=gap,
        default=0.0,
        metavar="G",
        help="stop once proven this close to the best, such as 0.01 or 1%%",
    )
    add(
        "--iterations",
        type=whole_number,
        metavar="N",
        help="stop after N rounds of search; with one seed, the run repeats exactly",
    )
    add("--seed", type=whole_number, default=0, metavar="N", help="the random seed (default: 0)")
    add("--workers", type=whole_number, metavar="N", help="cores to use (default: all)")


def search_options(options: argparse.Namespace) -> dict[str, Any]:
    """What was given for `add_search_options`, as keywords of a job."""
    names = ("time_limit", "gap", "iterations", "seed", "workers")
    return {name: getattr(options, name) for name in names}


def add_price_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--price",
        type=named_number,
        action="append",
        default=[],
        metavar="NAME=NUMBER",
        help="change a price, such as gold=2600; may be repeated",
    )


def named_number(text: str) -> tuple[str, float]:
    name, _, number = (part.strip() for part in text.rpartition("="))
    # No commas: 2,600 means one thing in Perth and another in Santiago.
    if not (name and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", number)):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a name and a plain number, like gold=2600 or recovery=0.92"
        )
    return name, float(number)


def path(text: str) -> Path:
    if not text.strip():
        raise argparse.ArgumentTypeError("the path is empty")
    return Path(text)


def seconds(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds, like 60") from None


def gap(text: str) -> float:
    number = text.strip()
    try:
        if not number.endswith("%"):
            return float(number)
        if 0 <= (percentage := float(number[:-1])) < 100:
            return percentage / 100
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a gap, like 0.01 or 1%")


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a plain number, like 2500") from None


def whole_number(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number") from None
