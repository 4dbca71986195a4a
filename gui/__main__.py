"""`python -m winze.gui`."""

import sys

from winze.gui.launch import main

if __name__ == "__main__":
    sys.exit(main())
