"""The 36 problems. A name is the body, the development rate and the ore disposition: `C+H`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from winze.io_formats.design.settings_file import read_blocks, read_settings
from winze.model.design.blocks import BlockModel
from winze.model.design.panels import cut_panels
from winze.model.design.problem import DesignProblem, build_problem
from winze.model.design.settings import DesignSettings, LimitName

RATES = {".": 1.0, "+": 1.15, "-": 0.85}
DISPOSITIONS = {".": 1.0, "I": 1.5, "H": 0.5}  # the spread of the logarithms of the grades
NAMES = tuple(body + rate + ore for rate in RATES for body in "ABCD" for ore in DISPOSITIONS)
_DEVELOPMENT = (LimitName.SINGLE_DRIVE, LimitName.TOTAL_DRIVE, LimitName.DECLINE, LimitName.FOOTAGE)


def variant(folder: Path, name: str) -> DesignProblem:
    body, rate, disposition = list(name)
    settings = with_rate(read_settings(folder / body / "design.toml"), RATES[rate])
    blocks = with_spread(read_blocks(settings), DISPOSITIONS[disposition])
    return build_problem(settings, cut_panels(blocks, settings.panels))


def with_rate(settings: DesignSettings, rate: float) -> DesignSettings:
    scaled = {name: cap * rate for name, cap in settings.limits.items() if name in _DEVELOPMENT}
    return replace(settings, limits={**settings.limits, **scaled})


def with_spread(blocks: BlockModel, spread: float) -> BlockModel:
    """The same metal, with rich and poor ground further apart in grade, or closer."""
    grades = np.power(blocks.grades, spread)
    metal = blocks.grades @ blocks.tonnes
    return replace(blocks, grades=grades * (metal / (grades @ blocks.tonnes)))
