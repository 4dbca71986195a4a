"""Small synthetic mines that install with winze. No real mine's data is in them."""

from pathlib import Path

EXAMPLES = ("small_mine", "site_rules")


def example_path(name: str = EXAMPLES[0]) -> Path:
    """The project file of an example mine. Its tables lie beside it."""
    if name not in EXAMPLES:
        raise ValueError(f"There is no example {name!r}. Choose {' or '.join(EXAMPLES)}.")
    return Path(__file__).parent / name / "project.toml"
