"""python -m benchmarks.mines DATA OUT [NAME ...]"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.mines.all_rules import write_all_rules
from benchmarks.mines.life_of_mine import write_life_of_mine

# Each project's sample mine, and what writes it from that mine's folder into another.
PROJECTS: dict[str, tuple[str, Callable[[Path, Path], None]]] = {
    **{
        f"all-rules-{size}": (f"mine-{size}", write_all_rules)
        for size in ("646x300", "1453x600", "2323x900", "4764x2100")
    },
    "life-of-mine": ("mine-15773x3650", write_life_of_mine),
    "life-of-mine-daily": ("mine-15773x3650", partial(write_life_of_mine, daily=True)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Write benchmark projects from the sample mines.")
    parser.add_argument("data", type=Path, help="the folder that holds mines/")
    parser.add_argument("out", type=Path, help="gets a folder for each project")
    parser.add_argument("names", nargs="*", help=f"of {', '.join(PROJECTS)}; all if left out")
    options = parser.parse_args()
    for name in options.names or PROJECTS:
        if name not in PROJECTS:
            parser.error(f"{name} is not one of {', '.join(PROJECTS)}")
        sample, write = PROJECTS[name]
        source = options.data / "mines" / sample
        if not source.is_dir():
            parser.error(f"there is no folder {source}")
        write(source, options.out / name)
        print(options.out / name / "project.toml")


if __name__ == "__main__":
    main()
