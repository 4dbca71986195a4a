"""A small synthetic mine that installs with winze. No real mine's data is in it."""

from pathlib import Path


def example_path() -> Path:
    """The project file of the example mine. Its three tables lie beside it."""
    return Path(__file__).parent / "small_mine" / "project.toml"
