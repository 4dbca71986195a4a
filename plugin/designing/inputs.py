"""A design's settings with a caller's changes, and the problem that they make."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from winze.io_formats.design.load import problem_with_warnings
from winze.io_formats.design.settings_file import parse_value
from winze.model.design.keys import KEYS, assemble, plain_values
from winze.model.design.methods import Method, PanelKey, methods_named
from winze.model.design.problem import DesignProblem
from winze.model.design.settings import DesignSettings
from winze.model.design.validation import settings_faults
from winze.model.findings import Finding, InputError
from winze.model.spelling import closest, suggest

Choice = tuple[tuple[int, int], str]  # a panel's level and column, and a method or a family


def load(
    settings: DesignSettings, *, keep_choices: bool = True
) -> tuple[DesignProblem, list[Finding]]:
    """The problem and its warnings. A planner's own design is valued without locks and bans."""
    problem, warnings = problem_with_warnings(
        settings if keep_choices else replace(settings, locks={}, bans={})
    )
    return problem, list(warnings)


def named(text: str) -> tuple[Method, ...]:
    """One method, or the three of a family, of which the plain one is first."""
    if methods := methods_named(str(text)):
        return methods
    remedy = f"Choose one of {', '.join(Method)}, top-down or bottom-up"
    raise InputError(
        [Finding(code="bad-method", problem=f"{text!r} is not a method", remedy=remedy)]
    )


def with_choices(
    settings: DesignSettings, locks: Iterable[Choice], bans: Iterable[Choice]
) -> DesignSettings:
    """A lock replaces what the settings say of its panel. A ban adds to it."""
    locked, banned = dict(settings.locks), dict(settings.bans)
    for place, text in locks:
        panel, methods = PanelKey(*place), named(text)
        locked.pop(panel, None)
        banned.pop(panel, None)
        if len(methods) == 1:
            locked[panel] = methods[0]
        else:
            banned[panel] = frozenset(Method) - set(methods)
    for place, text in bans:
        panel = PanelKey(*place)
        banned[panel] = banned.get(panel, frozenset()) | set(named(text))
    return replace(settings, locks=locked, bans=banned)


def with_values(settings: DesignSettings, changes: Mapping[str, object]) -> DesignSettings:
    """With other plain values, by path, as TOML or a form has them. None unsets one."""
    keys, values = {key.path: key for key in KEYS}, plain_values(settings)
    folder = settings.source.parent if settings.source else Path()
    faults = []
    for path, given in changes.items():
        if (key := keys.get(path)) is None:
            remedy = suggest(closest(str(path), keys), "Name one like price or limits.ore")
            faults.append(
                Finding(code="mistyped-key", problem=f"{path} is not a setting", remedy=remedy)
            )
        elif given is None and not key.required:
            values.pop(path, None)
        else:
            try:
                values[path] = parse_value(key, given, folder)
            except (ValueError, OverflowError):
                problem = f"{key.label} cannot be {'empty' if given is None else repr(given)}"
                example = key.example
                example = (
                    " ".join(f"{n:g}" for n in example) if isinstance(example, tuple) else example
                )
                remedy = f"Write it like {example}"
                faults.append(Finding(code="bad-setting", problem=problem, remedy=remedy))
    others = {
        name: getattr(settings, name) for name in ("compatibility", "locks", "bans", "source")
    }
    changed = assemble(values, **others)
    if faults := faults or settings_faults(changed):
        raise InputError(faults)
    return changed
