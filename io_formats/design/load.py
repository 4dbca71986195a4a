"""From a design file to its problem."""

import tomllib
from pathlib import Path

import numpy as np

from winze.model.design.blocks import BlockModel
from winze.model.design.panels import cut_panels
from winze.model.design.problem import DesignProblem, build_problem
from winze.model.design.settings import DesignSettings, Development, LimitName, PanelGrid, Stoping


def read_settings(path: Path) -> DesignSettings:
    """The settings in a design file."""
    given = tomllib.loads(path.read_text(encoding="utf-8"))
    given["block_model"] = path.parent / given["block_model"]
    given["panels"] = PanelGrid(**given["panels"])
    given["development"] = Development(**given["development"])
    given["limits"] = {LimitName(name): cap for name, cap in given["limits"].items()}
    for family in "top_down", "bottom_up":
        given[family] = Stoping(**given[family])
    return DesignSettings(**given, source=path)


def read_blocks(settings: DesignSettings) -> BlockModel:
    """The blocks that the settings name."""
    table = np.genfromtxt(settings.block_model, delimiter=",", names=True)
    return BlockModel(
        centres=np.column_stack([table[f"{axis}C"] for axis in "XYZ"]),
        sizes=np.column_stack([table[f"{axis}INC"] for axis in "XYZ"]),
        grades=table[settings.grade],
        densities=table[str(settings.density)],
    )


def load_problem(path: Path) -> DesignProblem:
    """Read a design file and its block model, and make every activity."""
    settings = read_settings(path)
    return build_problem(settings, cut_panels(read_blocks(settings), settings.panels))
