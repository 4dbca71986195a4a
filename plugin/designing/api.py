"""The design jobs that winze offers to Python. Import them from `winze` itself."""

import threading
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from winze.designing.inputs import load, named, with_choices, with_values
from winze.designing.job import Run
from winze.designing.result import DesignResult
from winze.io_formats.design.settings_file import read_settings
from winze.io_formats.design.tables import read_methods, read_years
from winze.io_formats.source_file import FilePath
from winze.io_formats.table import split_sheet
from winze.model.design.methods import PanelKey
from winze.settings import checked_settings
from winze.solvers.outcome import Progress

Place = tuple[int, int]  # a level and a column


def design(
    path: FilePath,
    *,
    changes: Mapping[str, object] | None = None,
    lock: Mapping[Place, str] | None = None,
    forbid: Mapping[Place, str | Iterable[str]] | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> DesignResult:
    """Choose a method for every panel of the ore body in a design.toml, and a yearly schedule.

    `changes` replaces settings, as in `{"price": 60, "limits.ore": 150_000}`. `lock` and `forbid`
    name panels as (level, column). The other options are those of `solve`.

    Finding no design is not an error: see `DesignResult.ok`. Bad input raises `InputError`.
    """
    began = time.monotonic()
    search = checked_settings(
        time_limit=time_limit, gap=gap, iterations=iterations, seed=seed, workers=workers
    )
    bans = [
        (place, name)
        for place, names in (forbid or {}).items()
        for name in ([names] if isinstance(names, str) else names)
    ]
    settings = with_values(read_settings(Path(path)), changes or {})
    problem, warnings = load(with_choices(settings, (lock or {}).items(), bans))
    run = Run(
        search=search, began=began, warnings=tuple(warnings), on_progress=on_progress, cancel=cancel
    )
    return run.optimise(problem)


def value_design(
    path: FilePath,
    methods: Mapping[Place, str] | FilePath,
    years: Mapping[str, int] | FilePath | None = None,
    *,
    changes: Mapping[str, object] | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> DesignResult:
    """Check and value a design of your own, with its best schedule or with the `years` given.

    Each is a mapping or a table. A panel that is not named is a sill, and locks do not apply.
    What the design breaks is in `DesignResult.breaches`. Bad input raises `InputError`.
    """
    began = time.monotonic()
    search = checked_settings(
        time_limit=time_limit, gap=gap, iterations=iterations, seed=seed, workers=workers
    )
    settings = with_values(read_settings(Path(path)), changes or {})
    problem, warnings = load(settings, keep_choices=False)
    files = [Path(each) for each in (methods, years) if each and not isinstance(each, Mapping)]
    if isinstance(methods, Mapping):
        chosen = {PanelKey(*place): named(text)[0] for place, text in methods.items()}
    else:
        chosen, notes = read_methods(Path(methods), problem)
        warnings += notes
    if years is not None and not isinstance(years, Mapping):
        years, notes = read_years(Path(years), problem)
        warnings += notes
    run = Run(
        search=search,
        began=began,
        warnings=tuple(warnings),
        inputs=tuple(split_sheet(file)[0] for file in files),
        on_progress=on_progress,
        cancel=cancel,
    )
    return run.value(problem, chosen, years)
