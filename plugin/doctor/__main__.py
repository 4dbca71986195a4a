"""The process of one trial: its last line says what it saw, and stderr has any traceback."""

import sys
import traceback
from importlib import import_module

if __name__ == "__main__":
    module, _, function = sys.argv[1].partition(":")
    try:
        print(getattr(import_module(module), function)())
    except Exception as error:  # noqa: BLE001 - the log shows it
        traceback.print_exc()
        print(" ".join(f"{type(error).__name__}: {error}".split()))
        sys.exit(1)
