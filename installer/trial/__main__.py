"""Takes each step in turn, and stops at the first that fails."""

import sys
import time
from pathlib import Path

from installer.trial.steps import Steps
from installer.trial.workstation import TrialError, new_workstation


def main(dist: Path) -> int:
    try:
        with new_workstation() as station:
            for step in Steps(station, dist).in_order():
                began = time.monotonic()
                step()
                print(
                    f"ok  {step.__name__.replace('_', ' ')} ({time.monotonic() - began:.0f} s)",
                    flush=True,
                )
    except TrialError as error:
        print(f"FAILED: {error}", file=sys.stderr)
        return 1
    print(f"Every step passed. The screenshot is in {dist}.")
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
