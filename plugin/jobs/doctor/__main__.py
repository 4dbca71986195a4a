"""The process of one trial: its last line says what it saw, and stderr has any traceback."""

import sys
import traceback
from pkgutil import resolve_name

if __name__ == "__main__":
    try:
        print(resolve_name(sys.argv[1])())
    except Exception as error:  # noqa: BLE001 - the log shows it
        traceback.print_exc()
        print(" ".join(f"{type(error).__name__}: {error}".split()))
        sys.exit(1)
