"""The folder in which winze keeps what belongs to this user and to no project."""

import os
import sys
from pathlib import Path


def home_folder() -> Path:
    """Where logs, compiled kernels and unsaved work go. It may not exist yet."""
    if chosen := os.environ.get("WINZE_HOME"):
        return Path(chosen)
    from platformdirs import user_state_path  # slow to import

    return user_state_path("winze", appauthor=False)


def keep_kernels_at_home() -> None:
    """On Windows, keep numba from trying the program's folder.

    It tries with `tempfile`, which retries two billion times where an access list forbids writing.
    """
    if sys.platform == "win32":
        os.environ.setdefault("NUMBA_CACHE_DIR", str(home_folder() / "compiled"))
