"""Takes each step in turn, and stops at the first that fails."""

import shutil
import sys
import time
from pathlib import Path

from installer.trial.program import Program
from installer.trial.steps import Steps
from installer.trial.upgrade import Upgrade
from installer.trial.workstation import TrialError, new_workstation, require
from winze.version import __version__


def main(dist: Path, earlier: Path | None = None) -> int:
    built, portable = (dist / f"winze-{__version__}-{end}" for end in ("setup.exe", "portable.zip"))
    try:
        for file in filter(None, (built, portable, earlier)):
            require(file.is_file(), f"{file} is not there: build it first")
        with new_workstation() as station:
            setup = Path(shutil.copy(built, station.drive / "setup.exe"))
            program = Program(station, station.drive / "Programas de José" / "winze")
            steps = Steps(program, setup, portable).in_order()
            if earlier:
                steps += Upgrade(program, setup, portable, earlier).in_order()
            for step in steps:
                began = time.monotonic()
                step()
                print(
                    f"ok  {step.__name__.replace('_', ' ')} ({time.monotonic() - began:.0f} s)",
                    flush=True,
                )
    except TrialError as error:
        print(f"FAILED: {error}", file=sys.stderr)
        return 1
    print(f"Every step passed. The screenshot and the report are in {dist}.")
    if not earlier:
        print("No upgrade was tried. For that, give --trial an earlier release's setup program.")
    return 0


if __name__ == "__main__":
    sys.exit(main(*map(Path, sys.argv[1:])))
