"""From a design file to its problem."""

from pathlib import Path

from winze.io_formats.design.block_file import BlockSource, read_block_model
from winze.io_formats.design.settings_file import read_settings
from winze.model.design.blocks import BlockModel
from winze.model.design.problem import DesignProblem
from winze.model.design.settings import DesignSettings
from winze.model.design.validation import checked_body, checked_problem
from winze.model.findings import Finding

__all__ = ["block_source", "load_problem", "problem_with_warnings", "read_blocks", "read_settings"]


def block_source(settings: DesignSettings) -> BlockSource:
    return BlockSource(*(getattr(settings, name) for name in BlockSource._fields))


def read_blocks(settings: DesignSettings) -> BlockModel:
    """The blocks that the settings name."""
    return read_block_model(block_source(settings))[0]


def problem_with_warnings(settings: DesignSettings) -> tuple[DesignProblem, tuple[Finding, ...]]:
    """Read the block model, cut it, and make every activity. Bad input raises `InputError`."""
    blocks, about_blocks = read_block_model(block_source(settings))
    body, about_body = checked_body(settings, blocks)
    problem, about_problem = checked_problem(settings, body)
    return problem, (*about_blocks, *about_body, *about_problem)


def load_problem(path: Path) -> DesignProblem:
    """As `problem_with_warnings`, from a design file."""
    return problem_with_warnings(read_settings(path))[0]
