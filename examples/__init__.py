"""Small synthetic mines that install with winze. No real mine's data is in them."""

from pathlib import Path

EXAMPLES = ("small_mine", "site_rules", "gold_copper")
ORE_BODY = "ore_body"


def example_path(name: str = EXAMPLES[0]) -> Path:
    """The project file of an example mine, or the ore body's design file. Tables lie beside it."""
    if name == ORE_BODY:
        return Path(__file__).parent / name / "design.toml"
    if name not in EXAMPLES:
        raise ValueError(
            f"There is no example {name!r}. Choose {', '.join(EXAMPLES)} or {ORE_BODY}."
        )
    return Path(__file__).parent / name / "project.toml"
