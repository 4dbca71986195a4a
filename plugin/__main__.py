"""`python -m winze` is the `winze` command."""

import sys

from winze.cli import main

if __name__ == "__main__":
    sys.exit(main())
