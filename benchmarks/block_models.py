"""How long a large sub-blocked model takes to read and cut: `python -m benchmarks.block_models`."""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from winze.examples import ORE_BODY, example_path
from winze.io_formats.design.settings_file import problem_with_warnings, read_settings

_PARENT = 5.0
_ALONG, _DOWN = 240, 160  # parents: 1,200 m by 800 m


def model_text(count: int) -> str:
    """About `count` blocks. One parent in ten is split in eight, and one grade in fifty absent."""
    rng = np.random.default_rng(0)
    shape = _ALONG, max(round(count / 1.7 / _ALONG / _DOWN), 1), _DOWN
    parents = (np.indices(shape).reshape(3, -1).T + 0.5) * _PARENT + (2000, 7500, -400)
    is_split = rng.random(len(parents)) < 0.1
    corners = (np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * _PARENT / 2
    parts = (parents[is_split, None] + corners).reshape(-1, 3)
    lines = ["XC,YC,ZC,XINC,YINC,ZINC,AU,DENSITY"]
    for centres, size in (parents[~is_split], _PARENT), (parts, _PARENT / 2):
        grades = rng.lognormal(1.5, 0.6, len(centres)).round(2).astype(str)
        grades[rng.random(len(centres)) < 0.02] = "-"
        lines += [
            f"{x},{y},{z},{size},{size},{size},{grade},2.8"
            for (x, y, z), grade in zip(centres.tolist(), grades.tolist(), strict=True)
        ]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blocks", type=int, default=1_000_000)
    text = model_text(parser.parse_args().blocks)
    forms = {"commas": text, "semicolons": text.replace(",", ";").replace(".", ",")}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "blocks.csv"
        settings = replace(read_settings(example_path(ORE_BODY)), block_model=path)
        for name, content in forms.items():
            path.write_text(content, encoding="utf-8")
            began = time.perf_counter()
            problem, _ = problem_with_warnings(settings)
            seconds, blocks = time.perf_counter() - began, text.count("\n")
            print(f"{name}: {blocks:,} blocks, {len(problem.allowed):,} panels, {seconds:.1f} s")


if __name__ == "__main__":
    main()
