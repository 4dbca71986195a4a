"""What `winze example` does."""

import os
import sys
from argparse import Namespace
from pathlib import Path

from winze.console import write_lines
from winze.examples import EXAMPLES, ORE_BODY, example_path
from winze.io_formats.atomic import write_together
from winze.model.findings import Finding, InputError


def example(options: Namespace) -> int:
    folder: Path = options.folder
    name, job = EXAMPLES[1] if options.site_rules else EXAMPLES[0], "solve"
    if options.ore_body:
        name, job = ORE_BODY, "design"
    original = example_path(name)
    sources = sorted(path for path in original.parent.iterdir() if path.is_file())
    if taken := [source.name for source in sources if os.path.lexists(folder / source.name)]:
        problem = f"{folder} already holds {', '.join(taken)}, so nothing was copied"
        remedy = "Choose a new or empty folder"
        raise InputError([Finding(code="already-exists", problem=problem, remedy=remedy)])
    write_together(folder, {source.name: source.read_bytes() for source in sources})
    project, out = folder / original.name, folder / "out"
    lines = [
        f"Copied a small synthetic mine to {folder}. To {job} it:",
        f'  winze {job} "{project}" --out "{out}"',
    ]
    write_lines(sys.stdout, lines)
    return 0
