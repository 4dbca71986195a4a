"""`winze gui` and `doctor`. Each imports late, so that it starts where the other cannot."""

import sys
from argparse import ArgumentParser, Namespace

from winze.cli.arguments import Command, path
from winze.text.console import write_lines


def add_gui(parser: ArgumentParser) -> Command:
    parser.add_argument(
        "files",
        type=path,
        nargs="*",
        metavar="PROJECT",
        help="a project.toml or its folder, a design.toml, or exports to import",
    )
    return gui


def gui(options: Namespace) -> int:
    from winze.gui.shell.app import run

    return run(options.files)


def add_doctor(parser: ArgumentParser) -> Command:
    parser.add_argument(
        "--log", type=path, metavar="FILE", help="default: doctor.txt in winze's own folder"
    )
    return doctor


def doctor(options: Namespace) -> int:
    from winze.jobs.doctor.job import examine

    passed, _ = examine(options.log, lambda line: write_lines(sys.stdout, [line]))
    return 0 if passed else 1
