"""What a replay found. It holds no solver, so the app can show it."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from winze.model.findings import Finding
from winze.model.outlook import Outlook
from winze.model.project import Period

IN_SAMPLE, OUT_OF_SAMPLE = "in sample", "out of sample"
FILES = (
    "replay.json",
    "outcomes.csv",
    "periods.csv",
    "targets.csv",
    "broken_rules.csv",
    "risky_activities.csv",
    "replay.png",
)


class Lead(NamedTuple):
    """By how much one schedule beats another, scenario by scenario, out of sample."""

    schedule: str
    over: str
    mean: float
    margin: float  # of that mean, at 95% confidence
    chance: float  # that it is ahead in a scenario


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Replay:
    """Each `Outlook` by its schedule's name. All schedules met the same scenarios."""

    project: str
    in_sample: Mapping[str, Outlook]  # on the project's own scenarios; empty if it has none
    out_of_sample: Mapping[str, Outlook]  # on fresh ones
    per: Period
    periods: tuple[str, ...] = field(repr=False)
    edges: tuple[int, ...] = field(repr=False)  # each period's first day, and the horizon's end
    method: tuple[str, ...]  # how the fresh scenarios were drawn, in sentences
    seed: int
    tolerance_days: float
    early_days: float
    checked: int  # replays that the whole checker judged as well
    cancelled: bool
    warnings: tuple[Finding, ...]
    seconds: float
    inputs: tuple[Path, ...] = field(default=(), repr=False)

    @property
    def count(self) -> int:
        """Of fresh scenarios."""
        return len(next(iter(self.out_of_sample.values())).npvs)

    @property
    def leads(self) -> list[Lead]:
        """For each pair of schedules, with the better on average first."""
        ranked = sorted(self.out_of_sample.items(), key=lambda item: -item[1].npv.mean)
        found = []
        for (name, one), (rival, other) in combinations(ranked, 2):
            gains, weights = one.npvs - other.npvs, one.weights
            mean, squares = float(weights @ gains), float(weights @ weights)
            variance = weights @ (gains - mean) ** 2 * squares / max(1 - squares, 1e-12)
            margin = 1.96 * float(np.sqrt(variance))
            found.append(Lead(name, rival, mean, margin, float(weights @ (gains > 0))))
        return found

    def outlooks(self) -> Iterator[tuple[str, str, Outlook]]:
        """Each with its sample and its schedule's name, out of sample first."""
        for sample, own in (OUT_OF_SAMPLE, self.out_of_sample), (IN_SAMPLE, self.in_sample):
            for name, outlook in own.items():
                yield sample, name, outlook

    def save(self, folder: str | os.PathLike[str]) -> tuple[Path, ...]:
        """Write the files of `winze replay`, and return their paths."""
        from winze.risk.tables import save_replay

        return save_replay(self, Path(folder))
